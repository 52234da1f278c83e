//! The tags of converted reads: Bismark's three, and `YE`.

use super::encoder::Encoder;
use super::side::Side;
use crate::dna::Conversion;
use crate::dna::query::Queries;
use crate::index::Index;
use crate::map::Alignment;
use crate::methylation::{Calls, Methylation, for_each_calls};

#[derive(Default)]
pub struct Caller {
    letters: Vec<u8>,
    pub counts: Methylation,
}

impl Caller {
    /// Adds `NM` and the four, and counts the calls if the record `is_primary`.
    pub fn tag(
        &mut self,
        encoder: &mut Encoder,
        (index, queries): (&Index, &Queries),
        (own, alignment): (Side, &Alignment),
        is_primary: bool,
    ) {
        let (len, molecule) =
            (own.trimmed.read.bases.len(), queries.get(alignment.query()).conversion);
        let clipped = own.trimmed.left_out()[usize::from(alignment.reverse)];
        let position =
            |offset| if alignment.reverse { len - 1 - clipped - offset } else { clipped + offset };
        self.letters.clear();
        self.letters.resize(len, b'.');
        let mut edits = alignment.errors;
        visit_calls(index, queries, own, alignment, |calls| {
            edits += calls.converted.count_ones();
            calls.spell(&mut self.letters[clipped..]);
            if is_primary {
                self.counts.add_calls(calls, own.mate, position);
            }
        });
        let read = if alignment.reverse { molecule.turned() } else { molecule };
        if is_primary {
            self.counts.add_read(if own.mate == 0 { read } else { read.turned() }, molecule);
        }
        let name = |conversion| if conversion == Conversion::CToT { b"CT" } else { b"GA" };
        encoder.integer_tag(*b"NM", edits.into());
        encoder.integer_tag(*b"YE", alignment.errors.into());
        encoder.text_tag(*b"XM", &self.letters);
        encoder.text_tag(*b"XR", name(read));
        encoder.text_tag(*b"XG", name(molecule));
    }
}

/// The bases of an alignment that conversion explains, which SAM counts as edits.
pub fn conversions(index: &Index, queries: &Queries, own: Side, alignment: &Alignment) -> u32 {
    let mut count = 0;
    if queries.get(alignment.query()).conversion != Conversion::None {
        visit_calls(index, queries, own, alignment, |calls| count += calls.converted.count_ones());
    }
    count
}

fn visit_calls(
    index: &Index,
    queries: &Queries,
    own: Side,
    at: &Alignment,
    visit: impl FnMut(&Calls),
) {
    for_each_calls(
        (index, at.contig),
        queries.get(at.query()),
        (at.start, own.mapping.cigar(at)),
        visit,
    );
}
