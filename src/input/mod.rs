//! Reading references and reads as people have them, and refusing what is broken.
//!
//! A [`stored`] file's [`compression`] is undone, and a [`scanner`] offers its text to the parsers
//! of [`reads`], of a [`reference`] or of its [`annotation`]. The other files hold what those share.

mod annotation;
mod compression;
mod fasta;
mod format;
mod letters;
mod limits;
mod reads;
mod reference;
mod scanner;
mod stored;
mod sweep;
#[cfg(test)]
mod tests;
mod words;

#[cfg(feature = "internals")]
pub use annotation::from_bytes as annotation_from_bytes;
pub use annotation::{
    Annotation, Gene, Junction, Junctions, Strand, Transcript, read_alt_names, read_annotation,
    read_barcodes, read_junctions,
};
#[cfg(feature = "internals")]
pub use compression::inflate_with_help;
pub use limits::MAX_READ_LENGTH;
pub use reads::{
    CramReference, Read, ReadBatch, ReadOptions, ReadSource, ReadStructure, lasting_lines,
};
#[cfg(any(test, feature = "internals"))]
pub use reference::read_reference_bytes;
pub use reference::{ReferenceSink, read_reference};
pub use stored::{FileId, duplicate, is_standard_stream};
