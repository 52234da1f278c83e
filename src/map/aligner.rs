//! Making alignments, of the ends that the search found and of the chain stage's local alignments.

use std::borrow::Cow;

use super::{Alignment, Origin, SearchedRead, damage, likelihood, locus};
use crate::align::affine;
use crate::align::cigar::{self, CigarOp, Op};
use crate::align::differences::for_each_difference;
use crate::align::traceback::Tracer;
use crate::chain::LocalAlignment;
use crate::dna::query::{Queries, Query, QueryId};
use crate::index::{Contigs, Text, window};
use crate::reference::{Introns, Motif, Target};
use crate::search::{End, Metric, NONE, Search, valleys};

/// Tracing each end of a longer valley would be dear.
const LONG_VALLEY: usize = 8;
/// Up to this length, a long read's gap without the usual motif is likelier a deletion than an intron.
const LONG_DELETION: usize = 100;

/// Holds the CIGARs of one read or pair.
pub struct Aligner<'a> {
    pub(super) text: Text<'a>,
    pub(super) contigs: &'a Contigs,
    /// Present if reads may be spliced.
    pub(super) introns: Option<&'a Introns>,
    /// Whether the search has covered the annotated transcripts too.
    pub(super) has_transcriptome: bool,
    tracer: Tracer,
    cigars: Vec<CigarOp>,
}

impl<'a> Aligner<'a> {
    pub fn new(Target { index, transcriptome, introns }: Target<'a>) -> Self {
        let (text, contigs, has_transcriptome) =
            (index.text(), index.contigs(), transcriptome.is_some());
        let (tracer, cigars) = Default::default();
        Self { text, contigs, introns, has_transcriptome, tracer, cigars }
    }

    /// Invalidates every alignment made so far.
    pub fn clear(&mut self) {
        self.cigars.clear();
    }

    pub fn cigar(&self, alignment: &Alignment) -> &[CigarOp] {
        &self.cigars[alignment.runs()]
    }

    pub(super) fn cigars(&self) -> &[CigarOp] {
        &self.cigars
    }

    /// At the costs of the affine aligner.
    pub(super) fn score(&self, alignment: &Alignment) -> i32 {
        affine::score(self.cigar(alignment), alignment.errors)
    }

    /// Replaces `alignments` by the known ones with at most `errors`, in order of place.
    pub fn list(
        &mut self,
        search: &Search,
        read: &SearchedRead,
        errors: u32,
        alignments: &mut Vec<Alignment>,
    ) {
        let ends = &search.progress(read.number).ends;
        if ends.len() > 2 {
            search.prefetch_ends(read.number, usize::MAX);
        }
        self.list_among(search, read, ends, errors, alignments);
        locus::merge_laps(self, alignments);
    }

    /// The same for some of the read's `ends`, which no valley runs out of.
    #[inline]
    pub(super) fn list_among(
        &mut self,
        search: &Search,
        read: &SearchedRead,
        ends: &[End],
        errors: u32,
        alignments: &mut Vec<Alignment>,
    ) {
        alignments.clear();
        if search.metric() == Metric::Edit && ends.len() > 1 {
            for valley in valleys(ends, errors) {
                if self.contigs.has_unrolled() && locus::is_cut_short(self, valley, ends, read.len)
                {
                    continue;
                }
                let thinned =
                    (valley.len() > LONG_VALLEY).then(|| self.thinned(search, read, valley));
                for &end in thinned.as_deref().unwrap_or(valley) {
                    alignments.extend(self.align(search, read, end));
                }
            }
        } else {
            for &end in ends.iter().filter(|end| end.errors() <= errors) {
                alignments.extend(self.align(search, read, end));
            }
        }
        if !alignments.is_sorted_by(|a, b| a.place() < b.place()) {
            alignments.sort_by(|a, b| {
                a.place().cmp(&b.place()).then_with(|| self.rank(a).cmp(&self.rank(b)))
            });
            alignments.dedup_by_key(|alignment| alignment.place());
        }
    }

    /// Of the alignments that begin at one base, the lowest is the location.
    pub(super) fn rank(&self, one: &Alignment) -> impl Ord + use<> {
        (one.errors, self.gaps(one), one.penalty, one.end)
    }

    /// The ends of a valley that could be locations of their own.
    fn thinned(&mut self, search: &Search, read: &SearchedRead, valley: &[End]) -> Vec<End> {
        let (reverse, errors, first) =
            (valley[0].is_reverse(), valley[0].errors(), valley[0].position());
        let query = search.queries().get(QueryId::new(read.number, reverse));
        let contig = self.contigs.span(self.contigs.at(first - 1));
        let all = first..first + valley.len();
        let ends = self.tracer.without_slack(self.text, contig, query, all, errors);
        ends.into_iter().map(|end| valley[end - first]).collect()
    }

    /// The gaps, and the bases in them.
    pub fn gaps(&self, alignment: &Alignment) -> (usize, u32) {
        let gaps = self
            .cigar(alignment)
            .iter()
            .filter(|run| matches!(run.op, Op::Insertion | Op::Deletion));
        (gaps.clone().count(), gaps.map(|run| run.len).sum())
    }

