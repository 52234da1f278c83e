//! The records of each preset against stored ones, so that no output changes unnoticed.
//!
//! The stored records are what `mapper` wrote, and not a truth. After a change that is meant to alter
//! them, run `MAPPER_REWRITE_BASELINE=1 cargo test --test cli baseline`, and commit the new files of
//! `tests/data/baseline` with that change. `benches/compare` is the thorough form of this test.

use std::path::Path;

use fastrand::Rng;

use crate::mapping::support::genes;
use crate::mapping::support::oracle::oriented;
use crate::mapping::support::pairs::write_pairs;
use crate::mapping::support::simulate::{Damage, Simulator};
use crate::mapping::support::trial::Trial;

const REWRITE: &str = "MAPPER_REWRITE_BASELINE";
/// Enough for an estimate of the insert sizes.
const MAPPED_PAIRS: usize = 400;
/// The reads or pairs whose records are stored.
const STORED: usize = 54;
const READ_LENGTH: usize = 80;
const PAIRS: &str = "1.fq 2.fq";

/// A reference with repeats (c0), genes (c1), a circle (c2) and an ALT contig (c3).
pub struct Sample {
    simulator: Simulator,
    pub trial: Trial,
    transcripts: Vec<Vec<u8>>,
}

impl Sample {
    /// With all the parts of an index, or with none of them.
    fn new(is_full: bool) -> Self {
        // `Simulator::new` would follow `MAPPER_TEST_SEED`.
        let mut simulator = Simulator { rng: Rng::with_seed(1) };
        let (unique, unit) = (simulator.bases(6000), simulator.bases(250));
        let copy = simulator.damaged(&unique[..1500], 8, Damage::Scattered);
        let repeats = [simulator.family(&unit, 14, 8), simulator.tandem_repeats(1500), copy];
        let alt = simulator.damaged(&unique[3000..5000], 20, Damage::Scattered);
        let contigs = vec![
            [unique, repeats.concat()].concat(),
            simulator.bases(5000),
            simulator.bases(900),
            alt,
        ];
        let isoforms = genes::isoforms(&mut simulator, 1, 5000, 4);
        let transcripts = isoforms.iter().map(|isoform| isoform.letters(&contigs)).collect();
        let trial = Trial::new(contigs);
        if is_full {
            // The last isoform is left out, so that some introns are new.
            trial.folder.write("genes.gtf", genes::gtf(&isoforms[..3]));
            trial.folder.write("alts", "c3");
            let parts = "--genes genes.gtf --circular c2 --alt alts --bisulfite";
            trial.folder.stdout(&format!("index ref.fa -t 1 {parts}"));
        }
        Self { simulator, trial, transcripts }
    }

    /// The contigs end to end, with the circle twice so that reads cross its origin.
    fn genome(&self) -> Vec<u8> {
        [0, 1, 2, 2, 3].map(|contig| &self.trial.contigs[contig][..]).concat()
    }

    fn piece(&mut self, text: &[u8], len: usize) -> Vec<u8> {
        let start = self.simulator.rng.usize(..text.len() - len);
        self.simulator.on_either_strand(&text[start..start + len])
    }

    /// Half are ordinary. The others are chimeric, discordant, clipped, gapped or half foreign.
    fn fragment(&mut self, text: &[u8], nth: usize) -> Vec<u8> {
        let len = self.simulator.rng.usize(220..300);
        let mut own = self.piece(text, len);
        match nth % 10 {
            1 => [self.piece(text, 38), own].concat(),
            3 => [self.piece(text, len), own].concat(),
            5 => [self.simulator.bases(20), own].concat(),
            7 => {
                own.drain(40..55);
                own
            }
            9 => [own, self.simulator.bases(READ_LENGTH)].concat(),
            _ => own,
        }
    }

    /// Some mates have too many errors for the bound, so that only rescue finds them.
    fn sequence_pairs(&mut self, text: &[u8], treat: fn(&mut Simulator, &mut [u8])) {
        let mut reads = Vec::new();
        for nth in 0..MAPPED_PAIRS {
            let mut fragment = self.fragment(text, nth);
            treat(&mut self.simulator, &mut fragment);
            for strand in [false, true].map(|reverse| oriented(&fragment, reverse)) {
                let edits = self.simulator.pick(&[0, 0, 1, 1, 2, 4, 9]);
                let source = &strand[..READ_LENGTH + edits];
                reads.push(self.simulator.read_from(source, READ_LENGTH, edits, Damage::Scattered));
            }
        }
        write_pairs(&self.trial, &reads);
    }

