//! `--local`: best-effort alignments with clips and long gaps. The guarantee does not cover them.
//! Without the flag they are never reported, but one can still pick its mate's primary.

mod follow;
mod leads;
mod mates;
mod pairing;
mod polish;
mod relations;
mod shortlist;

use std::ops::Range;

use super::candidates::Candidates;
use super::{Alignments, Location, Subject, likelihood};
use crate::align::affine::Aligner;
use crate::align::cigar::Run;
use crate::dna::query::{Query, QueryId};
use crate::dna::window::Window;
use crate::search::Search;
use crate::seed::Source;
use leads::Clue;
use shortlist::Shortlist;

/// The least score, clips aside, of an alignment anywhere.
const LEAST_SCORE: i32 = 30;
/// Further occurrences of its rarest seeds, for a read with neither location nor mate to go by.
const SPARE_OCCURRENCES: usize = 200;
/// The length of the exact seeds used in a small window of the text.
const NEARBY_SEED: usize = 10;
/// A short read is cut into this many all the same, or three errors would spoil every seed.
const FEWEST_NEARBY_SEEDS: usize = 5;

fn nearby_seeds(len: usize) -> usize {
    (len / NEARBY_SEED).max(FEWEST_NEARBY_SEEDS)
}

#[derive(Default)]
pub(super) struct Finder {
    aligner: Aligner,
    window: Window,
    cigar: Vec<Run>,
    shortlist: Shortlist,
    /// The query and the diagonals of each lead that gave the current read or pair an alignment.
    /// One that scored too little may yet do beside the mate.
    followed: Vec<(QueryId, Range<isize>)>,
    anchors: Vec<Location>,
    /// For each mate, its places beside which the other has been sought.
    visited: [Vec<(bool, usize)>; 2],
}

impl Finder {
    /// Adds alignments for a single read.
    pub fn add_for_read(
        &mut self,
        search: &mut Search,
        subject: &Subject,
        alignments: &mut Alignments,
        candidates: &mut Candidates,
    ) {
        self.followed.clear();
        let spare = if candidates.located.is_empty() { SPARE_OCCURRENCES } else { 0 };
        self.add_by_seeds(search, subject, alignments, candidates, spare);
    }

    /// Adds the alignments that the read's own rare seeds lead to.
    fn add_by_seeds(
        &mut self,
        search: &mut Search,
        subject: &Subject,
        alignments: &mut Alignments,
        candidates: &mut Candidates,
        spare: usize,
    ) {
        if subject.is_too_short {
            return;
        }
        let left_out = search.seeder.sparse(&search.queries, subject.read, subject.draw, spare);
        self.shortlist.clues.clear();
        search.locator.locate(&search.seeder.hits, |found| {
            for candidate in found {
                let Source { reverse, whole } = Source::of(candidate.request);
                let diagonal = candidate.diagonal;
                alignments.text.prefetch(diagonal.max(0) as usize);
                self.shortlist.clues.push(Clue {
                    reverse,
                    diagonal,
                    mate_loss: 0,
                    is_partial: !whole,
                });
            }
        });
        self.shortlist.rank_from_index(search, subject, alignments.text);
        let passed_over = self.follow(search, subject, alignments, candidates, LEAST_SCORE);
        if candidates.located.is_empty() || candidates.is_outdone() {
            // A place that only common seeds led to is one of many that are as good.
            let margin = u32::from(self.shortlist.leads.first().is_some_and(|lead| lead.is_sure));
            candidates.unseen =
                passed_over + likelihood::unseen(left_out + 1, margin, subject.qualities);
        }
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
