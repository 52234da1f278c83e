//! Making sure that each `RG` tag has its `@RG` line, though the header is written first.
//!
//! The groups of the first batch get a bare line if they lack one. A later read must keep to the
//! lines that there are by then.

use std::collections::HashSet;

use anyhow::{Result, bail};

use super::batch::{Chunk, ReadBatch};
use super::{header, tags};
use crate::input::words::quoted;

/// The IDs that the header has.
pub struct ReadGroups(HashSet<Vec<u8>>);

impl ReadGroups {
    /// Adds to `lines` those that the `first` batch lacks.
    pub fn declare(first: &ReadBatch, lines: &mut Vec<String>) -> Self {
        let ids = lines.iter().filter_map(|line| header::field(line, "@RG", "ID"));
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
