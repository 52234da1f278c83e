//! All that reads are mapped to.

use crate::index::{Index, Mosaic};
use crate::splice::Introns;

#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub index: &'a Index,
    /// A further text, whose locations count as the reference's.
    pub mosaic: Option<&'a Mosaic>,
    /// Present if reads may be spliced.
    pub introns: Option<&'a Introns>,
}

impl<'a> Target<'a> {
    pub fn plain(index: &'a Index) -> Self {
        Self { index, mosaic: None, introns: None }
    }
}
