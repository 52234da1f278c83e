//! The letters that CRAM input is decoded against: those of `--input-reference`, or else the index's.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::sync::OnceLock;

use anyhow::{Context, Result};

use crate::index::{Index, IndexFile, Residence};
use crate::input::{CramReference, ReferenceSink, read_reference};

const SPILLING: &str = "cannot copy --input-reference to a temporary file; check --tmp-dir";

pub struct InputReference {
    path: PathBuf,
    /// For FASTA, where its letters are copied to, so that it may be compressed or a pipe.
    folder: Option<PathBuf>,
    loaded: OnceLock<Loaded>,
}

struct Loaded {
    spans: HashMap<String, Range<usize>>,
    letters: Letters,
}

enum Letters {
    Index(Box<Index>),
    File(File),
}

impl InputReference {
    pub fn of_index(path: PathBuf) -> Self {
        Self { path, folder: None, loaded: OnceLock::new() }
    }

    pub fn of_fasta(path: PathBuf, folder: PathBuf) -> Self {
        Self { folder: Some(folder), ..Self::of_index(path) }
    }

    fn load(&self) -> Result<Loaded> {
        let Some(folder) = &self.folder else {
            let index = IndexFile::open(&self.path)?.as_original().load_text(Residence::Shared)?;
            let contigs = index.contigs();
            let spans =
                (0..contigs.len()).map(|id| (contigs.name(id).to_owned(), contigs.span(id)));
            return Ok(Loaded { spans: spans.collect(), letters: Letters::Index(Box::new(index)) });
        };
        let out = BufWriter::new(tempfile::tempfile_in(folder).context(SPILLING)?);
        let mut copy = Copy { out, spans: Vec::new() };
        read_reference(std::slice::from_ref(&self.path), &mut copy)?;
        let letters = Letters::File(copy.out.into_inner().context(SPILLING)?);
        Ok(Loaded { spans: copy.spans.into_iter().collect(), letters })
    }
}

impl CramReference for InputReference {
    fn label(&self) -> String {
        self.path.display().to_string()
    }

    fn prepare(&self) -> Result<()> {
        if self.loaded.get().is_none() {
            let loaded = self.load()?;
            self.loaded.get_or_init(|| loaded);
        }
        Ok(())
    }

    fn append_letters(&self, contig: &str, out: &mut Vec<u8>) -> Result<()> {
        let Some(Loaded { spans, letters }) = self.loaded.get() else { return Ok(()) };
        let (span, start) = (spans.get(contig).cloned().unwrap_or_default(), out.len());
        match letters {
            Letters::Index(index) => index.text().letters(span, out),
            Letters::File(file) => {
                out.resize(start + span.len(), 0);
                file.read_exact_at(&mut out[start..], span.start as u64).context(SPILLING)?;
            }
        }
        Ok(())
    }
}

struct Copy {
    out: BufWriter<File>,
    spans: Vec<(String, Range<usize>)>,
}

impl ReferenceSink for Copy {
    fn begin_contig(&mut self, name: &str) -> Result<()> {
        let start = self.spans.last().map_or(0, |(_, span)| span.end);
        self.spans.push((name.to_owned(), start..start));
        Ok(())
    }

    fn letters(&mut self, letters: &[u8]) -> Result<()> {
        self.spans.last_mut().into_iter().for_each(|(_, span)| span.end += letters.len());
        self.out.write_all(letters).context(SPILLING)
    }

    /// CRAM's checksums are of the letters as the file spells them.
    fn respelt_letters(&mut self, _: &[u8], spelling: &[u8]) -> Result<()> {
        self.letters(&spelling.to_ascii_uppercase())
    }

    fn end_contig(&mut self) -> Result<()> {
        Ok(())
    }

    fn knows_alts(&self) -> bool {
        true
    }
}
