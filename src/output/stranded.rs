//! Tags with a value for each base, which turn round with a read on the reverse strand.

use crate::dna;
use crate::sam_spec::{Field, Value};

/// From the SAM tags specification, GATK's indel qualities, and fgbio's consensus reads. `MM` and
/// `ML`, colour space and PacBio's kinetics are defined on the read as it was sequenced.
const REVERSED: [&[u8; 2]; 13] =
    [b"OQ", b"BQ", b"U2", b"BI", b"BD", b"cd", b"ce", b"ad", b"ae", b"bd", b"be", b"aq", b"bq"];
const COMPLEMENTED: [&[u8; 2]; 4] = [b"E2", b"SQ", b"ac", b"bc"];

/// Puts `field` turned round in `out`, if it is such a tag of a read of `len` bases. Other programs
/// use the same names for other things, which the length tells apart.
pub fn turn(field: &Field, len: usize, out: &mut Vec<u8>) -> bool {
    let is_bases = COMPLEMENTED.contains(&&field.tag);
    if !is_bases && !REVERSED.contains(&&field.tag) {
        return false;
    }
    let (start, values, count) = match field.value {
        Value::Text { kind: b'Z', text } => (3, text, text.len()),
        Value::Array { items, count, .. } if !is_bases => (8, items, count),
        _ => return false,
    };
    if count != len || len == 0 {
        return false;
    }
    out.clear();
    out.extend_from_slice(&field.bytes[..start]);
    if is_bases {
        out.extend(values.iter().rev().map(|base| dna::complement(base.to_ascii_uppercase())));
    } else {
        out.extend(values.chunks(values.len() / len).rev().flatten());
    }
    out.extend_from_slice(&field.bytes[start + values.len()..]);
    true
}
