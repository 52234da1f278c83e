//! What must hold of a read's records. A check returns its complaint, for the caller to say which
//! read and options it was about.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result, ensure};

use super::oracle::{Cost, Ending, matches, oriented};
use super::sam::{self, Alignment, Record};
use super::trial::{qualities, text};

/// Options that choose among a read's locations.
#[derive(Clone, Copy)]
pub struct Mode {
    pub options: &'static str,
    /// How much worse than the best a listed location may be; without it, one is reported.
    pub strata: Option<usize>,
    pub limit: usize,
    pub cutoff: usize,
}

const ANY: usize = 1 << 20;
pub const BEST: Mode = Mode { options: "-m best", strata: None, limit: ANY, cutoff: ANY };
pub const ALL: Mode = Mode { options: "-m all", strata: Some(ANY), ..BEST };
pub const MODES: [Mode; 9] = [
    BEST,
    ALL,
    Mode { options: "-m all-best", strata: Some(0), ..BEST },
    Mode { options: "-s 1", strata: Some(1), ..BEST },
    Mode { options: "-s 2 --secondary tag", strata: Some(2), ..BEST },
    Mode { options: "-m all --limit 3", limit: 3, ..ALL },
    Mode { options: "-m all-best --limit 1", strata: Some(0), limit: 1, ..BEST },
    Mode { options: "--cutoff 1", cutoff: 1, ..BEST },
    Mode { options: "-s 1 --cutoff 4", strata: Some(1), cutoff: 4, ..BEST },
];

impl Mode {
    /// Those of a read's locations that lie in the mode's strata.
    pub fn select(self, locations: &[Alignment]) -> Vec<&Alignment> {
        let best = locations.iter().map(|location| location.errors).min().unwrap_or(0);
        let worst = best + self.strata.unwrap_or(0);
        locations.iter().filter(|location| location.errors <= worst).collect()
    }
}

/// `listed` is exactly the read's locations, each with a best alignment. Where an end has several
/// equally good alignments, the start of any of them may be the one that merges it with others.
pub fn are_the_locations(listed: &[Alignment], endings: &[Ending]) -> Result<()> {
    let by_end: BTreeMap<_, _> = endings
        .iter()
        .map(|ending| ((ending.contig, ending.reverse, ending.end), ending))
        .collect();
    let (mut by_start, mut ends) = (BTreeMap::new(), BTreeSet::new());
    for found in listed {
        let [start, end] = [found.start, found.end()].map(|at| (found.contig, found.reverse, at));
        let ending = by_end.get(&end).with_context(|| format!("no location: {found:?}"))?;
        ensure!(
            cost(found) == ending.cost && ending.starts.contains(&found.start),
            "{found:?} is not the best alignment of {ending:?}"
        );
        let is_new = by_start.insert(start, cost(found)).is_none() && ends.insert(end);
        ensure!(is_new, "{found:?} shares its first or last base with another");
    }
    for ending in endings {
        let stands_for_it = |&start: &usize| {
            let listed = by_start.get(&(ending.contig, ending.reverse, start));
            listed.is_some_and(|&cost| cost <= ending.cost)
        };
        ensure!(ending.starts.iter().any(stands_for_it), "missed {ending:?}");
    }
    Ok(())
}

pub fn cost(alignment: &Alignment) -> Cost {
    // An intron does not cut a gap in two.
    let mut ops: Vec<char> =
        alignment.cigar.iter().map(|run| run.1).filter(|&op| op != 'N').collect();
    ops.dedup();
    let gaps = ops.into_iter().filter(|&op| "ID".contains(op)).count();
    (alignment.errors, gaps, alignment.bases_in("ID"))
}

