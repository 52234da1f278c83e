//! The limits on a record, and the errors for passing them.

use anyhow::{Error, anyhow};

use super::scanner::Overrun;

/// The most bases a read may have.
pub const MAX_READ_LENGTH: usize = 10_000;

/// The most that BAM can hold.
pub const MAX_NAME_LENGTH: usize = 254;

/// The most bytes that a read's record or a contig's title may take, blank lines included.
pub const MAX_RECORD_SIZE: usize = 128 << 10;

/// The most bytes of text in the header of SAM, BAM or CRAM.
pub const MAX_HEADER_SIZE: usize = 64 << 20;

#[cold]
pub fn header_too_large() -> Error {
    anyhow!("the header is over the limit of {} MiB", MAX_HEADER_SIZE >> 20)
}

#[cold]
pub fn read_too_long() -> Error {
    anyhow!(
        "the read is longer than the limit of {MAX_READ_LENGTH} bases; filter such reads out \
         (`seqkit seq -M {MAX_READ_LENGTH}`), or use a long-read mapper"
    )
}

#[cold]
pub fn record_too_large() -> Error {
    anyhow!("the record takes more than the limit of {} KiB", MAX_RECORD_SIZE >> 10)
}

#[cold]
pub fn title_too_long() -> Error {
    anyhow!(
        "the title, with any blank lines before it, is longer than the limit of {} KiB",
        MAX_RECORD_SIZE >> 10
    )
}

/// Puts `meaning` in the place of an [`Overrun`], and leaves other errors as they are.
#[inline]
pub fn overrun_means(meaning: fn() -> Error) -> impl Fn(Error) -> Error {
    move |error| if error.is::<Overrun>() { meaning() } else { error }
}
