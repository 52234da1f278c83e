//! The kind of library: how its reads differ from short reads of plain DNA.

use crate::dna::Conversion;

/// A converted read has this many times fewer of the one base than of its complement.
const DEPLETION: usize = 4;
/// Fewer of that complement, or fewer reads, say nothing.
const MIN_BASES: usize = 6;
const MIN_READS: usize = 20;
/// A kind of read that is rarer than one in so many is taken for noise.
const RARITY: usize = 8;

/// Each axis is asked about on its own, by the stages that it concerns. The default is plain DNA.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LibraryKind {
    /// Reads are too long for the lossless search, and only the chain stage looks for them.
    pub is_long: bool,
    /// Present if reads may be spliced.
    pub introns: Option<IntronLimits>,
    /// Present if unmethylated C reads as T.
    pub protocol: Option<Protocol>,
    /// Reads are ancient: their ends are deaminated, and most of them are from something else.
    pub is_damaged: bool,
}

impl LibraryKind {
    pub fn is_spliced(&self) -> bool {
        self.introns.is_some()
    }

    pub fn is_converted(&self) -> bool {
        self.protocol.is_some()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IntronLimits {
    /// Of a new intron. A shorter gap is a deletion, unless it is a known intron.
    pub shortest: usize,
    pub longest: usize,
    /// The fewest bases that an alignment has beyond its first intron, and beyond its last.
    pub min_overhang: usize,
}

impl IntronLimits {
    pub const USUAL: Self = Self { shortest: 20, longest: 500_000, min_overhang: 1 };
}

/// Which strands a converted library has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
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

    pub fn name(self) -> &'static str {
        ["directional", "pbat", "non-directional"][self as usize]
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
