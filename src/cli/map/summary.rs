//! The lines that close a run.

use std::time::Duration;

use indicatif::HumanCount;

use crate::log;
use crate::pipeline::{Count, Outcome, Settings};

/// Below this share of mapped reads, the summary says what to try.
const FEW_MAPPED: f64 = 0.8;
/// Adapters in this share of the reads with no location are worth a mention.
const MANY_ADAPTERS: f64 = 0.05;

pub fn print(settings: &Settings, outcome: &Outcome, elapsed: Duration) {
    let tally = &outcome.tally;
    let reads = tally.get(Count::Reads);
    let share = |count: u64| {
        format!("{} ({:.2}%)", HumanCount(count), 100.0 * count as f64 / reads.max(1) as f64)
    };
    let mut parts = vec![format!("{} mapped", share(tally.mapped()))];
    if outcome.library.is_some() {
        parts.push(format!("{} in proper pairs", share(2 * tally.insert_sizes.total())));
    }
    for (count, what) in [
        (Count::Placed, "placed by --local"),
        (Count::NoLocation, "with no location"),
        (Count::TooShort, "too short"),
        (Count::OverCutoff, "over the cutoff"),
    ] {
        parts.extend(
            (tally.get(count) > 0).then(|| format!("{} {what}", HumanCount(tally.get(count)))),
        );
    }
    log::note(format_args!(
        "{} reads in {:.1} s: {}",
        HumanCount(reads),
        elapsed.as_secs_f64(),
        parts.join(", ")
    ));

    let lost = tally.get(Count::NoLocation);
    if lost as f64 > (1.0 - FEW_MAPPED) * reads as f64 {
        let mut cures = Vec::new();
        let with_adapter = tally.get(Count::WithAdapter);
        if settings.trimming.adapters.is_none()
            && with_adapter as f64 >= MANY_ADAPTERS * lost as f64
        {
            cures.push(format!(
                "--trim-adapters ({} of them show an adapter)",
                HumanCount(with_adapter)
            ));
        }
        cures.extend((!settings.policy.local).then(|| "--local".to_owned()));
        cures.push("a higher -e".to_owned());
        log::note(format_args!(
            "many reads have no location; check the reference, or try {}",
            cures.join(", or ")
        ));
    }
}
