//! The flags that say what an index holds, and the texts and optional sections that they come to.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use clap::Args;
use clap::builder::RangedU64ValueParser;
use indicatif::HumanCount;

use crate::align::cigar::MAX_OP_LEN;
use crate::index::build::{Build, Divided, Filling, GeneNeeds, Plan, Reference, TextSize};
use crate::index::{MAX_SAMPLING, OptionalSection};
use crate::input::{Annotation, Transcript, read_alt_names, read_annotation};
use crate::reference::{Genes, Transcripts, lifted_transcripts};
use crate::{log, memory};

#[derive(Args)]
pub struct PartArgs {
    /// Add the transcripts of a GTF or GFF3 file, plain or compressed, for `map -x rna`
    #[arg(long, value_name = "FILE")]
    genes: Option<PathBuf>,

    /// Add what `map -x bisulfite` needs, which makes the file about three times as large
    #[arg(long)]
    bisulfite: bool,

    /// Keep these ALT contigs from taking reads or MAPQ: BWA's ref.fa.alt, or a list of names
    #[arg(long, value_name = "FILE")]
    pub alt: Option<PathBuf>,

    /// These contigs are circles; may be repeated
    // SAM forbids a comma in a contig's name.
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    circular: Vec<String>,

    /// Keep one suffix in N, from 1 to 64: more gives a smaller index and slower mapping, never
    /// another answer [default: 1, or what keeps a large genome's index under 6.8 GB]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_SAMPLING as u64))]
    sampling: Option<usize>,
}

