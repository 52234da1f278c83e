//! Regions as `samtools faidx` spells them: `name`, `name:from` or `name:from-to`, counted from 1.

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};

use crate::index::Contigs;

/// Part of a contig, as it was asked for: it may run past the contig's end.
#[derive(Debug, PartialEq, Eq)]
pub struct Region {
    pub contig: usize,
    /// The bases of the contig before it.
    pub start: usize,
    /// Exclusive; `None` for the contig's end.
    pub end: Option<usize>,
}

pub struct RegionParser<'a> {
    ids: HashMap<&'a str, usize>,
}

impl<'a> RegionParser<'a> {
    pub fn new(contigs: &'a Contigs) -> Self {
        Self { ids: (0..contigs.len()).map(|id| (contigs.name(id), id)).collect() }
    }

    pub fn parse(&self, text: &str) -> Result<Region> {
        let (name, range) = self.split(text)?;
        let contig = *self.ids.get(name).with_context(|| {
            format!("the index has no contig '{name}'; `mapper info` lists those it has")
        })?;
        let (start, end) = parse_range(range)?;
        Ok(Region { contig, start, end })
    }

    /// The name and the range. A name may hold colons, and braces settle where it ends.
    fn split<'t>(&self, text: &'t str) -> Result<(&'t str, &'t str)> {
        if let Some((name, rest)) = text.strip_prefix('{').and_then(|rest| rest.split_once('}')) {
            let range = rest.strip_prefix(':').or(rest.is_empty().then_some(rest));
            return Ok((name, range.context("expected ':' after '}'")?));
        }
        let Some((name, range)) = text.rsplit_once(':') else { return Ok((text, "")) };
        match (self.ids.contains_key(text), self.ids.contains_key(name)) {
            (true, true) => bail!("it is ambiguous; write {{{text}}} or {{{name}}}:{range}"),
            (true, false) => Ok((text, "")),
            (false, _) => Ok((name, range)),
        }
    }
}

fn parse_range(text: &str) -> Result<(usize, Option<usize>)> {
    let (from, to) = text.split_once('-').unwrap_or((text, ""));
    let position = |text: &str| (!text.is_empty()).then(|| parse_position(text)).transpose();
    let (from, to) = (position(from)?.unwrap_or(1), position(to)?);
    ensure!(from > 0, "positions count from 1");
    ensure!(to.is_none_or(|to| from <= to), "it ends before it starts");
    Ok((from - 1, to))
}

/// A number such as `1500000`, `1,500,000`, `1.5e6` or `1.5M`.
fn parse_position(text: &str) -> Result<usize> {
    let plain = text.to_ascii_lowercase().replace(',', "");
    let plain = plain.replace('k', "e3").replace('m', "e6").replace('g', "e9");
    let is_numeric = plain.starts_with(|first: char| first.is_ascii_digit());
    let number = plain.parse::<f64>().ok().filter(|_| is_numeric);
    Ok(number.with_context(|| format!("'{text}' is not a position"))? as usize)
}
