//! Writing reads in each form that `mapper` takes, and reading its records back without it.

use std::io::Write as _;

use anyhow::{Result, ensure};
use noodles_sam::alignment::io::Write as _;

use super::reads::Reads;
use crate::mapping::support::sam::{self, Record};
use crate::mapping::support::simulate::Simulator;
use crate::mapping::support::trial::{qualities, text};
use crate::support::{Folder, records};

/// Each returns the arguments that name what it wrote.
pub fn write_plain(folder: &Folder, reads: &Reads) -> String {
    write_lanes(folder, reads, "fq", &[0, reads.templates.len()])
}

pub fn write_in_any_form(folder: &Folder, reads: &Reads, simulator: &mut Simulator) -> String {
    let (count, is_paired) = (reads.templates.len(), reads.templates[0].len() == 2);
    let anywhere = simulator.rng.usize(..count);
    let cut = simulator.pick(&[0, 1, anywhere]);
    match simulator.rng.usize(..4) {
        0 => write_lanes(folder, reads, "fq.gz", &[0, count]),
        1 => write_lanes(folder, reads, "lane.fq", &[0, cut, count]),
        2 if is_paired => {
            let pairs = (0..count).flat_map(|number| [0, 1].map(|mate| entry(reads, number, mate)));
            folder.write("both.fq", String::from_iter(pairs));
            "--interleaved both.fq".into()
        }
        _ => {
            let mut lines = String::from("@HD\tVN:1.6\n");
            for (number, mates) in reads.templates.iter().enumerate() {
                for (read, flags) in mates.iter().zip(if is_paired { [77, 141] } else { [4, 4] }) {
                    let [bases, qualities] = [&read.bases, &qualities(read.bases.len())]
                        .map(|own| if own.is_empty() { "*".into() } else { text(own).to_owned() });
                    lines +=
                        &format!("r{number}\t{flags}\t*\t0\t0\t*\t*\t0\t0\t{bases}\t{qualities}\n");
                }
            }
            folder.write("unaligned.sam", lines);
            "unaligned.sam".into()
        }
    }
}

fn entry(reads: &Reads, number: usize, mate: usize) -> String {
    let bases = &reads.templates[number][mate].bases;
    format!("@r{number}\n{}\n+\n{}\n", text(bases), text(&qualities(bases.len())))
}

/// A lane for the reads between each two `cuts`.
fn write_lanes(folder: &Folder, reads: &Reads, extension: &str, cuts: &[usize]) -> String {
    let write = |mate: usize, lane: usize| {
        let name = format!("{lane}_{mate}.{extension}");
        let entries = (cuts[lane]..cuts[lane + 1]).map(|number| entry(reads, number, mate));
        let mut bytes = String::from_iter(entries).into_bytes();
        if extension.ends_with("gz") {
            let mut encoder =
                flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
            encoder.write_all(&bytes).unwrap();
            bytes = encoder.finish().unwrap();
        }
        folder.write(&name, bytes);
        name
    };
    let lanes = |mate| Vec::from_iter((0..cuts.len() - 1).map(|lane| write(mate, lane))).join(",");
    Vec::from_iter((0..reads.templates[0].len()).map(lanes)).join(" ")
}

pub fn read_records(folder: &Folder, name: &str) -> Result<Vec<Record>> {
    let mut writer = noodles_sam::io::Writer::new(Vec::new());
    if name.ends_with(".bam") {
        let mut reader = noodles_bam::io::reader::Builder.build_from_path(folder.path(name))?;
        let header = reader.read_header()?;
        for record in reader.record_bufs(&header) {
            writer.write_alignment_record(&header, &record?)?;
        }
    } else if name.ends_with(".cram") {
        // In upper case, as CRAM's readers are to take it.
        let letters = text(&folder.read("ref.fa")).to_uppercase().replace(">C", ">c");
        let mut fasta = noodles_fasta::io::Reader::new(letters.as_bytes());
        let contigs = fasta.records().collect::<Result<Vec<_>, _>>()?;
        let mut reader = noodles_cram::io::reader::Builder::default()
            .set_reference_sequence_repository(noodles_fasta::Repository::new(contigs))
            .build_from_path(folder.path(name))?;
        let header = reader.read_header()?;
        for record in reader.records(&header) {
            writer.write_alignment_record(&header, &record?)?;
        }
    } else {
        writer.get_mut().extend(folder.read(name));
    }
    Ok(records(text(writer.get_ref())).into_iter().map(Record::new).collect())
}

pub fn are_the_same(expected: &[Record], found: &[Record], name: &str) -> Result<()> {
    // CRAM has no MAPQ for an unmapped read, and noodles takes TLEN's sign from the order.
    let as_read_back = |record: &Record| {
        let mut record = record.clone();
        if name.ends_with(".cram") {
            record.0[8] = record.template_length().abs().to_string();
            if record.has(sam::UNMAPPED) {
                record.0[4].clear();
            }
        }
        record
    };
    for (expected, found) in expected.iter().zip(found) {
        ensure!(
            as_read_back(expected) == as_read_back(found),
            "{name}: {found:?}\nfor {expected:?}"
        );
    }
    ensure!(
        expected.len() == found.len(),
        "{name}: {} records for {}",
        found.len(),
        expected.len()
    );
    Ok(())
}
