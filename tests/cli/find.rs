//! `mapper find` against brute force, with an index and without.

use std::collections::{BTreeMap, BTreeSet};

use crate::mapping::support::oracle::{Cost, oriented};
use crate::mapping::support::simulate::Simulator;
use crate::support::{Folder, fasta, records};

/// Contig, strand, start, end and errors.
type Hit = (usize, bool, usize, usize, usize);

fn admits(class: u8, base: u8) -> bool {
    let classes: &[u8] = match base {
        b'A' => b"AMRWVHDN",
        b'C' => b"CMSYVHBN",
        b'G' => b"GRSKVDBN",
        b'T' => b"TWYKHDBN",
        _ => b"",
    };
    classes.contains(&class)
}

#[derive(Clone, Copy, PartialEq)]
enum Step {
    Pair,
    Insertion,
    Deletion,
}

/// Tries every alignment of one strand of a pattern with one contig.
struct Walk<'a> {
    pattern: Vec<u8>,
    may_err: Vec<bool>,
    text: &'a [u8],
    bound: usize,
    gaps: bool,
    /// For each end: the cost, start and last step of each alignment.
    found: BTreeMap<usize, Vec<(Cost, usize, Step)>>,
}

impl Walk<'_> {
    fn go(&mut self, start: usize, (row, at): (usize, usize), cost: Cost, last: Step) {
        if cost.0 > self.bound {
            return;
        }
        let gapped = |step| (cost.0 + 1, cost.1 + usize::from(step != last), cost.2 + 1);
        let may_err = |row: usize| self.may_err.get(row) == Some(&true);
        let (may_differ, may_delete) =
            (may_err(row), row > 0 && (may_err(row - 1) || may_err(row)));
        if row == self.pattern.len() {
            self.found.entry(at).or_default().push((cost, start, last));
        } else if let Some(&base) = self.text.get(at) {
            let differs = usize::from(!admits(self.pattern[row], base));
            if may_differ || differs == 0 {
                self.go(start, (row + 1, at + 1), (cost.0 + differs, cost.1, cost.2), Step::Pair);
            }
        }
        if self.gaps && may_differ {
            self.go(start, (row + 1, at), gapped(Step::Insertion), Step::Insertion);
        }
        if self.gaps && may_delete && at < self.text.len() {
            self.go(start, (row, at + 1), gapped(Step::Deletion), Step::Deletion);
        }
    }

    /// Each end that is a location or is merged into one, with its errors and best starts.
    fn endings(&self) -> Vec<(usize, usize, Vec<usize>)> {
        let distance = |end| self.found.get(&end).and_then(|all| all.iter().map(|a| a.0.0).min());
        let mut endings = Vec::new();
        for (&end, all) in &self.found {
            let errors = distance(end).unwrap();
            let rises = |step: isize| {
                let beyond = (1..).map(|steps| distance(end.wrapping_add_signed(steps * step)));
                beyond
                    .into_iter()
                    .find(|&other| other != Some(errors))
                    .flatten()
                    .is_none_or(|other| other > errors)
            };
            let proper = all.iter().filter(|&&(cost, _, last)| {
                cost.0 == errors && (last == Step::Pair || end == self.text.len())
            });
            let least = proper.clone().map(|a| a.0).min();
            let starts: Vec<_> = proper.filter(|a| Some(a.0) == least).map(|a| a.1).collect();
            if !starts.is_empty() && (!self.gaps || (rises(-1) && rises(1))) {
                endings.push((end, errors, starts));
            }
        }
        endings
    }
}

/// The BED lines of each pattern, all of which are named and have contigs named by number.
fn hits(bed: &str, patterns: usize) -> Vec<BTreeSet<Hit>> {
    let mut hits = vec![BTreeSet::new(); patterns];
    for fields in records(bed) {
        let [contig, start, end, pattern, errors] =
            [0, 1, 2, 3, 4].map(|n| fields[n].parse::<usize>().unwrap());
        assert!(fields.len() == 6 && ["+", "-"].contains(&fields[5]));
        assert!(hits[pattern].insert((contig, fields[5] == "-", start, end, errors)));
    }
    hits
}

fn counts(hits: &[BTreeSet<Hit>]) -> String {
    hits.iter().enumerate().map(|(name, hits)| format!("{name}\t{}\n", hits.len())).collect()
}

