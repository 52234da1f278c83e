//! SAM and BAM. Each worker has an [`Encoder`]; one [`OrderedWriter`] puts their bytes in order.

mod bam;
mod bgzf;
mod cursor;
mod destination;
mod encoder;
mod format;
mod header;
mod ordered;
mod placement;
mod read_group;
mod record;
mod sam;
mod sequence;
mod side;
mod style;
mod tags;
mod temporary;
#[cfg(test)]
mod tests;

pub use destination::Destination;
pub use encoder::Encoder;
pub use format::Format;
pub use ordered::OrderedWriter;
pub use placement::PlacementWriter;
pub use read_group::ReadGroup;
pub use record::{Record, flags};
pub use style::Style;
