//! What a mapper is to do: its options, the presets, and which of them go together.

use std::ops::RangeInclusive;

use anyhow::{Result, bail, ensure};

use super::InsertSizeModel;
use crate::input::MAX_READ_LENGTH;
use crate::kind::{IntronLimits, LibraryKind, Protocol};
use crate::search::pair::{Orientation, PairGoal};
use crate::search::{ALL_STRATA, AnyBest, Bound, Goal, Metric, NEAR_BEST};
use crate::trim::Trimming;

/// In percent.
pub const MAX_ERROR_RATE: f64 = 15.0;
/// Every read would be too short for a higher bound.
pub const MAX_ERRORS: u32 = MAX_READ_LENGTH as u32 / 3;
/// A proper pair may have this many errors more than its mates' own bests.
const PAIR_ALLOWANCE: u32 = 3;
/// More errors than any pair within the bound has.
const ANY_PAIR: u32 = 1 << 16;

/// The options for a kind of library, as `mapper map -x` names them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preset {
    /// Anything that variants or peaks are called from.
    Dna,
    /// Hi-C and its kin, whose mates are mapped apart.
    Hic,
    /// Every proper pair on transcripts, for RSEM and Salmon.
    Quant,
    /// RNA-seq on a genome.
    Rna,
    /// Bisulfite and EM-seq reads of a directional library.
    Bisulfite,
    /// PacBio and Nanopore reads of DNA, and contigs. Any mates are mapped apart.
    Long,
    /// Short, damaged reads of ancient DNA.
    Ancient,
    /// Nanopore cDNA and direct RNA, and Iso-Seq, on a genome.
    LongRna,
    /// The cDNA of droplet single-cell RNA, without its switch oligo and poly-A tail. Only the
    /// command counts cells.
    Cells,
    /// Telling a host's reads from others. A read gets the first place that is found, and a MAPQ
    /// of 0.
    Deplete,
}

/// Which of a read's locations within the error bound are reported.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// One location with the fewest errors.
    #[default]
    Best,
    /// Every location with the fewest errors.
    AllBest,
    /// Every location with up to this many errors more than the fewest.
    Strata(u32),
    /// Every location.
    All,
}

/// How reads are mapped. The default is that of `mapper map` with no flags: whole reads, with up to
/// 5% errors, each at its best location.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(crate) kind: LibraryKind,
    pub(crate) bound: Bound,
    pub(crate) metric: Metric,
    /// The one strand searched for reads and first mates: whether it is the reverse one.
    pub(crate) only_strand: Option<bool>,
    pub(crate) trimming: Trimming,
    pub(crate) model: ModelSource,
    pub(crate) policy: Policy,
    /// Whether the next tool needs SEQ on secondary records.
    pub(crate) secondary_sequences: bool,
}

/// Where the insert-size model comes from.
#[derive(Clone, Debug, PartialEq)]
pub enum ModelSource {
    /// Mates say nothing about each other.
    None,
    Given(InsertSizeModel),
    /// What is missing here is estimated from the first pairs.
    Partial {
        orientation: Option<Orientation>,
        insert_size: Option<RangeInclusive<usize>>,
    },
}

impl Default for ModelSource {
    fn default() -> Self {
        Self::Partial { orientation: None, insert_size: None }
    }
}

impl ModelSource {
    pub fn needs_estimate(&self) -> bool {
        matches!(
            self,
            Self::Partial { orientation: None, .. } | Self::Partial { insert_size: None, .. }
        )
    }
}

impl Options {
    /// The options that `mapper map -x` sets.
    pub fn preset(preset: Preset) -> Self {
        let mut options = Self::default();
        let Self { kind, bound, metric, model, policy, secondary_sequences, trimming, .. } =
            &mut options;
        match preset {
            Preset::Dna => policy.local = true,
            Preset::Hic => {
                (policy.local, policy.five_prime_primary) = (true, true);
                *model = ModelSource::None;
            }
            Preset::Quant => {
                (*metric, *bound, *secondary_sequences) =
                    (Metric::Hamming, Bound::percent(10.0), true);
                (policy.mode, policy.limit) = (Mode::All, Some(200));
                (policy.list_pairs, policy.proper_only) = (true, true);
                let (orientation, insert_size) = (Some(Orientation::Fr), Some(1..=1000));
                *model = ModelSource::Partial { orientation, insert_size };
            }
            Preset::Rna => (policy.local, kind.introns) = (true, Some(IntronLimits::USUAL)),
            Preset::Bisulfite => {
                (policy.local, kind.protocol) = (true, Some(Protocol::Directional))
            }
            Preset::Long => (kind.is_long, *model) = (true, ModelSource::None),
            Preset::LongRna => {
                (kind.is_long, kind.introns, *model) =
                    (true, Some(IntronLimits::USUAL), ModelSource::None)
            }
            Preset::Cells => {
                (policy.local, policy.keeps_ties) = (true, true);
                (kind.introns, trimming.is_droplet) = (Some(IntronLimits::USUAL), true);
            }
            Preset::Deplete => {
                (policy.local, policy.any_place, policy.min_aligned) = (true, true, 60.0);
                *model = ModelSource::None;
            }
            Preset::Ancient => (kind.is_damaged, *bound) = (true, Bound::percent(10.0)),
        }
        options
    }

