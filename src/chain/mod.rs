//! Seed, chain and extend: the best effort for a read that fits only in part. The guarantee does
//! not cover it.
//!
//! ```text
//! seed hits  ->  anchors  ->  chains  ->  local alignments  ->  supplementary alignments
//! seek           anchor       link        stitch                cover
//! ```
//!
//! A seed hit grows along its diagonal into an *anchor*. Anchors that gaps could join make a chain,
//! and a chain aligned base by base is a local alignment. Nothing here knows of pairs, MAPQ or SAM.
//!
//! Every kind of library has its [`Costs`], and two have a strategy of their own: `splice` extends
//! alignments across introns, and `long` chooses a long read's parts before it aligns them.

mod anchor;
mod block;
mod breakpoint;
mod certify;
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
mod votes;

pub use block::{blocks_of, turned};
pub use breakpoint::{MIN_PART, ShortPart};
pub use chainer::{Chainer, Choices, FIRM_SUPPORT};
pub use costs::Costs;
pub use local::LocalAlignment;
pub use long::MAX_PARTS;
pub use seek::{Effort, Neighbourhood};
pub use splice::tail_bases;
