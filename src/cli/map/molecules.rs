//! The flags for UMIs and cells, and the folder of the matrix.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;

use crate::cells::{BarcodeList, Counted, MATRIX_FILES, Rules, Strandedness};
use crate::cli::output::{OutputArgs, Outputs};
use crate::cli::shared::usage_error;
use crate::input::ReadStructure;
use crate::output::Destination;

#[derive(Args)]
#[command(next_help_heading = "Molecules and cells")]
pub struct MoleculeArgs {
    /// Where each read has its template (T), UMI (M) and cell barcode (C), such as 8M+T or 16C12M,+T
    #[arg(long, value_name = "S1[,S2]")]
    read_structure: Option<ReadStructure>,
    /// The UMI ends the read's name, after : or _
    #[arg(long)]
    umi_from_name: bool,
    /// The kit's list of cell barcodes; with it, a 10x kit needs no --read-structure
    #[arg(long, value_name = "FILE")]
    pub barcodes: Option<PathBuf>,
    /// Write the molecules of each gene and cell into raw/ and filtered/ in this folder
    #[arg(long, value_name = "DIR")]
    pub matrix: Option<PathBuf>,
    /// Count only reads that fit exons, and not those in a gene's introns
    #[arg(long)]
    pub exons_only: bool,
    /// How the cDNA read lies on its transcript [default: as the first reads do]
    #[arg(long, value_name = "HOW")]
    strandedness: Option<Strandedness>,
}

impl MoleculeArgs {
    /// Flags that do not go together are a usage error.
    pub fn check(&self, has_cells: bool) {
        let for_cells = [
            ("--barcodes", self.barcodes.is_some()),
            ("--matrix", self.matrix.is_some()),
            ("--exons-only", self.exons_only),
            ("--strandedness", self.strandedness.is_some()),
        ];
        if let Some((flag, _)) = for_cells.iter().find(|(_, is_given)| *is_given && !has_cells) {
            usage_error(&format!("{flag} is for single cells; add -x cells"));
        }
        if self.umi_from_name && self.read_structure.as_ref().is_some_and(ReadStructure::has_umi) {
            usage_error("--umi-from-name and the M of --read-structure would both give the UMI");
        }
    }

    pub fn structure(&self) -> Option<ReadStructure> {
        let mut structure =
            self.read_structure.clone().or_else(|| self.umi_from_name.then(Default::default))?;
        structure.umi_from_name = self.umi_from_name;
        Some(structure)
    }

    pub fn rules(&self, output: &OutputArgs) -> Result<Rules> {
        Ok(Rules {
            list: self.barcodes.as_deref().map(BarcodeList::read).transpose()?,
            strandedness: self.strandedness,
            is_strand_given: self.strandedness.is_some(),
            exons_only: self.exons_only,
            mends_umis: output.finishing.mends_umis(true),
            amends_records: output.finishing.holds_records(),
        })
    }
}

/// The files of all barcodes, and those of the cells.
pub struct MatrixFiles(Vec<Destination>);

impl MatrixFiles {
    pub fn open(folders: &Folders, outputs: &mut Outputs, inputs: &[&Path]) -> Result<Self> {
        let paths = folders.parts.iter().flat_map(|part| MATRIX_FILES.map(|name| part.join(name)));
        paths
            .map(|path| outputs.further("--matrix", &path, inputs))
            .collect::<Result<_>>()
            .map(Self)
    }

    pub fn write(mut self, counted: &Counted) -> Result<Vec<Destination>> {
        for (files, is_filtered) in self.0.as_chunks_mut().0.iter_mut().zip([false, true]) {
            counted.write(is_filtered, files)?;
        }
        Ok(self.0)
    }
}

/// The folders of a matrix. Those that were made for it go again if they stay empty.
pub struct Folders {
    parts: [PathBuf; 2],
    made: Vec<PathBuf>,
}

impl Folders {
    pub fn create(root: &Path) -> Result<Self> {
        let parts = ["raw", "filtered"].map(|part| root.join(part));
        let mut folders = Self { parts, made: Vec::new() };
        for part in &folders.parts {
            let missing = part.ancestors().take_while(|folder| !folder.exists());
            folders.made.splice(0..0, missing.map(Path::to_owned));
            std::fs::create_dir_all(part)
                .with_context(|| format!("cannot create {}", part.display()))?;
        }
        Ok(folders)
    }
}

impl Drop for Folders {
    fn drop(&mut self) {
        // This fails for one that has its files.
        self.made.iter().for_each(|folder| drop(std::fs::remove_dir(folder)));
    }
}