fn indexed(contigs: &[Vec<u8>], patterns: &[Vec<u8>]) -> Folder {
    let folder = Folder::new();
    folder.write("ref.fa", fasta(contigs));
    folder.write("patterns.fa", fasta(patterns));
    folder.stdout("index ref.fa --sampling 3");
    folder
}

fn with_classes(
    simulator: &mut Simulator,
    contigs: &[Vec<u8>],
    len: usize,
    edits: usize,
) -> Vec<u8> {
    let mut pattern = simulator.read(contigs, len, edits);
    for _ in 0..simulator.pick(&[0, 0, 1, 3]) {
        pattern[simulator.rng.usize(..len)] = simulator.pick(b"NNNNRYKMSWBDHV");
    }
    pattern
}

fn check_against_brute_force(seed: u64, bound: usize, gaps: bool, exact: usize, lengths: &[usize]) {
    let mut simulator = Simulator::new(seed);
    let contigs = simulator.mixed_reference();
    let patterns: Vec<_> =
        lengths.iter().map(|&len| with_classes(&mut simulator, &contigs, len, bound)).collect();
    let folder = indexed(&contigs, &patterns);
    let metric = if gaps { "" } else { "--hamming" };
    let flags = format!("-f patterns.fa --max-errors {bound} --exact-suffix {exact} {metric}");
    let reported = hits(&folder.stdout(&format!("find ref.idx {flags}")), patterns.len());
    assert_eq!(folder.stdout(&format!("find ref.idx --count {flags}")), counts(&reported));
    if !gaps {
        assert_eq!(hits(&folder.stdout(&format!("find ref.fa {flags}")), patterns.len()), reported);
        assert_eq!(folder.stdout(&format!("find ref.fa --count {flags}")), counts(&reported));
    }

    for (pattern, reported) in patterns.iter().zip(reported) {
        let (len, label) = (pattern.len(), format!("{} {flags}", pattern.escape_ascii()));
        let mut allowed = BTreeSet::new();
        for (contig, text) in contigs.iter().enumerate() {
            for reverse in [false, true] {
                let may_err = (0..len).map(|at| exact <= if reverse { at } else { len - 1 - at });
                let (pattern, may_err) = (oriented(pattern, reverse), may_err.collect());
                let mut walk = Walk { pattern, may_err, text, bound, gaps, found: BTreeMap::new() };
                (0..text.len()).for_each(|at| walk.go(at, (0, at), (0, 0, 0), Step::Pair));
                for (end, errors, starts) in walk.endings() {
                    let stands_for_it = |hit: &Hit| {
                        (hit.0, hit.1) == (contig, reverse)
                            && starts.contains(&hit.2)
                            && hit.4 <= errors
                    };
                    assert!(reported.iter().any(stands_for_it), "{label} misses {contig}:{end}");
                    allowed
                        .extend(starts.iter().map(|&start| (contig, reverse, start, end, errors)));
                }
            }
        }
        assert_eq!(reported.difference(&allowed).next(), None, "{label}");
        let starts: BTreeSet<_> = reported.iter().map(|hit| (hit.0, hit.1, hit.2)).collect();
        assert_eq!(starts.len(), reported.len(), "{label}");
    }
}

#[test]
fn exact_patterns_of_any_length_equal_brute_force() {
    let lengths: Vec<usize> =
        (3..36).cycle().take(300).chain([1, 2, 61, 64, 65, 130, 400]).collect();
    check_against_brute_force(1, 0, false, 0, &lengths);
}

#[test]
fn mismatches_equal_brute_force() {
    check_against_brute_force(2, 1, false, 0, &[4, 9, 10, 14, 20, 33, 70].repeat(4));
    check_against_brute_force(3, 4, false, 3, &[9, 12, 20, 23, 23, 40, 70].repeat(4));
}

#[test]
fn edits_equal_brute_force() {
    check_against_brute_force(4, 1, true, 0, &[5, 9, 10, 14, 20, 33, 70].repeat(4));
    check_against_brute_force(5, 2, true, 0, &[8, 12, 20, 30].repeat(3));
    check_against_brute_force(6, 2, true, 3, &[8, 12, 23, 30].repeat(5));
}