    /// Sets the error bound to a percentage of each read's length, from 0 to 15, as `-e` does.
    #[must_use]
    pub fn error_percent(self, percent: f64) -> Self {
        Self { bound: Bound::percent(percent), ..self }
    }

    /// Sets the same error bound for every read, as `--max-errors` does.
    #[must_use]
    pub fn max_errors(self, errors: u32) -> Self {
        Self { bound: Bound::Fixed(errors), ..self }
    }

    /// Sets which locations are reported, as `-m` and `-s` do.
    #[must_use]
    pub fn mode(self, mode: Mode) -> Self {
        Self { policy: Policy { mode, ..self.policy }, ..self }
    }

    /// Pairs mates by this model, as `--library` does, so that no mapper estimates its own. It also
    /// turns pairing on for [`Preset::Hic`].
    #[must_use]
    pub fn insert_sizes(self, model: InsertSizeModel) -> Self {
        Self { model: ModelSource::Given(model), ..self }
    }

    /// Refuses options that are out of range or do not go together, under the names of their flags.
    pub(crate) fn check(&self) -> Result<()> {
        let Self { kind, bound, metric, model, policy, .. } = self;
        match *bound {
            Bound::Fixed(errors) => {
                ensure!(errors <= MAX_ERRORS, "a read can have at most {MAX_ERRORS} errors")
            }
            rate => ensure!(
                rate.as_percent().is_some_and(|percent| percent <= MAX_ERROR_RATE),
                "the error rate must be a percentage from 0 to {MAX_ERROR_RATE}"
            ),
        }
        let has_pair_options = policy.list_pairs
            || policy.proper_only
            || ![ModelSource::None, ModelSource::default()].contains(model);
        let for_short_reads = [
            ("--max-errors", matches!(bound, Bound::Fixed(_))),
            ("--hamming", *metric == Metric::Hamming),
            ("--cutoff", policy.cutoff.is_some()),
            ("an option for pairs", has_pair_options),
            ("--fusions", policy.fusions),
            ("-x cells", self.trimming.is_droplet),
            ("--transcript-output", policy.keeps_ties),
            ("--converted", kind.is_converted()),
            ("--damaged, which -x ancient sets,", kind.is_damaged),
        ];
        self.refuse_for_long_reads(&for_short_reads)?;
        if let Some(IntronLimits { shortest, longest, .. }) = kind.introns {
            ensure!(
                shortest <= longest,
                "--min-intron, {shortest}, is over --max-intron, {longest}"
            );
        }
        ensure!(
            !(policy.any_place && (policy.proper_only || policy.cutoff.is_some())),
            "--cutoff and --proper-only unmap some of a host's reads, so -x deplete would keep them"
        );
        let against_fusions = [
            ("--end-to-end, or --spliced without --local", !policy.local),
            ("--five-prime-primary", policy.five_prime_primary),
            ("--mates-apart", *model == ModelSource::None),
            ("--proper-only", policy.proper_only),
        ];
        if let Some((flag, _)) =
            against_fusions.iter().find(|(_, is_set)| *is_set && policy.fusions)
        {
            bail!(
                "--fusions arranges split reads and discordant pairs, so it cannot go with {flag}"
            );
        }
        ensure!(
            !(kind.is_spliced() && kind.is_converted()),
            "reads cannot be both spliced and converted"
        );
        ensure!(
            !(kind.is_damaged && kind.is_converted()),
            "damage (--damaged, -x ancient) cannot be told from conversion (--converted, -x bisulfite)"
        );
        Ok(())
    }

