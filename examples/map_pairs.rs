//! Maps pairs on all cores, and prints each mate's place, in the order of the input.
//!
//! ```text
//! cargo run --release --example map_pairs ref.idx r1.fq r2.fq
//! ```

use std::fmt::Write as _;
use std::io::Write as _;

use anyhow::{Result, bail};
use mapper::{InsertSizeModel, Mapper, Options, Preset, ReadBatch, Reference};
use needletail::{FastxReader, parse_fastx_file};
use rayon::prelude::*;

/// Usually enough for the first batch to give the insert-size model that the command would estimate.
const PAIRS_IN_BATCH: usize = 16_384;

fn main() -> Result<()> {
    let arguments = Vec::from_iter(std::env::args_os().skip(1));
    let [index, reads, mates] = &arguments[..] else { bail!("give REF.idx, R1.fq and R2.fq") };
    let mut files = [parse_fastx_file(reads)?, parse_fastx_file(mates)?];
    let options = Options::preset(Preset::Dna);
    let reference = Reference::open(index, &options)?;

    // All mappers share one model, so that it does not matter which of them gets a batch.
    let mut batches = next_batches(&mut files)?;
    let Some(first) = batches.first() else { return Ok(()) };
    let model = InsertSizeModel::estimate(&reference, &options, first)?;
    eprintln!("{model}");
    let options = options.insert_sizes(model);

    while !batches.is_empty() {
        let tables = batches.par_iter().map_init(|| Mapper::new(&reference, &options), table);
        for table in tables.collect::<Result<Vec<_>>>()? {
            std::io::stdout().write_all(table.as_bytes())?;
        }
        batches = next_batches(&mut files)?;
    }
    Ok(())
}

/// A line for each mate: its name, contig, position from 1, MAPQ and CIGAR, as in SAM.
fn table(mapper: &mut Mapper, batch: &ReadBatch) -> Result<String> {
    let mut lines = String::new();
    mapper.map(batch, |mapping| {
        let name = String::from_utf8_lossy(mapping.name());
        for mate in 0..mapping.mates() {
            let Some(hit) = mapping.primary(mate) else {
                writeln!(lines, "{name}\t*\t0\t0\t*")?;
                continue;
            };
            let position = hit.range.start + 1;
            writeln!(lines, "{name}\t{}\t{position}\t{}\t{}", hit.contig, hit.mapq, hit.cigar)?;
        }
        Ok(())
    })?;
    Ok(lines)
}

/// Up to one batch for each thread.
fn next_batches([reads, mates]: &mut [Box<dyn FastxReader>; 2]) -> Result<Vec<ReadBatch>> {
    let mut batches: Vec<ReadBatch> = Vec::new();
    for nth in 0..PAIRS_IN_BATCH * rayon::current_num_threads() {
        let (read, mate) = match (reads.next().transpose()?, mates.next().transpose()?) {
            (Some(read), Some(mate)) => (read, mate),
            (None, None) => break,
            _ => bail!("the two files differ in length"),
        };
        batches.resize_with(nth / PAIRS_IN_BATCH + 1, ReadBatch::default);
        batches[nth / PAIRS_IN_BATCH].push_pair(
            (read.id(), &read.seq(), read.qual().unwrap_or_default()),
            (mate.id(), &mate.seq(), mate.qual().unwrap_or_default()),
        )?;
    }
    Ok(batches)
}
