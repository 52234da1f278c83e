//! Finding a file's contigs in the reference, and judging those that are not there.

use std::collections::{BTreeMap, HashMap};

use anyhow::{Result, bail};

use crate::input::words::quoted;
use crate::log;

/// Further names that the reference lacks are not remembered, so that no file can fill memory.
const MAX_UNKNOWN: usize = 10_000;
const LONGEST_UNKNOWN: usize = 255;

pub struct ContigLookup<'a> {
    contigs: &'a [(&'a str, usize)],
    numbers: HashMap<&'a [u8], usize>,
    /// The lines that have named each contig.
    mentions: Vec<usize>,
    /// The same, for names that the reference lacks.
    unknown: BTreeMap<Vec<u8>, usize>,
    unknown_lines: usize,
}

impl<'a> ContigLookup<'a> {
    pub fn new(contigs: &'a [(&'a str, usize)]) -> Self {
        let numbers = contigs.iter().map(|(name, _)| name.as_bytes()).zip(0..).collect();
        Self {
            contigs,
            numbers,
            mentions: vec![0; contigs.len()],
            unknown: BTreeMap::new(),
            unknown_lines: 0,
        }
    }

    /// The number of the contig that a line names.
    pub fn find(&mut self, name: &[u8]) -> Option<usize> {
        let number = self.numbers.get(name).copied();
        match number {
            Some(number) => self.mentions[number] += 1,
            None => self.note_unknown(&name[..name.len().min(LONGEST_UNKNOWN)]),
        }
        number
    }

    fn note_unknown(&mut self, name: &[u8]) {
        self.unknown_lines += 1;
        if let Some(lines) = self.unknown.get_mut(name) {
            *lines += 1;
        } else if self.unknown.len() < MAX_UNKNOWN {
            self.unknown.insert(name.to_vec(), 1);
        }
    }

    pub fn length(&self, contig: usize) -> usize {
        self.contigs[contig].1
    }

    /// The error for a `feature` that lies beyond its contig.
    pub fn past_end(&self, feature: &str, contig: usize) -> anyhow::Error {
        let (name, length) = self.contigs[contig];
        anyhow::anyhow!(
            "the {feature} lies past the end of contig {}, which has {length} bases; \
             is this file for another assembly?",
            quoted(name.as_bytes())
        )
    }

    /// Whether most lines miss the reference, and most of the reference has no line. Either alone
    /// is ordinary: one chromosome with a whole annotation, or the other way round.
    pub fn are_mostly_apart(&self) -> bool {
        let bases = |is_named: bool| -> usize {
            let contigs = self.contigs.iter().zip(&self.mentions);
            contigs.filter(|(_, lines)| (**lines > 0) == is_named).map(|(contig, _)| contig.1).sum()
        };
        self.unknown_lines > self.mentions.iter().sum() && bases(false) > bases(true)
    }

    /// Says what was skipped in the file `label` for its contig: as an error if `is_fatal`.
    pub fn report_unknown(&self, label: &str, is_fatal: bool) -> Result<()> {
        let Some((commonest, _)) = self.unknown.iter().rev().max_by_key(|(_, lines)| **lines)
        else {
            return Ok(());
        };
        let alike = self.contigs.iter().find(|(name, _)| stem(name.as_bytes()) == stem(commonest));
        let theirs = quoted(commonest);
        if is_fatal {
            let ours = alike.or(self.contigs.first()).map_or("", |contig| contig.0);
            bail!(
                "the contig names in {label} do not match the reference's: it has {theirs} and the \
                 reference has {}; take both from one source, or rename the contigs in one",
                quoted(ours.as_bytes())
            );
        }
        let others = match self.unknown.len() - 1 {
            0 => String::new(),
            count if count + 1 == MAX_UNKNOWN => format!(" and at least {count} more"),
            count => format!(" and {count} more"),
        };
        let hint = alike.map(|(name, _)| format!("; it has {}", quoted(name.as_bytes())));
        log::warning(format_args!(
            "{label}: skipped the lines of contig {theirs}{others}, which the reference lacks{}",
            hint.unwrap_or_default()
        ));
        Ok(())
    }
}

/// What UCSC's and Ensembl's names for a chromosome share.
fn stem(name: &[u8]) -> &[u8] {
    match name.strip_prefix(b"chr").or(name.strip_prefix(b"Chr")).unwrap_or(name) {
        b"MT" => b"M",
        stem => stem,
    }
}
