//! Making sure that reads taken as mates are mates, and giving them one name.

use anyhow::{Result, bail, ensure};

use super::batch::{Chunk, Record, flag};
use crate::input::words::quoted;

const CURE: &str = "trim and filter mates together, or restore the pairs with `seqkit pair`";

/// Pairs the records that both chunks have.
pub fn pair_files(chunks: &mut [Chunk; 2], labels: [&str; 2]) -> Result<()> {
    let [first, second] = chunks;
    for index in 0..first.records.len().min(second.records.len()) {
        let Some(length) = shared_length(first.name(index), second.name(index)) else {
            bail!(
                "mate names disagree at record {}: {} in {}, but {} in {}; {CURE}",
                first.number(index),
                quoted(first.name(index)),
                labels[0],
                quoted(second.name(index)),
                labels[1]
            );
        };
        shorten_name(&mut first.records[index], length);
        shorten_name(&mut second.records[index], length);
    }
    Ok(())
}

/// Refuses chunks of different lengths, which only the end of a file brings about.
pub fn refuse_surplus(chunks: &[Chunk; 2], labels: [&str; 2]) -> Result<()> {
    let lengths = chunks.each_ref().map(|chunk| chunk.records.len());
    let (short, long) = if lengths[0] < lengths[1] { (0, 1) } else { (1, 0) };
    ensure!(
        lengths[0] == lengths[1],
        "the mate files differ in length: {} has no record {}, where {} has {}; \
         if neither is cut short, {CURE}",
        labels[short],
        chunks[long].number(lengths[short]),
        labels[long],
        quoted(chunks[long].name(lengths[short]))
    );
    Ok(())
}

/// Pairs each record at an even place with the next, and puts flagged mates in order.
pub fn pair_neighbours(chunk: &mut Chunk, label: &str) -> Result<()> {
    for second in (1..chunk.records.len()).step_by(2) {
        let first = second - 1;
        let place =
            || format!("{label}, records {} and {}", chunk.number(first), chunk.number(second));
        let Some(length) = shared_length(chunk.name(first), chunk.name(second)) else {
            bail!(
                "{}: mate names disagree: {}, but {}; each read must be next to its mate, so \
                 take out single reads, and group a BAM file with `samtools collate`",
                place(),
                quoted(chunk.name(first)),
                quoted(chunk.name(second))
            );
        };
        match [first, second].map(|at| chunk.records[at].flags & (flag::FIRST | flag::LAST)) {
            [0, 0] | [flag::FIRST, flag::LAST] => {}
            [flag::LAST, flag::FIRST] => chunk.records.swap(first, second),
            _ => bail!("{}: the flags do not mark one first and one last mate", place()),
        }
        shorten_name(&mut chunk.records[first], length);
        shorten_name(&mut chunk.records[second], length);
    }
    Ok(())
}

/// Refuses an odd number of records, which only the end of a file brings about.
pub fn refuse_odd(chunk: &Chunk, label: &str) -> Result<()> {
    let count = chunk.records.len();
    ensure!(
        count.is_multiple_of(2),
        "{label}, record {} ({}): the last read has no mate; the file is cut short, \
         or is not interleaved",
        chunk.number(count - 1),
        quoted(chunk.name(count - 1))
    );
    Ok(())
}

/// Refuses a BAM record that is flagged as paired among single reads.
pub fn refuse_paired(chunk: &Chunk, label: &str) -> Result<()> {
    if let Some(index) = chunk.records.iter().position(|record| record.flags & flag::PAIRED != 0) {
        bail!(
            "{label}, record {} ({}): a paired read follows single ones; \
             map them apart (`samtools view -b -f 1`, and `-F 1`)",
            chunk.number(index),
            quoted(chunk.name(index))
        );
    }
    Ok(())
}

/// Whether the reads come in twos of one name.
pub fn looks_interleaved(chunk: &Chunk) -> bool {
    let count = chunk.records.len();
    let same_name =
        |second: usize| shared_length(chunk.name(second - 1), chunk.name(second)).is_some();
    count >= 4 && (1..count).all(|second| same_name(second) == (second % 2 == 1))
}

/// The length of the name that two mates share, if they do.
#[inline]
fn shared_length(first: &[u8], second: &[u8]) -> Option<usize> {
    if first == second {
        return Some(first.len());
    }
    let (stem, first_suffix) = first.split_last_chunk()?;
    let (other_stem, second_suffix) = second.split_last_chunk()?;
    let are_mate_marks = matches!(
        [first_suffix.min(second_suffix), first_suffix.max(second_suffix)],
        [b".1", b".2"] | [b"_1", b"_2"]
    );
    (are_mate_marks && stem == other_stem).then_some(stem.len())
}

fn shorten_name(record: &mut Record, length: usize) {
    record.name = record.name.part(0..length);
}
