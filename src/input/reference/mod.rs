//! Streaming the contigs of FASTA files, checked, to whoever builds on them.

mod lines;

use std::collections::HashMap;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};

use super::format::Format;
use super::limits::{MAX_RECORD_SIZE, contig_title_too_long, overrun_means};
use super::scanner::{DAMAGE_SEARCH_SIZE, Scanner};
use super::stored::{FileId, Stored};
use super::words::{first_word, quoted};
use super::{fasta, letters};
use crate::log;

/// Receives a reference. Each contig has a unique name that SAM allows, and at least one letter.
pub trait ReferenceSink {
    fn begin_contig(&mut self, name: &str) -> Result<()>;
    /// The contig's next letters: upper-case IUPAC codes, with U as T.
    fn letters(&mut self, letters: &[u8]) -> Result<()>;
    fn end_contig(&mut self) -> Result<()>;

    /// The same as [`Self::letters`], where the file spells some of them `U`, `X`, `.` or `-`.
    fn respelt_letters(&mut self, letters: &[u8], _spelling: &[u8]) -> Result<()> {
        self.letters(letters)
    }

    /// Whether it has been told which contigs are ALT, so that they need no warning.
    fn knows_alts(&self) -> bool {
        false
    }

    /// Hears how much memory the file's decompressor has come to hold, and may object.
    fn allow_window(&mut self, _bytes: usize) -> Result<()> {
        Ok(())
    }
}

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
        let name = name_in(title)?;
        self.names.claim(name, scanner.line_number())?;
        if is_alternate(name, title) {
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

/// The printable characters that SAM does not allow in a reference name.
const FORBIDDEN: &[u8] = b"\\,\"'`()[]{}<>";

/// The names seen so far, each with the number of its file and its line.
#[derive(Default)]
pub struct ContigNames {
    files: Vec<String>,
    seen: HashMap<Box<str>, (usize, u64)>,
}

impl ContigNames {
    pub fn begin_file(&mut self, label: &str) {
        self.files.push(label.to_owned());
    }

    /// Notes that `name` stands at `line` of the current file, and refuses it if it has been used.
    pub fn claim(&mut self, name: &str, line: u64) -> Result<()> {
        if let Some((file, line)) = self.seen.insert(name.into(), (self.files.len() - 1, line)) {
            bail!(
                "duplicate contig name {}, first used at line {line} of {}; \
                 a name is the title's first word, so make those differ",
                quoted(name.as_bytes()),
                self.files[file]
            );
        }
        Ok(())
    }
}

/// The name in a FASTA title, if SAM allows it.
pub fn name_in(title: &[u8]) -> Result<&str> {
    let name = &title[first_word(title)];
    ensure!(!name.is_empty(), "the contig has no name; write one after the '>'");
    if let [first @ (b'*' | b'='), ..] = *name {
        let first = char::from(first);
        bail!("SAM forbids a contig name that begins with '{first}'; rename {}", quoted(name));
    }
    if let Some(byte) = name.iter().find(|byte| !is_allowed(**byte)) {
        bail!("SAM forbids '{}' in a contig name; rename {}", byte.escape_ascii(), quoted(name));
    }
    Ok(str::from_utf8(name)?)
}

/// `name` with `_` for each byte that SAM forbids there.
pub fn made_legal(name: &[u8]) -> String {
    let legal = |(at, byte): (usize, &u8)| {
        let is_legal = is_allowed(*byte) && (at > 0 || !b"*=".contains(byte));
        if is_legal { char::from(*byte) } else { '_' }
    };
    name.iter().enumerate().map(legal).collect()
}

fn is_allowed(byte: u8) -> bool {
    byte.is_ascii_graphic() && !FORBIDDEN.contains(&byte)
}

/// Whether a contig is another version of some region, as UCSC, the GRC and Ensembl name them.
pub fn is_alternate(name: &str, title: &[u8]) -> bool {
    let mentions = |words: &[u8]| title.windows(words.len()).any(|window| window == words);
    name.ends_with("_alt")
        || name.ends_with("_fix")
        || name.starts_with("HLA-")
        || name.starts_with("CHR_H")
        || (name.starts_with("chr") && name.contains("_hap"))
        || mentions(b"alternate locus group")
}
