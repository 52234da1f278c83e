//! The genes, transcripts and exons of an annotation, and which belongs to which.
//!
//! Lines come in any order, so they are only noted as they are read. What is a transcript is
//! decided once all are known.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use super::attributes::Attributes;
use super::contigs::ContigLookup;
use super::feature::{Feature, Kind, Strand};
use super::transcripts::{AnnotationSize, Gene, Transcript};
use crate::input::reference::made_legal;

/// So that no one line can take much memory.
const MAX_PARENTS: usize = 10_000;
/// A gene lies no more steps above its transcript, as from a miRNA by way of its precursor.
const MAX_DEPTH: usize = 3;

#[derive(Default)]
pub struct Hierarchy {
    /// By contig and identifier: the pseudoautosomal genes have theirs on X and on Y.
    numbers: HashMap<(usize, Box<[u8]>), u32>,
    nodes: Vec<Node>,
    segments: Vec<Segment>,
    links: Vec<Link>,
    /// By the gene's node.
    gene_names: HashMap<u32, Box<[u8]>>,
    /// At least that of the transcripts which it comes to.
    pub size: AnnotationSize,
    pub doubts: Doubts,
}

/// Counts of what is read by a guess, or not at all.
#[derive(Clone, Copy, Default)]
pub struct Doubts {
    pub exons_without_parent: usize,
    pub transcripts_without_exons: usize,
    pub rnas_without_id: usize,
    pub rnas_without_place: usize,
}

/// Whatever has an identifier.
#[derive(Clone, Copy, Default)]
struct Node {
    /// `None` if no line says what it is.
    kind: Option<Kind>,

    has_exons: bool,
    has_parts: bool,
}

/// From a transcript to its gene, as a rule.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Link {
    child: u32,
    parent: u32,
}

/// The stretch that a line gives to one node.
struct Segment {
    node: u32,
    /// Only GTF has it. RefSeq has given one `transcript_id` to many genes.
    gene: Option<u32>,
    /// A trans-spliced gene has one identifier on both strands.
    strand: Strand,
    kind: Kind,
    /// Whether it is from the same line as the one before.
    is_for_further_parent: bool,
    /// Empty for a transcript's own line that is broken, which matters only if it has no exons.
    span: Range<u32>,
}

impl Hierarchy {
    pub fn add(&mut self, feature: &Feature, lookup: &mut ContigLookup) -> Result<()> {
        let attributes = Attributes::parse(&feature.attributes);
        if feature.kind.is_exonic() {
            self.add_exonic(feature, &attributes, lookup)
        } else {
            self.add_parent(feature, &attributes, lookup)
        }
    }

    fn add_exonic(
        &mut self,
        feature: &Feature,
        attributes: &Attributes,
        lookup: &mut ContigLookup,
    ) -> Result<()> {
        let (span, strand, kind) = (feature.span()?, feature.strand()?, feature.kind);
        let (key, owners) = owners(attributes)?.with_context(|| {
            format!(
                "the {} names no transcript, as `transcript_id` does in GTF and `Parent` in GFF3",
                feature.ty.escape_ascii()
            )
        })?;
        let Some(contig) = lookup.find(feature.contig) else { return Ok(()) };
        let span = within_contig(span, contig, lookup)?;
        let gene = self.gtf_gene(attributes, contig)?;
        self.doubts.exons_without_parent += usize::from(key == "ID" && kind == Kind::Exon);
        for (nth, owner) in owners.iter().enumerate() {
            let node = self.number(contig, owner)?;
            if key == "transcript_id" {
                let parent = attributes.get("gene_id")?.map(|gene| self.number(contig, &gene));
                self.declare(node, Kind::Transcript, parent.transpose()?);
            }
            if nth == 0 && !attributes.is_gff3 {
                self.name_gene(gene.unwrap_or(node), attributes, &["gene_name", "gene"]);
            }
            let (is_for_further_parent, span) = (nth > 0, span.clone());
            self.push(Segment { node, gene, strand, kind, is_for_further_parent, span });
        }
        Ok(())
    }

