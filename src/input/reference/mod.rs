//! Streaming the contigs of FASTA files, checked, to whoever builds on them.

mod lines;
mod names;
mod sink;

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};

use names::ContigNames;
pub use names::made_legal;
pub use sink::ReferenceSink;

use super::fasta;
use super::format::Format;
use super::identity::FileId;
use super::letters;
use super::limits::{MAX_RECORD_SIZE, contig_title_too_long, overrun_means};
use super::scanner::{DAMAGE_SEARCH_SIZE, Scanner};
use super::stored::Stored;
use super::words::quoted;
use crate::log;

/// BAM holds lengths and positions as signed 32-bit numbers.
const MAX_CONTIG_LENGTH: u64 = i32::MAX as u64;

/// Reads the contigs of all `paths`, in order, into `sink`.
pub fn read_reference(paths: &[PathBuf], sink: &mut impl ReferenceSink) -> Result<()> {
    // A misspelt last file should not wait for the first to be read.
    let mut seen = Vec::new();
    for path in paths {
        let id =
            FileId::of_input(path).with_context(|| format!("cannot open {}", path.display()))?;
        ensure!(!seen.contains(&id), "{} is given twice", path.display());
        seen.push(id);
    }
    read_files(paths.iter().map(|path| Stored::open(path)), sink)
}

/// Reads a reference from memory.
#[cfg(any(test, feature = "internals"))]
pub fn read_reference_bytes(bytes: &[u8], sink: &mut impl ReferenceSink) -> Result<()> {
    read_files([Ok(Stored::from_bytes("ref.fa", bytes))], sink)
}

fn read_files(
    files: impl IntoIterator<Item = Result<Stored>>,
    sink: &mut impl ReferenceSink,
) -> Result<()> {
    let mut reader = Reader {
        sink,
        names: ContigNames::default(),
        piece: Vec::new(),
        contigs: 0,
        empty: Tally::default(),
        alternate: Tally::default(),
    };
    for stored in files {
        let stored = stored?;
        let label = stored.origin.label.clone();
        let mut scanner = Scanner::new(stored).with_context(|| label.clone())?;
        reader.read_file(&mut scanner, &label).map_err(|fault| {
            // To search on for damage would fill the decompressor's window further.
            let window = scanner.window_bytes();
            if window > 0 && reader.sink.allow_window(window + DAMAGE_SEARCH_SIZE).is_err() {
                return fault;
            }
            match scanner.find_damage(&fault) {
                Some(damage) => damage.context(label),
                None => fault,
            }
        })?;
    }
    reader.warn();
    Ok(())
}

/// The contigs that one warning is about.
#[derive(Default)]
struct Tally {
    count: u64,
    first: Option<String>,
}

impl Tally {
    fn add(&mut self, name: &str) {
        self.count += 1;
        self.first.get_or_insert_with(|| quoted(name.as_bytes()));
    }

    fn describe(&self) -> Option<String> {
        let first = self.first.as_ref()?;
        Some(match self.count {
            1 => first.clone(),
            count => format!("{first} and {} more", count - 1),
        })
    }
}

struct Reader<'a, S> {
    sink: &'a mut S,
    names: ContigNames,
    piece: Vec<u8>,
    contigs: u64,
    empty: Tally,
    alternate: Tally,
}

impl<S: ReferenceSink> Reader<'_, S> {
    fn read_file(&mut self, scanner: &mut Scanner, label: &str) -> Result<()> {
        match Format::detect(scanner).with_context(|| label.to_owned())? {
            Format::Fasta | Format::Empty => {}
            Format::Fastq | Format::Sam | Format::Bam | Format::Cram => bail!(
                "{label} holds reads, but a reference must be FASTA; reads go to `mapper map`"
            ),
        }
        self.names.begin_file(label);
        let contigs_before = self.contigs;
        let place = |scanner: &Scanner| format!("{label}, line {}", scanner.line_number());
        while let Some(name) = self.read_title(scanner).with_context(|| place(scanner))? {
            self.read_contig(scanner, &name).with_context(|| {
                format!("{}, contig {}", place(scanner), quoted(name.as_bytes()))
            })?;
        }
        ensure!(self.contigs > contigs_before, "{label} has no bases");
        Ok(())
    }

    fn read_title(&mut self, scanner: &mut Scanner) -> Result<Option<String>> {
        scanner.forget();
        let fence = scanner.position() + MAX_RECORD_SIZE;
        let title = fasta::title(scanner, fence).map_err(overrun_means(contig_title_too_long))?;
        let Some(title) = title else { return Ok(None) };
        let title = &scanner.taken()[title];
        let name = names::name_in(title)?;
        self.names.claim(name, scanner.line_number())?;
        if names::is_alternate(name, title) {
            self.alternate.add(name);
        }
        Ok(Some(name.to_owned()))
    }

    fn read_contig(&mut self, scanner: &mut Scanner, name: &str) -> Result<()> {
        let mut length = 0;
        while lines::gather(scanner, &mut self.piece)? {
            if length == 0 {
                self.sink.begin_contig(name)?;
            }
            length += self.piece.len() as u64;
            ensure!(
                length <= MAX_CONTIG_LENGTH,
                "the contig has 2^31 bases or more, which BAM cannot address; split it"
            );
            self.sink.allow_window(scanner.window_bytes())?;
            if letters::are_iupac(&self.piece) {
                self.sink.letters(&self.piece)?;
            } else {
                let meant: Vec<u8> = self.piece.iter().copied().map(letters::translate).collect();
                self.sink.respelt_letters(&meant, &self.piece)?;
            }
        }
        if length == 0 {
            self.empty.add(name);
            return Ok(());
        }
        self.contigs += 1;
        self.sink.end_contig()
    }

    fn warn(&self) {
        if let Some(names) = self.empty.describe() {
            log::warning(format_args!("skipped for having no bases: contig {names}"));
        }
        // A database of alleles alone has no primary copies to harm.
        if let Some(names) = self
            .alternate
            .describe()
            .filter(|_| self.alternate.count < self.contigs && !self.sink.knows_alts())
        {
            log::warning(format_args!(
                "the reference has ALT or HLA contigs ({names}), which take MAPQ from their \
                 primary copies; unless you mean that, name them with `mapper index --alt FILE`, or \
                 index the no-alt analysis set"
            ));
        }
    }
}
