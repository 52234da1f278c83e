//! How much of a read to map. Every kind of trimming keeps a prefix.

mod adapters;
mod overlap;
mod probe;
mod quality;
#[cfg(test)]
mod tests;

pub use adapters::{Adapters, shows_adapter};

/// The kinds of trimming asked for.
#[derive(Clone, Debug, Default)]
pub struct Trimming {
    /// The Phred quality under which a tail is cut.
    pub quality: Option<u8>,
    pub adapters: Option<Adapters>,
    /// The most bases to keep.
    pub prefix: Option<usize>,
}

impl Trimming {
    /// The length of the prefix to map. `bases` are upper case; `qualities` are Phred+33 or empty.
    #[inline]
    pub fn kept(&self, bases: &[u8], qualities: &[u8]) -> usize {
        let mut kept = self.good_length(bases, qualities);
        if let Some(adapters) = &self.adapters {
            // An adapter may run on into the bad tail, or be recognisable only without it.
            let before_tail = (kept < bases.len()).then(|| adapters.find(&bases[..kept])).flatten();
            kept = before_tail.or_else(|| adapters.find(bases)).map_or(kept, |at| at.min(kept));
        }
        self.capped(kept)
    }

    /// [`kept`](Self::kept) for two mates. Their overlap also reveals adapters that are too short
    /// or damaged to be found in one read, or are not known at all.
    #[inline]
    pub fn kept_of_pair(&self, bases: [&[u8]; 2], qualities: [&[u8]; 2]) -> [usize; 2] {
        let insert = self.adapters.as_ref().and_then(|known| overlap::short_insert(bases, known));
        [0, 1].map(|mate| match insert {
            Some(insert) => self.capped(insert.min(self.good_length(bases[mate], qualities[mate]))),
            None => self.kept(bases[mate], qualities[mate]),
        })
    }

    #[inline]
    fn good_length(&self, bases: &[u8], qualities: &[u8]) -> usize {
        let threshold = self.quality.filter(|_| qualities.len() == bases.len());
        threshold.map_or(bases.len(), |threshold| quality::good_length(qualities, threshold))
    }

    #[inline]
    fn capped(&self, len: usize) -> usize {
        self.prefix.map_or(len, |prefix| prefix.min(len))
    }
}
