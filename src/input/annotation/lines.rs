//! The lines of a table, plain or compressed.

use anyhow::{Context, Result, anyhow, ensure};

use crate::input::limits::overrun_means;
use crate::input::scanner::{BYTE_ORDER_MARK, Scanner};
use crate::input::stored::Stored;

const MAX_LINE_SIZE: usize = 16 << 20;

/// Gives `take` each line that is no comment and not blank, up to any FASTA, with which GFF3 may
/// end. An error is given its file and line.
pub fn for_each_line(stored: Stored, take: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
    let label = stored.origin.label.clone();
    let mut scanner = Scanner::new(stored).with_context(|| label.clone())?;
    scan(&mut scanner, take).map_err(|fault| match scanner.find_damage(&fault) {
        Some(damage) => damage.context(label),
        None => fault.context(format!("{label}, line {}", scanner.line_number().max(1))),
    })
}

fn scan(scanner: &mut Scanner, mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
    let too_long = || anyhow!("the line is longer than the limit of {} MiB", MAX_LINE_SIZE >> 20);
    scanner.skip(BYTE_ORDER_MARK)?;
    scanner.detect_line_ends(MAX_LINE_SIZE)?;
    loop {
        scanner.forget();
        let fence = scanner.position() + MAX_LINE_SIZE;
        let Some(line) = scanner.line(fence).map_err(overrun_means(too_long))? else {
            return Ok(());
        };
        match &scanner.taken()[line] {
            b"##FASTA" => return Ok(()),
            [b'>', ..] => {
                ensure!(scanner.line_number() > 1, "this is FASTA; are the arguments swapped?");
                return Ok(());
            }
            [] | [b'#', ..] => {}
            line if line.starts_with(b"track ") || line.starts_with(b"browser ") => {}
            line => take(line)?,
        }
    }
}
