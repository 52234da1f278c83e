//! What must hold of any run's records, whatever the options.

use anyhow::{Context, Result, ensure};

use super::options::{Kind, Options};
use super::reads::{Read, Reads};
use super::reference::Reference;
use crate::mapping::support::checks::{differences, is_as_arriba_needs};
use crate::mapping::support::oracle::oriented;
use crate::mapping::support::sam::{self, Alignment, Record};
use crate::mapping::support::trial::qualities;

pub fn is_primary(record: &Record) -> bool {
    !record.has(sam::SECONDARY | sam::SUPPLEMENTARY)
}

pub fn check(
    records: &[Record],
    reads: &Reads,
    contigs: &[Vec<u8>],
    options: &Options,
) -> Result<()> {
    check_records(records, reads, contigs)?;
    for records in
        records.chunk_by(|a, b| a.name() == b.name()).filter(|_| options.has("--fusions"))
    {
        is_as_arriba_needs(records).with_context(|| format!("{records:#?}"))?;
    }
    if options.keeps_every_located_read() {
        let primaries = records.iter().filter(|record| is_primary(record));
        for (record, read) in primaries.zip(reads.templates.iter().flatten()) {
            ensure!(!(read.is_exact && record.tag("YU") == Some("none")), "missed: {record:?}");
        }
    }
    for record in records.iter().filter(|record| !record.has(sam::UNMAPPED)) {
        ensure!(options.is_spliced() || !record.cigar().contains('N'), "spliced: {record:?}");
        let has_calls = record.tag("XM").is_some();
        ensure!(has_calls == (options.kind == Kind::Bisulfite), "wrong XM: {record:?}");
    }
    Ok(())
}

/// The same for `--transcript-output`, whose contigs are the transcripts from their 5' ends.
pub fn check_on_transcripts(
    records: &[Record],
    reads: &Reads,
    reference: &Reference,
    options: &Options,
) -> Result<()> {
    let barred = if options.keeps_gaps { &['N'][..] } else { &['N', 'I', 'D'] };
    let gapped = records.iter().find(|record| record.cigar().contains(barred));
    ensure!(gapped.is_none(), "a gap on a transcript: {gapped:?}");
    let transcripts = reference.transcripts.iter();
    let spelt = transcripts.map(|one| oriented(&one.letters(&reference.contigs), one.reverse));
    check_records(records, reads, &Vec::from_iter(spelt))
}

/// Each column counts each read or pair once.
pub fn check_gene_counts(table: &str, reads: &Reads) -> Result<()> {
    for column in 1..4 {
        let counts = table.lines().map(|line| line.split('\t').nth(column)?.parse::<usize>().ok());
        ensure!(counts.sum::<Option<usize>>() == Some(reads.templates.len()), "{table}");
    }
    Ok(())
}

/// Each read is there once as a primary, in order, and each record is true to it and to the text.
fn check_records(records: &[Record], reads: &Reads, contigs: &[Vec<u8>]) -> Result<()> {
    let templates = Vec::from_iter(records.chunk_by(|a, b| a.name() == b.name()));
    ensure!(templates.len() == reads.templates.len(), "{} templates", templates.len());
    for (number, (records, mates)) in templates.into_iter().zip(&reads.templates).enumerate() {
        check_template(records, number, mates, contigs).with_context(|| {
            String::from_iter(records.iter().map(|record| format!("\n{}", record.0.join(" "))))
        })?;
    }
    Ok(())
}

fn check_template(
    records: &[Record],
    number: usize,
    mates: &[Read],
    contigs: &[Vec<u8>],
) -> Result<()> {
    ensure!(records[0].name() == format!("r{number}"), "out of order");
    let (primaries, others) = records.split_at_checked(mates.len()).context("a mate is lost")?;
    ensure!(primaries.iter().all(is_primary) && !others.iter().any(is_primary), "wrong primaries");
    let mate_of = |record: &Record| usize::from(record.has(sam::SECOND));
    ensure!(primaries.iter().map(mate_of).eq(0..mates.len()), "the mates are out of order");
    for record in records {
        let (mate, read) = (mate_of(record), &mates[mate_of(record)].bases);
        check_record(record, read, contigs)?;
        ensure!(
            is_primary(record) || !primaries[mate].has(sam::UNMAPPED),
            "an unmapped read's record"
        );
        ensure!(record.has(sam::PAIRED) == (mates.len() == 2), "wrong pair flag");
        ensure!(
            record.has(sam::DUPLICATE) == primaries[mate].has(sam::DUPLICATE),
            "wrong duplicate flag"
        );
    }
    for mate in 0..mates.len() {
        let parts = records.iter().filter(|one| mate_of(one) == mate && one.tag("SA").is_some());
        check_parts(&Vec::from_iter(parts))?;
    }
    if let [first, second] = primaries {
        check_mates(first, second)?;
        // A listed pair is two adjacent records. Any other record points at the mate's primary.
        let is_listed = |one: &&Record| one.has(sam::PROPER) && one.tag("AS").is_none();
        let (listed, lone): (Vec<_>, Vec<_>) = others.iter().partition(is_listed);
        ensure!(listed.len() % 2 == 0, "half a pair is listed");
        listed.chunks(2).try_for_each(|pair| check_mates(pair[0], pair[1]))?;
        lone.iter().try_for_each(|one| points_at(one, &primaries[1 - mate_of(one)]))?;
    }
    Ok(())
}

