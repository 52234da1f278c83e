//! ALT and circular contigs: how the texts that reads are mapped to come from the original one.
//!
//! ALT contigs are taken out into a text of their own, so what is left is indexed, and mapped to,
//! exactly as if they had never been there. A circle is *unrolled*: it is written from its least
//! rotation on, and goes on past its end. So nothing depends on where its origin was.

use std::ops::Range;

/// A circle is unrolled by this many bases, or else by its length, on each side.
const MARGIN: usize = 1 << 16;

/// What a contig of the original reference is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    Linear,
    Alt,
    /// Its unrolled text begins at `turn`.
    Circle {
        turn: usize,
    },
}

impl Role {
    /// A circle begins at its least rotation, unless some stretch that must stay whole would run
    /// over both ends of the text. None crosses the origin, so then that is put a margin within.
    pub(super) fn circle(
        len: usize,
        least_rotation: usize,
        mut stretches: impl Iterator<Item = Range<usize>>,
    ) -> Self {
        let contig_map = ContigMap { contig: 0, len, turn: Some(least_rotation) };
        let all_fit = stretches.all(|stretch| contig_map.offsets(stretch).next().is_some());
        Self::Circle {
            turn: if all_fit { least_rotation } else { len - contig_map.middle().start },
        }
    }

    pub(super) fn to_number(self) -> u64 {
        match self {
            Self::Linear => 0,
            Self::Alt => 1,
            Self::Circle { turn } => 2 + turn as u64,
        }
    }

    pub(super) fn from_number(number: u64) -> Self {
        match number {
            0 => Self::Linear,
            1 => Self::Alt,
            _ => Self::Circle { turn: number as usize - 2 },
        }
    }
}

/// The original contig that a mapped one stands for. *Offsets* count along the mapped one.
#[derive(Clone, Copy)]
pub struct ContigMap {
    pub contig: usize,
    pub len: usize,
    turn: Option<usize>,
}

impl ContigMap {
    /// Those of the ALT text or of the main one, from each original contig's length and role.
    pub(super) fn all(contigs: impl Iterator<Item = (usize, Role)>, of_alts: bool) -> Vec<Self> {
        let own = contigs.enumerate().filter(|(_, (_, role))| (*role == Role::Alt) == of_alts);
        let contig_map = |(contig, (len, role))| Self {
            contig,
            len,
            turn: if let Role::Circle { turn } = role { Some(turn % len) } else { None },
        };
        own.map(contig_map).collect()
    }

    pub fn is_circle(&self) -> bool {
        self.turn.is_some()
    }

    /// The offsets of one whole lap, with a margin on each side if it is a circle.
    pub fn middle(&self) -> Range<usize> {
        let margin = self.turn.map_or(0, |_| self.len.min(MARGIN));
        margin..margin + self.len
    }

    pub fn mapped_len(&self) -> usize {
        self.middle().end + self.middle().start
    }

    /// The position on the original contig of the base at an offset.
    pub fn position(&self, offset: usize) -> usize {
        self.turn.map_or(offset, |turn| (turn + offset) % self.len)
    }

    /// Each offset at which a stretch of the original contig lies whole, ascending.
    pub fn offsets(self, stretch: Range<usize>) -> impl Iterator<Item = usize> {
        let first = (stretch.start + self.len - self.turn.unwrap_or(0)) % self.len;
        (first..)
            .step_by(self.len)
            .take_while(move |offset| offset + stretch.len() <= self.mapped_len())
    }
}

/// An unrolled circle where it lies in the text. Positions a whole lap apart are the same base.
#[derive(Clone, Copy)]
pub struct Circle {
    start: usize,
    margin: usize,
    pub len: usize,
}

impl Circle {
    pub(super) fn new(contig_map: &ContigMap, start: usize) -> Option<Self> {
        contig_map.is_circle().then(|| Self {
            start,
            margin: contig_map.middle().start,
            len: contig_map.len,
        })
    }

    pub fn span(self) -> Range<usize> {
        self.start..self.middle().end + self.margin
    }

    /// One whole lap, with a margin on each side.
    pub fn middle(self) -> Range<usize> {
        self.start + self.margin..self.start + self.margin + self.len
    }

    /// The same base in the text's first lap. It also serves for a diagonal.
    pub fn in_first_lap(self, position: isize) -> isize {
        let start = self.start as isize;
        start + (position - start).rem_euclid(self.len as isize)
    }

    /// Each number of bases, ascending, that two copies of one base can lie apart in the text.
    pub fn laps(self) -> impl Iterator<Item = isize> {
        (-2..=2).map(move |laps| laps * self.len as isize)
    }

    /// Those that leave a stretch within the text, if it is moved by them.
    pub fn laps_with_room(self, stretch: Range<usize>) -> impl Iterator<Item = isize> {
        let span = self.span();
        let room =
            span.start as isize - stretch.start as isize..=span.end as isize - stretch.end as isize;
        self.laps().filter(move |by| room.contains(by))
    }

    /// Whether two stretches share a base of the circle.
    pub fn overlaps(self, a: &Range<usize>, b: &Range<usize>) -> bool {
        let ahead = (b.start as isize - a.start as isize).rem_euclid(self.len as isize) as usize;
        !a.is_empty() && !b.is_empty() && (ahead < a.len() || ahead + b.len() > self.len)
    }
}

/// The mapped contig that stands for a given one, if this text has it.
pub fn find_contig_map(contig_maps: &[ContigMap], contig: usize) -> Option<(usize, ContigMap)> {
    let mapped = contig_maps.binary_search_by_key(&contig, |contig_map| contig_map.contig).ok()?;
    Some((mapped, contig_maps[mapped]))
}
