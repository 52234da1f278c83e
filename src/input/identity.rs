//! Telling whether two paths are one file.

use std::fs::{self, File, Metadata};
use std::io;
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

/// Whether `path` is `-`, which stands for stdin or stdout.
pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// An unbuffered handle on stdin or stdout.
pub fn duplicate(stream: impl AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

/// Whether an input is there, and is neither a file nor a folder.
pub fn is_pipe(path: &Path) -> bool {
    input_metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

fn input_metadata(path: &Path) -> io::Result<Metadata> {
    if is_standard_stream(path) { duplicate(io::stdin())?.metadata() } else { fs::metadata(path) }
}

/// What a file is known by, whichever path or link leads to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileId {
    device: u64,
    inode: u64,
}

impl FileId {
    pub fn of(metadata: &Metadata) -> Self {
        Self { device: metadata.dev(), inode: metadata.ino() }
    }

    /// Identifies an input without opening it, which would disturb a named pipe.
    pub fn of_input(path: &Path) -> io::Result<Self> {
        Ok(Self::of(&input_metadata(path)?))
    }
}
