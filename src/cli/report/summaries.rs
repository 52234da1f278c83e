//! Counts and histograms as single figures.

use crate::cli::stats::Histogram;

pub fn percent(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| to_hundredths(100.0 * part as f64 / whole as f64))
}

pub fn added<'a>(histograms: impl Iterator<Item = &'a Histogram>) -> Histogram {
    let mut sum = Histogram::new();
    for (&value, &count) in histograms.flatten() {
        let total = sum.entry(value).or_default();
        *total = total.saturating_add(count);
    }
    sum
}

pub fn size(histogram: &Histogram) -> f64 {
    histogram.values().map(|&count| count as f64).sum()
}

pub fn mean(histogram: &Histogram) -> Option<f64> {
    let sum: f64 = histogram.iter().map(|(&value, &count)| value as f64 * count as f64).sum();
    Some(sum / size(histogram)).filter(|mean| mean.is_finite())
}

/// The lower one, if there are two.
pub fn median(histogram: &Histogram) -> Option<f64> {
    let mut before_middle = size(histogram) / 2.0;
    histogram.iter().find_map(|(&value, &count)| {
        before_middle -= count as f64;
        (before_middle <= 0.0).then_some(value as f64)
    })
}

pub fn to_hundredths(number: f64) -> f64 {
    (number * 100.0).round() / 100.0
}
