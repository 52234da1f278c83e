//! Optical duplicates: those that lie close together on the flow cell.

use std::collections::BTreeMap;

use bytemuck::{Pod, Zeroable};

/// Where a read's cluster was. The numbers wrap at 16 bits, as Picard's do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub struct Spot {
    tile: i16,
    x: i16,
    y: i16,
}

impl Spot {
    pub const UNKNOWN: Self = Self { tile: -1, x: -1, y: -1 };

    /// From the last three fields of an Illumina name, which has five or seven before any UMI.
    pub fn of(name: &[u8]) -> Self {
        let number = |field: &[u8]| {
            let digits = field.iter().map_while(|&digit| char::from(digit).to_digit(10));
            let digits = digits.map(|digit| digit as i16);
            digits.reduce(|sum, digit| sum.wrapping_mul(10).wrapping_add(digit))
        };
        let mut numbers = name.rsplit(|&byte| byte == b':').map(number);
        let is_illumina = match name.iter().filter(|&&byte| byte == b':').count() + 1 {
            5 | 7 => true,
            // A UMI is no number.
            8 => numbers.next() == Some(None),
            _ => false,
        };
        let mut parse =
            || Some(Self { y: numbers.next()??, x: numbers.next()??, tile: numbers.next()?? });
        is_illumina.then(&mut parse).flatten().unwrap_or(Self::UNKNOWN)
    }
}

/// A pair in a set of duplicates. Only those of one read group and facing can be one cluster.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sighting {
    pub group: u16,
    pub facing: u16,
    pub spot: Spot,
}

/// How many of a set are copies of another: all but one of each chain of neighbours.
pub fn count(set: &mut [Sighting], distance: u16) -> u64 {
    set.sort_unstable();
    let tile = |pair: &Sighting| (pair.group, pair.facing, pair.spot.tile);
    let tiles = set.chunk_by(|a, b| tile(a) == tile(b)).filter(|pairs| pairs.len() > 1);
    tiles.map(|pairs| count_on_tile(pairs, distance)).sum()
}

/// Joins clusters as a union-find does; each join is one copy.
///
/// The pairs come in the order of x. Of those within reach in x, any two that are close in y have
/// been joined already, so a new pair need only be joined to the nearest above and below it.
fn count_on_tile(pairs: &[Sighting], distance: u16) -> u64 {
    let mut parents: Vec<usize> = (0..pairs.len()).collect();
    // For each y, the latest pair that is within reach in x.
    let mut within_reach = BTreeMap::<i16, usize>::new();
    let (mut passed, mut joins) = (0, 0);
    for (later, Sighting { spot, .. }) in pairs.iter().enumerate() {
        while pairs[passed].spot.x.abs_diff(spot.x) > distance {
            if within_reach.get(&pairs[passed].spot.y) == Some(&passed) {
                within_reach.remove(&pairs[passed].spot.y);
            }
            passed += 1;
        }
        let nearest =
            [within_reach.range(..spot.y).next_back(), within_reach.range(spot.y..).next()];
        let near = nearest.into_iter().flatten().filter(|(y, _)| y.abs_diff(spot.y) <= distance);
        for mut root in near.map(|(_, &pair)| pair) {
            while parents[root] != root {
                root = std::mem::replace(&mut parents[root], later);
            }
            joins += u64::from(root != later);
            parents[root] = later;
        }
        within_reach.insert(spot.y, later);
    }
    joins
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_illumina_names_have_a_spot() {
        let spot = Spot { tile: 1101, x: 15589, y: 1332 };
        assert_eq!(Spot::of(b"M1:7:FC:1:1101:15589:1332"), spot);
        assert_eq!(Spot::of(b"HWI:1:1101:15589:1332#ACGT"), spot);
        for umi in ["ACGT", "ACGT+TTGA", "rACGT"] {
            assert_eq!(Spot::of(format!("M1:7:FC:1:1101:15589:1332:{umi}").as_bytes()), spot);
        }
        for name in ["SRR1.5", "1:2:3", "a:b:c:d:e", "M1:7:FC:1:1101:15589:1332:4", "::::"] {
            assert_eq!(Spot::of(name.as_bytes()), Spot::UNKNOWN);
        }
    }

    #[test]
    fn the_largest_set_may_lie_on_one_spot_or_along_a_line() {
        for (step, copies) in [(0, 299_999), (3, 299_999), (11, 299_000)] {
            let spots =
                (0..300_000).map(|nth| Spot { tile: 1, x: 7, y: (nth % 1000) as i16 * step });
            let mut set = Vec::from_iter(spots.map(|spot| Sighting { group: 1, facing: 0, spot }));
            assert_eq!(count(&mut set, 10), copies);
        }
    }

    #[test]
    fn copies_are_the_pairs_less_the_chains_of_neighbours() {
        let mut rng = fastrand::Rng::with_seed(8);
        for _ in 0..300 {
            let mut set: Vec<_> = (0..rng.usize(..40))
                .map(|_| Spot { tile: rng.i16(1..3), x: rng.i16(0..60), y: rng.i16(0..60) })
                .map(|spot| Sighting { group: 1, facing: 0, spot })
                .collect();
            let mut labels: Vec<usize> = (0..set.len()).collect();
            for (i, j) in (0..set.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
                let (a, b, old, new) = (set[i].spot, set[j].spot, labels[i], labels[j]);
                if a.tile == b.tile && a.x.abs_diff(b.x).max(a.y.abs_diff(b.y)) <= 10 {
                    labels.iter_mut().filter(|label| **label == old).for_each(|label| *label = new);
                }
            }
            let chains = std::collections::HashSet::<_>::from_iter(labels).len();
            assert_eq!(count(&mut set, 10), (set.len() - chains) as u64);
        }
    }
}