#[test]
fn plain_patterns_occur_where_map_locates_them() {
    let mut simulator = Simulator::new(7);
    let contigs = simulator.mixed_reference();
    let mut patterns: Vec<_> =
        (0..300).map(|nth| simulator.read(&contigs, 14 + nth % 60, 3)).collect();
    patterns.retain(|pattern| pattern.iter().all(|letter| b"ACGT".contains(letter)));
    let folder = indexed(&contigs, &patterns);
    let sam = folder.stdout("map ref.idx patterns.fa --max-errors 4 -m all --no-unmapped -O sam");
    let mut located = vec![BTreeSet::new(); patterns.len()];
    for fields in records(&sam) {
        let [pattern, flags, contig, position] =
            [0, 1, 2, 3].map(|n| fields[n].parse::<usize>().unwrap());
        let errors = fields.iter().find_map(|field| field.strip_prefix("NM:i:")?.parse().ok());
        located[pattern].insert((contig, flags & 16 != 0, position - 1, errors.unwrap()));
    }
    let found = hits(&folder.stdout("find ref.idx -f patterns.fa --max-errors 4"), patterns.len());
    for (found, located) in found.iter().zip(located) {
        let found: BTreeSet<_> = found.iter().map(|hit| (hit.0, hit.1, hit.2, hit.4)).collect();
        assert_eq!(found.symmetric_difference(&located).next(), None);
    }
}

#[test]
fn a_long_contig_is_streamed_without_seams_on_any_threads() {
    let mut simulator = Simulator::new(8);
    let contigs = [simulator.bases(100_000), simulator.bases(40_000)];
    let mut patterns: Vec<_> = contigs[0].windows(27).step_by(9).map(<[u8]>::to_vec).collect();
    patterns.extend([b"GANTC".to_vec(), b"RNY".to_vec(), contigs[0][28_000..38_000].to_vec()]);
    patterns = patterns.iter().map(|pattern| simulator.on_either_strand(pattern)).collect();
    let folder = indexed(&contigs, &patterns);
    let [indexed, streamed] = ["ref.idx", "ref.fa"].map(|reference| {
        let bed = folder.stdout(&format!("find {reference} -f patterns.fa -t 1"));
        assert!(bed == folder.stdout(&format!("find {reference} -f patterns.fa -t 3")));
        hits(&bed, patterns.len())
    });
    assert!(indexed == streamed && indexed.iter().all(|hits| !hits.is_empty()));

    let long = String::from_utf8(contigs[0][20_000..70_000].to_vec()).unwrap();
    for reference in ["ref.idx", "ref.fa"] {
        let bed = folder.stdout(&format!("find {reference} {long}"));
        assert!(bed == format!("0\t20000\t70000\t{long}\t0\t+\n"));
    }
}

#[test]
fn a_pattern_names_itself_and_a_palindrome_is_on_both_strands() {
    let folder = indexed(&[b"TTGAATTCNGG".to_vec()], &[]);
    for reference in ["ref.idx", "ref.fa"] {
        let bed = folder.stdout(&format!("find {reference} gaauuc CNG"));
        assert_eq!(bed, "0\t2\t8\tgaauuc\t0\t+\n0\t2\t8\tgaauuc\t0\t-\n");
        assert_eq!(folder.stdout(&format!("find {reference} -f patterns.fa")), "");
    }
}

#[test]
fn bad_input_is_explained_and_leaves_no_output() {
    let folder = indexed(&[b"ACGTACGTAACC".to_vec()], &[b"ACGT".to_vec(), vec![]]);
    folder.write("broken.fa", ">a\nACGT\n>b\nAC?T\n");
    for (arguments, code, message) in [
        ("ref.idx AC?T", 2, "'?' is not an IUPAC code"),
        ("ref.idx patterns.fa", 2, "give a file with -f"),
        ("ref.idx ACG --max-errors 3", 2, "occurs everywhere"),
        ("ref.fa ACGTAC --max-errors 1", 2, "need an index"),
        ("- -f -", 2, "cannot both come from standard input"),
        ("ref.idx -f patterns.fa", 1, "patterns.fa, record 2 ('1'): the pattern is empty"),
        ("broken.fa ACGT", 1, "broken.fa, line 4"),
        ("missing.idx ACGT", 1, "missing.idx"),
    ] {
        let stderr = folder.failure(&format!("find {arguments} -o out.bed"), code);
        assert!(stderr.contains(message), "{arguments}: {stderr}");
        assert!(!folder.path("out.bed").exists());
    }
    assert!(folder.failure("find ref.idx ACGT -o out.bed.gz", 2).contains("plain text"));
}
