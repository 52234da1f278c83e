//! From reads to mappings: a mapper searches each text, runs the stages, and lifts over.

use std::fmt;
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::group::{Group, Layout, SearchedRead};
use super::lift_over::LiftOver;
use super::{
    Estimator, InsertSizeModel, Mapping, ModelSource, Options, Policy, ReadMapping, Seen, Share,
    Stages, Unmapped,
};
use crate::index::{IndexFile, Residence};
use crate::input::ReadBatch;
use crate::kind::LibraryKind;
use crate::reference::{Reference, Target, TranscriptomeIndex};
use crate::search::pair::{search_pairs, search_spliced_pairs};
use crate::search::{ALL_STRATA, Goal, NONE, Overflow, Search};

impl Reference {
    /// Opens a file that `mapper index` wrote, and loads what mapping with `options` needs of it.
    /// The file is mapped into memory, so it must not be overwritten while it is in use.
    ///
    /// # Errors
    ///
    /// If the options are not valid, or the file is no index, is damaged, or lacks what they need.
    pub fn open(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        options.check()?;
        Self::load(&IndexFile::open(path.as_ref())?, options.kind, &[], Residence::Shared)
    }

    /// Checks that `reads` can be mapped to it with these options.
    fn check(&self, options: &Options, reads: &ReadBatch) -> Result<()> {
        options.check()?;
        let LibraryKind { is_long, is_damaged, .. } = options.kind;
        let loaded = LibraryKind { is_long, is_damaged, ..self.kind };
        // Long reads need no index of the transcripts, and so have loaded none.
        let lacks_transcripts = self.kind.is_long && !is_long && self.kind.is_spliced();
        ensure!(
            loaded == options.kind && !lacks_transcripts,
            "the reference was opened for another kind of library"
        );
        reads.check_lengths(options.kind.is_long)
    }
}

impl InsertSizeModel {
    /// Estimates the model from the first pairs of `reads`, as `mapper map` does from the first of
    /// its files. It looks at up to 9 million bases, and mostly at 600,000. If too few pairs map
    /// within the bound, mates count as proper if they face each other within 1,000 bases.
    ///
    /// # Errors
    ///
    /// As for [`Mapper::map`], and if the options have mates mapped apart.
    pub fn estimate(reference: &Reference, options: &Options, reads: &ReadBatch) -> Result<Self> {
        reference.check(options, reads)?;
        let estimator = Estimator { index: &reference.main.index, options, is_parallel: false };
        let mut all = Some(Share { batch: reads, runs: reads.runs().collect() });
        let seen = options.model.needs_estimate().then(|| estimator.observe(|| Ok(all.take())));
        let model = estimator.estimate(&seen.transpose()?.unwrap_or_default());
        model.context("these options map each mate on its own, so they have no insert-size model")
    }
}

/// Maps reads on one thread. It keeps its buffers from one batch to the next.
pub struct Mapper<'r> {
    reference: &'r Reference,
    options: Options,
    /// Absent until it has been estimated, and if mates are mapped apart.
    model: Option<InsertSizeModel>,
    singles: Texts<'r>,
    pairs: Texts<'r>,
}

impl fmt::Debug for Mapper<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Mapper").field("model", &self.model).finish_non_exhaustive()
    }
}

impl<'r> Mapper<'r> {
    /// `options` must be for the kind of library that `reference` was opened for.
    pub fn new(reference: &'r Reference, options: &Options) -> Self {
        let texts = |are_paired| Texts::new(reference, options, are_paired);
        let given = Estimator { index: &reference.main.index, options, is_parallel: false };
        Self {
            reference,
            options: options.clone(),
            model: given.estimate(&Seen::default()).filter(|_| !options.model.needs_estimate()),
            singles: texts(false),
            pairs: texts(options.model != ModelSource::None),
        }
    }

    /// Calls `take` with the mapping of each single read and each pair, in order.
    ///
    /// Unless the options give an [`InsertSizeModel`], the mapper estimates one from its first batch
    /// with pairs, and keeps it, however small that batch is. Besides that, only the read itself
    /// decides its mapping.
    ///
    /// # Errors
    ///
    /// If the options are not valid or do not suit the reference, if a read has more than 10,000
    /// bases and the preset is not for long reads, or as soon as `take` returns an error.
    pub fn map(
        &mut self,
        reads: &ReadBatch,
        mut take: impl FnMut(&Mapping) -> Result<()>,
    ) -> Result<()> {
        self.reference.check(&self.options, reads)?;
        for (run, are_pairs) in reads.runs() {
            if are_pairs && self.model.is_none() && self.options.model.needs_estimate() {
                self.model = Some(InsertSizeModel::estimate(self.reference, &self.options, reads)?);
            }
            self.map_run(reads, run, are_pairs, &mut take)?;
        }
        Ok(())
    }

