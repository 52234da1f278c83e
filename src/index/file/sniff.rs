//! Says what a file is that was given as an index and is none, and what to do about it.

use std::io::Read;

/// An error message for a file that begins with `start`.
pub fn explain(start: &[u8]) -> &'static str {
    const SWAPPED: &str = "this file holds reads, not an index; the arguments look swapped: the \
                           index comes first, as in `mapper map ref.idx reads.fq`";
    if start.is_empty() {
        return "this file is empty, not an index; make one with `mapper index`";
    }
    let inflated = decompressed(start);
    match first_text(inflated.as_deref().unwrap_or(start)) {
        [b'@', ..] | [b'B', b'A', b'M', 1, ..] | [b'C', b'R', b'A', b'M', ..] => SWAPPED,
        _ if inflated.is_some() => {
            "this file is compressed, not an index; decompress it if it holds one, and run \
             `mapper index` on it if it is a FASTA reference"
        }
        _ => "this is not an index of mapper's; make one with `mapper index`",
    }
}

pub fn is_fasta(start: &[u8]) -> bool {
    matches!(first_text(decompressed(start).as_deref().unwrap_or(start)), [b'>' | b';', ..])
}

fn first_text(content: &[u8]) -> &[u8] {
    content.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(content).trim_ascii_start()
}

/// As much of the first bytes as `start` yields, if it is compressed.
fn decompressed(start: &[u8]) -> Option<Vec<u8>> {
    let mut content = Vec::new();
    match start {
        // The stream is cut short, so an error is to be expected.
        [0x1F, 0x8B, ..] => {
            _ = flate2::read::GzDecoder::new(start).take(64).read_to_end(&mut content)
        }
        // These yield nothing before the end of a block that may be longer than `start`.
        [b'B', b'Z', b'h', ..]
        | [0xFD, b'7', b'z', b'X', b'Z', ..]
        | [0x28, 0xB5, 0x2F, 0xFD, ..] => {}
        _ => return None,
    }
    Some(content)
}
