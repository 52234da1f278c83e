//! The lines of a table, plain or compressed.

use anyhow::{Context, Result, anyhow, bail, ensure};
use memchr::memchr;

use crate::input::format::{HEAD_SIZE, recognise_foreign};
use crate::input::limits::overrun_means;
use crate::input::scanner::{BYTE_ORDER_MARK, Scanner};
use crate::input::stored::Stored;

const MAX_LINE_SIZE: usize = 16 << 20;

/// Enough of a line to reach its first tab.
const LINE_HEAD_SIZE: usize = 4096;

/// What becomes of FASTA after the first line.
#[derive(Clone, Copy, PartialEq)]
pub enum Fasta {
    Refused,
    /// GFF3 may end in it, and `cat` may have put more features after that.
    Skipped,
}

/// Gives `take` each line that is no comment and not blank. An error is given its file and line.
pub fn for_each_line(
    stored: Stored,
    fasta: Fasta,
    take: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let label = stored.origin.label.clone();
    let mut scanner = Scanner::new(stored).with_context(|| label.clone())?;
    scan(&mut scanner, fasta, take).map_err(|fault| match scanner.find_damage(&fault) {
        Some(damage) => damage.context(label),
        None => fault.context(format!("{label}, line {}", scanner.line_number().max(1))),
    })
}

fn scan(
    scanner: &mut Scanner,
    fasta: Fasta,
    mut take: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let too_long = || anyhow!("the line is longer than the limit of {} MiB", MAX_LINE_SIZE >> 20);
    if let Some(advice) = recognise_foreign(scanner.peek(HEAD_SIZE)?) {
        bail!(advice);
    }
    scanner.detect_line_ends(MAX_LINE_SIZE)?;
    loop {
        scanner.forget();
        let fence = scanner.position() + MAX_LINE_SIZE;
        let Some(line) = scanner.line(fence).map_err(overrun_means(too_long))? else {
            return Ok(());
        };
        let line = &scanner.taken()[line];
        ensure!(
            memchr(0, line).is_none(),
            "this is binary data, or UTF-16 text, which `iconv -f UTF-16LE -t UTF-8` converts"
        );
        match line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line) {
            [b'>', ..] if fasta == Fasta::Refused || scanner.line_number() == 1 => {
                bail!("this is FASTA; are the arguments swapped?")
            }
            b"##FASTA" | [b'>', ..] if fasta == Fasta::Skipped => skip_fasta(scanner)?,
            [] | [b'#', ..] => {}
            line if line.starts_with(b"track ") || line.starts_with(b"browser ") => {}
            line => take(line)?,
        }
    }
}

/// Passes over titles and sequences, however long, as far as a line that has columns.
fn skip_fasta(scanner: &mut Scanner) -> Result<()> {
    loop {
        if !scanner.is_inside_line() {
            let head = scanner.peek(LINE_HEAD_SIZE)?;
            let line = head[..memchr(b'\n', head).unwrap_or(head.len())].trim_ascii();
            if line.starts_with(b"##gff-version")
                || !line.starts_with(b">") && line.contains(&b'\t')
            {
                return Ok(());
            }
        }
        if scanner.peek(1)?.is_empty() {
            return Ok(());
        }
        scanner.line_piece()?;
        scanner.forget();
    }
}
