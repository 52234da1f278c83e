//! The lines that close a run: what became of the reads, and what to try if that looks wrong.

use std::time::Duration;

use indicatif::HumanCount;

use crate::cells;
use crate::cli::shared::counted;
use crate::cli::stats::Splicing;
use crate::input::ReadStructure;
use crate::kind::Protocol;
use crate::log;
use crate::map::{MAX_ERROR_RATE, Options};
use crate::methylation::Methylation;
use crate::reference::Reference;
use crate::run::{Count, Outcome, Tally};
use crate::search::Metric;

/// One fault in this share of the reads gets advice.
const MANY: f64 = 0.2;
/// Adapters in this share of the reads with no location are worth a mention.
const MANY_ADAPTERS: f64 = 0.05;
/// With gaps in this share of the mapped reads, and in a few at least, the sample has indels.
const MANY_GAPS: f64 = 0.001;
const MIN_GAPS: u64 = 10;
/// RNA leaves at least this share of the reads with no location.
const MANY_SPLICED: f64 = 0.03;
/// Cells get advice if under this percentage of the reads count, or their median has so few molecules.
const FEW_COUNTED: f64 = 15.0;
const FEW_MOLECULES: u32 = 50;

pub fn print(options: &Options, outcome: &Outcome, elapsed: Duration) {
    let tally = &outcome.tally;
    let reads = tally.get(Count::Reads);
    let seconds = elapsed.as_secs_f64();
    log::note(format_args!(
        "{} in {seconds:.1} s: {}",
        counted(reads, "read"),
        fates(options, outcome)
    ));
    if options.kind.is_long {
        return print_long(tally);
    }
    // There, reads with no location are what is wanted.
    if options.policy.any_place {
        return;
    }

    let are_many = |count| tally.get(count) as f64 > MANY * reads as f64;
    let cures = cures(options, tally);
    // Most ancient reads are foreign.
    if are_many(Count::NoLocation) && !(options.kind.is_damaged && cures.is_empty()) {
        let or_try = if cures.is_empty() { "" } else { ", or try " };
        log::note(format_args!(
            "many reads have no location; check the reference{or_try}{}",
            cures.join(", or ")
        ));
    }
    let gapped = tally.get(Count::Gapped);
    if wants_local(options) && gapped >= MIN_GAPS.max((MANY_GAPS * tally.mapped() as f64) as u64) {
        log::note(format_args!(
            "{} reads have gaps; to call variants, add --local (-x dna), or whole-read alignment \
             will leave false SNPs beside indels",
            HumanCount(gapped)
        ));
    }
    let unpaired = (tally.mapped() + tally.get(Count::Improper) + tally.get(Count::Paired))
        .saturating_sub(reads + 2 * tally.insert_sizes.total());
    if outcome.model.is_some() && unpaired > tally.get(Count::Paired) / 2 {
        log::note(
            "many reads map, but few in proper pairs; check the library that is logged above",
        );
    }
    if are_many(Count::TooShort) {
        log::note(
            "many reads are too short; after trimming, a read needs 10 bases, and 3 for each error \
             allowed",
        );
    }
}

/// Says what the spliced reads came to, or that reads which were mapped as DNA look spliced.
pub fn print_splicing(splicing: Option<Splicing>, outcome: &Outcome, reference: &Reference) {
    let Some(splicing) = splicing else {
        if looks_like_rna(outcome, reference) {
            log::note("many reads cross introns; if they are RNA-seq, map them with -x rna");
        }
        return;
    };
    log::note(format_args!(
        "{} {} spliced, at {} known and {}; strandedness: {}",
        counted(splicing.spliced, "read"),
        if splicing.spliced == 1 { "is" } else { "are" },
        HumanCount(splicing.known_junctions),
        counted(splicing.new_junctions, "new junction"),
        splicing.strandedness().unwrap_or("unclear")
    ));
}

pub fn print_cells(figures: &cells::Figures, structure: Option<&ReadStructure>) {
    let percent = |reads: u64| 100.0 * reads as f64 / figures.reads.max(1) as f64;
    log::note(format_args!(
        "{:.1}% of the reads{} have a valid barcode, and {:.1}% count for a molecule; saturation {:.1}%",
        percent(figures.valid_barcodes),
        structure.map(|own| format!(", read as {own},")).unwrap_or_default(),
        percent(figures.counted_reads),
        100.0 * figures.saturation,
    ));
    let [cells, molecules, genes] =
        [figures.cells, figures.median_molecules.into(), figures.median_genes.into()]
            .map(HumanCount);
    log::note(format_args!("cells: {cells}, median molecules: {molecules}, median genes: {genes}"));
    if percent(figures.counted_reads) < FEW_COUNTED {
        log::warning(
            "few reads count for a molecule; check the order of the files, the reference and its \
             genes, and any --read-structure or --strandedness",
        );
    } else if figures.median_molecules < FEW_MOLECULES {
        log::warning("the cells have so few molecules that they may well be empty droplets");
    }
}

