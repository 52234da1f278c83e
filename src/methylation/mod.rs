//! What converted reads say of the cytosines that they cover. `docs/output.md` has the tags.

mod calls;
mod counts;

pub use calls::{Calls, for_each_calls};
pub use counts::{Methylation, Share};
