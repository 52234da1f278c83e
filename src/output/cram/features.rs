//! A mapped read as its differences from the reference.

use std::ops::Range;
use std::sync::OnceLock;

use md5::{Digest, Md5};

use super::series::{Columns, Series};
use crate::index::Index;
use crate::output::bam_record::BamRecord;

/// For each of A, C, G, T and N, the other four are numbered in that order.
pub const SUBSTITUTION_MATRIX: [u8; 5] = [0b00_01_10_11; 5];

pub struct Features<'a> {
    reference: &'a Reference<'a>,
    bases: Vec<u8>,
    letters: Vec<u8>,
}

/// The features of one record, as they are added.
struct List<'c> {
    columns: &'c mut Columns,
    count: i32,
    /// The last one's 1-based position in the read.
    position: usize,
}

impl List<'_> {
    fn add(&mut self, code: u8, at: usize) -> &mut Columns {
        self.columns.bytes(Series::FeatureCode).push(code);
        self.columns.int(Series::FeaturePosition, (at + 1 - self.position) as i32);
        (self.count, self.position) = (self.count + 1, at + 1);
        self.columns
    }

    fn add_mismatch(&mut self, at: usize, base: u8, quality: u8, reference: u8) {
        let rank = |letter| b"ACGTN".iter().position(|&known| known == letter);
        if let Some((base, reference)) = rank(base).zip(rank(reference)) {
            let code = base - usize::from(base > reference);
            self.add(b'X', at).bytes(Series::Substitution).push(code as u8);
        } else {
            self.add(b'B', at).bytes(Series::Base).push(base);
            self.columns.bytes(Series::Quality).push(quality);
        }
    }
}

impl<'a> Features<'a> {
    pub fn new(reference: &'a Reference<'a>) -> Self {
        Self { reference, bases: Vec::new(), letters: Vec::new() }
    }

    pub fn write(&mut self, record: BamRecord, columns: &mut Columns) {
        let (contig, start) = record.place().expect("a mapped record has a place");
        self.bases.clear();
        record.spell(&mut self.bases);
        if record.len() == 0 {
            // Without SEQ, clips and insertions still need letters to have a length.
            self.bases.resize(record.len_by_cigar(), b'N');
        }
        let mut list = List { columns, count: 0, position: 0 };
        let (mut at, mut position) = (0, start);
        for run in record.cigar() {
            let bases = &self.bases[at..at + if run.is_on_read() { run.len } else { 0 }];
            match run.letter {
                b'I' => list.add(b'I', at).string(Series::Insertion, bases),
                b'S' => list.add(b'S', at).string(Series::SoftClip, bases),
                b'D' => list.add(b'D', at).int(Series::Deletion, run.len as i32),
                b'N' => list.add(b'N', at).int(Series::Skip, run.len as i32),
                b'H' => list.add(b'H', at).int(Series::HardClip, run.len as i32),
                b'P' => list.add(b'P', at).int(Series::Padding, run.len as i32),
                _ if record.len() == 0 => {}
                _ if !self.reference.is_faithful(contig) => {
                    list.add(b'b', at).string(Series::Bases, bases)
                }
                _ => {
                    self.reference.letters(contig, position..position + run.len, &mut self.letters);
                    // Nothing matches beyond the contig's end.
                    self.letters.resize(run.len, 0);
                    for_each_mismatch(bases, &self.letters, |i| {
                        let quality = record.qualities()[at + i];
                        list.add_mismatch(at + i, bases[i], quality, self.letters[i]);
                    });
                }
            }
            at += bases.len();
            position += if run.is_on_reference() { run.len } else { 0 };
        }
        list.columns.int(Series::FeatureCount, list.count);
    }
}

#[inline]
fn for_each_mismatch(bases: &[u8], reference: &[u8], mut visit: impl FnMut(usize)) {
    let (ours, theirs) = (bases.as_chunks().0, reference.as_chunks().0);
    for (word, (&ours, &theirs)) in ours.iter().zip(theirs).enumerate() {
        let mut difference = u64::from_le_bytes(ours) ^ u64::from_le_bytes(theirs);
        while difference != 0 {
            let byte = difference.trailing_zeros() as usize / 8;
            visit(8 * word + byte);
            difference &= !(0xff << (8 * byte));
        }
    }
    (8 * ours.len()..bases.len()).filter(|&at| bases[at] != reference[at]).for_each(visit);
}

pub struct Reference<'a> {
    index: &'a Index,
    /// By contig, worked out when its first record comes.
    are_faithful: Vec<OnceLock<bool>>,
}

impl<'a> Reference<'a> {
    pub fn new(index: &'a Index) -> Self {
        Self { index, are_faithful: vec![OnceLock::new(); index.contigs().len()] }
    }

    /// Whether the index has the FASTA's own letters. It has T for U, for one, and then a reader
    /// would not restore the bases that we left out.
    pub fn is_faithful(&self, contig: usize) -> bool {
        let is_faithful = || self.md5(contig, 0..usize::MAX) == self.index.contigs().md5(contig);
        *self.are_faithful[contig].get_or_init(is_faithful)
    }

    /// The part of `span` that the contig has.
    pub fn within(&self, contig: usize, span: Range<usize>) -> Range<usize> {
        let len = self.index.contigs().span(contig).len();
        span.start.min(len)..span.end.min(len)
    }

    /// Replaces `out` by the letters of `span`, up to the contig's end.
    pub fn letters(&self, contig: usize, span: Range<usize>, out: &mut Vec<u8>) {
        let (start, span) = (self.index.contigs().span(contig).start, self.within(contig, span));
        out.clear();
        self.index.text().letters(start + span.start..start + span.end, out);
    }

    pub fn md5(&self, contig: usize, span: Range<usize>) -> [u8; 16] {
        const AT_ONCE: usize = 1 << 16;
        let (mut digest, mut letters, span) = (Md5::new(), Vec::new(), self.within(contig, span));
        for start in span.clone().step_by(AT_ONCE) {
            self.letters(contig, start..span.end.min(start + AT_ONCE), &mut letters);
            digest.update(&letters);
        }
        digest.finalize().into()
    }
}
