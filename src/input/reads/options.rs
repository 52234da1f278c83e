//! What the user says about the reads.

#[derive(Clone, Copy, Debug, Default)]
pub struct ReadOptions {
    /// One file holds both mates, one after the other.
    pub interleaved: bool,
    /// Qualities are offset by 64.
    pub phred64: bool,
    /// Comments that are SAM tags are kept.
    pub copy_comments: bool,
}
