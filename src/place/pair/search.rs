//! The search for pairs, and why it misses none that matters.
//!
//! Once every location of a mate with fewer than `p` errors is known, and the window beside each
//! has been scanned for the other mate, any pair still unknown has at least `p` errors in that
//! mate. So with both mates treated that way, it has at least `p1 + p2` in all. That sum must pass
//! the errors of the best pair known, or else the most that the contract lets a proper pair have.
//! It does not matter which mate supplies it, so the one in the lesser repeat does.

use crate::dna::query::QueryId;
use crate::place::library::{Extent, Library};
use crate::place::policy::{NEAR_BEST, Policy};
use crate::search::{End, Goal, Metric, NONE, Overflow, Progress, Scan, Search, Step, valleys};

/// A window shows whether a valley up to this long is one. A longer one may run out of the window.
const LONGEST_VALLEY: usize = 8;
/// With this many equally good pairs MAPQ is near zero, whatever the runner-up.
const SETTLING_TIES: usize = 4;

struct Pair {
    first_read: usize,
    /// For each mate, the windows beside its locations with fewer errors than this are scanned...
    scanned: [u32; 2],
    /// ...for partners that make up to this many errors in all.
    scanned_total: u32,
}

/// A valley, standing for its locations before they are aligned.
#[derive(Clone, Copy)]
struct Spot {
    end: End,
    width: usize,
}

impl Spot {
    /// Its location's extent lies between those for `slack` of -1 and 1.
    fn extent(self, len: u32, slack: isize) -> Extent {
        let (end, doubt) = (self.end.position() as isize, slack * 2 * self.end.errors() as isize);
        Extent {
            reverse: self.end.is_reverse(),
            start: end - len as isize - doubt,
            end: end + doubt,
        }
    }
}

struct Planner<'a> {
    library: &'a Library,
    goal: Goal,
    /// Pairs this much worse than the best are listed.
    strata: u32,
    allowance: u32,
    /// Whether each mate must also be searched as a single read.
    always_single: bool,
    spots: [Vec<Spot>; 2],
    steps: Vec<Step>,
    scans: Vec<Scan>,
}

/// Searches a group of reads, mates adjacent, as far as `policy` needs for each pair.
pub fn search_pairs(
    search: &mut Search,
    pairs: usize,
    policy: &Policy,
    library: &Library,
) -> Result<(), Overflow> {
    let mut planner = Planner {
        library,
        goal: policy.goal(true),
        strata: policy.pair_strata(),
        allowance: policy.allowance(),
        always_single: !policy.list_pairs && (policy.strata.is_some() || policy.cutoff.is_some()),
        spots: Default::default(),
        steps: Vec::new(),
        scans: Vec::new(),
    };
    let mut open: Vec<Pair> = (0..pairs)
        .map(|pair| Pair { first_read: 2 * pair, scanned: [0; 2], scanned_total: 0 })
        .collect();
    while !open.is_empty() {
        open.retain_mut(|pair| {
            let before = planner.steps.len() + planner.scans.len();
            planner.plan(search, pair);
            planner.steps.len() + planner.scans.len() > before
        });
        search.deepen(&planner.steps)?;
        search.scan(&planner.scans);
        planner.steps.clear();
        planner.scans.clear();
    }
    Ok(())
}

