//! Read structures, in fgbio's notation, and moving the UMIs and barcodes that they name to tags.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use anyhow::{Result, bail, ensure};

use super::batch::{Chunk, Read, ReadBatch};
use crate::input::words::quoted;
use crate::sam_spec::fields;

const TEMPLATE: char = 'T';
const UMI: char = 'M';
const CELL: char = 'C';
const SAMPLE: char = 'B';
const SKIP: char = 'S';
/// Where a segment ends that takes the rest of its read.
const REST: usize = usize::MAX;
/// Fewer reads than this have no usual length.
const MIN_READS: usize = 20;
/// A read of up to so many bases, beside a much longer mate, is the one with the barcodes.
const BARCODE_READ: usize = 34;

#[derive(Clone, Debug, PartialEq)]
struct Segment {
    kind: char,
    bases: Range<usize>,
}

/// The default has nothing but templates.
#[derive(Clone, Debug, PartialEq)]
pub struct ReadStructure {
    mates: [Vec<Segment>; 2],
    /// Whether one was given for second mates.
    pub needs_pairs: bool,
    pub umi_from_name: bool,
}

impl Default for ReadStructure {
    fn default() -> Self {
        let whole = vec![Segment { kind: TEMPLATE, bases: 0..REST }];
        Self { mates: [whole.clone(), whole], needs_pairs: false, umi_from_name: false }
    }
}

impl FromStr for ReadStructure {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (first, second) = text.split_once(',').unwrap_or((text, "+T"));
        let (mates, needs_pairs) = ([parse(first)?, parse(second)?], text.contains(','));
        let structure = Self { mates, needs_pairs, umi_from_name: false };
        if structure.template(0).is_none() && !(needs_pairs && structure.template(1).is_some()) {
            return Err("no read has a T, so nothing would be mapped; for pairs, write 16C12M,+T");
        }
        Ok(structure)
    }
}

fn parse(text: &str) -> Result<Vec<Segment>, &'static str> {
    const FORM: &str =
        "expected lengths, each followed by T, M, C, B or S, such as 8M+T or 16C12M,+T";
    let (mut segments, mut start) = (Vec::<Segment>::new(), 0);
    for word in text.trim().to_ascii_uppercase().split_inclusive(char::is_alphabetic) {
        let len = word.strip_suffix([TEMPLATE, UMI, CELL, SAMPLE, SKIP]).ok_or(FORM)?;
        let kind = char::from(word.as_bytes()[len.len()]);
        let end = match len {
            _ if start == REST => return Err("only a read's last segment may have + for a length"),
            "+" => REST,
            _ if len.starts_with('+') => return Err(FORM),
            _ => start + len.parse::<u32>().ok().filter(|&len| len > 0).ok_or(FORM)? as usize,
        };
        if kind == TEMPLATE && segments.iter().any(|other| other.kind == TEMPLATE) {
            return Err("a read may have only one T");
        }
        segments.push(Segment { kind, bases: std::mem::replace(&mut start, end)..end });
    }
    if segments.is_empty() { Err(FORM) } else { Ok(segments) }
}

impl fmt::Display for ReadStructure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let spell = |Segment { kind, bases }: &Segment| match bases.end {
            REST => format!("+{kind}"),
            _ => format!("{}{kind}", bases.len()),
        };
        let mates = self.mates[..1 + usize::from(self.needs_pairs)].iter();
        f.write_str(
            &Vec::from_iter(mates.map(|own| String::from_iter(own.iter().map(spell)))).join(","),
        )
    }
}

impl ReadStructure {
    /// The bases of a mate that are mapped. The range may end far beyond them.
    pub fn template(&self, mate: usize) -> Option<Range<usize>> {
        self.mates[mate].iter().find(|one| one.kind == TEMPLATE).map(|one| one.bases.clone())
    }

    /// The one mate that is mapped, if the other has no template.
    pub fn only_mate(&self) -> Option<usize> {
        (0..2).find(|mate| self.template(1 - mate).is_none())
    }

    /// Whether both mates of a pair are mapped.
    pub fn keeps_pairs(&self) -> bool {
        self.only_mate().is_none()
    }

    pub fn has_umi(&self) -> bool {
        self.umi_from_name || self.has(UMI)
    }

    pub fn has_cell(&self) -> bool {
        self.has(CELL)
    }

    fn has(&self, kind: char) -> bool {
        self.mates.iter().flatten().any(|segment| segment.kind == kind)
    }

