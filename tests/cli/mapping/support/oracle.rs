//! The guarantee by brute force: plain dynamic programming over every base of every contig.
//! It shares nothing with the mapper.

/// Errors, gaps and bases in gaps. The lesser is the better alignment.
pub type Cost = (usize, usize, usize);

/// An end position in a valley, with the starts of its best alignments.
#[derive(Debug)]
pub struct Ending {
    pub contig: usize,
    pub reverse: bool,
    /// One past the last base.
    pub end: usize,
    pub cost: Cost,
    pub starts: Vec<usize>,
}

/// The read's letter comes first. In lower case, it may have been made by conversion.
pub fn matches(a: u8, b: u8) -> bool {
    (a == b) & matches!(a, b'A' | b'C' | b'G' | b'T')
        | matches!((a, b), (b't', b'C' | b'T') | (b'a', b'A' | b'G'))
}

/// The read as it lies on the forward strand.
pub fn oriented(read: &[u8], reverse: bool) -> Vec<u8> {
    let complement = |letter: &u8| {
        let known = b"ACGTRYKMBVDHat".iter().position(|known| known == letter);
        known.map_or(*letter, |nth| b"TGCAYRMKVBHDta"[nth])
    };
    if reverse { read.iter().rev().map(complement).collect() } else { read.to_vec() }
}

/// Every end with at most `bound` errors that is a location, or is merged into one.
pub fn endings(contigs: &[Vec<u8>], read: &[u8], bound: usize, hamming: bool) -> Vec<Ending> {
    let mut endings = Vec::new();
    for reverse in [false, true] {
        let read = oriented(read, reverse);
        for (contig, text) in contigs.iter().enumerate() {
            let mut add = |end, cost, starts| {
                endings.push(Ending { contig, reverse, end, cost, starts });
            };
            if hamming {
                for (start, errors) in gapless(&read, text, bound) {
                    add(start + read.len(), (errors, 0, 0), vec![start]);
                }
                continue;
            }
            for (end, errors) in valleys(&distances(&read, text, bound), bound) {
                // An end that needs a final insertion has the start of a later one in its valley.
                if let Some((cost, starts)) = best_alignments(&read, text, end, errors) {
                    add(end, cost, starts);
                }
            }
        }
    }
    endings
}

/// Each start with at most `bound` mismatches, and their number.
fn gapless(read: &[u8], text: &[u8], bound: usize) -> Vec<(usize, usize)> {
    let mismatches = |window: &[u8]| {
        read.iter().zip(window).filter(|&(&a, &b)| !matches(a, b)).take(bound + 1).count()
    };
    let counts = text.windows(read.len()).map(mismatches).enumerate();
    counts.filter(|&(_, errors)| errors <= bound).collect()
}

/// D at each end position from 0, or `bound + 1` for anything higher.
fn distances(read: &[u8], text: &[u8], bound: usize) -> Vec<usize> {
    let mut column: Vec<usize> = (0..=read.len()).map(|row| row.min(bound + 1)).collect();
    let mut distances = vec![column[read.len()]];
    // Diagonals never fall, so the last row within the bound moves down by one at most.
    let mut last = bound;
    for &letter in text {
        let (mut diagonal, mut above, mut row) = (0, 0, 1);
        last = read.len().min(last + 1);
        while row <= last {
            let paired = diagonal + usize::from(!matches(read[row - 1], letter));
            diagonal = column[row];
            above = paired.min(diagonal.min(above).min(bound) + 1);
            column[row] = above;
            row += 1;
        }
        while column[last] > bound {
            last -= 1;
        }
        distances.push(column[read.len()]);
    }
    distances
}

/// The ends, with their distances, in runs that have nothing lower beside them.
fn valleys(distances: &[usize], bound: usize) -> Vec<(usize, usize)> {
    let (mut found, mut first) = (Vec::new(), 0usize);
    for run in distances.chunk_by(|a, b| a == b) {
        let (level, after) = (run[0], first + run.len());
        let is_higher = |at: usize| distances.get(at).is_none_or(|&other| other > level);
        if level <= bound && is_higher(first.wrapping_sub(1)) && is_higher(after) {
            found.extend((first..after).map(|end| (end, level)));
        }
        first = after;
    }
    found
}

/// The least cost, and its starts, among the alignments with `errors` that end at `end` and have
/// no gap at either edge but for an insertion at the edge of the contig.
fn best_alignments(
    read: &[u8],
    text: &[u8],
    end: usize,
    errors: usize,
) -> Option<(Cost, Vec<usize>)> {
    // A cost as one number that orders the same way.
    const GAP: usize = 1 << 16;
    const ERROR: usize = 1 << 32;
    const NEVER: usize = 1 << 60;
    let gapped = |open: usize, other: usize| open.min(other + GAP) + ERROR + 1;

    // Backwards from the end. After `row` read bases, cell `c` has used `row + c - middle` of the
    // text; it holds the cost with a pair, an insertion or a deletion leftmost.
    let middle = errors + 1;
    let mut above = vec![[NEVER; 3]; 2 * middle + 1];
    above[middle][0] = 0;
    let mut cells = above.clone();
    for row in 1..=read.len() {
        for cell in 1..2 * middle {
            let used = (row + cell).wrapping_sub(middle);
            let mut costs = [NEVER; 3];
            if (1..=end).contains(&used) {
                let differs = !matches(read[read.len() - row], text[end - used]);
                let [pair, insertion, deletion] = above[cell];
                costs[0] = pair.min(insertion).min(deletion) + ERROR * usize::from(differs);
                let [pair, insertion, deletion] = cells[cell - 1];
                costs[2] = gapped(deletion, pair.min(insertion));
            }
            if used <= end && (used > 0 || end == text.len()) {
                let [pair, insertion, deletion] = above[cell + 1];
                costs[1] = gapped(insertion, pair.min(deletion));
            }
            cells[cell] = costs;
        }
        std::mem::swap(&mut above, &mut cells);
    }

    let finished = above.iter().enumerate().filter_map(|(cell, &[pair, insertion, _])| {
        let start = (end + middle).checked_sub(read.len() + cell)?;
        Some((if start == 0 { pair.min(insertion) } else { pair }, start))
    });
    let least = finished.clone().min()?.0;
    let starts = finished.filter(|&(cost, _)| cost == least).map(|(_, start)| start).collect();
    (least / ERROR == errors).then_some(((errors, least % ERROR / GAP, least % GAP), starts))
}

#[test]
fn shifts_along_a_repeat_are_locations_and_a_ragged_end_is_not() {
    let found = |text: &str, read: &str| -> Vec<_> {
        let endings = endings(&[text.into()], read.as_bytes(), 1, false);
        endings.into_iter().map(|ending| (ending.starts, ending.end, ending.cost)).collect()
    };
    let exact = |start: usize| (vec![start], start + 6, (0, 0, 0));
    assert_eq!(found("GGACACACACGG", "ACACAC"), [exact(2), exact(4)]);
    assert_eq!(found("TTTGACCAGTCTTT", "GACCAGTA"), [(vec![3], 11, (1, 0, 0))]);
    assert_eq!(found("TTTGACCAGT", "GACCAGTA"), [(vec![3], 10, (1, 1, 1))]);
}
