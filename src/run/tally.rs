//! The counts and histograms of a run.

use std::collections::BTreeMap;

use super::gene_counts::GeneCounts;
use super::junctions::Junctions;
use crate::align::cigar::{CigarOp, Op};
use crate::map::{Mapping, Origin, Unmapped};
use crate::methylation::Methylation;
use crate::trim;

/// Values under this are counted in an array, and the rare larger ones in a map.
const DENSE: usize = 1 << 14;

#[derive(Clone, Default)]
pub struct Histogram {
    dense: Vec<u64>,
    sparse: BTreeMap<usize, u64>,
}

impl Histogram {
    #[inline]
    fn add(&mut self, value: usize, count: u64) {
        if value >= DENSE {
            *self.sparse.entry(value).or_default() += count;
            return;
        }
        if value >= self.dense.len() {
            self.dense.resize(value + 1, 0);
        }
        self.dense[value] += count;
    }

    /// Each value that occurred, ascending, with its count.
    pub fn entries(&self) -> impl Iterator<Item = (usize, u64)> {
        let dense = self.dense.iter().copied().enumerate().filter(|&(_, count)| count > 0);
        dense.chain(self.sparse.iter().map(|(&value, &count)| (value, count)))
    }

    pub fn median(&self) -> Option<usize> {
        let mut left = self.total().div_ceil(2);
        let found = self.entries().find(|&(_, count)| {
            left = left.saturating_sub(count);
            left == 0
        });
        found.map(|(value, _)| value)
    }

    pub fn total(&self) -> u64 {
        self.entries().map(|(_, count)| count).sum()
    }
}

/// What is counted, by reads; a pair is two.
#[derive(Clone, Copy)]
pub enum Count {
    Reads,
    /// Those that have a mate.
    Paired,
    /// Mapped, with no other location known that is as good.
    Unique,
    Repeated,
    NoLocation,
    TooShort,
    OverCutoff,
    Improper,
    /// Of the mapped, those that `--local` placed, moved or realigned.
    Placed,
    Moved,
    Realigned,
    /// Of the mapped, those with a gap.
    Gapped,
    /// Of the mapped, those with an intron.
    Spliced,
    Trimmed,
    /// Of those with no location, the ones that show an adapter.
    WithAdapter,
    /// Of long reads, their bases, those that some record aligns, and those reads with `YP`.
    Bases,
    AlignedBases,
    Proven,
    CutLists,
    Secondaries,
    Supplementaries,
}

#[derive(Clone, Default)]
pub struct Tally {
    counts: [u64; Count::Supplementaries as usize + 1],
    /// Of primary records.
    pub errors: Histogram,
    pub mapq: Histogram,
    /// Of proper pairs, each once.
    pub insert_sizes: Histogram,
    /// Of long reads: their lengths to two digits, and their primaries' identity in thousandths.
    pub lengths: Histogram,
    pub identities: Histogram,
    pub junctions: Junctions,
    pub genes: GeneCounts,
    pub methylation: Methylation,
}

impl Tally {
    pub fn get(&self, count: Count) -> u64 {
        self.counts[count as usize]
    }

    pub fn mapped(&self) -> u64 {
        self.get(Count::Unique) + self.get(Count::Repeated)
    }

    #[inline]
    fn add(&mut self, count: Count, amount: usize) {
        self.counts[count as usize] += amount as u64;
    }

    /// Counts the read or pair that has this mapping.
    pub(super) fn record(&mut self, mapping: &Mapping) {
        for (read, mapped) in mapping.reads.iter().zip(mapping.mapped) {
            self.add(Count::Paired, mapping.mates() - 1);
            self.add(Count::Reads, 1);
            self.add(Count::Trimmed, usize::from(read.left_out() != [0; 2]));
            let Some(primary) = mapped.primary() else {
                match mapped.unmapped {
                    Unmapped::TooShort => self.add(Count::TooShort, 1),
                    Unmapped::OverCutoff => self.add(Count::OverCutoff, 1),
                    Unmapped::Improper => self.add(Count::Improper, 1),
                    Unmapped::NoLocation => {
                        self.add(Count::NoLocation, 1);
                        self.add(
                            Count::WithAdapter,
                            usize::from(trim::shows_adapter(read.bases())),
                        );
                    }
                }
                continue;
            };
            self.add(if mapped.is_repeated { Count::Repeated } else { Count::Unique }, 1);
            match primary.origin {
                Origin::Search => {}
                Origin::Placed => self.add(Count::Placed, 1),
                Origin::Moved => self.add(Count::Moved, 1),
                Origin::Realigned => self.add(Count::Realigned, 1),
            }
            let mut ops = mapping.cigar(primary).iter().map(|run| run.op);
            self.add(
                Count::Gapped,
                ops.any(|op| matches!(op, Op::Insertion | Op::Deletion)).into(),
            );
            self.add(Count::Spliced, primary.is_spliced().into());
            self.add(Count::CutLists, usize::from(mapped.is_cut));
            self.add(Count::Secondaries, mapped.secondaries.len() + mapping.pair.other_pairs.len());
            self.add(Count::Supplementaries, mapped.parts.len() - 1);
            self.errors.add(primary.errors as usize, 1);
            self.mapq.add(usize::from(mapped.mapq()), 1);
        }
        if let Some(size) = mapping.pair.insert_size {
            self.insert_sizes.add(size, 1);
        }
        self.junctions.record(mapping);
    }

    /// Counts what only long reads have.
    pub(super) fn record_long(&mut self, mapping: &Mapping) {
        for (read, mapped) in mapping.reads.iter().zip(mapping.mapped) {
            let len = read.read.bases.len();
            self.lengths.add(len - len % 10usize.pow(len.max(10).ilog10() - 1), 1);
            self.add(Count::Bases, len);
            self.add(Count::AlignedBases, mapped.aligned_bases());
            self.add(Count::Proven, mapped.errors_elsewhere.is_some().into());
            if let Some(primary) = mapped.primary() {
                self.identities.add(identity(mapping.cigar(primary), primary.errors), 1);
            }
        }
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.counts.iter_mut().zip(other.counts).for_each(|(count, more)| *count += more);
        self.junctions.merge(&other.junctions);
        self.genes.merge(&other.genes);
        self.methylation.merge(&other.methylation);
        let histograms = [
            (&mut self.errors, &other.errors),
            (&mut self.lengths, &other.lengths),
            (&mut self.identities, &other.identities),
            (&mut self.mapq, &other.mapq),
            (&mut self.insert_sizes, &other.insert_sizes),
        ];
        for (mine, theirs) in histograms {
            theirs.entries().for_each(|(value, count)| mine.add(value, count));
        }
    }
}

/// In thousandths. A gap counts once however long it is, so that a variant is not taken for noise.
fn identity(cigar: &[CigarOp], errors: u32) -> usize {
    let gaps = cigar.iter().filter(|run| matches!(run.op, Op::Insertion | Op::Deletion));
    let paired: u32 = cigar.iter().filter(|run| run.op == Op::Match).map(|run| run.len).sum();
    let mismatches = errors - gaps.clone().map(|run| run.len).sum::<u32>();
    1000 * (paired - mismatches) as usize / (paired as usize + gaps.count())
}
