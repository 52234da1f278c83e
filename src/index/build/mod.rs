//! Builds an index in parallel, under a memory budget, with no scratch files.
//!
//! [`Reference`] packs the text as it is read, and [`Plan`] fits the work to the budget. Then
//! `order` ranks a sample of the suffixes, `passes` sorts them all a part at a time, `rows` turns
//! each part into samples and rank blocks, `unique_substrings` cuts the text with their help, and
//! `table` derives the q-gram table from them.
//! The suffixes have one order, so the file is the same for any threads and budget.

mod converted;
mod cover;
mod divide;
mod needs;
mod order;
mod packed;
mod passes;
mod plan;
mod reference;
mod rows;
mod sort;
mod table;
mod ties;
mod transcriptome;
mod unique_substrings;

use std::io::Write;
use std::ops::Range;

use anyhow::{Context, Result};

pub use divide::Divided;
pub use plan::Plan;
pub use reference::Reference;
pub use transcriptome::{GeneNeeds, TextSize};

use super::file::{Header, OptionalSection, Pages, Section, Writer};
use super::loaded::Index;
use super::memory::HugeArray;
use super::rank::{Block, Ranks, count_blocks};
use order::SuffixOrder;
use packed::{Bases, PackedText};
use passes::Buckets;
use reference::Content;
use rows::RowEncoder;
use sort::Suffix;

/// What an optional section is made of.
pub enum Filling {
    Bytes(Vec<u8>),
    /// The index of a further text.
    Index(Box<Build>),
}

/// An index that is ready to be written.
pub struct Build {
    pub reference: Reference,
    pub plan: Plan,
    pub optional_sections: Vec<(OptionalSection, Filling)>,
}

impl Build {
    pub fn plain(reference: Reference, plan: Plan) -> Self {
        Self { reference, plan, optional_sections: Vec::new() }
    }

    pub fn header(&self) -> Header {
        let lens = self.optional_sections.iter().map(|(optional, filling)| match filling {
            Filling::Bytes(bytes) => (*optional, bytes.len()),
            Filling::Index(nested) => (*optional, nested.header().file_len()),
        });
        self.plan.header.with_optional_sections(&Vec::from_iter(lens))
    }

    /// The most memory that it takes, and the suffixes that it sorts.
    pub fn needs(&self) -> (usize, usize) {
        let own = (self.plan.memory, self.reference.bases);
        self.optional_sections.iter().fold(own, |all, (_, filling)| {
            let Filling::Index(nested) = filling else { return all };
            let (memory, suffixes) = nested.needs();
            (all.0.max(memory), all.1 + suffixes)
        })
    }

    /// Writes its sections, and then its optional sections, one at a time. `progress` hears how
    /// many more suffixes have been sorted.
    pub fn write(self, out: &mut (dyn Write + Send), progress: &dyn Fn(usize)) -> Result<()> {
        let header = self.header();
        let mut out = Writer::new(out, &header);
        write_sections(
            self.reference,
            &self.plan,
            header.optional_section(OptionalSection::UniqueSubstrings),
            &mut out,
            progress,
        )?;
        let further = &header.optional_sections()[self.plan.header.optional_sections().len()..];
        for ((_, filling), (_, range)) in self.optional_sections.into_iter().zip(further) {
            out.begin_at(range.clone())?;
            match filling {
                Filling::Bytes(bytes) => out.append(&bytes)?,
                Filling::Index(nested) => nested.write(&mut out, progress)?,
            }
        }
        Ok(out.finish()?)
    }
}

fn write_sections(
    reference: Reference,
    plan: &Plan,
    unique_substrings: Option<Range<usize>>,
    out: &mut Writer<impl Write + Send>,
    progress: impl Fn(usize),
) -> Result<()> {
    let shape = &plan.header.shape;
    let content = reference.content.context("the reference is over the memory budget")?;
    let words = write_contigs(content, out)?.into_words()?;
    let text = Bases { words: &words, len: shape.bases };
    let (mut blocks, primary) = write_text_and_samples(text, plan, out, progress)?;
    let superblocks = count_blocks(shape, &mut blocks);
    out.section(Section::Blocks, &blocks)?;
    out.section(Section::Superblocks, &superblocks)?;
    out.section(Section::PrimaryRow, &[primary as u64])?;
    let ranks = Ranks::new(shape, &blocks, &superblocks, primary);
    let unique_substrings = unique_substrings
        .map(|range| (range, unique_substrings::cut(text, ranks, reference.has_both_strands)));
    drop(words);
    table::write(shape, ranks, out)?;
    if let Some((range, cuts)) = unique_substrings {
        out.begin_at(range)?;
        out.append(&cuts)?;
    }
    Ok(())
}

/// The text and the contigs of a reference, to write records on. Nothing can be searched in it.
pub fn text_only(reference: Reference) -> Result<Index> {
    let header = plan::header(&reference, Some(1))?;
    let Content { text, runs, contigs, names, .. } =
        reference.content.context("the reference is over the memory budget")?;
    let (words, mut bytes) =
        (text.into_words()?, HugeArray::zeroed(header.range(Section::Text).end)?);
    bytes[header.range(Section::Contigs)].copy_from_slice(bytemuck::cast_slice(&contigs));
    bytes[header.range(Section::Names)].copy_from_slice(&names);
    bytes[header.range(Section::UnknownRuns)].copy_from_slice(bytemuck::cast_slice(&runs));
    let text = Bases { words: &words, len: header.shape.bases };
    let planes = bytemuck::cast_slice_mut(&mut bytes[header.range(Section::Text)]);
    planes.iter_mut().enumerate().for_each(|(nth, word)| *word = text.planes(nth));
    Index::assemble(header, Pages::private(bytes.freeze()?))
}

#[cfg(any(test, feature = "internals"))]
pub fn to_bytes(reference: Reference, plan: &Plan) -> Vec<u8> {
    let mut bytes = Vec::new();
    Build::plain(reference, plan.clone())
        .write(&mut bytes, &|_| ())
        .expect("writing to memory cannot fail");
    bytes
}

fn write_contigs(content: Content, out: &mut Writer<impl Write>) -> Result<PackedText> {
    out.section(Section::Contigs, &content.contigs)?;
    out.section(Section::Names, &content.names)?;
    out.section(Section::UnknownRuns, &content.runs)?;
    Ok(content.text)
}

/// Returns the rank blocks, without their counts, and the row of the whole text.
fn write_text_and_samples(
    text: Bases,
    plan: &Plan,
    out: &mut Writer<impl Write + Send>,
    progress: impl Fn(usize),
) -> Result<(HugeArray<Block>, usize)> {
    let shape = &plan.header.shape;
    out.begin(Section::Text)?;
    (0..shape.text_words()).try_for_each(|i| out.append(&[text.planes(i)]))?;

    // Ranking is partly serial, and counting fills that time.
    let (order, buckets) =
        rayon::join(|| SuffixOrder::new(text, plan.period), || Buckets::count(text, plan.prefix));
    let order = order?;
    let mut rows = RowEncoder::new(shape)?;
    out.begin(Section::Samples)?;
    let empty_suffix = Suffix::new(text, text.len, 0);
    rows.push(&[empty_suffix], out)?;
    buckets.sort(&order, plan.capacity, |suffixes| {
        rows.push(suffixes, out)?;
        progress(suffixes.len());
        Ok(())
    })?;
    Ok(rows.finish(out)?)
}
