//! Lists of ALT contigs. BWA's is SAM, in which each is a read; so both kinds begin a line with one.

use anyhow::{Result, ensure};

use super::contigs::ContigLookup;
use super::lines::for_each_line;
use crate::input::stored::Stored;
use crate::input::words::first_word;

pub fn read(stored: Stored, contigs: &[(&str, usize)]) -> Result<Vec<usize>> {
    let label = stored.origin.label.clone();
    let mut lookup = ContigLookup::new(contigs);
    let mut numbers = Vec::new();
    for_each_line(stored, |line| {
        if !matches!(line, [b'@', _, _, b'\t', ..]) {
            numbers.extend(lookup.find(&line[first_word(line)]));
        }
        Ok(())
    })?;
    lookup.report_unknown(&label, numbers.is_empty())?;
    ensure!(!numbers.is_empty(), "{label} names no contig");
    numbers.sort_unstable();
    numbers.dedup();
    Ok(numbers)
}
