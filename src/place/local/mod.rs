//! `--local`: best-effort alignments with clips and long gaps. The guarantee does not cover them.

mod leads;
mod polish;
mod relations;

use std::cmp::Reverse;
use std::ops::Range;

use fearless_simd::dispatch;

use super::candidates::Candidates;
use super::location::shuffled;
use super::{Alignments, Library, Location, Origin, Subject, likelihood};
use crate::align::affine::{self, Aligner};
use crate::align::cigar::{Op, Run};
use crate::query::{Query, QueryId};
use crate::search::{NONE, Search};
use crate::seed::Source;
use crate::simd;
use crate::window::Window;
use leads::{LONGEST_GAP, Lead, compete};

/// The least score, clips aside, of an alignment anywhere, and of one beside the mate.
const LEAST_SCORE: i32 = 30;
const LEAST_SCORE_BESIDE: i32 = 20;
/// An alignment with a gap has a diagonal that scores at least this.
const LEAST_LEAD: i32 = 17;
/// Leads aligned for each part of a read, if they score nearly as well as the best.
const MOST_LEADS: usize = 3;
const NEARLY: i32 = 12;
/// Candidates of the mate that are looked beside, if their penalty is nearly the least.
const MOST_ANCHORS: usize = 4;
const NEARLY_AS_LIKELY: i32 = 450;
/// The length of the exact seeds used beside the mate.
const SEED_BESIDE: usize = 10;
/// A short read is cut into this many all the same, or three errors would spoil every seed.
const FEWEST_SEEDS_BESIDE: usize = 5;

#[derive(Default)]
pub(super) struct Finder {
    aligner: Aligner,
    window: Window,
    cigar: Vec<Run>,
    /// Strand, diagonal, and whether the seed had occurrences that were passed over.
    diagonals: Vec<(bool, isize, bool)>,
    leads: Vec<Lead>,
    anchors: Vec<Location>,
}

impl Finder {
    /// Adds the alignments that the read's own rare seeds lead to.
    pub fn add_by_seeds(
        &mut self,
        search: &mut Search,
        subject: &Subject,
        alignments: &mut Alignments,
        candidates: &mut Candidates,
    ) {
        if subject.is_too_short {
            return;
        }
        let left_out = search.seeder.sparse(&search.queries, subject.read, subject.draw);
        self.diagonals.clear();
        search.locator.locate(&search.seeder.hits, |found| {
            for candidate in found {
                let Source { reverse, whole } = Source::of(candidate.request);
                alignments.text.prefetch(candidate.diagonal.max(0) as usize);
                self.diagonals.push((reverse, candidate.diagonal, !whole));
            }
        });
        let passed_over = self.follow(search, subject, alignments, candidates, LEAST_SCORE);
        if candidates.located.is_empty() {
            // A place that only common seeds led to is one of many that are as good.
            let margin = u32::from(self.leads.first().is_some_and(|lead| lead.is_sure));
            candidates.unseen =
                passed_over + likelihood::unseen(left_out + 1, margin, subject.qualities);
        }
    }

    /// Adds alignments for both mates: beside the other first, else by their own seeds.
    pub fn add_for_pair(
        &mut self,
        search: &mut Search,
        library: &Library,
        subjects: &[Subject; 2],
        alignments: &mut Alignments,
        candidates: &mut [Candidates; 2],
    ) {
        (0..2).for_each(|mate| {
            self.add_beside(search, library, mate, subjects, alignments, candidates)
        });
        for mate in 0..2 {
            let len = search.progress(subjects[mate].read).len as usize;
            // Read-through leaves as little of a mate as of its partner.
            let partner = candidates[1 - mate]
                .all()
                .iter()
                .map(|other| alignments.aligned_length(other))
                .max();
            let enough = 2 * len.min(partner.unwrap_or(len)) / 3;
            if !candidates[mate]
                .all()
                .iter()
                .any(|location| alignments.aligned_length(location) >= enough)
            {
                self.add_by_seeds(search, &subjects[mate], alignments, &mut candidates[mate]);
                self.add_beside(search, library, 1 - mate, subjects, alignments, candidates);
            }
        }
    }

    fn add_beside(
        &mut self,
        search: &mut Search,
        library: &Library,
        mate: usize,
        subjects: &[Subject; 2],
        alignments: &mut Alignments,
        candidates: &mut [Candidates; 2],
    ) {
        let (subject, partner) = (&subjects[mate], &candidates[1 - mate]);
        if subject.is_too_short || partner.all().is_empty() {
            return;
        }
        let worst = partner.least_penalty() + NEARLY_AS_LIKELY;
        self.anchors.clear();
        self.anchors.extend(partner.all().iter().filter(|anchor| anchor.penalty <= worst));
        self.anchors.sort_unstable_by_key(|anchor| {
            (anchor.penalty, shuffled(anchor.place(), subjects[1 - mate].draw))
        });
        let least = partner.least_penalty();
        let unvisited = self
            .anchors
            .iter()
            .skip(MOST_ANCHORS)
            .map(|anchor| likelihood::odds(anchor.penalty, least));
        let unseen = partner.unseen + unvisited.sum::<f64>();

        self.diagonals.clear();
        let len = search.progress(subject.read).len as usize;
        for anchor in self.anchors.iter().take(MOST_ANCHORS) {
            let (reverse, ends) = library.partner_ends(1 - mate, anchor.extent(), len);
            let contig = alignments.contigs.span(anchor.contig);
            let diagonals = ends.start.max(contig.start as isize) - len as isize
                ..ends.end.min(contig.end as isize);
            let query = search.queries.get(QueryId::new(subject.read, reverse));
            let seeds = (len / SEED_BESIDE).max(FEWEST_SEEDS_BESIDE);
            search.scanner.scan(alignments.text, query, seeds, diagonals);
            self.diagonals
                .extend(search.scanner.found.iter().map(|&diagonal| (reverse, diagonal, false)));
        }
        let had_none = candidates[mate].all().is_empty();
        let passed_over =
            self.follow(search, subject, alignments, &mut candidates[mate], LEAST_SCORE_BESIDE);
        if had_none {
            candidates[mate].unseen = unseen + passed_over;
            candidates[1 - mate].unseen = unseen;
        }
    }

