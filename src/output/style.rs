//! How mappings are written.

use crate::kind::LibraryKind;
use crate::map::Mapping;

#[derive(Clone, Debug, Default)]
pub struct Style {
    /// Further locations go in an `XA` tag rather than in records.
    pub secondary_tag: bool,
    pub secondary_sequences: bool,
    /// The further parts of a read are flagged as secondary, for tools older than flag 2048.
    pub parts_as_secondary: bool,
    pub no_unmapped: bool,
    /// Each kind has tags of its own, which its next tools expect.
    pub kind: LibraryKind,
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
        match self.kind {
            kind if kind.is_converted() => &CONVERTED,
            kind if kind.is_spliced() => const { &[*b"HI"] },
            kind if kind.is_long => const { &[*b"YP"] },
            _ => &[],
        }
    }
}