/// The records are what `mode` makes of a single read's locations.
pub fn follow_the_mode(records: &[Record], mode: Mode, locations: &[Alignment]) -> Result<()> {
    list_for_the_mode(records, mode, locations)?;
    let wanted = mode.select(locations);
    for record in records.iter().filter(|record| !record.has(sam::UNMAPPED)) {
        let count = record.tag("NH").map(str::parse::<usize>).transpose()?;
        let is_right = match (mode.strata, wanted.len()) {
            (None, 1) => count.is_none(),
            // Of very many exact copies, only a sample is looked at.
            (None, copies @ 33..) => count.is_some_and(|count| (16..=copies).contains(&count)),
            (_, places) => count == Some(places),
        };
        ensure!(is_right, "NH {count:?} for {} locations", wanted.len());
    }
    Ok(())
}

/// The same, but for `NH` in `best` mode.
pub fn list_for_the_mode(records: &[Record], mode: Mode, locations: &[Alignment]) -> Result<()> {
    let (wanted, listed) = (mode.select(locations), sam::alignments(records));
    let reason = records[0].tag("YU");
    if wanted.is_empty() || wanted.len() > mode.cutoff {
        ensure!(records.len() == 1 && listed.is_empty(), "mapped: {listed:?}");
        ensure!(reason.is_some() && (reason == Some("cutoff")) != wanted.is_empty(), "{reason:?}");
        return Ok(());
    }
    let room = mode.strata.map_or(1, |_| mode.limit);
    let mut errors: Vec<usize> = wanted.iter().map(|location| location.errors).collect();
    errors.sort_unstable();
    errors.truncate(room);
    ensure!(
        listed.iter().map(|found| found.errors).eq(errors.iter().copied()),
        "wanted distances {errors:?}, got {listed:?}"
    );
    let distinct: BTreeSet<&Alignment> = listed.iter().collect();
    ensure!(distinct.len() == listed.len(), "listed twice: {listed:?}");
    ensure!(distinct.is_subset(&wanted.iter().copied().collect()), "no locations: {listed:?}");

    let is_cut = mode.strata.is_some() && wanted.len() > room;
    ensure!(records[0].tag("YC").is_some() == is_cut, "wrong YC");
    let count = wanted.len().to_string();
    let counts_them = |record: &Record| record.tag("NH") == Some(&count);
    ensure!(mode.strata.is_none() || records.iter().all(counts_them), "NH is not {count}");
    ensure!(!mode.options.contains("tag") || records.len() == 1, "records besides XA");
    Ok(())
}

/// The first record is the only primary and carries the read; every alignment is true to the text.
pub fn describe_the_read(records: &[Record], read: &[u8], contigs: &[Vec<u8>]) -> Result<()> {
    let (primary, others) = records.split_first().context("no record")?;
    ensure!(!primary.has(sam::SECONDARY), "the first record is secondary");
    carries_the_read(primary, read, contigs)?;
    for other in others {
        ensure!(other.has(sam::SECONDARY), "a second primary");
        ensure!(other.bases() == b"*" && other.qualities() == b"*", "a secondary has bases");
    }
    for found in sam::alignments(records) {
        let (read, contig) = (oriented(read, found.reverse), &contigs[found.contig]);
        ensure!(found.bases_in("MIS") == read.len() && found.end() <= contig.len(), "{found:?}");
        ensure!(differences(&found, &read, contig).0 == found.errors, "wrong NM: {found:?}");
        is_left_aligned(&found, &read, contig)?;
    }
    Ok(())
}

/// SEQ, QUAL, NM and MD of a record that has them all.
pub fn carries_the_read(record: &Record, read: &[u8], contigs: &[Vec<u8>]) -> Result<()> {
    let (read, mut qualities) = (oriented(read, record.has(sam::REVERSE)), qualities(read.len()));
    if record.has(sam::REVERSE) {
        qualities.reverse();
    }
    ensure!(read.is_empty() || record.bases() == read, "wrong SEQ");
    ensure!(read.is_empty() || record.qualities() == qualities, "wrong QUAL");
    ensure!(record.mapq() <= if record.has(sam::UNMAPPED) { 0 } else { 60 }, "wrong MAPQ");
    if let Some(found) = record.alignment() {
        let (errors, md) = differences(&found, &read, &contigs[found.contig]);
        ensure!(found.errors == errors && record.tag("MD") == Some(&md), "not NM {errors}, {md}");
        ensure!(record.tag("AS") == Some(&found.score().to_string()), "wrong AS");
    }
    Ok(())
}

