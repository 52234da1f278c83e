//! What `map` and `finish` share: the flags that say what files are written, and writing them.

mod args;
mod files;

pub use args::OutputArgs;
pub use files::Outputs;
pub use files::{finish_with_progress, summarise};
