//! Collects a reference as it is read: packed bases, unknown letters and contigs.

use anyhow::{Context, Result, ensure};
use md5::{Digest, Md5};

use super::needs::{least_memory, reading_memory};
use super::packed::{PackedText, WORD};
use crate::dna::{self, UNKNOWN};
use crate::index::contigs::ContigRecord;
use crate::index::file::Tally;
use crate::index::text::UnknownRun;
use crate::input::ReferenceSink;

pub struct Reference {
    pub(super) bases: usize,
    pub(super) tally: Tally,
    /// The bytes of memory that the build may use.
    pub(super) budget: usize,
    /// Those of them that further texts and tables hold meanwhile.
    pub(super) held: usize,
    /// The most memory that reading it took, if a large window or an annotation made that count.
    pub(super) reading_memory: usize,
    /// Whether it holds its own reverse complement.
    pub(super) has_both_strands: bool,
    knows_alts: bool,
    /// Dropped once the budget is sure to fail. Counting goes on, to say what would be enough.
    pub(super) content: Option<Content>,
}

pub(super) struct Content {
    pub text: PackedText,
    pub runs: Vec<UnknownRun>,
    pub contigs: Vec<ContigRecord>,
    pub names: Vec<u8>,
    digest: Md5,
}

impl Reference {
    /// An empty reference, to be indexed within `budget` bytes of memory.
    pub fn new(budget: usize) -> Self {
        let content = Content {
            text: PackedText::new(),
            runs: Vec::new(),
            contigs: Vec::new(),
            names: Vec::new(),
            digest: Md5::new(),
        };
        Self {
            bases: 0,
            tally: Tally::default(),
            budget,
            held: 0,
            knows_alts: false,
            has_both_strands: false,
            reading_memory: 0,
            content: Some(content),
        }
    }

    /// One contig with no name, digest or unknown letters.
    pub(super) fn of_text(text: PackedText, budget: usize) -> Self {
        let (bases, tally) = (text.len(), Tally { contigs: 1, ..Tally::default() });
        let contigs = vec![ContigRecord { end: bases as u64, name_end: 0, md5: [0; 16] }];
        let content =
            Content { text, runs: Vec::new(), contigs, names: Vec::new(), digest: Md5::new() };
        Self { bases, tally, content: Some(content), ..Self::new(budget) }
    }

    #[cfg(any(test, feature = "internals"))]
    pub fn from_contigs(contigs: &[(&str, &[u8])]) -> Self {
        let mut reference = Self::new(usize::MAX);
        for (name, letters) in contigs {
            reference
                .begin_contig(name)
                .and_then(|()| reference.letters(letters))
                .and_then(|()| reference.end_contig())
                .expect("collecting never fails");
        }
        reference
    }

    /// Says whether the user names the ALT contigs.
    pub fn expect_alts(&mut self, are_named: bool) {
        self.knows_alts = are_named;
    }

    /// The part of the budget that is free until its suffixes are sorted.
    pub fn room(&self) -> usize {
        self.budget.saturating_sub(least_memory(self.bases, &self.tally))
    }

    /// Takes `bytes` out of the budget, for something that waits while this text is indexed.
    pub fn hold(&mut self, bytes: usize) {
        self.held += bytes;
    }

    pub fn held(&self) -> usize {
        self.held
    }

    pub fn bases(&self) -> usize {
        self.bases
    }

    pub(super) fn content(&self) -> Result<&Content> {
        self.content.as_ref().context("the reference is over the memory budget")
    }

    pub fn tally(&self) -> &Tally {
        &self.tally
    }
}

impl ReferenceSink for Reference {
    fn begin_contig(&mut self, name: &str) -> Result<()> {
        self.tally.contigs += 1;
        self.tally.name_bytes += name.len();
        if let Some(content) = &mut self.content {
            content.names.extend_from_slice(name.as_bytes());
        }
        Ok(())
    }

    fn letters(&mut self, letters: &[u8]) -> Result<()> {
        self.respelt_letters(letters, letters)
    }

