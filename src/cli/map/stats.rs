//! `--stats` and `--library`: a run's figures as JSON.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};
use serde::Deserialize;
use serde_json::json;

use super::MapArgs;
use crate::pipeline::{Count, Outcome, Settings};
use crate::place::Library;

pub struct Timings {
    pub loading: Duration,
    pub total: Duration,
}

pub fn to_json(
    args: &MapArgs,
    settings: &Settings,
    outcome: &Outcome,
    timings: &Timings,
) -> Result<Vec<u8>> {
    let tally = &outcome.tally;
    let stats = json!({
        "reads": args.reads.to_string_lossy(),
        "settings": { "local": settings.policy.local },
        "counts": { "reads": tally.get(Count::Reads), "mapped": tally.mapped() },
        "library": outcome.library,
        "seconds": { "loading": timings.loading.as_secs_f64(), "total": timings.total.as_secs_f64() },
    });
    Ok(serde_json::to_vec_pretty(&stats)?)
}

/// The library in the `--stats` file of a paired run.
pub fn read_library(path: &Path) -> Result<Library> {
    #[derive(Deserialize)]
    struct Stats {
        library: Option<Library>,
    }
    let read = || -> Result<Library> {
        let file = std::io::BufReader::new(std::fs::File::open(path)?);
        let stats: Stats =
            serde_json::from_reader(file).context("not a file that --stats wrote")?;
        let library =
            stats.library.context("it holds no library; use the --stats of a run on pairs")?;
        library.is_valid().then_some(library).context("its library is not valid")
    };
    read().with_context(|| path.display().to_string())
}
