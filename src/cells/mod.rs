//! `-x cells`: the sink that takes mappings of droplet reads to molecules, cells and a matrix.
//!
//! Each thread's [`Counter`] finds a read's cell, gene and UMI, and shelves them as a key. When the
//! last read has come, the keys are sorted within a budget of memory and collapsed into `molecules`.
//! `docs/cells.md` has the rules.

mod assign;
mod barcodes;
mod calling;
mod corrections;
mod counted;
pub mod kit;
mod matrix;
mod molecules;

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard};

use anyhow::{Context, Result, ensure};

pub use assign::{Assigner, Strandedness};
pub use barcodes::BarcodeList;
pub use counted::{Counted, Figures, MATRIX_FILES};

use crate::dna;
use crate::finish::{Pile, Sorter};
use crate::lock::lock;
use crate::map::Mapping;
use crate::output::Encoder;
use crate::reference::Genes;
use barcodes::Match;
use corrections::CorrectionWriter;
use kit::{Lens, RawTags};
use matrix::{Column, MatrixWriter};
use molecules::{Collapser, Key};

const SPILLING: &str = "cannot use a temporary file for the molecules; check --tmp-dir";
/// Without a list, memory is set aside for the totals of so many barcodes.
const UNLISTED_BARCODES: usize = 2 << 20;

/// How reads are counted.
pub struct Rules {
    pub list: Option<BarcodeList>,
    /// `None` until the first reads have shown it.
    pub strandedness: Option<Strandedness>,
    pub is_strand_given: bool,
    pub exons_only: bool,
    pub mends_umis: bool,
    /// Whether records wait for the last read, and so can get the tags that depend on all.
    pub amends_records: bool,
}

impl Rules {
    /// The memory that counting takes, besides the keys that wait.
    pub fn footprint(&self) -> usize {
        let barcodes = self.list.as_ref().map_or(UNLISTED_BARCODES, BarcodeList::count);
        self.list.as_ref().map_or(0, BarcodeList::footprint)
            + barcodes * (size_of::<Column>() + size_of::<u32>() + size_of::<bool>())
            + usize::from(self.amends_records) * corrections::FOOTPRINT
    }
}

/// What stays the same from the first read to the last record.
struct Naming<'a> {
    rules: Rules,
    genes: &'a Genes,
    lens: Lens,
    /// Each gene's ID and name, as a tag can hold them.
    names: Vec<[String; 2]>,
    /// By that ID.
    numbers: HashMap<Vec<u8>, u32>,
}

impl Naming<'_> {
    fn find(&self, barcode: &[u8]) -> Match {
        match &self.rules.list {
            Some(list) => list.find(barcode),
            None => dna::packed(barcode)
                .filter(|_| barcode.len() == self.lens.barcode)
                .map_or(Match::None, |packed| Match::Exact(packed as u32)),
        }
    }

    fn barcode(&self, cell: u32, out: &mut Vec<u8>) {
        let packed = self.rules.list.as_ref().map_or(cell.into(), |list| list.packed(cell));
        out.extend(dna::unpacked(packed, self.lens.barcode));
    }

    /// A UMI with an N, or of one letter, is none.
    fn umi(&self, letters: &[u8]) -> Option<u32> {
        let is_whole =
            letters.len() == self.lens.umi && letters.iter().any(|own| *own != letters[0]);
        dna::packed(letters).filter(|_| is_whole).map(|packed| packed as u32)
    }
}

pub struct Cells<'a> {
    naming: Naming<'a>,
    memory: usize,
    spill_folder: PathBuf,
    keys: Sorter<Key>,
    /// The reads with ambiguous barcodes. Each has its letters and their qualities as its payload.
    ambiguous: Sorter<Key>,
    /// One for each thread, which fills it from lane to lane.
    shelves: Vec<Mutex<Shelf>>,
}

#[derive(Default)]
struct Shelf {
    keys: Pile<Key>,
    ambiguous: Pile<Key>,
    reads: u64,
    exact_barcodes: u64,
    corrected_barcodes: u64,
}

/// One thread's way in.
pub struct Counter<'c> {
    cells: &'c Cells<'c>,
    shelf: MutexGuard<'c, Shelf>,
    text: Vec<u8>,
}

/// The gene of an ambiguous read that is kept only to be counted among the valid barcodes.
const NO_GENE: u32 = u32::MAX;

impl<'a> Cells<'a> {
    /// The keys may take so much `memory`. This and the other calls belong on the rayon pool.
    pub fn new(
        rules: Rules,
        genes: &'a Genes,
        memory: usize,
        spill_folder: PathBuf,
    ) -> Result<Self> {
        let printable = |text: &str| text.as_bytes().escape_ascii().to_string();
        let names = Vec::from_iter(genes.names().map(|both| both.map(printable)));
        let numbers = names.iter().map(|[id, _]| id.clone().into_bytes()).zip(0..).collect();
        Ok(Self {
            naming: Naming { rules, genes, lens: Lens::default(), names, numbers },
            memory,
            keys: Sorter::new(&spill_folder)?,
            ambiguous: Sorter::new(&spill_folder)?,
            spill_folder,
            shelves: (0..rayon::current_num_threads()).map(|_| Mutex::default()).collect(),
        })
    }

    pub fn rules(&mut self) -> &mut Rules {
        &mut self.naming.rules
    }

