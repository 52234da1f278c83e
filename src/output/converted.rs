//! The tags of converted reads: Bismark's three, and `YE`.

use super::encoder::Encoder;
use super::records::Side;
use crate::dna::Conversion;

use crate::map::{Alignment, Mapping};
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
        own: Side,
        alignment: &Alignment,
        is_primary: bool,
    ) {
        let (len, molecule) =
            (own.trimmed.read.bases.len(), own.mapping.queries.get(alignment.query()).conversion);
        let clipped = own.trimmed.left_out()[usize::from(alignment.reverse)];
        let position =
            |offset| if alignment.reverse { len - 1 - clipped - offset } else { clipped + offset };
        self.letters.clear();
        self.letters.resize(len, b'.');
        let mut edits = alignment.errors;
        visit_calls(own.mapping, alignment, |calls| {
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
pub fn conversions(mapping: &Mapping, alignment: &Alignment) -> u32 {
    let mut count = 0;
    if mapping.queries.are_converted() {
        visit_calls(mapping, alignment, |calls| count += calls.converted.count_ones());
    }
    count
}

fn visit_calls(mapping: &Mapping, at: &Alignment, visit: impl FnMut(&Calls)) {
    let query = mapping.queries.get(at.query());
    for_each_calls(mapping.index, at.contig, query, at.start, mapping.cigar(at), visit);
}
