//! The locations in transcripts that cross a junction, taken back to the genome.

use std::ops::Range;

use super::{Aligner, Alignment, SearchedRead, locus};
use crate::align::cigar::{self, CigarOp, Op};
use crate::reference::{Target, TranscriptomeIndex};
use crate::search::{End, Search};

/// How many earlier transcripts each is compared with. To miss its double only costs time.
const REMEMBERED: usize = 16;

pub struct JunctionAligner<'a> {
    transcriptome: &'a TranscriptomeIndex,
    /// On the transcriptome index's own text.
    aligner: Aligner<'a>,
    found: Vec<Alignment>,
    /// For each transcript looked at, all that its locations depend on, as a stretch of `numbers`.
    keys: Vec<Range<usize>>,
    numbers: Vec<usize>,
    cigar: Vec<CigarOp>,
}

impl<'a> JunctionAligner<'a> {
    pub fn new(transcriptome: &'a TranscriptomeIndex) -> Self {
        Self {
            transcriptome,
            aligner: Aligner::new(Target::plain(transcriptome.index())),
            found: Vec::new(),
            keys: Vec::new(),
            numbers: Vec::new(),
            cigar: Vec::new(),
        }
    }

    /// Adds to `alignments` those with at most `errors` that the `search` of the transcriptome
    /// index has found. They stay in order of place.
    pub fn add(
        &mut self,
        search: &Search,
        read: &SearchedRead,
        errors: u32,
        aligner: &mut Aligner,
        alignments: &mut Vec<Alignment>,
    ) {
        self.aligner.clear();
        self.keys.clear();
        self.numbers.clear();
        let (contigs, known) = (self.transcriptome.index().contigs(), alignments.len());
        let mut ends = &search.progress(read.number).ends[..];
        while let Some(first) = ends.first() {
            let transcript = contigs.span(contigs.at(first.position() - 1));
            let past = End::new(first.is_reverse(), transcript.end + 1, 0);
            let own;
            (own, ends) = ends.split_at(ends.iter().take_while(|&&end| end < past).count());
            if !self.is_news(own, &transcript, read.len, errors) {
                continue;
            }
            self.aligner.list_among(search, read, own, errors, &mut self.found);
            for nth in 0..self.found.len() {
                if let Some(start) = self.take_back(self.found[nth]) {
                    let found = &self.found[nth];
                    alignments.push(aligner.restate(found, start, &self.cigar));
                }
            }
        }
        if alignments.len() > known.max(1) {
            merge(aligner, alignments);
        }
        if alignments.len() > known && aligner.contigs.has_unrolled() {
            // Transcripts that share an intron may each fit another lap.
            locus::merge_laps(aligner, alignments);
            merge(aligner, alignments);
        }
    }

    /// Whether the ends in a transcript could cross a junction, as no earlier one's did.
    fn is_news(
        &mut self,
        ends: &[End],
        transcript: &Range<usize>,
        len: usize,
        errors: u32,
    ) -> bool {
        let wanted = || ends.iter().filter(|end| end.errors() <= errors);
        let Some((first, last)) = wanted().next().zip(wanted().next_back()) else { return false };
        let reach = len + wanted().map(|end| end.errors() as usize).max().unwrap_or(0);
        let window = first.position().saturating_sub(reach).max(transcript.start)..last.position();
        if self.transcriptome.exons(window.clone()).nth(1).is_none() {
            return false;
        }
        // A read may hang over a transcript's end, and no other.
        let key = self.numbers.len();
        self.numbers.extend([
            usize::from(first.is_reverse()),
            usize::from(window.end == transcript.end),
            ends.len(),
        ]);
        for end in ends {
            self.numbers.extend([window.end.wrapping_sub(end.position()), end.errors() as usize]);
        }
        for exon in self.transcriptome.exons(window) {
            self.numbers.extend([exon.start, exon.end]);
        }
        let mut earlier = self.keys.iter().rev().take(REMEMBERED);
        if earlier.any(|other| self.numbers[other.clone()] == self.numbers[key..]) {
            self.numbers.truncate(key);
            return false;
        }
        self.keys.push(key..self.numbers.len());
        true
    }

    /// Leaves a location's CIGAR on the reference in `cigar`, and returns where that begins,
    /// unless it crosses no junction, or one that no record can hold.
    fn take_back(&mut self, alignment: Alignment) -> Option<usize> {
        let mut exons = self.transcriptome.exons(alignment.start..alignment.end);
        let first = exons.next().filter(|exon| exon.len() < alignment.end - alignment.start)?;
        let (start, mut exon) = (first.start, first);
        self.cigar.clear();
        for &CigarOp { op, mut len } in self.aligner.cigar(&alignment) {
            while op.is_on_reference() && len as usize > exon.len() {
                let next = exons.next()?;
                if next.start - exon.end > cigar::MAX_OP_LEN {
                    return None;
                }
                let skipped = CigarOp { op: Op::Intron, len: (next.start - exon.end) as u32 };
                cigar::push(&mut self.cigar, CigarOp { op, len: exon.len() as u32 });
                self.cigar.push(skipped);
                len -= exon.len() as u32;
                exon = next;
            }
            cigar::push(&mut self.cigar, CigarOp { op, len });
            exon.start += if op.is_on_reference() { len as usize } else { 0 };
        }
        Some(start)
    }
}

/// Two locations with the same strand and introns, and the same first or last base, are one.
fn merge(aligner: &Aligner, alignments: &mut Vec<Alignment>) {
    let introns = |one: &Alignment| cigar::introns(one.start, aligner.cigar(one));
    let rank = |one: &Alignment| {
        // A deletion that runs across a junction is one gap.
        let is_cut =
            |[a, b, c]: &&[CigarOp; 3]| b.op == Op::Intron && a.op == c.op && a.op != Op::Match;
        let (gaps, bases) = aligner.gaps(one);
        let cut = aligner.cigar(one).array_windows().filter(is_cut).count();
        (one.errors, gaps - cut, bases, one.penalty, one.end, one.start)
    };
    for edge in [|one: &Alignment| one.end, |one: &Alignment| one.start] {
        let identity = |a: &Alignment, b: &Alignment| {
            let edges = |one| introns(one).map(|intron| (intron.start, intron.end));
            (a.reverse, edge(a)).cmp(&(b.reverse, edge(b))).then_with(|| edges(a).cmp(edges(b)))
        };
        alignments.sort_by(|a, b| identity(a, b).then_with(|| rank(a).cmp(&rank(b))));
        alignments.dedup_by(|a, b| identity(a, b).is_eq());
    }
}

#[test]
fn no_location_crosses_an_intron_that_bam_cannot_hold() {
    use crate::dna::query::QueryId;
    use crate::index::Index;

    for (intron, start) in [(cigar::MAX_OP_LEN, Some(0)), (cigar::MAX_OP_LEN + 1, None)] {
        let exons = [0..4, 4 + intron..8 + intron];
        let index = Index::from_contigs(&[("t", b"GATTACAG")], 1);
        let transcriptome = TranscriptomeIndex::new(index, [&exons[..]].into_iter()).unwrap();
        let (mut junctions, whole) =
            (JunctionAligner::new(&transcriptome), [CigarOp { op: Op::Match, len: 8 }]);
        let found = Alignment::new(QueryId::new(0, false), 0, 0..8, &whole, 0);
        let found = junctions.aligner.restate(&found, 0, &whole);
        assert_eq!(junctions.take_back(found), start);
    }
}
