//! What every layer of compression reads from, and gives.

use std::io::Read;

pub type Bytes = Box<dyn Read + Send>;

/// No more than a pipe holds, so that reading ahead never waits on a writer that waits on us.
pub const READ_SIZE: usize = 64 << 10;
