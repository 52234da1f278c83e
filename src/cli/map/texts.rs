//! What a run loads of its index: the texts that reads are mapped to, and the original reference.

use anyhow::{Context, Result};

use super::args::MapArgs;
use super::genes::Genes;
use crate::finish::Footprint;
use crate::index::{Index, IndexFile, Residence};
use crate::input::Junctions;
use crate::reference::{Target, Targets};

/// What a thread takes for a read of up to a million bases, beyond what it takes for a batch.
const A_LONG_READ: usize = 20 << 20;

pub struct Text {
    pub index: Index,
    /// Present if reads may be spliced.
    pub genes: Option<Genes>,
}

pub struct Texts {
    main: Text,
    alt: Option<Text>,
    /// Present if it has ALT or circular contigs, and so is not the main text.
    original: Option<Text>,
}

impl Texts {
    /// Checks that the file has what the run needs, and returns about how much memory that takes.
    pub fn check(args: &MapArgs, file: &IndexFile, junctions: &Junctions) -> Result<Footprint> {
        let (alt, is_converted) = (file.alt()?, args.converted.protocol().is_some());
        let mut bytes = file.original().map_or(0, IndexFile::text_len);
        for file in [file].into_iter().chain(&alt) {
            bytes += if is_converted { file.converted_len()? } else { file.header().main_len() };
        }
        let genes = args.splicing.longest_intron().map(|_| Genes::check(args, file, junctions));
        let genes = genes.transpose()?.unwrap_or_default();
        let a_thread = genes.a_thread + if args.is_long() { A_LONG_READ } else { 0 };
        Ok(Footprint { shared: bytes + genes.shared, a_thread })
    }

    pub fn load(
        args: &MapArgs,
        file: &IndexFile,
        junctions: Junctions,
        residence: Residence,
    ) -> Result<Self> {
        let is_converted = args.converted.protocol().is_some();
        let index = |file: &IndexFile| {
            if is_converted { file.load_converted(residence) } else { file.load(residence) }
        };
        let (main, alt_file) = (index(file)?, file.alt()?);
        let original = file.original().map(|original| original.load_text(residence)).transpose()?;
        let junctions =
            junctions.into_list().context("the junctions are over the memory budget")?;
        Genes::warn_of_late_junctions(&junctions, original.as_ref().unwrap_or(&main));
        if let Some(original) = original.as_ref().filter(|_| main.contigs().has_unrolled())
            && args.splicing.longest_intron().is_some()
        {
            Genes::warn_of_lost_transcripts(file, &main, original)?;
        }
        let text = |file: &IndexFile, index: Index| -> Result<Text> {
            let load =
                |longest| Genes::load(args, (file, residence), (&index, &junctions), longest);
            Ok(Text { genes: args.splicing.longest_intron().map(load).transpose()?, index })
        };
        Ok(Self {
            main: text(file, main)?,
            alt: alt_file.map(|file| text(&file, index(&file)?)).transpose()?,
            original: file
                .original()
                .zip(original)
                .map(|(file, index)| text(file, index))
                .transpose()?,
        })
    }

    /// What the output is about.
    pub fn original(&self) -> &Text {
        self.original.as_ref().unwrap_or(&self.main)
    }

    pub fn targets(&self) -> Targets<'_> {
        Targets {
            main: self.main.target(),
            alt: self.alt.as_ref().map(Text::target),
            original: self.original.as_ref().map(|original| &original.index),
        }
    }
}

impl Text {
    fn target(&self) -> Target<'_> {
        self.genes.as_ref().map_or(Target::plain(&self.index), |genes| genes.target(&self.index))
    }
}
