//! Reading references and reads as people have them, and refusing what is broken.

mod bam;
mod batch;
mod bgzf;
mod compression;
mod contig_names;
mod cutter;
mod fasta;
mod fastq;
mod find;
mod format;
mod gzip;
mod identity;
mod letters;
mod limits;
mod mates;
mod read_file;
mod reference;
mod scanner;
mod source;
mod stored;
mod tags;
mod tidy;

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub use batch::{Read, ReadBatch};
pub use identity::{FileId, duplicate, is_standard_stream};
pub use limits::MAX_READ_LENGTH;
#[cfg(any(test, feature = "internals"))]
pub use reference::read_reference_bytes;
pub use reference::{ReferenceSink, read_reference};
pub use source::{ReadOptions, ReadSource};

/// Where a title's first word is.
#[inline]
fn first_word(title: &[u8]) -> Range<usize> {
    let start = title.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
    start..memchr::memchr2(b' ', b'\t', &title[start..]).map_or(title.len(), |end| start + end)
}

/// Text from a file, made short and safe for a message.
fn quoted(text: &[u8]) -> String {
    const MAX_SHOWN: usize = 80;
    let ellipsis = if text.len() > MAX_SHOWN { "..." } else { "" };
    format!("'{}{ellipsis}'", text[..text.len().min(MAX_SHOWN)].escape_ascii())
}

/// Locks `mutex` even after a panic elsewhere, which is then the only one reported.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests;
