//! From rows of the index to diagonals of the text.

use std::ops::Range;

use fearless_simd::dispatch;

use super::request::{Candidate, Hit};
use crate::index::{Fm, Rows};
use crate::simd;

/// Rows located at a time. Their text must still be in the cache when it is verified.
const SLICE: usize = 1024;

pub struct Locator<'a> {
    fm: Fm<'a>,
    walking: Vec<Hit>,
    next: Vec<Hit>,
    sampled: Vec<(Range<usize>, isize, u32)>,
    candidates: Vec<Candidate>,
}

impl<'a> Locator<'a> {
    pub fn new(fm: Fm<'a>) -> Self {
        Self {
            fm,
            walking: Vec::new(),
            next: Vec::new(),
            sampled: Vec::new(),
            candidates: Vec::new(),
        }
    }

    /// Hands `take` every occurrence of the hits, a slice at a time and in no particular order.
    pub fn locate(&mut self, hits: &[Hit], mut take: impl FnMut(&mut [Candidate])) {
        let mut room = SLICE;
        for hit in hits {
            let Rows { mut start, end } = hit.rows;
            while start < end {
                let taken = room.min(end - start);
                self.walking.push(Hit { rows: Rows { start, end: start + taken }, ..*hit });
                start += taken;
                room -= taken;
                if room == 0 {
                    take(self.resolve());
                    room = SLICE;
                }
            }
        }
        take(self.resolve());
    }

    fn resolve(&mut self) -> &mut [Candidate] {
        let fm = self.fm;
        dispatch!(simd::level(), _simd => self.walk_to_samples());
        for (samples, ..) in &self.sampled {
            fm.prefetch_sample(samples.start);
            fm.prefetch_sample(samples.end - 1);
        }
        self.candidates.clear();
        for (samples, shift, request) in self.sampled.drain(..) {
            for sample in samples {
                self.candidates
                    .push(Candidate { diagonal: fm.sample(sample) as isize + shift, request });
            }
        }
        &mut self.candidates
    }

    /// Steps whole intervals back through the text. Of `sampling` consecutive positions exactly
    /// one is sampled, so each occurrence is met once.
    #[inline(always)]
    fn walk_to_samples(&mut self) {
        let fm = self.fm;
        for steps in 0..fm.sampling() {
            if fm.sampling() > 1 {
                self.walking.iter().for_each(|hit| fm.prefetch(hit.rows));
            }
            for hit in self.walking.drain(..) {
                let samples = fm.samples_in(hit.rows);
                let unsampled = hit.rows.len() - samples.len();
                if !samples.is_empty() {
                    let shift = steps as isize - isize::from(hit.offset);
                    self.sampled.push((samples, shift, hit.request));
                }
                if unsampled == 0 || steps + 1 == fm.sampling() {
                    continue;
                }
                if hit.rows.len() > 1 {
                    for rows in fm.extend_all(hit.rows) {
                        if !rows.is_empty() {
                            self.next.push(Hit { rows, ..hit });
                        }
                    }
                } else if let Some(row) = fm.step_back(hit.rows.start) {
                    self.next.push(Hit { rows: Rows { start: row, end: row + 1 }, ..hit });
                }
            }
            std::mem::swap(&mut self.walking, &mut self.next);
        }
    }
}