    pub fn with_dna(is_full: bool) -> Self {
        let mut sample = Self::new(is_full);
        sample.sequence_pairs(&sample.genome(), |_, _| {});
        sample
    }

    /// The header's `@SQ` lines and the first records. SEQ and QUAL, which other tests hold against
    /// the reads, would double the size, and are left out.
    fn map(&self, arguments: &str) -> Vec<String> {
        let sam = self.trial.folder.stdout(&format!("map -t 1 -O sam ref.idx {arguments}"));
        let mut lines =
            Vec::from_iter(sam.lines().filter(|line| line.starts_with("@SQ")).map(String::from));
        let records = crate::support::records(&sam);
        for record in records.chunk_by(|a, b| a[0] == b[0]).take(STORED).flatten() {
            lines.push([&record[..9], &["*", "*"], &record[11..]].concat().join("\t"));
        }
        lines
    }

    fn assert_as_stored(&self, name: &str, arguments: &str) {
        let file = format!("tests/data/baseline/{name}.sam");
        let (path, found) =
            (Path::new(env!("CARGO_MANIFEST_DIR")).join(&file), self.map(arguments));
        if std::env::var_os(REWRITE).is_some_and(|value| value == "1") {
            std::fs::write(&path, found.join("\n") + "\n").unwrap();
        }
        let stored =
            std::fs::read_to_string(path).unwrap_or_else(|cause| panic!("{file}: {cause}"));
        let stored = Vec::from_iter(stored.lines());
        for line in 0..stored.len().max(found.len()) {
            let [stored, found] = [stored.get(line).copied(), found.get(line).map(String::as_str)]
                .map(|record| record.unwrap_or("(no more records)"));
            assert!(
                stored == found,
                "`map {arguments}` differs from {file} at line {}\nstored: {stored}\n found: {found}\n\
                 If that is meant, run this test again with {REWRITE}=1.",
                line + 1
            );
        }
    }
}

#[test]
fn whole_reads() {
    let sample = Sample::with_dna(false);
    sample.assert_as_stored("default_single", "1.fq");
    sample.assert_as_stored("default_paired", PAIRS);
    sample.assert_as_stored("all_single", "-m all --limit 4 2.fq");
}

#[test]
fn dna() {
    let sample = Sample::with_dna(false);
    sample.assert_as_stored("dna_single", "-x dna 1.fq");
    sample.assert_as_stored("dna_paired", &format!("-x dna {PAIRS}"));
}

#[test]
fn dna_on_an_alt_contig_and_a_circle() {
    Sample::with_dna(true).assert_as_stored("dna_alt_circle_paired", &format!("-x dna {PAIRS}"));
}

#[test]
fn ancient() {
    Sample::with_dna(false).assert_as_stored("ancient_single", "-x ancient --prefix 35 1.fq");
}

#[test]
fn hic() {
    Sample::with_dna(false).assert_as_stored("hic_paired", &format!("-x hic {PAIRS}"));
}

#[test]
fn quant() {
    Sample::with_dna(false).assert_as_stored("quant_paired", &format!("-x quant {PAIRS}"));
}

#[test]
fn rna() {
    let mut sample = Sample::new(true);
    sample.sequence_pairs(&sample.transcripts.concat(), |_, _| {});
    sample.assert_as_stored("rna_single", "-x rna 1.fq");
    sample.assert_as_stored("rna_paired", &format!("-x rna {PAIRS}"));
}

#[test]
fn bisulfite() {
    let mut sample = Sample::new(true);
    sample.sequence_pairs(&sample.genome(), |simulator, fragment| {
        for base in fragment {
            if *base == b'C' && simulator.rng.usize(..8) > 0 {
                *base = b'T';
            }
        }
    });
    sample.assert_as_stored("bisulfite_single", "-x bisulfite 1.fq");
    sample.assert_as_stored("bisulfite_paired", &format!("-x bisulfite {PAIRS}"));
}

#[test]
fn long_reads() {
    let mut sample = Sample::new(true);
    let genome = sample.genome();
    let read = |nth: usize| {
        let mut bases = sample.piece(&genome, 2500);
        match nth % 4 {
            1 => drop(bases.drain(1000..1200)),
            2 => bases.extend(sample.piece(&genome, 800)),
            _ => {}
        }
        sample.simulator.damaged(&bases, 4 * nth, Damage::Scattered)
    };
    let reads = Vec::from_iter((0..12).map(read));
    sample.trial.write_reads("long.fq", &reads);
    sample.assert_as_stored("long", "-x long long.fq");
}
