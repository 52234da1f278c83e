//! The search for pairs whose mates may lie introns apart, too far to scan for.
//!
//! Each mate is searched as a single read. If their bests make a proper pair, no pair has fewer
//! errors. Otherwise each goes on as far as the allowance, and then every pair that matters is
//! known. In `best` mode, a sample of a long exact array will do if it has such a pair.

use super::{Extent, PairGoal, ProperRange};
use crate::dna::query::QueryId;
use crate::reference::TranscriptomeIndex;
use crate::search::{Goal, NONE, Overflow, Scan, Search};

/// How many places further on a best place's partner is looked for. Missing one only costs time.
const NEIGHBOURS: usize = 16;
/// The places of a partner beside which a sampled mate is sought.
const MAX_SCANS: usize = 32;

/// Searches a group of reads, mates adjacent, as far as `goal` needs for each pair.
pub fn search_spliced_pairs(
    search: &mut Search,
    transcriptome: Option<&TranscriptomeIndex>,
    pairs: usize,
    goal: PairGoal,
    proper: &ProperRange,
    hash: impl Fn(usize) -> u64,
) -> Result<(), Overflow> {
    let (single, sampling) = (goal.single, goal.of_lone_mate());
    search.reach(sampling, &hash)?;
    search.scan(&windows_beside_partners(search, pairs, proper))?;
    let mut places = Vec::new();
    let goals = (0..pairs).map(|pair| {
        let reads = [2 * pair, 2 * pair + 1];
        if reads.iter().any(|&read| search.progress(read).best == NONE) {
            return sampling;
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
        match are_paired {
            true => Goal { strata: single.strata.max(goal.strata), ..sampling },
            false => Goal { strata: single.strata.max(goal.strata + goal.allowance), ..single },
        }
    });
    let goals: Vec<Goal> = goals.collect();
    search.reach_each(|read| goals[read / 2], hash)
}

/// In a long array a mate has only a sample of its locations, and is likeliest beside its partner.
fn windows_beside_partners(search: &Search, pairs: usize, proper: &ProperRange) -> Vec<Scan> {
    let mut scans = Vec::new();
    for read in (0..2 * pairs).filter(|&read| search.progress(read).is_sampled()) {
        let (own, partner) = (search.progress(read), search.progress(read ^ 1));
        for end in partner.ends.iter().filter(|end| end.errors() == partner.best).take(MAX_SCANS) {
            let text = end.position() as isize - partner.len as isize..end.position() as isize;
            let place = Extent::new(end.is_reverse(), text);
            let (reverse, ends) = proper.ends_beside(1 - read % 2, place, own.len as usize);
            scans.push(Scan {
                query: QueryId::new(read, reverse),
                ends,
                errors: own.best.min(own.bound),
            });
        }
    }
    scans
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
