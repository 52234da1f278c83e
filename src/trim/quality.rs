//! Cutting a bad tail, by the running sum that BWA uses.

/// The length left after cutting the tail whose qualities fall furthest short of `threshold` in
/// all. The search ends once the tail is good on balance.
pub fn good_length(qualities: &[u8], threshold: u8) -> usize {
    let threshold = i64::from(threshold) + i64::from(b'!');
    let (mut shortfall, mut worst, mut kept) = (0, 0, qualities.len());
    for (at, &quality) in qualities.iter().enumerate().rev() {
        shortfall += threshold - i64::from(quality);
        if shortfall < 0 {
            break;
        }
        if shortfall > worst {
            (worst, kept) = (shortfall, at);
        }
    }
    kept
}
