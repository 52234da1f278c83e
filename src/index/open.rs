//! An index file that is open, and the parts of it that can be loaded.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::contig_maps::{ContigMap, Role};
use super::file::{self, DAMAGED, Header, Image, OptionalSection, Residence, Section};
use super::loaded::Index;

/// All that [`Index::text`] and [`Index::contigs`] need.
const TEXT: [Section; 4] = [Section::Contigs, Section::Names, Section::UnknownRuns, Section::Text];

/// Each loader verifies what it loads, in parallel on the current rayon pool.
pub struct IndexFile {
    path: PathBuf,
    image: Image,
    roles: Vec<Role>,
    contig_maps: Vec<ContigMap>,
    original: Option<Box<Self>>,
}

impl IndexFile {
    /// Checks that a file is an index of the right version and length, reading little of it.
    pub fn open(path: &Path) -> Result<Self> {
        let image = file::open(path).with_context(|| path.display().to_string())?;
        let mut file = Self::new(path, image);
        if let Some(roles) = file.optional_section(OptionalSection::Roles)? {
            file.original = Some(Box::new(file.named(file.with_roles(&roles).context(DAMAGED))?));
            file.contig_maps = file.contig_maps(false)?;
        }
        Ok(file)
    }

    fn new(path: &Path, image: Image) -> Self {
        Self {
            path: path.to_owned(),
            image,
            roles: Vec::new(),
            contig_maps: Vec::new(),
            original: None,
        }
    }

    fn with_roles(&self, bytes: &[u8]) -> Result<Self> {
        let mut numbers = bytes.as_chunks().0.iter().map(|&number| u64::from_le_bytes(number));
        let header = self.header().of_original(numbers.next().unwrap_or(0) as usize)?;
        Ok(Self {
            roles: numbers.map(Role::from_number).collect(),
            ..Self::new(&self.path, self.image.under(header)?)
        })
    }

    fn contig_maps(&self, of_alts: bool) -> Result<Vec<ContigMap>> {
        let outline = self.as_original().load_contigs()?;
        let contigs = outline.contigs();
        let described = (0..contigs.len()).map(|id| (contigs.span(id).len(), contigs.role(id)));
        let contig_maps = if described.clone().all(|(len, _)| len > 0) {
            ContigMap::all(described, of_alts)
        } else {
            Vec::new()
        };
        ensure!(!contig_maps.is_empty(), "{}: {DAMAGED}", self.path.display());
        Ok(contig_maps)
    }

    /// The original reference's text and contigs, if they are not the main text's.
    pub fn original(&self) -> Option<&Self> {
        self.original.as_deref()
    }

    pub fn as_original(&self) -> &Self {
        self.original().unwrap_or(self)
    }

    /// The index of the ALT contigs, if there are any.
    pub fn alt(&self) -> Result<Option<Self>> {
        self.nested(OptionalSection::AltText)?
            .map(|alt| Ok(Self { contig_maps: self.contig_maps(true)?, ..alt }))
            .transpose()
    }

    /// The bytes that [`Self::load_text`] takes.
    pub fn text_len(&self) -> usize {
        TEXT.into_iter().map(|section| self.header().range(section).len()).sum()
    }

    /// Whether `path` is a regular file that begins as an index does.
    pub fn is_index(path: &Path) -> bool {
        file::has_magic(path)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn header(&self) -> &Header {
        &self.image.header
    }

    /// Loads all but the optional sections.
    pub fn load(&self, residence: Residence) -> Result<Index> {
        self.load_range(0..self.header().main_len(), residence)
    }

    /// The bytes that [`Self::load_converted`] takes, or what to do if the file is not for that.
    pub fn converted_len(&self) -> Result<usize> {
        let converted = self.converted()?;
        Ok(self.text_len() + converted.header().main_len() - converted.text_len())
    }

    /// Loads what converted reads need: the text, and of the converted text all else.
    pub fn load_converted(&self, residence: Residence) -> Result<Index> {
        let converted = self.converted()?;
        let (header, text) = (converted.header(), converted.header().range(Section::Text));
        let converted =
            converted.assemble(&[0..text.start, text.end..header.main_len()], residence)?;
        self.named(self.load_text(residence)?.with_converted(converted))
    }

    fn converted(&self) -> Result<Self> {
        self.nested(OptionalSection::ConvertedText)?.with_context(|| {
            format!(
                "{0}: the index is not for converted reads; build it with `mapper index --bisulfite \
                 REF.fa -o {0}`",
                self.path.display()
            )
        })
    }

    /// Loads the text and the contigs alone.
    pub fn load_text(&self, residence: Residence) -> Result<Index> {
        self.load_sections(&TEXT, residence)
    }

    /// Loads the contigs alone.
    pub fn load_contigs(&self) -> Result<Index> {
        self.load_sections(&TEXT[..3], Residence::Shared)
    }

    /// Verifies every byte.
    pub fn verify(&self) -> Result<()> {
        self.load_range(0..self.header().file_len(), Residence::Shared).map(drop)
    }

    /// The bytes of an optional section, if the file has it.
    pub fn optional_section(&self, optional: OptionalSection) -> Result<Option<Vec<u8>>> {
        let Some(range) = self.header().optional_section(optional) else { return Ok(None) };
        let bytes = self.named(self.image.load(std::slice::from_ref(&range), Residence::Shared))?;
        Ok(Some(bytes[range].to_vec()))
    }

    /// The index that an optional section holds, if the file has it.
    pub fn nested(&self, optional: OptionalSection) -> Result<Option<Self>> {
        let Some(range) = self.header().optional_section(optional) else { return Ok(None) };
        Ok(Some(Self::new(&self.path, self.named(self.image.nested(range))?)))
    }

    fn load_sections(&self, sections: &[Section], residence: Residence) -> Result<Index> {
        let ranges = sections.iter().map(|&section| self.header().range(section));
        self.assemble(&Vec::from_iter(ranges), residence)
    }

    fn load_range(&self, range: Range<usize>, residence: Residence) -> Result<Index> {
        self.assemble(&[range], residence)
    }

    fn assemble(&self, wanted: &[Range<usize>], residence: Residence) -> Result<Index> {
        let bytes = self.image.load(wanted, residence);
        let index = bytes.and_then(|bytes| Index::assemble(self.header().clone(), bytes));
        self.named(index.and_then(|index| index.related(&self.roles, &self.contig_maps)))
    }

    /// Names the file in an error.
    pub fn named<T>(&self, result: Result<T>) -> Result<T> {
        result.with_context(|| self.path.display().to_string())
    }
}
