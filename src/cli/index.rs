//! `mapper index`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use clap::Args;
use clap::builder::RangedU64ValueParser;
use indicatif::{HumanBytes, HumanCount};

use super::shared::{Threads, parse_size, progress_bar, usage_error};
use crate::index::build::{self, Filling, Plan, Reference};
use crate::index::{Annex, MAX_SAMPLING, default_path, free_memory, is_named_like_a_reference};
use crate::input::{FileId, read_annotation, read_reference};
use crate::log;
use crate::output::Destination;
use crate::splice::Transcripts;

const EXAMPLES: &str = "\
Examples:
  mapper index ref.fa.gz                        writes ref.idx
  mapper index genome.fa phix.fa -o both.idx    one index of several files
  mapper index ref.fa --genes genes.gtf.gz      for RNA-seq as well as DNA
  mapper index ref.fa --bisulfite               for converted reads as well as DNA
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

    /// Add the transcripts of a GTF or GFF3 file, plain or compressed, for `map -x rna`
    #[arg(long, value_name = "FILE")]
    genes: Option<PathBuf>,

    /// Add what `map -x bisulfite` needs, which makes the file about three times as large
    #[arg(long)]
    bisulfite: bool,

    /// Keep one suffix in N, from 1 to 64: more gives a smaller index and slower mapping, never
    /// another answer [default: 1, or what keeps a large genome's index under 6.8 GB]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_SAMPLING as u64))]
    sampling: Option<usize>,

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
        args.references.iter().chain(&args.genes).map(PathBuf::as_path).collect();
    let mut out = Destination::create(Some(&path), &inputs)?;
    ensure!(!out.is_terminal(), "an index is binary and cannot go to a terminal; give -o FILE");
    if let Some(genes) = &args.genes {
        FileId::of_input(genes).with_context(|| format!("cannot open {}", genes.display()))?;
    }
    args.threads.install(|| build_into(&mut out, args))?;
    out.finish()?;
    log::note(format_args!("wrote {} in {:.1} s", path.display(), started.elapsed().as_secs_f64()));
    Ok(())
}

fn build_into(out: &mut Destination, args: &IndexArgs) -> Result<()> {
    let mut reference = Reference::new(args.memory.or_else(free_memory).unwrap_or(usize::MAX));
    let reading = progress_bar(0, "{spinner} reading the reference, {elapsed}")?;
    read_reference(&args.references, &mut reference)?;
    drop(reading);

    // A budget that is too small is to be named before anything needs the text.
    let sampling = Plan::new(&reference, args.sampling)?.header.shape.sampling;
    let mut annexes = Vec::new();
    if let Some(path) = &args.genes {
        annexes.extend(gene_annexes(path, &mut reference)?);
    }
    if args.bisulfite {
        annexes.push((Annex::ConvertedText, reference.converted(sampling)?));
    }
    let plan = Plan::new(&reference, Some(sampling))?;
    let needs = annexes.iter().map(|(_, filling)| filling.needs());
    let (memory, suffixes) =
        needs.fold((plan.memory, reference.bases()), |all, own| (all.0.max(own.0), all.1 + own.1));
    log::note(format_args!(
        "indexing {} bases in {} contig{} with sampling {}: needs {} of memory and {} of disk",
        HumanCount(reference.bases() as u64),
        HumanCount(reference.tally().contigs as u64),
        if reference.tally().contigs == 1 { "" } else { "s" },
        sampling,
        HumanBytes(memory as u64),
        HumanBytes(build::header(&plan, &annexes).file_len() as u64),
    ));
    let sorting = progress_bar(suffixes, "sorting {wide_bar} {percent}%, {elapsed}")?;
    build::write(reference, &plan, annexes, out, &|suffixes| sorting.inc(suffixes as u64))
}

fn gene_annexes(path: &Path, reference: &mut Reference) -> Result<Vec<(Annex, Filling)>> {
    let contigs = reference.contigs()?;
    let transcripts = Transcripts::new(read_annotation(path, &contigs)?, &contigs);
    let [all, spliced] =
        [transcripts.len(), transcripts.spliced().count()].map(|count| HumanCount(count as u64));
    log::note(format_args!("{all} transcripts, of which {spliced} distinct ones have introns"));
    let text = reference.mosaic(transcripts.spliced().map(|(exons, _)| exons))?;
    let table = (Annex::Transcripts, Filling::Bytes(transcripts.to_bytes()));
    Ok([table].into_iter().chain(text.map(|text| (Annex::SplicedText, text))).collect())
}

/// The index's path when `-o` is not given. A stream has none, which is a usage error.
fn default_output(reference: &Path) -> PathBuf {
    let is_descriptor = |folder| reference.starts_with(folder);
    if ["-", "/dev/stdin", "/dev/fd", "/proc"].into_iter().any(is_descriptor) {
        usage_error("the reference is a stream, so name the index with -o FILE");
    }
    default_path(reference)
}
