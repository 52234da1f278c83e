//! The library of each read group.

use std::collections::HashMap;

use anyhow::{Context, Result};

use crate::output::{Header, header_field};

/// Read groups are numbered from 1; 0 stands for a read with none that the header knows.
pub struct Libraries {
    groups: HashMap<Vec<u8>, u16>,
    /// By read group.
    libraries: Vec<usize>,
    /// By library. The first, which has no name, holds all reads with no `LB`.
    names: Vec<Option<String>>,
}

impl Libraries {
    pub fn new(header: &Header) -> Result<Self> {
        let mut all = Self { groups: HashMap::new(), libraries: vec![0], names: vec![None] };
        let mut numbers = HashMap::from([(None, 0)]);
        for line in header.read_groups() {
            let group = u16::try_from(all.libraries.len())
                .context("duplicates can be marked in at most 65,535 read groups")?;
            all.groups.insert(header_field(line, "ID").unwrap_or_default().into(), group);
            let name = header_field(line, "LB");
            all.libraries.push(*numbers.entry(name).or_insert_with(|| {
                all.names.push(name.map(str::to_owned));
                all.names.len() - 1
            }));
        }
        Ok(all)
    }

    pub fn group(&self, id: &[u8]) -> u16 {
        self.groups.get(id).copied().unwrap_or(0)
    }

    pub fn of_group(&self, group: u16) -> usize {
        self.libraries[usize::from(group)]
    }

    pub fn names(&self) -> &[Option<String>] {
        &self.names
    }
}
