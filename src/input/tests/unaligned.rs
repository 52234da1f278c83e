//! Unaligned SAM, BAM and CRAM, as another library writes it.

use super::*;

const HEADER: &str = "@HD\tVN:1.6\n@SQ\tSN:c\tLN:9\n@RG\tID:g\tSM:s\n@PG\tID:p\n@CO\tnote\n";

/// SAM of records given as name, flag, bases, qualities and tags.
fn sam(records: &[impl AsRef<str>]) -> Vec<u8> {
    let line = |record: &str| {
        let fields: Vec<&str> = record.split(' ').collect();
        format!("{}\t*\t0\t0\t*\t*\t0\t0\t{}\n", fields[..2].join("\t"), fields[2..].join("\t"))
    };
    (HEADER.to_owned() + &records.iter().map(AsRef::as_ref).map(line).collect::<String>()).into()
}

/// The same, as BAM without its compression.
pub fn bam(records: &[impl AsRef<str>]) -> Vec<u8> {
    let mut bytes = Vec::new();
    convert(&sam(records), noodles_bam::io::Writer::from(&mut bytes));
    bytes
}

fn cram(records: &[impl AsRef<str>]) -> Vec<u8> {
    let mut bytes = Vec::new();
    convert(&sam(records), cram_writer(&mut bytes));
    bytes
}

fn cram_writer(out: &mut Vec<u8>) -> noodles_cram::io::Writer<&mut Vec<u8>> {
    let contig = noodles_fasta::record::Definition::new("c", None);
    let contig = noodles_fasta::Record::new(contig, b"ACGTACGTA".to_vec().into());
    noodles_cram::io::writer::Builder::default()
        .set_reference_sequence_repository(noodles_fasta::Repository::new(vec![contig]))
        .build_from_writer(out)
}

fn convert(sam: &[u8], mut writer: impl noodles_sam::alignment::io::Write) {
    let mut reader = noodles_sam::io::Reader::new(sam);
    let header = reader.read_header().unwrap();
    writer.write_alignment_header(&header).unwrap();
    for record in reader.record_bufs(&header) {
        writer.write_alignment_record(&header, &record.unwrap()).unwrap();
    }
    writer.finish(&header).unwrap();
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
    let tags = b"RGZg\0XBBC\x01\0\0\0\x07".to_vec();
    let expected = [
        OwnedRead { tags, failed_qc: true, ..OwnedRead::new("a", "ACGTR", "ABCDE") },
        OwnedRead::new("b", "NGTT", "DCBA"),
        OwnedRead::new("c", "AC", ""),
        OwnedRead::new("d", "", ""),
    ];
    let windows = String::from_utf8(sam(&records)).unwrap().replace('\n', "\r\n\r\n");
    let windows = format!("\u{feff}{windows}").into_bytes();
    for file in [bgzf(&bam(&records), 50), sam(&records), gzip(&windows), cram(&records[..2])] {
        // noodles cannot write the last two as CRAM.
        let count = if file.starts_with(b"CRAM") { 2 } else { 4 };
        assert_eq!(read(&file).unwrap(), expected[..count]);
        let source = ReadSource::from_bytes(&file, None, PLAIN).unwrap();
        assert!(!source.is_paired());
        assert_eq!(source.header_lines(), ["@RG\tID:g\tSM:s", "@PG\tID:p", "@CO\tnote"]);
    }
    let headless = &sam(&records)[HEADER.len()..];
    assert_eq!(read(headless).unwrap(), expected);
    assert_eq!(
        ReadSource::from_bytes(headless, None, PLAIN).unwrap().header_lines(),
        ["@RG\tID:g"]
    );
}

#[test]
fn an_array_may_be_empty_wherever_it_stands() {
    let reads = read(sam(&["a 4 ACGTAC XX:B:c ML:B:C XZ:Z:x:B:c XF:B:f", "b 4 A I XI:B:i XY:A:x"]));
    let tags: [&[u8]; 2] = [b"MLBC\0\0\0\0XZZx:B:c\0XFBf\0\0\0\0", b"XIBi\0\0\0\0XYAx"];
    let expected = [
        OwnedRead { tags: tags[0].into(), ..OwnedRead::new("a", "ACGTAC", "XX:B:c") },
        OwnedRead { tags: tags[1].into(), ..OwnedRead::new("b", "A", "I") },
    ];
    assert_eq!(reads.unwrap(), expected);
}

#[test]
fn only_cram_loses_the_tag_that_htslib_keeps_to_itself() {
    let records = ["a 4 ACGT IIII cF:i:3 XY:A:x"];
    assert_eq!(read(cram(&records)).unwrap()[0].tags, b"XYAx");
    assert!(read(bam(&records)).unwrap()[0].tags.starts_with(b"cF"));
}

#[test]
fn flags_tell_pairs_and_their_order() {
    let pairs = bam(&["a 77 A I", "a 141 C I", "b 141 T I", "b 77 G I"]);
    assert!(ReadSource::from_bytes(&pairs, None, PLAIN).unwrap().is_paired());
    assert_eq!(read(pairs).unwrap().iter().map(|read| &*read.bases).collect::<String>(), "ACGT");

    let source =
        ReadSource::from_bytes(&bam(&["a 77 A I"]), Some(&bam(&["a 141 C I"])), PLAIN).unwrap();
    assert_eq!(source.header_lines().len(), 3);
    assert_eq!(batches(&source).unwrap().concat().len(), 2);
}

