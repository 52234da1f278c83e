//! An input's bytes as they are stored, and whether two paths are one file.

use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Result, ensure};

/// What is known of an input without reading it.
#[derive(Clone)]
pub struct Origin {
    /// What messages call it.
    pub label: String,
    /// `None` for a pipe.
    pub size: Option<u64>,
    bytes_read: Arc<AtomicU64>,
}

impl Origin {
    pub fn bytes_read(&self) -> u64 {
        self.bytes_read.load(Ordering::Relaxed)
    }
}

/// What messages call the input at `path`.
pub fn label_of(path: &Path) -> String {
    if is_standard_stream(path) { "standard input".to_owned() } else { path.display().to_string() }
}

/// A file or pipe that is opened once and read from front to back.
pub struct Stored {
    pub origin: Origin,
    bytes: Box<dyn Read + Send>,
}

impl Stored {
    /// Opens `path`, or stdin for `-`, and reads nothing yet.
    pub fn open(path: &Path) -> Result<Self> {
        let label = label_of(path);
        let file = if is_standard_stream(path) { duplicate(io::stdin()) } else { File::open(path) };
        let cannot_open = || format!("cannot open {label}");
        let file = file.with_context(cannot_open)?;
        let metadata = file.metadata().with_context(cannot_open)?;
        ensure!(!metadata.is_dir(), "{label} is a folder; name a file in it");
        Ok(Self::new(label, metadata.is_file().then_some(metadata.len()), file))
    }

    pub fn new(label: String, size: Option<u64>, bytes: impl Read + Send + 'static) -> Self {
        Self { origin: Origin { label, size, bytes_read: Arc::default() }, bytes: Box::new(bytes) }
    }

    #[cfg(any(test, feature = "internals"))]
    pub fn from_bytes(label: &str, bytes: &[u8]) -> Self {
        Self::new(label.to_owned(), Some(bytes.len() as u64), io::Cursor::new(bytes.to_vec()))
    }
}

impl Read for Stored {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.bytes.read(buffer) {
                // Retried here because not every decoder can resume after an error.
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
                Ok(count) => {
                    self.origin.bytes_read.fetch_add(count as u64, Ordering::Relaxed);
                    return Ok(count);
                }
            }
        }
    }
}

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
