//! The ways in which names say which mate a read is.

use std::ops::Range;

/// A separator and a digit.
const MARK_SIZE: usize = 2;

/// The length of `word` less a final `/1` or `/2`, which even a single read loses.
#[inline(always)]
pub fn bare_length(word: &[u8]) -> usize {
    word.len() - if matches!(word, [.., b'/', b'1' | b'2']) { MARK_SIZE } else { 0 }
}

/// What to take out of each of two bare names to make them one, if they are those of mates.
#[inline]
pub fn marks(first: &[u8], second: &[u8]) -> Option<[Range<usize>; 2]> {
    if first == second {
        return Some([0..0, 0..0]);
    }
    let shared = first.iter().zip(second).take_while(|(a, b)| a == b).count();
    // Index reads may have taken the numbers 2 and 3.
    match (&first[shared..], &second[shared..]) {
        ([], b"/3" | b"/4") | (b"/3" | b"/4", []) => {
            Some([shared..first.len(), shared..second.len()])
        }
        ([a, rest @ ..], [b, other_rest @ ..]) if rest == other_rest => {
            let start = shared.checked_sub(1)?;
            let are_marks = matches!(
                (first[start], a.min(b), a.max(b)),
                (b'/', b'1'..=b'3', b'2'..=b'4') | (b'.' | b'_', b'1', b'2'..=b'4')
            );
            // A UMI may follow. What stands between two slashes is PacBio's number for a well.
            let is_whole =
                rest.first().is_none_or(|next| !next.is_ascii_alphanumeric() && *next != b'/');
            (are_marks && is_whole).then(|| [(); 2].map(|()| start..start + MARK_SIZE))
        }
        _ => None,
    }
}

/// Whether neighbours are mates where they need not be. `read_1` and `read_2` are then two reads,
/// as `SRR1.1` and `SRR1.2` are: such a mark counts only after the read's own number.
pub fn must_be_mates(first: &[u8], second: &[u8]) -> bool {
    let Some([mark, _]) = marks(first, second) else { return false };
    let stem = &first[..mark.start];
    let is_accession = matches!(stem, [b'S' | b'E' | b'D', b'R', b'R', number @ ..] if number.iter().all(u8::is_ascii_digit));
    !matches!(first[mark], [b'.' | b'_', _])
        || (stem.last().is_some_and(u8::is_ascii_digit) && !is_accession)
}
