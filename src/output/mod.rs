//! SAM, BAM and CRAM, and their indexes.
//!
//! Each thread has an [`Encoder`], which makes records, and a [`Packer`], which compresses them.
//! One [`OrderedWriter`] hands the packets in order to the [`AlignmentFile`].

mod bam;
mod bam_record;
mod bgzf;
mod bins;
mod converted;
mod cram;
mod cursor;
mod destination;
mod encoder;
mod file;
mod format;
mod header;
mod md;
mod ordered;
mod packer;
mod packet;
mod read_group;
mod record;
mod records;
mod sam;
mod sequence;
mod side;
mod stranded;
mod style;
mod tags;
mod temporary;
#[cfg(test)]
mod tests;

pub use bam_record::BamRecord;
pub use bgzf::END_OF_FILE as BGZF_END;
pub use destination::{Destination, resolved};
pub use encoder::Encoder;
pub use file::AlignmentFile;
pub use format::{Format, IndexKind, Layout};
pub use header::{Header, field as header_field};
pub use ordered::OrderedWriter;
pub use packer::{Packer, Packing};
pub use packet::Packet;
pub use read_group::ReadGroup;
#[cfg(any(test, feature = "internals"))]
pub use record::Record;
pub use record::flags;
pub use records::RecordWriter;
pub use style::Style;
pub use temporary::remove_unfinished;
