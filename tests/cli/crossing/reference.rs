//! A small awkward reference, with any of ALT contigs, circles and genes.

use std::fmt::Write;

use super::ROUNDS;
use super::options::Kind;
use crate::mapping::support::genes::{self, Transcript};
use crate::mapping::support::simulate::{Damage, MARGIN, Simulator};
use crate::mapping::support::trial;
use crate::support::Folder;

pub struct Reference {
    pub contigs: Vec<Vec<u8>>,
    pub circles: Vec<usize>,
    /// Those that the index is given.
    pub transcripts: Vec<Transcript>,
    /// Those that reads come from, and that only `j.bed` speaks of.
    pub unannotated: Vec<Transcript>,
    alts: Vec<usize>,
    is_converted: bool,
}

impl Reference {
    /// The text that the index makes of it has the length `residue`, modulo [`ROUNDS`].
    pub fn new(simulator: &mut Simulator, residue: usize, kind: Kind) -> Self {
        let count = simulator.rng.usize(..6);
        let mut contigs = Vec::from_iter((0..count).map(|_| contig(simulator, kind)));
        let has_circles = simulator.rng.usize(..3) == 0;
        let circles = Vec::from_iter((0..count).filter(|_| has_circles && simulator.rng.bool()));

        if let Some(&large) = circles.first().filter(|_| simulator.rng.usize(..10) == 0) {
            let more = simulator.rng.usize(MARGIN..3 * MARGIN);
            contigs[large].extend(simulator.bases(more));
        }

        let margins = circles.iter().map(|&number| 2 * contigs[number].len().min(MARGIN));
        let bases = contigs.iter().map(Vec::len).chain(margins).sum::<usize>();
        let last =
            (residue + ROUNDS - bases % ROUNDS) % ROUNDS + ROUNDS * simulator.rng.usize(1..4);
        contigs.push(simulator.bases(last));

        let mut alts = Vec::new();
        for _ in 0..simulator.pick(&[0, 0, 0, 1, 2]) {
            let original = &contigs[simulator.rng.usize(..=count)];
            let copy = simulator.damaged(original, original.len() / 50, Damage::Scattered);
            let own = simulator.rng.usize(1..300);
            alts.push(contigs.len());
            contigs.push([copy, simulator.bases(own)].concat());
        }
        let mut transcripts = Vec::new();
        for (number, contig) in contigs.iter().enumerate().filter(|(_, own)| own.len() > 20) {
            transcripts.extend(genes::isoforms(simulator, number, contig.len(), 2));
        }
        let has_genes = simulator.rng.usize(..3) < if kind == Kind::Rna { 2 } else { 1 };
        let unannotated =
            transcripts.split_off(if has_genes { transcripts.len() * 3 / 4 } else { 0 });
        let is_converted = kind == Kind::Bisulfite || simulator.rng.usize(..8) == 0;
        Self { contigs, circles, transcripts, unannotated, alts, is_converted }
    }

    /// The contig that ends the text.
    pub fn last_of_assembly(&self) -> usize {
        self.contigs.len() - self.alts.len() - 1
    }

    /// Writes `ref.fa` and what goes with it, and returns the flags for `mapper index`.
    pub fn write(&self, folder: &Folder) -> String {
        folder.write("ref.fa", trial::fasta(&self.contigs));
        let mut junctions = String::new();
        for Transcript { contig, exons, .. } in self.unannotated.iter().chain(&self.transcripts) {
            for [before, after] in exons.array_windows() {
                writeln!(junctions, "c{contig}\t{}\t{}", before.end, after.start).unwrap();
            }
        }
        folder.write("j.bed", junctions);

        let names = |numbers: &[usize]| Vec::from_iter(numbers.iter().map(|own| format!("c{own}")));
        let mut flags = String::from(if self.is_converted { "--bisulfite" } else { "" });
        if !self.circles.is_empty() {
            flags += &format!(" --circular {}", names(&self.circles).join(","));
        }
        if !self.alts.is_empty() {
            folder.write("alts", names(&self.alts).join("\n"));
            flags += " --alt alts";
        }
        if !self.transcripts.is_empty() {
            folder.write("genes.gtf", genes::gtf(&self.transcripts));
            flags += " --genes genes.gtf";
        }
        flags
    }
}

fn contig(simulator: &mut Simulator, kind: Kind) -> Vec<u8> {
    let longest =
        simulator.pick(&[4, 40, 300, 2000, 2000, if kind == Kind::Long { 9000 } else { 2000 }]);
    let len = simulator.rng.usize(1..=longest);
    let mut letters = match simulator.rng.usize(..9) {
        0 => simulator.tandem_repeats(len.min(600)),
        1 => simulator.ambiguous(len),
        2 => {
            let unit = simulator.bases(len / 6 + 20);
            simulator.family(&unit, 6, 4)
        }
        3 => vec![simulator.pick(b"ACGTN"); len.min(200)],
        _ => simulator.bases(len),
    };
    letters.truncate(len);
    letters
}
