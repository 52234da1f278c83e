//! Unfinished output files, which neither a failure nor a signal leaves behind.
//!
//! Where the system allows, such a file has no name until it is whole, so that not even SIGKILL
//! leaves it. Elsewhere it has a hidden one.

use std::fs::{self, File};
use std::io;
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};
use std::thread;

use nix::fcntl::{AT_FDCWD, AtFlags};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

use crate::lock::lock;

/// Files are named, renamed and removed under this lock, so a signal sees no half-done step.
static UNFINISHED: Mutex<Unfinished> = Mutex::new(Unfinished { paths: Vec::new(), watched: false });

struct Unfinished {
    paths: Vec<PathBuf>,
    watched: bool,
}

impl Unfinished {
    fn remove_all(&self) {
        self.paths.iter().for_each(|path| drop(fs::remove_file(path)));
    }
}

fn unfinished() -> MutexGuard<'static, Unfinished> {
    lock(&UNFINISHED)
}

/// For a process that must end at once. It does not wait, since this thread may hold the lock.
pub fn remove_unfinished() {
    if let Ok(unfinished) = UNFINISHED.try_lock() {
        unfinished.remove_all();
    }
}

/// A file that is to replace `target`. It is in the same folder, since only there is a rename sure
/// to be atomic.
pub struct Temporary {
    hidden_name: Option<PathBuf>,
    target: PathBuf,
}

impl Temporary {
    pub fn beside(target: PathBuf) -> io::Result<(File, Self)> {
        watch_signals()?;
        let mut temporary = Self { hidden_name: None, target };
        let file = match open_nameless(temporary.folder()) {
            Some(file) => file,
            None => temporary.name(|path| File::create_new(path))?,
        };
        Ok((file, temporary))
    }

    pub fn target(&self) -> &Path {
        &self.target
    }

    pub fn folder(&self) -> &Path {
        self.target.parent().unwrap_or(Path::new("."))
    }

    /// Gives `file` a hidden name, unless it has one. After this, only a rename is left to do.
    pub fn link(&mut self, file: &File) -> io::Result<()> {
        if self.hidden_name.is_some() {
            return Ok(());
        }
        let (source, follow) = (descriptor_path(file), AtFlags::AT_SYMLINK_FOLLOW);
        self.name(|path| Ok(nix::unistd::linkat(AT_FDCWD, &source, AT_FDCWD, path, follow)?))
    }

    /// Renames linked files into place: all of them, or else none stays.
    pub fn rename_all(all: &[Self]) -> Result<(), (&Path, io::Error)> {
        let mut unfinished = unfinished();
        for (done, Self { hidden_name, target }) in all.iter().enumerate() {
            let path = hidden_name.as_ref().expect("the file has been linked");
            if let Err(error) = fs::rename(path, target) {
                all[..done].iter().for_each(|earlier| drop(fs::remove_file(&earlier.target)));
                return Err((target, error));
            }
            unfinished.paths.retain(|other| other != path);
        }
        Ok(())
    }

    /// Has `create` make a file under a hidden name that is free.
    fn name<T>(&mut self, create: impl FnMut(&Path) -> io::Result<T>) -> io::Result<T> {
        let mut unfinished = unfinished();
        let mut builder = tempfile::Builder::new();
        let made = builder.prefix(".mapper-").suffix(".tmp").make_in(self.folder(), create)?;
        let (file, path) = made.keep().map_err(|failure| failure.error)?;
        unfinished.paths.push(path.clone());
        self.hidden_name = Some(path);
        Ok(file)
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        for path in
            unfinished().paths.extract_if(.., |path| Some(&*path) == self.hidden_name.as_ref())
        {
            // The error that led here is the one to report.
            let _ = fs::remove_file(path);
        }
    }
}

/// A file with no name that can be given one later. NFS, for one, has no such files.
#[cfg(target_os = "linux")]
fn open_nameless(folder: &Path) -> Option<File> {
    use std::os::unix::fs::OpenOptionsExt;
    let file = File::options().write(true).custom_flags(nix::libc::O_TMPFILE).open(folder);
    file.ok().filter(|file| descriptor_path(file).exists())
}

#[cfg(not(target_os = "linux"))]
fn open_nameless(_: &Path) -> Option<File> {
    None
}

fn descriptor_path(file: &File) -> PathBuf {
    format!("/proc/self/fd/{}", file.as_raw_fd()).into()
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
            unfinished.remove_all();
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

#[cfg(test)]
mod tests {
    use super::*;

    fn named(target: PathBuf) -> Temporary {
        let mut temporary = Temporary { hidden_name: None, target };
        temporary.name(|path| File::create_new(path)).unwrap();
        temporary
    }

    #[test]
    fn files_with_hidden_names_appear_together_or_not_at_all() {
        let folder = tempfile::tempdir().unwrap();
        let files = || ["a", "b"].map(|name| named(folder.path().join(name)));
        let count = || folder.path().read_dir().unwrap().count();
        drop(files());
        assert_eq!(count(), 0);

        fs::create_dir(folder.path().join("b")).unwrap();
        assert!(Temporary::rename_all(&files()).is_err());
        fs::remove_dir(folder.path().join("b")).unwrap();
        assert_eq!(count(), 0);

        Temporary::rename_all(&files()).unwrap();
        assert!(count() == 2 && folder.path().join("b").is_file());
    }
}