    /// The model for the pairs from here on. `None` leaves it as it is.
    pub(crate) fn set_model(&mut self, model: Option<InsertSizeModel>) {
        self.model = model.or(self.model);
    }

    /// Maps some `reads` of a batch, which are all single or all pairs of one library.
    pub(crate) fn map_run(
        &mut self,
        batch: &ReadBatch,
        reads: Range<usize>,
        are_pairs: bool,
        take: &mut dyn FnMut(&Mapping) -> Result<()>,
    ) -> Result<()> {
        let mut model = self.model.filter(|_| are_pairs);
        if let Some(model) = &mut model {
            model.proper.max_intron = self.options.kind.introns.map_or(0, |limits| limits.longest);
        }
        let (texts, layout) = match are_pairs {
            true => (&mut self.pairs, Layout::Pairs(model.map(|model| model.proper.orientation))),
            false => (&mut self.singles, Layout::Singles),
        };
        let job = Job { policy: texts.policy, kind: self.options.kind, model };
        let Texts { main: Text { target, search, stages }, alt, lift_over, .. } = texts;
        let find = |search: &mut Search, group: &Group| job.search(search, *target, group);
        Group::new(batch, layout, &self.options).for_each(search, reads, find, |search, group| {
            job.scan_for_sampled_mates(search, stages, group);
            if let Some(alt) = alt {
                let searched = alt.search_beside(&job, search, group).ok();
                searched.context("the reads have too many places on ALT contigs")?;
            }
            (0..group.reads.len()).for_each(|read| search.prefetch_ends(read, 2));
            let unit = layout.reads();
            for (trimmed, reads) in group.trimmed.chunks(unit).zip(group.reads.chunks(unit)) {
                let mut mapping = job.map(stages, search, reads);
                if let Some(lift_over) = lift_over {
                    lift_over.take(&mapping);
                    alt.iter_mut().for_each(|alt| alt.consult(&job, lift_over, search, reads));
                    mapping = lift_over.mapping(search.queries());
                }
                take(&mapping.of_reads(trimmed))?;
            }
            Ok(())
        })
    }
}

/// The search and the stages of each text, for single reads or for pairs.
struct Texts<'r> {
    policy: Policy,
    main: Text<'r>,
    alt: Option<Text<'r>>,
    lift_over: Option<LiftOver<'r>>,
}

struct Text<'r> {
    target: Target<'r>,
    search: Search<'r>,
    stages: Stages<'r>,
}

impl<'r> Texts<'r> {
    fn new(reference: &'r Reference, options: &Options, are_paired: bool) -> Self {
        let mut policy = options.policy;
        policy.list_pairs &= are_paired;
        policy.proper_only &= are_paired;
        policy.seeks_runner_up = options.kind.is_damaged;
        let text = |target: Target<'r>, horizon| {
            let further = target.transcriptome.map(TranscriptomeIndex::index);
            let search =
                Search::new(target.index, options.metric, horizon).with_further_text(further);
            Text { target, search, stages: Stages::new(target, options.kind, policy) }
        };
        Self {
            policy,
            main: text(reference.main.target(), policy.horizon(are_paired)),
            alt: reference.alt.as_ref().map(|alt| text(alt.target(), ALL_STRATA)),
            lift_over: reference.original.as_ref().map(|own| LiftOver::new(&own.index, policy)),
        }
    }
}

/// How the reads in hand are searched and mapped on any one text.
struct Job {
    policy: Policy,
    kind: LibraryKind,
    /// Without one, each read is mapped on its own.
    model: Option<InsertSizeModel>,
}

impl Job {
    /// Searches a group that has been started.
    fn search(&self, search: &mut Search, target: Target, group: &Group) -> Result<(), Overflow> {
        let (goal, pairs, hash) =
            (self.policy.pair_goal(), group.searched() / 2, |read| group.hash(read));
        match &self.model {
            None if self.kind.is_long => Ok(()),
            None => search.reach(self.policy.goal(false), hash),
            Some(model) if self.kind.is_spliced() => {
                search_spliced_pairs(search, target.transcriptome, pairs, goal, &model.proper, hash)
            }
            Some(model) => {
                // Which pairs count depends on each mate's best in either version.
                if group.has_both_versions() {
                    search.reach(goal.single, |_| 0)?;
                }
                search_pairs(search, pairs, goal, &model.proper, hash)
            }
        }
    }