/// NM and MD, from the letters.
pub fn differences(found: &Alignment, read: &[u8], contig: &[u8]) -> (usize, String) {
    let (mut read, mut contig) = (read, &contig[found.start..]);
    let (mut errors, mut md, mut matched) = (found.bases_in("ID"), String::new(), 0);
    for &(len, op) in &found.cigar {
        let mine = read.split_off(..if "DN".contains(op) { 0 } else { len }).unwrap();
        let theirs = contig.split_off(..if "MDN".contains(op) { len } else { 0 }).unwrap();
        if op == 'D' {
            md += &format!("{}^{}", std::mem::take(&mut matched), text(theirs));
        }
        for (&mine, &theirs) in mine.iter().zip(theirs) {
            if matches(mine, theirs) {
                matched += 1;
            } else {
                errors += 1;
                md += &format!("{}{}", std::mem::take(&mut matched), char::from(theirs));
            }
        }
    }
    (errors, format!("{md}{matched}"))
}

/// No gap is at an edge where it may not be, or could move a base to the left at no cost.
fn is_left_aligned(found: &Alignment, read: &[u8], contig: &[u8]) -> Result<()> {
    let edges = [
        (found.cigar[0].1, found.start == 0),
        (found.cigar[found.cigar.len() - 1].1, found.end() == contig.len()),
    ];
    for (op, at_contig_edge) in edges {
        // A spliced read may hang over its transcript's end.
        let at_contig_edge = at_contig_edge || found.bases_in("N") > 0;
        ensure!(op != 'D' && (op != 'I' || at_contig_edge), "a gap at the edge: {found:?}");
    }
    for nth in 1..found.cigar.len() {
        if let [(2.., 'M'), (_, 'I' | 'D')] = found.cigar[nth - 1..=nth]
            && found.cigar.get(nth + 1).is_none_or(|next| next.1 != 'N')
        {
            let mut moved = found.clone();
            moved.cigar[nth - 1].0 -= 1;
            moved.cigar.insert(nth + 1, (1, 'M'));
            let errors = differences(&moved, read, contig).0;
            ensure!(errors > found.errors, "not left-aligned: {found:?}");
        }
    }
    Ok(())
}

/// The records of one fragment under `--fusions`, by what Arriba refuses.
pub fn is_as_arriba_needs(records: &[Record]) -> Result<()> {
    let mut parts = records.iter().filter(|one| one.has(sam::SUPPLEMENTARY));
    let Some(outer) = parts.next() else { return Ok(()) };
    ensure!(parts.next().is_none(), "two supplementary records");
    let primary = |is_own: bool| {
        records.iter().find(|one| (one.has(sam::SECOND) == outer.has(sam::SECOND)) == is_own)
    };
    // The bases that a record aligns, along the read as it was sequenced.
    let bases = |record: &Record| {
        let own = record.alignment().unwrap();
        let first = if own.reverse { own.cigar[own.cigar.len() - 1] } else { own.cigar[0] };
        let start = if first.1 == 'S' { first.0 } else { 0 };
        start..start + own.bases_in("MI")
    };
    let inner = primary(true).unwrap();
    let (theirs, own) = (bases(outer), bases(inner));
    ensure!(theirs.end <= own.start || own.end <= theirs.start, "the parts overlap");
    let do_abut = theirs.end == own.start || own.end == theirs.start;
    ensure!(do_abut || outer.has(sam::PAIRED), "bases lie between the parts of a single read");
    ensure!(outer.tag("HI") == inner.tag("HI"), "HI differs");
    if let Some(partner) = primary(false).filter(|partner| !partner.has(sam::UNMAPPED)) {
        ensure!(theirs.end <= own.start, "the primary is the outer part");
        ensure!(inner.has(sam::PROPER) && partner.place()[0] == inner.place()[0], "no proper pair");
    }
    Ok(())
}
