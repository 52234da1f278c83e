//! What the user says about the reads.

#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// One file holds both mates, one after the other.
    pub interleaved: bool,
    /// Single reads may stand among the pairs of one file.
    pub singles: bool,
    /// Reads may have millions of bases, and tags to match.
    pub long: bool,
    /// Qualities are offset by 64.
    pub phred64: bool,
    /// Comments that are SAM tags are kept.
    pub copy_comments: bool,
    /// Lines for the header, as [`lasting_lines`](super::header::lasting_lines) gives them.
    pub header_lines: Vec<String>,
    /// The reads' own `RG` tags will not be written, and so need no lines.
    pub replaces_read_groups: bool,
}
