//! `mapper index`.

mod parts;

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use clap::Args;
use indicatif::{HumanBytes, HumanCount};

use crate::cli::shared::{Threads, parse_size, progress_bar, usage_error};
use crate::index::build::Reference;
use crate::index::{default_path, free_memory, is_named_like_a_reference};
use crate::input::{FileId, read_reference};
use crate::log;
use crate::output::Destination;
use parts::PartArgs;

const EXAMPLES: &str = "\
Examples:
  mapper index ref.fa.gz                        writes ref.idx
  mapper index genome.fa phix.fa -o both.idx    one index of several files
  mapper index ref.fa --genes genes.gtf.gz      for RNA-seq as well as DNA
  mapper index ref.fa --bisulfite               for converted reads as well as DNA
  mapper index hs38DH.fa --alt hs38DH.fa.alt --circular chrM
  mapper index ref.fa --sampling 32 --memory 4G a small index, built in little memory";

/// Build the index of a reference
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct IndexArgs {
    /// FASTA files, plain or compressed; - is standard input
    #[arg(value_name = "REF.fa", required = true)]
    references: Vec<PathBuf>,

    /// Where to write the index [default: the first FASTA's path, ending in .idx]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    parts: PartArgs,

    /// The most memory to use, such as 800M or 8G [default: what the machine or its cgroup has
    /// free]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory: Option<usize>,

    #[command(flatten)]
    threads: Threads,
}

pub fn run(args: &IndexArgs) -> Result<()> {
    let started = Instant::now();
    let path = args.output.clone().unwrap_or_else(|| default_output(&args.references[0]));
    // As `-o *.fa` would, this could overwrite a reference.
    if is_named_like_a_reference(&path) {
        usage_error(&format!(
            "-o names the index, but {} is named like a reference; end it in .idx",
            path.display()
        ));
    }
    let inputs: Vec<&Path> =
        args.references.iter().chain(args.parts.files()).map(PathBuf::as_path).collect();
    let mut out = Destination::create(Some(&path), &inputs)?;
    ensure!(!out.is_terminal(), "an index is binary and cannot go to a terminal; give -o FILE");
    for file in args.parts.files() {
        FileId::of_input(file).with_context(|| format!("cannot open {}", file.display()))?;
    }
    args.threads.install(|| build_into(&mut out, args))?;
    out.finish()?;
    log::note(format_args!("wrote {} in {:.1} s", path.display(), started.elapsed().as_secs_f64()));
    Ok(())
}

fn build_into(out: &mut Destination, args: &IndexArgs) -> Result<()> {
    let mut reference = Reference::new(args.memory.or_else(free_memory).unwrap_or(usize::MAX));
    reference.expect_alts(args.parts.alt.is_some());
    let reading = progress_bar(0, "{spinner} reading the reference, {elapsed}")?;
    read_reference(&args.references, &mut reference)?;
    drop(reading);

    let (bases, contigs) = (reference.bases(), reference.tally().contigs);
    let build = args.parts.assemble(reference)?;
    let (memory, suffixes) = build.needs();
    log::note(format_args!(
        "indexing {} bases in {} contig{} with sampling {}: needs {} of memory and {} of disk",
        HumanCount(bases as u64),
        HumanCount(contigs as u64),
        if contigs == 1 { "" } else { "s" },
        build.plan.header.shape.sampling,
        HumanBytes(memory as u64),
        HumanBytes(build.header().file_len() as u64),
    ));
    let sorting = progress_bar(suffixes, "sorting {wide_bar} {percent}%, {elapsed}")?;
    build.write(out, &|suffixes| sorting.inc(suffixes as u64))
}

/// The index's path when `-o` is not given. A stream has none, which is a usage error.
fn default_output(reference: &Path) -> PathBuf {
    let is_descriptor = |folder| reference.starts_with(folder);
    if ["-", "/dev/stdin", "/dev/fd", "/proc"].into_iter().any(is_descriptor) {
        usage_error("the reference is a stream, so name the index with -o FILE");
    }
    default_path(reference)
}
