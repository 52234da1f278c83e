//! The best effort for a read that fits only in pieces. The guarantee does not cover it.
//!
//! ```text
//! clues  ->  anchors  ->  chains  ->  pieces  ->  cover
//! seek       anchor       link        stitch      cover
//! ```
//!
//! A seed's occurrence is a *clue*. It grows along its diagonal into an *anchor*. Anchors that gaps
//! could join make a *chain*, and a chain aligned base by base is a *piece*. The pieces that
//! together explain a read *cover* it. Where reads may be spliced, `splice` takes pieces on across
//! introns to exons that are too short for an anchor. A long read's parts are chosen in `long`.
//!
//! Nothing here knows of pairs, MAPQ or SAM. A kind of library is its [`Costs`].

mod anchor;
mod block;
mod bridge;
mod chainer;
mod circles;
mod costs;
mod cover;
mod jump;
mod link;
mod long;
mod loose;
mod path;
mod piece;
mod route;
mod seek;
mod splice;
mod stitch;
mod witnesses;

pub use block::{blocks_of, turned};
pub use chainer::{Chainer, Choices};
pub use costs::Costs;
pub use long::MOST_PARTS;
pub use piece::Piece;
pub use seek::{Effort, Neighbourhood};
