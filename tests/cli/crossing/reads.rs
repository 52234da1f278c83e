//! Reads that are aimed at the edges: of contigs, of the text, and of a circle's unrolling.

use super::options::{Kind, Options};
use super::reference::Reference;
use crate::mapping::support::oracle::oriented;
use crate::mapping::support::simulate::{ANY_DAMAGE, MARGIN, Simulator};

const ADAPTER: &[u8] = b"AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC";
/// More reads than make two batches, and for long reads more bases.
const MANY_READS: usize = 4500;
const MANY_LONG_READS: usize = 700;

#[derive(Clone)]
pub struct Read {
    pub bases: Vec<u8>,
    /// Whether the reference has these very bases, so that the read has a location.
    pub is_exact: bool,
}

pub struct Reads {
    /// Single reads, or pairs.
    pub templates: Vec<Vec<Read>>,
}

impl Reads {
    pub fn new(simulator: &mut Simulator, reference: &Reference, options: &Options) -> Self {
        let sources = sources(reference, options.is_spliced());
        let mut templates = vec![at_the_texts_end(simulator, reference, options)];
        for _ in 0..if options.kind == Kind::Long { 25 } else { 100 } {
            templates.push(template(simulator, &sources, options));
        }
        // Copies are duplicates to mark, and now and then fill several batches.
        let many = if options.kind == Kind::Long { MANY_LONG_READS } else { MANY_READS };
        let copies = if simulator.rng.usize(..12) == 0 { many / templates[0].len() } else { 10 };
        for _ in 0..copies {
            templates.push(templates[simulator.rng.usize(..templates.len())].clone());
        }
        Self { templates }
    }
}

/// What fragments are cut from.
struct Source {
    letters: Vec<u8>,
    /// Where an end of a fragment is likeliest to find a fault.
    edges: Vec<usize>,
    /// The longest stretch of it that the guarantee covers.
    covered: usize,
}

fn sources(reference: &Reference, is_spliced: bool) -> Vec<Source> {
    let linear =
        |letters: Vec<u8>, covered| Source { edges: vec![0, letters.len()], letters, covered };
    let mut sources = vec![linear(reference.contigs.concat(), 0)];
    for (number, contig) in reference.contigs.iter().enumerate() {
        sources.push(linear(contig.clone(), usize::MAX));
        if reference.circles.contains(&number) {
            let (len, laps) = (contig.len(), contig.repeat(6));
            let least = (0..len).min_by_key(|&start| &laps[start..start + len]).unwrap();
            let edges =
                Vec::from([0, least, least + MARGIN, least + 2 * MARGIN].map(|at| len + at % len));
            sources.push(Source { letters: laps, edges, covered: len });
        }
    }
    if is_spliced {
        for (transcripts, covered) in
            [(&reference.transcripts, usize::MAX), (&reference.unannotated, 0)]
        {
            let spelt = transcripts.iter().map(|one| one.letters(&reference.contigs));
            sources.extend(spelt.map(|letters| linear(letters, covered)));
        }
    }
    sources
}

/// The last bases of the main text, with a mismatch among the last three.
fn at_the_texts_end(
    simulator: &mut Simulator,
    reference: &Reference,
    options: &Options,
) -> Vec<Read> {
    let contig = &reference.contigs[reference.last_of_assembly()];
    let mut bases = contig[contig.len() - 100..].to_vec();
    let wrong = simulator.rng.usize(97..100);
    bases[wrong] = simulator.other_base(bases[wrong]);
    let mates =
        [bases.clone(), oriented(&bases, true)].map(|bases| Read { bases, is_exact: false });
    mates[..1 + usize::from(options.is_paired)].to_vec()
}

fn template(simulator: &mut Simulator, sources: &[Source], options: &Options) -> Vec<Read> {
    let is_long = options.kind == Kind::Long;
    let longest = if is_long { simulator.pick(&[200, 3000, 9000]) } else { 450 };
    let (mut fragment, mut covered) = cut(simulator, sources, longest);
    if simulator.rng.usize(..6) == 0 {
        fragment.truncate(simulator.rng.usize(..=fragment.len().min(longest / 4)));
        fragment.extend(cut(simulator, sources, longest).0);
        covered = 0;
    }
    if options.kind == Kind::Bisulfite {
        let (from, to) = if options.has("pbat") { (b'G', b'A') } else { (b'C', b'T') };
        for base in fragment.iter_mut().filter(|base| **base == from) {
            *base = if simulator.rng.usize(..4) > 0 { to } else { from };
        }
        // The second mate's conversion follows from the orientation.
        covered = if options.has("ff") { 0 } else { covered };
    }
    let mates = (0..1 + usize::from(options.is_paired)).map(|mate| {
        let len =
            if is_long { longest } else { simulator.pick(&[0, 9, 20, 36, 64, 76, 100, 100, 151]) };
        let mut bases = oriented(&fragment, mate == 1);
        bases.truncate(len);
        let mut is_exact =
            bases.len() <= covered && bases.iter().all(|base| b"ACGT".contains(base));
        if simulator.rng.bool() && bases.len() > 12 {
            let (edits, damage) =
                (simulator.rng.usize(1..=bases.len() / 12), simulator.pick(ANY_DAMAGE));
            (bases, is_exact) = (simulator.damaged(&bases, edits, damage), false);
        }
        if bases.len() < len && simulator.rng.bool() {
            let tail = simulator.pick(&[ADAPTER, &[b'A'; 30], b"G"]);
            bases.extend(tail.iter().take(len - bases.len()));
            is_exact = false;
        }
        Read { bases, is_exact }
    });
    mates.collect()
}

/// Up to `longest` bases of either strand, and how many of them the guarantee covers.
fn cut(simulator: &mut Simulator, sources: &[Source], longest: usize) -> (Vec<u8>, usize) {
    let Source { letters, edges, covered } = &sources[simulator.rng.usize(..sources.len())];
    let len = simulator.rng.usize(longest / 8..=longest).min(letters.len());
    let (edge, anywhere) = (simulator.pick(edges), simulator.rng.usize(..letters.len()));
    let (before, nudge) = (simulator.rng.usize(..=len), simulator.rng.usize(..4));
    let start = simulator.pick(&[
        anywhere,
        edge + nudge,
        edge.saturating_sub(before),
        edge.saturating_sub(len + nudge),
    ]);
    let start = start.min(letters.len() - len);
    (simulator.on_either_strand(&letters[start..start + len]), *covered)
}
