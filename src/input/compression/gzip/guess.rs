//! Inflating from the middle of a stream, without the text that came before.
//!
//! The stream is inflated twice, after two made-up windows that differ in every byte. Where the two
//! texts agree, that is the true byte. Where they differ, the pair spells the place in the window
//! that it was copied from.

use std::ops::Range;
use std::sync::LazyLock;

use zlib_rs::{Inflate, InflateFlush, Status};

use super::member::{self, Checks, WINDOW_BITS, WINDOW_SIZE, advance, set_window};

/// Bounds a guess's memory. FASTQ inflates up to about sevenfold.
const MAX_GROWTH: usize = 8;

/// The made-up windows, one for each text.
static PLACEHOLDERS: LazyLock<[Vec<u8>; 2]> = LazyLock::new(|| {
    let pairs = (256..256 + WINDOW_SIZE).map(|code| (code as u8, (code ^ (code >> 8)) as u8));
    <(Vec<u8>, Vec<u8>)>::into(pairs.unzip())
});

/// The byte itself if the two texts agree on it, and else 256 plus its place in the window.
fn code_of(first: u8, second: u8) -> usize {
    usize::from(u16::from_le_bytes([first, first ^ second]))
}

pub struct Guess {
    /// The chunk's bytes that are inflated here, from the first that holds nothing of earlier blocks.
    pub span: Range<usize>,
    pub text: Vec<u8>,
    /// Ready to go on after `span`, once it is given the true window.
    pub inflater: Inflate,
    /// The text after the other made-up window, as far as its first member goes.
    second_text: Vec<u8>,
    /// Where members end in the text, and their trailers.
    member_ends: Vec<(usize, Checks)>,
}

impl Guess {
    /// Inflates `chunk` from the first likely block in its first quarter that holds up for a quarter
    /// more. A false start can pass for a header, but not for that long.
    pub fn new(chunk: &[u8]) -> Option<Self> {
        let quarter = &chunk[..chunk.len() / 4];
        let mut guess = Self {
            span: 0..0,
            text: vec![0; MAX_GROWTH * chunk.len()],
            inflater: Inflate::new(false, WINDOW_BITS),
            second_text: Vec::new(),
            member_ends: Vec::new(),
        };
        let mut bit = next_likely_start(quarter, 0)?;
        while guess.inflate_first(chunk, bit).is_none() || guess.span.len() < quarter.len() {
            // Starting over after the fault keeps the time linear.
            bit = next_likely_start(quarter, (bit + 1).max(8 * guess.span.end))?;
        }
        guess.inflate_second(chunk, bit)?;
        Some(guess)
    }

    fn inflate_first(&mut self, chunk: &[u8], bit: usize) -> Option<()> {
        let Self { span, text, inflater, member_ends, .. } = self;
        *span = bit.div_ceil(8)..enter(inflater, chunk, bit)?;
        set_window(inflater, &PLACEHOLDERS[0]);
        member_ends.clear();
        let mut length = 0;
        loop {
            let (status, read, written) =
                advance(inflater, &chunk[span.end..], &mut text[length..], InflateFlush::NoFlush);
            span.end += read;
            length += written;
            // A member's end with no whole header after it is left to the reader.
            let mut rest = &chunk[span.end..];
            if status.ok()? == Status::StreamEnd
                && let Ok(trailer) = Checks::read(&mut rest)
                && member::skip_header(&mut rest).is_ok()
            {
                member_ends.push((length, trailer));
                span.end = chunk.len() - rest.len();
                inflater.reset(false);
            } else {
                text.truncate(length);
                return Some(());
            }
        }
    }

    fn inflate_second(&mut self, chunk: &[u8], bit: usize) -> Option<()> {
        let mut inflater = Inflate::new(false, WINDOW_BITS);
        let rest = &chunk[enter(&mut inflater, chunk, bit)?..];
        set_window(&mut inflater, &PLACEHOLDERS[1]);
        self.second_text = vec![0; self.member_ends.first().map_or(self.text.len(), |end| end.0)];
        inflater.decompress(rest, &mut self.second_text, InflateFlush::NoFlush).ok().map(drop)
    }

    /// Puts the bytes of the true `window` in place of the placeholders.
    pub fn fill_in(&mut self, window: &[u8]) {
        let mut meanings: Vec<u8> = (0..=u8::MAX).chain(window.iter().copied()).collect();
        // With room for every code, the loop needs no bounds check.
        meanings.resize(1 << 16, 0);
        let meanings = &meanings[..1 << 16];
        for (first, &second) in self.text.iter_mut().zip(&self.second_text) {
            *first = meanings[code_of(*first, second)];
        }
    }

    /// Carries a member's `checks` on over the text. Returns `None` if a trailer disagrees.
    pub fn check(&self, mut checks: Checks) -> Option<Checks> {
        let mut start = 0;
        for &(end, trailer) in &self.member_ends {
            checks.add(&self.text[start..end]);
            if checks != trailer {
                return None;
            }
            (start, checks) = (end, Checks::default());
        }
        checks.add(&self.text[start..]);
        Some(checks)
    }
}

/// The first bit from `from` on that looks like a block with codes of its own (RFC 1951, 3.2).
pub fn next_likely_start(stored: &[u8], from: usize) -> Option<usize> {
    (from..8 * stored.len()).find(|bit| {
        (stored[bit / 8..].first_chunk())
            .is_some_and(|&bytes| is_likely_header(u128::from_le_bytes(bytes) >> (bit % 8)))
    })
}

/// The block's type and its numbers of codes must be right, and its code of code lengths complete.
fn is_likely_header(bits: u128) -> bool {
    const DYNAMIC: u128 = 2;
    const MAX_MORE_CODES: u128 = 29;
    const WHOLE: u32 = 1 << 7;
    let field = |first: u32, width: u32| (bits >> first) & ((1 << width) - 1);
    if field(1, 2) != DYNAMIC || field(3, 5).max(field(8, 5)) > MAX_MORE_CODES {
        return false;
    }
    let lengths = field(17, 3 * (field(13, 4) as u32 + 4)) as u64;
    // A length of 0 marks a code that is not used.
    let share = |code: u32| (WHOLE >> ((lengths >> (3 * code)) & 7)) % WHOLE;
    (0..19).map(share).sum::<u32>() == WHOLE
}

/// Resets `inflater` for a block that starts at `bit`. Returns the byte to go on from.
///
/// An inflater takes whole bytes. So it first gets a made-up block, of just such a length as to end
/// where the real one starts: 3 bits for fixed codes, literals of 9 ones, and 7 zeros for the end.
pub fn enter(inflater: &mut Inflate, stored: &[u8], bit: usize) -> Option<usize> {
    const FIXED: u128 = 0b010;
    let (byte, skipped) = (bit / 8, bit % 8);
    let literal_bits = 9 * ((skipped + 6) % 8);
    let length = 3 + literal_bits + 7;
    let made_up = FIXED | (((1 << literal_bits) - 1) << 3);
    let bits = made_up | (u128::from(stored[byte] >> skipped) << length);
    inflater.reset(false);
    let lead = &bits.to_le_bytes()[..=length / 8];
    inflater.decompress(lead, &mut [0; 8], InflateFlush::NoFlush).ok().map(|_| byte + 1)
}
