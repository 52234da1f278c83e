//! A kit's list of cell barcodes: the first word of each line.

use anyhow::{Context, Result, ensure};

use super::lines::{Fasta, for_each_line};
use crate::dna;
use crate::input::stored::Stored;
use crate::input::words::{first_word, quoted};

/// Returns their length, and each as [`dna::packed`] has it.
pub fn read(stored: Stored) -> Result<(usize, Vec<u64>)> {
    let (label, mut len, mut all) = (stored.origin.label.clone(), None, Vec::new());
    for_each_line(stored, Fasta::Refused, |line| {
        let word = &line[first_word(line)];
        // Cell Ranger's own lists of cells have this suffix.
        let word = word.strip_suffix(b"-1").unwrap_or(word);
        let packed = dna::packed(word).with_context(|| {
            format!("{} is no barcode of up to 32 of the letters A, C, G and T", quoted(word))
        });
        all.push(packed?);
        let first = *len.get_or_insert(word.len());
        ensure!(
            word.len() == first,
            "this barcode has {} bases, and the first {first}",
            word.len()
        );
        Ok(())
    })?;
    Ok((len.with_context(|| format!("{label} lists no barcode"))?, all))
}
