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
}

impl Annex {
    pub(super) const ALL: [Self; 4] =
        [Self::Phrases, Self::Transcripts, Self::SplicedText, Self::ConvertedText];

    pub fn name(self) -> &'static str {
        match self {
            Self::Phrases => "phrases",
            Self::Transcripts => "transcripts",
            Self::ConvertedText => "converted text",
            Self::SplicedText => "spliced text",
        }
    }
}
