//! The data series: each field of the records is kept with its like, in a block of its own.

use super::block::{self, int, sized};

#[derive(Clone, Copy)]
pub enum Series {
    BamFlags,
    CramFlags,
    Contig,
    ReadLength,
    Position,
    ReadGroup,
    Name,
    MateFlags,
    MateContig,
    MatePosition,
    TemplateLength,
    RecordsToMate,
    TagLine,
    FeatureCount,
    FeatureCode,
    FeaturePosition,
    Substitution,
    Insertion,
    Deletion,
    Skip,
    SoftClip,
    HardClip,
    Padding,
    Mapq,
    Bases,
    Base,
    Quality,
}

impl Series {
    /// The number of its block.
    pub fn block(self) -> i32 {
        self as i32 + 1
    }
}

/// The specification's names, in the same order.
const KEYS: [&[u8; 2]; Series::Quality as usize + 1] = [
    b"BF", b"CF", b"RI", b"RL", b"AP", b"RG", b"RN", b"MF", b"NS", b"NP", b"TS", b"NF", b"TL",
    b"FN", b"FC", b"FP", b"BS", b"IN", b"DL", b"RS", b"SC", b"HC", b"PD", b"MQ", b"BB", b"BA",
    b"QS",
];
const STRINGS: [Series; 4] = [Series::Name, Series::Bases, Series::Insertion, Series::SoftClip];

/// How a reader finds the values of a series. The numbers are those of blocks.
#[derive(Clone, Copy)]
pub enum Encoding {
    External(i32),
    /// Always this number, which takes no room.
    Constant(i32),
    /// Strings that end at a byte.
    Stopped(u8, i32),
    /// Strings of one length, or else each after its length.
    Counted(Option<i32>, i32),
}

impl Encoding {
    pub fn write(self, out: &mut Vec<u8>) {
        let mut parameters = Vec::new();
        let codec = match self {
            Self::External(block) => {
                int(block, &mut parameters);
                1
            }
            // A Huffman code of one symbol, of no bits.
            Self::Constant(value) => {
                [1, value, 1, 0].into_iter().for_each(|number| int(number, &mut parameters));
                3
            }
            Self::Counted(len, block) => {
                len.map_or(Self::External(block), Self::Constant).write(&mut parameters);
                Self::External(block).write(&mut parameters);
                4
            }
            Self::Stopped(stop, block) => {
                parameters.push(stop);
                int(block, &mut parameters);
                5
            }
        };
        out.push(codec);
        sized(&parameters, out);
    }
}

/// The values of all series in one slice.
#[derive(Default)]
pub struct Columns([Vec<u8>; KEYS.len()]);

impl Columns {
    pub fn clear(&mut self) {
        self.0.iter_mut().for_each(Vec::clear);
    }

    #[inline]
    pub fn bytes(&mut self, series: Series) -> &mut Vec<u8> {
        &mut self.0[series as usize]
    }

    #[inline]
    pub fn int(&mut self, series: Series, value: i32) {
        int(value, self.bytes(series));
    }

    #[inline]
    pub fn string(&mut self, series: Series, text: &[u8]) {
        self.bytes(series).extend_from_slice(text);
        self.bytes(series).push(0);
    }

    /// Each block's number and bytes.
    pub fn blocks(&self) -> impl Iterator<Item = (i32, &[u8])> {
        (1..).zip(self.0.iter().map(Vec::as_slice))
    }

    /// Appends the map of the series' encodings.
    pub fn describe(out: &mut Vec<u8>) {
        let mut entries = Vec::new();
        for (block, key) in (1..).zip(KEYS) {
            entries.extend(key);
            let is_string = STRINGS.iter().any(|series| series.block() == block);
            let encoding =
                if is_string { Encoding::Stopped(0, block) } else { Encoding::External(block) };
            encoding.write(&mut entries);
        }
        block::map(KEYS.len(), &entries, out);
    }
}