impl PartArgs {
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.genes.iter().chain(&self.alt)
    }

    pub fn assemble(&self, reference: Reference) -> Result<Build> {
        let build = self.texts(reference)?;
        // The plans count on having the annotation's memory back.
        memory::release();
        Ok(build)
    }

    fn texts(&self, mut reference: Reference) -> Result<Build> {
        // A budget that is too small is to be named before anything needs the text.
        if self.genes.is_none() || reference.room() == 0 {
            let on_top = if self.genes.is_some() { "; --genes will need more" } else { "" };
            Plan::new(&reference, self.sampling).map_err(|error| anyhow!("{error}{on_top}"))?;
        }
        let contigs = reference.contigs()?;
        let alts =
            self.alt.as_ref().map_or(Ok(Vec::new()), |path| read_alt_names(path, &contigs))?;
        let circles = self.circles(&contigs, &alts)?;
        ensure!(
            alts.len() < contigs.len(),
            "--alt names every contig, which leaves no primary assembly"
        );
        let is_divided = !alts.is_empty() || !circles.is_empty();
        let annotation = match &self.genes {
            Some(path) => self.transcripts(path, &mut reference, is_divided)?,
            None => Vec::new(),
        };
        let genes = self.genes.as_ref().map(|_| Genes::stored(&annotation));
        let genes_len = genes.as_ref().map_or(0, Vec::len);
        let genes = genes.map(|bytes| (OptionalSection::Genes, Filling::Bytes(bytes)));
        if !is_divided {
            reference.hold(genes_len);
            let mut build = self.text(reference, annotation, self.sampling)?;
            build.optional_sections.extend(genes);
            return Ok(build);
        }

        let table = Transcripts::new(annotation.clone(), &reference.contigs()?).to_bytes();
        let Divided { texts: [(mut main, contig_maps), (alt, alt_maps)], mut optional_sections } =
            reference.divide(&alts, &circles, &annotation)?;
        if self.genes.is_some() {
            main.hold(table.len() + genes_len);
            optional_sections.push((OptionalSection::OriginalTranscripts, Filling::Bytes(table)));
        }
        let sampling = Some(Plan::new(&main, self.sampling)?.header.shape.sampling);
        if !alts.is_empty() {
            let alt = self.text(alt, lifted_transcripts(&annotation, &alt_maps), sampling)?;
            main.hold(alt.reference.held());
            optional_sections.push((OptionalSection::AltText, Filling::Index(Box::new(alt))));
        }
        let lifted = lifted_transcripts(&annotation, &contig_maps);
        drop(annotation);
        let mut build = self.text(main, lifted, sampling)?;
        build.optional_sections.extend(optional_sections.into_iter().chain(genes));
        Ok(build)
    }

    /// Reads the genes, and refuses them at once if they pass a limit or the budget.
    fn transcripts(
        &self,
        path: &Path,
        reference: &mut Reference,
        is_divided: bool,
    ) -> Result<Vec<Transcript>> {
        let contigs = reference.contigs()?;
        let Annotation { transcripts, size } = read_annotation(path, &contigs, reference.room())?;
        let table = transcripts.clone().map(|all| Transcripts::new(all, &contigs));
        let at_most = TextSize {
            contigs: size.identifiers,
            name_bytes: 0,
            bases: size.bases.min(TextSize::MAX_BASES),
        };
        let spliced = table.map_or(at_most, |table| table.spliced_size());
        ensure!(
            spliced.bases <= TextSize::MAX_BASES,
            "{}: the distinct transcripts with introns have {} bases in all; the limit is {}",
            path.display(),
            HumanCount(spliced.bases as u64),
            HumanCount(TextSize::MAX_BASES as u64),
        );
        // A divided reference has a table as it was given, and another as it is mapped to.
        let tables = Transcripts::stored_len(size.identifiers, size.segments, size.name_bytes)
            * if is_divided { 2 } else { 1 }
            + Genes::most_stored(size.identifiers, size.name_bytes);
        reference
            .expect_genes(&GeneNeeds { reading: size.memory(), tables, spliced }, self.sampling)?;
        let transcripts = transcripts.context("the genes are over the memory budget")?;
        let [all, spliced] =
            [transcripts.len(), spliced.contigs].map(|count| HumanCount(count as u64));
        log::note(format_args!("{all} transcripts, of which {spliced} distinct ones have introns"));
        let has_long_intron = |one: &&Transcript| {
            one.exons.array_windows().any(|[before, after]| after.start - before.end > MAX_OP_LEN)
        };
        if let Some(transcript) = transcripts.iter().find(has_long_intron) {
            log::warning(format_args!(
                "{}: {} has an intron of over {} bases, which BAM cannot hold; a read across such \
                 an intron will be split or clipped",
                path.display(),
                transcript.name,
                HumanCount(MAX_OP_LEN as u64),
            ));
        }
        Ok(transcripts)
    }

    fn circles(&self, contigs: &[(&str, usize)], alts: &[usize]) -> Result<Vec<usize>> {
        let number = |name: &String| {
            let contig = contigs.iter().position(|(own, _)| own == name).with_context(|| {
                format!(
                    "--circular {name}: the reference has no such contig; its first is {}",
                    contigs[0].0
                )
            })?;
            ensure!(!alts.contains(&contig), "--circular {name}: an ALT contig cannot be a circle");
            Ok(contig)
        };
        self.circular.iter().map(number).collect()
    }

    /// One text that reads are mapped to, with what RNA and converted reads need of it.
    fn text(
        &self,
        mut reference: Reference,
        annotation: Vec<Transcript>,
        sampling: Option<usize>,
    ) -> Result<Build> {
        let (sampling, mut optional_sections) =
            (Plan::new(&reference, sampling)?.header.shape.sampling, Vec::new());
        // The last to be indexed is made first, since it waits for all the others.
        let converted = self.bisulfite.then(|| reference.converted(sampling)).transpose()?;
        if !annotation.is_empty() {
            let table = Transcripts::new(annotation, &reference.contigs()?);
            let bytes = table.to_bytes();
            reference.hold(bytes.len());
            optional_sections.push((OptionalSection::Transcripts, Filling::Bytes(bytes)));
            let spliced = reference.transcriptome(table.spliced().map(|(exons, _)| exons))?;
            optional_sections.extend(spliced.map(|text| (OptionalSection::SplicedText, text)));
        }
        optional_sections.extend(converted.map(|text| (OptionalSection::ConvertedText, text)));
        Ok(Build { plan: Plan::new(&reference, Some(sampling))?, reference, optional_sections })
    }
}
