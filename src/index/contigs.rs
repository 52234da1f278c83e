//! The contigs: their names, digests and places in the text.

use std::iter::once;
use std::ops::Range;

use anyhow::{Result, ensure};
use bytemuck::{Pod, Zeroable};

use super::boundaries::Boundaries;
use super::contig_maps::{Circle, ContigMap, Role};
use crate::dna::span::overlap;

/// A contig as the file stores it. It starts, and so does its name, where the one before ends.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct ContigRecord {
    pub end: u64,
    pub name_end: u64,
    pub md5: [u8; 16],
}

pub struct Contigs {
    /// Each contig's start, and then the text's end.
    starts: Boundaries,
    name_starts: Vec<usize>,
    names: String,
    digests: Vec<[u8; 16]>,
    /// Empty if all are linear.
    roles: Vec<Role>,
    /// Empty unless this text is made of an original reference.
    contig_maps: Vec<ContigMap>,
    /// The bases that unrolling circles has added.
    margins: usize,
}

impl Contigs {
    pub(super) fn new(records: &[ContigRecord], names: &[u8], bases: usize) -> Result<Self> {
        let starts = partition(records.iter().map(|record| record.end), bases)?;
        let name_starts = partition(records.iter().map(|record| record.name_end), names.len())?;
        ensure!(names.iter().all(u8::is_ascii_graphic), "a contig's name is not printable");
        Ok(Self {
            starts: Boundaries::new(starts),
            name_starts,
            names: String::from_utf8(names.to_vec())?,
            digests: records.iter().map(|record| record.md5).collect(),
            roles: Vec::new(),
            contig_maps: Vec::new(),
            margins: 0,
        })
    }

    pub(super) fn relate(&mut self, roles: &[Role], contig_maps: &[ContigMap]) {
        (self.roles, self.contig_maps) = (roles.to_vec(), contig_maps.to_vec());
        self.margins =
            contig_maps.iter().map(|contig_map| contig_map.mapped_len() - contig_map.len).sum();
    }

    pub(super) fn contig_maps(&self) -> &[ContigMap] {
        &self.contig_maps
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.digests.len()
    }

    /// The length of all the contigs together.
    #[inline(always)]
    pub fn bases(&self) -> usize {
        self.starts.positions()[self.len()]
    }

    /// The contig that holds a text position; past the text's end, the last.
    #[inline(always)]
    pub fn at(&self, position: usize) -> usize {
        self.starts.count_through(position).min(self.len()) - 1
    }

    /// A contig's text positions.
    #[inline(always)]
    pub fn span(&self, id: usize) -> Range<usize> {
        self.starts.positions()[id]..self.starts.positions()[id + 1]
    }

    #[inline(always)]
    pub fn name(&self, id: usize) -> &str {
        &self.names[self.name_starts[id]..self.name_starts[id + 1]]
    }

    pub fn role(&self, id: usize) -> Role {
        self.roles.get(id).copied().unwrap_or_default()
    }

    #[inline]
    pub fn is_circle(&self, id: usize) -> bool {
        matches!(self.role(id), Role::Circle { .. })
    }

    /// Whether any contig of this text is an unrolled circle.
    #[inline(always)]
    pub fn has_unrolled(&self) -> bool {
        self.margins > 0
    }

    /// Whether most of this text only repeats the rest, as that of a small circle does.
    pub fn is_mostly_laps(&self) -> bool {
        2 * self.margins > self.bases()
    }

    /// The circle that a contig of this text is unrolled from, if any.
    #[inline(always)]
    pub fn unrolled(&self, id: usize) -> Option<Circle> {
        Circle::new(self.contig_maps.get(id)?, self.span(id).start)
    }

    /// Whether two stretches of a contig share a base, in any lap.
    pub fn overlaps(&self, id: usize, a: &Range<usize>, b: &Range<usize>) -> bool {
        self.unrolled(id).map_or(overlap(a, b) > 0, |circle| circle.overlaps(a, b))
    }

    /// Whether two positions or diagonals of a contig are the same, in any lap.
    #[inline]
    pub fn are_same(&self, id: usize, a: isize, b: isize) -> bool {
        a == b || self.unrolled(id).is_some_and(|circle| (a - b) % circle.len as isize == 0)
    }

    /// The MD5 of a contig's upper-case letters: SAM's `M5`.
    pub fn md5(&self, id: usize) -> [u8; 16] {
        self.digests[id]
    }
}

/// Zero and then `ends`, provided that they cut `0..total` into pieces.
fn partition(ends: impl Iterator<Item = u64>, total: usize) -> Result<Vec<usize>> {
    let cuts: Vec<usize> = once(0).chain(ends.map(|end| end as usize)).collect();
    ensure!(cuts.is_sorted() && cuts.last() == Some(&total), "its contigs do not add up");
    Ok(cuts)
}