    /// Refuses some first reads, as they were read, that it cannot be meant for.
    pub fn check(&self, batch: &ReadBatch) -> Result<()> {
        let mut lens = [Vec::new(), Vec::new()];
        for reads in batch.templates() {
            reads.zip(&mut lens).for_each(|(read, lens)| lens.push(batch.get(read).bases.len()));
        }
        ensure!(
            !(self.needs_pairs && lens[1].is_empty()),
            "the read structure {self} is for pairs; give the file of mates, or --interleaved"
        );
        let lens = lens.map(|mut lens| {
            lens.sort_unstable();
            lens.get(lens.len() / 2).copied().filter(|_| lens.len() >= MIN_READS)
        });
        let needed = self.mates.each_ref().map(|segments| {
            let own = segments.iter().filter(|one| ![TEMPLATE, SKIP].contains(&one.kind));
            own.map(|one| if one.bases.end == REST { one.bases.start } else { one.bases.end }).max()
        });
        for (len, needed) in lens.iter().zip(needed).filter_map(|(len, needed)| len.zip(needed)) {
            ensure!(
                len >= needed,
                "the read structure {self} needs {needed} bases of a read that mostly has {len}"
            );
        }
        if let Some(mate) = self.only_mate() {
            let is_barcode =
                |len: usize| len <= BARCODE_READ && Some(len + len / 2) < lens[1 - mate];
            ensure!(
                !lens[mate].is_some_and(is_barcode),
                "the mates that the read structure {self} would map are as short as barcodes; are \
                 the files swapped?"
            );
        }
        Ok(())
    }

    /// Gives each read its tags, and takes the mates with no template out of the batch.
    pub fn apply(&self, batch: &mut ReadBatch, label: &str) -> Result<()> {
        let (only, mut tags) = (self.only_mate(), Vec::new());
        for reads in Vec::from_iter(batch.templates()) {
            let mates = [reads.start, reads.end - 1].map(|read| batch.get(read));
            tags.clear();
            if let Err(fault) = self.make_tags(&mates[..reads.len()], &mut tags) {
                let (name, (chunk, index)) = (quoted(mates[0].name), batch.locate(reads.start));
                let number = batch.chunks[chunk].number(index);
                return Err(fault.context(format!("{label}, record {number} ({name})")));
            }
            for (_, read) in
                reads.enumerate().filter(|&(mate, _)| only.is_none_or(|own| own == mate))
            {
                let (chunk, index) = batch.locate(read);
                replace_tags(&mut batch.chunks[chunk], index, &tags);
            }
        }
        only.into_iter().for_each(|mate| batch.keep_mate(mate));
        Ok(())
    }

    fn make_tags(&self, mates: &[Read], out: &mut Vec<u8>) -> Result<()> {
        ensure!(
            mates.len() == 2 || self.keeps_pairs(),
            "it has no mate, which the read structure {self} needs"
        );
        let has_cell = self.has_cell();
        let umi_tags = if has_cell { [b"UR", b"UY"] } else { [b"RX", b"QX"] };
        // A cell's barcode and its UMI are each one word. SAM parts other segments by these.
        let between: [&[u8]; 2] = if has_cell { [b"", b""] } else { [b"-", b" "] };
        for (kind, tags, between) in [
            (CELL, [b"CR", b"CY"], between),
            (UMI, umi_tags, between),
            (SAMPLE, [b"BC", b"QT"], [b"-", b" "]),
        ] {
            for (nth, tag) in tags.into_iter().enumerate() {
                let start = begin_tag(tag, out);
                for (read, segments) in mates.iter().zip(&self.mates) {
                    let all = [read.bases, read.qualities][nth];
                    for Segment { bases, .. } in segments.iter().filter(|one| one.kind == kind) {
                        let own =
                            all.get(bases.start..bases.end.min(all.len())).unwrap_or_default();
                        if out.len() > start && !own.is_empty() {
                            out.extend_from_slice(between[nth]);
                        }
                        out.extend_from_slice(own);
                    }
                }
                if out.len() > start { out.push(0) } else { out.truncate(start - TAG_HEAD) }
            }
        }
        if self.umi_from_name {
            begin_tag(umi_tags[0], out);
            append_from_name(mates[0].name, out)?;
            out.push(0);
        }
        Ok(())
    }
}

const TAG_HEAD: usize = 3;

/// Returns where its value starts.
fn begin_tag(&[first, second]: &[u8; 2], out: &mut Vec<u8>) -> usize {
    out.extend([first, second, b'Z']);
    out.len()
}

/// Illumina parts two UMIs by `+`, and puts `r` before one that it has turned round.
fn append_from_name(name: &[u8], out: &mut Vec<u8>) -> Result<()> {
    let last = memchr::memrchr2(b':', b'_', name).map_or(&b""[..], |at| &name[at + 1..]);
    for (nth, part) in last.split(|letter| b"+-".contains(letter)).enumerate() {
        let part = part.strip_prefix(b"r").unwrap_or(part);
        if part.is_empty() || !part.iter().all(|letter| b"ACGTN".contains(letter)) {
            bail!("the name does not end in a UMI after : or _, which --umi-from-name needs");
        }
        out.extend((nth > 0).then_some(b'-'));
        out.extend_from_slice(part);
    }
    Ok(())
}

fn replace_tags(Chunk { tags, records, .. }: &mut Chunk, index: usize, new: &[u8]) {
    let (old, start) = (tags[records[index].tags.range()].to_vec(), tags.len());
    for field in fields(&old).filter(|field| fields(new).all(|other| other.tag != field.tag)) {
        tags.extend_from_slice(field.bytes);
    }
    tags.extend_from_slice(new);
    records[index].tags = (start..tags.len()).into();
}
