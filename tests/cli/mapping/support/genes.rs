//! A reference with genes, and the guarantee on its transcripts by brute force.

use std::fmt::Write;
use std::ops::Range;

use anyhow::{Context, Result, ensure};

use super::checks::cost;
use super::oracle::{self, Cost, oriented};
use super::sam::Alignment;
use super::simulate::Simulator;
use super::trial::Trial;

#[derive(Clone)]
pub struct Transcript {
    pub contig: usize,
    pub reverse: bool,
    pub exons: Vec<Range<usize>>,
}

impl Transcript {
    /// On the forward strand.
    pub fn letters(&self, contigs: &[Vec<u8>]) -> Vec<u8> {
        self.positions().map(|position| contigs[self.contig][position]).collect()
    }

    fn positions(&self) -> impl Iterator<Item = usize> {
        self.exons.iter().flat_map(Range::clone)
    }

    /// Where some of its bases lie in the contig.
    pub fn place(&self, bases: Range<usize>, reverse: bool) -> Place {
        let positions: Vec<usize> = self.positions().skip(bases.start).take(bases.len()).collect();
        let jumps = positions.array_windows().filter(|&&[a, b]| b > a + 1);
        Place {
            strand: (self.contig, reverse),
            text: positions[0]..positions[positions.len() - 1] + 1,
            introns: jumps.map(|&[a, b]| a + 1..b).collect(),
        }
    }
}

/// Transcripts named `t0`, `t1` and so on.
pub fn gtf(transcripts: &[Transcript]) -> String {
    let mut gtf = String::new();
    for (number, Transcript { contig, reverse, exons }) in transcripts.iter().enumerate() {
        let strand = if *reverse { '-' } else { '+' };
        let names = format!("gene_id \"g\"; transcript_id \"t{number}\";");
        for exon in exons {
            let (first, last) = (exon.start + 1, exon.end);
            writeln!(gtf, "c{contig}\t.\texon\t{first}\t{last}\t.\t{strand}\t.\t{names}").unwrap();
        }
    }
    gtf
}

/// Up to `count` isoforms all along a contig of `len` bases, with exons and introns from one base up.
pub fn isoforms(
    simulator: &mut Simulator,
    contig: usize,
    len: usize,
    count: usize,
) -> Vec<Transcript> {
    let (mut exons, mut at) = (Vec::new(), 0);
    while at < len {
        let own = simulator.pick(&[1, 3, 3, 9, 30, 50, 80, 150]);
        exons.push(at..len.min(at + own));
        at += own + simulator.pick(&[1, 4, 25, 70, 200]);
    }
    let isoform = |_| {
        let mut own = exons.clone();
        own.retain(|_| simulator.rng.usize(..5) > 0);
        for exon in own.iter_mut().filter(|exon| exon.len() > 8) {
            exon.start += simulator.pick(&[0, 0, 0, 1, 3]);
        }
        Transcript { contig, reverse: simulator.rng.bool(), exons: own }
    };
    (0..count).map(isoform).filter(|one| !one.exons.is_empty()).collect()
}

#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub strand: (usize, bool),
    pub text: Range<usize>,
    pub introns: Vec<Range<usize>>,
}

impl Place {
    pub fn of(found: &Alignment) -> Self {
        let (mut at, mut introns) = (found.start, Vec::new());
        for &(len, op) in &found.cigar {
            introns.extend((op == 'N').then_some(at..at + len));
            at += if "MDN".contains(op) { len } else { 0 };
        }
        Self { strand: (found.contig, found.reverse), text: found.start..at, introns }
    }

    fn is_one_with(&self, other: &Self) -> bool {
        (self.strand, &self.introns) == (other.strand, &other.introns)
            && (self.text.start == other.text.start || self.text.end == other.text.end)
    }
}

/// An end on the genome or on a transcript, with the places of its best alignments.
#[derive(Debug)]
pub struct Candidate {
    /// The transcript's number.
    source: Option<usize>,
    cost: Cost,
    places: Vec<Place>,
}

pub struct Genome {
    pub trial: Trial,
    pub transcripts: Vec<Transcript>,
}

