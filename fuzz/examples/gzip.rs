//! The gzip reader, helped by guesses, gives what a plain decoder gives, or both refuse.
//!
//! Random bytes would not get past the checksums, nor fill a chunk. So the input is a recipe: four
//! bytes that say how to read, and then steps of four bytes that write a stream and may damage it.

#![no_main]

use flate2::bufread::GzDecoder;
use flate2::{Compress, Compression, Crc, FlushCompress};
use libfuzzer_sys::fuzz_target;
use mapper::internals::inflate_with_help;
use miniz_oxide::inflate::TINFLStatus;
use miniz_oxide::inflate::core::inflate_flags::TINFL_FLAG_USING_NON_WRAPPING_OUTPUT_BUF;
use miniz_oxide::inflate::core::{DecompressorOxide, decompress};

const MAX_STEPS: usize = 64;
const MAX_TEXT: usize = 100_000;
/// A guess must hold up for a quarter of a chunk, which in a smaller one proves too little.
const MIN_CHUNK: usize = 2000;

fuzz_target!(|data: &[u8]| {
    let Some(([chunk, pieces @ ..], steps)) = data.split_first_chunk::<4>() else { return };
    let stored = follow(steps.as_chunks().0);
    let pieces = pieces.map(|piece| usize::from(piece).pow(2) + 50);
    let found = inflate_with_help(stored.clone(), MIN_CHUNK + 8 * usize::from(*chunk), &pieces);
    assert!(found.as_ref().ok() == plain(&stored).as_ref(), "{:?}", found.map(|text| text.len()));
});

/// One member after another, through an inflater that shares no code with the reader's.
fn plain(mut stored: &[u8]) -> Option<Vec<u8>> {
    let (mut text, mut member) = (Vec::new(), vec![0; 8 * MAX_TEXT]);
    while let Some(start) = stored.iter().position(|&byte| byte != 0) {
        stored = &stored[start..];
        GzDecoder::new(&mut stored).header()?;
        let (mut inflater, flags) =
            (DecompressorOxide::new(), TINFL_FLAG_USING_NON_WRAPPING_OUTPUT_BUF);
        let (TINFLStatus::Done, read, written) =
            decompress(&mut inflater, stored, &mut member, 0, flags)
        else {
            return None;
        };
        stored = stored[read..].strip_prefix(&trailer(&member[..written])[..])?;
        text.extend(&member[..written]);
    }
    Some(text)
}

fn trailer(text: &[u8]) -> Vec<u8> {
    let mut crc = Crc::new();
    crc.update(text);
    [crc.sum(), crc.amount()].map(u32::to_le_bytes).concat()
}

fn follow(steps: &[[u8; 4]]) -> Vec<u8> {
    let (mut writer, mut damage) = (Writer::new(), Vec::new());
    for &[kind, a, low, high] in steps.iter().take(MAX_STEPS) {
        let (number, text) = (usize::from(u16::from_le_bytes([low, high])), &writer.text);
        let length = (64 * usize::from(low)).min(MAX_TEXT - text.len());
        let more: Vec<u8> = match kind % 16 {
            0..=5 => noise(number, a).take(length).collect(),
            6..=8 => text
                .iter()
                .rev()
                .take(128 * usize::from(a) + 1)
                .rev()
                .cycle()
                .take(length)
                .copied()
                .collect(),
            // Deflate data as text, whose blocks lead a guess astray if they are merely stored.
            9 => writer.stored.iter().skip(64 * usize::from(a)).take(length).copied().collect(),
            10..=13 => {
                writer.end_member();
                writer.stored.extend(vec![0; if kind % 16 == 13 { number % 3000 } else { 0 }]);
                writer.begin_member(a, low);
                continue;
            }
            _ => {
                damage.push((kind % 16 == 14, number, a));
                continue;
            }
        };
        let flush = [FlushCompress::Partial, FlushCompress::Sync, FlushCompress::Full];
        for block in more.chunks(300 + 16 * usize::from(high)) {
            writer.write(block, flush[usize::from(kind / 16) % flush.len()]);
        }
    }
    writer.end_member();
    let mut stored = writer.stored;
    for (is_cut, place, bits) in damage {
        let at = (place * stored.len()) >> 16;
        if is_cut {
            stored.truncate(at + 1);
        } else {
            stored[at] ^= bits;
        }
    }
    stored
}

/// Pseudo-random bytes up to `highest`.
fn noise(seed: usize, highest: u8) -> impl Iterator<Item = u8> {
    std::iter::successors(Some(seed as u64), |x| {
        Some(x.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1))
    })
    .map(move |x| (((x >> 56) * (u64::from(highest) + 1)) >> 8) as u8)
}

struct Writer {
    stored: Vec<u8>,
    text: Vec<u8>,
    member_start: usize,
    deflater: Compress,
}

impl Writer {
    fn new() -> Self {
        let deflater = Compress::new(Compression::none(), false);
        let mut writer = Self { stored: Vec::new(), text: Vec::new(), member_start: 0, deflater };
        writer.begin_member(6, 0);
        writer
    }

    fn begin_member(&mut self, level: u8, name_length: u8) {
        self.stored.extend(b"\x1f\x8b\x08\x08\0\0\0\0\0\xff");
        self.stored.extend((0..name_length).map(|_| b'n').chain([0]));
        self.deflater = Compress::new(Compression::new(u32::from(level % 8)), false);
        self.member_start = self.text.len();
    }

    fn write(&mut self, text: &[u8], flush: FlushCompress) {
        self.stored.reserve(2 * text.len() + 100);
        self.deflater.compress_vec(text, &mut self.stored, flush).unwrap();
        self.text.extend(text);
    }

    fn end_member(&mut self) {
        self.write(&[], FlushCompress::Finish);
        self.stored.extend(trailer(&self.text[self.member_start..]));
    }
}
