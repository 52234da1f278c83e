//! bedGraph: a line for each run of positions with one value.

use std::io::{self, Write};

use memchr::{memchr, memrchr};

/// Appends the lines for the values from position `first` of a contig.
pub fn write(out: &mut Vec<u8>, contig: &str, first: usize, values: &[f32]) {
    let mut start = first;
    for run in values.chunk_by(|one, next| one == next) {
        let end = start + run.len();
        writeln!(out, "{contig}\t{start}\t{end}\t{}", run[0]).expect("a vector takes any write");
        start = end;
    }
}

/// Passes pieces of a track on, and joins a run that two of them share. Each write must be a whole
/// number of lines that goes on from the one before.
pub struct Joiner<W> {
    out: W,
    /// The latest line, which the next piece may lengthen.
    held: Vec<u8>,
}

impl<W: Write> Joiner<W> {
    pub fn new(out: W) -> Self {
        Self { out, held: Vec::new() }
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.out.write_all(&self.held)
    }

    fn joined_with(&self, next: &[u8]) -> Option<Vec<u8>> {
        let ([contig, start, _, value], [next_contig, _, end, next_value]) =
            (fields(&self.held)?, fields(next)?);
        (contig == next_contig && value == next_value)
            .then(|| [contig, start, end, value].join(&b'\t'))
    }
}

impl<W: Write> Write for Joiner<W> {
    fn write(&mut self, lines: &[u8]) -> io::Result<usize> {
        let first_end = memchr(b'\n', lines).map_or(0, |at| at + 1);
        let mut rest = lines;
        if let Some(joined) = self.joined_with(&lines[..first_end]) {
            (self.held, rest) = (joined, &lines[first_end..]);
        }
        if let Some((_, unterminated)) = rest.split_last() {
            let (early, last) = rest.split_at(memrchr(b'\n', unterminated).map_or(0, |at| at + 1));
            self.held.extend_from_slice(early);
            self.out.write_all(&self.held)?;
            last.clone_into(&mut self.held);
        }
        Ok(lines.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

fn fields(line: &[u8]) -> Option<[&[u8]; 4]> {
    line.split(|&byte| byte == b'\t').collect::<Vec<_>>().try_into().ok()
}
