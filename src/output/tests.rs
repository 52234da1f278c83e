//! What the encoders write is compared with plainly formatted SAM, and read back with noodles.

use std::ffi::OsString;
use std::io::Read;

use noodles_sam::alignment::io::Write as _;

use super::*;
use crate::align::cigar::{self, CigarOp, Op};
use crate::dna;
use crate::index::Index;

const NAMES: [&str; 2] = ["X", "chrUn_with_a_long_name"];
const FORMATS: [Format; 3] = [Format::Sam, Format::Bam, Format::UncompressedBam];

/// A whole file, with the records that `write` adds.
fn file(format: Format, write: impl FnOnce(&mut Encoder)) -> Vec<u8> {
    let index = Index::from_contigs(&[(NAMES[0], b"ACGT"), (NAMES[1], b"GGATTACA")], 4);
    let mut header = Header::new(["mapper", "-R", "@RG\tID:a", "new\nline"].map(OsString::from));
    ["@RG\tID:a", "two\nlines"].iter().for_each(|line| header.add(line).unwrap());
    let (mut encoder, mut records) = (Encoder::new(format, index.contigs()), b"stale".to_vec());
    write(&mut encoder);
    encoder.take(&mut records);
    assert_eq!(encoder.buffered(), 0);
    let layout = Layout { format, compression_level: None, is_sorted: false, index: None };
    let (mut bytes, mut packet) = (Vec::new(), Packet::default());
    let mut file = AlignmentFile::begin(&mut bytes, &layout, &header, index.contigs()).unwrap();
    Packing::new(format, layout, &header, &index).packer().pack(&mut records, &mut packet);
    ordered::Receiver::receive(&mut &mut file, &packet).unwrap();
    file.end().unwrap();
    bytes
}

/// The file as SAM text; noodles decodes BAM.
fn as_text(format: Format, file: Vec<u8>) -> String {
    if format == Format::Sam {
        let mut reader = noodles_sam::io::Reader::new(&file[..]);
        let header = reader.read_header().unwrap();
        reader.record_bufs(&header).for_each(|record| drop(record.unwrap()));
        return String::from_utf8(file).unwrap();
    }
    let mut reader = noodles_bam::io::Reader::new(&file[..]);
    let header = reader.read_header().unwrap();
    let mut writer = noodles_sam::io::Writer::new(Vec::new());
    writer.write_header(&header).unwrap();
    for record in reader.record_bufs(&header) {
        writer.write_alignment_record(&header, &record.unwrap()).unwrap();
    }
    String::from_utf8(writer.into_inner()).unwrap()
}

fn records(text: &str) -> Vec<&str> {
    text.lines().filter(|line| !line.starts_with('@')).collect()
}

fn plain_line(record: &Record) -> String {
    let field = |bytes: &[u8]| match bytes {
        [] => "*".to_owned(),
        _ => String::from_utf8(bytes.to_vec()).unwrap(),
    };
    let place = |place: Option<(usize, usize)>| place.map_or(("*", 0), |p| (NAMES[p.0], p.1 + 1));
    let (contig, position) = place(record.place);
    let (mut mate_contig, mate_position) = place(record.mate_place);
    if mate_contig == contig && contig != "*" {
        mate_contig = "=";
    }
    let (mut bases, mut qualities) = (record.bases.to_vec(), record.qualities.to_vec());
    if record.flags & flags::REVERSE != 0 {
        bases = bases.into_iter().rev().map(dna::complement).collect();
        qualities.reverse();
    }
    let mut cigar = Vec::new();
    cigar::write_text(record.cigar, &mut cigar);
    let [name, cigar, bases, qualities] = [record.name, &cigar, &bases, &qualities].map(field);
    let Record { flags, mapq, template_length, .. } = record;
    format!(
        "{name}\t{flags}\t{contig}\t{position}\t{mapq}\t{cigar}\t{mate_contig}\t{mate_position}\t\
         {template_length}\t{bases}\t{qualities}"
    )
}

