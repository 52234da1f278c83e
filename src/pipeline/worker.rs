//! One thread's way from a batch of reads to their records.

use anyhow::Result;

use super::group::for_each_group;
use super::settings::Settings;
use super::tally::Tally;
use crate::index::Index;
use crate::input::ReadBatch;
use crate::output::{Encoder, PlacementWriter};
use crate::place::{Library, Placer, search_pairs};
use crate::search::Search;

pub struct Worker<'a> {
    settings: &'a Settings,
    library: Option<Library>,
    search: Search<'a>,
    placer: Placer<'a>,
    writer: PlacementWriter<'a>,
    tally: Tally,
}

impl<'a> Worker<'a> {
    /// `library` is `None` for single reads.
    pub fn new(index: &'a Index, settings: &'a Settings, library: Option<Library>) -> Self {
        Self {
            settings,
            library,
            search: Search::new(index, settings.metric, settings.policy.horizon(library.is_some())),
            placer: Placer::new(index, settings.policy),
            writer: PlacementWriter::new(&settings.style),
            tally: Tally::default(),
        }
    }

    /// Adds the batch's records to `encoder`, in order. `relieve` is called between records, so
    /// that a read with a great many need not be held whole.
    pub fn map(
        &mut self,
        batch: &ReadBatch,
        encoder: &mut Encoder,
        mut relieve: impl FnMut(&mut Encoder) -> Result<()>,
    ) -> Result<()> {
        let Self { settings, library, search, placer, writer, tally } = self;
        let (policy, paired) = (&settings.policy, library.is_some());
        for_each_group(
            search,
            batch,
            paired,
            settings,
            |search, group| match &*library {
                Some(library) => search_pairs(search, group.entries.len() / 2, policy, library),
                None => search.reach(policy.goal(false), |read| group.subjects[read].draw),
            },
            |search, group| {
                let text = placer.alignments.text;
                (0..group.entries.len()).for_each(|read| search.prefetch_ends(text, read, 2));
                let unit = if paired { 2 } else { 1 };
                for (entries, subjects) in
                    group.entries.chunks(unit).zip(group.subjects.chunks(unit))
                {
                    match library.as_ref().zip(subjects.as_array()) {
                        Some((library, mates)) => placer.place_pair(search, library, mates),
                        None => placer.place_single(search, &subjects[0]),
                    }
                    tally.record(placer, entries);
                    writer.write(encoder, placer, &search.queries, entries, &mut relieve)?;
                }
                Ok(())
            },
        )
    }

    pub fn into_tally(self) -> Tally {
        self.tally
    }
}
