//! Gathering the lines of an annotation, in whatever order, into transcripts.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use anyhow::{Result, ensure};

use super::contigs::ContigLookup;
use super::feature::Feature;
use super::lines::for_each_line;
use super::strand::Strand;
use crate::input::reference::made_legal;
use crate::input::stored::Stored;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transcript {
    /// Fit for SAM's `@SQ`, and that of no other transcript.
    pub name: String,
    pub contig: usize,
    pub strand: Strand,
    /// At least one; ascending on either strand, none empty, and with a base or more between them.
    pub exons: Vec<Range<usize>>,
}

/// An identifier alone is not enough: the pseudoautosomal genes have theirs on X and on Y, and a
/// trans-spliced gene on both strands.
#[derive(PartialEq, Eq, Hash)]
struct Key {
    identifier: Vec<u8>,
    gene: Vec<u8>,
    contig: usize,
    strand: Strand,
}

#[derive(Default)]
struct Spans {
    exons: Vec<Range<usize>>,
    /// CDS and the like, kept until an exon turns up.
    parts: Vec<Range<usize>>,
}

pub fn read(stored: Stored, contigs: &[(&str, usize)]) -> Result<Vec<Transcript>> {
    let label = stored.origin.label.clone();
    let mut lookup = ContigLookup::new(contigs);
    let mut gathered: HashMap<Key, Spans> = HashMap::new();
    for_each_line(stored, |line| {
        let Some(feature) = Feature::parse(line)? else { return Ok(()) };
        let Some(contig) = lookup.find(&feature.contig) else { return Ok(()) };
        // A gene across the origin of a circle is written as running on past the end.
        let span = feature.span.start..feature.span.end.min(lookup.length(contig));
        ensure!(!span.is_empty(), lookup.past_end("feature", contig));
        for identifier in feature.transcripts {
            let key =
                Key { identifier, gene: feature.gene.clone(), contig, strand: feature.strand };
            gathered.entry(key).or_default().add(span.clone(), feature.is_whole_exon);
        }
        Ok(())
    })?;
    lookup.report_unknown(&label, gathered.is_empty() || lookup.are_mostly_apart())?;
    ensure!(!gathered.is_empty(), "{label} has no exon or CDS lines; is it GTF or GFF3?");

    let transcript = |(key, spans): (Key, Spans)| Transcript {
        name: made_legal(&key.identifier),
        contig: key.contig,
        strand: key.strand,
        exons: spans.merged(),
    };
    let mut transcripts: Vec<_> = gathered.into_iter().map(transcript).collect();
    transcripts.sort_by_cached_key(|Transcript { name, contig, strand, exons }| {
        let edges: Vec<_> = exons.iter().map(|exon| (exon.start, exon.end)).collect();
        (*contig, edges, *strand, name.clone())
    });
    tell_names_apart(&mut transcripts);
    Ok(transcripts)
}

impl Spans {
    fn add(&mut self, span: Range<usize>, is_whole_exon: bool) {
        if is_whole_exon {
            self.exons.push(span);
            self.parts = Vec::new();
        } else if self.exons.is_empty() {
            self.parts.push(span);
        }
    }

    fn merged(self) -> Vec<Range<usize>> {
        let mut spans = if self.exons.is_empty() { self.parts } else { self.exons };
        spans.sort_unstable_by_key(|span| span.start);
        spans.dedup_by(|next, kept| {
            let touches = next.start <= kept.end;
            if touches {
                kept.end = kept.end.max(next.end);
            }
            touches
        });
        spans
    }
}

/// The first to have a name keeps it. Later ones get `_2`, `_3` and so on, passing over any name
/// that the file itself uses.
fn tell_names_apart(transcripts: &mut [Transcript]) {
    let given: HashSet<String> = transcripts.iter().map(|each| each.name.clone()).collect();
    let mut uses: HashMap<String, usize> = HashMap::new();
    for Transcript { name, .. } in transcripts {
        let count = uses.entry(name.clone()).or_default();
        *count += 1;
        if *count > 1 {
            while given.contains(&format!("{name}_{count}")) {
                *count += 1;
            }
            *name = format!("{name}_{count}");
        }
    }
}
