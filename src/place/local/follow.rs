//! Aligning the best leads, and adding the alignments to a read's candidates.

use super::leads::{LONGEST_GAP, Lead, compete};
use super::shortlist::LEAST_PIECE;
use super::{Finder, LEAST_SCORE};
use crate::align::affine;
use crate::align::cigar::Op;
use crate::dna::query::{Query, QueryId};
use crate::place::candidates::Candidates;
use crate::place::{Alignments, Location, Origin, Subject, likelihood};
use crate::search::{NONE, Search};

/// Leads aligned for each part of a read, if they score nearly as well as the best.
const MOST_LEADS: usize = 6;
/// A lead's score is rough: by this much, or by a share of it for a long read.
const NEARLY: i32 = 25;
const NEARLY_SHARE: i32 = 6;

impl Finder {
    /// Aligns the best of the leads. Returns the odds of the good ones that it passed over.
    pub(super) fn follow(
        &mut self,
        search: &Search,
        subject: &Subject,
        alignments: &mut Alignments,
        candidates: &mut Candidates,
        least_score: i32,
    ) -> f64 {
        candidates.widen();
        let leads = std::mem::take(&mut self.shortlist.leads);
        let len = search.progress(subject.read).len as usize;
        // The best merit and the leads aligned, for the main part of the read and for the rest.
        let (mut parts, mut passed_over) = ([(0, 0); 2], 0.0);
        for lead in &leads {
            let is_rest = !compete(&lead.part(len), &leads[0].part(len));
            let (best, aligned) = &mut parts[usize::from(is_rest)];
            *best = lead.merit().max(*best);
            if lead.merit() + NEARLY.max(*best / NEARLY_SHARE) < *best
                || (is_rest && lead.score < LEAST_SCORE)
            {
                continue;
            }
            if *aligned == MOST_LEADS {
                let shortfall = (*best - lead.merit()) * likelihood::UNEXPLAINED_BASE;
                passed_over += if is_rest { 0.0 } else { likelihood::odds(shortfall, 0) };
                continue;
            }
            *aligned += 1;
            let id = QueryId::new(subject.read, lead.reverse);
            let (query, task) = (search.queries().get(id), (id, lead.diagonals.clone()));
            let is_known = |known| adds_nothing(lead, known, query, alignments);
            if self.followed.contains(&task) || candidates.located.iter().any(is_known) {
                continue;
            }
            let least_score = least_score.min(2 * len as i32 / 3);
            if let Some(found) = self.align_lead(query, subject, alignments, lead, least_score) {
                add(candidates, alignments, found);
                self.followed.push(task);
            }
        }
        self.shortlist.leads = leads;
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
        let reach = (lead.unexplained(query.len) as isize + 3).min(LONGEST_GAP / 2 - 2);
        let diagonals = lead.diagonals.start - reach..lead.diagonals.end + reach;
        let contig = alignments
            .contigs
            .at((lead.diagonal + lead.core.start.midpoint(lead.core.end) as isize) as usize);
        let (score, start) = self.align(query, alignments, contig, diagonals)?;
        let clips = self.cigar.iter().filter(|run| run.op == Op::SoftClip).count() as i32;
        // An unclipped alignment must not fail where the clipped one that it outscored would pass.
        (score + clips.max(1) * affine::CLIP >= least_score).then(|| {
            alignments
                .adopt(query, subject, lead.reverse, start, &self.cigar)
                .recast(NONE, Origin::Placed)
        })
    }
}

/// Whether a lead could only give this location again.
fn adds_nothing(lead: &Lead, known: &Location, query: Query, alignments: &Alignments) -> bool {
    (known.reverse, known.start as isize) == (lead.reverse, lead.diagonal)
        && !lead.has_gap()
        && lead.unexplained(query.len) < LEAST_PIECE as usize
        && alignments.cigar(known).len() == 1
        && !alignments.invites_realignment(query, known)
}

/// Adds an alignment, unless it is another way to align a known candidate.
fn add(candidates: &mut Candidates, alignments: &Alignments, found: Location) {
    match candidates.widened.iter_mut().find(|known| alignments.coincide(known, &found)) {
        None => candidates.widened.push(found),
        Some(known) if found.penalty < known.penalty => {
            let origin =
                if known.origin == Origin::Placed { Origin::Placed } else { Origin::Realigned };
            *known = found.recast(known.distance, origin);
        }
        Some(_) => {}
    }
}
