//! The reader gives the same text with help as without.

use std::io::Write;

use fastrand::Rng;
use flate2::Compression;
use flate2::write::GzEncoder;

use super::*;

/// Text that copies from near and far, over the given bytes.
fn text(rng: &mut Rng, length: usize, letters: &[u8]) -> Vec<u8> {
    let mut text = Vec::new();
    while text.len() < length {
        text.extend((0..rng.usize(1..60)).map(|_| letters[rng.usize(..letters.len())]));
        let from = text.len() - rng.usize(1..=text.len().min(WINDOW_SIZE));
        text.extend_from_within(from..text.len().min(from + rng.usize(..40)));
    }
    text
}

/// A member whose blocks hold about `block_size` bytes of text, and end at any bit.
fn member(text: &[u8], level: i32, block_size: usize) -> Vec<u8> {
    let mut deflater = zlib_rs::Deflate::new(level, true, 16 + WINDOW_BITS);
    let mut stored = vec![0; 2 * text.len() + 100];
    let blocks = text.chunks(block_size).map(|block| (block, zlib_rs::DeflateFlush::Block));
    for (block, flush) in blocks.chain([(&[][..], zlib_rs::DeflateFlush::Finish)]) {
        deflater.compress(block, &mut stored[deflater.total_out() as usize..], flush).unwrap();
    }
    stored.truncate(deflater.total_out() as usize);
    stored
}

#[derive(Debug, PartialEq)]
struct Outcome {
    text: Vec<u8>,
    error: Option<String>,
}

/// Reads in pieces of random size, with all the help there is before a `share` of them. Also
/// returns how many bytes came from guesses.
fn read(stored: impl Read + Send + 'static, chunk_size: usize, share: f64) -> (Outcome, usize) {
    let shared = Gzip::with_chunk_size(Box::new(stored), chunk_size);
    let (mut reader, mut rng) =
        (Reader::new(Arc::clone(&shared)), Rng::with_seed(chunk_size as u64));
    let (mut text, mut guessed) = (Vec::new(), 0);
    loop {
        if rng.f64() < share {
            (0..20).for_each(|_| _ = shared.inflate_ahead());
        }
        let mut piece = vec![0; rng.usize(1..20_000)];
        let is_guessed = !reader.guessed.fill_buf().unwrap().is_empty();
        match reader.read(&mut piece) {
            Ok(count @ 1..) => {
                text.extend(&piece[..count]);
                guessed += if is_guessed { count } else { 0 };
            }
            end => return (Outcome { text, error: end.err().map(|e| e.to_string()) }, guessed),
        }
    }
}

#[test]
fn most_text_comes_from_guesses_and_all_is_right() {
    let mut rng = Rng::with_seed(1);
    let skewed: Vec<u8> = (0..=255).chain([0, 255].repeat(500)).collect();
    for (letters, level) in [(&b"ACGT"[..], 2), (b"ACGTFFFF:#\n", 6), (&skewed, 9)] {
        let text = text(&mut rng, 1_500_000, letters);
        for member_size in [text.len(), 100_000, 3000] {
            let stored = text.chunks(member_size).flat_map(|part| member(part, level, 2500));
            let (outcome, guessed) = read(Cursor::new(Vec::from_iter(stored)), 20_000, 1.0);
            assert!(outcome.error.is_none() && outcome.text == text, "{level} {member_size}");
            assert!(guessed > text.len() / 2, "{level} {member_size}: {guessed}");
        }
    }
}

#[test]
fn a_guess_starts_at_any_bit() {
    let text = text(&mut Rng::with_seed(2), 200_000, b"ACGT");
    let stored = member(&text, 6, 1000);
    let mut entered = [false; 8];
    let mut from = 0;
    while let Some(bit) = guess::next_likely_start(&stored, from) {
        let mut inflater = Inflate::new(false, WINDOW_BITS);
        let rest = &stored[guess::enter(&mut inflater, &stored, bit).unwrap()..];
        set_window(&mut inflater, &[b'A'; WINDOW_SIZE]);
        let status = inflater.decompress(rest, &mut vec![0; text.len()], InflateFlush::NoFlush);
        entered[bit % 8] |= status == Ok(Status::StreamEnd);
        from = bit + 1;
    }
    assert_eq!(entered, [true; 8]);
}

