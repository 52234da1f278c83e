//! The flags that say what a proper pair is.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueEnum};

use super::preset::Preset;
use crate::cli::stats;
use crate::map::Orientation;
use crate::run::ModelSource;

#[derive(Args)]
#[command(next_help_heading = "Pairs")]
pub struct PairArgs {
    /// How the mates of a proper pair face [default: estimated]
    #[arg(long, value_name = "HOW", ignore_case = true)]
    orientation: Option<Facing>,
    /// The outer lengths of a proper pair [default: estimated]
    #[arg(long, value_name = "MIN-MAX", value_parser = parse_range)]
    insert_size: Option<RangeInclusive<usize>>,
    /// Take the whole library model from an earlier run's --stats
    #[arg(long, value_name = "FILE", conflicts_with_all = ["orientation", "insert_size"])]
    pub library: Option<PathBuf>,
    /// Place each mate on its own, with no library and no proper pairs
    #[arg(long, conflicts_with_all = ["orientation", "insert_size", "library", "list_pairs", "proper_only"])]
    mates_apart: bool,
    /// List each proper pair in the mode's strata as two adjacent records
    #[arg(long, conflicts_with = "secondary")]
    pub list_pairs: bool,
    /// Report the best proper pair however good the mates are apart, and else leave both unmapped
    #[arg(long)]
    pub proper_only: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Facing {
    Fr,
    Rf,
    Ff,
}

impl PairArgs {
    pub fn are_given(&self) -> bool {
        let Self { orientation, insert_size, library, list_pairs, proper_only, .. } = self;
        orientation.is_some()
            || insert_size.is_some()
            || library.is_some()
            || *list_pairs
            || *proper_only
    }

    pub fn library_source(&self, paired: bool, preset: Option<Preset>) -> Result<ModelSource> {
        // Both can be set only if a preset set one, which then gives way.
        let is_overridden =
            self.are_given() && preset.is_some_and(|preset| preset.sets("mates-apart"));
        Ok(match self.library.as_ref().filter(|_| paired) {
            Some(path) => ModelSource::Given(stats::read_library(path)?),
            None if self.mates_apart && !is_overridden => ModelSource::None,
            None => ModelSource::Partial {
                orientation: self.orientation.map(|facing| match facing {
                    Facing::Fr => Orientation::Fr,
                    Facing::Rf => Orientation::Rf,
                    Facing::Ff => Orientation::Ff,
                }),
                insert_size: self.insert_size.clone(),
            },
        })
    }
}

fn parse_range(text: &str) -> Result<RangeInclusive<usize>, &'static str> {
    let number = |text: &str| {
        text.trim().parse::<i32>().ok().and_then(|number| usize::try_from(number).ok())
    };
    let range = text.split_once('-').and_then(|(min, max)| Some(number(min)?..=number(max)?));
    range
        .filter(|range| !range.is_empty())
        .ok_or("expected two lengths, the lesser first, such as 200-600")
}
