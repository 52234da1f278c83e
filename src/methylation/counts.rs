//! The calls of a run's primary records, added up.

use serde::{Deserialize, Serialize};

use super::calls::Calls;
use crate::dna::Conversion;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Share {
    pub methylated: u64,
    pub unmethylated: u64,
}

impl Share {
    pub fn percent(self) -> Option<f64> {
        let all = self.methylated + self.unmethylated;
        (all > 0).then(|| 100.0 * self.methylated as f64 / all as f64)
    }

    fn merge(&mut self, other: Self) {
        self.methylated += other.methylated;
        self.unmethylated += other.unmethylated;
    }
}

/// Reads by the strand that their first mate was read from: the original top or bottom one, or the
/// complement to it.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Strands {
    pub ot: u64,
    pub ob: u64,
    pub ctot: u64,
    pub ctob: u64,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Methylation {
    pub strands: Strands,
    pub cpg: Share,
    pub chg: Share,
    pub chh: Share,
    /// CpGs in first and second mates, from the 5' end of the read as it was sequenced.
    pub by_position: [Vec<Share>; 2],
}

impl Methylation {
    /// Counts a read whose first mate, and whose molecule on the reference, have these conversions.
    pub fn add_read(&mut self, first_mate: Conversion, molecule: Conversion) {
        let Strands { ot, ob, ctot, ctob } = &mut self.strands;
        *match (first_mate == Conversion::CToT, molecule == Conversion::CToT) {
            (true, true) => ot,
            (true, false) => ob,
            (false, true) => ctot,
            (false, false) => ctob,
        } += 1;
    }

    /// `position` turns an offset in the query into one in the read.
    #[inline]
    pub fn add_calls(&mut self, calls: &Calls, mate: usize, position: impl Fn(usize) -> usize) {
        for (share, context) in
            [&mut self.cpg, &mut self.chg, &mut self.chh].into_iter().zip(calls.contexts)
        {
            share.methylated += u64::from((calls.methylated & context).count_ones());
            share.unmethylated += u64::from((calls.converted & context).count_ones());
        }
        let mut cpgs = (calls.methylated | calls.converted) & calls.contexts[0];
        while cpgs != 0 {
            let nth = cpgs.trailing_zeros();
            let methylated = calls.methylated >> nth & 1;
            let share = Share { methylated, unmethylated: 1 - methylated };
            self.add_at(mate, position(calls.offset + nth as usize), share);
            cpgs &= cpgs - 1;
        }
    }

    pub fn merge(&mut self, other: &Self) {
        let (mine, theirs) = (&mut self.strands, other.strands);
        mine.ot += theirs.ot;
        mine.ob += theirs.ob;
        mine.ctot += theirs.ctot;
        mine.ctob += theirs.ctob;
        self.cpg.merge(other.cpg);
        self.chg.merge(other.chg);
        self.chh.merge(other.chh);
        for (mate, shares) in other.by_position.iter().enumerate() {
            shares
                .iter()
                .enumerate()
                .for_each(|(position, &share)| self.add_at(mate, position, share));
        }
    }

    fn add_at(&mut self, mate: usize, position: usize, share: Share) {
        let shares = &mut self.by_position[mate];
        shares.resize(shares.len().max(position + 1), Share::default());
        shares[position].merge(share);
    }
}
