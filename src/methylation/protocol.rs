//! Which strands a converted library has, and what its reads' bases say of that.

use clap::ValueEnum;

use crate::dna::Conversion;

/// A converted read has this many times fewer of the one base than of its complement.
const DEPLETION: usize = 4;
/// Fewer of that complement, or fewer reads, say nothing.
const MIN_BASES: usize = 6;
const MIN_READS: usize = 20;
/// A kind of read that is rarer than one in so many is taken for noise.
const RARITY: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Protocol {
    /// First reads come from the original strands: Lister's protocol, RRBS and EM-seq
    Directional,
    /// First reads come from their complements
    Pbat,
    /// Reads come from all four strands, as with single cells
    NonDirectional,
}

impl Protocol {
    /// The conversions that a first or only read may have, as it was sequenced.
    pub fn conversions(self) -> &'static [Conversion] {
        match self {
            Self::Directional => &[Conversion::CToT],
            Self::Pbat => &[Conversion::GToA],
            Self::NonDirectional => &[Conversion::CToT, Conversion::GToA],
        }
    }

    pub fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }

    /// The one that some first reads seem to have, if most of them look converted.
    pub fn suggested_by<'r>(reads: impl Iterator<Item = &'r [u8]>) -> Option<Self> {
        let (mut all, mut lacking) = (0, [0; 2]);
        for read in reads {
            let [c, g] = b"CG".map(|base| read.iter().filter(|&&letter| letter == base).count());
            all += 1;
            lacking[usize::from(g < c)] +=
                usize::from(c.max(g) >= MIN_BASES.max(DEPLETION * c.min(g)));
        }
        let converted = lacking[0] + lacking[1];
        let protocol = match lacking.map(|count| RARITY * count > converted) {
            [true, false] => Self::Directional,
            [false, true] => Self::Pbat,
            _ => Self::NonDirectional,
        };
        (all >= MIN_READS && 2 * converted > all).then_some(protocol)
    }
}
