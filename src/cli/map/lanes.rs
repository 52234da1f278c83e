//! The lanes of a run: their files and read groups.

use std::collections::{HashMap, HashSet};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use super::args::MapArgs;
use super::cram_reference::InputReference;
use crate::cells::{BarcodeList, kit};
use crate::cli::shared::usage_error;
use crate::input::{FileId, ReadOptions, ReadSource, ReadStructure, is_standard_stream};
use crate::output::{Header, ReadGroup};
use crate::run::{self, LaterLanes};

/// About how much reads grow when they are inflated.
const INFLATION: f64 = 4.0;

pub struct Lane<'a> {
    pub reads: &'a Path,
    pub mates: Option<&'a Path>,
    pub read_group: Option<&'a ReadGroup>,
    /// Each `LB`, as far as that can be known before its turn.
    libraries: Vec<String>,
}

/// All lanes, after a look at each. Only the one being mapped is open.
pub struct Lanes<'a> {
    options: ReadOptions,
    pub list: Vec<Lane<'a>>,
    pub header: Header,
    /// Whether the files hold pairs, one mate of which the structure may leave out.
    holds_pairs: bool,
    pub structure: Option<ReadStructure>,
    /// The most memory that reading one of them takes beyond the usual.
    pub footprint: usize,
    /// The bytes of all files as they are stored, and about as many as they hold; `None` for pipes.
    pub sizes: Option<(u64, f64)>,
}

/// The lanes that stay open from the look at them until their turn, by number.
pub type Opened<'a> = HashMap<usize, run::Lane<'a>>;

/// The lanes after one.
pub struct Later<'l> {
    lanes: &'l Lanes<'l>,
    list: &'l [Lane<'l>],
}

impl<'a> Lanes<'a> {
    /// The pipes of a lane that follows any reads are left alone until its turn, since one program
    /// may be feeding the lanes one after the other.
    pub fn survey(
        args: &'a MapArgs,
        are_long: bool,
        barcodes: Option<&BarcodeList>,
    ) -> Result<(Self, Opened<'a>)> {
        let mut list = list(args).unwrap_or_else(|message| usage_error(&message));
        let folder = args.output.spill_folder();
        let reference = match args.input.input_reference.clone() {
            Some(fasta) => InputReference::of_fasta(fasta, folder.clone()),
            None => InputReference::of_index(args.index.clone()),
        };
        let options = ReadOptions {
            long: are_long,
            cram_reference: Some(Arc::new(reference)),
            spill_folder: Some(folder),
            ..args.input.read_options()
        };
        let mut header = Header::new(std::env::args_os());
        args.groups.read_groups.iter().try_for_each(|group| header.add(group.line()))?;
        let mut opened = Opened::from([(0, list[0].open(&options)?)]);
        let mut seen = HashSet::new();
        for path in list.iter().flat_map(Lane::files) {
            let id =
                FileId::of_input(path).with_context(|| format!("cannot open {}", path.display()));
            ensure!(seen.insert(id?), "{} is given twice", path.display());
        }

        // The first lane that has reads says whether there are pairs.
        let (mut sizes, mut is_paired, mut footprint) = (Some((0, 0.0)), None, 0);
        let mut structure = args.molecules.structure();
        let is_given = structure.is_some();
        for (number, lane) in list.iter_mut().enumerate() {
            if is_paired.is_some() && lane.is_stream() {
                sizes = None;
                continue;
            }
            let mut open = opened.remove(&number).map_or_else(|| lane.open(&options), Ok)?;
            if let Some(list) = barcodes.filter(|_| !is_given && !open.source().is_empty()) {
                structure = open.named(kit::structure(list, &open.sample()?, structure))?;
            }
            structure.iter().try_for_each(|structure| open.set_structure(structure))?;
            let source = open.source();
            if !source.is_empty() {
                lane.check_layout(source, *is_paired.get_or_insert(source.is_paired()))?;
            }
            (lane.header_lines(source).try_for_each(|line| header.add(line)))
                .with_context(|| lane.reads.display().to_string())?;
            footprint = source.footprint().max(footprint);
            lane.libraries = open.libraries().to_vec();
            let growth = if source.is_compressed() { INFLATION } else { 1.0 };
            sizes = (sizes.zip(source.stored_size()))
                .map(|((stored, plain), size)| (stored + size, plain + size as f64 * growth));
            if number == 0 || lane.is_stream() {
                opened.insert(number, open);
            }
        }
        let holds_pairs = is_paired.unwrap_or(opened[&0].source().is_paired());
        Ok((Self { options, list, header, holds_pairs, structure, footprint, sizes }, opened))
    }

