//! ALT and circular contigs: how the texts that reads are mapped to come from the given reference.
//!
//! ALT contigs are taken out into a text of their own, so what is left is indexed, and mapped to,
//! exactly as if they had never been there. A circle is *unrolled*: it is written from its least
//! rotation on, and goes on past its end. So nothing depends on where its origin was.

use std::ops::Range;

/// A circle is unrolled by this many bases, or else by its length, on each side.
const MARGIN: usize = 1 << 16;

/// What a contig of the given reference is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    Linear,
    Alt,
    /// Its least rotation begins at `turn`.
    Circle {
        turn: usize,
    },
}

impl Role {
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

/// The given contig that a mapped one stands for. *Offsets* count along the mapped one.
#[derive(Clone, Copy)]
pub struct Home {
    pub contig: usize,
    pub len: usize,
    turn: Option<usize>,
}

impl Home {
    /// Those of the ALT text's contigs, or of the main text's, from each given contig's length and role.
    pub(super) fn all(contigs: impl Iterator<Item = (usize, Role)>, of_alts: bool) -> Vec<Self> {
        let own = contigs.enumerate().filter(|(_, (_, role))| (*role == Role::Alt) == of_alts);
        let home = |(contig, (len, role))| Self {
            contig,
            len,
            turn: if let Role::Circle { turn } = role { Some(turn % len) } else { None },
        };
        own.map(home).collect()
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

    /// The position on the given contig of the base at an offset.
    pub fn position(&self, offset: usize) -> usize {
        self.turn.map_or(offset, |turn| (turn + offset) % self.len)
    }

    /// Each offset at which a stretch of the given contig lies whole, ascending.
    pub fn offsets(self, stretch: Range<usize>) -> impl Iterator<Item = usize> {
        let first = (stretch.start + self.len - self.turn.unwrap_or(0)) % self.len;
        (first..)
            .step_by(self.len)
            .take_while(move |offset| offset + stretch.len() <= self.mapped_len())
    }
}

/// The mapped contig that stands for a given one, if this text has it.
pub fn find_home(homes: &[Home], contig: usize) -> Option<(usize, Home)> {
    let mapped = homes.binary_search_by_key(&contig, |home| home.contig).ok()?;
    Some((mapped, homes[mapped]))
}