    fn respelt_letters(&mut self, letters: &[u8], spelling: &[u8]) -> Result<()> {
        self.bases += letters.len();
        let Some(content) = &mut self.content else {
            // At worst one too many for each piece, which errs towards asking for enough.
            let runs = letters.chunk_by(|a, b| a == b).filter(|run| dna::code(run[0]) == UNKNOWN);
            self.tally.unknown_runs += if all_known(letters) { 0 } else { runs.count() };
            return Ok(());
        };
        // htslib checks `M5` against the FASTA file, and not against what its letters mean.
        content.digest.update(spelling);
        let (words, rest) = letters.as_chunks::<WORD>();
        words.iter().for_each(|word| content.push_word(word));
        content.push_slowly(rest);
        self.tally.unknown_runs = content.runs.len();
        if least_memory(self.bases, &self.tally) > self.budget {
            self.content = None;
        }
        Ok(())
    }

    fn knows_alts(&self) -> bool {
        self.knows_alts
    }

    fn allow_window(&mut self, bytes: usize) -> Result<()> {
        let Some(memory) = reading_memory(self.bases, &self.tally, bytes) else { return Ok(()) };
        // To go on and learn what would be enough would itself overrun the budget.
        ensure!(
            memory <= self.budget,
            "the file was compressed with a large window, as by `zstd --long` or `xz -9`, and to \
             decompress it takes more than the budget of {} MiB; decompress it to a file first, \
             or give more --memory",
            self.budget >> 20
        );
        self.reading_memory = self.reading_memory.max(memory);
        Ok(())
    }

    fn end_contig(&mut self) -> Result<()> {
        if let Some(content) = &mut self.content {
            content.contigs.push(ContigRecord {
                end: content.text.len() as u64,
                name_end: content.names.len() as u64,
                md5: content.digest.finalize_reset().into(),
            });
        }
        Ok(())
    }
}

impl Content {
    fn push_word(&mut self, letters: &[u8; WORD]) {
        if !all_known(letters) {
            return self.push_slowly(letters);
        }
        let eights = letters.as_chunks().0.iter();
        self.text.push(eights.fold(0, |word, &eight| word << 16 | pack_eight(eight)), WORD);
    }

    /// Appends up to a word of letters of any kind.
    fn push_slowly(&mut self, letters: &[u8]) {
        let mut word = 0;
        for (i, &letter) in letters.iter().enumerate() {
            let base = match dna::code(letter) {
                UNKNOWN => self.note_unknown(self.text.len() + i, letter),
                base => base,
            };
            word |= u64::from(base) << (62 - 2 * i);
        }
        self.text.push(word, letters.len());
    }

    /// Records an unknown letter, and returns the base that stands in for it.
    fn note_unknown(&mut self, position: usize, letter: u8) -> u8 {
        let letter = u32::from(letter);
        match self.runs.last_mut() {
            Some(run)
                if run.span().end == position && run.letter == letter && run.len < u32::MAX =>
            {
                run.len += 1;
            }
            _ => self.runs.push(UnknownRun { start: position as u64, len: 1, letter }),
        }
        filler(position)
    }
}

/// A pseudo-random base, so that a run of N is no repeat, for the sorter or for seeds.
fn filler(position: usize) -> u8 {
    xxhash_rust::xxh3::xxh3_64(&(position as u64).to_le_bytes()) as u8 & 3
}

#[inline]
fn all_known(letters: &[u8]) -> bool {
    // No early exit, so that it vectorises.
    letters.iter().fold(0, |codes, &letter| codes | dna::code(letter)) < UNKNOWN
}

/// The codes of eight of A, C, G and T in 16 bits, the first highest.
#[inline]
fn pack_eight(letters: [u8; 8]) -> u64 {
    let letters = u64::from_be_bytes(letters);
    let mut codes = (letters >> 1 ^ letters >> 2) & 0x0303_0303_0303_0303;
    codes = (codes | codes >> 6) & 0x000F_000F_000F_000F;
    codes = (codes | codes >> 12) & 0x0000_00FF_0000_00FF;
    (codes | codes >> 24) & 0xFFFF
}
