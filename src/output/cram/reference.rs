//! The index's text, as the reference that a reader will take from FASTA.

use std::ops::Range;
use std::sync::OnceLock;

use md5::{Digest, Md5};

use crate::index::Index;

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
