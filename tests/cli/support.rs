//! A scratch folder to run `mapper` in, and the example data.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Leaves it on the disk, and says where.
    pub fn keep(self) -> PathBuf {
        self.0.keep()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// `mapper` with these space-separated arguments, ready to run in this folder.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mapper"));
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Output {
        self.command(arguments).output().unwrap()
    }

    /// The stdout of a run that must succeed.
    pub fn stdout(&self, arguments: &str) -> String {
        let output = self.run(arguments);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// The stderr of a run that must exit with `code`.
    pub fn failure(&self, arguments: &str, code: i32) -> String {
        let output = self.run(arguments);
        let message = String::from_utf8_lossy(&output.stderr).into_owned();
        assert_eq!(output.status.code(), Some(code), "{message}");
        message
    }

    /// Copies a file of the repository's `data` folder here.
    pub fn add_example(&self, name: &str) {
        let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("data").join(name);
        std::fs::copy(source, self.path(name)).unwrap();
    }
}

pub fn random_bases(rng: &mut fastrand::Rng, len: usize) -> String {
    (0..len).map(|_| char::from(b"ACGT"[rng.usize(..4)])).collect()
}

/// The fields of each record of a SAM text.
pub fn records(sam: &str) -> Vec<Vec<&str>> {
    let lines = sam.lines().filter(|line| !line.starts_with('@'));
    lines.map(|line| line.split('\t').collect()).collect()
}

/// FASTA whose records are named by their numbers, from 0.
pub fn fasta(sequences: &[impl AsRef<[u8]>]) -> String {
    let record =
        |(number, letters): (usize, &[u8])| format!(">{number}\n{}\n", letters.escape_ascii());
    sequences.iter().map(AsRef::as_ref).enumerate().map(record).collect()
}
