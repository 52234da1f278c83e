//! The optional sections. A run loads and verifies only those that it needs.

/// The discriminants are the sections' numbers in the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Annex {
    /// The cuts between unique phrases. It is loaded with the sections, if it is there.
    Phrases = 10,
    /// The way from the spliced text back to the genome.
    Transcripts = 16,
    /// A whole index, of the spliced text.
    SplicedText = 17,
    /// A whole index, of the text that converted reads are seeded in.
    ConvertedText = 18,
    /// With ALT or circular contigs: the given reference's length, and each contig's role. The
    /// sections then hold the main text, so a reader must not ignore this.
    Roles = 19,
    /// A whole index, of the ALT contigs.
    AltText = 20,
    /// The given reference's own first four sections, and its transcripts.
    GivenContigs = 21,
    GivenNames = 22,
    GivenRuns = 23,
    GivenText = 24,
    GivenTranscripts = 25,
}

impl Annex {
    pub(super) const NAMED: [(Self, &str); 11] = [
        (Self::Phrases, "phrases"),
        (Self::Transcripts, "transcripts"),
        (Self::SplicedText, "spliced text"),
        (Self::ConvertedText, "converted text"),
        (Self::Roles, "roles"),
        (Self::AltText, "ALT text"),
        (Self::GivenContigs, "given contigs"),
        (Self::GivenNames, "given names"),
        (Self::GivenRuns, "given unknown runs"),
        (Self::GivenText, "given text"),
        (Self::GivenTranscripts, "given transcripts"),
    ];

    pub(super) fn numbered(number: u32) -> Option<Self> {
        Self::NAMED.into_iter().map(|(annex, _)| annex).find(|&annex| annex as u32 == number)
    }

    pub fn name(self) -> &'static str {
        Self::NAMED.into_iter().find(|&(annex, _)| annex == self).map_or("", |(_, name)| name)
    }
}
