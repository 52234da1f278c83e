//! The `@RG`, `@PG` and `@CO` lines, which stay true of mapped reads, and the groups that they name.

use std::collections::HashSet;

use anyhow::{Result, bail, ensure};

use super::batch::{Chunk, ReadBatch};
use super::tags;
use crate::input::words::quoted;
use crate::sam_spec::{header_field, is_key};

/// Those lines of a header's text, safe to print.
pub fn lasting_lines(text: &str) -> Result<Vec<String>> {
    let mut lines = Vec::new();
    for line in text.trim_end_matches('\0').lines() {
        let line = line.replace(|c: char| c.is_control() && c != '\t', " ");
        let Some((kind, rest)) = line.split_once('\t') else { continue };
        let rest = rest.trim_end_matches('\t');
        let line = format!("{kind}\t{rest}");
        match kind {
            "@CO" => lines.push(line),
            "@RG" => {
                ensure!(
                    field(&line, kind, "ID").is_some() && rest.split('\t').all(is_field),
                    "the header line {} is malformed; mend it with `samtools reheader`",
                    quoted(line.as_bytes())
                );
                lines.push(line);
            }
            // A tab in a command line is a common fault, and no reason to refuse the reads.
            "@PG" => {
                let mut keys = HashSet::new();
                let line = with_fields(&line, |field| is_field(field) && keys.insert(&field[..2]));
                lines.extend(field(&line, kind, "ID").is_some().then_some(line));
            }
            _ => {}
        }
    }
    Ok(lines)
}

/// The first line of each kind and ID, with no reference to a program that is not among them.
pub fn merged<'a>(lines: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut seen = HashSet::new();
    let identity = |line: &'a str| {
        (
            &line[..3],
            field(line, &line[..3], "ID").filter(|_| !line.starts_with("@CO")).unwrap_or(line),
        )
    };
    let lines: Vec<&String> = lines.filter(|line| seen.insert(identity(line))).collect();
    let is_sound =
        |field: &str| field.strip_prefix("PP:").is_none_or(|id| seen.contains(&("@PG", id)));
    let mend = |line: &String| {
        if line.starts_with("@PG") { with_fields(line, is_sound) } else { line.clone() }
    };
    lines.into_iter().map(mend).collect()
}

/// The value of `key` in `line`, if that is of this `kind`.
pub fn field<'a>(line: &'a str, kind: &str, key: &str) -> Option<&'a str> {
    header_field(line.strip_prefix(kind).filter(|rest| rest.starts_with('\t'))?, key)
}

fn is_field(field: &str) -> bool {
    matches!(*field.as_bytes(), [a, b, b':', _, ..] if is_key([a, b]))
}

fn with_fields<'a>(line: &'a str, mut is_kept: impl FnMut(&'a str) -> bool) -> String {
    let fields = line.split('\t').enumerate().filter(|&(at, field)| at == 0 || is_kept(field));
    fields.map(|(_, field)| field).collect::<Vec<_>>().join("\t")
}

/// The IDs that the header has.
pub struct ReadGroups(HashSet<Vec<u8>>);

impl ReadGroups {
    /// Adds to `lines` those that the `first` batch lacks.
    pub fn declare(first: &ReadBatch, lines: &mut Vec<String>) -> Self {
        let ids = lines.iter().filter_map(|line| field(line, "@RG", "ID"));
        let mut ids: HashSet<Vec<u8>> = ids.map(Vec::from).collect();
        for id in (0..first.len()).filter_map(|index| first.get(index).read_group()) {
            if ids.insert(id.to_vec()) {
                lines.push(format!("@RG\tID:{}", String::from_utf8_lossy(id)));
            }
        }
        Self(ids)
    }

    pub fn check(&self, chunk: &Chunk, label: &str) -> Result<()> {
        let mut last_known = None;
        for (index, record) in chunk.records.iter().enumerate() {
            let Some(id) = tags::read_group(record.tags.of(&chunk.tags)) else { continue };
            if last_known.replace(id) != Some(id) && !self.0.contains(id) {
                bail!(
                    "{label}, record {} ({}): the read group {} has no @RG line, and the header \
                     is already written; give each group's line with --header, or put all the \
                     reads in one group with -R",
                    chunk.number(index),
                    quoted(chunk.name(index)),
                    quoted(id)
                );
            }
        }
        Ok(())
    }
}
