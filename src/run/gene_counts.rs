//! `--gene-counts`: the reads or pairs in each gene, by the rules of STAR's `--quantMode GeneCounts`.
//!
//! A read with one place counts for a gene if its aligned bases meet that gene's exons and no
//! other's. The three columns take genes on either strand, on the first mate's, and on the other.

use std::io::Write;

use anyhow::Result;

use crate::chain::blocks_of;
use crate::input::Strand;
use crate::map::Mapping;
use crate::reference::Genes;

/// The rows before the genes' own.
const SUMMARY: [&str; 4] = ["N_unmapped", "N_multimapping", "N_noFeature", "N_ambiguous"];
const UNMAPPED: usize = 0;
const MULTIMAPPING: usize = 1;
const NO_FEATURE: usize = 2;
const AMBIGUOUS: usize = 3;

#[derive(Clone, Default)]
pub struct GeneCounts {
    /// Empty until a read has been counted.
    rows: Vec<[u64; 3]>,
}

impl GeneCounts {
    pub(super) fn record(&mut self, mapping: &Mapping, genes: &Genes) {
        self.rows.resize(SUMMARY.len() + genes.len(), [0; 3]);
        for (column, row) in rows_of(mapping, genes).into_iter().enumerate() {
            self.rows[row][column] += 1;
        }
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.rows.resize(self.rows.len().max(other.rows.len()), [0; 3]);
        let counts = self.rows.as_flattened_mut().iter_mut();
        counts.zip(other.rows.as_flattened()).for_each(|(count, more)| *count += more);
    }

    /// The four columns of STAR's `ReadsPerGene.out.tab`.
    pub fn table(&self, genes: &Genes) -> Result<Vec<u8>> {
        let mut table = Vec::new();
        for (row, name) in SUMMARY.into_iter().chain(genes.names().map(|[id, _]| id)).enumerate() {
            let [unstranded, forward, reverse] = self.rows.get(row).unwrap_or(&[0; 3]);
            writeln!(table, "{name}\t{unstranded}\t{forward}\t{reverse}")?;
        }
        Ok(table)
    }
}

/// The row that a read or pair counts for in each column.
fn rows_of(mapping: &Mapping, genes: &Genes) -> [usize; 3] {
    let primaries =
        || (0..).zip(mapping.mapped).filter_map(|(mate, own)| Some((mate, own.primary()?)));
    // The fragment has one strand, even if its mates are discordant.
    let Some(is_reverse) = primaries().next().map(|(mate, own)| own.reverse != (mate == 1)) else {
        return [UNMAPPED; 3];
    };
    if mapping.mapped.iter().any(|mapped| mapped.in_strata > 1) {
        return [MULTIMAPPING; 3];
    }
    let mut rows = [NO_FEATURE; 3];
    for (_, primary) in primaries() {
        let blocks = blocks_of(primary.start, mapping.cigar(primary));
        for (gene, strand) in blocks.flat_map(|block| genes.with_exons_in(block.text())) {
            let is_along = (strand == Strand::Reverse) == is_reverse;
            let has_no_strand = strand == Strand::Unknown;
            let columns = [true, is_along || has_no_strand, !is_along || has_no_strand];
            let own = SUMMARY.len() + gene;
            for (row, _) in rows.iter_mut().zip(columns).filter(|&(_, counts)| counts) {
                *row = if [NO_FEATURE, own].contains(row) { own } else { AMBIGUOUS };
            }
        }
    }
    rows
}
