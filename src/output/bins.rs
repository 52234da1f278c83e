//! The BAI and CSI indexes of a sorted BAM file.
//!
//! noodles holds and writes them, but we fill them. Its indexer keeps a chunk for every change of
//! bin, which in deep data is one for every few records, and in CSI it gives a bin the offset of
//! its own first record, so that samtools skips an earlier one that reaches in from a larger bin.

use std::collections::BTreeMap;
use std::io;
use std::ops::Range;

use noodles_bam::bai;
use noodles_csi::binning_index::index::reference_sequence::bin::Chunk;
use noodles_csi::binning_index::index::reference_sequence::{self, Bin, Metadata};
use noodles_csi::binning_index::index::{Index, ReferenceSequence};

use super::format::IndexKind;
use super::packer::Extent;
use crate::index::Contigs;

/// The smallest bins, which are also the windows, hold 2^14 bases.
const LEAF_BITS: u32 = 14;
/// The levels below the root: BAI's reach 2^29 bases, and one more reaches all that BAM can hold.
pub const BAI_DEPTH: u32 = 5;
const CSI_DEPTH: u32 = 6;

/// The smallest bin that holds `span`. Bins form a tree, numbered from the root, with eight
/// children each.
#[inline(always)]
pub fn bin(span: &Range<usize>, depth: u32) -> usize {
    let (first, last) = (span.start >> LEAF_BITS, (span.end - 1) >> LEAF_BITS);
    let up = (0..depth).find(|up| first >> (3 * up) == last >> (3 * up));
    up.map_or(0, |up| first_of_level(depth - up) + (first >> (3 * up)))
}

fn first_of_level(level: u32) -> usize {
    (1 << (3 * level)) / 7
}

/// The window at which a bin begins.
fn first_window(bin: usize, depth: u32) -> usize {
    let level = (1..=depth).take_while(|&level| first_of_level(level) <= bin).count() as u32;
    (bin - first_of_level(level)) << (3 * (depth - level))
}

/// An index in the making. All offsets are virtual.
pub struct Bins {
    kind: IndexKind,
    /// By number, for the contigs that have records.
    contigs: BTreeMap<usize, ContigBins>,
    contig_count: usize,
    unplaced: u64,
}

#[derive(Default)]
struct ContigBins {
    chunks: BTreeMap<usize, Vec<Range<u64>>>,
    /// For each window, the offset of the first record that reaches it or a later one.
    windows: Vec<u64>,
    end: u64,
    mapped: u64,
    unmapped: u64,
}

impl Bins {
    pub fn new(kind: IndexKind, contigs: &Contigs) -> Self {
        Self { kind, contigs: BTreeMap::new(), contig_count: contigs.len(), unplaced: 0 }
    }

    fn depth(&self) -> u32 {
        if self.kind == IndexKind::Bai { BAI_DEPTH } else { CSI_DEPTH }
    }

    /// Adds the records of a packet that begins at the byte `offset`.
    pub fn add(&mut self, offset: u64, extents: &[Extent]) {
        let (depth, base) = (self.depth(), offset << 16);
        let mut start = base;
        let together = |a: &Extent, b: &Extent| {
            a.contig == b.contig && bin(&a.span, depth) == bin(&b.span, depth)
        };
        for extents in extents.chunk_by(together) {
            let Some(contig) = extents[0].contig else {
                self.unplaced += extents.len() as u64;
                continue;
            };
            let contig = self.contigs.entry(contig).or_default();
            let first = start;
            for extent in extents {
                contig.count(extent, start);
                start = base + extent.end;
            }
            contig.add_chunk(bin(&extents[0].span, depth), first..start);
        }
    }

