//! How single reads, or pairs, are searched and placed on any one text.

use super::group::{Group, Layout};
use super::settings::Settings;
use crate::map::{
    InsertSizeModel, Mapping, Placer, Policy, SearchedRead, search_distant_pairs, search_pairs,
};
use crate::reference::{Target, TranscriptomeIndex};
use crate::search::{Overflow, Search};

/// What reads are mapped, and how.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub settings: &'a Settings,
    pub layout: Layout,
    /// Without one, mates are placed each on its own.
    pub library: Option<InsertSizeModel>,
    pub policy: Policy,
}

impl<'a> Job<'a> {
    pub fn new(settings: &'a Settings, layout: Layout, library: Option<InsertSizeModel>) -> Self {
        let policy =
            if library.is_some() { settings.policy } else { settings.policy.for_singles() };
        Self { settings, layout, library, policy }
    }

    pub fn of_pairs(settings: &'a Settings, library: Option<InsertSizeModel>) -> Self {
        let library = library.map(|library| library.spliced(settings.longest_intron.unwrap_or(0)));
        Self::new(settings, Layout::Pairs(library.map(|library| library.orientation)), library)
    }

    pub fn new_search(&self, target: Target<'a>, horizon: u32) -> Search<'a> {
        Search::new(target.index, self.settings.metric, horizon)
            .with_further_text(target.transcriptome.map(TranscriptomeIndex::index))
    }

    /// Searches a group that has been started.
    pub fn find(&self, search: &mut Search, target: Target, group: &Group) -> Result<(), Overflow> {
        let Self { policy, settings, .. } = self;
        match &self.library {
            Some(library) if library.is_spliced() => search_distant_pairs(
                search,
                target.transcriptome,
                group.reads.len() / 2,
                policy,
                library,
            ),
            Some(library) => {
                let searched = group.searched(settings);
                // Which pairs count depends on each mate's best under either conversion.
                if searched > group.reads.len() {
                    search.reach(policy.goal(true), |_| 0)?;
                }
                search_pairs(search, searched / 2, policy, library, |read| group.hash(read))
            }
            None if policy.long => Ok(()),
            None => search.reach(policy.goal(false), |read| group.hash(read)),
        }
    }

    /// Adds to a searched group what only the best effort can tell it to look for.
    pub fn complete(&self, search: &mut Search, placer: &mut Placer, group: &Group) {
        let Some(library) = self.library.as_ref().filter(|_| self.policy.local) else { return };
        let pairs = group.subjects.as_chunks().0.iter();
        let scans = Vec::from_iter(
            pairs.filter_map(|&mates| placer.scan_for_sampled_mate(search, library, mates)),
        );
        search.scan(&scans);
    }

    /// Places one read or pair.
    #[inline]
    pub fn place<'p>(
        &self,
        placer: &'p mut Placer,
        search: &Search,
        subjects: &[SearchedRead],
    ) -> Mapping<'p> {
        match self.library.as_ref().zip(subjects.as_array()) {
            Some((library, mates)) => placer.place_pair(search, library, *mates),
            None => placer.place_apart(search, subjects),
        }
    }
}
