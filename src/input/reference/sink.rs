//! Whoever builds on a reference.

use anyhow::Result;

/// Receives a reference. Each contig has a unique name that SAM allows, and at least one letter.
pub trait ReferenceSink {
    fn begin_contig(&mut self, name: &str) -> Result<()>;
    /// The contig's next letters: upper-case IUPAC codes, with U as T.
    fn letters(&mut self, letters: &[u8]) -> Result<()>;
    fn end_contig(&mut self) -> Result<()>;

    /// The same as [`Self::letters`], where the file spells some of them `U`, `X`, `.` or `-`.
    fn respelt_letters(&mut self, letters: &[u8], _spelling: &[u8]) -> Result<()> {
        self.letters(letters)
    }

    /// Whether it has been told which contigs are ALT, so that they need no warning.
    fn knows_alts(&self) -> bool {
        false
    }

    /// Hears how much memory the file's decompressor has come to hold, and may object.
    fn allow_window(&mut self, _bytes: usize) -> Result<()> {
        Ok(())
    }
}
