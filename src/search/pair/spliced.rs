//! The search for pairs whose mates may lie introns apart, too far to scan for.
//!
//! Each mate is searched as a single read. If their bests make a proper pair, no pair has fewer
//! errors. Otherwise each goes on as far as the allowance, and then every pair that matters is
//! known.

use super::{Extent, PairGoal, ProperRange};
use crate::reference::TranscriptomeIndex;
use crate::search::{Goal, NONE, Overflow, Search};

/// How many places further on a best place's partner is looked for. Missing one only costs time.
const NEIGHBOURS: usize = 16;

/// Searches a group of reads, mates adjacent, as far as `goal` needs for each pair.
pub fn search_spliced_pairs(
    search: &mut Search,
    transcriptome: Option<&TranscriptomeIndex>,
    pairs: usize,
    goal: PairGoal,
    proper: &ProperRange,
) -> Result<(), Overflow> {
    let single = goal.single;
    search.reach(single, |_| 0)?;
    let mut places = Vec::new();
    let strata = (0..pairs).map(|pair| {
        let reads = [2 * pair, 2 * pair + 1];
        if reads.iter().any(|&read| search.progress(read).best == NONE) {
            return single.strata;
        }
        // The first end of each is nearly always enough.
        let are_paired = [1, usize::MAX].into_iter().any(|most| {
            places.clear();
            for (mate, read) in reads.into_iter().enumerate() {
                add_best_places(search, transcriptome, read, most, |extent| {
                    places.push((mate, extent))
                });
            }
            have_pair(&mut places, search, proper)
        });
        let allowance = if are_paired { 0 } else { goal.allowance };
        single.strata.max(goal.strata + allowance)
    });
    let strata: Vec<u32> = strata.collect();
    search.reach_each(|read| Goal { strata: strata[read / 2], ..single }, |_| 0)
}

/// Hands `add`, for the first `most` of a read's best ends in each text, a stretch that its
/// location is sure to cover.
fn add_best_places(
    search: &Search,
    transcriptome: Option<&TranscriptomeIndex>,
    read: usize,
    most: usize,
    mut add: impl FnMut(Extent),
) {
    let (best, len) = (search.progress(read).best, search.progress(read).len as usize);
    let doubt = 2 * best as usize;
    if 2 * doubt >= len {
        return;
    }
    for (search, transcriptome) in [(Some(search), None), (search.further(), transcriptome)] {
        let Some(search) = search else { continue };
        let contigs = search.index().contigs();
        for end in search.progress(read).ends.iter().filter(|end| end.errors() == best).take(most) {
            let floor = contigs.span(contigs.at(end.position() - 1)).start;
            let ends = [(end.position() + doubt).saturating_sub(len), end.position() - doubt - 1];
            let [first, last] = ends.map(|position| {
                transcriptome.map_or(position.max(floor), |transcriptome| {
                    transcriptome.origin(position.max(floor))
                })
            });
            add(Extent::new(end.is_reverse(), first as isize..last as isize + 1));
        }
    }
}

fn have_pair(places: &mut Vec<(usize, Extent)>, search: &Search, proper: &ProperRange) -> bool {
    places.sort_unstable_by_key(|(mate, extent)| (extent.start, *mate, extent.reverse));
    places.dedup_by_key(|(mate, extent)| (extent.start, *mate, extent.reverse));
    let contigs = search.index().contigs();
    let contig = |extent: Extent| contigs.at(extent.start as usize);
    places.iter().enumerate().any(|(nth, &(mate, own))| {
        places[nth + 1..].iter().take(NEIGHBOURS).any(|&(other, theirs)| {
            let extents = if mate == 0 { [own, theirs] } else { [theirs, own] };
            other != mate
                && proper.holds(extents)
                && contig(own) == contig(theirs)
                && (contigs.unrolled(contig(own)))
                    .is_none_or(|circle| proper.suits_circle(extents, circle.len))
        })
    })
}
