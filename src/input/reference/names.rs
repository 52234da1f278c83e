//! The rules for the names of a reference's contigs.

use std::collections::HashMap;

use anyhow::{Result, bail, ensure};

use crate::input::words::{first_word, quoted};

/// The printable characters that SAM does not allow in a reference name.
const FORBIDDEN: &[u8] = b"\\,\"'`()[]{}<>";

/// The names seen so far, each with the number of its file and its line.
#[derive(Default)]
pub struct ContigNames {
    files: Vec<String>,
    seen: HashMap<Box<str>, (usize, u64)>,
}

impl ContigNames {
    pub fn begin_file(&mut self, label: &str) {
        self.files.push(label.to_owned());
    }

    /// Notes that `name` stands at `line` of the current file, and refuses it if it has been used.
    pub fn claim(&mut self, name: &str, line: u64) -> Result<()> {
        if let Some((file, line)) = self.seen.insert(name.into(), (self.files.len() - 1, line)) {
            bail!(
                "duplicate contig name {}, first used at line {line} of {}; \
                 a name is the title's first word, so make those differ",
                quoted(name.as_bytes()),
                self.files[file]
            );
        }
        Ok(())
    }
}

/// The name in a FASTA title, if SAM allows it.
pub fn name_in(title: &[u8]) -> Result<&str> {
    let name = &title[first_word(title)];
    ensure!(!name.is_empty(), "the contig has no name; write one after the '>'");
    if let [first @ (b'*' | b'='), ..] = *name {
        let first = char::from(first);
        bail!("SAM forbids a contig name that begins with '{first}'; rename {}", quoted(name));
    }
    if let Some(byte) = name.iter().find(|byte| !is_allowed(**byte)) {
        bail!("SAM forbids '{}' in a contig name; rename {}", byte.escape_ascii(), quoted(name));
    }
    Ok(str::from_utf8(name)?)
}

/// `name` with `_` for each byte that SAM forbids there.
pub fn made_legal(name: &[u8]) -> String {
    let legal = |(at, byte): (usize, &u8)| {
        let is_legal = is_allowed(*byte) && (at > 0 || !b"*=".contains(byte));
        if is_legal { char::from(*byte) } else { '_' }
    };
    name.iter().enumerate().map(legal).collect()
}

fn is_allowed(byte: u8) -> bool {
    byte.is_ascii_graphic() && !FORBIDDEN.contains(&byte)
}

/// Whether a contig is another version of some region, as UCSC, the GRC and Ensembl name them.
pub fn is_alternate(name: &str, title: &[u8]) -> bool {
    let mentions = |words: &[u8]| title.windows(words.len()).any(|window| window == words);
    name.ends_with("_alt")
        || name.ends_with("_fix")
        || name.starts_with("HLA-")
        || name.starts_with("CHR_H")
        || (name.starts_with("chr") && name.contains("_hap"))
        || mentions(b"alternate locus group")
}
