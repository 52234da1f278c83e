//! The file that `--stats` writes, and that `--library` and `mapper report` read.
//!
//! `docs/stats.md` describes each key.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::cells;
use crate::finish::Metrics;
use crate::map::{InsertSizeModel, Sizes};
use crate::methylation::Methylation;
use crate::search::pair::{Orientation, ProperRange};

/// How often each value occurred.
pub type Histogram = BTreeMap<usize, u64>;

/// The part of the file that adds up over the runs of a sample.
#[derive(Serialize, Deserialize)]
pub struct Figures {
    /// The `SM` that the read groups share.
    pub sample: Option<String>,
    /// Only `map` has these two.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counts: Option<Counts>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub histograms: Option<Histograms>,
    /// Only a run on spliced reads has this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub splicing: Option<Splicing>,
    /// Only a run on converted reads has this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub methylation: Option<Methylation>,
    /// Only a run on long reads has this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub long_reads: Option<LongReads>,
    /// Only a run on single cells has this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cells: Option<cells::Figures>,
    /// By library, if duplicates were marked.
    pub duplicates: Option<Vec<Metrics>>,
}

/// Of reads, a pair being two, unless the name says otherwise.
#[derive(Serialize, Deserialize)]
pub struct Counts {
    pub reads: u64,
    pub mapped: u64,
    pub unique: u64,
    pub repeated: u64,
    pub unmapped: u64,
    pub no_location: u64,
    pub too_short: u64,
    pub over_cutoff: u64,
    #[serde(default)]
    pub improper: u64,
    pub no_location_with_adapter: u64,
    pub pairs: u64,
    pub proper_pairs: u64,
    pub trimmed: u64,
    pub local_placed: u64,
    pub local_moved: u64,
    pub local_realigned: u64,
    #[serde(default)]
    pub gapped: u64,
    pub cut_lists: u64,
    pub secondary_locations: u64,
    pub supplementary_records: u64,
}

#[derive(Serialize, Deserialize)]
pub struct Histograms {
    pub errors: Histogram,
    pub mapq: Histogram,
    pub insert_size: Histogram,
}

#[derive(Serialize, Deserialize)]
pub struct LongReads {
    pub bases: u64,
    pub aligned_bases: u64,
    /// The reads whose place is proven.
    pub proven: u64,
    /// Of all reads, rounded down to two digits.
    pub length: Histogram,
    /// Of primary records, in thousandths.
    pub identity: Histogram,
}

/// Of primary records.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Splicing {
    pub spliced: u64,
    /// Those that say that the first or only mate lies along the transcript, and against it.
    pub sense: u64,
    pub antisense: u64,
    /// Distinct introns, so these two do not add up over runs.
    pub known_junctions: u64,
    pub new_junctions: u64,
}

impl Splicing {
    pub fn strandedness(&self) -> Option<&'static str> {
        strandedness(self.sense, self.antisense)
    }
}

/// Which strand of the transcript the first mates have, if enough spliced reads say so.
pub fn strandedness(sense: u64, antisense: u64) -> Option<&'static str> {
    const MIN_SPLICED: u128 = 50;
    let all = u128::from(sense) + u128::from(antisense);
    match (10 * u128::from(sense)).checked_div(all).filter(|_| all >= MIN_SPLICED)? {
        0 | 1 => Some("reverse"),
        4 | 5 => Some("unstranded"),
        8.. => Some("forward"),
        _ => None,
    }
}

/// An insert-size model, as the file has it.
#[derive(Serialize, Deserialize)]
pub struct Library {
    orientation: Orientation,
    min_insert: usize,
    max_insert: usize,
    sizes: Option<Sizes>,
    pairs_observed: usize,
}

impl From<InsertSizeModel> for Library {
    fn from(InsertSizeModel { proper, sizes, pairs_observed }: InsertSizeModel) -> Self {
        let ProperRange { orientation, min_insert, max_insert, .. } = proper;
        Self { orientation, min_insert, max_insert, sizes, pairs_observed }
    }
}

/// Reads the keys of a file that `T` names, and skips the rest.
fn read<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let file = File::open(path).with_context(|| format!("cannot open {}", path.display()))?;
    serde_json::from_reader(BufReader::new(file)).with_context(|| not_ours(path))
}

pub fn read_figures(path: &Path) -> Result<Figures> {
    // Each of the figures is optional, so alone they would match any JSON.
    let all: Value = read(path)?;
    let is_ours = all.get("counts").or(all.get("duplicates")).is_some();
    let figures = serde_json::from_value(all).with_context(|| not_ours(path))?;
    is_ours.then_some(figures).with_context(|| not_ours(path))
}

fn not_ours(path: &Path) -> String {
    format!("{}: not a file that --stats wrote", path.display())
}

/// The library in the `--stats` file of a paired run.
pub fn read_library(path: &Path) -> Result<InsertSizeModel> {
    #[derive(Deserialize)]
    struct WithLibrary {
        library: Option<Library>,
    }
    let (WithLibrary { library }, name) = (read(path)?, path.display());
    let Library { orientation, min_insert, max_insert, sizes, pairs_observed } = library
        .with_context(|| {
            format!("{name}: it holds no library; use the --stats of a run on pairs")
        })?;
    ensure!(
        (min_insert..=i32::MAX as usize).contains(&max_insert)
            && sizes.is_none_or(|sizes| sizes.median.is_finite() && sizes.deviation >= 1.0),
        "{name}: its library is not valid: it needs min_insert <= max_insert < 2^31 and a \
         deviation of at least 1"
    );
    let proper = ProperRange { orientation, min_insert, max_insert, leeway: 0, max_intron: 0 };
    Ok(InsertSizeModel { proper, sizes, pairs_observed })
}

pub fn command_line() -> Vec<String> {
    std::env::args_os().map(|word| word.to_string_lossy().into()).collect()
}

/// Indented JSON that ends in a newline.
pub fn to_bytes(value: &impl Serialize) -> Result<Vec<u8>> {
    let mut bytes = serde_json::to_vec_pretty(value)?;
    bytes.push(b'\n');
    Ok(bytes)
}