fn check_record(record: &Record, read: &[u8], contigs: &[Vec<u8>]) -> Result<()> {
    let (bases, mut qualities) = (oriented(read, record.has(sam::REVERSE)), qualities(read.len()));
    if record.has(sam::REVERSE) {
        qualities.reverse();
    }
    if record.bases() == b"*" {
        ensure!(read.is_empty() || record.has(sam::SECONDARY), "no bases");
    } else {
        ensure!(record.bases() == bases && record.qualities() == qualities, "wrong SEQ or QUAL");
    }
    let Some(found) = record.alignment() else {
        ensure!(record.mapq() == 0 && record.cigar() == "*" && record.tag("YU").is_some());
        return Ok(());
    };
    ensure!(record.mapq() <= 60, "wrong MAPQ");
    let found = Alignment { errors: record.tag("NM").context("no NM")?.parse()?, ..found };
    let md = check_alignment(&found, read, contigs)?;
    ensure!(record.tag("MD").is_none_or(|own| own == md), "MD is not {md}");
    ensure!(record.tag("MD").is_some() || record.has(sam::SECONDARY), "no MD");
    record.alternatives().iter().try_for_each(|one| check_alignment(one, read, contigs).map(drop))
}

/// Returns its MD.
fn check_alignment(found: &Alignment, read: &[u8], contigs: &[Vec<u8>]) -> Result<String> {
    let (contig, ops) =
        (&contigs[found.contig], Vec::from_iter(found.cigar.iter().map(|run| run.1)));
    ensure!(found.bases_in("MIS") == read.len() && found.end() <= contig.len(), "it does not fit");
    let inner = String::from_iter(&ops);
    let inner = inner.trim_matches('S');
    ensure!(
        found.cigar.iter().all(|run| run.0 > 0)
            && ops.array_windows().all(|[a, b]| a != b)
            && inner.contains('M')
            && !inner.contains('S')
            && inner.trim_matches(['D', 'N']) == inner,
        "a malformed CIGAR"
    );
    let (errors, md) = differences(found, &oriented(read, found.reverse), contig);
    ensure!(found.errors == errors, "NM is not {errors}");
    Ok(md)
}

/// Each part of a split read names all the others in `SA`.
fn check_parts(parts: &[&Record]) -> Result<()> {
    ensure!(parts.len() != 1 && parts.len() <= 100, "{} parts", parts.len());
    for (nth, part) in parts.iter().enumerate() {
        let others = parts.iter().enumerate().filter(|&(other, _)| other != nth);
        let expected = others.map(|(_, other)| {
            let strand = if other.has(sam::REVERSE) { "-" } else { "+" };
            let [contig, position] = other.place();
            [contig, position, strand, &other.0[4], other.tag("NM").unwrap()].join(",")
        });
        // A long read's CIGARs are only outlined there.
        let named = part.tag("SA").unwrap().split_terminator(';').map(|item| {
            let mut fields = Vec::from_iter(item.split(','));
            fields.remove(3);
            fields.join(",")
        });
        ensure!(named.eq(expected), "wrong SA");
    }
    Ok(())
}

fn check_mates(first: &Record, second: &Record) -> Result<()> {
    points_at(first, second)?;
    points_at(second, first)?;
    ensure!(first.template_length() == -second.template_length(), "unequal TLEN");
    ensure!(first.has(sam::PROPER) == second.has(sam::PROPER), "one mate is proper");
    let are_mapped = !first.has(sam::UNMAPPED | sam::MATE_UNMAPPED);
    let are_together = are_mapped && first.place()[0] == second.place()[0];
    ensure!(are_together || !first.has(sam::PROPER), "mates that lie apart are proper");
    ensure!(are_together || first.template_length() == 0, "mates that lie apart have a TLEN");
    Ok(())
}

fn points_at(record: &Record, mate: &Record) -> Result<()> {
    ensure!(
        record.mate_place() == mate.place()
            && record.has(sam::MATE_REVERSE) == mate.has(sam::REVERSE)
            && record.has(sam::MATE_UNMAPPED) == mate.has(sam::UNMAPPED)
            && record.tag("MC").is_none_or(|cigar| cigar == mate.cigar()),
        "wrong mate fields"
    );
    Ok(())
}
