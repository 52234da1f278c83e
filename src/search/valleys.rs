//! From ends to valleys: runs of ends of equal distance with higher ones on both sides.
//!
//! The distance changes by at most one from an end to the next, and an end that was left out lies
//! on a slope down to one that was not. So beside a run of distance `d` the distance is `d` or less
//! exactly when some known end, `g` positions away, has a distance of at most `d + 1 - g`.
//!
//! Contigs need no care here: an end within the bound lies too far into its contig to be that
//! close to the previous one.

use super::progress::End;

/// The valleys with at most `errors` among ascending ends.
pub fn valleys(ends: &[End], errors: u32) -> impl Iterator<Item = &[End]> {
    let mut passed = 0;
    let runs = ends.chunk_by(|a, b| a.place() + 1 == b.place() && a.errors() == b.errors());
    runs.filter(move |run| {
        let (before, after) = (&ends[..passed], &ends[passed + run.len()..]);
        passed += run.len();
        run[0].errors() <= errors
            && !drains(run[0], before.iter().rev())
            && !drains(run[run.len() - 1], after.iter())
    })
}

/// Whether the ground beyond `edge` is no higher than it. `beyond` goes away from it.
fn drains<'a>(edge: End, beyond: impl Iterator<Item = &'a End>) -> bool {
    let reach = u64::from(edge.errors()) + 1;
    let gaps = beyond.map(|end| (end.place().abs_diff(edge.place()), u64::from(end.errors())));
    gaps.take_while(|&(gap, _)| gap <= reach).any(|(gap, errors)| gap + errors <= reach)
}