    fn add_parent(
        &mut self,
        feature: &Feature,
        attributes: &Attributes,
        lookup: &mut ContigLookup,
    ) -> Result<()> {
        let kind = feature.kind;
        let identifier = match (attributes.is_gff3, kind) {
            (true, _) => attributes.get("ID")?,
            (false, Kind::GeneOrProtein) => None,
            (false, _) => attributes.get("transcript_id")?,
        };
        let Some(identifier) = identifier else {
            self.doubts.rnas_without_id += usize::from(kind == Kind::OtherRna);
            return Ok(());
        };
        let Some(contig) = lookup.find(feature.contig) else { return Ok(()) };
        let (node, gene) = (self.number(contig, &identifier)?, self.gtf_gene(attributes, contig)?);
        if kind == Kind::GeneOrProtein {
            // A gene may share its identifier with its transcript.
            self.nodes[node as usize].kind.get_or_insert(kind);
            self.name_gene(node, attributes, &["gene_name", "Name", "gene"]);
            return Ok(());
        }
        self.declare(node, kind, gene);
        for parent in parents(attributes)? {
            let parent = self.number(contig, &parent)?;
            self.declare(node, kind, Some(parent));
            self.size.links += 1;
        }
        let place =
            || anyhow::Ok((within_contig(feature.span()?, contig, lookup)?, feature.strand()?));
        let (span, strand) = place().unwrap_or((0..0, Strand::Unknown));
        self.push(Segment { node, gene, strand, kind, is_for_further_parent: false, span });
        Ok(())
    }

    fn gtf_gene(&mut self, attributes: &Attributes, contig: usize) -> Result<Option<u32>> {
        let gene = if attributes.is_gff3 { None } else { attributes.get("gene_id")? };
        gene.map(|gene| self.number(contig, &gene)).transpose()
    }

    /// A name is free text, so one that cannot be read is no fault.
    fn name_gene(&mut self, gene: u32, attributes: &Attributes, keys: &[&str]) {
        if !self.gene_names.contains_key(&gene)
            && let Some(name) = keys.iter().find_map(|key| attributes.get(key).ok()?)
        {
            self.size.name_bytes += name.len();
            self.gene_names.insert(gene, name.into());
        }
    }

    fn number(&mut self, contig: usize, identifier: &[u8]) -> Result<u32> {
        let next = u32::try_from(self.nodes.len()).context("there are over 2^32 identifiers")?;
        Ok(*self.numbers.entry((contig, identifier.into())).or_insert_with(|| {
            self.nodes.push(Node::default());
            self.size.identifiers += 1;
            self.size.name_bytes += identifier.len();
            next
        }))
    }

    fn declare(&mut self, node: u32, kind: Kind, parent: Option<u32>) {
        let own = &mut self.nodes[node as usize];
        if own.kind != Some(Kind::Transcript) {
            own.kind = Some(kind);
        }
        let link =
            parent.filter(|&parent| parent != node).map(|parent| Link { child: node, parent });
        if self.links.last() != link.as_ref() {
            self.links.extend(link);
        }
    }

    fn push(&mut self, segment: Segment) {
        self.size.segments += 1;
        self.size.bases += if segment.kind.is_exonic() { segment.span.len() } else { 0 };
        self.segments.push(segment);
    }

