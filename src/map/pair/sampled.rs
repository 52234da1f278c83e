//! A mate of which the search has only a sample from a long array, once `--local` has placed its
//! partner. The mate's locations beside that place are then worth a scan.

use crate::dna::query::QueryId;
use crate::map::alignment::Origin;
use crate::map::model::InsertSizeModel;
use crate::map::placer::Placer;
use crate::map::read::SearchedRead;
use crate::search::{NONE, Scan, Search};

impl Placer<'_> {
    /// The scan that a pair needs before it is placed for good, if any.
    pub fn scan_for_sampled_mate(
        &mut self,
        search: &Search,
        model: &InsertSizeModel,
        reads: [SearchedRead; 2],
    ) -> Option<Scan> {
        let mates = reads.map(|read| search.progress(read.number));
        let mate = mates.iter().position(|mate| mate.is_in_array && mate.is_sampled())?;
        if mates[1 - mate].is_in_array && mates[1 - mate].best < NONE {
            return None;
        }
        let partner = *self.place_pair(search, model, reads).mapped[1 - mate].primary()?;
        let SearchedRead { number: read, len, .. } = reads[mate];
        let (reverse, ends) = model.with_leeway().partner_ends(1 - mate, partner.extent(), len);
        let errors = mates[mate].least_possible();
        matches!(partner.origin, Origin::Placed | Origin::Moved).then_some(Scan {
            query: QueryId::new(read, reverse),
            ends,
            errors,
        })
    }
}
