//! Compressed input, whole and damaged.

use std::io::Read;

use super::*;

type Compress = fn(&[u8]) -> Vec<u8>;

const CODECS: [(&str, Compress); 5] = [
    ("gzip", gzip),
    ("BGZF", |text| bgzf(text, 100)),
    ("bzip2", |text| drain(bzip2::read::BzEncoder::new(text, bzip2::Compression::fast()))),
    ("xz", |text| drain(liblzma::read::XzEncoder::new(text, 0))),
    ("zstd", |text| {
        let mut encoder = zstd::stream::read::Encoder::new(text, 1).unwrap();
        encoder.include_checksum(true).unwrap();
        drain(encoder)
    }),
];

fn drain(mut encoder: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    encoder.read_to_end(&mut bytes).unwrap();
    bytes
}

#[test]
fn every_member_is_read() {
    let reads = random_reads(1, 50, 60);
    let text = fastq(&reads).into_bytes();
    for (name, compress) in CODECS {
        let members = [&text[..777], &[], &text[777..]].map(compress).concat();
        assert_eq!(read(members).unwrap(), reads, "{name}");
        assert_eq!(read(compress(&[])).unwrap(), [], "{name}");
        assert_eq!(read(gzip(&compress(&text))).unwrap(), reads, "{name} in gzip");
    }
}

#[test]
fn gzip_and_bgzf_can_be_joined() {
    let reads = random_reads(2, 50, 60);
    let text = fastq(&reads).into_bytes();
    let (head, tail) = text.split_at(777);
    assert_eq!(read([bgzf(head, 200), gzip(tail)].concat()).unwrap(), reads);
    assert_eq!(read([gzip(head), bgzf(tail, 200)].concat()).unwrap(), reads);
}

#[test]
fn zeros_after_a_member_are_padding_and_nothing_else_is() {
    let reads = random_reads(6, 50, 60);
    let text = fastq(&reads).into_bytes();
    for (name, compress) in CODECS {
        let [head, tail] = [&text[..777], &text[777..]].map(compress);
        for zeros in [1, 17, 512, 100_000].map(|count| vec![0; count]) {
            let padded = [&head[..], &zeros, &tail, &zeros].concat();
            assert_eq!(read(&padded).unwrap(), reads, "{name}");
            assert_refused(read([&padded[..], &text].concat()), &[name]);
            assert!(read([&head[..], &tail[..tail.len() / 2], &zeros].concat()).is_err(), "{name}");
        }
    }
}

#[test]
fn bgzf_blocks_may_have_other_subfields() {
    let reads = random_reads(7, 50, 60);
    let text = fastq(&reads).into_bytes();
    let subfields: [&[u8]; 3] = [b"", b"XY\x01\0z", b"ZZ\x06\0BC\x02\0\0\0"];
    for (before, after) in subfields.into_iter().flat_map(|a| subfields.map(|b| (a, b))) {
        for odd_one in 0..3 {
            let block = |(number, text)| match number == odd_one {
                true => bgzf_block(text, before, after),
                false => bgzf_block(text, b"", b""),
            };
            let blocks: Vec<u8> = text.chunks(500).enumerate().flat_map(block).collect();
            assert_refused(read(&blocks), &["end-of-file block"]);
            assert_eq!(read([blocks, bgzf(&[], 1)].concat()).unwrap(), reads);
        }
    }
}

#[test]
fn a_cut_at_any_offset_is_refused() {
    const LONGEST_MAGIC: usize = 6;
    let text = fastq(&random_reads(3, 8, 30)).into_bytes();
    for (_, compress) in CODECS {
        let packed = compress(&text);
        for cut in 1..packed.len() {
            let cause = if cut < LONGEST_MAGIC { "" } else { "truncated" };
            assert_refused(read(&packed[..cut]), &["reads", cause]);
        }
    }
}

#[test]
fn bgzf_needs_its_last_block_even_after_a_whole_record() {
    let packed = bgzf(b"@r\nA\n+\nI\n", 100);
    let without_end = &packed[..packed.len() - bgzf(&[], 1).len()];
    assert_refused(read(without_end), &["truncated", "end-of-file block"]);
}

#[test]
fn a_changed_byte_never_changes_the_reads() {
    let reads = random_reads(4, 8, 30);
    for (name, compress) in CODECS {
        let packed = compress(fastq(&reads).as_bytes());
        for at in 0..packed.len() {
            let mut damaged = packed.clone();
            damaged[at] ^= 1 << (at % 8);
            assert!(read(damaged).map_or(true, |found| found == reads), "{name} at {at}");
        }
    }
}

#[test]
fn nonsense_from_corrupt_data_is_blamed_on_the_data() {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    encoder.write_all(fastq(&random_reads(5, 5000, 60)).as_bytes()).unwrap();
    let mut packed = encoder.finish().unwrap();
    packed[1000..1100].fill(b'!');
    assert_refused(read(packed), &["reads: the gzip data is corrupt"]);
}