    /// Adds to a searched group what only the best effort can tell it to look for.
    fn scan_for_sampled_mates(&self, search: &mut Search, stages: &mut Stages, group: &Group) {
        let Some(model) = self.model.as_ref().filter(|_| self.policy.local) else { return };
        let pairs = group.reads.as_chunks().0.iter();
        let scans = pairs.filter_map(|&mates| stages.scan_for_sampled_mate(search, model, mates));
        search.scan_afterwards(&Vec::from_iter(scans));
    }

    /// Maps one read or pair.
    #[inline]
    fn map<'s>(
        &self,
        stages: &'s mut Stages,
        search: &'s Search,
        reads: &[SearchedRead],
    ) -> Mapping<'s> {
        match self.model.as_ref().zip(reads.as_array()) {
            Some((model, mates)) => stages.map_pair(search, model, *mates),
            None => stages.map_singles(search, reads),
        }
    }
}

/// The text of the ALT contigs is consulted once the main one has had its say.
impl Text<'_> {
    /// Finds what each read of a group has that is as good as what it has in the `main` text.
    fn search_beside(&mut self, job: &Job, main: &Search, group: &Group) -> Result<(), Overflow> {
        let policy = job.policy;
        group.start(&mut self.search, false);
        // Where only pairs count, a mate's own best says nothing of what is wanted.
        let is_limited =
            |read| main.progress(read).best < NONE && !(policy.list_pairs || policy.proper_only);
        for read in (0..group.searched()).filter(|&read| is_limited(read)) {
            self.search.limit(read, main.progress(read).best + policy.strata().unwrap_or(0));
        }
        if !job.kind.is_long {
            let goal =
                |read| if is_limited(read) { Goal::EVERY_LOCATION } else { policy.goal(true) };
            self.search.reach_each(goal, |_| 0)?;
        }
        job.search(&mut self.search, self.target, group)
    }

    /// Adds the ALT contigs' part to what `lift_over` has taken from the `main` text.
    fn consult(
        &mut self,
        job: &Job,
        lift_over: &mut LiftOver,
        main: &Search,
        reads: &[SearchedRead],
    ) {
        let (Self { search, stages, .. }, policy) = (self, job.policy);
        let best = |search: &Search, read: &SearchedRead| search.progress(read.number).best;
        let is_lost =
            |own: &ReadMapping| own.primary().is_none() && own.unmapped != Unmapped::OverCutoff;
        let fits = |search: &Search| reads.iter().any(|read| best(search, read) < NONE);
        let are_lost = lift_over.mapping(main.queries()).mapped.iter().all(is_lost);
        if are_lost || (job.model.is_some() && !fits(main) && fits(search)) {
            let mapping = job.map(stages, search, reads);
            if !mapping.mapped.iter().all(is_lost) {
                lift_over.take(&mapping);
            }
            return;
        }
        for (mate, read) in reads.iter().enumerate() {
            let (fits_main, fits_alt) = (best(main, read) < NONE, best(search, read) < NONE);
            // A best effort beside a mate that fits the main text belongs there too.
            let is_taken = match is_lost(&lift_over.mapping(main.queries()).mapped[mate]) {
                true => fits_alt || policy.local || job.kind.is_long,
                false => fits_alt && job.model.is_none(),
            };
            if is_taken && !fits_main {
                let mapping = stages.map_singles(search, &[*read]);
                lift_over.take_mate(mate, &mapping.mapped[0], &mapping);
                if policy.fusions && reads.len() == 2 {
                    lift_over.drop_supplementaries();
                }
            } else if fits_alt && !policy.list_pairs {
                let own = best(if fits_main { main } else { search }, read);
                let (worst, all) =
                    (own + policy.strata().unwrap_or(0), stages.list_all(search, read));
                lift_over.add_alt_hits(mate, &all.mapped[0].secondaries, worst, &all);
            }
        }
        if policy.list_pairs && policy.strata().is_some() {
            lift_over.add_alt_pairs(&job.map(stages, search, reads));
        }
    }
}
