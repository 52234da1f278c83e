//! The order of the records, and the files that hold them.

use noodles_sam::alignment::io::Write as _;
use noodles_sam::alignment::{Record, RecordBuf};

use crate::input::{folder_with_reads, shell_stdout};
use crate::support::{Folder, records};

const BEE: &str = "-x dna -m all bee.idx bee_1.fq.gz bee_2.fq.gz";

fn bee_folder() -> Folder {
    let folder = Folder::new();
    ["bee.fa", "bee_1.fq.gz", "bee_2.fq.gz"].iter().for_each(|name| folder.add_example(name));
    folder.stdout("index bee.fa");
    folder
}

fn as_sam<R: Record>(header: &noodles_sam::Header, all: impl Iterator<Item = R>) -> String {
    let mut writer = noodles_sam::io::Writer::new(Vec::new());
    all.for_each(|record| writer.write_alignment_record(header, &record).unwrap());
    String::from_utf8(writer.into_inner()).unwrap()
}

/// The compressed blocks of a BAM file after the first, whose header has the command line.
fn body(bam: &[u8]) -> &[u8] {
    &bam[1 + usize::from(u16::from_le_bytes([bam[16], bam[17]]))..]
}

#[test]
fn records_are_in_coordinate_order_with_ties_in_input_order() {
    let folder = bee_folder();
    let plain = folder.stdout(&format!("map -O sam {BEE}"));
    let sorted = folder.stdout(&format!("map -O sam --sort {BEE}"));
    assert!(sorted.starts_with("@HD\tVN:1.6\tSO:coordinate\n"));
    let rank = |contig: &str| plain.find(&format!("\tSN:{contig}\t")).unwrap_or(usize::MAX);
    let mut expected = records(&plain);
    expected.sort_by_cached_key(|record| (rank(record[2]), record[3].parse::<u32>().unwrap()));
    assert!(expected.len() > 6000 && records(&sorted) == expected);
}

#[test]
fn the_bytes_depend_on_neither_memory_nor_threads() {
    let folder = folder_with_reads(40_000);
    for sort in ["--sort", ""] {
        let run = |options: &str| {
            let map =
                format!("map --mark-duplicates {sort} {options} -o out.bam ref.idx r1.fq r2.fq");
            (folder.failure(&map, 0).contains("spilled"), folder.read("out.bam"))
        };
        let least = |threads| {
            let map = format!("map --sort -t {threads} --memory 1M ref.idx r1.fq");
            let refusal = folder.failure(&map, 1);
            let size = refusal.split("needs ").nth(1).unwrap().split(' ').next().unwrap();
            format!("-t {threads} --memory {size}")
        };
        let (has_spilled, expected) = run("-t 2");
        assert!(!has_spilled);
        for threads in [1, 3] {
            let (has_spilled, found) = run(&least(threads));
            assert!(has_spilled && body(&found) == body(&expected), "{sort} {threads}");
        }
    }
}

#[test]
fn a_sorted_file_gets_the_index_that_finds_its_records() {
    let folder = bee_folder();
    let sam = folder.stdout(&format!("map -O sam --sort {BEE}"));
    let contig = records(&sam)[0][2].to_owned();
    let mut expected = records(&sam);
    expected.retain(|record| record[2] == contig);
    for (options, index, other) in [("", "bai", "csi"), ("--csi", "csi", "bai")] {
        folder.stdout(&format!("map --sort {options} -o out.bam {BEE}"));
        let exists = |kind| folder.path(&format!("out.bam.{kind}")).exists();
        assert!(exists(index) && !exists(other));
        let builder = noodles_bam::io::indexed_reader::Builder::default();
        let mut reader = builder.build_from_path(folder.path("out.bam")).unwrap();
        let header = reader.read_header().unwrap();
        let query = reader.query(&header, &noodles_core::Region::new(contig.as_str(), ..)).unwrap();
        assert!(records(&as_sam(&header, query.records().map(Result::unwrap))) == expected);
    }
    // A stream and SAM have none.
    shell_stdout(&folder, "rm out.*");
    let map = format!("mapper map --sort {BEE}");
    shell_stdout(&folder, &format!("{map} -o out.sam && {map} -o /dev/stdout > out.bam"));
    assert_eq!(shell_stdout(&folder, "ls out.*"), "out.bam\nout.sam\n");
}

#[test]
fn cram_reads_back_record_for_record() {
    let folder = bee_folder();
    let mut fasta =
        noodles_fasta::io::reader::Builder.build_from_path(folder.path("bee.fa")).unwrap();
    let contigs: Vec<_> = fasta.records().map(Result::unwrap).collect();
    let repository = noodles_fasta::Repository::new(contigs);
    // In unsorted files noodles gives TLEN the sign of the records' order; samtools checks those.
    for reads in [BEE, "bee.idx bee_1.fq.gz"] {
        let map = format!(r"map --sort --secondary-seq -R @RG\tID:a {reads}");
        folder.stdout(&format!("{map} -o out.cram"));
        let builder = noodles_cram::io::reader::Builder::default();
        let builder = builder.set_reference_sequence_repository(repository.clone());
        let mut reader = builder.build_from_path(folder.path("out.cram")).unwrap();
        let header = reader.read_header().unwrap();
        let found: Vec<RecordBuf> = reader.records(&header).map(Result::unwrap).collect();
        let sam = folder.stdout(&format!("{map} -O sam"));
        let mut text = noodles_sam::io::Reader::new(sam.as_bytes());
        text.read_header().unwrap();
        let mut expected: Vec<RecordBuf> = text.record_bufs(&header).map(Result::unwrap).collect();
        // CRAM has no MAPQ for these, which noodles reads as 255.
        for record in expected.iter_mut().filter(|record| record.flags().is_unmapped()) {
            *record.mapping_quality_mut() = None;
        }
        let [found, expected] = [found, expected].map(|all| as_sam(&header, all.into_iter()));
        found.lines().zip(expected.lines()).for_each(|(one, other)| assert_eq!(one, other));
        assert_eq!(found.len(), expected.len());
    }
    assert!(folder.path("out.cram.crai").exists());
}

#[test]
fn bam_under_another_name_gets_a_warning() {
    let folder = folder_with_reads(5);
    let log =
        |rest| shell_stdout(&folder, &format!("mapper map -K 10000000 ref.idx r1.fq 2>&1 {rest}"));
    assert!(log("> x.sam").contains("x.sam will hold BAM") && folder.read("x.sam")[0] == 0x1f);
    assert!(log("> x.cram").contains("-O cram"));
    for rest in ["> x.bam", "> x", "-O sam > x.sam", "-o x.bam > x.sam"] {
        assert!(!log(rest).contains("warning"), "{rest}");
    }
}