/// Encodes a random record, and returns the line that it should read back as.
fn add_random_record(rng: &mut fastrand::Rng, encoder: &mut Encoder) -> String {
    let len = if rng.u8(..50) == 0 { 10_000 } else { rng.u32(..200) };
    let name: Vec<u8> = (0..rng.usize(..=254)).map(|_| rng.alphanumeric() as u8).collect();
    let bases: Vec<u8> = (0..len).map(|_| *rng.choice(b"ACGTNRYKMSWBDHV").unwrap()).collect();
    let qualities: Vec<u8> = (0..len * rng.u32(..4).min(1)).map(|_| rng.u8(43..=126)).collect();
    let runs = [(Op::SoftClip, 2), (Op::Match, 3), (Op::Deletion, 12), (Op::Match, 1)];
    let runs = runs.into_iter().chain([(Op::Insertion, 1), (Op::Match, len.saturating_sub(7))]);
    let cigar: Vec<CigarOp> = runs.map(|(op, len)| CigarOp { op, len }).collect();
    let mut number = || i64::from(rng.i32(-i32::MAX..) >> rng.u32(..32));
    let (template_length, tag) = (number(), number());
    let mut place = || (rng.u8(..4) > 0).then(|| (rng.usize(..2), rng.usize(..1 << 30)));
    let record = Record {
        name: &name,
        place: place(),
        mate_place: place(),
        flags: rng.u16(..0x1000),
        mapq: rng.u8(..=60),
        cigar: if len > 7 && rng.bool() { &cigar } else { &[] },
        template_length,
        bases: &bases,
        qualities: &qualities,
    };
    encoder.begin(&record);
    encoder.integer_tag(*b"XI", tag);
    encoder.text_tag(*b"MD", b"10A5");
    encoder.letter_tag(*b"XS", b'-');
    encoder.end();
    format!("{}\tXI:i:{tag}\tMD:Z:10A5\tXS:A:-", plain_line(&record))
}

#[test]
fn random_records_read_back_in_every_format() {
    for format in FORMATS {
        let mut rng = fastrand::Rng::with_seed(3);
        let mut expected = Vec::new();
        let file = file(format, |encoder| {
            expected.extend((0..1000).map(|_| add_random_record(&mut rng, encoder)));
        });
        let text = as_text(format, file);
        assert_eq!(records(&text).len(), expected.len());
        for (line, expected) in records(&text).iter().zip(&expected) {
            assert_eq!(line, expected, "{format:?}");
        }
    }
}

#[test]
fn no_argument_breaks_the_header() {
    for format in FORMATS {
        let text = as_text(format, file(format, |_| ()));
        let lines: Vec<&str> = text.lines().collect();
        assert_eq!(lines.len(), 6);
        assert_eq!(lines[0], "@HD\tVN:1.6\tSO:unsorted\tGO:query");
        assert_eq!(lines[1], "@SQ\tSN:X\tLN:4\tM5:f1f8f4bf413b16ad135722aa4591043e");
        assert!(lines.contains(&"@RG\tID:a") && lines.contains(&"@CO\ttwo\\nlines"));
        assert!(text.contains("\tCL:mapper -R @RG\\tID:a new\\nline\n"));
    }
}

#[test]
fn tags_of_every_type_are_copied() {
    let fields = b"XAAxXcc\xffXCC\xffXss\0\x80XSS\xff\xffXii\0\0\0\x80XII\xff\xff\xff\xff\
        Xff\0\0\xc0\x3fXZZa b\0XHH1AE3\0XBBs\x02\0\0\0\xfe\xff\x07\0XFBf\x01\0\0\0\0\0\0\xbf";
    let expected = "*\t4\t*\t0\t0\t*\t*\t0\t0\t*\t*\tXA:A:x\tXc:i:-1\tXC:i:255\tXs:i:-32768\t\
        XS:i:65535\tXi:i:-2147483648\tXI:i:4294967295\tXf:f:1.5\tXZ:Z:a b\tXH:H:1AE3\t\
        XB:B:s,-2,7\tXF:B:f,-0.5";
    for format in FORMATS {
        // A field that is cut off is dropped, with nothing of it left behind.
        for len in 0..=fields.len() {
            let file = file(format, |encoder| {
                encoder.begin(&Record { flags: flags::UNMAPPED, ..Record::default() });
                encoder.copied_tags(&fields[..len], false);
                encoder.end();
            });
            let text = as_text(format, file);
            assert!(format!("{expected}\t").starts_with(&format!("{}\t", records(&text)[0])));
            assert_eq!(records(&text)[0] == expected, len == fields.len());
        }
    }
}

