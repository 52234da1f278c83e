//! Unaligned BAM, as another library writes it.

use noodles_sam::alignment::io::Write as _;

use super::*;

const HEADER: &str = "@HD\tVN:1.6\n@SQ\tSN:c\tLN:9\n@RG\tID:g\tSM:s\n@PG\tID:p\n@CO\tnote\n";

/// Uncompressed BAM of records given as name, flag, bases, qualities and tags.
fn bam(records: &[&str]) -> Vec<u8> {
    let line = |record: &&str| {
        let fields: Vec<&str> = record.split(' ').collect();
        format!("{}\t*\t0\t0\t*\t*\t0\t0\t{}\n", fields[..2].join("\t"), fields[2..].join("\t"))
    };
    let text = HEADER.to_owned() + &records.iter().map(line).collect::<String>();
    let mut reader = noodles_sam::io::Reader::new(text.as_bytes());
    let header = reader.read_header().unwrap();
    let mut writer = noodles_bam::io::Writer::from(Vec::new());
    writer.write_header(&header).unwrap();
    for record in reader.record_bufs(&header) {
        writer.write_alignment_record(&header, &record.unwrap()).unwrap();
    }
    writer.into_inner()
}

fn replaced(mut bytes: Vec<u8>, old: &[u8], new: &[u8]) -> Vec<u8> {
    let at = memchr::memmem::find(&bytes, old).unwrap();
    bytes[at..at + new.len()].copy_from_slice(new);
    bytes
}

#[test]
fn reads_keep_tags_qc_flags_and_read_groups() {
    let records =
        ["a 516 ACGTR ABCDE RG:Z:g NM:i:1 XB:B:C,7", "b/1 20 AACN ABCD", "c 4 AC *", "d 4 * *"];
    let packed = bgzf(&bam(&records), 50);
    let tags = b"RGZg\0XBBC\x01\0\0\0\x07".to_vec();
    let expected = [
        OwnedRead { tags, failed_qc: true, ..OwnedRead::new("a", "ACGTR", "ABCDE") },
        OwnedRead::new("b", "NGTT", "DCBA"),
        OwnedRead::new("c", "AC", ""),
        OwnedRead::new("d", "", ""),
    ];
    assert_eq!(read(&packed).unwrap(), expected);
    let source = ReadSource::from_bytes(&packed, None, PLAIN).unwrap();
    assert!(!source.is_paired());
    assert_eq!(source.header_lines(), ["@RG\tID:g\tSM:s", "@CO\tnote"]);
}

#[test]
fn flags_tell_pairs_and_their_order() {
    let pairs = bam(&["a 77 A I", "a 141 C I", "b 141 T I", "b 77 G I"]);
    assert!(ReadSource::from_bytes(&pairs, None, PLAIN).unwrap().is_paired());
    assert_eq!(read(pairs).unwrap().iter().map(|read| &*read.bases).collect::<String>(), "ACGT");

    let source =
        ReadSource::from_bytes(&bam(&["a 77 A I"]), Some(&bam(&["a 141 C I"])), PLAIN).unwrap();
    assert_eq!(source.header_lines().len(), 2);
    assert_eq!(batches(&source).unwrap().concat().len(), 2);
}

#[test]
fn records_that_are_not_plain_reads_are_refused() {
    assert_refused(read(bam(&["a 4 A I", "b 0 A I"])), &["record 2", "aligned"]);
    assert_refused(read(bam(&["a 4 A I", "b 77 A I"])), &["record 2", "paired"]);
    assert_refused(read(bam(&["a 77 A I", "a 77 A I"])), &["records 1 and 2", "flags"]);
    assert_refused(read(bam(&["a 77 A I", "b 141 A I"])), &["samtools collate"]);
    assert_refused(read(bam(&[&format!("a 4 {} *", "A".repeat(10_001))])), &["10000 bases"]);
}

#[test]
fn text_cannot_break_a_sam_line() {
    let file = bam(&["a 4 AAA !!~ XZ:Z:value"]);
    assert_refused(read(replaced(file.clone(), b"value", b"va\nue")), &["record 1", "'XZ'"]);
    assert_refused(read(replaced(file.clone(), b"\0\0\x5d", b"\0\0\x5e")), &["quality 94"]);
    assert_refused(read(replaced(file.clone(), b"ID:g", b"IDxg")), &["malformed"]);
    let source = ReadSource::from_bytes(&replaced(file, b"note", b"n\r\0e"), None, PLAIN).unwrap();
    assert_eq!(source.header_lines()[1], "@CO\tn  e");
}

#[test]
fn a_cut_inside_the_header_or_a_record_is_refused() {
    let records = ["a 4 ACGT IIII RG:Z:g", "b 4 ACG III"];
    let whole: Vec<usize> = (0..=2).map(|count| bam(&records[..count]).len()).collect();
    let file = bam(&records);
    for cut in 4..=file.len() {
        match whole.iter().position(|&size| size == cut) {
            Some(count) => assert_eq!(read(&file[..cut]).unwrap().len(), count),
            None => assert_refused(read(&file[..cut]), &["cut off"]),
        }
    }
}
