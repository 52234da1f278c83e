//! `mapper info`.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;

use super::shared::Threads;
use crate::index::{Contigs, Header, IndexFile, Role, Section};

const EXAMPLES: &str = "\
Each line is a key and its values, separated by tabs. A contig's are name, length and MD5.

Examples:
  mapper info ref.idx
  mapper info --verify ref.idx > /dev/null                   check a copy
  mapper info ref.idx | awk '$1 == \"contig\" {print $2, $3}'  contig names and lengths";

/// Show an index's settings, sizes and contigs
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct InfoArgs {
    /// An index that `mapper index` wrote
    #[arg(value_name = "REF.idx")]
    index: PathBuf,

    /// Check every checksum, not only those of what is shown
    #[arg(long)]
    verify: bool,

    #[command(flatten)]
    threads: Threads,
}

pub fn run(args: &InfoArgs) -> Result<()> {
    args.threads.install(|| {
        let file = IndexFile::open(&args.index)?;
        let checksums = if args.verify {
            file.verify()?;
            "all verified"
        } else {
            "header and contigs verified; --verify checks all"
        };
        let index = file.as_original().load_contigs()?;
        print(file.header(), index.contigs(), checksums).context("cannot write standard output")
    })
}

fn print(header: &Header, contigs: &Contigs, checksums: &str) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    let shape = &header.shape;
    writeln!(out, "format version\t{}", Header::VERSION)?;
    writeln!(out, "checksums\t{checksums}")?;
    writeln!(out, "bases\t{}", contigs.bases())?;
    writeln!(out, "contigs\t{}", contigs.len())?;
    writeln!(out, "sampling\t{}", shape.sampling)?;
    writeln!(out, "q-gram length\t{}", shape.q)?;
    writeln!(out, "file bytes\t{}", header.file_len())?;
    writeln!(out, "bytes a base\t{:.3}", header.file_len() as f64 / contigs.bases() as f64)?;
    for section in Section::ALL {
        writeln!(out, "section\t{}\t{}", section.name(), header.range(section).len())?;
    }
    for (optional, range) in header.optional_sections() {
        writeln!(out, "section\t{}\t{}", optional.name(), range.len())?;
    }
    for id in 0..contigs.len() {
        let md5 = u128::from_be_bytes(contigs.md5(id));
        writeln!(out, "contig\t{}\t{}\t{md5:032x}", contigs.name(id), contigs.span(id).len())?;
    }
    for id in 0..contigs.len() {
        match contigs.role(id) {
            Role::Linear => {}
            Role::Alt => writeln!(out, "alt\t{}", contigs.name(id))?,
            Role::Circle { .. } => writeln!(out, "circular\t{}", contigs.name(id))?,
        }
    }
    out.flush()
}
