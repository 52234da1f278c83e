//! Random options: those that say what the records are, and those that must not change them.

use super::reference::Reference;
use crate::mapping::support::sam::{self, Record};
use crate::mapping::support::simulate::Simulator;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Plain,
    Dna,
    Hic,
    Quant,
    Rna,
    Bisulfite,
    Long,
    Ancient,
}

pub const KINDS: &[Kind] = {
    use Kind::*;
    &[Plain, Dna, Dna, Hic, Quant, Rna, Rna, Rna, Bisulfite, Bisulfite, Long, Long, Ancient]
};

/// One of each row is taken, and mostly the first.
type Rows = &'static [&'static [&'static str]];

const SEARCH: Rows = &[
    &["", "-e 0", "-e 8", "-e 12", "--max-errors 2", "--max-errors 6"],
    &["", "", "--hamming"],
    &["", "", "--local", "--end-to-end"],
    &["", "-m all-best", "-m all --limit 20", "-s 1 --limit 4", "-s 2 --limit 9", "--cutoff 2"],
    &["", "", "", "", "--strand forward", "--strand reverse"],
    &["", "", "", "", "--min-aligned 90"],
];
const PAIRS: Rows = &[
    &["", "--orientation fr", "--orientation rf", "--orientation ff"],
    &["", "--insert-size 70-400", "--insert-size 1-2000"],
    &["", "", "--proper-only"],
];
const TRIMMING: Rows = &[&[
    "",
    "",
    "--trim-adapters",
    "--trim-quality 35",
    "--trim-front 3,7",
    "--prefix 31",
    "--trim-back 2,5",
]];
const RECORDS: Rows = &[&["", "-5"], &["", "", "-M"], &["", r"-R @RG\tID:a\tLB:b"]];
const SPLICING: Rows = &[
    &["", "--max-intron 20", "--max-intron 300"],
    &["", "--junctions j.bed"],
    &["", "", "--min-intron 5", "--min-overhang 7"],
];
const CELLS: &str = "-x cells --read-structure 1C3M+T --strandedness forward";
const STRUCTURES: Rows = &[&["", "", "", "--read-structure 2M+T", "--read-structure 1B1M1S60T"]];
const PROTOCOLS: Rows =
    &[&["", "--protocol non-directional", "--protocol pbat"], &["", "", "", "--rrbs"]];

pub struct Options {
    pub kind: Kind,
    pub is_paired: bool,
    pub flags: String,
    pub writes_junctions: bool,
    pub counts_genes: bool,
    pub writes_transcripts: bool,
    pub keeps_gaps: bool,
}

impl Options {
    pub fn new(simulator: &mut Simulator, kind: Kind, reference: &Reference) -> Self {
        let is_paired = kind != Kind::Long && simulator.rng.usize(..3) < 2;
        let preset = match kind {
            Kind::Plain => "",
            Kind::Dna => "-x dna",
            Kind::Hic if simulator.rng.bool() => "-x deplete",
            Kind::Hic => "-x hic",
            Kind::Quant => "-x quant",
            Kind::Rna => "-x rna",
            Kind::Bisulfite => "-x bisulfite",
            Kind::Long if simulator.rng.usize(..3) == 0 => "-x long-rna",
            Kind::Long => "-x long",
            Kind::Ancient => "-x ancient",
        };
        let has_genes = preset.ends_with("rna") && !reference.transcripts.is_empty();
        let has_cells = kind == Kind::Rna && has_genes && simulator.rng.usize(..3) == 0;
        let mut flags = vec![if has_cells { CELLS } else { preset }];
        let mut choose = |rows: Rows, applies: bool| {
            for row in rows.iter().filter(|_| applies) {
                flags.push(if simulator.rng.usize(..3) == 0 {
                    row[0]
                } else {
                    simulator.pick(row)
                });
            }
        };
        let has_library = is_paired && kind != Kind::Hic;
        choose(SEARCH, kind != Kind::Long);
        choose(&[&["", "", "-m all-best", "-s 30 --limit 4"]], kind == Kind::Long);
        choose(PAIRS, has_library);
        choose(TRIMMING, true);
        choose(STRUCTURES, !has_cells);
        choose(RECORDS, true);
        choose(SPLICING, preset.ends_with("rna"));
        choose(&[&["", "", "--damaged"]], matches!(kind, Kind::Dna | Kind::Hic | Kind::Rna));
        choose(PROTOCOLS, kind == Kind::Bisulfite);
        choose(&[&["", "--secondary-seq", "--secondary tag"]], !has_library);
        choose(&[&["", "--secondary-seq", "--secondary tag", "--list-pairs"]], has_library);
        choose(&[&["", "", "--mark-duplicates", "--mark-duplicates --umi-errors 1"]], true);
        flags.retain(|flag| preset != "-x deplete" || !flag.starts_with("--cutoff"));
        let against_fusions = ["--end-to-end", "-5", "-M", "--proper-only"];
        if kind == Kind::Rna && simulator.rng.bool() {
            flags.retain(|flag| !against_fusions.contains(flag));
            flags.push("--fusions");
        }
        Self {
            kind,
            is_paired,
            flags: flags.join(" "),
            writes_junctions: preset.ends_with("rna") && simulator.rng.bool(),
            counts_genes: has_genes && simulator.rng.bool(),
            writes_transcripts: has_genes && kind == Kind::Rna && simulator.rng.bool(),
            keeps_gaps: simulator.rng.bool(),
        }
    }

    pub fn is_spliced(&self) -> bool {
        self.kind == Kind::Rna || self.has("long-rna")
    }

    pub fn has(&self, flag: &str) -> bool {
        self.flags.split(' ').any(|own| own == flag)
    }

    /// Whether nothing but the bound can leave a read unmapped.
    pub fn keeps_every_located_read(&self) -> bool {
        let filters = [
            "--cutoff",
            "--strand",
            "--proper-only",
            "--trim-front",
            "--trim-adapters",
            "--read-structure",
            "--trim-back",
            "--rrbs",
            "--min-aligned",
        ];
        !matches!(self.kind, Kind::Long | Kind::Quant) && !filters.iter().any(|flag| self.has(flag))
    }

    /// The flags for the files besides the records, whose names begin with `stem`.
    pub fn further_outputs(&self, stem: &str) -> String {
        let mut flags = format!("--unmapped-fastq {stem}.unmapped.fq");
        if self.writes_junctions {
            flags += &format!(" --write-junctions {stem}.sj");
        }
        if self.writes_transcripts {
            flags += &format!(" --transcript-output {stem}.transcripts.sam");
            flags += if self.keeps_gaps { " --transcript-gaps" } else { "" };
        }
        if self.counts_genes {
            flags += &format!(" --gene-counts {stem}.counts");
        }
        flags
    }
}

/// Another way to do the same job.
pub struct Variation {
    pub index_flags: String,
    pub flags: String,
    pub output: String,
    /// Whether it gets the least `--memory` that it accepts.
    pub is_frugal: bool,
    pub is_portable: bool,
    is_sorted: bool,
    drops_unmapped: bool,
}

impl Variation {
    pub fn new(simulator: &mut Simulator, options: &Options) -> Self {
        let threads = simulator.rng.usize(1..=5);
        let is_sorted = simulator.rng.bool();
        let drops_unmapped = simulator.rng.usize(..6) == 0;
        let mut flags = format!("-t {threads} --load {}", simulator.pick(&["shared", "private"]));
        flags += if is_sorted { " --sort" } else { "" };
        flags += if drops_unmapped { " --no-unmapped" } else { "" };
        // noodles, which reads the file back, cannot read a CRAM record that has no bases.
        let has_bases = options.has("--secondary-seq") || options.kind == Kind::Quant;
        let format =
            simulator.pick(if has_bases { &["cram", "cram", "bam"] } else { &["sam", "bam"] });
        Self {
            index_flags: format!("-t {threads} --sampling {}", simulator.pick(&[1, 2, 5, 32])),
            flags,
            output: format!("other.{format}"),
            is_frugal: simulator.rng.bool(),
            is_portable: simulator.rng.usize(..4) == 0,
            is_sorted,
            drops_unmapped,
        }
    }

    /// What it is to make of the plain run's records.
    pub fn arrange(&self, mut records: Vec<Record>) -> Vec<Record> {
        if self.drops_unmapped {
            let is_lost = |one: &Record| {
                one.has(sam::UNMAPPED) && (one.has(sam::MATE_UNMAPPED) || !one.has(sam::PAIRED))
            };
            records.retain(|record| !is_lost(record));
        }
        if self.is_sorted {
            let number = |text: &str| text.trim_start_matches('c').parse().unwrap_or(usize::MAX);
            records.sort_by_cached_key(|record| record.place().map(number));
        }
        records
    }
}
