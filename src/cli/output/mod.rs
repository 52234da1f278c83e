//! What `map` and `finish` share: the flags that say what files are written, and writing them.

mod args;
mod files;
mod progress;

pub use args::OutputArgs;
pub use files::Outputs;
pub use progress::{finish_with_progress, summarise};
