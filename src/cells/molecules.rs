//! From sorted reads to molecules, one barcode at a time.
//!
//! UMIs are joined within a gene. If one is then in several genes, the gene with most of its reads
//! keeps it, and none does if two have as many.

use std::cmp::Reverse;

use anyhow::Result;
use bytemuck::{Pod, Zeroable};

use super::corrections::CorrectionWriter;
use super::matrix::{Entry, MatrixWriter};
use crate::umi::Directional;

/// A read that counts. The fields are in the order in which they sort.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub struct Key {
    pub cell: u32,
    pub gene: u32,
    pub umi: u32,
    /// Tells a molecule's reads apart, so that the sorter need not hold them all at once.
    pub serial: u32,
}

pub struct Collapser {
    /// The bases of a UMI at which an error is mended: all or none.
    mended: usize,
    pub matrix: MatrixWriter,
    pub corrections: Option<CorrectionWriter>,
    /// The distinct keys of the barcode in hand, and their reads.
    keys: Vec<Key>,
    reads: Vec<u64>,
    directional: Directional,
}

impl Collapser {
    pub fn new(mended: usize, matrix: MatrixWriter, corrections: Option<CorrectionWriter>) -> Self {
        let (keys, reads, directional) = Default::default();
        Self { mended, matrix, corrections, keys, reads, directional }
    }

    #[inline]
    pub fn add(&mut self, key: Key) -> Result<()> {
        let key = Key { serial: 0, ..key };
        match self.keys.last().zip(self.reads.last_mut()) {
            Some((last, reads)) if *last == key => {
                *reads += 1;
                return Ok(());
            }
            Some((last, _)) if last.cell != key.cell => self.end_barcode()?,
            _ => {}
        }
        self.keys.push(key);
        self.reads.push(1);
        Ok(())
    }

    pub fn end_barcode(&mut self) -> Result<()> {
        let Self { mended, matrix, corrections, keys, reads, directional } = self;
        let Some(&Key { cell, .. }) = keys.first() else { return Ok(()) };
        let mut roots = Vec::with_capacity(keys.len());
        for gene in keys.chunk_by(|a, b| a.gene == b.gene) {
            let first = roots.len();
            let without = |nth: usize, at: usize| u64::from(gene[nth].umi & !(3 << (2 * at)));
            let own = directional.roots(&reads[first..first + gene.len()], *mended, without);
            roots.extend(own.iter().map(|&root| first + root as usize));
        }
        for (nth, &root) in roots.iter().enumerate().filter(|&(nth, &root)| nth != root) {
            reads[root] += std::mem::take(&mut reads[nth]);
        }
        // From here on, a key is a molecule if it has reads.
        let mut molecules = Vec::from_iter((0..keys.len()).filter(|&nth| reads[nth] > 0));
        molecules.sort_unstable_by_key(|&nth| (keys[nth].umi, Reverse(reads[nth])));
        for rivals in molecules.chunk_by(|&a, &b| keys[a].umi == keys[b].umi) {
            let is_won = rivals.get(1).is_none_or(|&second| reads[second] < reads[rivals[0]]);
            rivals[usize::from(is_won)..].iter().for_each(|&nth| reads[nth] = 0);
        }

        let mut entries: Vec<Entry> = Vec::new();
        for (key, _) in keys.iter().zip(&*reads).filter(|&(_, &reads)| reads > 0) {
            match entries.last_mut().filter(|last| last.gene == key.gene) {
                Some(last) => last.molecules += 1,
                None => entries.push(Entry { gene: key.gene, molecules: 1 }),
            }
        }
        matrix.add(cell, &entries, reads.iter().sum())?;
        if let Some(corrections) = corrections {
            for (nth, &root) in roots.iter().enumerate().filter(|&(nth, _)| reads[nth] == 0) {
                corrections.add(keys[nth], (reads[root] > 0).then_some(keys[root].umi))?;
            }
        }
        keys.clear();
        reads.clear();
        Ok(())
    }
}
