//! Finding patterns in a reference with ALT or circular contigs, whose index has texts of its own.

use anyhow::Result;

use super::{Occurrence, Patterns, Report, bed};
use crate::index::{Contigs, Index};
use crate::jobs::Output;

/// What some patterns have in all of the texts.
#[derive(Default)]
pub struct Lifted {
    /// With the original contig that each begins on, and positions on that.
    occurrences: Vec<(usize, Occurrence)>,
    counts: Vec<(u32, usize)>,
}

impl Lifted {
    /// Takes those occurrences in `index` that stand for their place, and returns their number.
    pub fn take(&mut self, index: &Index, found: &[Occurrence], report: Report) -> usize {
        let own = found.iter().filter_map(|found| {
            let contig = index.contigs().at(found.start);
            let (contig_map, offset) =
                (index.contig_maps()[contig], found.start - index.contigs().span(contig).start);
            let (start, len) = (contig_map.position(offset), found.end - found.start);
            contig_map
                .middle()
                .contains(&offset)
                .then_some((contig_map.contig, Occurrence { start, end: start + len, ..*found }))
        });
        own.inspect(|&one| self.occurrences.extend((report == Report::Occurrences).then_some(one)))
            .count()
    }

    pub fn add_count(&mut self, pattern: u32, count: usize) {
        self.counts.push((pattern, count));
    }

    pub fn write(
        &mut self,
        original: &Contigs,
        patterns: &Patterns,
        output: &mut Output,
    ) -> Result<()> {
        self.occurrences.sort_unstable_by_key(|&(contig, found)| (found.pattern, contig, found));
        for (contig, found) in self.occurrences.drain(..) {
            bed::occurrence(
                &mut output.bytes,
                original.name(contig),
                0,
                patterns.name(found.pattern),
                &found,
            );
            output.relieve()?;
        }
        self.counts.sort_unstable();
        for counts in self.counts.chunk_by(|a, b| a.0 == b.0) {
            let count: usize = counts.iter().map(|own| own.1).sum();
            bed::count(&mut output.bytes, patterns.name(counts[0].0), count as u64);
        }
        self.counts.clear();
        Ok(())
    }
}
