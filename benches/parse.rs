//! Our parsers against needletail's and noodles', on one thread and on uncompressed input in memory.
//!
//! Each side gives what the mapper needs: batches that a worker can keep, of upper-case bases. Ours
//! also checks every byte. A `bare` run only finds each record's fields, and is a floor.

use std::hint::black_box;
use std::io::Cursor;

use anyhow::Result;
use criterion::measurement::WallTime;
use criterion::{
    BatchSize, BenchmarkGroup, Criterion, Throughput, criterion_group, criterion_main,
};
use mapper::internals::{ReadBatch, ReadOptions, ReadSource, ReferenceSink, read_reference_bytes};
use needletail::{Sequence, parse_fastx_reader};
use noodles_sam::alignment::io::Write;

const READS: usize = 50_000;
const LEN: usize = 150;
const BATCH_READS: usize = 2048;
const CONTIG_LEN: usize = 4_000_000;

fn letters(rng: &mut fastrand::Rng, alphabet: &[u8], len: usize) -> String {
    (0..len).map(|_| char::from(alphabet[rng.usize(..alphabet.len())])).collect()
}

/// A file with what `record` makes of each read's name, bases and qualities.
fn reads(record: impl Fn(String, String, String) -> String) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(1);
    let read = |number| {
        let name = format!("A00123:45:HXXXXXXXX:1:1101:{}:{number}", rng.u32(..30_000));
        record(name, letters(&mut rng, b"ACGT", LEN), letters(&mut rng, b"FFF:,#", LEN))
    };
    (0..READS).map(read).collect::<String>().into_bytes()
}

/// Reads that outlive the parser's next step.
#[derive(Default)]
struct Batch {
    text: Vec<u8>,
    ends: Vec<[usize; 4]>,
}

impl Batch {
    fn push(&mut self, name: &[u8], bases: &[u8], qualities: &[u8], tags: &[u8]) {
        if self.ends.len() == BATCH_READS {
            black_box(&*self);
            self.text.clear();
            self.ends.clear();
        }
        self.ends.push([name, bases, qualities, tags].map(|field| {
            self.text.extend_from_slice(field);
            self.text.len()
        }));
    }
}

fn ours(group: &mut BenchmarkGroup<WallTime>, file: &[u8]) {
    let options = ReadOptions { replaces_read_groups: true, ..ReadOptions::default() };
    let open = || ReadSource::from_bytes(file, None, options.clone()).unwrap();
    let mut batch = ReadBatch::default();
    let read_all = |source: &mut ReadSource| {
        while source.next_batch(&mut batch).unwrap().is_some() {}
    };
    time(group, "mapper", open, read_all);
}

/// Times `work`, and not the making or the dropping of its input.
fn time<T>(
    group: &mut BenchmarkGroup<WallTime>,
    name: &str,
    input: impl Fn() -> T,
    mut work: impl FnMut(&mut T),
) {
    group.bench_function(name, |b| b.iter_batched_ref(&input, &mut work, BatchSize::PerIteration));
}

fn text_reads(criterion: &mut Criterion) {
    let fastq =
        reads(|name, bases, qualities| format!("@{name} 1:N:0:ACGT\n{bases}\n+\n{qualities}\n"));
    let fasta = reads(|name, bases, _| format!(">{name} 1:N:0:ACGT\n{bases}\n"));
    for (format, file) in [("fastq", fastq), ("fasta", fasta)] {
        let mut group = criterion.benchmark_group(format);
        group.throughput(Throughput::Elements(READS as u64));
        ours(&mut group, &file);
        let open = || parse_fastx_reader(Cursor::new(file.clone())).unwrap();
        let mut batch = Batch::default();
        time(&mut group, "needletail", open, |reader| {
            while let Some(record) = reader.next().transpose().unwrap() {
                // Its own `normalize` is slow enough to be worth avoiding.
                let is_plain = record
                    .raw_seq()
                    .iter()
                    .fold(true, |all, base| all & matches!(base, b'A' | b'C' | b'G' | b'T' | b'N'));
                let bases = if is_plain { record.raw_seq().into() } else { record.normalize(true) };
                let name = &record.id()[..memchr::memchr2(b' ', b'\t', record.id()).unwrap()];
                batch.push(name, &bases, record.qual().unwrap_or_default(), &[]);
            }
        });
        time(&mut group, "needletail-bare", open, |reader| {
            while let Some(record) = reader.next().transpose().unwrap() {
                black_box((record.id(), record.raw_seq(), record.qual()));
            }
        });
    }
}

