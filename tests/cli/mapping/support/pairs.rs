//! Simulated pairs, and their FASTQ files.

use super::oracle::oriented;
use super::pair_checks::Library;
use super::simulate::{ANY_DAMAGE, Simulator};
use super::trial::{Bound, Trial};

pub const FACING: Library = Library { orientation: "fr", shortest: 70, longest: 220 };

/// Pairs with mates of these lengths, adjacent. Many are at the edges of the library's range, some
/// overlap, contain each other or dovetail, and some are no pair at all.
pub fn simulate_pairs(
    simulator: &mut Simulator,
    contigs: &[Vec<u8>],
    count: usize,
    lengths: &[usize],
    library: Library,
    bound: Bound,
) -> Vec<Vec<u8>> {
    let text = contigs.concat();
    let mut reads = Vec::new();
    for _ in 0..count {
        let Library { shortest, longest, .. } = library;
        let (inside, nudge) = (simulator.rng.usize(shortest..longest), simulator.rng.usize(..5));
        let lens = [(); 2].map(|()| simulator.pick(lengths));
        let outer = simulator.pick(&[inside, inside, shortest + nudge, longest + nudge, lens[0]]);
        let start = simulator.rng.usize(..text.len()) + text.len();
        let mut starts = [start, start + outer - 2 - lens[1]];
        let mut strands = match library.orientation {
            "fr" => [false, true],
            "rf" => [true, false],
            _ => [false, false],
        };
        match simulator.rng.usize(..12) {
            0 => starts[1] = simulator.rng.usize(..text.len()),
            1 => strands[1] ^= true,
            2 => starts[1] = start - simulator.rng.usize(..lens[1] + 3),
            3 => starts[1] = start - lens[1] + nudge - 2,
            _ => {}
        }
        let mut mates = [0, 1].map(|mate| {
            let edits = simulator.edits(bound.for_length(lens[mate])).min(lens[mate] / 2);
            let source = text.iter().cycle().skip(starts[mate]).take(lens[mate] + edits);
            let (source, damage) =
                (source.copied().collect::<Vec<_>>(), simulator.pick(ANY_DAMAGE));
            oriented(&simulator.read_from(&source, lens[mate], edits, damage), strands[mate])
        });
        // The same fragment, sequenced from its other end.
        if simulator.rng.bool() {
            mates.reverse();
            mates = mates.map(|mate| oriented(&mate, library.orientation == "ff"));
        }
        reads.extend(mates);
    }
    reads
}

pub fn write_pairs(trial: &Trial, reads: &[Vec<u8>]) {
    trial.write_reads("1.fq", reads.iter().step_by(2));
    trial.write_reads("2.fq", reads.iter().skip(1).step_by(2));
}
