//! The pass over sorted signatures, and the counts that it makes of each library.

use serde::{Deserialize, Serialize};

use super::optical::{self, Sighting, Spot};
use super::signature::{Libraries, Signature};
use crate::finish::reads::ReadSet;

/// As in Picard, a larger set is not searched for optical copies.
const LARGEST_OPTICAL_SET: usize = 300_000;

pub struct Judge<'a> {
    libraries: &'a Libraries,
    optical_distance: u16,
    previous: Option<Signature>,
    /// The pairs of the set in hand whose names tell their spots.
    sightings: Vec<Sighting>,
    metrics: Vec<Metrics>,
    duplicates: ReadSet,
}

impl<'a> Judge<'a> {
    /// `duplicates` is an empty set.
    pub fn new(libraries: &'a Libraries, optical_distance: u16, duplicates: ReadSet) -> Self {
        let of = |name: &Option<String>| Metrics { library: name.clone(), ..Metrics::default() };
        let metrics = libraries.names().iter().map(of).collect();
        let sightings = Vec::new();
        Self { libraries, optical_distance, previous: None, sightings, metrics, duplicates }
    }

    /// Takes the next signature. At each end the pairs come first, so a single read is a duplicate
    /// if anything at all comes before it there.
    pub fn add(&mut self, signature: Signature) {
        let Signature { end, origin, other_end, read, group, facing, spot, .. } = signature;
        let neighbour = self.previous.filter(|other| (other.end, other.origin) == (end, origin));
        let is_same_set = neighbour.is_some_and(|other| other.other_end == other_end);
        if !is_same_set {
            self.close_set();
        }
        self.previous = Some(signature);
        let metrics = &mut self.metrics[self.libraries.of_group(group)];
        let is_duplicate = match other_end {
            Signature::WITNESS => false,
            Signature::SINGLE => {
                metrics.single_reads += 1;
                metrics.duplicate_single_reads += u64::from(neighbour.is_some());
                neighbour.is_some()
            }
            _ => {
                metrics.pairs += 1;
                metrics.duplicate_pairs += u64::from(is_same_set);
                if spot != Spot::UNKNOWN && self.sightings.len() <= LARGEST_OPTICAL_SET {
                    self.sightings.push(Sighting { group, facing, spot });
                }
                is_same_set
            }
        };
        if is_duplicate {
            self.duplicates.insert(read);
        }
    }

    /// Adds a library's records that are not mapped primaries: the further ones, and the unmapped.
    pub fn add_others(&mut self, library: usize, [further, unmapped]: [u64; 2]) {
        self.metrics[library].further_records += further;
        self.metrics[library].unmapped_reads += unmapped;
    }

    /// The duplicates, and the figures of each library that has mapped reads.
    pub fn finish(mut self) -> (ReadSet, Vec<Metrics>) {
        self.close_set();
        self.metrics.retain(|metrics| metrics.reads() > 0);
        self.metrics.iter_mut().for_each(|all| all.estimated_library_size = all.library_size());
        (self.duplicates, self.metrics)
    }

    fn close_set(&mut self) {
        if (2..=LARGEST_OPTICAL_SET).contains(&self.sightings.len()) {
            let library = self.libraries.of_group(self.sightings[0].group);
            self.metrics[library].optical_duplicate_pairs +=
                optical::count(&mut self.sightings, self.optical_distance);
        }
        self.sightings.clear();
    }
}

/// Of mapped reads only. A read whose mate is unmapped counts as single.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Metrics {
    /// The `LB` of the read groups.
    pub library: Option<String>,
    pub single_reads: u64,
    pub pairs: u64,
    pub duplicate_single_reads: u64,
    pub duplicate_pairs: u64,
    /// Those of the duplicate pairs that lie beside a copy on the flow cell.
    pub optical_duplicate_pairs: u64,
    pub estimated_library_size: Option<u64>,
    /// Only Picard's file has these two. The first counts secondary and supplementary records.
    #[serde(skip)]
    pub further_records: u64,
    #[serde(skip)]
    pub unmapped_reads: u64,
}

impl Metrics {
    pub fn reads(&self) -> u64 {
        self.single_reads.saturating_add(self.pairs.saturating_mul(2))
    }

    pub fn duplicate_reads(&self) -> u64 {
        self.duplicate_single_reads.saturating_add(self.duplicate_pairs.saturating_mul(2))
    }

    pub fn optical_reads(&self) -> u64 {
        self.optical_duplicate_pairs.saturating_mul(2)
    }

    /// The number of molecules from which so many draws would give so many distinct pairs, by the
    /// Lander-Waterman equation. Optical copies are no draws.
    pub(super) fn library_size(&self) -> Option<u64> {
        let draws = (self.pairs - self.optical_duplicate_pairs) as f64;
        let distinct = (self.pairs - self.duplicate_pairs) as f64;
        if distinct == draws {
            return None;
        }
        let (mut low, mut high) = (distinct, draws * draws);
        for _ in 0..200 {
            let size = low.midpoint(high);
            let expected = -size * (-draws / size).exp_m1();
            *(if expected < distinct { &mut low } else { &mut high }) = size;
        }
        Some(low as u64)
    }
}
