//! Tables of introns. STAR's has a digit where BED has its strand, so each line tells its own kind.

use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};

use super::contigs::ContigLookup;
use super::feature::Strand;
use super::lines::{Fasta, for_each_line};
use crate::input::stored::Stored;
use crate::input::words::quoted;

const BED_OR_STAR: &str = "may be BED, which counts from 0, or a short table of STAR's, which \
    counts from 1; give six or more columns of SJ.out.tab, or BED with its strand in column 6";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Junction {
    pub contig: usize,
    /// Not empty, and with a base of the contig on either side.
    pub intron: Range<usize>,
    pub strand: Strand,
}

/// The distinct junctions of any number of tables. Past a limit they are only counted.
pub struct Junctions {
    list: Vec<Junction>,
    /// How many were left when repeats were last taken out.
    distinct: usize,
    most: usize,
    dropped: usize,
}

impl Junctions {
    /// Repeats are not looked for among fewer.
    const FEW: usize = 1 << 16;

    pub fn at_most(most: usize) -> Self {
        Self { list: Vec::new(), distinct: 0, most, dropped: 0 }
    }

    /// Past the limit, some may have been counted twice.
    pub fn count(&self) -> usize {
        self.dropped + self.list.len()
    }

    /// By contig and position, unless there are too many.
    pub fn into_list(mut self) -> Option<Vec<Junction>> {
        self.list.shrink_to_fit();
        (self.dropped == 0).then_some(self.list)
    }

    fn push(&mut self, junction: Junction) {
        self.list.push(junction);
        if self.list.len() >= Self::FEW.max(2 * self.distinct) {
            self.drop_repeats();
        }
    }

    fn drop_repeats(&mut self) {
        let place = |each: &Junction| (each.contig, each.intron.start, each.intron.end);
        // A known strand sorts first, and so is the one kept.
        self.list.sort_unstable_by_key(|each| (place(each), each.strand));
        self.list.dedup_by_key(|each| place(each));
        if self.list.len() > self.most {
            self.dropped += self.list.len();
            self.list.clear();
        }
        self.distinct = self.list.len();
    }
}

pub fn read(stored: Stored, contigs: &[(&str, usize)], junctions: &mut Junctions) -> Result<()> {
    let label = stored.origin.label.clone();
    let mut lookup = ContigLookup::new(contigs);
    // The short lines that look like STAR's, and whether any other shows the table to be BED.
    let (mut has_doubtful, mut has_named) = (false, false);
    for_each_line(stored, Fasta::Refused, |line| {
        let columns: Vec<_> = if line.contains(&b'\t') {
            line.split(|&byte| byte == b'\t').map(<[u8]>::trim_ascii).collect()
        } else {
            line.split(|&byte| byte == b' ').filter(|column| !column.is_empty()).collect()
        };
        let (introns, strand) = parse(&columns)?;
        match columns[3..] {
            [[b'0'..=b'2']] | [[b'0'..=b'2'], [b'0'..=b'6']] => has_doubtful = true,
            [_] | [_, _] => has_named = true,
            _ => {}
        }
        let Some(contig) = lookup.find(columns[0]) else { return Ok(()) };
        for intron in introns {
            ensure!(!intron.is_empty(), "the intron ends where it starts, or before");
            ensure!(intron.start > 0, "the intron starts the contig, so no exon can precede it");
            ensure!(intron.end < lookup.length(contig), lookup.past_end("junction", contig));
            junctions.push(Junction { contig, intron, strand });
        }
        Ok(())
    })?;
    ensure!(has_named || !has_doubtful, "{label}: every line {BED_OR_STAR}");
    junctions.drop_repeats();
    lookup.report_unknown(&label, lookup.are_mostly_apart())
}

fn parse(columns: &[&[u8]]) -> Result<(Vec<Range<usize>>, Strand)> {
    let [_, start, end, rest @ ..] = columns else {
        bail!("a junction needs a contig, a start and an end, as in BED or STAR's SJ.out.tab");
    };
    let span = number(start)?..number(end)?;
    match rest {
        [b"+" | b"-"] => bail!(
            "STAR and HISAT2 both write four columns that end in a strand, and count them \
             differently; give SJ.out.tab, or BED with its strand in column 6"
        ),
        [b"+" | b"-", _] => bail!("this {BED_OR_STAR}"),
        [strand, _, [b'0'..=b'9'], ..] => {
            let start = span.start.checked_sub(1).context("SJ.out.tab counts from 1, not 0")?;
            let intron = start..span.end;
            Ok((Vec::from([intron]), strand_of(strand, [b"1", b"2", b"0"])?))
        }
        [] | [_] | [_, _] => Ok((Vec::from([span]), Strand::Unknown)),
        [_, _, strand, more @ ..] => {
            let introns = match more {
                [_, _, _, _, sizes, starts, ..] => between_blocks(&span, sizes, starts)?,
                _ => Vec::from([span]),
            };
            Ok((introns, strand_of(strand, [b"+", b"-", b"."])?))
        }
    }
}

/// The gaps between the blocks of BED12.
fn between_blocks(span: &Range<usize>, sizes: &[u8], starts: &[u8]) -> Result<Vec<Range<usize>>> {
    let list = |text: &[u8]| -> Result<Vec<usize>> {
        text.split(|&byte| byte == b',').filter(|item| !item.is_empty()).map(number).collect()
    };
    let (sizes, starts) = (list(sizes)?, list(starts)?);
    ensure!(sizes.len() == starts.len(), "the blocks' sizes and starts differ in number");
    let gaps = starts.windows(2).zip(sizes).map(|(starts, size)| {
        ensure!(starts[0] + size <= starts[1], "the blocks overlap, or do not ascend");
        Ok(span.start + starts[0] + size..span.start + starts[1])
    });
    gaps.filter(|gap| !gap.as_ref().is_ok_and(Range::is_empty)).collect()
}

fn number(text: &[u8]) -> Result<usize> {
    let number = str::from_utf8(text).ok().and_then(|text| text.parse::<u32>().ok());
    let number = number.with_context(|| {
        format!("{} is not a position; is this BED or STAR's SJ.out.tab?", quoted(text))
    })?;
    Ok(number as usize)
}

fn strand_of(text: &[u8], [forward, reverse, unknown]: [&[u8; 1]; 3]) -> Result<Strand> {
    Ok(match text {
        _ if text == forward => Strand::Forward,
        _ if text == reverse => Strand::Reverse,
        _ if text == unknown || text == b"?" => Strand::Unknown,
        _ => bail!("{} is not a strand", quoted(text)),
    })
}