    /// Whether pairs are mapped.
    pub fn is_paired(&self) -> bool {
        self.holds_pairs && self.structure.as_ref().is_none_or(ReadStructure::keeps_pairs)
    }

    pub fn after(&self, nth: usize) -> Later<'_> {
        Later { lanes: self, list: &self.list[nth + 1..] }
    }

    /// Opens a later lane, when the header has been written.
    pub fn open(&self, lane: &Lane<'a>) -> Result<run::Lane<'a>> {
        let (mut open, name) = (lane.open(&self.options)?, lane.reads.display());
        if !open.source().is_empty() {
            lane.check_layout(open.source(), self.holds_pairs)?;
        }
        self.structure.iter().try_for_each(|structure| open.set_structure(structure))?;
        for line in lane.header_lines(open.source()).filter(|line| line.starts_with("@RG")) {
            ensure!(
                self.header.has(line).with_context(|| name.to_string())?,
                "{name}: a pipe's read groups come too late for the header; give the lanes theirs \
                 with -R"
            );
        }
        Ok(open)
    }
}

impl LaterLanes for Later<'_> {
    fn open<'s>(
        &'s self,
        is_wanted: &'s dyn Fn(&str) -> bool,
    ) -> Box<dyn Iterator<Item = Result<run::Lane<'s>>> + 's> {
        let wanted = self.list.iter().filter(|lane| lane.libraries.iter().any(|lb| is_wanted(lb)));
        Box::new(wanted.take_while(|lane| !lane.is_stream()).map(|lane| self.lanes.open(lane)))
    }
}

impl<'a> Lane<'a> {
    pub fn files(&self) -> impl Iterator<Item = &'a Path> + use<'a> {
        [self.reads].into_iter().chain(self.mates)
    }

    fn is_stream(&self) -> bool {
        self.files().any(|path| is_standard_stream(path) || !(path.is_file() || path.is_dir()))
    }

    fn open(&self, options: &ReadOptions) -> Result<run::Lane<'a>> {
        let replaces_read_groups = self.read_group.is_some();
        let options = ReadOptions { replaces_read_groups, ..options.clone() };
        let source = ReadSource::open(self.reads, self.mates, options)?;
        Ok(run::Lane::new(source, self.read_group))
    }

    fn check_layout(&self, source: &ReadSource, is_paired: bool) -> Result<()> {
        ensure!(
            source.is_paired() == is_paired,
            "{}: one lane holds pairs and another does not; map them apart, and join them with \
             `mapper finish`",
            self.reads.display()
        );
        Ok(())
    }

    /// The read group given replaces those of an unaligned BAM.
    fn header_lines<'s>(&self, source: &'s ReadSource) -> impl Iterator<Item = &'s String> {
        let is_kept = |line: &&String| self.read_group.is_none() || !line.starts_with("@RG");
        source.header_lines().iter().filter(is_kept)
    }
}

fn list(args: &MapArgs) -> Result<Vec<Lane<'_>>, String> {
    let (reads, mates) = (split(&args.reads)?, args.mates.as_deref().map(split).transpose()?);
    let (lanes, groups) = (reads.len(), &args.groups.read_groups);
    if let Some(count) = mates.as_ref().map(Vec::len).filter(|&count| count != lanes) {
        return Err(format!(
            "READS names {lanes} files and MATES {count}; give both a file for each lane, with \
             commas between them"
        ));
    }
    if groups.len() > 1 && groups.len() != lanes {
        let count = groups.len();
        return Err(format!(
            "-R is given {count} times; give it once, or once for each lane ({lanes})"
        ));
    }
    let lane = |(number, reads)| {
        let (mates, read_group) =
            (mates.as_ref().map(|mates| mates[number]), groups.get(number).or(groups.first()));
        let library = read_group.and_then(ReadGroup::library).unwrap_or_default().to_owned();
        Lane { reads, mates, read_group, libraries: vec![library] }
    };
    Ok(reads.into_iter().enumerate().map(lane).collect())
}

/// The files in a list with commas. A file that exists under the whole name is that file.
fn split(list: &Path) -> Result<Vec<&Path>, String> {
    let names = list.as_os_str().as_bytes().split(|&byte| byte == b',');
    if list.symlink_metadata().is_ok() {
        return Ok(vec![list]);
    }
    if names.clone().any(<[u8]>::is_empty) {
        return Err(format!("the list of lanes '{}' has an empty name", list.display()));
    }
    Ok(names.map(|name| Path::new(OsStr::from_bytes(name))).collect())
}
