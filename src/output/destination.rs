//! Where output goes: a file that appears only when it is whole, or a stream.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::temporary::{self, Temporary};
use crate::index::watch;
use crate::input::{FileId, duplicate, is_standard_stream};

/// As many symbolic links as Linux follows.
const MAX_LINKS: usize = 40;

/// An unbuffered output. Dropped without [`Destination::finish`], it leaves no new file.
pub struct Destination {
    file: File,
    label: String,
    /// What `file` is called until it is whole; `None` for a stream.
    temporary: Option<Temporary>,
    /// What it writes to or will replace, unless that is a terminal or the like.
    target: Option<FileId>,
    /// What would index the file that it replaces.
    stale_indexes: Vec<PathBuf>,
}

impl Destination {
    /// Opens `path`, or stdout for `None` or `-`. It must not be one of `inputs`.
    pub fn create(path: Option<&Path>, inputs: &[&Path]) -> Result<Self> {
        let path = path.filter(|path| !is_standard_stream(path));
        let label = path.map_or("standard output".into(), |path| path.display().to_string());
        let (file, temporary) = match path {
            Some(path) => open(path, inputs),
            None => open_stdout(inputs).map(|file| (file, None)),
        }
        .with_context(|| format!("cannot write {label}"))?;
        let target = path.map_or_else(|| file.metadata(), fs::metadata).ok();
        let target = target.filter(|target| !target.file_type().is_char_device());
        let mut stale_indexes = path.filter(|_| temporary.is_some()).map_or(Vec::new(), indexes_of);
        let inputs = Vec::from_iter(inputs.iter().copied().map(resolved));
        stale_indexes.retain(|stale| !inputs.contains(&resolved(stale)));
        Ok(Self { file, label, temporary, target: target.as_ref().map(FileId::of), stale_indexes })
    }

    /// Whether both lead to one existing file or pipe, by whatever names.
    pub fn collides_with(&self, other: &Self) -> bool {
        self.target.is_some() && self.target == other.target
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// The folder that a file is written in; `None` for a stream.
    pub fn folder(&self) -> Option<&Path> {
        self.temporary.as_ref().map(Temporary::folder)
    }

    /// Declares the output whole, and gives a file its name.
    pub fn finish(self) -> Result<()> {
        Self::finish_together([self])
    }

    /// Declares outputs whole. The files among them all get their names, or none does. The
    /// indexes of the files that they replace are taken away.
    pub fn finish_together(outputs: impl IntoIterator<Item = Self>) -> Result<()> {
        watch::conclude();
        let (mut files, mut stale) = (Vec::new(), Vec::new());
        for Self { file, label, mut temporary, stale_indexes, .. } in outputs {
            let linked = temporary.as_mut().map_or(Ok(()), |temporary| temporary.link(&file));
            // A network file system may report a full disk only now; dropping would ignore that.
            (linked.and_then(|()| Ok(nix::unistd::close(file)?)))
                .with_context(|| format!("cannot write {label}"))?;
            files.extend(temporary);
            stale.extend(stale_indexes);
        }
        Temporary::rename_all(&files)
            .map_err(|(path, error)| anyhow!("cannot write {}: {error}", path.display()))?;
        let written = Vec::from_iter(files.iter().map(|file| resolved(file.target())));
        for path in stale.iter().filter(|path| !written.contains(&resolved(path))) {
            // Mostly there is none.
            let _ = fs::remove_file(path);
        }
        Ok(())
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|error| {
            io::Error::new(error.kind(), format!("cannot write {}: {error}", self.label))
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn open_stdout(inputs: &[&Path]) -> Result<File> {
    temporary::watch_signals()?;
    let file = duplicate(io::stdout())?;
    refuse_input(&file.metadata()?, inputs)?;
    Ok(file)
}

fn open(path: &Path, inputs: &[&Path]) -> Result<(File, Option<Temporary>)> {
    let existing = match fs::metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        outcome => Some(outcome?),
    };
    let names_folder = path.as_os_str().as_encoded_bytes().ends_with(b"/");
    ensure!(
        !names_folder && !existing.as_ref().is_some_and(Metadata::is_dir),
        "it is a folder; name a file in it"
    );
    if let Some(existing) = &existing {
        refuse_input(existing, inputs)?;
    }
    let target = follow_links(path)?;
    if is_descriptor(&target) && target.ends_with("1") {
        return Ok((open_stdout(inputs)?, None));
    }
    if is_descriptor(&target) || existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        // Appending keeps what the shell has put in a file that it opened for us.
        return Ok((OpenOptions::new().append(true).open(path)?, None));
    }
    let permissions = existing.map(|existing| existing.permissions());
    ensure!(!permissions.as_ref().is_some_and(|old| old.readonly()), "it is write-protected");
    let (file, temporary) = Temporary::beside(target)?;
    if let Some(permissions) = permissions {
        // Some file systems have no permissions to keep.
        let _ = file.set_permissions(permissions);
    }
    Ok((file, Some(temporary)))
}

fn refuse_input(output: &Metadata, inputs: &[&Path]) -> Result<()> {
    let is_output = |input: &Path| FileId::of_input(input).is_ok_and(|id| id == FileId::of(output));
    // A terminal, a socket or /dev/null can be both.
    match inputs.iter().find(|input| output.is_file() && is_output(input)) {
        Some(input) => bail!("it is also the input {}; choose another output", input.display()),
        None => Ok(()),
    }
}

/// The end of the chain of symbolic links from `path`, which need not exist yet.
fn follow_links(path: &Path) -> Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        match fs::read_link(&path) {
            Ok(target) if !is_descriptor(&path) => path.set_file_name(target),
            _ => return Ok(path),
        }
    }
    bail!("too many levels of symbolic links")
}

/// Whether `path` stands for a descriptor that this process was started with, as `/dev/fd/3` does.
fn is_descriptor(path: &Path) -> bool {
    let folder = path.parent().and_then(|folder| folder.canonicalize().ok());
    folder.is_some_and(|folder| {
        folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"))
    })
}

/// One name for a file, which need not exist yet.
pub fn resolved(path: &Path) -> PathBuf {
    let in_real_folder = || {
        let path = std::path::absolute(path).ok()?;
        Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
    };
    path.canonicalize().ok().or_else(in_real_folder).unwrap_or_else(|| path.to_owned())
}

/// The names under which other tools look for the index of a file, or of the one it links to.
fn indexes_of(path: &Path) -> Vec<PathBuf> {
    let mut names = Vec::new();
    for file in [path.to_owned(), resolved(path)] {
        names.extend(["bai", "csi", "crai", "fai"].map(|kind| file.with_added_extension(kind)));
        match file.extension().and_then(|own| own.to_str()) {
            Some("bam") => names.push(file.with_extension("bai")),
            Some("cram") => names.push(file.with_extension("crai")),
            _ => {}
        }
    }
    names
}
