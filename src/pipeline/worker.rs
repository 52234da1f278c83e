//! One thread's way from a batch of reads to their records.

use std::ops::Range;

use anyhow::Result;

use super::group::{Group, Layout, for_each_group};
use super::settings::Settings;
use super::tally::Tally;
use crate::dna::query::Queries;
use crate::index::Mosaic;
use crate::input::ReadBatch;
use crate::output::{Encoder, PlacementWriter};
use crate::place::{Library, Placer, Policy, Verdict, search_distant_pairs, search_pairs};
use crate::search::Search;
use crate::target::Target;
use crate::trim::Trimmed;

pub struct Worker<'a> {
    singles: Stages<'a>,
    pairs: Stages<'a>,
    writer: PlacementWriter<'a>,
    tally: Tally,
}

impl<'a> Worker<'a> {
    /// Without a `library`, mates are placed each on its own.
    pub fn new(target: Target<'a>, settings: &'a Settings, library: Option<Library>) -> Self {
        let library = library.map(|library| library.spliced(settings.longest_intron.unwrap_or(0)));
        let facing = library.map(|library| library.orientation);
        Self {
            singles: Stages::new(target, settings, Layout::Singles, None),
            pairs: Stages::new(target, settings, Layout::Pairs(facing), library),
            writer: PlacementWriter::new(target.index, &settings.style),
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
        for (reads, are_pairs) in batch.runs() {
            let stages = if are_pairs { &mut self.pairs } else { &mut self.singles };
            let is_long = stages.policy.long;
            stages.map(batch, reads, &mut |verdict, queries, reads| {
                self.tally.record(verdict, reads);
                if is_long {
                    self.tally.record_long(verdict, reads);
                }
                self.writer.write(encoder, verdict, queries, reads, &mut relieve)
            })?;
        }
        Ok(())
    }

    pub fn into_tally(self) -> Tally {
        let mut tally = self.tally;
        tally.methylation = self.writer.into_methylation();
        tally
    }
}

/// What takes the verdict on each read or pair.
type Taker<'t> = dyn FnMut(&Verdict, &Queries, &[Trimmed]) -> Result<()> + 't;

/// The search and the placer for single reads, or for pairs.
struct Stages<'a> {
    settings: &'a Settings,
    layout: Layout,
    library: Option<Library>,
    policy: Policy,
    mosaic: Option<&'a Mosaic>,
    search: Search<'a>,
    placer: Placer<'a>,
}

impl<'a> Stages<'a> {
    fn new(
        target: Target<'a>,
        settings: &'a Settings,
        layout: Layout,
        library: Option<Library>,
    ) -> Self {
        let policy =
            if library.is_some() { settings.policy } else { settings.policy.for_singles() };
        let search = Search::new(target.index, settings.metric, policy.horizon(library.is_some()))
            .with_further_text(target.mosaic.map(Mosaic::index));
        let (mosaic, placer) = (target.mosaic, Placer::new(target, policy));
        Self { settings, layout, library, policy, mosaic, search, placer }
    }

    fn map(&mut self, batch: &ReadBatch, reads: Range<usize>, take: &mut Taker) -> Result<()> {
        let Self { settings, layout, library, policy, mosaic, search, placer } = self;
        let find = |search: &mut Search, group: &Group| match &*library {
            Some(library) if library.is_spliced() => {
                search_distant_pairs(search, *mosaic, group.reads.len() / 2, policy, library)
            }
            Some(library) => {
                let searched = group.searched(settings);
                // Which pairs count depends on each mate's best under either conversion.
                if searched > group.reads.len() {
                    search.reach(policy.goal(true), |_| 0)?;
                }
                search_pairs(search, searched / 2, policy, library, |read| group.draw(read))
            }
            None if policy.long => Ok(()),
            None => search.reach(policy.goal(false), |read| group.draw(read)),
        };
        for_each_group(search, (batch, reads), *layout, settings, find, |search, group| {
            (0..group.reads.len()).for_each(|read| search.prefetch_ends(read, 2));
            let subjects = group.subjects.chunks(layout.reads());
            for (reads, subjects) in group.reads.chunks(layout.reads()).zip(subjects) {
                let verdict = match library.as_ref().zip(subjects.as_array()) {
                    Some((library, mates)) => placer.place_pair(search, library, *mates),
                    None => placer.place_apart(search, subjects),
                };
                take(&verdict, search.queries(), reads)?;
            }
            Ok(())
        })
    }
}
