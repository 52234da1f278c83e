//! The best effort for a read that fits only in local alignments. The guarantee does not cover it.
//!
//! ```text
//! seed hits  ->  anchors  ->  chains  ->  local alignments  ->  cover
//! seek       anchor       link        stitch      cover
//! ```
//!
//! A seed's occurrence is a *seed hit*. It grows along its diagonal into an *anchor*. Anchors that
//! gaps could join make a *chain*, and a chain aligned base by base is a *local alignment*. The
//! local alignments that together explain a read *cover* it. Where reads may be spliced, `splice`
//! takes local alignments on across introns to exons that are too short for an anchor. A long
//! read's parts are chosen in `long`.
//!
//! Nothing here knows of pairs, MAPQ or SAM. A kind of library is its [`Costs`].

mod anchor;
mod block;
mod bridge;
mod chainer;

mod costs;
mod cover;
mod flank;

mod link;
mod local;
mod long;
mod path;

mod seek;
mod splice;
mod stitch;

pub use block::{blocks_of, turned};
pub use chainer::{Chainer, Choices};
pub use costs::Costs;
pub use local::LocalAlignment;
pub use long::MAX_PARTS;
pub use seek::{Effort, Neighbourhood};