impl Genome {
    /// Writes `genes.gtf`, and indexes it into `ref.idx`.
    pub fn new(contigs: Vec<Vec<u8>>, transcripts: Vec<Transcript>) -> Self {
        let trial = Trial::new(contigs);
        trial.folder.write("genes.gtf", gtf(&transcripts));
        std::fs::rename(trial.folder.path("ref.idx"), trial.folder.path("plain.idx")).unwrap();
        trial.folder.stdout("index ref.fa -t 1 --genes genes.gtf");
        Self { trial, transcripts }
    }

    /// Isoforms with exons and introns from one base up, over repeats and ambiguous letters too,
    /// and a processed copy of one.
    pub fn tangled(simulator: &mut Simulator) -> Self {
        let unit = simulator.bases(200);
        let mut contigs = vec![
            simulator.bases(2500),
            [simulator.family(&unit, 5, 2), simulator.tandem_repeats(400)].concat(),
            simulator.ambiguous(900),
        ];
        let mut transcripts = Vec::new();
        for (contig, text) in contigs.iter().enumerate() {
            transcripts.extend(isoforms(simulator, contig, text.len(), 5));
        }
        let copy = simulator.damaged(
            &transcripts[0].letters(&contigs),
            6,
            super::simulate::Damage::Scattered,
        );
        contigs.push(oriented(&copy, true));
        Self::new(contigs, transcripts)
    }

    /// The contigs, and then the transcripts.
    pub fn sources(&self) -> Vec<Vec<u8>> {
        let spliced = self.transcripts.iter().map(|one| one.letters(&self.trial.contigs));
        self.trial.contigs.iter().cloned().chain(spliced).collect()
    }

    pub fn candidates(&self, read: &[u8], bound: usize, hamming: bool) -> Vec<Candidate> {
        let endings = oracle::endings(&self.sources(), read, bound, hamming);
        let candidates = endings.into_iter().map(|ending| {
            let source = ending.contig.checked_sub(self.trial.contigs.len());
            let place = |&start: &usize| match source {
                Some(number) => self.transcripts[number].place(start..ending.end, ending.reverse),
                None => {
                    let strand = (ending.contig, ending.reverse);
                    Place { strand, text: start..ending.end, introns: Vec::new() }
                }
            };
            Candidate {
                source,
                cost: ending.cost,
                places: ending.starts.iter().map(place).collect(),
            }
        });
        candidates.collect()
    }
}

/// `listed` is exactly the read's locations, each with a best alignment.
pub fn are_the_locations(listed: &[Alignment], candidates: &[Candidate]) -> Result<()> {
    let mut is_covered = vec![false; candidates.len()];
    for (nth, found) in listed.iter().enumerate() {
        let place = Place::of(found);
        let is_it = |one: &Candidate| one.cost == cost(found) && one.places.contains(&place);
        candidates.iter().position(is_it).with_context(|| format!("no location: {found:?}"))?;
        is_covered.iter_mut().zip(candidates).for_each(|(covered, one)| *covered |= is_it(one));
        let is_new = listed[..nth].iter().all(|other| !Place::of(other).is_one_with(&place));
        ensure!(is_new, "{found:?} is one with another");
    }
    // An alignment within one exon is the genome's to give.
    for (covered, one) in is_covered.iter_mut().zip(candidates) {
        *covered |= one.source.is_some() && one.places.iter().any(|place| place.introns.is_empty());
    }
    let gives_way = |own: &Candidate, other: &Candidate| {
        let mut pairs = own.places.iter().flat_map(|a| other.places.iter().map(move |b| (a, b)));
        other.cost <= own.cost
            && pairs.any(|(a, b)| {
                a.is_one_with(b)
                    || (own.source, a.strand, a.text.start)
                        == (other.source, b.strand, b.text.start)
            })
    };
    let mut fresh: Vec<usize> = (0..candidates.len()).filter(|&nth| is_covered[nth]).collect();
    while let Some(better) = fresh.pop() {
        // The genome's own must be listed, whatever a transcript has within one exon.
        let is_stand_in = candidates[better].source.is_some();
        for (nth, one) in candidates.iter().enumerate() {
            if !is_covered[nth]
                && (one.source.is_some() || !is_stand_in)
                && gives_way(one, &candidates[better])
            {
                is_covered[nth] = true;
                fresh.push(nth);
            }
        }
    }
    let missed = candidates.iter().zip(is_covered).find(|(_, covered)| !covered);
    ensure!(missed.is_none(), "missed {missed:?}");
    Ok(())
}
