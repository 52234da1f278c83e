//! The annotated transcripts as contigs of their own, and the way onto them from the genome.

use anyhow::Result;

use super::intervals::Intervals;
use super::transcripts::Transcripts;
use crate::align::cigar::{CigarOp, Op};
use crate::index::{Index, Text, build};
use crate::input::Strand;

pub struct TranscriptText {
    /// Each transcript from its 5' end. It has no FM-index, so it cannot be searched.
    pub index: Index,
    transcripts: Transcripts,
    exons: Intervals<Exon>,
}

struct Exon {
    transcript: u32,
    nth: u32,
    /// The bases of the transcript's exons to the left of it.
    before: usize,
}

/// Where an alignment lies on a transcript.
pub struct OnTranscript {
    pub transcript: usize,
    /// The transcript's bases to the left of it, as the genome has them.
    pub before: usize,
    /// Whether the transcript is the genome's reverse complement.
    pub is_turned: bool,
}

impl TranscriptText {
    pub fn new(transcripts: Transcripts, genome: Text) -> Result<Self> {
        let index = build::text_only(transcripts.to_reference(genome)?)?;
        let mut exons = Vec::new();
        for (own, transcript) in transcripts.all().iter().zip(0..) {
            let mut before = 0;
            for (exon, nth) in own.exons.iter().zip(0..) {
                exons.push((exon.clone(), Exon { transcript, nth, before }));
                before += exon.len();
            }
        }
        Ok(Self { index, transcripts, exons: Intervals::new(exons) })
    }

    /// The transcripts whose exons hold an alignment of the genome, and whose introns are its own.
    #[inline]
    pub fn fitting(&self, start: usize, cigar: &[CigarOp]) -> impl Iterator<Item = OnTranscript> {
        self.exons.meeting(start..start + 1).filter_map(move |&Exon { transcript, nth, before }| {
            let own = &self.transcripts.all()[transcript as usize];
            let (mut exons, mut position) = (&own.exons[nth as usize..], start);
            let before = before + start - exons[0].start;
            for run in cigar.iter().filter(|run| run.op.is_on_reference()) {
                let end = position + run.len as usize;
                if run.op == Op::Intron {
                    exons.get(1).filter(|next| (exons[0].end, next.start) == (position, end))?;
                    exons = &exons[1..];
                }
                position = Some(end).filter(|&end| end <= exons[0].end)?;
            }
            let is_turned = own.strand == Strand::Reverse;
            Some(OnTranscript { transcript: transcript as usize, before, is_turned })
        })
    }
}
