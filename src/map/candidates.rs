//! The places that a read may have come from: its locations, and what the best effort adds.

use std::ops::Range;

use super::junctions::JunctionAligner;
use super::{Aligner, Alignment, Origin, SearchedRead, damage, likelihood, locus, mapq, realign};
use crate::chain::{Chainer, Choices, blocks_of};
use crate::dna::query::Queries;
use crate::search::{End, NEAR_BEST, NONE, Search};

/// `--local` moves a located read only to a place that is likelier by this penalty.
pub const CLEARLY_LIKELIER: i32 = 200;
/// One good base that differs.
const SUSPECT: i32 = 250;
/// With more occurrences of its seeds than this, a read lies in a repeat and not in a pseudogene.
const FEW_COPIES: usize = 24;
/// A pseudogene is unique wherever it has lost an intron, which is seldom more often than this.
const SHORTEST_EXON: usize = 64;

/// A candidate is known by its number in [`Self::all`]. Extending keeps the locations' numbers.
#[derive(Default)]
pub struct Candidates {
    /// What the lossless search found, in order of place.
    pub located: Vec<Alignment>,
    /// Once the best effort is at work: the locations, some realigned, and further alignments.
    pub extended: Vec<Alignment>,
    pub is_extended: bool,
    /// The least distance of the locations, or [`NONE`].
    pub distance: u32,
    /// The fewest errors that the search leaves possible for the whole read, anywhere.
    pub least_possible: u32,
    /// Whether its locations, however good, may stand in for a place with a new intron.
    pub is_suspect: bool,
    /// The odds, against the likeliest candidate, of the places not looked at.
    pub unseen: f64,
    /// The number of the location that is the primary without `--local`, once it has been noted.
    pub own_choice: Option<usize>,
    /// The end of the location that wins a tie, if the search has drawn one.
    pub drawn: Option<End>,
    /// The places beside which mate rescue has looked for its mate.
    pub visited: Vec<(bool, usize)>,
}

impl Candidates {
    /// Begins again with a read's locations up to `strata` errors worse than its best, or with
    /// those among a `sample` of its ends.
    pub fn gather(
        &mut self,
        aligner: &mut Aligner,
        junctions: Option<&mut JunctionAligner>,
        search: &Search,
        read: &SearchedRead,
        strata: u32,
        sample: Option<&[End]>,
    ) {
        let (progress, located) = (search.progress(read.number), &mut self.located);
        let errors = progress.best + strata;
        match sample {
            Some(ends) => aligner.list_among(search, read, ends, errors, located),
            None => aligner.list(search, read, errors, located),
        }
        if let Some(number) = read.other_version {
            let mut theirs = Vec::new();
            aligner.list(search, &SearchedRead { number, ..*read }, errors, &mut theirs);
            located.append(&mut theirs);
            locus::join_versions(aligner, located, errors.min(read.len as u32));
        }
        if let Some((junctions, transcripts)) = junctions.zip(search.further()) {
            junctions.add(transcripts, read, errors, aligner, located);
        }
        if read.is_damaged {
            located.iter_mut().for_each(|one| damage::weigh(aligner, search.queries(), read, one));
        }
        if aligner.introns.is_some() {
            located.iter_mut().for_each(|one| likelihood::weigh_introns(aligner, one));
            locus::join_isoforms(aligner, located);
            realign::clip_overhangs(aligner, search.queries(), read, located);
            self.is_suspect = self.may_hide_intron(aligner, search, read);
        }
        self.distance = self.located.iter().map(|one| one.distance).min().unwrap_or(NONE);
        (self.least_possible, self.drawn) = (read.least_possible(search), progress.drawn);
        self.keep_only_locations();
    }

    /// Whether the locations may all stand in for a place with a new intron. A processed pseudogene
    /// does if the read differs from it, and has a few copies: its seeds also lead somewhere else,
    /// or little of it is unique. A known intron with a gap does for one that is a few bases longer
    /// or shorter.
    fn may_hide_intron(&self, aligner: &Aligner, search: &Search, read: &SearchedRead) -> bool {
        let copies = search.progress(read.number).seed_frequency();
        let is_copied = |one: &Alignment| {
            let query = search.queries().get(one.query());
            let unique = search.unique_substrings(query, one.start);
            unique.is_some_and(|count| count as usize <= read.len / SHORTEST_EXON)
        };
        self.located.iter().all(|one| match one.is_spliced() {
            true => one.errors > 0 && aligner.gaps(one).0 > 0,
            false => {
                one.penalty >= SUSPECT && copies <= FEW_COPIES && (copies > 1 || is_copied(one))
            }
        })
    }

