//! From the diagonals that seeds point to, to a ranked list of leads.

use std::cmp::Reverse;

use fearless_simd::dispatch;

use super::leads::{Clue, LONGEST_GAP, Lead};
use super::{LEAST_SCORE, nearby_seeds};
use crate::dna::query::QueryId;
use crate::index::Text;
use crate::place::Subject;
use crate::place::location::shuffled;
use crate::search::Search;
use crate::simd;

/// A diagonal that scores less hardly pays for the gap that would join it to another.
pub const LEAST_PIECE: i32 = 12;
/// A lead may score this much less than the alignment that it leads to.
const LEAD_SHORTFALL: i32 = 13;
/// Only so many of the best pieces are joined to their neighbours, or looked around.
const MOST_GROWN: usize = 128;
/// If this many of the best leads show no gap, the rest of the read is taken for adapter or noise.
const PROBED_FOR_GAPS: usize = 8;
/// A longer read has seeds enough on both sides of every gap.
const LONGEST_PROBED: usize = 400;
/// More diagonals than this around a lead are a tandem repeat, where any of them could be joined.
const MOST_AROUND: usize = 16;

#[derive(Default)]
pub struct Shortlist {
    pub clues: Vec<Clue>,
    /// Best first.
    pub leads: Vec<Lead>,
    pieces: Vec<Lead>,
    joined: Vec<bool>,
    /// Each piece's merit, its lot among equals, and its number.
    order: Vec<(Reverse<i32>, u64, usize)>,
}

impl Shortlist {
    /// Ranks clues from the index, of which many are chance and some are only one side of a gap.
    pub fn rank_from_index(&mut self, search: &mut Search, subject: &Subject, text: Text) {
        self.merge_clues();
        // Not `retain`, whose closure would be compiled without the processor's own instructions.
        let mut kept = 0;
        dispatch!(simd::level(), _simd => {
            for nth in 0..self.clues.len() {
                let clue = self.clues[nth];
                let query = search.queries().get(QueryId::new(subject.read, clue.reverse));
                self.clues[kept] = clue;
                kept += usize::from(clue.is_promising(text, query));
            }
        });
        self.clues.truncate(kept);
        self.rank(search, subject, text, LEAST_SCORE);
        let is_short = search.progress(subject.read).len as usize <= LONGEST_PROBED;
        if is_short && self.leads.len() > 1 && self.look_past_gaps(search, subject, text) {
            self.rank(search, subject, text, LEAST_SCORE);
        }
    }

    /// Makes the leads that could reach `least_score`.
    pub fn rank(&mut self, search: &Search, subject: &Subject, text: Text, least_score: i32) {
        let query_on = |reverse| search.queries().get(QueryId::new(subject.read, reverse));
        self.merge_clues();
        self.pieces.clear();
        dispatch!(simd::level(), _simd => {
            for clue in &self.clues {
                let piece = Lead::piece(text, query_on(clue.reverse), clue);
                if piece.score >= LEAST_PIECE {
                    self.pieces.push(piece);
                }
            }
        });
        self.join_pieces(subject.draw);

        let leads = &mut self.leads;
        leads.retain(|lead| lead.score + LEAD_SHORTFALL >= least_score);
        // A tail of G from a two-colour sequencer, or of A from a transcript, is no part of a chimera.
        let is_telling = |lead: &Lead| !lead.is_homopolymer(query_on(lead.reverse));
        if leads.len() > 1 && leads.iter().any(|lead| lead.score >= least_score && is_telling(lead))
        {
            leads.retain(is_telling);
        }
        leads.sort_by_key(|lead| Reverse(lead.merit()));
    }

    /// Keeps the strongest clue to each diagonal, in order.
    fn merge_clues(&mut self) {
        self.clues.sort_unstable();
        self.clues.dedup_by_key(|clue| (clue.reverse, clue.diagonal));
    }

    /// Grows a lead from each piece that is not part of a better one's.
    fn join_pieces(&mut self, draw: u64) {
        let Self { leads, pieces, joined, order, .. } = self;
        order.clear();
        order.extend(pieces.iter().enumerate().map(|(number, piece)| {
            let lot = shuffled((piece.reverse, piece.diagonal as usize), draw);
            (Reverse(piece.merit()), lot, number)
        }));
        order.sort_unstable();
        joined.clear();
        joined.resize(pieces.len(), false);
        leads.clear();
        for &(_, _, number) in order.iter() {
            if !joined[number] {
                let mut lead = pieces[number].clone();
                if leads.len() < MOST_GROWN {
                    lead.grow(pieces, joined);
                }
                leads.push(lead);
            }
        }
    }

    /// Seeds may have found one copy of a repeat on both sides of a gap, and a better copy on one
    /// side only. So this looks around the leads for the rest of the read, and returns whether
    /// that gave new clues.
    fn look_past_gaps(&mut self, search: &mut Search, subject: &Subject, text: Text) -> bool {
        let (known, mut any_gap) = (self.clues.len(), false);
        for (rank, lead) in self.leads.iter().enumerate().take(MOST_GROWN) {
            if rank == PROBED_FOR_GAPS && !any_gap && self.clues.len() == known {
                break;
            }
            any_gap |= lead.has_gap();
            let query = search.queries.get(QueryId::new(subject.read, lead.reverse));
            if lead.unexplained(query.len) < LEAST_PIECE as usize {
                continue;
            }
            let around = lead.diagonals.start - LONGEST_GAP..lead.diagonals.end + LONGEST_GAP;
            search.scanner.scan(text, query, nearby_seeds(query.len), around);
            if search.scanner.found.len() > MOST_AROUND {
                continue;
            }
            let others = search.scanner.found.iter().filter(|&&other| other != lead.diagonal);
            let clues = others.map(|&diagonal| Clue {
                reverse: lead.reverse,
                diagonal,
                mate_loss: 0,
                is_partial: true,
            });
            self.clues
                .extend(clues.filter(|clue| lead.gain(&Lead::piece(text, query, clue)).is_some()));
        }
        self.clues.len() > known
    }
}
