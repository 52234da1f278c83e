//! The occurrences of a seed in a long exact array, gathered into bundles without being listed.
//!
//! All of a bundle have the same text under the read's whole band. So one of them tells how few
//! errors any can have, and only the array's edges are left to verify one by one. For converted
//! reads, all of this holds in three letters.

use std::ops::Range;

use super::request::{Hit, Request};
use crate::dna::query::{WORD, low_bits};
use crate::index::{Fm, Rows, Text, ThreeLetterText};

/// A seed with fewer occurrences is left as it is, and so is a smaller part of them.
const CROWD: usize = 1024;
const MIN_BUNDLE: usize = 64;

pub(super) struct Bundler<'a> {
    pub fm: Fm<'a>,
    pub text: Text<'a>,
    pub three_letter: Option<ThreeLetterText>,
}

impl Bundler<'_> {
    /// Cuts up the chosen hits that lie in arrays, and counts each bundle as one occurrence.
    pub fn offer(&self, requests: &mut [Request], hits: &mut Vec<Hit>) {
        for number in 0..hits.len() {
            let hit = hits[number];
            if hit.rows.len() < CROWD {
                continue;
            }
            let request = &mut requests[hit.request as usize];
            let Some(band) = request.band.clone().filter(|_| hit.scheme == request.chosen) else {
                continue;
            };
            // In any other repeat, neighbours in the index soon part.
            let middle = hit.rows.start.midpoint(hit.rows.end);
            if self.are_alike(Rows { start: middle, end: middle + MIN_BUNDLE }, band.len()) {
                let first = hits.len();
                hits[number].rows = Rows::default();
                self.split_leftwards(hit, &band, hits);
                let bundles = hits[first..].iter().filter(|hit| hit.is_bundle);
                let copies: usize = bundles.map(|bundle| bundle.rows.len() - 1).sum();
                request.occurrences -= copies;
                request.copies += copies;
            }
        }
    }

    /// Parts the occurrences by the text before them, back to the start of the band.
    fn split_leftwards(&self, hit: Hit, band: &Range<i16>, hits: &mut Vec<Hit>) {
        let mut waiting = vec![hit];
        while let Some(hit) = waiting.pop() {
            if hit.rows.len() < MIN_BUNDLE {
                hits.push(hit);
            } else if hit.offset <= band.start {
                self.split_rightwards(hit, (band.end - hit.offset) as usize, hits);
            } else {
                hits.extend(self.fm.text_start_among(hit.rows).map(|rows| Hit { rows, ..hit }));
                let parts =
                    self.fm.extend_all(hit.rows).into_iter().filter(|rows| !rows.is_empty());
                waiting.extend(parts.map(|rows| Hit { rows, offset: hit.offset - 1, ..hit }));
            }
        }
    }

    /// Halves the occurrences until they begin with the same `len` bases.
    fn split_rightwards(&self, hit: Hit, len: usize, hits: &mut Vec<Hit>) {
        let Rows { start, end } = hit.rows;
        if hit.rows.len() < MIN_BUNDLE {
            hits.push(hit);
        } else if self.are_alike(hit.rows, len) {
            hits.push(Hit { is_bundle: true, ..hit });
        } else {
            let middle = start.midpoint(end);
            for rows in [Rows { start, end: middle }, Rows { start: middle, end }] {
                self.split_rightwards(Hit { rows, ..hit }, len, hits);
            }
        }
    }

    /// Rows are sorted, so the outer two speak for all. The first is to be verified for the rest,
    /// and no filler or contig's end may make it fit worse than they do.
    fn are_alike(&self, rows: Rows, len: usize) -> bool {
        let [first, last] = [rows.start, rows.end - 1].map(|row| self.fm.position(row));
        if let Some(three_letter) = self.three_letter {
            let [mine, theirs] =
                [first, last].map(|start| three_letter.codes(self.text, start..start + len));
            return mine.zip(theirs).is_some_and(|(mine, theirs)| mine.eq(theirs));
        }
        let is_same = |offset: usize| {
            let [mine, theirs] = [first, last].map(|start| self.text.planes_at(start + offset));
            mine.differences(theirs) & low_bits(len - offset) == 0
        };
        self.text.is_plain(first..first + len)
            && last + len <= self.text.len()
            && (0..len).step_by(WORD).all(is_same)
    }
}