/// Members of every kind: stored, with fixed codes, empty, too dense for a guess's memory, and
/// holding another gzip file, whose blocks lead a guess astray.
fn mixed_members(rng: &mut Rng) -> (Vec<u8>, Vec<u8>) {
    let (mut whole, mut stored) = (Vec::new(), Vec::new());
    for _ in 0..12 {
        let (length, block_size) = (rng.usize(..60_000), rng.usize(200..9000));
        let plain = text(rng, length, b"ACGTFF:");
        let (text, level) = match rng.usize(..8) {
            0 => (Vec::new(), 6),
            1 => (member(&plain, 6, block_size), 0),
            2 => (b"ACCGGGTTTTT".repeat(length), 6),
            _ => (plain, rng.i32(0..=9)),
        };
        stored.extend(member(&text, level, block_size));
        whole.extend(text);
    }
    (whole, stored)
}

#[test]
fn help_never_changes_the_text() {
    let mut rng = Rng::with_seed(3);
    for round in 0..30 {
        let (text, stored) = mixed_members(&mut rng);
        let (outcome, _) = read(Cursor::new(stored), rng.usize(2000..9000), rng.f64());
        assert!(outcome == Outcome { text, error: None }, "round {round}");
    }
}

#[test]
fn false_starts_beside_true_ones_are_not_followed() {
    // Blocks this small have fixed codes, so every likely start is false, and many share a byte
    // with a true one.
    let text = text(&mut Rng::with_seed(7), 2_000_000, b"ACGTFF:");
    let (outcome, _) = read(Cursor::new(member(&text, 6, 12)), 2000, 1.0);
    assert!(outcome == Outcome { text, error: None });
}

#[test]
fn a_start_that_input_runs_out_on_is_no_guess() {
    let stored = member(&text(&mut Rng::with_seed(8), 50_000, b"ACGT"), 6, 5000);
    let start = guess::next_likely_start(&stored, 0).unwrap() / 8;
    let after_zeros = |kept: usize| [&vec![0; 4000 - kept], &stored[start..][..kept]].concat();
    assert!(Guess::new(&after_zeros(20)).is_none());
    assert!(Guess::new(&after_zeros(3900)).is_some());
}

#[test]
fn help_never_hides_damage() {
    let mut rng = Rng::with_seed(4);
    let text = text(&mut rng, 120_000, b"ACGTFF:");
    let whole: Vec<u8> = text.chunks(50_000).flat_map(|part| member(part, 6, 1500)).collect();
    for round in 0..300 {
        let (mut stored, at) = (whole.clone(), rng.usize(20..whole.len()));
        match round % 3 {
            0 => stored.truncate(at),
            _ => stored[at] ^= 1 << rng.u8(..8),
        }
        let [(alone, _), (helped, _)] =
            [0.0, 1.0].map(|share| read(Cursor::new(stored.clone()), 3000, share));
        assert_eq!(helped.error.is_some(), alone.error.is_some(), "round {round}");
        assert!(helped.error.is_some() || helped.text == text, "round {round}");
        // A copy from before a member's start may go unnoticed until the checksum.
        assert!(helped.text.starts_with(&alone.text), "round {round}");
    }
}

#[test]
fn an_error_that_a_helper_meets_reaches_the_reader() {
    struct Failing;
    impl Read for Failing {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("the disk fails"))
        }
    }
    let text = text(&mut Rng::with_seed(5), 50_000, b"ACGT");
    let (outcome, _) = read(Cursor::new(member(&text, 6, 1500)).chain(Failing), 3000, 1.0);
    assert!(outcome == Outcome { text, error: Some("the disk fails".into()) });
}

#[test]
fn helpers_can_work_while_the_reader_does() {
    let text = text(&mut Rng::with_seed(6), 3_000_000, b"ACGTFF:");
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(&text).unwrap();
    let shared = Gzip::with_chunk_size(Box::new(Cursor::new(encoder.finish().unwrap())), 100_000);
    let mut found = Vec::new();
    std::thread::scope(|scope| {
        (0..3).for_each(|_| drop(scope.spawn(|| while shared.inflate_ahead() {})));
        Reader::new(Arc::clone(&shared)).read_to_end(&mut found).unwrap();
    });
    assert!(found == text);
}