    fn align(&mut self, search: &Search, read: &SearchedRead, end: End) -> Option<Alignment> {
        let (reverse, errors, end) = (end.is_reverse(), end.errors(), end.position());
        let id = QueryId::new(read.number, reverse);
        let query = search.queries().get(id);
        let (contig, first) = (self.contigs.at(end - 1), self.cigars.len());
        let span = self.contigs.span(contig);

        // Mismatches alone usually reach the distance, and then nothing has fewer gaps.
        if end >= span.start + query.len {
            let (start, mut mismatches, mut penalty) = (end - query.len, 0, 0);
            if errors > 0 {
                for (offset, mut mask) in window::mismatches(&self.text, query, 0..query.len, start)
                {
                    while mask != 0 && mismatches <= errors {
                        let quality =
                            read.quality(reverse, offset + mask.trailing_zeros() as usize);
                        penalty += likelihood::penalty(CigarOp { op: Op::Match, len: 1 }, quality);
                        mismatches += 1;
                        mask &= mask - 1;
                    }
                }
            }
            if mismatches == errors {
                self.cigars.push(CigarOp { op: Op::Match, len: query.len as u32 });
                let ungapped = Alignment::new(id, contig, start..end, &self.cigars, first);
                return Some(ungapped.with_errors(errors, penalty));
            }
        }
        self.tracer.trace(self.text, span, query, end, errors, &mut self.cigars)?;
        let start = end - cigar::reference_length(&self.cigars[first..]);
        Some(self.describe(query, read, reverse, start, first))
    }

    /// Takes in a local alignment from the chain stage.
    pub(super) fn adopt(
        &mut self,
        queries: &Queries,
        read: &SearchedRead,
        local: &LocalAlignment,
    ) -> Alignment {
        let (id, first) = (QueryId::new(read.number, local.reverse), self.cigars.len());
        let mut local = Cow::Borrowed(local);
        self.clip_overhangs(&mut local);
        self.cigars.extend(local.cigar(self.introns));
        let mut found =
            self.describe(queries.get(id), read, local.reverse, local.text().start, first);
        likelihood::weigh_introns(self, &mut found);
        if read.is_damaged {
            damage::weigh(self, queries, read, &mut found);
        }
        found
    }

    /// Applies `--min-overhang`.
    #[inline]
    pub(super) fn clip_overhangs(&self, local: &mut Cow<LocalAlignment>) {
        if let Some(introns) = self.introns.filter(|introns| introns.limits.min_overhang > 1) {
            local.to_mut().clip_overhangs(introns, introns.limits.min_overhang);
        }
    }

    /// Takes in a local alignment of a long read, which may run on past an unrolled circle's text.
    /// `errors` counts all the bases that it skips.
    pub(super) fn adopt_long(
        &mut self,
        read: &SearchedRead,
        local: &LocalAlignment,
        errors: u32,
    ) -> Alignment {
        let (id, first) = (QueryId::new(read.number, local.reverse), self.cigars.len());
        let mut position = local.text().start;
        for mut run in local.cigar(self.introns) {
            let skipped =
                position..position + if run.op.is_on_reference() { run.len as usize } else { 0 };
            let is_deletion = |introns: &Introns| {
                !introns.describe(self.text, &skipped).is_known
                    && Motif::of(self.text, &skipped).bits() > 0
            };
            if run.op == Op::Intron
                && skipped.len() <= LONG_DELETION
                && self.introns.is_some_and(is_deletion)
            {
                run.op = Op::Deletion;
            }
            self.cigars.push(run);
            position = skipped.end;
        }
        let mut found = Alignment::new(id, local.contig, local.text(), &self.cigars, first);
        likelihood::weigh_introns(self, &mut found);
        found.with_errors(errors - found.splicing.bases, 0).recast(NONE, Origin::Placed)
    }

    /// Takes in an alignment from another text, which has this `start` and `cigar` on this one.
    pub(super) fn restate(
        &mut self,
        found: &Alignment,
        start: usize,
        cigar: &[CigarOp],
    ) -> Alignment {
        let (first, text) = (self.cigars.len(), start..start + cigar::reference_length(cigar));
        self.cigars.extend_from_slice(cigar);
        Alignment::new(found.query(), self.contigs.at(start), text, &self.cigars, first)
            .with_errors(found.errors, found.penalty)
    }

    pub(super) fn local(&self, alignment: &Alignment) -> LocalAlignment {
        let Alignment { reverse, contig, start, .. } = *alignment;
        LocalAlignment::new(reverse, contig, start, self.cigar(alignment))
    }

    /// The alignment whose CIGAR is the latest, and begins at `first`.
    fn describe(
        &self,
        query: Query,
        read: &SearchedRead,
        reverse: bool,
        start: usize,
        first: usize,
    ) -> Alignment {
        let cigar = &self.cigars[first..];
        let (mut errors, mut penalty) = (0, 0);
        for_each_difference(self.text, query, start, cigar, |difference, offset, _| {
            errors +=
                if matches!(difference.op, Op::SoftClip | Op::Intron) { 0 } else { difference.len };
            penalty += likelihood::penalty(difference, read.quality(reverse, offset));
        });
        let (id, text) =
            (QueryId::new(read.number, reverse), start..start + cigar::reference_length(cigar));
        Alignment::new(id, self.contigs.at(start), text, &self.cigars, first)
            .with_errors(errors, penalty)
    }
}