#[test]
fn bam_records_have_the_bytes_that_noodles_gives_them() {
    let mut rng = fastrand::Rng::with_seed(4);
    let ours = file(Format::Bam, |encoder| {
        for _ in 0..500 {
            // Spans of every size, so that every level of bin is met.
            let len = 1 + (rng.u32(..1 << 27) >> rng.u32(..27));
            let place = (rng.u8(..20) > 0).then(|| (1, rng.usize(..1 << 28)));
            let cigar = [CigarOp { op: Op::Match, len }];
            encoder.begin(&Record { name: b"r", place, cigar: &cigar, ..Record::default() });
            encoder.end();
        }
    });
    let mut reader = noodles_bam::io::Reader::new(&ours[..]);
    let header = reader.read_header().unwrap();
    let mut theirs = noodles_bam::io::Writer::from(Vec::new());
    for record in reader.record_bufs(&header) {
        theirs.write_alignment_record(&header, &record.unwrap()).unwrap();
    }
    let mut inflated = Vec::new();
    flate2::read::MultiGzDecoder::new(&ours[..]).read_to_end(&mut inflated).unwrap();
    assert!(theirs.get_ref().len() > 500 * 36 && inflated.ends_with(theirs.get_ref()));
}

#[test]
fn tags_with_a_value_for_each_base_turn_round_with_the_read() {
    let fields =
        b"OQZabc\0E2ZAAC\0cdBS\x03\0\0\0\x01\0\x02\0\0\x01MMZC+m\0MLBC\x03\0\0\0\x01\x02\x03\
        bcZACGT\0bqC\x07XMZold\0RGZold\0";
    let same = "bc:Z:ACGT bq:i:7 RG:Z:a";
    let cigar = [CigarOp { op: Op::Match, len: 3 }];
    for format in FORMATS {
        for (flags, bases, are_turned, expected) in [
            (0, "ACG", false, "OQ:Z:abc E2:Z:AAC cd:B:S,1,2,256"),
            (flags::REVERSE, "ACG", false, "OQ:Z:cba E2:Z:GTT cd:B:S,256,2,1"),
            (0, "ACG", true, "OQ:Z:cba E2:Z:GTT cd:B:S,256,2,1"),
            (flags::REVERSE | flags::SECONDARY, "", false, "OQ:Z:cba E2:Z:GTT cd:B:S,256,2,1"),
        ] {
            let file = file(format, |encoder| {
                encoder.set_read_group(Some("a"));
                encoder.set_own_tags(const { &[*b"XM"] });
                let bases = bases.as_bytes();
                encoder.begin(&Record { flags, bases, cigar: &cigar, ..Record::default() });
                encoder.copied_tags(fields, are_turned);
                encoder.end();
            });
            let text = as_text(format, file);
            let tags: Vec<_> = records(&text)[0].split('\t').skip(11).collect();
            let modifications = if bases.is_empty() { "" } else { " MM:Z:C+m ML:B:C,1,2,3" };
            assert_eq!(tags.join(" "), format!("{expected}{modifications} {same}"));
        }
    }
}

#[test]
fn a_cigar_that_bam_cannot_count_goes_in_a_tag_and_comes_back() {
    let index = Index::from_contigs(&[(NAMES[0], b"ACGT")], 4);
    for (runs, has_bases) in [(65_535, true), (65_537, true), (65_537, false)] {
        let ops = [Op::Match, Op::Insertion, Op::Match, Op::Deletion].into_iter().cycle();
        let cigar: Vec<CigarOp> = ops.take(runs).map(|op| CigarOp { op, len: 1 }).collect();
        let bases = vec![b'A'; if has_bases { cigar::read_length(&cigar) } else { 0 }];
        let place = Some((0, 7));
        let record =
            Record { name: b"r", place, cigar: &cigar, bases: &bases, ..Record::default() };
        let write = |encoder: &mut Encoder| {
            encoder.begin(&record);
            encoder.integer_tag(*b"NM", 1);
            encoder.end();
        };
        let expected = plain_line(&record) + "\tNM:i:1";
        for format in FORMATS {
            assert!(records(&as_text(format, file(format, write))) == [&expected], "{format:?}");
        }
        let (mut encoder, mut bytes) = (Encoder::new(Format::Bam, index.contigs()), Vec::new());
        write(&mut encoder);
        encoder.take(&mut bytes);
        let (stored, mut line) = (BamRecord::checked(&bytes, 1).unwrap(), Vec::new());
        assert_eq!(stored.span(), 7..7 + cigar::reference_length(&cigar));
        sam::from_bam(stored, index.contigs(), &mut line);
        assert!(line == (expected + "\n").as_bytes());
    }
}