    pub fn into_bytes(self) -> io::Result<Vec<u8>> {
        let (depth, mut bytes) = (self.depth(), Vec::new());
        if self.kind == IndexKind::Bai {
            let index = self.build(|contig| contig.windows.iter().map(|&at| at.into()).collect());
            bai::io::Writer::new(&mut bytes).write_index(&index)?;
        } else {
            let index = self.build(|contig| {
                let offset = |bin| contig.windows[first_window(bin, depth)].into();
                contig.chunks.keys().map(|&bin| (bin, offset(bin))).collect()
            });
            let mut writer = noodles_csi::io::Writer::new(&mut bytes);
            writer.write_index(&index)?;
            writer.into_inner().finish()?;
        }
        Ok(bytes)
    }

    fn build<I: reference_sequence::Index>(
        mut self,
        offsets: impl Fn(&ContigBins) -> I,
    ) -> Index<I> {
        let contigs = (0..self.contig_count).map(|contig| {
            let contig = self.contigs.remove(&contig).unwrap_or_default();
            let totals = contig.windows.first().map(|&start| {
                Metadata::new(start.into(), contig.end.into(), contig.mapped, contig.unmapped)
            });
            let chunk = |chunk: &Range<u64>| Chunk::new(chunk.start.into(), chunk.end.into());
            let bins = (contig.chunks.iter())
                .map(|(&bin, chunks)| (bin, Bin::new(chunks.iter().map(chunk).collect())));
            ReferenceSequence::new(bins.collect(), offsets(&contig), totals)
        });
        Index::builder()
            .set_reference_sequences(contigs.collect())
            .set_min_shift(LEAF_BITS as u8)
            .set_depth(self.depth() as u8)
            .set_unplaced_unmapped_record_count(self.unplaced)
            .build()
    }
}

impl ContigBins {
    fn count(&mut self, extent: &Extent, offset: u64) {
        let windows = extent.span.end.div_ceil(1 << LEAF_BITS);
        if windows > self.windows.len() {
            self.windows.resize(windows, offset);
        }
        *(if extent.is_mapped { &mut self.mapped } else { &mut self.unmapped }) += 1;
    }

    /// Chunks that meet in one block are joined, since a reader inflates all of it anyway.
    fn add_chunk(&mut self, bin: usize, chunk: Range<u64>) {
        self.end = chunk.end;
        let chunks = self.chunks.entry(bin).or_insert_with(|| Vec::with_capacity(1));
        match chunks.last_mut() {
            Some(last) if last.end >> 16 == chunk.start >> 16 => last.end = chunk.end,
            _ => chunks.push(chunk),
        }
    }
}

#[cfg(test)]
mod tests {
    use noodles_core::Position;
    use noodles_csi::binning_index::Indexer;
    use noodles_csi::binning_index::index::reference_sequence::index::BinnedIndex;

    use super::*;

    #[test]
    fn a_bin_of_csi_starts_at_the_first_record_that_reaches_it() {
        let spans = [16_300..16_400, 16_390..16_490];
        let mut ours =
            Bins { kind: IndexKind::Csi, contigs: BTreeMap::new(), contig_count: 1, unplaced: 0 };
        let mut theirs = Indexer::<BinnedIndex>::new(LEAF_BITS as u8, CSI_DEPTH as u8).unwrap();
        for (block, span) in (1u64..).zip(&spans) {
            ours.add(
                block,
                &[Extent { contig: Some(0), span: span.clone(), is_mapped: true, end: 9 }],
            );
            let [start, end] = [span.start + 1, span.end].map(|at| Position::new(at).unwrap());
            let chunk = Chunk::new((block << 16).into(), (block << 16 | 9).into());
            theirs.add_record(Some((0, start, end, true)), chunk).unwrap();
        }
        let ours =
            noodles_csi::io::Reader::new(&ours.into_bytes().unwrap()[..]).read_index().unwrap();
        let first_block = |index: &noodles_csi::Index| {
            index.reference_sequences()[0].index()[&bin(&spans[1], CSI_DEPTH)].compressed()
        };
        assert_eq!([first_block(&ours), first_block(&theirs.build(1))], [1, 2]);
    }
}
