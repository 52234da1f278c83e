//! Seeking each mate beside the other, and by its own seeds where that leaves doubt.

use super::leads::{Clue, overlap};
use super::{Finder, nearby_seeds};
use crate::dna::query::QueryId;
use crate::place::candidates::Candidates;
use crate::place::location::shuffled;
use crate::place::{Alignments, Library, Location, Subject, likelihood};
use crate::search::Search;

/// The least score, clips aside, of an alignment beside the mate.
const LEAST_SCORE_BESIDE: i32 = 20;
/// Places of the mate that are looked beside at a time, if their penalty is nearly the least.
const MOST_ANCHORS: usize = 32;
const NEARLY_AS_LIKELY: i32 = 450;
/// Places with lower odds than this, all together, are not worth a search by seeds.
const NEGLIGIBLE: f64 = 0.001;

impl Finder {
    /// Adds alignments for both mates. Returns the odds of the proper pairs not looked at.
    pub fn add_for_pair(
        &mut self,
        search: &mut Search,
        library: &Library,
        subjects: &[Subject; 2],
        alignments: &mut Alignments,
        candidates: &mut [Candidates; 2],
    ) -> f64 {
        self.start_pair();
        // For each mate, the odds of its places beside which the other has not been sought. They
        // mean something only if it has a location that no gap could outdo, or once it is seeded.
        let mut unsought = [f64::INFINITY; 2];
        let mut is_known = [0, 1].map(|mate| !candidates[mate].is_doubtful());
        for mate in 0..2 {
            if !candidates[mate].located.is_empty() {
                unsought[mate] =
                    self.seek_beside(search, library, mate, subjects, alignments, candidates);
            }
        }
        for mate in 0..2 {
            let len = search.progress(subjects[mate].read).len as usize;
            let [own, partner] = [mate, 1 - mate]
                .map(|mate| candidates[mate].all().iter().map(|one| one.part().len()).max());
            // Read-through leaves as little of a mate as of its partner.
            let is_mostly_unplaced = own < Some(most_of(len.min(partner.unwrap_or(len))));
            let is_settled = is_known[1 - mate]
                && (unsought[1 - mate] < NEGLIGIBLE
                    || repeats_partner(&candidates[mate], &candidates[1 - mate]));
            if is_mostly_unplaced || !(is_known[mate] || is_settled) {
                self.add_by_seeds(search, &subjects[mate], alignments, &mut candidates[mate], 0);
                is_known[mate] = true;
                unsought[mate] =
                    self.seek_beside(search, library, mate, subjects, alignments, candidates);
            }
        }
        unsought[0].min(unsought[1])
    }

    /// Adds alignments of most of the other mate, only beside `partner`, and returns the odds of the
    /// proper pairs not looked at. It declines if there are too many best places to visit.
    pub fn add_beside(
        &mut self,
        search: &mut Search,
        library: &Library,
        partner: usize,
        subjects: &[Subject; 2],
        alignments: &mut Alignments,
        candidates: &mut [Candidates; 2],
    ) -> Option<f64> {
        let Candidates { located, distance, .. } = &candidates[partner];
        if located.iter().filter(|one| one.distance == *distance).count() > MOST_ANCHORS {
            return None;
        }
        self.start_pair();
        candidates[1 - partner].widen();
        let unseen = self.seek_beside(search, library, partner, subjects, alignments, candidates);
        // A scrap says little, since the whole mate may lie somewhere that was not searched.
        let len = search.progress(subjects[1 - partner].read).len as usize;
        candidates[1 - partner].widened.retain(|one| one.part().len() >= most_of(len));
        Some(unseen)
    }

    fn start_pair(&mut self) {
        self.followed.clear();
        self.visited.iter_mut().for_each(Vec::clear);
    }

    /// Seeks the other mate beside the likeliest places of `partner` that are still to be visited.
    /// Returns the odds of those that are left, the unknown ones included.
    fn seek_beside(
        &mut self,
        search: &mut Search,
        library: &Library,
        partner: usize,
        subjects: &[Subject; 2],
        alignments: &mut Alignments,
        candidates: &mut [Candidates; 2],
    ) -> f64 {
        let (subject, places) = (&subjects[1 - partner], &candidates[partner]);
        if subject.is_too_short || places.all().is_empty() {
            return f64::INFINITY;
        }
        let (least, visited) = (places.least_penalty(), &mut self.visited[partner]);
        self.anchors.clear();
        self.anchors.extend(places.all().iter().filter(|anchor| {
            anchor.penalty <= least + NEARLY_AS_LIKELY && !visited.contains(&anchor.place())
        }));
        self.anchors.sort_by_cached_key(|anchor| {
            (anchor.penalty, shuffled(anchor.place(), subjects[partner].draw))
        });
        let (anchors, unvisited) = self.anchors.split_at(self.anchors.len().min(MOST_ANCHORS));
        let odds = |anchor: &Location| likelihood::odds(anchor.penalty, least);
        let unsought = places.unseen + unvisited.iter().map(odds).sum::<f64>();
        let runners_up: f64 = anchors.iter().skip(1).map(odds).sum();

        self.shortlist.clues.clear();
        let len = search.progress(subject.read).len as usize;
        for anchor in anchors {
            visited.push(anchor.place());
            let (reverse, ends) = library.partner_ends(partner, anchor.extent(), len);
            let contig = alignments.contigs.span(anchor.contig);
            let diagonals = ends.start.max(contig.start as isize) - len as isize
                ..ends.end.min(contig.end as isize);
            search.scanner.scan(
                alignments.text,
                search.queries.get(QueryId::new(subject.read, reverse)),
                nearby_seeds(len),
                diagonals,
            );
            let mate_loss = (anchor.penalty - least) / likelihood::UNEXPLAINED_BASE;
            let clue = |&diagonal| Clue { reverse, diagonal, mate_loss, is_partial: false };
            self.shortlist.clues.extend(search.scanner.found.iter().map(clue));
        }
        self.shortlist.rank(search, subject, alignments.text, LEAST_SCORE_BESIDE);

        let own = &mut candidates[1 - partner];
        let had_none = own.all().is_empty();
        let passed_over = self.follow(search, subject, alignments, own, LEAST_SCORE_BESIDE);
        if had_none {
            own.unseen = unsought + passed_over;
        }
        // Leads passed over beside one anchor, as in a tandem repeat, are no doubt about the anchor.
        unsought + passed_over.min(runners_up)
    }
}

fn most_of(len: usize) -> usize {
    2 * len / 3
}

/// Whether a mate holds little but its partner's bases, so that its seeds could add no place.
fn repeats_partner(own: &Candidates, partner: &Candidates) -> bool {
    let Some(theirs) = partner.likeliest() else { return false };
    own.all().iter().any(|mine| {
        8 * overlap(&(mine.start..mine.end), &(theirs.start..theirs.end))
            >= 7 * (mine.end - mine.start)
    })
}
