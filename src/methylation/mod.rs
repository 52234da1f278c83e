//! What converted reads say of the cytosines that they cover. `docs/bisulfite.md` has the whole.

mod calls;
mod counts;
mod protocol;

pub use calls::{Calls, for_each_calls};
pub use counts::{Methylation, Share};
pub use protocol::Protocol;