    /// Aligns at the best of the diagonals. Returns the odds of the good ones that it passed over.
    fn follow(
        &mut self,
        search: &Search,
        subject: &Subject,
        alignments: &mut Alignments,
        candidates: &mut Candidates,
        least_score: i32,
    ) -> f64 {
        let query_on = |reverse| search.queries.get(QueryId::new(subject.read, reverse));
        self.diagonals.sort_unstable();
        self.diagonals.dedup_by_key(|&mut (reverse, diagonal, _)| (reverse, diagonal));
        let mut leads = std::mem::take(&mut self.leads);
        leads.clear();
        dispatch!(simd::level(), _simd => {
            for &(reverse, diagonal, is_partial) in &self.diagonals {
                if let Some(lead) = Lead::new(alignments.text, query_on(reverse), reverse, diagonal, !is_partial)
                    && lead.score >= LEAST_LEAD.min(least_score - 8)
                    && !leads.last_mut().is_some_and(|last| last.absorb(&lead))
                {
                    leads.push(lead);
                }
            }
        });
        // A tail of G from a two-colour sequencer, or of A from a transcript, is no part of a chimera.
        let is_telling = |lead: &Lead| !lead.is_homopolymer(query_on(lead.reverse));
        if leads.len() > 1 && leads.iter().any(|lead| lead.score >= least_score && is_telling(lead))
        {
            leads.retain(is_telling);
        }
        leads.sort_unstable_by_key(|lead| {
            (
                Reverse(lead.score),
                shuffled((lead.reverse, lead.diagonal as usize / 2), subject.draw),
                lead.diagonal,
            )
        });

        candidates.widen();
        let len = query_on(false).len;
        // The best score and the leads aligned, for the main part of the read and for the rest.
        let (mut parts, mut passed_over) = ([(0, 0); 2], 0.0);
        for lead in &leads {
            let is_rest = !compete(&lead.part(len), &leads[0].part(len));
            let (best, aligned) = &mut parts[usize::from(is_rest)];
            *best = lead.score.max(*best);
            if lead.score + NEARLY < *best || (is_rest && lead.score < LEAST_SCORE) {
                continue;
            }
            if *aligned == MOST_LEADS {
                let shortfall = (*best - lead.score) * likelihood::UNEXPLAINED_BASE;
                passed_over += if is_rest { 0.0 } else { likelihood::odds(shortfall, 0) };
                continue;
            }
            *aligned += 1;
            let query = query_on(lead.reverse);
            if let Some(found) = self.align_lead(
                query,
                subject,
                alignments,
                lead,
                least_score.min(2 * len as i32 / 3),
            ) {
                add(candidates, alignments, found);
            }
        }
        self.leads = leads;
        passed_over
    }

    fn align_lead(
        &mut self,
        query: Query,
        subject: &Subject,
        alignments: &mut Alignments,
        lead: &Lead,
        least_score: i32,
    ) -> Option<Location> {
        // A gap must be paid for by the bases beyond it, so few unexplained bases need a narrow band.
        let unexplained = lead.covered.start.max(query.len - lead.covered.end);
        let reach = (unexplained as isize + 3).min(LONGEST_GAP / 2 - 2);
        let diagonals = lead.diagonals.start - reach..lead.diagonals.end + reach;
        let contig = alignments
            .contigs
            .at((lead.diagonal + lead.core.start.midpoint(lead.core.end) as isize) as usize);
        let (score, start) = self.align(query, alignments, contig, diagonals)?;
        let clips = self.cigar.iter().filter(|run| run.op == Op::SoftClip).count() as i32;
        // An unclipped alignment must not fail where the clipped one that it outscored would pass.
        (score + clips.max(1) * affine::CLIP >= least_score).then(|| Location {
            distance: NONE,
            origin: Origin::Placed,
            ..alignments.adopt(query, subject, lead.reverse, start, &self.cigar)
        })
    }

    /// Leaves the best alignment in the band in `cigar`, and returns its score and start.
    fn align(
        &mut self,
        query: Query,
        alignments: &Alignments,
        contig: usize,
        diagonals: Range<isize>,
    ) -> Option<(i32, usize)> {
        let span = alignments.contigs.span(contig);
        let start = diagonals.start.max(span.start as isize);
        let end = (diagonals.end + query.len as isize).min(span.end as isize);
        self.window.load(alignments.text, span, start..end);
        let band = diagonals.start - start..=diagonals.end - 1 - start;
        let found =
            self.aligner.align(query.codes(), self.window.codes(), band, &mut self.cigar)?;
        Some((found.score, start as usize + found.text.start))
    }
}

/// Adds an alignment, unless it is another way to align a known candidate.
fn add(candidates: &mut Candidates, alignments: &Alignments, found: Location) {
    match candidates.widened.iter_mut().find(|known| alignments.coincide(known, &found)) {
        None => candidates.widened.push(found),
        Some(known) if found.penalty < known.penalty => {
            let origin =
                if known.origin == Origin::Placed { Origin::Placed } else { Origin::Realigned };
            *known = Location { distance: known.distance, origin, ..found };
        }
        Some(_) => {}
    }
}
