//! A mate of which the search has only a sample from a long array, once `--local` has placed its
//! partner. The mate's locations beside that place are then worth a scan.

use crate::dna::query::QueryId;
use crate::place::library::Library;
use crate::place::location::Origin;
use crate::place::placer::Placer;
use crate::place::subject::Subject;
use crate::search::{NONE, Scan, Search};

impl Placer<'_> {
    /// The scan that a pair needs before it is placed for good, if any.
    pub fn scan_for_sampled_mate(
        &mut self,
        search: &Search,
        library: &Library,
        subjects: [Subject; 2],
    ) -> Option<Scan> {
        let mates = subjects.map(|subject| search.progress(subject.read));
        let mate = mates.iter().position(|mate| mate.is_in_array && mate.is_sampled())?;
        if mates[1 - mate].is_in_array && mates[1 - mate].best < NONE {
            return None;
        }
        let partner = *self.place_pair(search, library, subjects).placements[1 - mate].primary()?;
        let Subject { read, len, .. } = subjects[mate];
        let (reverse, ends) = library.with_leeway().partner_ends(1 - mate, partner.extent(), len);
        let errors = mates[mate].least_possible();
        matches!(partner.origin, Origin::Placed | Origin::Moved).then_some(Scan {
            query: QueryId::new(read, reverse),
            ends,
            errors,
        })
    }
}
