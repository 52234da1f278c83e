//! The limits on a record, and the errors for passing them.

use anyhow::{Error, anyhow};

use super::scanner::Overrun;

/// The most bases a read may have, unless reads are declared long.
pub const MAX_READ_LENGTH: usize = 10_000;

pub const MAX_LONG_READ_LENGTH: usize = 30_000_000;

/// The most that BAM can hold.
pub const MAX_NAME_LENGTH: usize = 254;

/// The most bytes that a read's record or a contig's title may take, blank lines included.
pub const MAX_RECORD_SIZE: usize = 128 << 10;

/// The same for a long read, whose tags may hold several numbers for each base.
const MAX_LONG_RECORD_SIZE: usize = 256 << 20;

/// The most bytes of text in the header of SAM, BAM or CRAM.
pub const MAX_HEADER_SIZE: usize = 64 << 20;

#[cold]
pub fn header_too_large() -> Error {
    anyhow!("the header is over the limit of {} MiB", MAX_HEADER_SIZE >> 20)
}

/// The limits that depend on the kind of read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Limits {
    pub bases: usize,
    pub record_size: usize,
}

impl Limits {
    const SHORT: Self = Self { bases: MAX_READ_LENGTH, record_size: MAX_RECORD_SIZE };
    const LONG: Self = Self { bases: MAX_LONG_READ_LENGTH, record_size: MAX_LONG_RECORD_SIZE };

    pub fn new(is_long: bool) -> Self {
        if is_long { Self::LONG } else { Self::SHORT }
    }

    /// Where a line of bases that begins at `position` must end, in a record that must end at
    /// `fence` and has `bases` so far. The room for tags is not for an overlong read to fill.
    pub fn fence_for_bases(self, position: usize, fence: usize, bases: usize) -> usize {
        fence.min(position + self.bases.saturating_sub(bases) + MAX_RECORD_SIZE)
    }

    #[cold]
    pub fn read_too_long(self) -> Error {
        let bases = self.bases;
        anyhow!(
            "the read is longer than the limit of {bases} bases; filter such reads out \
             (`seqkit seq -M {bases}`){}",
            self.cure(", or map")
        )
    }

    #[cold]
    pub fn record_too_large(self) -> Error {
        anyhow!("the record takes more than the limit of {}{}", self.size(), self.cure("; map"))
    }

    #[cold]
    pub fn title_too_long(self) -> Error {
        anyhow!("{}{}", title_over(&self.size()), self.cure("; map"))
    }

    fn size(self) -> String {
        match self.record_size >> 20 {
            0 => format!("{} KiB", self.record_size >> 10),
            mebibytes => format!("{mebibytes} MiB"),
        }
    }

    fn cure(self, lead: &str) -> String {
        if self == Self::LONG { String::new() } else { format!("{lead} long reads with -x long") }
    }
}

#[cold]
pub fn contig_title_too_long() -> Error {
    anyhow!(title_over(&Limits::SHORT.size()))
}

fn title_over(size: &str) -> String {
    format!("the title, with any blank lines before it, is longer than the limit of {size}")
}

/// Puts `meaning` in the place of an [`Overrun`], and leaves other errors as they are.
#[inline]
pub fn overrun_means(meaning: impl Fn() -> Error) -> impl Fn(Error) -> Error {
    move |error| if error.is::<Overrun>() { meaning() } else { error }
}