    /// If reads are long, refuses the first of some flags that is set.
    pub(crate) fn refuse_for_long_reads(&self, flags: &[(&str, bool)]) -> Result<()> {
        if let Some((flag, _)) = flags.iter().find(|&&(_, is_set)| is_set && self.kind.is_long) {
            bail!("long reads are placed one by one, by a best effort, so {flag} does not apply");
        }
        Ok(())
    }
}

/// Which alignments are reported, and so how far the search must go.
#[derive(Clone, Copy, Debug, Default)]
pub struct Policy {
    pub mode: Mode,
    pub limit: Option<usize>,
    pub cutoff: Option<usize>,
    pub list_pairs: bool,
    /// Mates that make no proper pair are left unmapped.
    pub proper_only: bool,
    /// The best effort adds clipped, long-gapped and split alignments.
    pub local: bool,
    /// A read is unmapped if under this percentage of it is aligned.
    pub min_aligned: f64,
    /// It matters only whether a read or its mate has a place.
    pub any_place: bool,
    /// The primary of a split read is its first part, as sequenced.
    pub five_prime_primary: bool,
    /// Where one place is picked, the few rivals that were seen are reported with it.
    pub lists_rivals: bool,
    /// The alignments that are as good as the primary are kept, for a sink that needs them all.
    pub keeps_ties: bool,
    /// Short parts of split reads are sought too, and arranged as fusion callers expect.
    pub fusions: bool,
    /// One more error costs a damaged read so little that its runner-up must be seen, not guessed.
    /// The mapper sets this from the kind of library.
    pub seeks_runner_up: bool,
}

impl Policy {
    /// Locations up to this many errors worse than the best are listed; without it, one is picked.
    pub fn strata(&self) -> Option<u32> {
        match self.mode {
            Mode::Best => None,
            Mode::AllBest => Some(0),
            Mode::Strata(strata) => Some(strata.min(ALL_STRATA)),
            Mode::All => Some(ALL_STRATA),
        }
    }

    /// The strata that are listed or count towards MAPQ.
    pub(super) fn mapq_strata(&self) -> u32 {
        self.strata().unwrap_or(0).max(NEAR_BEST)
    }

    /// How many locations or pairs may be listed besides the primary.
    pub(super) fn room(&self) -> usize {
        self.limit.map_or(usize::MAX, |limit| limit - 1)
    }

    /// What the search of one read on its own must establish.
    pub fn goal(&self, paired: bool) -> Goal {
        let is_any = !paired && self.takes_any_best();
        let any_best = match is_any {
            true if self.stops_at_first() => AnyBest::Unproven,
            true => AnyBest::Anywhere,
            false => AnyBest::Nowhere,
        };
        let strata = if self.list_pairs { 0 } else { self.strata().unwrap_or(0) };
        Goal { strata, any_best, seeks_runner_up: self.seeks_runner_up }
    }

    pub(super) fn pair_goal(&self) -> PairGoal {
        let (single, any_best) = (self.goal(true), self.takes_any_best());
        let (strata, allowance) = (self.pair_strata(), self.allowance());
        let always_single = !self.list_pairs && !any_best;
        PairGoal { single, strata, allowance, always_single, any_best }
    }

    /// Whether one of many equally good places will do.
    pub(super) fn takes_any_best(&self) -> bool {
        self.mode == Mode::Best && self.cutoff.is_none()
    }

    /// Whether the first location that is found will do.
    pub(super) fn stops_at_first(&self) -> bool {
        self.any_place && self.takes_any_best()
    }

    /// The errors that a proper pair may have beyond its mates' own bests, which are no choice
    /// where only proper pairs count.
    pub(super) fn allowance(&self) -> u32 {
        if self.proper_only { ANY_PAIR } else { PAIR_ALLOWANCE }
    }

    /// How much worse than the best a listed pair may be.
    pub(super) fn pair_strata(&self) -> u32 {
        if self.list_pairs { self.strata().unwrap_or(0) } else { 0 }
    }

    /// How many of the best pairs must be known to list or count them, the primaries aside.
    pub(super) fn max_pairs(&self) -> usize {
        match (self.list_pairs, self.mode) {
            (false, _) => 0,
            (true, Mode::Best) => self.cutoff.unwrap_or(0),
            (true, _) => self.cutoff.or(self.limit).unwrap_or(usize::MAX),
        }
    }

    /// How much worse than a read's best a location may be and still matter.
    pub fn horizon(&self, paired: bool) -> u32 {
        let in_pairs =
            if paired { self.allowance() + self.pair_strata().max(NEAR_BEST) } else { 0 };
        self.mapq_strata().max(in_pairs)
    }
}
