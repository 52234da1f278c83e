//! SAM, BAM, CRAM and PAF, and their indexes.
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
pub mod fastq;
mod file;
mod format;
mod header;
mod md;
mod ordered;
mod packer;
mod paf;
mod read_group;
mod records;
mod relay;
mod sam;
mod sequence;
mod stranded;
mod temporary;
#[cfg(test)]
mod tests;

pub use bam_record::BamRecord;
pub use bgzf::END_OF_FILE as BGZF_END;
pub use destination::{Destination, resolved};
#[cfg(any(test, feature = "internals"))]
pub use encoder::Record;
pub use encoder::{Encoder, flags};
pub use file::AlignmentFile;
pub use format::{Format, IndexKind, Layout};
pub use header::{Header, field as header_field};
pub use ordered::{OrderedWriter, Parcel, Receiver};
pub use packer::{Packer, Packet, Packing};
pub use read_group::ReadGroup;
pub use records::{RecordWriter, Style};
pub use relay::Relay;
pub use temporary::remove_unfinished;
