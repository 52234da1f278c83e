//! Writing sorted BAM records as CRAM, beside noodles.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use mapper::internals::{
    CigarOp, Encoder, Format, Header, Index, Layout, Op, Packet, Packing, Record, flags,
};
use noodles_fasta::record::{Definition, Sequence};
use noodles_sam::alignment::RecordBuf;
use noodles_sam::alignment::io::Write as _;

const PAIRS: usize = 5000;
const LEN: usize = 150;
const STEP: usize = 10;
/// In steps.
const MATE_DISTANCE: usize = 25;

/// Pairs in coordinate order, each read with one random base.
fn records(format: Format, index: &Index, contig: &[u8]) -> Vec<u8> {
    let (mut encoder, mut rng) =
        (Encoder::new(format, index.contigs()), fastrand::Rng::with_seed(1));
    let outer = (MATE_DISTANCE * STEP + LEN) as i64;
    let mut reads: Vec<_> =
        (0..PAIRS).flat_map(|pair| [(pair, pair), (pair + MATE_DISTANCE, pair)]).collect();
    reads.sort_unstable();
    for (step, pair) in reads {
        let is_first = step == pair;
        let mut bases = contig[step * STEP..][..LEN].to_vec();
        bases[rng.usize(..LEN)] = b"ACGT"[rng.usize(..4)];
        let strands = if is_first {
            flags::FIRST | flags::MATE_REVERSE
        } else {
            flags::SECOND | flags::REVERSE
        };
        encoder.begin(&Record {
            name: format!("machine:1:cell:1:1101:{}:{pair}", pair * 7919 % 30_000).as_bytes(),
            flags: flags::PAIRED | flags::PROPER_PAIR | strands,
            place: Some((0, step * STEP)),
            mapq: 60,
            cigar: &[CigarOp { op: Op::Match, len: LEN as u32 }],
            mate_place: Some((0, (2 * pair + MATE_DISTANCE - step) * STEP)),
            template_length: if is_first { outer } else { -outer },
            bases: &if is_first { bases } else { bio::alphabets::dna::revcomp(bases) },
            qualities: &Vec::from_iter((0..LEN).map(|_| b"FFFFFFFFF:,#"[rng.usize(..12)])),
        });
        encoder.integer_tag(*b"NM", 1);
        encoder.text_tag(*b"MC", b"150M");
        encoder.end();
    }
    let mut bytes = Vec::new();
    encoder.take(&mut bytes);
    bytes
}

fn writers(criterion: &mut Criterion) {
    let mut rng = fastrand::Rng::with_seed(2);
    let contig: Vec<u8> = (0..(PAIRS + 50) * STEP).map(|_| b"ACGT"[rng.usize(..4)]).collect();
    let (index, lines) = (Index::from_contigs(&[("c", &contig)], 4), Header::default());
    let mut group = criterion.benchmark_group("cram");
    group.throughput(Throughput::Elements(2 * PAIRS as u64));

    let layout =
        Layout { format: Format::Cram, compression_level: None, is_sorted: true, index: None };
    let (packing, bam) =
        (Packing::new(Format::Bam, layout, &lines, &index), records(Format::Bam, &index, &contig));
    let (mut packer, mut packet) = (packing.packer(), Packet::default());
    group.bench_function("mapper", |b| b.iter(|| packer.pack(&mut bam.clone(), &mut packet)));

    let header = lines.text(index.contigs(), true).parse().unwrap();
    let sam = records(Format::Sam, &index, &contig);
    let mut reader = noodles_sam::io::Reader::new(&sam[..]);
    let parsed: Vec<RecordBuf> = reader.record_bufs(&header).map(Result::unwrap).collect();
    let contig =
        noodles_fasta::Record::new(Definition::new("c", None), Sequence::from(contig.clone()));
    let repository = noodles_fasta::Repository::new(vec![contig]);
    group.bench_function("noodles", |b| {
        b.iter(|| {
            let builder = noodles_cram::io::writer::Builder::default();
            let builder = builder.set_reference_sequence_repository(repository.clone());
            let mut writer = builder.build_from_writer(Vec::new());
            parsed
                .iter()
                .for_each(|record| writer.write_alignment_record(&header, record).unwrap());
            writer.try_finish(&header).unwrap();
        })
    });
    group.finish();
}

criterion_group!(benches, writers);
criterion_main!(benches);
