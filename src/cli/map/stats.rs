//! `--stats` and `--library`: a run's figures and settings as JSON.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use anyhow::Result;
use clap::ValueEnum;
use serde::Serialize;
use serde_json::{Value, json};

use super::args::MapArgs;
use super::lanes::Lanes;
use crate::cells;
use crate::cli::report;
use crate::cli::stats::{self, Counts, Figures, Histograms, Library, LongReads, Splicing};
use crate::finish::Finished;
use crate::map::{ModelSource, Options};
use crate::output::ReadGroup;
use crate::reference::Genome;
use crate::run::{Count, Outcome, Tally, foremost};
use crate::search::{ALL_STRATA, Bound, Metric};

pub struct Timings {
    pub loading: Duration,
    pub total: Duration,
}

/// What a run read, and what came of it.
pub struct Run<'a> {
    pub lanes: &'a Lanes<'a>,
    pub outcome: &'a Outcome,
    pub finished: &'a Finished,
    pub splicing: Option<Splicing>,
    pub cells: Option<&'a cells::Figures>,
    /// Those asked for, unless `--memory` left room for fewer.
    pub threads: usize,
}

#[derive(Serialize)]
struct Stats<'a> {
    version: &'static str,
    command_line: Vec<String>,
    index: Cow<'a, str>,
    reads: Cow<'a, str>,
    mates: Option<Cow<'a, str>>,
    settings: Value,
    seconds: Value,
    library: Option<Library>,
    lanes: Vec<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    strandedness: Option<&'static str>,
    #[serde(flatten)]
    figures: Figures,
    /// Under a name that MultiQC picks up, the file is also its row of the general table.
    #[serde(flatten)]
    multiqc: Option<report::Section>,
}

pub fn to_json(args: &MapArgs, options: &Options, run: &Run, timings: &Timings) -> Result<Vec<u8>> {
    let Timings { loading, total } = *timings;
    stats::to_bytes(&Stats {
        version: env!("CARGO_PKG_VERSION"),
        command_line: stats::command_line(),
        index: args.index.to_string_lossy(),
        reads: args.reads.to_string_lossy(),
        mates: args.mates.as_deref().map(Path::to_string_lossy),
        settings: describe(args, options, run),
        seconds: json!({
            "loading": loading.as_secs_f64(),
            "mapping": total.saturating_sub(loading).as_secs_f64(),
            "total": total.as_secs_f64(),
        }),
        library: run.outcome.model.map(Library::from),
        lanes: lanes(run),
        strandedness: run.splicing.and_then(|splicing| splicing.strandedness()),
        figures: figures(run, options),
        multiqc: (args.output.stats.as_deref())
            .and_then(|path| report::inline_section(path, figures(run, options))),
    })
}

/// Present if reads may be spliced.
pub fn splicing(tally: &Tally, genome: &Genome) -> Option<Splicing> {
    let (spliced, junctions) = (tally.get(Count::Spliced), &tally.junctions);
    let [known_junctions, new_junctions] = junctions.count(&genome.index, genome.introns.as_ref()?);
    let (sense, antisense) = (junctions.sense, junctions.antisense);
    Some(Splicing { spliced, sense, antisense, known_junctions, new_junctions })
}

fn lanes(Run { lanes, outcome, .. }: &Run) -> Vec<Value> {
    let lanes = lanes.list.iter().zip(&outcome.lane_libraries).map(|(lane, libraries)| {
        let by_name = libraries.iter().map(|(name, model)| (name, Library::from(*model)));
        json!({
            "reads": lane.reads.to_string_lossy(),
            "mates": lane.mates.map(Path::to_string_lossy),
            "read_group": lane.read_group.map(ReadGroup::id),
            "library": foremost(libraries.iter()).map(Library::from),
            "libraries": BTreeMap::from_iter(by_name),
        })
    });
    lanes.collect()
}