impl Planner<'_> {
    /// Orders the next steps or scans for a pair, or nothing if it is done.
    fn plan(&mut self, search: &Search, pair: &mut Pair) {
        let reads = [pair.first_read, pair.first_read + 1];
        let mates = reads.map(|read| search.progress(read));
        if mates.iter().any(|mate| mate.is_exhausted() && mate.best == NONE) {
            self.order_singles(reads, mates);
            return;
        }
        if self.always_single && self.order_singles(reads, mates) {
            return;
        }
        if mates.iter().all(|mate| mate.best == NONE) && self.order_leaps(reads, mates) {
            return;
        }

        self.find_spots(search.metric(), mates);
        let (total, ties) = self.best_pair(search, mates);
        let allowed = mates[0].best + mates[1].best + self.allowance;
        let needed = (total.min(allowed) + self.strata).min(mates[0].bound + mates[1].bound);
        let wanted =
            needed.max(total.min(allowed) + NEAR_BEST).min(mates[0].bound + mates[1].bound);
        if self.order_scans(search, pair, mates, wanted) || self.order_long_valleys(reads, mates) {
            return;
        }

        let proven = mates[0].proven + mates[1].proven;
        let is_complete = mates.iter().any(|mate| mate.proven > self.worst_of_interest(mate));
        if !is_complete && proven <= needed {
            self.order_cheaper(reads, mates, wanted + 1 - proven, |_| true);
        } else if total > allowed {
            self.order_singles(reads, mates);
        } else if total > mates[0].least_possible() + mates[1].least_possible() + self.allowance {
            // The pair may yet lose to better locations of its mates.
            self.order_cheaper(reads, mates, 1, |mate| mate.proven < mate.best);
        } else if !is_complete && proven <= wanted && ties < SETTLING_TIES {
            self.order_runner_up(reads, mates);
        }
    }

    /// No pair that is reported has a mate with more errors than this.
    fn worst_of_interest(&self, mate: &Progress) -> u32 {
        mate.bound.min(mate.best + self.allowance + self.strata)
    }

    fn order_singles(&mut self, reads: [usize; 2], mates: [&Progress; 2]) -> bool {
        let before = self.steps.len();
        self.steps
            .extend((0..2).filter_map(|mate| self.goal.next_step(reads[mate], mates[mate], 0)));
        self.steps.len() > before
    }

    /// With nothing found yet, both mates go on while that is cheap.
    fn order_leaps(&mut self, reads: [usize; 2], mates: [&Progress; 2]) -> bool {
        let before = self.steps.len();
        for (read, mate) in reads.into_iter().zip(mates).filter(|(_, mate)| mate.refusal.is_none())
        {
            self.steps.push(Step::spare(read, mate.leap().min(mate.bound + 1)));
        }
        self.steps.len() > before
    }

    /// Takes the cheaper of the `eligible` mates up to `missing` further.
    fn order_cheaper(
        &mut self,
        reads: [usize; 2],
        mates: [&Progress; 2],
        missing: u32,
        eligible: impl Fn(&Progress) -> bool,
    ) {
        let costs = mates.map(|mate| if eligible(mate) { mate.likely_cost() } else { usize::MAX });
        let cheaper = usize::from(costs[1] < costs[0]);
        let (read, mate) = (reads[cheaper], mates[cheaper]);
        let furthest = (mate.proven + missing).min(self.worst_of_interest(mate) + 1);
        let weight = mate.stride().min(furthest);
        self.steps.push(if mate.refusal.is_none() {
            Step::spare(read, mate.leap().min(furthest))
        } else if mate.known_cost(weight).is_some() {
            Step::required(read, weight)
        } else {
            let step = Step::spare(read, weight);
            Step { budget: step.budget.saturating_add(costs[1 - cheaper]), ..step }
        });
    }

    fn order_runner_up(&mut self, reads: [usize; 2], mates: [&Progress; 2]) {
        let steps = [0, 1].map(|mate| Step::runner_up(reads[mate], mates[mate].proven + 1));
        let affordable = (0..2).filter(|&mate| mates[mate].may_afford(&steps[mate]));
        self.steps.extend(
            affordable.min_by_key(|&mate| mates[mate].likely_cost()).map(|mate| steps[mate]),
        );
    }

    fn order_long_valleys(&mut self, reads: [usize; 2], mates: [&Progress; 2]) -> bool {
        let before = self.steps.len();
        for mate in 0..2 {
            let long = self.spots[mate].iter().filter(|spot| spot.width > LONGEST_VALLEY);
            let errors = long.map(|spot| spot.end.errors()).max();
            let unproven = errors.filter(|&errors| errors >= mates[mate].proven);
            self.steps.extend(unproven.map(|errors| Step::required(reads[mate], errors + 1)));
        }
        self.steps.len() > before
    }

    fn find_spots(&mut self, metric: Metric, mates: [&Progress; 2]) {
        for (mate, progress) in mates.into_iter().enumerate() {
            let worst = self.worst_of_interest(progress);
            let spots = &mut self.spots[mate];
            spots.clear();
            match metric {
                Metric::Edit => spots.extend(
                    valleys(&progress.ends, worst)
                        .map(|run| Spot { end: run[run.len() - 1], width: run.len() }),
                ),
                Metric::Hamming => spots.extend(
                    progress
                        .ends
                        .iter()
                        .filter(|end| end.errors() <= worst)
                        .map(|&end| Spot { end, width: 1 }),
                ),
            }
        }
    }

    /// The fewest errors of a pair that is proper however its mates are aligned, and how many have them.
    fn best_pair(&self, search: &Search, mates: [&Progress; 2]) -> (u32, usize) {
        let (contigs, lens) = (search.index().contigs(), mates.map(|mate| mate.len));
        let (mut total, mut ties) = (2 * NONE, 0);
        for &first in &self.spots[0] {
            if first.end.errors() + mates[1].best + u32::from(ties >= SETTLING_TIES) > total {
                continue;
            }
            let (reverse, ends) =
                self.library.partner_ends(0, first.extent(lens[0], 0), lens[1] as usize);
            let [low, high] = [ends.start, ends.end]
                .map(|position| End::new(reverse, position.max(0) as usize, 0));
            let from = self.spots[1].partition_point(|spot| spot.end < low);
            for &second in self.spots[1][from..].iter().take_while(|spot| spot.end < high) {
                let errors = first.end.errors() + second.end.errors();
                let is_proper = |slack| {
                    self.library
                        .proper_length([
                            first.extent(lens[0], slack),
                            second.extent(lens[1], slack),
                        ])
                        .is_some()
                };
                let contig = |spot: Spot| contigs.at(spot.end.position() - 1);
                if errors <= total
                    && is_proper(-1)
                    && is_proper(1)
                    && contig(first) == contig(second)
                {
                    ties = if errors < total { 1 } else { ties + 1 };
                    total = errors;
                }
            }
        }
        (total, ties)
    }

    /// Scans beside each newly proven location for a partner that makes up to `total` errors.
    fn order_scans(
        &mut self,
        search: &Search,
        pair: &mut Pair,
        mates: [&Progress; 2],
        total: u32,
    ) -> bool {
        // A pair that looked better than it is may have kept earlier scans too shallow.
        if total > std::mem::replace(&mut pair.scanned_total, total) {
            pair.scanned = [0; 2];
        }
        let (before, contigs) = (self.scans.len(), search.index().contigs());
        for mate in 0..2 {
            let (anchor, partner) = (mates[mate], mates[1 - mate]);
            let fresh = std::mem::replace(&mut pair.scanned[mate], anchor.proven)
                ..anchor.proven.min(total + 1);
            let (worst, first) = (self.worst_of_interest(partner), self.scans.len());
            for spot in self.spots[mate].iter().filter(|spot| fresh.contains(&spot.end.errors())) {
                let errors = worst.min(total - spot.end.errors());
                if errors < partner.proven {
                    continue;
                }
                let (reverse, ends) = self.library.partner_ends(
                    mate,
                    spot.extent(anchor.len, 0),
                    partner.len as usize,
                );
                // Room for the gaps of both mates, and to see what lies beside a valley at the edge.
                let margin = (2 * spot.end.errors() + 5 * errors) as isize
                    + (spot.width + LONGEST_VALLEY + 2) as isize;
                let contig = contigs.span(contigs.at(spot.end.position() - 1));
                let ends = ends.start.max(contig.start as isize) - margin
                    ..ends.end.min(contig.end as isize + 1) + margin;
                let query = QueryId::new(pair.first_read + 1 - mate, reverse);
                match self.scans[first..].last_mut() {
                    Some(last) if last.query == query && last.ends.contains(&ends.start) => {
                        (last.ends.end, last.errors) =
                            (last.ends.end.max(ends.end), last.errors.max(errors));
                    }
                    _ => self.scans.push(Scan { query, ends, errors }),
                }
            }
        }
        self.scans.len() > before
    }
}
