//! How placements are written.

use crate::map::Mapping;

#[derive(Clone, Debug, Default)]
pub struct Style {
    /// Further locations go in an `XA` tag rather than in records.
    pub secondary_tag: bool,
    pub secondary_sequences: bool,
    /// The further parts of a read are flagged as secondary, for tools older than flag 2048.
    pub parts_as_secondary: bool,
    pub no_unmapped: bool,
    /// Records have the tags that tools for RNA expect.
    pub spliced: bool,
    /// `SA` gives only the outline of each CIGAR, since long reads have very long ones.
    pub outlines_parts: bool,
    /// Records have the tags that methylation is called from.
    pub converted: bool,
}

impl Style {
    /// In `best` mode the only further locations are those on ALT contigs, where BWA's users look
    /// for them.
    pub fn lists_in_tag(&self, mapping: &Mapping) -> bool {
        self.secondary_tag || !mapping.is_listing
    }

    /// The tags that only this kind of library gets, and so cannot take over from its reads.
    pub fn own_tags(&self) -> &'static [[u8; 2]] {
        const CONVERTED: [[u8; 2]; 4] = [*b"XM", *b"XR", *b"XG", *b"YE"];
        match self {
            Self { converted: true, .. } => &CONVERTED,
            Self { spliced: true, .. } => const { &[*b"HI"] },
            Self { outlines_parts: true, .. } => const { &[*b"YP"] },
            _ => &[],
        }
    }
}