    /// Sets the odds of the locations that lie beyond what the search has proven.
    pub fn estimate_unseen(&mut self, search: &Search, read: &SearchedRead) {
        if !self.located.is_empty() {
            let progress = search.progress(read.number);
            let margin = read.proven(search).saturating_sub(progress.best);
            self.unseen = mapq::unseen(progress.repetitiveness(), margin.min(NEAR_BEST + 1), read)
                + mapq::unseen_in_array(progress, margin, read);
        }
    }

    pub fn keep_only_locations(&mut self) {
        (self.is_extended, self.unseen, self.own_choice) = (false, 0.0, None);
        self.visited.clear();
    }

    pub fn extend(&mut self) {
        if !std::mem::replace(&mut self.is_extended, true) {
            self.extended.clone_from(&self.located);
        }
    }

    /// Tells the chain stage where the search has led, so that it may need no seeds of its own. A
    /// location in a pseudogene is no guide, since what spans its lost introns is unique too.
    pub fn suggest(
        &self,
        aligner: &Aligner,
        chainer: &mut Chainer,
        search: &Search,
        read: &SearchedRead,
    ) {
        chainer.suggest(search.queries(), search.progress(read.number).seed_hits().iter().copied());
        if aligner.introns.is_none() && self.located.len() <= FEW_COPIES {
            for one in &self.located {
                let blocks = blocks_of(one.start, aligner.cigar(one));
                chainer
                    .suggest(search.queries(), blocks.map(|block| (one.reverse, block.diagonal)));
            }
        }
    }

    /// Adds the alignments that the read's own seeds lead to, anywhere in the reference.
    pub fn add_by_seeds(
        &mut self,
        aligner: &mut Aligner,
        chainer: &mut Chainer,
        queries: &Queries,
        read: &SearchedRead,
    ) {
        if read.is_too_short {
            return;
        }
        chainer.seed_read(queries);
        // Only a place with long exact matches could outdo a location, and the first look finds those.
        let looks_twice = self.located.is_empty();
        let choices = chainer.locals(queries, looks_twice, self.knows(queries, aligner));
        self.add(aligner, queries, read, &choices);
        if self.located.is_empty()
            || self.likeliest().is_some_and(|one| one.origin == Origin::Placed)
        {
            self.unseen = mapq::unseen_by_seeds(&choices, read);
        }
    }

    /// The same, where any one alignment of much of the read will do.
    pub fn add_at_a_glance(
        &mut self,
        aligner: &mut Aligner,
        chainer: &mut Chainer,
        queries: &Queries,
        read: &SearchedRead,
    ) {
        if !read.is_too_short {
            chainer.seed_read(queries);
            self.add(aligner, queries, read, &chainer.glance(queries));
        }
    }

    /// Adds each local alignment, unless it is a less likely way to align a known candidate.
    pub fn add(
        &mut self,
        aligner: &mut Aligner,
        queries: &Queries,
        read: &SearchedRead,
        choices: &Choices,
    ) {
        self.extend();
        for local in &choices.locals {
            let found = aligner.adopt(queries, read, local);
            let same = self.extended.iter_mut().filter(|one| locus::coincide(aligner, one, &found));
            let Some(known) = same.min_by_key(|known| known.read != found.read) else {
                let found = locus::in_middle_lap(aligner, found);
                self.extended.push(found.recast(NONE, Origin::Placed));
                continue;
            };
            if known.read == found.read && found.penalty < known.penalty {
                *known = known.realigned_as(locus::in_lap_of(aligner, known, found));
            }
        }
    }

    /// Says of a strand and a diagonal whether a chain along it could only give a location again.
    pub fn knows(&self, queries: &Queries, aligner: &Aligner) -> impl Fn(bool, isize) -> bool {
        move |reverse, diagonal| {
            self.located.iter().any(|known| {
                (known.reverse, known.start as isize) == (reverse, diagonal)
                    && aligner.cigar(known).len() == 1
                    && !realign::is_invited(aligner, queries.get(known.query()), known)
            })
        }
    }

