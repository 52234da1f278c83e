//! What the first reads say of the kit: where their barcodes and UMIs are, and if the list is theirs.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::barcodes::{BarcodeList, Match};
use crate::input::{ReadBatch, ReadStructure};
use crate::sam_spec::fields;

/// At least this share of the barcodes is on the right list. The lists of two kits may share a tenth.
const MIN_LISTED: f64 = 0.3;
/// Fewer reads than this cannot show that a list is wrong.
pub const MIN_READS: usize = 20;
/// The lengths of the UMIs of 10x kits. The shorter is followed by T in the 3' and the 5' kits.
const UMI_LENS: (usize, usize) = (10, 12);
/// A molecule's key has room for so many bases of a UMI, and of a barcode that has no list.
const MAX_PACKED: usize = 16;

/// What a read's tags say. Each is empty if it is missing.
#[derive(Clone, Copy, Default)]
pub struct RawTags<'a> {
    pub barcode: &'a [u8],
    pub qualities: &'a [u8],
    pub umi: &'a [u8],
}

impl<'a> RawTags<'a> {
    #[inline]
    pub fn of(tags: &'a [u8]) -> Self {
        let mut raw = Self::default();
        for field in fields(tags) {
            let own = match &field.tag {
                b"CR" => &mut raw.barcode,
                b"CY" => &mut raw.qualities,
                b"UR" => &mut raw.umi,
                _ => continue,
            };
            *own = field.text().unwrap_or_default();
        }
        raw
    }
}

/// The bases of a whole barcode and of a whole UMI.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Lens {
    pub barcode: usize,
    pub umi: usize,
}

/// The structure of a 10x kit, from some reads as they were read, which must agree with that of the
/// `earlier` lanes. `None` if they have tags already.
pub fn structure(
    list: &BarcodeList,
    sample: &[Arc<ReadBatch>],
    earlier: Option<ReadStructure>,
) -> Result<Option<ReadStructure>> {
    if earlier.is_some() && tags(sample).count() < MIN_READS {
        return Ok(earlier);
    }
    let own = of_lane(list, sample)?;
    if let Some(earlier) = earlier.filter(|earlier| Some(earlier) != own.as_ref()) {
        bail!(
            "its reads are not {earlier}, as those of the lane before are; give --read-structure"
        );
    }
    Ok(own)
}

fn of_lane(list: &BarcodeList, sample: &[Arc<ReadBatch>]) -> Result<Option<ReadStructure>> {
    if tags(sample).any(|raw| !raw.barcode.is_empty()) {
        return Ok(None);
    }
    let mate = |mate: usize| {
        let reads = sample.iter().flat_map(|batch| {
            batch.templates().filter_map(move |mut reads| Some(batch.get(reads.nth(mate)?).bases))
        });
        Vec::from_iter(reads)
    };
    let [first, second] = [mate(0), mate(1)];
    ensure!(
        !second.is_empty(),
        "-x cells needs the file of barcodes and then the file of cDNA, or reads with CR and UR tags; for \
         such tags in FASTQ comments, add --copy-comments"
    );
    let [own, other] = [&first, &second]
        .map(|reads| listed(list, reads.iter().map(|bases| &bases[..bases.len().min(list.len)])));
    if own < MIN_LISTED && other >= MIN_LISTED {
        bail!("the second file has the barcodes of {}, so the files are swapped", list.label);
    }
    ensure!(own >= MIN_LISTED || first.len() < MIN_READS, wrong_list(list, own));
    let after = commonest(first.iter().map(|bases| bases.len())).saturating_sub(list.len);
    let ends =
        first.iter().filter_map(|bases| bases.get(list.len + UMI_LENS.0..list.len + UMI_LENS.1));
    let is_short = 2 * ends.filter(|&end| end == b"TT").count() > first.len().max(MIN_READS);
    let umi = if is_short || after < UMI_LENS.1 { UMI_LENS.0 } else { UMI_LENS.1 };
    ensure!(
        after >= umi,
        "the first mates have {after} bases after their barcodes, too few for the UMI of a 10x kit; \
         give --read-structure"
    );
    format!("{}C{umi}M,+T", list.len).parse().map(Some).map_err(|fault| anyhow!("{fault}"))
}

/// Checks the tags of some reads, and returns their usual lengths.
pub fn lens(list: Option<&BarcodeList>, sample: &[Arc<ReadBatch>]) -> Result<Lens> {
    let usual = |len: fn(RawTags) -> usize| {
        Some(commonest(tags(sample).map(len).filter(|&len| len > 0))).filter(|&len| len > 0)
    };
    let barcode = usual(|raw| raw.barcode.len()).context(
        "the reads have no cell barcodes; give a --read-structure with C, such as 12C8M,+T, or for \
         a 10x kit give --barcodes alone",
    )?;
    let umi = usual(|raw| raw.umi.len())
        .context("the reads have no UMIs; give a --read-structure with M, such as 16C12M,+T")?;
    ensure!(umi <= MAX_PACKED, "the UMIs have {umi} bases, and the limit is {MAX_PACKED}");
    let Some(list) = list else {
        ensure!(barcode <= MAX_PACKED, "barcodes of over {MAX_PACKED} bases need --barcodes");
        return Ok(Lens { barcode, umi });
    };
    let BarcodeList { label, len, .. } = list;
    ensure!(barcode == *len, "the barcodes have {barcode} bases, and those of {label} have {len}");
    let share = listed(list, tags(sample).map(|raw| raw.barcode));
    ensure!(share >= MIN_LISTED || tags(sample).count() < MIN_READS, wrong_list(list, share));
    Ok(Lens { barcode, umi })
}

fn wrong_list(list: &BarcodeList, share: f64) -> String {
    format!(
        "only {:.1}% of the first barcodes are in {}; give the list of this kit and version, and \
         the file of barcodes before the file of cDNA",
        100.0 * share,
        list.label
    )
}

fn tags(sample: &[Arc<ReadBatch>]) -> impl Iterator<Item = RawTags<'_>> {
    sample
        .iter()
        .flat_map(|batch| batch.templates().map(|own| RawTags::of(batch.get(own.start).tags)))
}

/// The share that is on the list. A failed cycle gives many of a run's first reads an N.
fn listed<'b>(list: &BarcodeList, barcodes: impl Iterator<Item = &'b [u8]>) -> f64 {
    let (mut found, mut all) = (0, 0);
    for barcode in barcodes {
        let is_found = match barcode.iter().filter(|&&letter| letter == b'N').count() {
            0 => list.exactly(barcode).is_some(),
            1 => !matches!(list.find(barcode), Match::None),
            _ => continue,
        };
        (found, all) = (found + u32::from(is_found), all + 1);
    }
    if all == 0 { 1.0 } else { f64::from(found) / f64::from(all) }
}

fn commonest(values: impl Iterator<Item = usize>) -> usize {
    let mut counts = BTreeMap::<usize, usize>::new();
    values.for_each(|value| *counts.entry(value).or_default() += 1);
    counts.into_iter().max_by_key(|&(_, count)| count).map_or(0, |(value, _)| value)
}
