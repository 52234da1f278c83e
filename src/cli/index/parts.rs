//! The flags that say what an index holds, and the texts and annexes that they come to.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Args;
use clap::builder::RangedU64ValueParser;
use indicatif::HumanCount;

use crate::index::build::{Build, Divided, Filling, Plan, Reference};
use crate::index::{Annex, MAX_SAMPLING};
use crate::input::{Transcript, read_alt_names, read_annotation};
use crate::log;
use crate::splice::{Transcripts, rehomed_transcripts};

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

    /// This contig is a circle; may be repeated
    #[arg(long, value_name = "NAME")]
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
        // A budget that is too small is to be named before anything needs the text.
        Plan::new(&reference, self.sampling)?;
        let contigs = reference.contigs()?;
        let annotation =
            self.genes.as_ref().map_or(Ok(Vec::new()), |path| read_annotation(path, &contigs))?;
        let table = Transcripts::new(annotation.clone(), &contigs);
        if self.genes.is_some() {
            let [all, spliced] =
                [table.len(), table.spliced().count()].map(|count| HumanCount(count as u64));
            log::note(format_args!(
                "{all} transcripts, of which {spliced} distinct ones have introns"
            ));
        }
        let alts =
            self.alt.as_ref().map_or(Ok(Vec::new()), |path| read_alt_names(path, &contigs))?;
        let circles = self.circles(&contigs, &alts)?;
        if alts.is_empty() && circles.is_empty() {
            return self.text(reference, annotation, self.sampling);
        }
        ensure!(
            alts.len() < contigs.len(),
            "--alt names every contig, which leaves no primary assembly"
        );

        let Divided { texts: [(main, homes), (alt, alt_homes)], annexes } =
            reference.divide(&alts, &circles)?;
        let mut build = self.text(main, rehomed_transcripts(&annotation, &homes), self.sampling)?;
        build.annexes.extend(annexes);
        build.annexes.extend(
            self.genes
                .as_ref()
                .map(|_| (Annex::GivenTranscripts, Filling::Bytes(table.to_bytes()))),
        );
        if !alts.is_empty() {
            let sampling = Some(build.plan.header.shape.sampling);
            let alt = self.text(alt, rehomed_transcripts(&annotation, &alt_homes), sampling)?;
            build.annexes.push((Annex::AltText, Filling::Index(Box::new(alt))));
        }
        Ok(build)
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
        let (sampling, mut annexes) =
            (Plan::new(&reference, sampling)?.header.shape.sampling, Vec::new());
        if !annotation.is_empty() {
            let table = Transcripts::new(annotation, &reference.contigs()?);
            annexes.push((Annex::Transcripts, Filling::Bytes(table.to_bytes())));
            let spliced = reference.mosaic(table.spliced().map(|(exons, _)| exons))?;
            annexes.extend(spliced.map(|text| (Annex::SplicedText, text)));
        }
        if self.bisulfite {
            annexes.push((Annex::ConvertedText, reference.converted(sampling)?));
        }
        Ok(Build { plan: Plan::new(&reference, Some(sampling))?, reference, annexes })
    }
}
