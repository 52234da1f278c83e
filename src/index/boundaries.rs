//! Sorted text positions, searched in nearly constant time however many there are.

/// So many positions are compared at once, with no branch to mispredict.
const AT_ONCE: usize = 4;

pub struct Boundaries {
    /// Followed by [`AT_ONCE`] that lie beyond any text.
    padded: Vec<usize>,
    /// How many positions lie before each bucket of the text.
    before_bucket: Vec<usize>,
    bucket_bits: u32,
}

impl Boundaries {
    pub fn new(mut positions: Vec<usize>) -> Self {
        let last = positions.last().copied().unwrap_or(0);
        // Spare buckets keep a few chromosomes apart from each other and from their many scraps.
        let buckets = (64 * positions.len()).min(positions.len() + (1 << 15)).max(1);
        let bucket_bits = (last / buckets).next_power_of_two().ilog2();
        let mut before_bucket = Vec::with_capacity((last >> bucket_bits) + 2);
        for (i, position) in positions.iter().enumerate() {
            before_bucket.resize((position >> bucket_bits) + 1, i);
        }
        before_bucket.push(positions.len());
        positions.extend([usize::MAX; AT_ONCE]);
        Self { padded: positions, before_bucket, bucket_bits }
    }

    #[inline(always)]
    pub fn positions(&self) -> &[usize] {
        &self.padded[..self.padded.len() - AT_ONCE]
    }

    /// How many of the positions are at most `position`.
    #[inline(always)]
    pub fn count_through(&self, position: usize) -> usize {
        let bucket = (position >> self.bucket_bits).min(self.before_bucket.len() - 1);
        let first = self.before_bucket[bucket];
        let near = self.padded[first..][..AT_ONCE].iter();
        match near.map(|&other| usize::from(other <= position)).sum() {
            AT_ONCE => self.count_in_crowded(bucket, position),
            passed => first + passed,
        }
    }

    #[inline(never)]
    fn count_in_crowded(&self, bucket: usize, position: usize) -> usize {
        match self.before_bucket[bucket..] {
            [first, after, ..] => {
                first + self.padded[first..after].partition_point(|&other| other <= position)
            }
            _ => self.positions().len(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_agree_with_a_scan_however_the_positions_cluster() {
        let mut rng = fastrand::Rng::with_seed(3);
        for count in 0..60 {
            let mut positions =
                Vec::from_iter((0..count).map(|_| rng.usize(..1 << 20) >> rng.u32(..20)));
            positions.sort_unstable();
            let boundaries = Boundaries::new(positions.clone());
            assert_eq!(boundaries.positions(), positions);
            let beside = positions.iter().flat_map(|&at| [at.saturating_sub(1), at, at + 1]);
            for at in beside.chain([0, 1 << 21, usize::MAX]) {
                let expected = positions.iter().filter(|&&other| other <= at).count();
                assert_eq!(boundaries.count_through(at), expected);
            }
        }
    }
}
