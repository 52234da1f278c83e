//! How placements are written.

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
}