    pub fn all(&self) -> &[Alignment] {
        if self.is_extended { &self.extended } else { &self.located }
    }

    pub fn likeliest(&self) -> Option<&Alignment> {
        self.all().iter().min_by_key(|alignment| alignment.penalty)
    }

    /// The most bases of the read that one candidate aligns.
    pub fn longest_part(&self) -> Option<Range<usize>> {
        self.all().iter().map(Alignment::part).max_by_key(Range::len)
    }

    pub fn least_penalty(&self) -> i32 {
        self.likeliest().map_or(0, |alignment| alignment.penalty)
    }

    /// Whether the read has no location, or `--local` could find a likelier place.
    pub fn is_doubtful(&self) -> bool {
        self.is_suspect || self.located.iter().all(Alignment::is_doubtful)
    }

    /// What a candidate must overcome, besides its penalty, to displace the best locations.
    pub fn prior(&self, alignment: &Alignment) -> i32 {
        if alignment.distance > self.distance { CLEARLY_LIKELIER } else { 0 }
    }

    /// Its own choice, which need not be the best on its own evidence, or a clearly likelier one.
    pub fn own_unless_outdone(&self, hash: u64) -> Option<usize> {
        let (own, best) = (self.own_choice?, self.best(hash)?);
        let is_outdone = self.all()[best].penalty + CLEARLY_LIKELIER <= self.all()[own].penalty;
        Some(if is_outdone { best } else { own })
    }

    pub fn are_one_locus(&self, a: usize, b: usize) -> bool {
        a == b || self.all()[a].locus.is_same(self.all()[b].locus)
    }

    /// The candidates at other loci that align the same bases as one of them.
    pub fn rivals(&self, number: usize) -> impl Iterator<Item = &Alignment> {
        let (all, own) = (self.all(), &self.all()[number]);
        let others = all[..number].iter().chain(&all[number + 1..]);
        others.filter(|other| own.competes(other) && !own.locus.is_same(other.locus))
    }

    /// The numbers of those that align the same bases as one of them, and as well.
    pub fn tied(&self, number: usize) -> Vec<usize> {
        let (all, own) = (self.all(), &self.all()[number]);
        let ties = |other: &Alignment| own.competes(other) && other.shortfall() <= own.shortfall();
        (0..all.len()).filter(|&other| ties(&all[other])).collect()
    }

    /// Of a candidate and its exact ties, the first in the text.
    pub fn leftmost(&self, number: usize) -> usize {
        let (all, own) = (self.all(), &self.all()[number]);
        let rank = |one: &Alignment| (one.distance, one.penalty, one.part());
        let ties = (0..all.len()).filter(|&other| rank(&all[other]) == rank(own));
        ties.min_by_key(|&other| all[other].start).unwrap_or(number)
    }

    /// The rival that scores best.
    pub fn rival(&self, aligner: &Aligner, number: usize) -> Option<Alignment> {
        self.rivals(number).max_by_key(|rival| aligner.score(rival)).copied()
    }

    /// For a read with no location, how many places look as good as its primary, that included.
    pub fn placed_copies(&self, primary: &Alignment) -> usize {
        if !self.is_extended || !self.located.is_empty() {
            return 0;
        }
        let is_as_good = |other: &&Alignment| {
            primary.competes(other)
                && other.errors <= primary.errors
                && other.part().len() >= primary.part().len()
        };
        self.extended.iter().filter(is_as_good).count() + self.unseen as usize
    }

    /// The number of the read's own best candidate.
    pub fn best(&self, hash: u64) -> Option<usize> {
        let all = self.all();
        if all.len() == 1 {
            return Some(0);
        }
        (0..all.len()).min_by_key(|&number| {
            let alignment = &all[number];
            let rank =
                (!self.is_extended).then_some((alignment.distance, alignment.locus.is_duplicate));
            let end = End::new(alignment.reverse, alignment.end, alignment.errors);
            let is_drawn = self.drawn == Some(end);
            (rank, alignment.penalty + self.prior(alignment), !is_drawn, alignment.lot(hash))
        })
    }
}
