//! Records that noodles' writer does not keep, and ours does. Once it does, this test says so.

use std::panic::{AssertUnwindSafe, catch_unwind};

use noodles_fasta::Repository;
use noodles_fasta::record::{Definition, Record, Sequence};
use noodles_sam::alignment::RecordBuf;
use noodles_sam::alignment::io::Write as _;

use crate::index::Index;
use crate::output::ordered::Receiver;
use crate::output::{AlignmentFile, Format, Header, Layout, Packet, Packing};

const CONTIG: &[u8] = b"GATTACAGGCCTTAAGCATG";

/// Whether our writer, and whether noodles', gives back the records in `lines`.
fn are_kept(lines: &str) -> [bool; 2] {
    let text = format!("@SQ SN:c LN:20\n{lines}").replace(' ', "\t");
    let mut reader = noodles_sam::io::Reader::new(text.as_bytes());
    let header = reader.read_header().unwrap();
    let records: Vec<RecordBuf> = reader.record_bufs(&header).map(Result::unwrap).collect();
    let contig = Record::new(Definition::new("c", None), Sequence::from(CONTIG.to_vec()));
    let repository = Repository::new(vec![contig]);

    let ours = || {
        let mut bam = noodles_bam::io::Writer::from(Vec::new());
        records.iter().for_each(|record| bam.write_alignment_record(&header, record).unwrap());
        let (index, lines) = (Index::from_contigs(&[("c", CONTIG)], 4), Header::default());
        let layout =
            Layout { format: Format::Cram, compression_level: None, is_sorted: true, index: None };
        let (mut bytes, mut packet) = (Vec::new(), Packet::default());
        let mut file = AlignmentFile::begin(&mut bytes, &layout, &lines, index.contigs()).unwrap();
        Packing::new(Format::Bam, layout, &lines, &index).packer().pack(bam.get_mut(), &mut packet);
        (&mut file).receive(&packet).unwrap();
        file.end().unwrap();
        bytes
    };
    let theirs = || {
        let builder = noodles_cram::io::writer::Builder::default();
        let mut writer = builder
            .set_reference_sequence_repository(repository.clone())
            .build_from_writer(Vec::new());
        writer.write_header(&header).unwrap();
        records.iter().for_each(|record| writer.write_alignment_record(&header, record).unwrap());
        writer.try_finish(&header).unwrap();
        writer.into_inner()
    };
    let is_kept = |write: &dyn Fn() -> Vec<u8>| {
        let (bytes, builder) = (write(), noodles_cram::io::reader::Builder::default());
        let mut reader = builder
            .set_reference_sequence_repository(repository.clone())
            .build_from_reader(&bytes[..]);
        let header = reader.read_header().unwrap();
        reader.records(&header).map(Result::unwrap).eq(records.iter().cloned())
    };
    [is_kept(&ours), catch_unwind(AssertUnwindSafe(|| is_kept(&theirs))).unwrap_or(false)]
}

#[test]
fn a_supplementary_record_leaves_the_mates_as_they_are() {
    let first = "r 99 c 1 60 4M = 11 14 GATT IIII\n";
    let second = "r 147 c 11 60 4M = 1 -14 CTTA IIII\n";
    assert_eq!(are_kept(&[first, second].concat()), [true, true]);
    let part = "r 2147 c 5 60 2S2M = 11 0 GAAC IIII\n";
    assert_eq!(are_kept(&[first, part, second].concat()), [true, false]);
}

#[test]
fn an_empty_read_is_kept_where_no_other_is_unmapped() {
    let (mapped, empty) = ("m 0 c 1 60 4M * 0 0 GATT IIII\n", "e 4 * 0 255 * * 0 0 * *\n");
    assert!(are_kept(empty)[0]);
    assert!(are_kept(&[mapped, empty].concat())[0]);
}
