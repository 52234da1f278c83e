//! Stretches of the text that may overlap or nest, such as exons, and which of them meet another.

use std::ops::Range;

use crate::index::Boundaries;

pub struct Intervals<T> {
    starts: Boundaries,
    items: Vec<Item<T>>,
}

struct Item<T> {
    end: usize,
    /// How many items there are up to the nearest earlier one that ends later.
    enclosing: usize,
    value: T,
}

impl<T> Intervals<T> {
    /// Those with one start keep their order.
    pub fn new(mut all: Vec<(Range<usize>, T)>) -> Self {
        all.sort_by_key(|(span, _)| span.start);
        let starts = Boundaries::new(all.iter().map(|(span, _)| span.start).collect());
        let mut items: Vec<Item<T>> = Vec::with_capacity(all.len());
        for (Range { end, .. }, value) in all {
            let mut enclosing = items.len();
            while let Some(earlier) = items[..enclosing].last().filter(|one| one.end <= end) {
                enclosing = earlier.enclosing;
            }
            items.push(Item { end, enclosing, value });
        }
        Self { starts, items }
    }

    /// The values of those that share a base with `span`, which is not empty; the last first.
    #[inline]
    pub fn meeting(&self, span: Range<usize>) -> impl Iterator<Item = &T> {
        let mut left = self.starts.count_through(span.end - 1);
        std::iter::from_fn(move || {
            loop {
                let item = self.items[..left].last()?;
                if item.end > span.start {
                    left -= 1;
                    return Some(&item.value);
                }
                left = item.enclosing;
            }
        })
    }
}

#[test]
fn they_are_those_that_a_scan_finds() {
    let mut rng = fastrand::Rng::with_seed(29);
    let mut random = || {
        let (start, longest) = (rng.usize(..3000), 2 << rng.u32(..11));
        start..start + rng.usize(1..longest)
    };
    for count in [0, 1, 10, 300] {
        let spans = Vec::from_iter((0..count).map(|_| random()));
        let intervals = Intervals::new(spans.iter().cloned().zip(0..).collect());
        for span in (0..300).map(|_| random()) {
            let mut found: Vec<usize> = intervals.meeting(span.clone()).copied().collect();
            found.sort_unstable();
            let meets = |&nth: &usize| spans[nth].start < span.end && span.start < spans[nth].end;
            assert_eq!(found, Vec::from_iter((0..count).filter(meets)));
        }
    }
}
