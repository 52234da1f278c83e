//! The locations that cross a seam of the further text, taken back to the reference.

use std::ops::Range;

use super::alignments::Alignments;
use super::location::Location;
use super::subject::Subject;
use crate::align::cigar::{self, Op, Run};
use crate::index::Mosaic;
use crate::search::{End, Search};

/// How many rows before it a row is compared with. To miss its twin only costs time.
const REMEMBERED: usize = 16;

pub(super) struct Seams<'a> {
    mosaic: &'a Mosaic,
    /// On the mosaic's own text.
    alignments: Alignments<'a>,
    found: Vec<Location>,
    /// For each row looked at, all that its locations depend on, as a stretch of `numbers`.
    keys: Vec<Range<usize>>,
    numbers: Vec<usize>,
    cigar: Vec<Run>,
}

impl<'a> Seams<'a> {
    pub fn new(mosaic: &'a Mosaic) -> Self {
        Self {
            mosaic,
            alignments: Alignments::new(mosaic.index()),
            found: Vec::new(),
            keys: Vec::new(),
            numbers: Vec::new(),
            cigar: Vec::new(),
        }
    }

    /// Adds to `locations` those with at most `errors` that the `search` of the mosaic has found.
    /// They stay in order of place.
    pub fn add(
        &mut self,
        (search, subject, errors): (&Search, &Subject, u32),
        alignments: &mut Alignments,
        locations: &mut Vec<Location>,
    ) {
        self.alignments.clear();
        self.keys.clear();
        self.numbers.clear();
        let (contigs, known) = (self.mosaic.index().contigs(), locations.len());
        let mut ends = &search.progress(subject.read).ends[..];
        while let Some(first) = ends.first() {
            let row = contigs.span(contigs.at(first.position() - 1));
            let past = End::new(first.is_reverse(), row.end + 1, 0);
            let own;
            (own, ends) = ends.split_at(ends.iter().take_while(|&&end| end < past).count());
            if !self.is_news(own, &row, subject.len, errors) {
                continue;
            }
            self.alignments.list_among(search, subject, own, errors, &mut self.found);
            for nth in 0..self.found.len() {
                if let Some(start) = self.take_back(self.found[nth]) {
                    let found = &self.found[nth];
                    locations.push(alignments.restate(found, start, &self.cigar));
                }
            }
        }
        if locations.len() > known.max(1) {
            merge(alignments, locations);
        }
        if locations.len() > known && alignments.contigs.has_unrolled() {
            // Transcripts that share an intron may each fit another lap.
            alignments.roll_up(locations);
            merge(alignments, locations);
        }
    }

    /// Whether the ends in a row could cross a seam, and in other ways than an earlier row's.
    fn is_news(&mut self, ends: &[End], row: &Range<usize>, len: usize, errors: u32) -> bool {
        let wanted = || ends.iter().filter(|end| end.errors() <= errors);
        let Some((first, last)) = wanted().next().zip(wanted().next_back()) else { return false };
        let reach = len + wanted().map(|end| end.errors() as usize).max().unwrap_or(0);
        let window = first.position().saturating_sub(reach).max(row.start)..last.position();
        if self.mosaic.tiles(window.clone()).nth(1).is_none() {
            return false;
        }
        // A read may hang over a row's end, and no other.
        let key = self.numbers.len();
        self.numbers.extend([
            usize::from(first.is_reverse()),
            usize::from(window.end == row.end),
            ends.len(),
        ]);
        for end in ends {
            self.numbers.extend([window.end.wrapping_sub(end.position()), end.errors() as usize]);
        }
        for tile in self.mosaic.tiles(window) {
            self.numbers.extend([tile.start, tile.end]);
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
    /// unless it crosses no seam, or one that no record can hold.
    fn take_back(&mut self, location: Location) -> Option<usize> {
        let mut tiles = self.mosaic.tiles(location.start..location.end);
        let first = tiles.next().filter(|tile| tile.len() < location.end - location.start)?;
        let (start, mut tile) = (first.start, first);
        self.cigar.clear();
        for &Run { op, mut len } in self.alignments.cigar(&location) {
            while op.is_on_reference() && len as usize > tile.len() {
                let next = tiles.next()?;
                if next.start - tile.end > cigar::LONGEST_RUN {
                    return None;
                }
                let skipped = Run { op: Op::Intron, len: (next.start - tile.end) as u32 };
                cigar::push(&mut self.cigar, Run { op, len: tile.len() as u32 });
                self.cigar.push(skipped);
                len -= tile.len() as u32;
                tile = next;
            }
            cigar::push(&mut self.cigar, Run { op, len });
            tile.start += if op.is_on_reference() { len as usize } else { 0 };
        }
        Some(start)
    }
}

/// Two locations with the same strand and introns, and the same first or last base, are one.
fn merge(alignments: &Alignments, locations: &mut Vec<Location>) {
    let introns = |one: &Location| cigar::introns(one.start, alignments.cigar(one));
    let rank = |one: &Location| {
        // A deletion that runs across a seam is one gap.
        let is_cut =
            |[a, b, c]: &&[Run; 3]| b.op == Op::Intron && a.op == c.op && a.op != Op::Match;
        let (gaps, bases) = alignments.gaps(one);
        let cut = alignments.cigar(one).array_windows().filter(is_cut).count();
        (one.errors, gaps - cut, bases, one.penalty, one.end, one.start)
    };
    for edge in [|one: &Location| one.end, |one: &Location| one.start] {
        let identity = |a: &Location, b: &Location| {
            let edges = |one| introns(one).map(|intron| (intron.start, intron.end));
            (a.reverse, edge(a)).cmp(&(b.reverse, edge(b))).then_with(|| edges(a).cmp(edges(b)))
        };
        locations.sort_by(|a, b| identity(a, b).then_with(|| rank(a).cmp(&rank(b))));
        locations.dedup_by(|a, b| identity(a, b).is_eq());
    }
}

#[test]
fn no_location_crosses_an_intron_that_bam_cannot_hold() {
    use crate::dna::query::QueryId;
    use crate::index::Index;

    for (intron, start) in [(cigar::LONGEST_RUN, Some(0)), (cigar::LONGEST_RUN + 1, None)] {
        let exons = [0..4, 4 + intron..8 + intron];
        let index = Index::from_contigs(&[("t", b"GATTACAG")], 1);
        let mosaic = Mosaic::new(index, [&exons[..]].into_iter()).unwrap();
        let (mut seams, whole) = (Seams::new(&mosaic), [Run { op: Op::Match, len: 8 }]);
        let found = Location::new(QueryId::new(0, false), 0, 0..8, (0, 0), &whole, 0..1);
        let found = seams.alignments.restate(&found, 0, &whole);
        assert_eq!(seams.take_back(found), start);
    }
}
