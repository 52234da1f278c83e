//! The flags, parsers and messages that several commands share.

use std::io::{IsTerminal, stderr};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use clap::Args;
use clap::builder::{PathBufValueParser, RangedU64ValueParser, TypedValueParser};
use clap::error::ErrorKind;
use indicatif::{HumanCount, ProgressBar, ProgressFinish, ProgressStyle};

use crate::log;

/// More is a slip of the finger, and would take minutes to start.
const MAX_THREADS: u64 = 2048;

pub const COMPRESSION_SUFFIXES: [&str; 6] = ["gz", "bgz", "bz2", "xz", "zst", "zstd"];

/// The `-t` flag that the commands share.
#[derive(Args)]
pub struct Threads {
    /// Busy threads in all [default: the cores this process may use]
    #[arg(short = 't', long, value_name = "N")]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_THREADS))]
    threads: Option<usize>,
}

impl Threads {
    pub fn count(&self) -> usize {
        self.threads
            .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, NonZeroUsize::get))
    }

    /// Runs `work` in a rayon pool of the chosen size.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        in_pool(self.count(), work)
    }
}

pub fn in_pool<T: Send>(threads: usize, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.context("cannot start the worker threads")?.install(work)
}

/// A line on the terminal, if stderr is one, that is cleared when it is dropped.
pub fn progress_bar(len: usize, template: &str) -> Result<ProgressBar> {
    if !stderr().is_terminal() {
        return Ok(ProgressBar::hidden());
    }
    let bar = ProgressBar::new(len as u64).with_style(ProgressStyle::with_template(template)?);
    log::set_bar(&bar);
    bar.enable_steady_tick(Duration::from_millis(250));
    Ok(bar.with_finish(ProgressFinish::AndClear))
}

/// A number of things, such as "1 read" or "2,000 reads".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", HumanCount(count), if count == 1 { "" } else { "s" })
}

pub fn at_least_one() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..)
}

pub fn has_suffix(path: &Path, suffixes: &[&str]) -> bool {
    path.extension()
        .is_some_and(|own| suffixes.iter().any(|suffix| own.eq_ignore_ascii_case(suffix)))
}

/// Parses the name of an output that is plain text, which must not promise otherwise.
pub fn text_output() -> impl TypedValueParser<Value = PathBuf> {
    const REFUSAL: &str =
        "the output is plain text; name it so, or pipe it into the program that converts it";
    PathBufValueParser::new().try_map(|path| {
        let is_binary = has_suffix(&path, &["bw", "bigwig", "bb", "bam"]);
        if is_binary || has_suffix(&path, &COMPRESSION_SUFFIXES) { Err(REFUSAL) } else { Ok(path) }
    })
}

/// Ends the process as for any other wrong command line.
pub fn usage_error(message: &str) -> ! {
    clap::Error::raw(ErrorKind::InvalidValue, format!("{message}\n")).exit()
}

/// Parses a number of bytes with an optional unit: K, M, G or T, in powers of 1024.
pub fn parse_size(text: &str) -> Result<usize, &'static str> {
    const EXPECTED: &str = "expected a size such as 800M, 1.5G or 8G";
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power = match unit.to_ascii_uppercase().as_str() {
        "" | "B" => 0,
        "K" | "KB" | "KIB" => 1,
        "M" | "MB" | "MIB" => 2,
        "G" | "GB" | "GIB" => 3,
        "T" | "TB" | "TIB" => 4,
        _ => return Err(EXPECTED),
    };
    let bytes = number.trim().parse::<f64>().map_err(|_| EXPECTED)? * 1024f64.powi(power);
    if bytes >= 1.0 { Ok(bytes as usize) } else { Err(EXPECTED) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_units_and_decimals() {
        assert_eq!(parse_size("8G"), Ok(8 << 30));
        assert_eq!(parse_size("1.5 gb"), Ok(3 << 29));
        assert_eq!(parse_size("800MiB"), Ok(800 << 20));
        assert_eq!(parse_size("4096"), Ok(4096));
        for wrong in ["", "G", "0", "-1G", "8X", "inf", "1e9", "8G8"] {
            assert!(parse_size(wrong).is_err(), "{wrong}");
        }
    }
}
