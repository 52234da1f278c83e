//! The lanes of a run: their files and read groups.

use std::collections::{BTreeSet, HashSet};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::args::MapArgs;
use crate::cli::shared::usage_error;
use crate::input::{FileId, ReadOptions, ReadSource, is_standard_stream};
use crate::output::{Header, ReadGroup, header_field};

/// About how much reads grow when they are inflated.
const INFLATION: f64 = 4.0;

pub struct Lane<'a> {
    pub reads: &'a Path,
    pub mates: Option<&'a Path>,
    pub read_group: Option<&'a ReadGroup>,
    /// The `LB` of that, or else those of the file's own read groups.
    pub library: String,
}

/// All lanes, after a look at each. Only the one being mapped is open.
pub struct Lanes<'a> {
    args: &'a MapArgs,
    pub list: Vec<Lane<'a>>,
    pub header: Header,
    pub is_paired: bool,
    /// The bytes of all files as they are stored, and about as many as they hold; `None` for pipes.
    pub sizes: Option<(u64, f64)>,
}

impl<'a> Lanes<'a> {
    /// Also returns the first lane's reads. A later lane's pipes are left alone until its turn,
    /// since one program may be feeding the lanes one after the other.
    pub fn survey(args: &'a MapArgs) -> Result<(Self, ReadSource)> {
        let mut list = list(args).unwrap_or_else(|message| usage_error(&message));
        let mut header = Header::new(std::env::args_os());
        args.groups.read_groups.iter().try_for_each(|group| header.add(group.line()))?;
        let first = list[0].open(args)?;
        let mut seen = HashSet::new();
        for path in list.iter().flat_map(Lane::files) {
            let id =
                FileId::of_input(path).with_context(|| format!("cannot open {}", path.display()));
            ensure!(seen.insert(id?), "{} is given twice", path.display());
        }

        let mut sizes = Some((0, 0.0));
        for (number, lane) in list.iter_mut().enumerate() {
            if number > 0 && lane.is_stream() {
                sizes = None;
                continue;
            }
            let later =
                (number > 0).then(|| lane.open_like(args, first.is_paired())).transpose()?;
            let source = later.as_ref().unwrap_or(&first);
            lane.add_header_lines(source, &mut header)?;
            if lane.read_group.is_none() {
                let groups = source.header_lines().iter().filter(|line| line.starts_with("@RG"));
                let names: BTreeSet<&str> =
                    groups.filter_map(|line| header_field(line, "LB")).collect();
                lane.library = Vec::from_iter(names).join("\t");
            }
            let growth = if source.is_compressed() { INFLATION } else { 1.0 };
            sizes = (sizes.zip(source.stored_size()))
                .map(|((stored, plain), size)| (stored + size, plain + size as f64 * growth));
        }
        Ok((Self { args, list, header, is_paired: first.is_paired(), sizes }, first))
    }

    /// Opens, one by one, the lanes after the `nth` that are of its library, as far as the first
    /// that cannot be read twice.
    pub fn later_of_library(&self, nth: usize) -> impl Iterator<Item = Result<ReadSource>> {
        let same =
            self.list[nth + 1..].iter().filter(move |lane| lane.library == self.list[nth].library);
        same.take_while(|lane| !lane.is_stream()).map(|lane| self.open(lane))
    }

    /// Opens a later lane, when the header has been written.
    pub fn open(&self, lane: &Lane) -> Result<ReadSource> {
        let (source, mut header) =
            (lane.open_like(self.args, self.is_paired)?, self.header.clone());
        lane.add_header_lines(&source, &mut header)?;
        ensure!(
            header.read_groups().eq(self.header.read_groups()),
            "{}: a pipe's read groups come too late for the header; give the lanes theirs with -R",
            lane.reads.display()
        );
        Ok(source)
    }
}

impl<'a> Lane<'a> {
    pub fn files(&self) -> impl Iterator<Item = &'a Path> + use<'a> {
        [self.reads].into_iter().chain(self.mates)
    }

    fn is_stream(&self) -> bool {
        self.files().any(|path| is_standard_stream(path) || !(path.is_file() || path.is_dir()))
    }

    fn open(&self, args: &MapArgs) -> Result<ReadSource> {
        let replaces_read_groups = self.read_group.is_some();
        let options =
            ReadOptions { replaces_read_groups, long: args.is_long(), ..args.input.read_options() };
        ReadSource::open(self.reads, self.mates, options)
    }

    fn open_like(&self, args: &MapArgs, is_paired: bool) -> Result<ReadSource> {
        let source = self.open(args)?;
        ensure!(
            source.is_paired() == is_paired,
            "{}: one lane holds pairs and another does not; map them apart, and join them with \
             `mapper finish`",
            self.reads.display()
        );
        Ok(source)
    }

    /// The read group given replaces those of an unaligned BAM.
    fn add_header_lines(&self, source: &ReadSource, header: &mut Header) -> Result<()> {
        (source.header_lines().iter())
            .filter(|line| self.read_group.is_none() || !line.starts_with("@RG"))
            .try_for_each(|line| header.add(line))
            .with_context(|| self.reads.display().to_string())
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
        Lane { reads, mates, read_group, library }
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
