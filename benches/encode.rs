//! Our record encoders against noodles', on typical records of 150-base pairs, uncompressed,
//! and on the BED lines of `find`.
//!
//! noodles is given its records ready made, with the reverse strand already turned round.

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use mapper::internals::{CigarOp, Encoder, Format, Index, Occurrence, Op, Record, bed, flags};
use noodles_bed::feature::record::Strand;
use noodles_core::Position;
use noodles_sam::Header;
use noodles_sam::alignment::RecordBuf;
use noodles_sam::alignment::io::Write;

const RECORDS: usize = 500;
const LEN: usize = 150;

struct Read {
    name: String,
    bases: Vec<u8>,
    qualities: Vec<u8>,
    position: usize,
    strand: u16,
}

fn reads() -> Vec<Read> {
    let mut rng = fastrand::Rng::with_seed(1);
    let read = |number| Read {
        name: format!("A00123:45:HXXXXXXXX:1:1101:{}:{number}", rng.u32(..30_000)),
        bases: (0..LEN).map(|_| b"ACGT"[rng.usize(..4)]).collect(),
        qualities: (0..LEN).map(|_| rng.u8(b'#'..=b'I')).collect(),
        position: rng.usize(..200_000_000),
        strand: if rng.bool() { flags::REVERSE } else { flags::MATE_REVERSE },
    };
    (0..RECORDS).map(read).collect()
}

fn encode(encoder: &mut Encoder, reads: &[Read], out: &mut Vec<u8>) {
    for read in reads {
        encoder.begin(&Record {
            name: read.name.as_bytes(),
            flags: flags::PAIRED | flags::PROPER_PAIR | flags::FIRST | read.strand,
            place: Some((0, read.position)),
            mapq: 60,
            cigar: &[CigarOp { op: Op::Match, len: LEN as u32 }],
            mate_place: Some((0, read.position + 250)),
            template_length: 400,
            bases: &read.bases,
            qualities: &read.qualities,
        });
        encoder.integer_tag(*b"NM", black_box(1));
        encoder.text_tag(*b"MD", black_box(b"76A73"));
        encoder.text_tag(*b"MC", black_box(b"150M"));
        encoder.integer_tag(*b"MQ", black_box(60));
        encoder.integer_tag(*b"ms", black_box(5400));
        encoder.end();
    }
    encoder.take(out);
}

fn write_all(mut writer: impl Write, header: &Header, records: &[RecordBuf]) {
    for record in records {
        writer.write_alignment_record(header, record).unwrap();
    }
    writer.finish(header).unwrap();
}

fn encoders(criterion: &mut Criterion) {
    let index = Index::from_contigs(&[("chr1", b"GATTACA")], 4);
    let reads = reads();
    let mut out = Vec::new();

    let mut sam = Encoder::new(Format::Sam, index.contigs());
    encode(&mut sam, &reads, &mut out);
    let mut reader = noodles_sam::io::Reader::new(&out[..]);
    let header = "@SQ\tSN:chr1\tLN:7\n".parse::<Header>().unwrap();
    let records: Vec<RecordBuf> = reader.record_bufs(&header).map(Result::unwrap).collect();

    let mut group = criterion.benchmark_group("encode");
    group.throughput(Throughput::Elements(RECORDS as u64));
    group.bench_function("sam/mapper", |b| b.iter(|| encode(&mut sam, &reads, &mut out)));
    group.bench_function("sam/noodles", |b| {
        b.iter(|| {
            out.clear();
            write_all(noodles_sam::io::Writer::new(&mut out), &header, &records);
        })
    });
    let mut bam = Encoder::new(Format::UncompressedBam, index.contigs());
    group.bench_function("bam/mapper", |b| b.iter(|| encode(&mut bam, &reads, &mut out)));
    group.bench_function("bam/noodles", |b| {
        b.iter(|| {
            out.clear();
            write_all(noodles_bam::io::Writer::from(&mut out), &header, &records);
        })
    });
    group.finish();
}

fn bed_writers(criterion: &mut Criterion) {
    let occurrence = |read: &Read| Occurrence {
        start: read.position,
        pattern: 0,
        reverse: read.strand == flags::REVERSE,
        end: read.position + 20,
        errors: 1,
    };
    let found: Vec<Occurrence> = reads().iter().map(occurrence).collect();
    let record = |found: &Occurrence| {
        noodles_bed::feature::RecordBuf::<6>::builder()
            .set_reference_sequence_name("chr1")
            .set_feature_start(Position::new(found.start + 1).unwrap())
            .set_feature_end(Position::new(found.end).unwrap())
            .set_name("guide")
            .set_score(found.errors as u16)
            .set_strand(if found.reverse { Strand::Reverse } else { Strand::Forward })
            .build()
    };
    let records: Vec<_> = found.iter().map(record).collect();
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());

    let mut group = criterion.benchmark_group("encode");
    group.throughput(Throughput::Elements(RECORDS as u64));
    group.bench_function("bed/mapper", |b| {
        b.iter(|| {
            ours.clear();
            let (contig, name) = black_box(("chr1", &b"guide"[..]));
            found.iter().for_each(|found| bed::occurrence(&mut ours, contig, 0, name, found));
        })
    });
    group.bench_function("bed/noodles", |b| {
        b.iter(|| {
            theirs.clear();
            let mut writer = noodles_bed::io::Writer::<6, _>::new(&mut theirs);
            records.iter().for_each(|record| writer.write_feature_record(record).unwrap());
        })
    });
    group.finish();
}

criterion_group!(benches, encoders, bed_writers);
criterion_main!(benches);
