//! Ends a job whose index is overwritten in place while it is in use.
//!
//! A mapping changes with its file. What is read from it after that may give wrong records, a panic,
//! an endless search or SIGBUS, so the file is watched, and is checked once more before any output
//! is declared whole.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock};
use std::thread;
use std::time::{Duration, SystemTime};

use super::checksums::{self, CHUNK};
use super::header::Header;
use crate::index::memory::on_lost_page;
use crate::lock::lock;

const INTERVAL: Duration = Duration::from_millis(100);
const STACK_BYTES: usize = 128 << 10;

/// Present while the next index to be opened is to be watched.
static ENABLED: Mutex<Option<End>> = Mutex::new(None);
/// A command opens one index.
static WATCHED: OnceLock<Watched> = OnceLock::new();
/// How many of [`InUse`] there are. A job with only private copies does not mind a change.
static USES: AtomicUsize = AtomicUsize::new(0);

/// Ends the process with a message, from any thread or a signal's handler.
type End = fn(&[u8]) -> !;

struct Watched {
    end: End,
    file: File,
    body_len: usize,
    /// The checksums that it had when it was opened.
    sums: Vec<u8>,
    /// When it was last known to be the same; `None` once that no longer matters.
    stamp: Mutex<Option<Stamp>>,
    /// Made beforehand, since a signal's handler must not allocate.
    message: String,
}

/// The time of the last change to the inode will not do, since renaming another file over this one
/// sets it too.
#[derive(Clone, Copy, PartialEq)]
struct Stamp {
    len: u64,
    modified: SystemTime,
}

impl Stamp {
    fn of(file: &File) -> io::Result<Self> {
        let metadata = file.metadata()?;
        Ok(Self { len: metadata.len(), modified: metadata.modified()? })
    }
}

/// While one of these lives, the job relies on the file.
pub(super) struct InUse(());

impl InUse {
    pub fn begin() -> Self {
        USES.fetch_add(1, Ordering::SeqCst);
        Self(())
    }
}

impl Drop for InUse {
    fn drop(&mut self) {
        check();
        USES.fetch_sub(1, Ordering::SeqCst);
    }
}

/// Has the next index that is opened watched. Only the command does, since a library must not exit.
pub fn enable(end: End) {
    *lock(&ENABLED) = Some(end);
}

pub(super) fn begin(path: &Path, file: &File, header: &Header) -> io::Result<()> {
    let Some(end) = lock(&ENABLED).take() else { return Ok(()) };
    let (stamp, body_len) = (Mutex::new(Some(Stamp::of(file)?)), header.body_len());
    let mut sums = vec![0; checksums::table_len(body_len)];
    file.read_exact_at(&mut sums, body_len as u64)?;
    let message = format!(
        "mapper: error: {}: the index changed, or could no longer be read, while it was in use; \
         run the job again, and replace an index with `mv`, not `cp`\n",
        path.display()
    );
    let file = file.try_clone()?;
    WATCHED.get_or_init(|| Watched { end, file, body_len, sums, stamp, message });

    on_lost_page(end_on_signal);
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        check();
        usual(panic);
    }));
    let watch = || {
        loop {
            thread::sleep(INTERVAL);
            check();
        }
    };
    thread::Builder::new().name("index".into()).stack_size(STACK_BYTES).spawn(watch).map(drop)
}

/// Ends the process if the index is in use and has changed.
pub fn check() {
    let Some(watched) = WATCHED.get() else { return };
    let mut stamp = lock(&watched.stamp);
    let Some(known) = stamp.as_mut().filter(|_| USES.load(Ordering::SeqCst) > 0) else { return };
    match Stamp::of(&watched.file) {
        Ok(now) if now == *known => {}
        // `touch` does no harm.
        Ok(now) if now.len == known.len && watched.is_intact() => *known = now,
        _ => (watched.end)(watched.message.as_bytes()),
    }
}

/// The last check, once all output has been made. A later change must not disturb its naming.
pub fn conclude() {
    check();
    if let Some(watched) = WATCHED.get() {
        *lock(&watched.stamp) = None;
    }
}

impl Watched {
    fn is_intact(&self) -> bool {
        let mut buffer = vec![0; CHUNK];
        (0..self.body_len).step_by(CHUNK).enumerate().all(|(number, start)| {
            let chunk = &mut buffer[..CHUNK.min(self.body_len - start)];
            self.file.read_exact_at(chunk, start as u64).is_ok()
                && checksums::verify_chunk(number, chunk, &self.sums).is_ok()
        })
    }
}

extern "C" fn end_on_signal(_: i32) -> ! {
    let watched = WATCHED.wait();
    (watched.end)(watched.message.as_bytes())
}
