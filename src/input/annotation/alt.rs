//! Lists of ALT contigs. BWA's is SAM, in which each is a read; so both kinds begin a line with one.

use anyhow::{Result, ensure};

use super::contigs::ContigLookup;
use super::lines::{Fasta, for_each_line};
use crate::input::stored::Stored;
use crate::input::words::first_word;
use crate::log;

pub fn read(stored: Stored, contigs: &[(&str, usize)]) -> Result<Vec<usize>> {
    let label = stored.origin.label.clone();
    let mut lookup = ContigLookup::new(contigs);
    let (mut is_alt, mut is_named) = (vec![false; contigs.len()], vec![false; contigs.len()]);
    let mut has_alts = false;
    for_each_line(stored, Fasta::Refused, |line| {
        if matches!(line, [b'@', _, _, b'\t', ..]) {
            return Ok(());
        }
        has_alts |= !is_unmapped(line);
        if let Some(contig) = lookup.find(&line[first_word(line)]) {
            is_named[contig] = true;
            is_alt[contig] |= !is_unmapped(line);
        }
        Ok(())
    })?;
    let numbers = |flags: &[bool]| Vec::from_iter((0..flags.len()).filter(|&contig| flags[contig]));
    let named = numbers(&is_named);
    lookup.report_unknown(&label, named.is_empty())?;
    ensure!(!named.is_empty(), "{label} names no contig");
    // SAM that places nothing can only be meant as a list.
    if !has_alts {
        return Ok(named);
    }
    let alts = numbers(&is_alt);
    if alts.len() < named.len() {
        log::note(format_args!(
            "{label}: {} contigs are ALT; the {} that it leaves unmapped are decoys, and stay in the \
             primary assembly",
            alts.len(),
            named.len() - alts.len()
        ));
    }
    Ok(alts)
}

/// bwakit lists its decoys as unmapped records. As ALT contigs they could take no read from the
/// assembly, which is what they are for.
fn is_unmapped(line: &[u8]) -> bool {
    let columns: Vec<_> = line.splitn(11, |&byte| byte == b'\t').collect();
    matches!(columns[..], [_, _, b"*", _, _, _, _, _, _, _, _])
}
