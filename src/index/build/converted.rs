//! The [three-letter text](crate::index::ThreeLetterText) of a reference that has been read.

use anyhow::Result;

use super::packed::{PackedText, WORD};
use super::plan::Plan;
use super::reference::Reference;
use super::{Build, Filling};

const LOW_BITS: u64 = 0x5555_5555_5555_5555;

impl Reference {
    /// It waits while this one is indexed, so it comes out of this one's budget.
    pub fn converted(&mut self, sampling: usize) -> Result<Filling> {
        let (own, mut text) = (self.content()?.text.bases(), PackedText::new());
        let mut push = |word: u64, count: usize| {
            let converted = word | (word & LOW_BITS) << 1;
            text.push(converted & !(u64::MAX >> 1 >> (2 * count - 1)), count);
        };
        for start in (0..own.len).step_by(WORD) {
            push(own.word_at(start), WORD.min(own.len - start));
        }
        for end in (1..=own.len).rev().step_by(WORD) {
            let count = WORD.min(end);
            push(reverse_complement(own.word_at(end - count)) << (2 * (WORD - count)), count);
        }
        let mut converted = Self::of_text(text, self.budget);
        converted.held = self.held;
        converted.has_both_strands = true;
        let plan = Plan::new(&converted, Some(sampling))?;
        self.held += converted.bases / 4;
        Ok(Filling::Index(Box::new(Build::plain(converted, plan))))
    }
}

fn reverse_complement(word: u64) -> u64 {
    let bits = (!word).reverse_bits();
    (bits & LOW_BITS) << 1 | (bits >> 1 & LOW_BITS)
}
