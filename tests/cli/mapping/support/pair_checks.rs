//! What must hold of a pair's records, given all the locations of its mates.

use std::collections::BTreeSet;
use std::fmt;

use anyhow::{Context, Result, ensure};

use super::checks::Mode;
use super::sam::{self, Alignment, Record};

/// The errors that a proper pair may have beyond its mates' own bests.
const ALLOWANCE: usize = 3;

#[derive(Clone, Copy)]
pub struct Library {
    pub orientation: &'static str,
    pub shortest: usize,
    pub longest: usize,
}

impl fmt::Display for Library {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { orientation, shortest, longest } = self;
        write!(f, "--orientation {orientation} --insert-size {shortest}-{longest}")
    }
}

type Pair<'a> = [&'a Alignment; 2];

fn outer_length([first, second]: Pair) -> usize {
    first.end().max(second.end()) - first.start.min(second.start)
}

fn face_and_overlap(one: &Alignment, other: &Alignment) -> bool {
    one.contig == other.contig
        && one.reverse != other.reverse
        && one.start.max(other.start) < one.end().min(other.end())
}

fn errors([first, second]: Pair) -> usize {
    first.errors + second.errors
}

impl Library {
    pub fn is_proper(self, [first, second]: Pair) -> bool {
        let (upstream, downstream) = match (self.orientation, first.reverse, second.reverse) {
            ("fr", false, true) | ("rf", true, false) | ("ff", false, false) => (first, second),
            ("fr", true, false) | ("rf", false, true) | ("ff", true, true) => (second, first),
            _ => return false,
        };
        first.contig == second.contig
            && upstream.start < downstream.end()
            && (self.shortest..=self.longest).contains(&outer_length([first, second]))
    }
}

/// The right answers for one pair of reads.
pub struct Truth<'a> {
    locations: [&'a [Alignment]; 2],
    proper: BTreeSet<Pair<'a>>,
    /// The errors of the best proper pair, or the most that it could have had.
    level: usize,
    pub is_proper: bool,
}