fn figures(
    Run { lanes, outcome, finished, splicing, cells, .. }: &Run,
    options: &Options,
) -> Figures {
    let tally = &outcome.tally;
    let reads = tally.get(Count::Reads);
    Figures {
        sample: lanes.header.sample().map(str::to_owned),
        counts: Some(Counts {
            reads,
            mapped: tally.mapped(),
            unique: tally.get(Count::Unique),
            repeated: tally.get(Count::Repeated),
            unmapped: reads - tally.mapped(),
            no_location: tally.get(Count::NoLocation),
            too_short: tally.get(Count::TooShort),
            over_cutoff: tally.get(Count::OverCutoff),
            improper: tally.get(Count::Improper),
            no_location_with_adapter: tally.get(Count::WithAdapter),
            pairs: tally.get(Count::Paired) / 2,
            proper_pairs: tally.insert_sizes.total(),
            trimmed: tally.get(Count::Trimmed),
            local_placed: tally.get(Count::Placed),
            local_moved: tally.get(Count::Moved),
            local_realigned: tally.get(Count::Realigned),
            gapped: tally.get(Count::Gapped),
            cut_lists: tally.get(Count::CutLists),
            secondary_locations: tally.get(Count::Secondaries),
            supplementary_records: tally.get(Count::Supplementaries),
        }),
        histograms: Some(Histograms {
            errors: tally.errors.entries().collect(),
            mapq: tally.mapq.entries().collect(),
            insert_size: tally.insert_sizes.entries().collect(),
        }),
        splicing: *splicing,
        methylation: options.kind.protocol.map(|_| tally.methylation.clone()),
        long_reads: (options.kind.is_long && reads > 0).then(|| LongReads {
            bases: tally.get(Count::Bases),
            aligned_bases: tally.get(Count::AlignedBases),
            proven: tally.get(Count::Proven),
            length: tally.lengths.entries().collect(),
            identity: tally.identities.entries().collect(),
        }),
        cells: cells.cloned(),
        duplicates: finished.duplicates.clone(),
    }
}

/// The settings in force, defaults included, under the names of their flags.
fn describe(args: &MapArgs, options: &Options, run: &Run) -> Value {
    let Options { bound, metric, only_strand, policy, trimming, .. } = options;
    let max_errors = if let Bound::Fixed(errors) = bound { Some(errors) } else { None };
    let (mode, strata) = match policy.strata() {
        None => ("best", None),
        Some(0) => ("all-best", None),
        Some(ALL_STRATA) => ("all", None),
        strata => ("strata", strata),
    };
    let marking = args.marking();
    let umi_tags = marking.iter().flat_map(|marking| &marking.umi_tags);
    let umi_tags = Vec::from_iter(umi_tags.map(|tag| tag.escape_ascii().to_string()));
    let structure = run.lanes.structure.as_ref();
    // One macro has no room for them all.
    let mut settings = json!({
        "preset": args.preset.and_then(|preset| preset.to_possible_value().map(|it| it.get_name().to_owned())),
        "strand": only_strand.map(|is_reverse| if is_reverse { "reverse" } else { "forward" }),
        "proper_only": policy.proper_only,
        "trim_front": args.trim.trim_front.unwrap_or_default(),
        "error_rate": bound.as_percent(),
        "max_errors": max_errors,
        "hamming": matches!(metric, Metric::Hamming),
        "mode": mode,
        "strata": strata,
        "limit": policy.limit,
        "cutoff": policy.cutoff,
        "list_pairs": policy.list_pairs,
        "local": policy.local,
        "long": options.kind.is_long,
        "spliced": options.kind.is_spliced(),
        "max_intron": options.kind.introns.map(|limits| limits.longest),
        "min_intron": options.kind.introns.map(|limits| limits.shortest),
        "min_overhang": options.kind.introns.map(|limits| limits.min_overhang),
        "fusions": policy.fusions,
        "protocol": options.kind.protocol.map(|protocol| protocol.name()),
        "min_aligned": (policy.min_aligned > 0.0).then_some(policy.min_aligned),
    });
    let rest = json!({
        "trim_back": trimming.back,
        "rrbs": trimming.rrbs.is_some(),
        "remove_duplicates": marking.as_ref().is_some_and(|marking| marking.removes),
        "trim_quality": trimming.quality,
        "trim_adapters": trimming.adapters.is_some(),
        "adapter": args.trim.adapter,
        "phred64": args.input.read_options().phred64,
        "copy_comments": args.input.read_options().copy_comments,
        "prefix": trimming.prefix,
        "singles": args.input.read_options().singles,
        "mates_apart": matches!(options.model, ModelSource::None),
        "five_prime_primary": policy.five_prime_primary,
        "sort": args.layout().is_sorted,
        "mark_duplicates": marking.is_some(),
        "umi_tag": (!umi_tags.is_empty()).then(|| umi_tags.join(",")),
        "umi_errors": (args.has_cells() || !umi_tags.is_empty())
            .then(|| u8::from(args.output.finishing.mends_umis(args.has_cells()))),
        "umi_from_name": structure.is_some_and(|own| own.umi_from_name),
        "read_structure": structure.map(ToString::to_string),
        "exons_only": args.molecules.exons_only,
        "optical_distance": marking.as_ref().map(|marking| marking.optical_distance),
        "threads": run.threads,
    });
    rest.as_object().into_iter().flatten().for_each(|(key, value)| settings[key] = value.clone());
    settings
}
