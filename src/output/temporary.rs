//! Unfinished output files, which neither a failure nor a signal leaves behind.

use std::fs::{self, File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

/// Files are created, renamed and removed under this lock, so a signal sees no half-done step.
static UNFINISHED: Mutex<Unfinished> = Mutex::new(Unfinished { paths: Vec::new(), watched: false });

struct Unfinished {
    paths: Vec<PathBuf>,
    watched: bool,
}

fn unfinished() -> MutexGuard<'static, Unfinished> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A hidden file of a unique name that is to replace `target`.
pub struct Temporary {
    path: PathBuf,
    target: PathBuf,
}

impl Temporary {
    /// Creates the file in `target`'s folder, since only there is a rename sure to be atomic.
    pub fn beside(target: PathBuf) -> io::Result<(File, Self)> {
        watch_signals()?;
        let mut unfinished = unfinished();
        let (file, path) = tempfile::Builder::new()
            .prefix(".mapper-")
            .suffix(".tmp")
            .make_in(target.parent().unwrap_or(Path::new(".")), |path| {
                OpenOptions::new().write(true).create_new(true).open(path)
            })?
            .keep()?;
        unfinished.paths.push(path.clone());
        Ok((file, Self { path, target }))
    }

    pub fn rename_into_place(self) -> io::Result<()> {
        let mut unfinished = unfinished();
        fs::rename(&self.path, &self.target)?;
        unfinished.paths.retain(|path| *path != self.path);
        Ok(())
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        for path in unfinished().paths.extract_if(.., |path| *path == self.path) {
            // The error that led here is the one to report.
            let _ = fs::remove_file(path);
        }
    }
}

/// Starts, once, an idle thread that removes the unfinished files when a signal ends the run.
pub fn watch_signals() -> io::Result<()> {
    let mut state = unfinished();
    if state.watched {
        return Ok(());
    }
    // Once SIGXFSZ is caught, passing a file size limit is an ordinary write error.
    let caught = [SIGHUP, SIGINT, SIGTERM, SIGXFSZ];
    let mut signals = Signals::new(caught.into_iter().filter(|&signal| !is_ignored(signal)))?;
    thread::Builder::new().name("signals".into()).spawn(move || {
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            let unfinished = unfinished();
            for path in &unfinished.paths {
                let _ = fs::remove_file(path);
            }
            let _ = emulate_default_handler(signal);
        }
    })?;
    state.watched = true;
    Ok(())
}

/// Whether the parent asked for `signal` to be ignored, as `nohup` does for SIGHUP.
fn is_ignored(signal: i32) -> bool {
    let mask = fs::read_to_string("/proc/self/status").ok().and_then(|status| {
        let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
        u64::from_str_radix(mask.trim(), 16).ok()
    });
    // Where the system does not say, a stray file is better than a `nohup` run that dies.
    mask.map_or(signal == SIGHUP, |mask| mask >> (signal - 1) & 1 == 1)
}