impl<'a> Truth<'a> {
    pub fn new(locations: [&'a [Alignment]; 2], library: Library) -> Self {
        Self::by(locations, |pair| library.is_proper(pair))
    }

    pub fn by(locations: [&'a [Alignment]; 2], is_proper: impl Fn(Pair) -> bool) -> Self {
        let partners = |first| locations[1].iter().map(move |second| [first, second]);
        let pairs = locations[0].iter().flat_map(partners);
        let proper: BTreeSet<Pair> = pairs.filter(|&pair| is_proper(pair)).collect();
        let allowed = ALLOWANCE + locations.into_iter().filter_map(least_errors).sum::<usize>();
        let best = proper.iter().copied().map(errors).min().filter(|&best| best <= allowed);
        Self { locations, proper, level: best.unwrap_or(allowed), is_proper: best.is_some() }
    }

    /// The records of a run without `--list-pairs`.
    pub fn follows(&self, records: &[Record], mode: Mode) -> Result<()> {
        let is_withdrawn = self.locations.map(|own| mode.select(own).len() > mode.cutoff);
        if is_withdrawn == [false; 2] {
            self.has_the_primaries(records)?;
        }
        for (mate, own) in by_mate(records).iter().enumerate() {
            ensure!((own[0].tag("YU") == Some("cutoff")) == is_withdrawn[mate], "wrong cutoff");
            let listed = sam::alignments(own);
            if is_withdrawn[mate] || self.locations[mate].is_empty() {
                ensure!(listed.is_empty() && !records[0].has(sam::PROPER), "mapped: {listed:?}");
                continue;
            }
            let (primary, others) = listed.split_first().context("unmapped")?;
            ensure!(self.locations[mate].contains(primary), "no location: {primary:?}");
            let mut wanted = mode.select(self.locations[mate]);
            wanted.retain(|&location| location != primary && mode.strata.is_some());
            are_the_best_of(others.iter().collect(), wanted, mode.limit - 1, |one| one.errors)?;
        }
        mates_agree(records)
    }

    /// The records of a run with `--list-pairs`, where limits count pairs.
    pub fn lists_pairs(&self, records: &[Record], mode: Mode) -> Result<()> {
        let worst = self.level + mode.strata.unwrap_or(0);
        let mut wanted: Vec<Pair> = self.proper.iter().copied().collect();
        wanted.retain(|&pair| errors(pair) <= worst);
        if wanted.len() + usize::from(!self.is_proper) > mode.cutoff {
            let is_withdrawn = |record: &Record| record.tag("YU") == Some("cutoff");
            ensure!(records.len() == 2 && records.iter().all(is_withdrawn), "over the cutoff");
            return Ok(());
        }
        self.has_the_primaries(records)?;
        for pair in records.chunks(2) {
            mates_agree(pair)?;
        }
        ensure!(records[2..].iter().all(|record| record.has(sam::PROPER)), "not flagged proper");
        let (primaries, others) = (sam::alignments(&records[..2]), sam::alignments(&records[2..]));
        wanted.retain(|&pair| !primaries.iter().eq(pair) && mode.strata.is_some());
        let listed = others.chunks(2).map(|pair| [&pair[0], &pair[1]]).collect();
        are_the_best_of(listed, wanted, mode.limit - 1, errors)
    }

    fn has_the_primaries(&self, records: &[Record]) -> Result<()> {
        let primaries = [0, 1].map(|mate| records[mate].alignment());
        if self.is_proper {
            let pair = primaries.each_ref().map(|primary| primary.as_ref().context("unmapped"));
            let [first, second] = pair;
            let pair = [first?, second?];
            ensure!(
                self.proper.contains(&pair) && errors(pair) == self.level,
                "{pair:?} is not a proper pair with {} errors",
                self.level
            );
        } else {
            for (primary, locations) in primaries.iter().zip(self.locations) {
                let errors = primary.as_ref().map(|primary| primary.errors);
                ensure!(errors == least_errors(locations), "{primary:?} is not the mate's best");
                ensure!(primary.iter().all(|found| locations.contains(found)), "{primary:?}");
            }
        }
        let is_flagged = |record: &Record| record.has(sam::PROPER) == self.is_proper;
        ensure!(records[..2].iter().all(is_flagged), "wrong proper flag");
        Ok(())
    }
}

fn least_errors(locations: &[Alignment]) -> Option<usize> {
    locations.iter().map(|location| location.errors).min()
}

/// `listed` is as many of `wanted` as there is room for, each once and the best first.
fn are_the_best_of<T: Copy + Ord + fmt::Debug>(
    listed: Vec<T>,
    mut wanted: Vec<T>,
    room: usize,
    errors: impl Fn(T) -> usize,
) -> Result<()> {
    wanted.sort_by_key(|&item| errors(item));
    let distinct: BTreeSet<&T> = listed.iter().collect();
    let best = wanted.iter().take(room).map(|&item| errors(item));
    ensure!(
        distinct.len() == listed.len()
            && distinct.is_subset(&wanted.iter().collect())
            && listed.iter().map(|&item| errors(item)).eq(best),
        "wanted {wanted:?}, got {listed:?}"
    );
    Ok(())
}

pub fn by_mate(records: &[Record]) -> [Vec<Record>; 2] {
    let of = |flag| records.iter().filter(|record| record.has(flag)).cloned().collect();
    [of(sam::FIRST), of(sam::SECOND)]
}

/// Each record describes the one of the first two that belongs to the other mate.
pub fn mates_agree(records: &[Record]) -> Result<()> {
    ensure!(records[0].has(sam::FIRST) && records[1].has(sam::SECOND), "mates out of order");
    ensure!(records[0].template_length() == -records[1].template_length(), "unequal TLEN");
    for record in records {
        let mate = &records[usize::from(record.has(sam::FIRST))];
        ensure!(
            record.has(sam::PAIRED)
                && record.mate_place() == mate.place()
                && record.has(sam::MATE_REVERSE) == mate.has(sam::REVERSE)
                && record.has(sam::MATE_UNMAPPED) == mate.has(sam::UNMAPPED),
            "wrong mate fields: {record:?}"
        );
        let length = record.template_length();
        let is_right = match (record.alignment(), mate.alignment()) {
            (Some(own), Some(other)) if face_and_overlap(&own, &other) => {
                let five_prime = |one: &Alignment| if one.reverse { one.end() } else { one.start };
                length == five_prime(&other) as isize - five_prime(&own) as isize
            }
            (Some(own), Some(other)) if own.contig == other.contig => {
                length.unsigned_abs() == outer_length([&own, &other])
                    && (own.start == other.start || (length > 0) == (own.start < other.start))
            }
            (None, _) => length == 0 && record.place() == mate.place(),
            _ => length == 0,
        };
        ensure!(is_right, "wrong TLEN or place: {record:?}");
        if !record.has(sam::SECONDARY) {
            mate_tags_agree(record, mate)?;
        }
    }
    Ok(())
}

fn mate_tags_agree(record: &Record, mate: &Record) -> Result<()> {
    let phreds = mate.qualities().iter().map(|&letter| usize::from(letter - b'!'));
    let score: usize = phreds.filter(|&phred| phred >= 15).sum();
    let is_mapped = !mate.has(sam::UNMAPPED);
    ensure!(
        record.tag("ms") == Some(&score.to_string())
            && record.tag("MC") == is_mapped.then(|| mate.cigar())
            && record.tag("MQ") == is_mapped.then(|| mate.mapq().to_string()).as_deref(),
        "wrong mate tags: {record:?}"
    );
    Ok(())
}
