//! What comes of counting: the files of the matrix, the figures, and the last tags of the records.

use std::io::{BufWriter, Write};

use anyhow::{Result, ensure};
use flate2::Compression;
use flate2::write::GzEncoder;
use serde::{Deserialize, Serialize};

use super::barcodes::Match;
use super::corrections::Corrections;
use super::kit::RawTags;
use super::matrix::{Column, Matrix};
use super::molecules::Key;
use super::{Naming, Strandedness, calling};
use crate::dna;
use crate::output::BamRecord;

pub const MATRIX_FILES: [&str; 3] = ["matrix.mtx.gz", "features.tsv.gz", "barcodes.tsv.gz"];
/// The knee plot has a point each time the rank has grown by one part in so many.
const KNEE_STEP: usize = 20;

/// `docs/stats.md` describes each. A pair that is mapped as one counts as one read here.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Figures {
    pub strandedness: Option<Strandedness>,
    pub reads: u64,
    pub valid_barcodes: u64,
    pub corrected_barcodes: u64,
    pub counted_reads: u64,
    pub molecules: u64,
    pub saturation: f64,
    pub cells: u64,
    pub counted_reads_in_cells: u64,
    pub median_reads: u32,
    pub median_molecules: u32,
    pub median_genes: u32,
    /// Ranks from 1, and the molecules of the barcodes there.
    pub knee: Vec<(usize, u32)>,
}

pub struct Counted<'a> {
    naming: Naming<'a>,
    matrix: Matrix,
    are_cells: Vec<bool>,
    corrections: Option<Corrections>,
    pub figures: Figures,
}

impl<'a> Counted<'a> {
    /// `figures` has those of the reads and their barcodes so far.
    pub(super) fn new(
        naming: Naming<'a>,
        matrix: Matrix,
        corrections: Option<Corrections>,
        figures: Figures,
    ) -> Result<Self> {
        let ranked = calling::ranked(&matrix);
        let are_cells =
            if ranked.is_empty() { Vec::new() } else { calling::call(&matrix, &ranked)? };
        let cells = || matrix.columns.iter().zip(&are_cells).filter(|own| *own.1).map(|own| own.0);
        let median = |figure: fn(&Column) -> u32| {
            let mut all = Vec::from_iter(cells().map(figure));
            all.sort_unstable();
            all.get(all.len().saturating_sub(1) / 2).copied().unwrap_or(0)
        };
        let counted_reads: u64 = matrix.columns.iter().map(|own| u64::from(own.reads)).sum();
        let molecules: u64 = ranked.iter().copied().map(u64::from).sum();
        let ranks = std::iter::successors(Some(1), |&rank| {
            (rank < ranked.len()).then(|| (rank + 1 + rank / KNEE_STEP).min(ranked.len()))
        });
        let figures = Figures {
            strandedness: naming.rules.strandedness,
            counted_reads,
            molecules,
            saturation: (counted_reads - molecules) as f64 / counted_reads.max(1) as f64,
            cells: cells().count() as u64,
            counted_reads_in_cells: cells().map(|own| u64::from(own.reads)).sum(),
            median_reads: median(|own| own.reads),
            median_molecules: median(|own| own.molecules),
            median_genes: median(|own| own.genes),
            knee: ranks.filter_map(|rank| Some((rank, *ranked.get(rank - 1)?))).collect(),
            ..figures
        };
        Ok(Self { naming, matrix, are_cells, corrections, figures })
    }

    /// Writes the [`MATRIX_FILES`] of all barcodes, or of the cells alone.
    pub fn write(&self, is_filtered: bool, files: &mut [impl Write; 3]) -> Result<()> {
        let Figures { reads, valid_barcodes, molecules, .. } = self.figures;
        ensure!(
            molecules > 0,
            "the matrix would be empty: of {reads} reads, {valid_barcodes} have a valid barcode, and \
             none of those has both a gene and a valid UMI; check the reads, the reference and its genes, \
             and any --read-structure or --strandedness"
        );
        let wanted = |column: usize| !is_filtered || self.are_cells[column];
        let mut files = files.each_mut().map(|file| {
            BufWriter::with_capacity(1 << 16, GzEncoder::new(file, Compression::new(2)))
        });
        let [matrix, features, barcodes] = &mut files;
        self.matrix.write(wanted, matrix)?;
        for [id, name] in self.naming.genes.names() {
            writeln!(features, "{id}\t{name}\tGene Expression")?;
        }
        let mut line = Vec::new();
        for (_, column) in self.matrix.columns.iter().enumerate().filter(|&(nth, _)| wanted(nth)) {
            line.clear();
            self.naming.barcode(column.cell, &mut line);
            line.push(b'\n');
            barcodes.write_all(&line)?;
        }
        for file in files {
            file.into_inner().map_err(|fault| fault.into_error())?.finish()?;
        }
        Ok(())
    }

    /// Appends the tags that a record could not have before the last read had come, as BAM holds them.
    pub fn late_tags(&self) -> impl Fn(BamRecord, &mut Vec<u8>) -> Result<()> + Sync {
        |record, out| self.append_late_tags(record, out)
    }

    fn append_late_tags(&self, record: BamRecord, out: &mut Vec<u8>) -> Result<()> {
        let (Self { naming, .. }, raw) = (self, RawTags::of(record.tag_bytes()));
        let Some(corrections) = &self.corrections else { return Ok(()) };
        let cell = match (naming.find(raw.barcode), &naming.rules.list) {
            (Match::Exact(cell) | Match::Corrected(cell), _) => cell,
            (Match::Ambiguous, Some(list)) => {
                let Some(cell) = list.resolve(raw.barcode, raw.qualities) else { return Ok(()) };
                out.extend(b"CBZ");
                naming.barcode(cell, out);
                out.push(0);
                cell
            }
            _ => return Ok(()),
        };
        let id = record.tag(*b"GX").and_then(|field| field.text());
        if let Some((&gene, umi)) =
            id.and_then(|id| naming.numbers.get(id)).zip(naming.umi(raw.umi))
            && let Some(umi) = corrections.umi(Key { cell, gene, umi, serial: 0 })?
        {
            out.extend(b"UBZ");
            out.extend(dna::unpacked(umi.into(), naming.lens.umi));
            out.push(0);
        }
        Ok(())
    }
}
