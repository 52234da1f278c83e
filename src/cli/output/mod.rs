//! What `map` and `finish` share: the flags that say what files are written, and writing them.

mod args;
mod files;
mod picard;

pub use args::OutputArgs;
pub use files::{Outputs, finish_with_progress, summarise};
