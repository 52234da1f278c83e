//! The introns that primary records cross, and the strand that they say the library has.

use std::collections::HashMap;
use std::io::Write;
use std::ops::Range;

use anyhow::Result;

use crate::align::cigar;
use crate::index::Index;
use crate::input::{Junction, Strand};
use crate::map::Mapping;
use crate::reference::{Introns, Motif};

#[derive(Clone, Copy, Default)]
struct Support {
    /// Reads, or pairs, that have one place, and those that have several.
    unique: u64,
    repeated: u64,
    /// The most bases that a read has on its shorter side.
    overhang: usize,
}

#[derive(Clone, Default)]
pub struct Junctions {
    seen: HashMap<(usize, usize), Support>,
    /// Spliced reads whose first or only mate lies along the transcript, and against it.
    pub sense: u64,
    pub antisense: u64,
    /// Those of the pair in hand.
    counted: Vec<Range<usize>>,
}

impl Junctions {
    pub(super) fn record(&mut self, mapping: &Mapping) {
        self.counted.clear();
        for (mate, mapped) in mapping.mapped.iter().enumerate() {
            let Some(primary) = mapped.primary() else { continue };
            let Some(is_reverse) = primary.transcribed_strand() else { continue };
            let is_sense = (primary.reverse == is_reverse) == (mate == 0);
            *(if is_sense { &mut self.sense } else { &mut self.antisense }) += 1;

            let mut introns = cigar::introns(primary.start, mapping.cigar(primary)).peekable();
            let mut exon_start = primary.start;
            while let Some(intron) = introns.next() {
                let exon_end = introns.peek().map_or(primary.end, |next| next.start);
                let overhang = (intron.start - exon_start).min(exon_end - intron.end);
                exon_start = intron.end;
                let is_new = !self.counted.contains(&intron);
                let [unique, repeated] =
                    [false, true].map(|kind| u64::from(is_new && mapped.is_repeated == kind));
                self.add((intron.start, intron.end), Support { unique, repeated, overhang });
                self.counted.push(intron);
            }
        }
    }

    pub(super) fn merge(&mut self, other: &Self) {
        other.seen.iter().for_each(|(&intron, &support)| self.add(intron, support));
        self.sense += other.sense;
        self.antisense += other.antisense;
    }

    fn add(&mut self, intron: (usize, usize), more: Support) {
        let support = self.seen.entry(intron).or_default();
        support.unique += more.unique;
        support.repeated += more.repeated;
        support.overhang = support.overhang.max(more.overhang);
    }

    /// Those that have a motif, and too many bases on both sides for chance.
    pub(super) fn certain(&self, index: &Index) -> Vec<Junction> {
        const MIN_OVERHANG: usize = 16;
        let certain = self.seen.iter().filter(|&(&(start, end), support)| {
            // One that takes most of a circle may be a back-splice, seen from the other side.
            let circle = index.contigs().unrolled(index.contigs().at(start));
            support.overhang >= MIN_OVERHANG
                && circle.is_none_or(|circle| 2 * (end - start) <= circle.len)
                && Motif::of(index.text(), &(start..end)).number() > 0
        });
        let junctions = certain.map(|(&(start, end), _)| {
            let contig = index.contigs().at(start);
            let origin = index.contigs().span(contig).start;
            Junction { contig, intron: start - origin..end - origin, strand: Strand::Unknown }
        });
        junctions.collect()
    }

    /// How many of them are known, and how many new.
    pub fn count(&self, index: &Index, introns: &Introns) -> [u64; 2] {
        let is_known = |&&(start, end): &_| introns.describe(index.text(), &(start..end)).is_known;
        let known = self.seen.keys().filter(is_known).count();
        [known as u64, (self.seen.len() - known) as u64]
    }

    /// The nine columns of STAR's `SJ.out.tab`.
    pub fn table(&self, index: &Index, introns: &Introns) -> Result<Vec<u8>> {
        let (text, contigs, mut table) = (index.text(), index.contigs(), Vec::new());
        let mut seen = Vec::from_iter(&self.seen);
        seen.sort_unstable_by_key(|&(intron, _)| intron);
        for (&(start, end), Support { unique, repeated, overhang }) in seen {
            let (intron, contig) = (introns.describe(text, &(start..end)), contigs.at(start));
            let (name, origin) = (contigs.name(contig), contigs.span(contig).start);
            let (first, last) = (start - origin + 1, end - origin);
            let (motif, known) =
                (Motif::of(text, &(start..end)).number(), u8::from(intron.is_known));
            let strand = if motif == 0 && known == 0 { 0 } else { 1 + u8::from(intron.is_reverse) };
            writeln!(
                table,
                "{name}\t{first}\t{last}\t{strand}\t{motif}\t{known}\t{unique}\t{repeated}\t{overhang}"
            )?;
        }
        Ok(table)
    }
}
