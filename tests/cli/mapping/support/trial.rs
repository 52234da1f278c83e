//! An indexed reference, and reads to map to it.

use std::fmt::{self, Write};

use super::sam::{self, Record};
use crate::support::Folder;

#[derive(Clone, Copy)]
pub enum Bound {
    Percent(usize),
    Errors(usize),
}

impl Bound {
    pub fn for_length(self, len: usize) -> usize {
        match self {
            Self::Percent(percent) => len * percent / 100,
            Self::Errors(errors) => errors,
        }
    }

    pub fn is_too_short(self, len: usize) -> bool {
        len < 10 || len < 3 * self.for_length(len)
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Percent(percent) => write!(f, "-e {percent}"),
            Self::Errors(errors) => write!(f, "--max-errors {errors}"),
        }
    }
}

pub struct Trial {
    pub folder: Folder,
    pub contigs: Vec<Vec<u8>>,
}

impl Trial {
    /// Writes `ref.fa` and `ref.idx`.
    pub fn new(contigs: Vec<Vec<u8>>) -> Self {
        let folder = Folder::new();
        folder.write("ref.fa", fasta(&contigs));
        folder.stdout("index ref.fa -t 1");
        Self { folder, contigs }
    }

    /// Writes reads named `r0`, `r1` and so on.
    pub fn write_reads<'a>(&self, file: &str, reads: impl IntoIterator<Item = &'a Vec<u8>>) {
        let entry = |(number, read): (usize, &Vec<u8>)| {
            format!("@r{number}\n{}\n+\n{}\n", text(read), text(&qualities(read.len())))
        };
        self.folder.write(file, reads.into_iter().enumerate().map(entry).collect::<String>());
    }

    /// The records of each read or pair, of which none may be missing. `arguments` holds the
    /// options and the FASTQ files.
    pub fn map(&self, arguments: &str) -> Vec<Vec<Record>> {
        let sam = self.folder.stdout(&format!("map -t 1 -O sam ref.idx {arguments}"));
        let (answers, mut words) = (sam::by_name(&sam), arguments.split_whitespace());
        let reads = self.folder.read(words.find(|word| word.ends_with(".fq")).unwrap());
        let mut names = Vec::from_iter(text(&reads).lines().step_by(4).map(|line| &line[1..]));
        // Interleaved mates share a name.
        names.dedup();
        let answered = Vec::from_iter(answers.iter().map(|records| records[0].name()));
        assert!(
            !names.is_empty() && answered == names,
            "{arguments}: not every read has its records"
        );
        answers
    }
}

/// Contigs named `c0`, `c1` and so on, with every other line in lower case.
pub fn fasta(contigs: &[Vec<u8>]) -> String {
    let mut fasta = String::new();
    for (number, contig) in contigs.iter().enumerate() {
        writeln!(fasta, ">c{number}").unwrap();
        for (nth, line) in contig.chunks(70).map(text).enumerate() {
            let line = if nth % 2 == 0 { line.to_owned() } else { line.to_lowercase() };
            writeln!(fasta, "{line}").unwrap();
        }
    }
    fasta
}

/// The qualities of every read: uneven, and different backwards.
pub fn qualities(len: usize) -> Vec<u8> {
    b"IIF?I5IAD+I".iter().cycle().take(len).copied().collect()
}

pub fn text(letters: &[u8]) -> &str {
    str::from_utf8(letters).unwrap()
}