#[test]
fn records_that_are_not_plain_reads_are_refused() {
    let aligned = bam(&["a 0 A I"]);
    let as_mates = ReadSource::from_bytes(&aligned, Some(&aligned), PLAIN);
    assert_refused(as_mates.and_then(|source| batches(&source)), &["record 1", "aligned"]);
    assert_refused(read(bam(&["a 4 A I", "b 77 A I"])), &["record 2", "paired", "--singles"]);
    assert_refused(read(bam(&["a 77 A I", "a 77 A I"])), &["records 1 and 2", "flags"]);
    assert_refused(read(bam(&["a 77 A I", "b 141 A I"])), &["samtools collate", "--singles"]);
    assert_refused(read(bam(&[format!("a 4 {} *", "A".repeat(10_001))])), &["10000 bases"]);
}

#[test]
fn text_cannot_break_a_sam_line() {
    let file = bam(&["a 4 AAA !!~ XZ:Z:value"]);
    assert_refused(read(replaced(file.clone(), b"value", b"va\nue")), &["record 1", "'XZ'"]);
    assert_refused(read(replaced(file.clone(), b"\0\0\x5d", b"\0\0\x5e")), &["quality 94"]);
    assert_refused(read(replaced(file.clone(), b"ID:g", b"IDxg")), &["malformed"]);
    let source = ReadSource::from_bytes(&replaced(file, b"note", b"n\r\0e"), None, PLAIN).unwrap();
    assert_eq!(source.header_lines()[2], "@CO\tn  e");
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

#[test]
fn threads_share_out_the_pairs_of_every_format_in_order() {
    let mut reads = random_reads(9, 24_000, 20);
    let mut records = Vec::new();
    for (index, read) in reads.iter_mut().enumerate() {
        *read = OwnedRead::new(
            &format!("r{}", index / 2),
            &format!("AC{}", read.bases),
            &format!("II{}", read.qualities),
        );
        records.push(format!(
            "{} {} {} {}",
            read.name,
            [77, 141][index % 2],
            read.bases,
            read.qualities
        ));
    }
    for file in [sam(&records), cram(&records)] {
        let (found, errors) =
            pairs::read_on_threads(&ReadSource::from_bytes(&file, None, PLAIN).unwrap());
        assert!(errors.is_empty() && found == reads);
    }
}

#[test]
fn faults_in_sam_are_named_with_their_record() {
    let good = sam(&["a 4 A I"; 9000]);
    for (line, cause) in [
        ("b\t0\tc\t1\t9\t1M\t*\t0\t0\t=\tI", "spell them out"),
        ("b\t4\t*\t0\t0\t*\t*\t0\t0\tAC", "eleven fields"),
        ("b\t4\t*\t0\t0\t*\t*\t0\t0\tAC\tI", "2 bases, but 1 qualities"),
        ("b\t4\t*\t0\t0\t*\t*\t0\t0\tMEEP\t*", "protein"),
        ("b\tx\t*\t0\t0\t*\t*\t0\t0\tA\tI", "flags"),
        ("b\t4\t*\t0\t0\t*\t*\t0\t0\tA\tI\tXX:i:x", "tag"),
        ("@HD\tVN:1.6", "joined"),
        (&"b".repeat(200_000), "128 KiB"),
    ] {
        let source = ReadSource::from_bytes(&[&good, line.as_bytes()].concat(), None, PLAIN);
        assert_refused(batches(&source.unwrap()), &["reads, record 9001", cause]);
    }
}

#[test]
fn cram_that_lacks_its_reference_or_is_cut_changed_or_joined_is_refused() {
    let mut aligned = Vec::new();
    let text = [HEADER, "a\t0\tc\t1\t9\t4M\t*\t0\t0\tACGT\tIIII\n"].concat();
    convert(text.as_bytes(), cram_writer(&mut aligned));
    assert_refused(read(aligned), &["record 1", "aligned"]);

    let file = cram(&["a 4 ACGT IIII RG:Z:g", "b 4 ACG III"]);
    let reads = read(&file).unwrap();
    assert_refused(read(file.repeat(2)), &["record 3", "samtools cat"]);
    for at in 5..file.len() {
        assert_refused(read(&file[..at]), &["CRAM data is"]);
        let mut changed = file.clone();
        changed[at] ^= 1 << (at % 8);
        assert!(read(changed).map_or(true, |found| found == reads), "at {at}");
    }
}

#[test]
fn program_lines_are_made_sound_and_not_refused() {
    let header =
        "@PG\tID:a\tPP:gone\tCL:bwa -R @RG\tID:x\ty\n@PG\tPN:no id\n@PG\tID:b\tPP:a\n@PG\tID:b\n";
    let source = ReadSource::from_bytes(header.as_bytes(), None, PLAIN).unwrap();
    assert_eq!(source.header_lines(), ["@PG\tID:a\tCL:bwa -R @RG", "@PG\tID:b\tPP:a"]);
}
