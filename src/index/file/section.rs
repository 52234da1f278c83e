//! The sections of the file: those that every index has, and the optional ones.

use crate::dna::Planes;
use crate::index::contigs::ContigRecord;
use crate::index::rank::{Block, Superblock};
use crate::index::shape::Shape;
use crate::index::text::UnknownRun;

/// The discriminants are the sections' numbers in the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    Contigs = 0,
    Names = 1,
    UnknownRuns = 2,
    Text = 3,
    Samples = 4,
    Blocks = 5,
    Superblocks = 6,
    PrimaryRow = 7,
    Qgrams = 8,
    QgramCarries = 9,
}

/// The counts that a [`Shape`] leaves open.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub contigs: usize,
    pub name_bytes: usize,
    pub unknown_runs: usize,
}

impl Section {
    /// In the order in which they are written.
    pub const ALL: [Self; 10] = [
        Self::Contigs,
        Self::Names,
        Self::UnknownRuns,
        Self::Text,
        Self::Samples,
        Self::Blocks,
        Self::Superblocks,
        Self::PrimaryRow,
        Self::Qgrams,
        Self::QgramCarries,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Contigs => "contigs",
            Self::Names => "names",
            Self::UnknownRuns => "unknown runs",
            Self::Text => "text",
            Self::Samples => "samples",
            Self::Blocks => "rank blocks",
            Self::Superblocks => "superblocks",
            Self::PrimaryRow => "primary row",
            Self::Qgrams => "q-grams",
            Self::QgramCarries => "q-gram carries",
        }
    }

    /// The section's length in bytes.
    pub(in crate::index) fn len(self, shape: &Shape, tally: &Tally) -> usize {
        match self {
            Self::Contigs => tally.contigs * size_of::<ContigRecord>(),
            Self::Names => tally.name_bytes,
            Self::UnknownRuns => tally.unknown_runs * size_of::<UnknownRun>(),
            Self::Text => shape.text_words() * size_of::<Planes>(),
            Self::Samples => shape.sample_words() * size_of::<u64>(),
            Self::Blocks => shape.blocks() * size_of::<Block>(),
            Self::Superblocks => shape.superblocks() * size_of::<Superblock>(),
            Self::PrimaryRow => size_of::<u64>(),
            Self::Qgrams => shape.qgram_entries() * size_of::<u32>(),
            Self::QgramCarries => shape.qgram_carries() * size_of::<u64>(),
        }
    }
}

impl Tally {
    /// The length of the three sections together.
    pub fn bytes(&self) -> usize {
        self.contigs * size_of::<ContigRecord>()
            + self.name_bytes
            + self.unknown_runs * size_of::<UnknownRun>()
    }

    /// The whole items that sections of the given lengths hold.
    pub(super) fn from_lengths(len: impl Fn(Section) -> usize) -> Self {
        Self {
            contigs: len(Section::Contigs) / size_of::<ContigRecord>(),
            name_bytes: len(Section::Names),
            unknown_runs: len(Section::UnknownRuns) / size_of::<UnknownRun>(),
        }
    }
}

/// The discriminants are the sections' numbers in the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OptionalSection {
    /// The cuts between unique substrings. It is loaded with the sections, if it is there.
    UniqueSubstrings = 10,
    /// The way from the spliced text back to the genome.
    Transcripts = 16,
    /// A whole index, of the spliced text.
    SplicedText = 17,
    /// A whole index, of the text that converted reads are seeded in.
    ConvertedText = 18,
    /// With ALT or circular contigs: the original reference's length, and each contig's role. The
    /// sections then hold the main text, so a reader must not ignore this.
    Roles = 19,
    /// A whole index, of the ALT contigs.
    AltText = 20,
    /// The original reference's own first four sections, and its transcripts.
    OriginalContigs = 21,
    OriginalNames = 22,
    OriginalRuns = 23,
    OriginalText = 24,
    OriginalTranscripts = 25,
    /// The genes' IDs and names, and the gene of each of the original reference's transcripts.
    Genes = 26,
}

impl OptionalSection {
    pub(super) const NAMED: [(Self, &str); 12] = [
        (Self::UniqueSubstrings, "phrases"),
        (Self::Transcripts, "transcripts"),
        (Self::SplicedText, "spliced text"),
        (Self::ConvertedText, "converted text"),
        (Self::Roles, "roles"),
        (Self::AltText, "ALT text"),
        (Self::OriginalContigs, "given contigs"),
        (Self::OriginalNames, "given names"),
        (Self::OriginalRuns, "given unknown runs"),
        (Self::OriginalText, "given text"),
        (Self::OriginalTranscripts, "given transcripts"),
        (Self::Genes, "genes"),
    ];

    pub(super) fn numbered(number: u32) -> Option<Self> {
        Self::NAMED
            .into_iter()
            .map(|(optional, _)| optional)
            .find(|&optional| optional as u32 == number)
    }

    pub fn name(self) -> &'static str {
        Self::NAMED.into_iter().find(|&(optional, _)| optional == self).map_or("", |(_, name)| name)
    }
}