    pub fn genes(&self) -> &'a Genes {
        self.naming.genes
    }

    pub fn has_lens(&self) -> bool {
        self.naming.lens != Lens::default()
    }

    /// Takes the lengths that a lane's first reads have.
    pub fn set_lens(&mut self, lens: Lens) -> Result<()> {
        let known = std::mem::replace(&mut self.naming.lens, lens);
        ensure!(
            [Lens::default(), lens].contains(&known),
            "its barcodes or UMIs are not as long as those of the lane before"
        );
        Ok(())
    }

    pub fn counter(&self) -> Counter<'_> {
        let shelf = lock(&self.shelves[rayon::current_thread_index().unwrap_or(0)]);
        Counter { cells: self, shelf, text: Vec::new() }
    }

    fn spill(&self, shelf: &mut Shelf) -> Result<()> {
        self.keys.spill(&mut shelf.keys)?;
        self.ambiguous.spill(&mut shelf.ambiguous)
    }

    pub fn count(mut self) -> Result<Counted<'a>> {
        let has_spilled = self.keys.spilled() + self.ambiguous.spilled() > 0;
        let mut figures = Figures::default();
        for shelf in std::mem::take(&mut self.shelves) {
            let mut shelf = std::mem::take(&mut *lock(&shelf));
            if has_spilled {
                self.spill(&mut shelf)?;
            }
            self.keys.keep(shelf.keys);
            self.ambiguous.keep(shelf.ambiguous);
            figures.reads += shelf.reads;
            figures.corrected_barcodes += shelf.corrected_barcodes;
            figures.valid_barcodes += shelf.exact_barcodes;
        }
        let Self { naming, memory, spill_folder, mut keys, ambiguous, .. } = self;
        let mut settled = Pile::default();
        let settle = |payload: &[u8]| {
            let (letters, qualities) = payload.split_at(naming.lens.barcode);
            naming.rules.list.as_ref()?.resolve(letters, qualities)
        };
        crate::memory::release();
        ambiguous.drain(memory / 2, drop, |reads, _| {
            for (cell, key) in
                reads.iter().filter_map(|read| Some((settle(read.payload)?, read.key)))
            {
                figures.corrected_barcodes += 1;
                if key.gene != NO_GENE {
                    settled.push(Key { cell, ..key }, &[]);
                }
            }
            if has_spilled {
                keys.spill(&mut settled)?;
            }
            Ok(reads.len())
        })?;
        keys.keep(settled);
        figures.valid_barcodes += figures.corrected_barcodes;

        let file = || tempfile::tempfile_in(&spill_folder).context(SPILLING);
        let corrections = naming.rules.amends_records.then(file).transpose()?;
        let mended = if naming.rules.mends_umis { naming.lens.umi } else { 0 };
        let mut collapser = Collapser::new(
            mended,
            MatrixWriter::new(file()?),
            corrections.map(CorrectionWriter::new),
        );
        crate::memory::release();
        keys.drain(memory, drop, |reads, _| {
            reads.iter().try_for_each(|read| collapser.add(read.key)).map(|()| reads.len())
        })?;
        collapser.end_barcode()?;
        crate::memory::release();
        let matrix = collapser.matrix.finish(naming.names.len())?;
        Counted::new(
            naming,
            matrix,
            collapser.corrections.map(|all| all.finish()).transpose()?,
            figures,
        )
    }
}

impl Counter<'_> {
    /// Counts a read or pair, and gives its tags to the `encoder` of its records, if it has any.
    pub fn add(&mut self, mapping: &Mapping, encoder: Option<&mut Encoder>) -> Result<()> {
        let (Cells { naming, memory, shelves, .. }, shelf) = (self.cells, &mut *self.shelf);
        let Naming { rules, genes, .. } = naming;
        let (raw, exons_only) = (RawTags::of(mapping.reads[0].read.tags), rules.exons_only);
        let strandedness = rules.strandedness.unwrap_or(Strandedness::Forward);
        let gene = Assigner { genes, strandedness, exons_only }.gene(mapping);
        shelf.reads += 1;
        let (counted, serial) = (gene.zip(naming.umi(raw.umi)), shelf.reads as u32);
        let cell = match naming.find(raw.barcode) {
            Match::Exact(cell) => {
                rules.list.iter().for_each(|list| list.count_exact(cell));
                shelf.exact_barcodes += 1;
                Some(cell)
            }
            Match::Corrected(cell) => {
                shelf.corrected_barcodes += 1;
                Some(cell)
            }
            Match::Ambiguous => {
                let (gene, umi) = counted.unwrap_or((NO_GENE, 0));
                let payload = [raw.barcode, raw.qualities].concat();
                shelf.ambiguous.push(Key { cell: 0, gene, umi, serial }, &payload);
                None
            }
            Match::None => None,
        };
        if let Some((cell, (gene, umi))) = cell.zip(counted) {
            shelf.keys.push(Key { cell, gene, umi, serial }, &[]);
        }
        if let Some(encoder) = encoder {
            self.text.clear();
            cell.into_iter().for_each(|cell| naming.barcode(cell, &mut self.text));
            let [id, name] = gene.map_or([&b""[..]; 2], |gene| {
                naming.names[gene as usize].each_ref().map(String::as_bytes)
            });
            encoder.set_read_tags(&[(*b"CB", &self.text), (*b"GX", id), (*b"GN", name)]);
        }
        if shelf.keys.footprint() + shelf.ambiguous.footprint() >= memory / shelves.len() {
            self.cells.spill(shelf)?;
        }
        Ok(())
    }
}
