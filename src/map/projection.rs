//! Taking a read's best places on the genome onto each annotated transcript that they fit.

use super::mapping::{Mapping, Part, Report, Unmapped};
use super::mapq::COIN_TOSS;
use super::{Alignment, Mode, Policy};
use crate::align::cigar::{self, CigarOp, Op};
use crate::dna::query::{Queries, QueryId};
use crate::dna::shuffled;
use crate::index::window;
use crate::reference::{OnTranscript, TranscriptText};
use crate::trim::Trimmed;

/// The most alignments, or pairs, that a read has on transcripts. RSEM's own recipe has as many.
const MAX_HITS: usize = 200;
/// A read whose clips are aligned after all may differ in one of so many bases.
const BASES_PER_MISMATCH: usize = 10;

pub struct Projector<'a> {
    transcripts: &'a TranscriptText,
    /// Without gaps, a read has one match from its first base to its last.
    keeps_gaps: bool,
    /// The search may have blanked the strand that a transcript needs.
    queries: Queries,
    /// Of each mate, by transcript.
    found: [Vec<Alignment>; 2],
    /// A single read's has it twice.
    hits: Vec<[Alignment; 2]>,
    report: Report,
    cigars: Vec<CigarOp>,
}

impl<'a> Projector<'a> {
    pub fn new(transcripts: &'a TranscriptText, keeps_gaps: bool) -> Self {
        let (queries, found, hits, report, cigars) = Default::default();
        Self { transcripts, keeps_gaps, queries, found, hits, report, cigars }
    }

    /// `source` must have [kept its ties](Policy::keeps_ties). Mates map only together.
    pub fn project<'s>(&'s mut self, source: &Mapping<'s>) -> Mapping<'s> {
        self.queries.load(source.reads.iter().map(Trimmed::bases));
        self.cigars.clear();
        (0..source.mates()).for_each(|mate| self.find(source, mate));
        self.gather_hits(source.mates());
        self.fill_report(source);
        let listing = Policy { mode: Mode::All, ..Policy::default() };
        let own =
            self.report.mapping(&listing, &self.transcripts.index, &self.queries, &self.cigars);
        own.of_reads(source.reads)
    }

    fn find(&mut self, source: &Mapping, mate: usize) {
        let (mapped, transcripts) = (&source.mapped[mate], self.transcripts);
        self.found[mate].clear();
        let bases = |part: &Part| part.alignment.part().len();
        // The shorter side of a fusion is no read of its transcript.
        let Some(primary) = mapped.primary() else { return };
        if mapped.parts.iter().any(|part| bases(part) > primary.part().len()) {
            return;
        }
        for alignment in [primary].into_iter().chain(&mapped.ties) {
            let cigar = source.cigar(alignment);
            let has_gap = cigar.iter().any(|run| matches!(run.op, Op::Insertion | Op::Deletion));
            if self.keeps_gaps || !has_gap {
                for place in transcripts.fitting(alignment.start, cigar) {
                    let found = self.restate(mate, alignment, cigar, &place);
                    self.found[mate].extend(found);
                }
            }
        }
        self.found[mate].sort_by_key(|one| (one.start, one.reverse, one.errors));
        self.found[mate].dedup_by_key(|one| one.place());
    }

    fn restate(
        &mut self,
        mate: usize,
        alignment: &Alignment,
        cigar: &[CigarOp],
        &OnTranscript { transcript, before, is_turned }: &OnTranscript,
    ) -> Option<Alignment> {
        let (index, first) = (&self.transcripts.index, self.cigars.len());
        let (span, id) =
            (index.contigs().span(transcript), QueryId::new(mate, alignment.reverse != is_turned));
        let unclipped = if self.keeps_gaps { [0; 2] } else { cigar::clips(cigar) };
        for &CigarOp { op, len } in cigar.iter().filter(|run| run.op != Op::Intron) {
            let op = if self.keeps_gaps { op } else { Op::Match };
            match self.cigars[first..].last_mut() {
                Some(last) if last.op == op => last.len += len,
                _ => self.cigars.push(CigarOp { op, len }),
            }
        }
        let len = cigar::reference_length(&self.cigars[first..]);
        let before = before.checked_sub(unclipped[0] as usize)?;
        let after = span.len().checked_sub(before + len)?;
        let start = span.start + if is_turned { after } else { before };
        if is_turned {
            self.cigars[first..].reverse();
        }
        let mut errors = alignment.errors;
        if unclipped != [0; 2] {
            let text = index.text();
            let masks = window::mismatches(&text, self.queries.get(id), 0..len, start);
            errors = masks.map(|(_, mask)| mask.count_ones()).sum();
        }
        let own = Alignment::new(id, transcript, start..start + len, &self.cigars, first);
        let is_close = errors <= alignment.errors.max((len / BASES_PER_MISMATCH) as u32);
        is_close.then(|| own.with_errors(errors, 0).recast(errors, alignment.origin))
    }

    /// Mates are a pair if they face each other on one transcript.
    fn gather_hits(&mut self, mates: usize) {
        let (hits, [firsts, seconds]) = (&mut self.hits, &self.found);
        hits.clear();
        for &first in firsts {
            if mates == 1 {
                hits.push([first; 2]);
                continue;
            }
            let later = &seconds[seconds.partition_point(|one| one.contig < first.contig)..];
            for &second in later.iter().take_while(|one| one.contig == first.contig) {
                let (left, right) = if first.reverse { (second, first) } else { (first, second) };
                if first.reverse != second.reverse && left.start < right.end {
                    hits.push([first, second]);
                }
            }
        }
    }

    fn fill_report(&mut self, source: &Mapping) {
        let Self { found, hits, report, .. } = self;
        let (count, is_paired) = (hits.len(), source.mates() == 2);
        report.begin(source.mates());
        if count > 1 {
            let hash = source.reads[0].hash();
            hits.sort_unstable_by_key(|[first, second]| {
                (
                    first.errors + second.errors,
                    shuffled(second.place(), shuffled(first.place(), hash)),
                )
            });
            hits.truncate(MAX_HITS);
        }
        for (mate, (own, theirs)) in report.mapped.iter_mut().zip(source.mapped).enumerate() {
            own.unmap(match theirs.primary() {
                None => theirs.unmapped,
                Some(_) if found[mate].is_empty() => Unmapped::NoLocation,
                Some(_) => Unmapped::Improper,
            });
            let Some((primary, others)) = hits.split_first() else { continue };
            // The chance that any one of so many is wrong, as a Phred score.
            let among_hits = [u8::MAX, COIN_TOSS, 2, 1, 1].get(others.len()).copied();
            let mapq = theirs.mapq().min(among_hits.unwrap_or(0));
            let rival = others.first().map(|other| other[mate]);
            own.parts.push(Part { alignment: primary[mate], mapq, rival });
            (own.in_strata, own.is_repeated, own.is_cut) = (count, count > 1, count > MAX_HITS);
            own.secondaries.extend(others.iter().map(|other| other[0]).filter(|_| !is_paired));
        }
        if let Some(([first, second], others)) = hits.split_first().filter(|_| is_paired) {
            report.pair.insert_size =
                Some(first.template_length(0, second).unsigned_abs() as usize);
            report.pair.other_pairs.extend(others);
        }
    }
}
