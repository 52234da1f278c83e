//! One thread's way from a batch of reads to their records.

use std::ops::Range;

use anyhow::{Context, Result};

use super::alts::Alts;
use super::group::{Group, Layout, for_each_group};
use super::job::Job;
use super::settings::Settings;
use super::tally::Tally;
use crate::dna::query::Queries;
use crate::input::ReadBatch;
use crate::map::{InsertSizeModel, LiftOver, Mapping, Placer, Source};
use crate::output::{Encoder, RecordWriter};
use crate::reference::{Target, Targets};
use crate::search::Search;
use crate::trim::Trimmed;

pub struct Worker<'a> {
    singles: Stages<'a>,
    pairs: Stages<'a>,
    writer: RecordWriter<'a>,
    tally: Tally,
}

impl<'a> Worker<'a> {
    /// Without a `library`, mates are placed each on its own.
    pub fn new(
        targets: Targets<'a>,
        settings: &'a Settings,
        library: Option<InsertSizeModel>,
    ) -> Self {
        Self {
            singles: Stages::new(targets, Job::new(settings, Layout::Singles, None)),
            pairs: Stages::new(targets, Job::of_pairs(settings, library)),
            writer: RecordWriter::new(targets.output(), &settings.style),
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
            self.map_run(batch, reads, are_pairs, encoder, &mut relieve)?;
        }
        Ok(())
    }

    /// The same for some of the batch's `reads`, which are all single or all pairs.
    pub fn map_run(
        &mut self,
        batch: &ReadBatch,
        reads: Range<usize>,
        are_pairs: bool,
        encoder: &mut Encoder,
        mut relieve: impl FnMut(&mut Encoder) -> Result<()>,
    ) -> Result<()> {
        let stages = if are_pairs { &mut self.pairs } else { &mut self.singles };
        let is_long = stages.job.policy.long;
        stages.map(batch, reads, &mut |mapping, queries, reads| {
            self.tally.record(mapping, reads);
            if is_long {
                self.tally.record_long(mapping, reads);
            }
            self.writer.write(encoder, mapping, queries, reads, &mut relieve)
        })
    }

    /// Changes the library of a worker that was made with one.
    pub fn set_library(&mut self, library: InsertSizeModel) {
        let job = Job::of_pairs(self.pairs.job.settings, Some(library));
        self.pairs.job = job;
        if let Some(alts) = &mut self.pairs.alts {
            alts.set_job(job);
        }
    }

    pub fn into_tally(self) -> Tally {
        let mut tally = self.tally;
        tally.methylation = self.writer.into_methylation();
        tally
    }
}

/// What takes the mapping of each read or pair.
type Taker<'t> = dyn FnMut(&Mapping, &Queries, &[Trimmed]) -> Result<()> + 't;

/// The search and the placer for single reads, or for pairs.
struct Stages<'a> {
    job: Job<'a>,
    target: Target<'a>,
    search: Search<'a>,
    placer: Placer<'a>,
    lift_over: Option<LiftOver<'a>>,
    alts: Option<Alts<'a>>,
}

impl<'a> Stages<'a> {
    fn new(Targets { main, alt, original }: Targets<'a>, job: Job<'a>) -> Self {
        Self {
            job,
            target: main,
            search: job.new_search(main, job.policy.horizon(job.library.is_some())),
            placer: Placer::new(main, job.policy),
            lift_over: original.map(|original| LiftOver::new(original, job.policy)),
            alts: alt.map(|alt| Alts::new(job, alt)),
        }
    }

    fn map(&mut self, batch: &ReadBatch, reads: Range<usize>, take: &mut Taker) -> Result<()> {
        let Self { job, target, search, placer, lift_over, alts } = self;
        let (unit, index) = (job.layout.reads(), target.index);
        let find = |search: &mut Search, group: &Group| job.find(search, *target, group);
        for_each_group(search, (batch, reads), job.layout, job.settings, find, |search, group| {
            job.complete(search, placer, group);
            if let Some(alts) = alts {
                alts.search(search, group)
                    .ok()
                    .context("the reads have too many places on ALT contigs")?;
            }
            (0..group.reads.len()).for_each(|read| search.prefetch_ends(read, 2));
            let queries = search.queries();
            for (reads, subjects) in group.reads.chunks(unit).zip(group.subjects.chunks(unit)) {
                let mut mapping = job.place(placer, search, subjects);
                if let Some(lift_over) = lift_over {
                    lift_over.take(Source { mapping: &mapping, index, queries });
                    alts.iter_mut().for_each(|alts| alts.consult(lift_over, search, subjects));
                    mapping = lift_over.mapping();
                }
                take(&mapping, queries, reads)?;
            }
            Ok(())
        })
    }
}
