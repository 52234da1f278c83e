//! `mapper extract`.

use std::io::{BufWriter, Write};
use std::num::NonZeroUsize;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;

use super::shared::{Threads, text_output};
use crate::index::{Contigs, IndexFile, Residence, Text};
use crate::input::is_standard_stream;
use crate::lookup::region::{Region, RegionParser};
use crate::output::Destination;
use crate::{dna, log};

const EXAMPLES: &str = "\
Regions and output are those of `samtools faidx`, in upper case.

Examples:
  mapper extract ref.idx chrM                       a whole contig
  mapper extract ref.idx chr1:1,000,001-1,000,500   positions count from 1, both ends included
  mapper extract ref.idx -i chr2:5000-5100          the other strand
  mapper extract ref.idx -r regions.txt -o out.fa";

/// Print parts of the reference from an index, as FASTA
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct ExtractArgs {
    /// The file that `mapper index` wrote
    #[arg(value_name = "REF.idx")]
    index: PathBuf,
    /// NAME, NAME:FROM or NAME:FROM-TO; write {NAME} if a colon in it is ambiguous
    #[arg(value_name = "REGION", required_unless_present = "region_file")]
    regions: Vec<String>,
    /// Take regions from a file first, one to a line; - is standard input
    #[arg(short, long, value_name = "FILE")]
    region_file: Option<PathBuf>,
    /// Print the reverse complement, and add /rc to its name
    #[arg(short = 'i', long)]
    reverse_complement: bool,
    /// Bases to a line
    #[arg(short = 'n', long, value_name = "N", default_value = "60")]
    length: NonZeroUsize,
    /// Where to write [default: standard output]
    #[arg(short, long, value_name = "FILE", value_parser = text_output())]
    output: Option<PathBuf>,
    #[command(flatten)]
    threads: Threads,
}

pub fn run(args: &ExtractArgs) -> Result<()> {
    let index = args
        .threads
        .install(|| IndexFile::open(&args.index)?.as_original().load_text(Residence::Shared))?;
    let requests = requests(args, index.contigs())?;
    let inputs: Vec<&Path> =
        args.region_file.iter().chain([&args.index]).map(PathBuf::as_path).collect();
    let mut out = Destination::create(args.output.as_deref(), &inputs)?;
    let mut buffered = BufWriter::with_capacity(1 << 16, &mut out);
    for (title, region) in &requests {
        writeln!(buffered, ">{title}{}", if args.reverse_complement { "/rc" } else { "" })?;
        write_bases(args, index.text(), clip(title, region, index.contigs()), &mut buffered)?;
    }
    buffered.flush()?;
    drop(buffered);
    out.finish()
}

/// Every region with its title. All are checked before any is written.
fn requests(args: &ExtractArgs, contigs: &Contigs) -> Result<Vec<(String, Region)>> {
    let parser = RegionParser::new(contigs);
    let request = |title: &str| -> Result<_> {
        let region = parser.parse(title).with_context(|| format!("region {title:?}"))?;
        Ok((title.to_owned(), region))
    };
    let mut requests = Vec::new();
    if let Some(path) = &args.region_file {
        let list = if is_standard_stream(path) {
            std::io::read_to_string(std::io::stdin())
        } else {
            std::fs::read_to_string(path)
        };
        let list = list.with_context(|| format!("cannot read {}", path.display()))?;
        for (number, line) in (1..).zip(list.lines()).filter(|(_, line)| !line.trim().is_empty()) {
            let place = || format!("{}, line {number}", path.display());
            requests.push(request(line.trim()).with_context(place)?);
        }
    }
    for title in &args.regions {
        requests.push(request(title)?);
    }
    Ok(requests)
}

/// The text positions of what exists of a region.
fn clip(title: &str, region: &Region, contigs: &Contigs) -> Range<usize> {
    let span = contigs.span(region.contig);
    let (len, end) = (span.len(), region.end.unwrap_or(span.len()));
    if region.start >= len || end > len {
        log::warning(format_args!(
            "{title} runs past the end of its contig, which has {len} bases"
        ));
    }
    span.start + region.start.min(len)..span.start + end.min(len)
}

fn write_bases(
    args: &ExtractArgs,
    text: Text,
    mut rest: Range<usize>,
    out: &mut impl Write,
) -> Result<()> {
    let mut line = Vec::new();
    while !rest.is_empty() {
        let len = args.length.get().min(rest.len());
        line.clear();
        if args.reverse_complement {
            text.letters(rest.end - len..rest.end, &mut line);
            line.reverse();
            line.iter_mut().for_each(|letter| *letter = dna::complement(*letter));
            rest.end -= len;
        } else {
            text.letters(rest.start..rest.start + len, &mut line);
            rest.start += len;
        }
        line.push(b'\n');
        out.write_all(&line)?;
    }
    Ok(())
}
