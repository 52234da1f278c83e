//! Reading the transcripts of GTF or GFF3, within a limit on memory.

use std::collections::HashMap;
use std::mem;
use std::ops::Range;
use std::sync::Arc;

use anyhow::{Result, ensure};

use super::contigs::ContigLookup;
use super::feature::{Feature, Strand};
use super::hierarchy::{Doubts, Hierarchy};
use super::lines::{Fasta, for_each_line};
use crate::input::stored::Stored;
use crate::log;

/// The bytes that each takes, in the reader's tables and then in the copies that indexing makes.
const AN_IDENTIFIER: usize = 576;
const A_NAME_BYTE: usize = 10;
const A_SEGMENT: usize = 96;

/// So much is taken whatever the limit, or each mention of an identifier would count as a new one.
const MIN_ROOM: usize = 4 << 20;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transcript {
    /// Fit for SAM's `@SQ`, and that of no other transcript.
    pub name: String,
    pub contig: usize,
    pub strand: Strand,
    /// At least one; ascending on either strand, none empty, and with a base or more between them.
    pub exons: Vec<Range<usize>>,
    pub gene: Arc<Gene>,
}

/// Its transcripts may lie on several contigs. A transcript that names no gene is its own.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Gene {
    /// Lower for one that the file mentions earlier.
    pub rank: u32,
    /// That of no other gene. Neither it nor the name has a control character.
    pub id: String,
    /// The ID again, if the file gives no name.
    pub name: String,
}

pub struct Annotation {
    /// By contig and position; at least one. `None` if they would take more than the room given.
    pub transcripts: Option<Vec<Transcript>>,
    pub size: AnnotationSize,
}

/// What the lines of an annotation come to, before they are put together.
#[derive(Clone, Copy, Default)]
pub struct AnnotationSize {
    /// Those of genes too.
    pub identifiers: usize,
    pub name_bytes: usize,
    /// A line has one for each transcript that it belongs to.
    pub segments: usize,
    pub bases: usize,
    /// From a transcript to its `Parent`.
    pub links: usize,
}

impl AnnotationSize {
    pub fn memory(&self) -> usize {
        self.identifiers * AN_IDENTIFIER
            + self.name_bytes * A_NAME_BYTE
            + (self.segments + self.links) * A_SEGMENT
    }

    fn add(&mut self, more: Self) {
        self.identifiers += more.identifiers;
        self.name_bytes += more.name_bytes;
        self.segments += more.segments;
        self.bases += more.bases;
        self.links += more.links;
    }
}

pub fn read(stored: Stored, contigs: &[(&str, usize)], room: usize) -> Result<Annotation> {
    let label = stored.origin.label.clone();
    let mut lookup = ContigLookup::new(contigs);
    let (mut hierarchy, mut size, mut fits) =
        (Hierarchy::default(), AnnotationSize::default(), true);
    for_each_line(stored, Fasta::Skipped, |line| {
        let Some(feature) = Feature::parse(line)? else { return Ok(()) };
        hierarchy.add(&feature, &mut lookup)?;
        if hierarchy.size.memory() > room.max(MIN_ROOM) {
            // Counting goes on, to say what would be enough.
            size.add(mem::take(&mut hierarchy).size);
            fits = false;
        }
        Ok(())
    })?;
    size.add(hierarchy.size);
    lookup.report_unknown(&label, size.identifiers == 0 || lookup.are_mostly_apart())?;
    if !fits {
        return Ok(Annotation { transcripts: None, size });
    }

    let (mut transcripts, doubts) = hierarchy.into_transcripts();
    ensure!(
        transcripts.len() > doubts.transcripts_without_exons,
        "{label} has no exon or CDS lines; is it GTF or GFF3?"
    );
    warn(&label, doubts);
    transcripts.sort_unstable_by(|a, b| {
        let by_place = a.contig.cmp(&b.contig).then_with(|| a.edges().cmp(b.edges()));
        by_place.then_with(|| (a.strand, &a.name).cmp(&(b.strand, &b.name)))
    });
    tell_names_apart(&mut transcripts);
    Ok(Annotation { transcripts: Some(transcripts), size })
}

impl Transcript {
    fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        self.exons.iter().map(|exon| (exon.start, exon.end))
    }
}

fn warn(label: &str, doubts: Doubts) {
    for (count, what) in [
        (
            doubts.exons_without_parent,
            "exons that have no `Parent`, and so are transcripts of their own",
        ),
        (
            doubts.transcripts_without_exons,
            "transcripts that have no exon or CDS lines, and so are one exon each",
        ),
        (doubts.rnas_without_id, "RNAs that have no `ID` or `transcript_id`, and so are skipped"),
        (
            doubts.rnas_without_place,
            "RNAs that have no exon lines and no valid start, end and strand, and so are skipped",
        ),
    ] {
        if count > 0 {
            log::warning(format_args!("{label}: {what}: {count}"));
        }
    }
}

/// The first to have a name keeps it. Later ones get `_2`, `_3` and so on, passing over any name
/// that the file itself uses.
fn tell_names_apart(transcripts: &mut [Transcript]) {
    let mut uses: HashMap<&str, usize> = transcripts.iter().map(|each| (&*each.name, 0)).collect();
    let mut renamed = Vec::new();
    for (number, Transcript { name, .. }) in transcripts.iter().enumerate() {
        let mut count = uses[name.as_str()] + 1;
        if count > 1 {
            while uses.contains_key(format!("{name}_{count}").as_str()) {
                count += 1;
            }
            renamed.push((number, format!("{name}_{count}")));
        }
        uses.insert(name, count);
    }
    for (number, name) in renamed {
        transcripts[number].name = name;
    }
}