fn bam_reads(criterion: &mut Criterion) {
    let sam = reads(|name, bases, qualities| {
        format!("{name}\t4\t*\t0\t0\t*\t*\t0\t0\t{bases}\t{qualities}\tRG:Z:lane1\tRX:Z:ACGTACGT\n")
    });
    let (header, mut writer) =
        (noodles_sam::Header::default(), noodles_bam::io::Writer::from(Vec::new()));
    writer.write_header(&header).unwrap();
    for record in noodles_sam::io::Reader::new(&sam[..]).records() {
        writer.write_alignment_record(&header, &record.unwrap()).unwrap();
    }
    let file = writer.into_inner();

    let mut group = criterion.benchmark_group("bam");
    group.throughput(Throughput::Elements(READS as u64));
    ours(&mut group, &file);
    let open = || noodles_bam::io::Reader::from(Cursor::new(file.clone()));
    let (mut batch, mut record) = (Batch::default(), noodles_bam::Record::default());
    let (mut bases, mut qualities) = (Vec::new(), Vec::new());
    time(&mut group, "noodles", open, |reader| {
        reader.read_header().unwrap();
        while reader.read_record(&mut record).unwrap() > 0 {
            bases.clear();
            bases.extend(record.sequence().iter());
            qualities.clear();
            qualities.extend(record.quality_scores().as_bytes().iter().map(|score| score + b'!'));
            record.data().iter().for_each(|field| drop(black_box(field.unwrap())));
            batch.push(record.name().unwrap(), &bases, &qualities, record.data().as_bytes());
        }
    });
}

struct Discard;

impl ReferenceSink for Discard {
    fn begin_contig(&mut self, _: &str) -> Result<()> {
        Ok(())
    }

    fn letters(&mut self, letters: &[u8]) -> Result<()> {
        black_box(letters);
        Ok(())
    }

    fn end_contig(&mut self) -> Result<()> {
        Ok(())
    }
}

/// A soft-masked reference in lines of 60. Both sides' times include one copy of the file.
fn reference(criterion: &mut Criterion) {
    let mut rng = fastrand::Rng::with_seed(2);
    let mut file = String::new();
    for contig in 0..3 {
        file += &format!(">chr{contig}\n");
        for line in 0..CONTIG_LEN / 60 {
            file += &letters(&mut rng, if line / 5 % 2 == 0 { b"ACGT" } else { b"acgt" }, 60);
            file.push('\n');
        }
    }
    let mut group = criterion.benchmark_group("reference");
    group.throughput(Throughput::Bytes(file.len() as u64));
    group.bench_function("mapper", |b| {
        b.iter(|| read_reference_bytes(file.as_bytes(), &mut Discard).unwrap())
    });
    group.bench_function("needletail", |b| {
        b.iter(|| {
            let mut reader = parse_fastx_reader(Cursor::new(file.clone())).unwrap();
            while let Some(record) = reader.next().transpose().unwrap() {
                let mut letters = record.seq().into_owned();
                letters.make_ascii_uppercase();
                black_box(letters);
            }
        })
    });
    group.bench_function("needletail-normalize", |b| {
        b.iter(|| {
            let mut reader = parse_fastx_reader(Cursor::new(file.clone())).unwrap();
            while let Some(record) = reader.next().transpose().unwrap() {
                black_box(record.normalize(true));
            }
        })
    });
}

criterion_group!(benches, text_reads, bam_reads, reference);
criterion_main!(benches);