    /// In no order, and with names that may repeat.
    pub fn into_transcripts(mut self) -> (Vec<Transcript>, Doubts) {
        self.links.sort_unstable();
        self.links.dedup();
        self.choose_parents(Kind::Exon);
        self.choose_parents(Kind::PartOfExon);
        self.drop_outlines();
        let key = |each: &Segment| (each.node, each.gene, each.strand);
        self.segments.sort_unstable_by_key(|each| (key(each), each.span.start));
        let repeats = self.genes_that_repeat_a_transcript();
        let mut names = vec![(0, &[][..]); self.nodes.len()];
        for ((contig, identifier), &node) in &self.numbers {
            names[node as usize] = (*contig, identifier);
        }

        let (mut transcripts, mut genes) = (Vec::new(), HashMap::new());
        let mut gene_of = |segment: &Segment| {
            let rank = segment.gene.unwrap_or_else(|| self.topmost(segment.node));
            let id = printable(names[rank as usize].1);
            let gene = genes.entry(id).or_insert_with_key(|id| {
                let name = self.gene_names.get(&rank).map_or(id.clone(), |name| printable(name));
                Arc::new(Gene { rank, id: id.clone(), name })
            });
            Arc::clone(gene)
        };
        let mut doubts = self.doubts;
        for own in self.segments.chunk_by(|a, b| key(a) == key(b)) {
            let Segment { node, strand, .. } = own[0];
            let (contig, identifier) = names[node as usize];
            if own.iter().any(|each| each.span.is_empty()) {
                doubts.rnas_without_place += 1;
                continue;
            }
            doubts.transcripts_without_exons +=
                usize::from(own.iter().any(|each| each.kind == Kind::Transcript));
            if !repeats[node as usize] {
                let (name, exons) = (made_legal(identifier), exons_of(own));
                transcripts.push(Transcript {
                    name,
                    contig,
                    strand,
                    exons,
                    gene: gene_of(&own[0]),
                });
            }
        }
        (transcripts, doubts)
    }

    /// The gene of a node, by its first parents. The links must be in order.
    fn topmost(&self, node: u32) -> u32 {
        let parent = |&node: &u32| {
            let link = self.links.get(self.links.partition_point(|link| link.child < node))?;
            (link.child == node).then_some(link.parent)
        };
        std::iter::successors(Some(node), parent).take(1 + MAX_DEPTH).last().unwrap_or(node)
    }

    /// Gives each line of one `kind` to those of its parents that are likeliest to be transcripts.
    /// TAIR names a protein as well, and Prokka a gene.
    fn choose_parents(&mut self, kind: Kind) {
        let likelihood = |segment: &Segment| match self.nodes[segment.node as usize] {
            Node { has_exons: true, .. } => 2,
            Node { kind: Some(Kind::GeneOrProtein), .. } => 0,
            Node { kind: None, .. } if kind == Kind::PartOfExon => 1,
            _ => 2,
        };
        let mut is_kept = Vec::with_capacity(self.segments.len());
        for line in
            self.segments.chunk_by(|_, next| next.is_for_further_parent && next.kind == kind)
        {
            let best = line.iter().map(likelihood).max();
            is_kept
                .extend(line.iter().map(|own| own.kind != kind || Some(likelihood(own)) == best));
        }
        let mut is_kept = is_kept.into_iter();
        self.segments.retain(|_| is_kept.next() == Some(true));
        for segment in self.segments.iter().filter(|segment| segment.kind == kind) {
            let node = &mut self.nodes[segment.node as usize];
            *(if kind == Kind::Exon { &mut node.has_exons } else { &mut node.has_parts }) = true;
        }
    }

    /// Drops a transcript's own line, unless no other says where it lies.
    fn drop_outlines(&mut self) {
        let is_filled = |node: &Node| node.has_exons || node.has_parts;
        let mut is_described = Vec::from_iter(self.nodes.iter().map(is_filled));
        for &Link { child, parent } in &self.links {
            let above = self.nodes[parent as usize];
            // Its exons may name its gene in its place.
            is_described[child as usize] |= is_filled(&above) && !above.is_transcript();
            // Prokka may put an `mRNA` above a `tRNA`, and Ensembl has called a gene an `RNA`.
            is_described[parent as usize] |=
                above.kind == Some(Kind::Transcript) || is_filled(&self.nodes[child as usize]);
        }
        self.segments.retain(|each| each.kind.is_exonic() || !is_described[each.node as usize]);
    }

