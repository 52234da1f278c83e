//! The tags of converted reads: Bismark's three, and `YE`.

use super::encoder::Encoder;
use super::side::Side;
use crate::dna::Conversion;
use crate::dna::query::Queries;
use crate::index::Index;
use crate::methylation::{Calls, Methylation, for_each_calls};
use crate::place::Location;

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
        (own, location): (Side, &Location),
        is_primary: bool,
    ) {
        let (len, molecule) =
            (own.trimmed.read.bases.len(), queries.get(location.query()).conversion);
        let clipped = own.trimmed.left_out()[usize::from(location.reverse)];
        let position =
            |offset| if location.reverse { len - 1 - clipped - offset } else { clipped + offset };
        self.letters.clear();
        self.letters.resize(len, b'.');
        let mut edits = location.errors;
        visit_calls(index, queries, own, location, |calls| {
            edits += calls.converted.count_ones();
            calls.spell(&mut self.letters[clipped..]);
            if is_primary {
                self.counts.add_calls(calls, own.mate, position);
            }
        });
        let read = if location.reverse { molecule.turned() } else { molecule };
        if is_primary {
            self.counts.add_read(if own.mate == 0 { read } else { read.turned() }, molecule);
        }
        let name = |conversion| if conversion == Conversion::CToT { b"CT" } else { b"GA" };
        encoder.integer_tag(*b"NM", edits.into());
        encoder.integer_tag(*b"YE", location.errors.into());
        encoder.text_tag(*b"XM", &self.letters);
        encoder.text_tag(*b"XR", name(read));
        encoder.text_tag(*b"XG", name(molecule));
    }
}

/// The bases of an alignment that conversion explains, which SAM counts as edits.
pub fn conversions(index: &Index, queries: &Queries, own: Side, location: &Location) -> u32 {
    let mut count = 0;
    if queries.get(location.query()).conversion != Conversion::None {
        visit_calls(index, queries, own, location, |calls| count += calls.converted.count_ones());
    }
    count
}

fn visit_calls(
    index: &Index,
    queries: &Queries,
    own: Side,
    at: &Location,
    visit: impl FnMut(&Calls),
) {
    for_each_calls(
        (index, at.contig),
        queries.get(at.query()),
        (at.start, own.verdict.cigar(at)),
        visit,
    );
}