/// Says what converted reads came to, and if they look like another protocol's than was given.
/// Returns whether the reads are converted, or seem to be.
pub fn print_conversion(given: Option<Protocol>, Outcome { tally, probe, .. }: &Outcome) -> bool {
    let seen = probe.get().and_then(|probe| probe.protocol());
    let lost = tally.get(Count::NoLocation) + tally.get(Count::Placed);
    let seen =
        seen.filter(|_| given.is_some() || lost as f64 > MANY * tally.get(Count::Reads) as f64);
    if given.is_some() {
        let Methylation { cpg, chg, chh, .. } = tally.methylation;
        let [cpg, chg, chh] = [cpg, chg, chh]
            .map(|share| share.percent().map_or("none".into(), |percent| format!("{percent:.1}%")));
        log::note(format_args!("methylated: {cpg} of CpG, {chg} of CHG, {chh} of CHH"));
    }
    match (given, seen) {
        (None, Some(seen)) => log::warning(format_args!(
            "the reads lack C or G, as converted ones do; map them with -x bisulfite --protocol {}",
            seen.name()
        )),
        (Some(given), Some(seen)) if given != seen => log::warning(format_args!(
            "the reads' bases are not those of a {} library; try --protocol {}",
            given.name(),
            seen.name()
        )),
        _ => {}
    }
    given.or(seen).is_some()
}

/// Only a run that left many reads without a location is looked into.
fn looks_like_rna(Outcome { tally, probe, .. }: &Outcome, reference: &Reference) -> bool {
    let lost = tally.get(Count::NoLocation) + tally.get(Count::Placed);
    lost as f64 >= MANY_SPLICED * tally.get(Count::Reads) as f64
        && probe.get().is_some_and(|probe| probe.looks_spliced(reference).unwrap_or(false))
}

fn print_long(tally: &Tally) {
    let (Some(length), Some(identity)) = (tally.lengths.median(), tally.identities.median()) else {
        return;
    };
    log::note(format_args!(
        "{} bases, {:.2}% of them aligned; median length {}, median identity {:.1}%",
        HumanCount(tally.get(Count::Bases)),
        100.0 * tally.get(Count::AlignedBases) as f64 / tally.get(Count::Bases) as f64,
        HumanCount(length as u64),
        identity as f64 / 10.0,
    ));
}

fn fates(options: &Options, Outcome { tally, model, .. }: &Outcome) -> String {
    let reads = tally.get(Count::Reads).max(1) as f64;
    let share = |count| format!("{} ({:.2}%)", HumanCount(count), 100.0 * count as f64 / reads);
    let mut parts = vec![format!("{} mapped", share(tally.mapped()))];
    if model.is_some() {
        parts.push(format!("{} in proper pairs", share(2 * tally.insert_sizes.total())));
    }
    for (count, what) in [
        (Count::Placed, if options.kind.is_long { "" } else { "placed by --local" }),
        (Count::NoLocation, "with no location"),
        (Count::TooShort, "too short"),
        (Count::OverCutoff, "over the cutoff"),
        (Count::Improper, "in no proper pair"),
    ] {
        if tally.get(count) > 0 && !what.is_empty() {
            parts.push(format!("{} {what}", HumanCount(tally.get(count))));
        }
    }
    parts.join(", ")
}

/// Clips would hide the damage by which ancient reads are recognised.
fn wants_local(options: &Options) -> bool {
    !options.policy.local && !options.kind.is_damaged
}

/// The options not yet in use that would map more reads.
fn cures(options: &Options, tally: &Tally) -> Vec<String> {
    let (lost, with_adapter) = (tally.get(Count::NoLocation), tally.get(Count::WithAdapter));
    let has_adapters = with_adapter as f64 >= MANY_ADAPTERS * lost as f64;
    let trim = format!("--trim-adapters ({} of them show an adapter)", HumanCount(with_adapter));
    let higher_bound = match options.bound.as_percent() {
        None => (true, "a higher --max-errors"),
        Some(..1.0) => (true, "a higher -e (5 means 5%)"),
        Some(percent) => (percent < MAX_ERROR_RATE && !options.kind.is_damaged, "a higher -e"),
    };
    let cures = [
        (has_adapters && options.trimming.adapters.is_none(), trim.as_str()),
        (wants_local(options), "--local"),
        higher_bound,
        (matches!(options.metric, Metric::Hamming), "leaving out --hamming"),
    ];
    cures.into_iter().filter(|&(applies, _)| applies).map(|(_, cure)| cure.to_owned()).collect()
}