    /// For each node, whether it is a gene that has only a CDS, which lies within the exons of one
    /// of its transcripts. The segments must be in order of their nodes.
    fn genes_that_repeat_a_transcript(&self) -> Vec<bool> {
        let mut repeats = vec![false; self.nodes.len()];
        for &Link { child, parent } in &self.links {
            let gene = self.nodes[parent as usize];
            let has_only_parts = gene.has_parts && !gene.has_exons && !gene.is_transcript();
            if has_only_parts && self.nodes[child as usize].has_exons {
                let exons = merged(self.spans_of(child).collect());
                repeats[parent as usize] |= self.spans_of(parent).all(|part| {
                    let exon = exons.get(exons.partition_point(|exon| exon.end < part.end));
                    exon.is_some_and(|exon| exon.start <= part.start)
                });
            }
        }
        repeats
    }

    fn spans_of(&self, node: u32) -> impl Iterator<Item = Range<usize>> {
        let later = &self.segments[self.segments.partition_point(|each| each.node < node)..];
        later.iter().take_while(move |each| each.node == node).map(Segment::range)
    }
}

impl Node {
    fn is_transcript(&self) -> bool {
        matches!(self.kind, Some(Kind::Transcript | Kind::OtherRna))
    }
}

impl Segment {
    fn range(&self) -> Range<usize> {
        self.span.start as usize..self.span.end as usize
    }
}

/// Fit for a column of a table.
fn printable(text: &[u8]) -> String {
    String::from_utf8_lossy(text).replace(char::is_control, "_")
}

type Identifiers<'a> = Vec<Cow<'a, [u8]>>;

/// The transcripts of an exon or of a part of one, and the key that names them.
fn owners<'a>(attributes: &Attributes<'a>) -> Result<Option<(&'static str, Identifiers<'a>)>> {
    let keys = if attributes.is_gff3 {
        ["Parent", "transcript_id", "ID", "gene_id"]
    } else {
        ["transcript_id", "Parent", "gene_id", "ID"]
    };
    for key in keys {
        let owners = match key {
            "Parent" => parents(attributes)?,
            _ => Vec::from_iter(attributes.get(key)?),
        };
        if !owners.is_empty() {
            return Ok(Some((key, owners)));
        }
    }
    Ok(None)
}

fn parents<'a>(attributes: &Attributes<'a>) -> Result<Identifiers<'a>> {
    let parents = Vec::from_iter(attributes.list("Parent").take(MAX_PARENTS + 1));
    ensure!(
        parents.len() <= MAX_PARENTS,
        "the line has over {MAX_PARENTS} parents, which is the limit"
    );
    Ok(parents)
}

/// A gene across the origin of a circle is written as running on past the end.
fn within_contig(span: Range<usize>, contig: usize, lookup: &ContigLookup) -> Result<Range<u32>> {
    let end = span.end.min(lookup.length(contig));
    ensure!(span.start < end, lookup.past_end("feature", contig));
    Ok(span.start.try_into()?..end.try_into()?)
}

/// The `exon` lines fix the splice sites. A CDS or a UTR adds only what lies beyond the outer
/// exons, or an exon that was left out.
fn exons_of(segments: &[Segment]) -> Vec<Range<usize>> {
    let spans = |are_exons: bool| {
        let chosen = segments.iter().filter(|each| (each.kind == Kind::Exon) == are_exons);
        merged(chosen.map(Segment::range).collect())
    };
    let (exons, parts) = (spans(true), spans(false));
    let (Some(first), Some(last)) = (exons.first(), exons.last()) else { return parts };
    let mut all = exons.clone();
    for part in parts {
        let next = exons.get(exons.partition_point(|exon| exon.end < part.start));
        if next.is_none_or(|exon| part.end < exon.start) {
            all.push(part);
        } else {
            let beyond = [part.start..first.start, last.end..part.end];
            all.extend(beyond.into_iter().filter(|stretch| !stretch.is_empty()));
        }
    }
    merged(all)
}

/// Ascending, with those that touch or overlap made one.
fn merged(mut spans: Vec<Range<usize>>) -> Vec<Range<usize>> {
    spans.sort_unstable_by_key(|span| span.start);
    spans.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
    spans.shrink_to_fit();
    spans
}
