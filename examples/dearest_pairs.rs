//! Maps each pair on its own, and prints the times of the dearest. One slow pair holds up the
//! ordered output of all threads.
//!
//! ```text
//! cargo run --release --example dearest_pairs dna ref.idx r1.fq r2.fq
//! ```

use std::cmp::Reverse;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use mapper::{InsertSizeModel, Mapper, Options, Preset, ReadBatch, Reference};
use needletail::{FastxReader, parse_fastx_file};

const PAIRS_FOR_MODEL: usize = 16_384;
/// A pair that takes longer is timed twice more, since the machine may have been busy.
const SLOW: Duration = Duration::from_millis(2);
const SHOWN: usize = 5;

fn main() -> Result<()> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let [kind, index, reads, mates] = &arguments[..] else {
        bail!("give dna or rna, REF.idx, R1.fq and R2.fq")
    };
    let options = Options::preset(if kind == "rna" { Preset::Rna } else { Preset::Dna });
    let reference = Reference::open(index, &options)?;
    let open = || anyhow::Ok([parse_fastx_file(reads)?, parse_fastx_file(mates)?]);

    let (mut files, mut batch) = (open()?, ReadBatch::default());
    while batch.len() < 2 * PAIRS_FOR_MODEL && add_pair(&mut files, &mut batch)?.is_some() {}
    let model = InsertSizeModel::estimate(&reference, &options, &batch)?;
    let mut mapper = Mapper::new(&reference, &options.insert_sizes(model));

    let (mut files, mut dearest) = (open()?, Vec::new());
    batch.clear();
    while let Some(name) = add_pair(&mut files, &mut batch)? {
        let mut time = || {
            let start = Instant::now();
            mapper.map(&batch, |_| Ok(())).map(|()| start.elapsed())
        };
        let first = time()?;
        if first > SLOW {
            dearest.push((first.min(time()?).min(time()?), name));
        }
        batch.clear();
    }
    dearest.sort_by_key(|&(time, _)| Reverse(time));
    for (time, name) in dearest.iter().take(SHOWN) {
        println!("{:.1} ms\t{name}", time.as_secs_f64() * 1000.0);
    }
    Ok(())
}

/// Adds the next pair, and returns its name.
fn add_pair(
    [reads, mates]: &mut [Box<dyn FastxReader>; 2],
    batch: &mut ReadBatch,
) -> Result<Option<String>> {
    let Some(read) = reads.next().transpose()? else { return Ok(None) };
    let mate = mates.next().context("the second file is shorter")??;
    batch.push_pair(
        (read.id(), &read.seq(), read.qual().unwrap_or_default()),
        (mate.id(), &mate.seq(), mate.qual().unwrap_or_default()),
    )?;
    Ok(Some(String::from_utf8_lossy(read.id()).into_owned()))
}
