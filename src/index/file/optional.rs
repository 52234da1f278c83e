//! The optional sections. A run loads and verifies only those that it needs.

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
}

impl OptionalSection {
    pub(super) const NAMED: [(Self, &str); 11] = [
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
