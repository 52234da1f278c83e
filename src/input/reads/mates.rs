//! Making sure that reads taken as mates are mates, and giving them one name.

use std::ops::Range;

use anyhow::{Result, bail, ensure};

use super::batch::{Chunk, Record};
use crate::input::words::{first_word, quoted};
use crate::sam_spec::flags;

const CURE: &str = "trim and filter mates together, or restore the pairs with `seqkit pair`";

/// Pairs the records that both chunks have.
pub fn pair_files(chunks: &mut [Chunk; 2], labels: [&str; 2]) -> Result<()> {
    let [first, second] = chunks;
    for index in 0..first.records.len().min(second.records.len()) {
        let Some([mark, other_mark]) = marks(first.name(index), second.name(index)) else {
            bail!(
                "mate names disagree at record {}: {} in {}, but {} in {}; {CURE}",
                first.number(index),
                quoted(first.name(index)),
                labels[0],
                quoted(second.name(index)),
                labels[1]
            );
        };
        unmark(first, index, mark);
        unmark(second, index, other_mark);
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

/// Marks the records that have no mate beside them, from titles that are not yet tidied. Only those
/// flagged as paired can be mates, unless `by_name`.
pub fn mark_lone(records: &mut [Record], text: &[u8], by_name: bool) {
    let name = |record: &Record| {
        let title = record.name.of(text);
        let word = &title[first_word(title)];
        &word[..bare_length(word)]
    };
    let are_mates = |first: &Record, second: &Record| {
        let flagged = [first, second].map(|record| record.flags & flags::PAIRED != 0);
        (flagged == [true; 2] || (by_name && flagged == [false; 2]))
            && must_be_mates(name(first), name(second))
    };
    let mut index = 0;
    while index < records.len() {
        let is_lone = !records.get(index + 1).is_some_and(|next| are_mates(&records[index], next));
        records[index].is_lone = is_lone;
        index += if is_lone { 1 } else { 2 };
    }
}

/// Pairs each record that is not lone with the next, and puts flagged mates in order.
pub fn pair_neighbours(chunk: &mut Chunk, label: &str) -> Result<()> {
    let mut first = 0;
    while first + 1 < chunk.records.len() {
        if chunk.records[first].is_lone {
            first += 1;
            continue;
        }
        let second = first + 1;
        let place =
            || format!("{label}, records {} and {}", chunk.number(first), chunk.number(second));
        let Some([mark, other_mark]) = marks(chunk.name(first), chunk.name(second)) else {
            bail!(
                "{}: mate names disagree: {}, but {}; if the file holds single reads among its \
                 pairs, add --singles; if mates stand apart, group them with `samtools collate`",
                place(),
                quoted(chunk.name(first)),
                quoted(chunk.name(second))
            );
        };
        let ends =
            [first, second].map(|at| chunk.records[at].flags & (flags::FIRST | flags::SECOND));
        ensure!(
            matches!(ends, [0, 0] | [flags::FIRST, flags::SECOND] | [flags::SECOND, flags::FIRST]),
            "{}: the flags do not mark one first and one last mate",
            place()
        );
        unmark(chunk, first, mark);
        unmark(chunk, second, other_mark);
        if ends[0] == flags::SECOND {
            chunk.records.swap(first, second);
        }
        first += 2;
    }
    Ok(())
}

/// Pairs the last two records.
pub fn pair_last(chunk: &mut Chunk) -> Result<()> {
    let first = chunk.records.len() - 2;
    let names = [chunk.name(first), chunk.name(first + 1)];
    let Some(marks) = marks(names[0], names[1]) else {
        bail!("mate names disagree: {}, but {}", quoted(names[0]), quoted(names[1]));
    };
    (first..).zip(marks).for_each(|(index, mark)| unmark(chunk, index, mark));
    Ok(())
}

/// Refuses an odd number of records, which only the end of a file brings about.
pub fn refuse_odd(chunk: &Chunk, label: &str) -> Result<()> {
    let count = chunk.records.len();
    ensure!(
        count.is_multiple_of(2),
        "{label}, record {} ({}): the last read has no mate; the file is cut short, \
         or is not interleaved; if it holds single reads among its pairs, add --singles",
        chunk.number(count - 1),
        quoted(chunk.name(count - 1))
    );
    Ok(())
}

/// Refuses a BAM record that is flagged as paired among single reads.
pub fn refuse_paired(chunk: &Chunk, label: &str) -> Result<()> {
    if let Some(index) = chunk.records.iter().position(|record| record.flags & flags::PAIRED != 0) {
        bail!(
            "{label}, record {} ({}): a paired read follows single ones; \
             add --singles to map both kinds",
            chunk.number(index),
            quoted(chunk.name(index))
        );
    }
    Ok(())
}

/// The first record that is flagged as paired, but has no mate beside it.
pub fn first_orphan(chunk: &Chunk) -> Option<usize> {
    chunk.records.iter().position(|record| record.is_lone && record.flags & flags::PAIRED != 0)
}

/// Whether the reads come in twos of one name.
pub fn looks_interleaved(chunk: &Chunk) -> bool {
    let count = chunk.records.len();
    let same_name = |second: usize| marks(chunk.name(second - 1), chunk.name(second)).is_some();
    count >= 4 && (1..count).all(|second| same_name(second) == (second % 2 == 1))
}

/// Takes the `mark` out of a record's name.
#[inline]
fn unmark(chunk: &mut Chunk, index: usize, mark: Range<usize>) {
    if !mark.is_empty() {
        let name = &mut chunk.records[index].name;
        chunk.text[name.range()].copy_within(mark.end.., mark.start);
        *name = name.part(0..name.len() - mark.len());
    }
}

/// A separator and a digit.
const MARK_SIZE: usize = 2;

/// The length of `word` less a final `/1` or `/2`, which even a single read loses.
#[inline(always)]
pub fn bare_length(word: &[u8]) -> usize {
    word.len() - if matches!(word, [.., b'/', b'1' | b'2']) { MARK_SIZE } else { 0 }
}

/// What to take out of each of two bare names to make them one, if they are those of mates.
#[inline]
pub fn marks(first: &[u8], second: &[u8]) -> Option<[Range<usize>; 2]> {
    if first == second {
        return Some([0..0, 0..0]);
    }
    let shared = first.iter().zip(second).take_while(|(a, b)| a == b).count();
    // Index reads may have taken the numbers 2 and 3.
    match (&first[shared..], &second[shared..]) {
        ([], b"/3" | b"/4") | (b"/3" | b"/4", []) => {
            Some([shared..first.len(), shared..second.len()])
        }
        ([a, rest @ ..], [b, other_rest @ ..]) if rest == other_rest => {
            let start = shared.checked_sub(1)?;
            let are_marks = matches!(
                (first[start], a.min(b), a.max(b)),
                (b'/', b'1'..=b'3', b'2'..=b'4') | (b'.' | b'_', b'1', b'2'..=b'4')
            );
            // A UMI may follow. What stands between two slashes is PacBio's number for a well.
            let is_whole =
                rest.first().is_none_or(|next| !next.is_ascii_alphanumeric() && *next != b'/');
            (are_marks && is_whole).then(|| [(); 2].map(|()| start..start + MARK_SIZE))
        }
        _ => None,
    }
}

/// Whether neighbours are mates where they need not be. `read_1` and `read_2` are then two reads,
/// as `SRR1.1` and `SRR1.2` are: such a mark counts only after the read's own number.
pub fn must_be_mates(first: &[u8], second: &[u8]) -> bool {
    let Some([mark, _]) = marks(first, second) else { return false };
    let stem = &first[..mark.start];
    let is_accession = matches!(stem, [b'S' | b'E' | b'D', b'R', b'R', number @ ..] if number.iter().all(u8::is_ascii_digit));
    !matches!(first[mark], [b'.' | b'_', _])
        || (stem.last().is_some_and(u8::is_ascii_digit) && !is_accession)
}
