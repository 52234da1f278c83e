//! Sorted text positions, searched in nearly constant time however many there are.

pub struct Boundaries {
    positions: Vec<usize>,
    /// How many positions lie before each bucket of the text.
    before_bucket: Vec<usize>,
    bucket_bits: u32,
}

impl Boundaries {
    pub fn new(positions: Vec<usize>) -> Self {
        let last = positions.last().copied().unwrap_or(0);
        // Spare buckets keep a few chromosomes apart from each other and from their many scraps.
        let buckets = (64 * positions.len()).min(positions.len() + 4096).max(1);
        let bucket_bits = (last / buckets).next_power_of_two().ilog2();
        let mut before_bucket = Vec::with_capacity((last >> bucket_bits) + 2);
        for (i, position) in positions.iter().enumerate() {
            before_bucket.resize((position >> bucket_bits) + 1, i);
        }
        before_bucket.push(positions.len());
        Self { positions, before_bucket, bucket_bits }
    }

    #[inline(always)]
    pub fn positions(&self) -> &[usize] {
        &self.positions
    }

    /// How many of the positions are at most `position`.
    #[inline(always)]
    pub fn count_through(&self, position: usize) -> usize {
        let bucket = position >> self.bucket_bits;
        match self.before_bucket.get(bucket..) {
            Some(&[first, after, ..]) => {
                first + self.positions[first..after].partition_point(|&other| other <= position)
            }
            _ => self.positions.len(),
        }
    }
}
