//! The molecules of each gene and barcode. Memory holds only each barcode's totals.

use std::fs::File;
use std::io::{BufReader, BufWriter, Read, Seek, Write};

use anyhow::{Context, Result};
use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

use super::SPILLING;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Entry {
    pub gene: u32,
    pub molecules: u32,
}

/// A barcode that has a molecule.
#[derive(Clone, Copy)]
pub struct Column {
    pub cell: u32,
    pub genes: u32,
    pub molecules: u32,
    pub reads: u32,
}

pub struct MatrixWriter {
    out: BufWriter<File>,
    columns: Vec<Column>,
}

pub struct Matrix {
    file: File,
    pub rows: usize,
    pub columns: Vec<Column>,
}

impl MatrixWriter {
    pub fn new(file: File) -> Self {
        Self { out: BufWriter::new(file), columns: Vec::new() }
    }

    pub fn add(&mut self, cell: u32, entries: &[Entry], reads: u64) -> Result<()> {
        let (genes, molecules) =
            (entries.len() as u32, entries.iter().map(|one| one.molecules).sum());
        let reads = reads.try_into().unwrap_or(u32::MAX);
        self.columns.extend((genes > 0).then_some(Column { cell, genes, molecules, reads }));
        self.out.write_all(cast_slice(entries)).context(SPILLING)
    }

    pub fn finish(self, rows: usize) -> Result<Matrix> {
        Ok(Matrix { file: self.out.into_inner().context(SPILLING)?, rows, columns: self.columns })
    }
}

impl Matrix {
    /// Gives `take` each column's number and its entries, which are in the order of the genes.
    pub fn scan(&self, mut take: impl FnMut(usize, &[Entry]) -> Result<()>) -> Result<()> {
        let (mut reader, mut entries) = (BufReader::with_capacity(1 << 16, &self.file), Vec::new());
        reader.rewind().context(SPILLING)?;
        for (nth, column) in self.columns.iter().enumerate() {
            entries.resize(column.genes as usize, Entry::default());
            reader.read_exact(cast_slice_mut(&mut entries)).context(SPILLING)?;
            take(nth, &entries)?;
        }
        Ok(())
    }

    /// Writes the columns that are `wanted` in the Matrix Market format, as 10x Genomics lays it out.
    pub fn write(&self, wanted: impl Fn(usize) -> bool, out: &mut impl Write) -> Result<()> {
        let own = || self.columns.iter().enumerate().filter(|&(nth, _)| wanted(nth));
        let entries: u64 = own().map(|(_, column)| u64::from(column.genes)).sum();
        writeln!(out, "%%MatrixMarket matrix coordinate integer general\n%")?;
        writeln!(out, "{} {} {entries}", self.rows, own().count())?;
        let (mut column, mut text, mut digits) = (0, Vec::new(), itoa::Buffer::new());
        self.scan(|nth, entries| {
            column += u32::from(wanted(nth));
            text.clear();
            for &Entry { gene, molecules } in entries.iter().filter(|_| wanted(nth)) {
                for (number, end) in [(gene + 1, b' '), (column, b' '), (molecules, b'\n')] {
                    text.extend_from_slice(digits.format(number).as_bytes());
                    text.push(end);
                }
            }
            Ok(out.write_all(&text)?)
        })
    }
}
