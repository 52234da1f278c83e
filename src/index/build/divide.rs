//! Making the texts that are mapped to of a reference with ALT or circular contigs.

use std::ops::Range;

use anyhow::Result;
use bytemuck::cast_slice;

use super::Filling;
use super::reference::{Content, Reference};
use crate::index::contig_maps::{ContigMap, Role};
use crate::index::file::OptionalSection;
use crate::index::shape::Shape;
use crate::input::{ReferenceSink, Transcript};

/// The letters that are copied at a time.
const PIECE: usize = 1 << 20;

pub struct Divided {
    /// The main text, and the ALT text, which may be empty; each with its contig maps.
    pub texts: [(Reference, Vec<ContigMap>); 2],
    /// The reference as it was given, and its contigs' roles.
    pub optional_sections: Vec<(OptionalSection, Filling)>,
}

impl Reference {
    /// `alts` and `circles` are numbers of contigs, and none is in both. Each spliced one of the
    /// `transcripts` lies whole in the text.
    pub fn divide(
        self,
        alts: &[usize],
        circles: &[usize],
        transcripts: &[Transcript],
    ) -> Result<Divided> {
        let (content, contigs) = (self.content()?, self.contigs()?);
        let span = |contig: usize| {
            let end = content.contigs[contig].end as usize;
            end - contigs[contig].1..end
        };
        let mut roles = vec![Role::Linear; contigs.len()];
        alts.iter().for_each(|&contig| roles[contig] = Role::Alt);
        for &contig in circles {
            let mut letters = Vec::new();
            content.letters(span(contig), &mut letters);
            let own = transcripts.iter().filter(|one| one.contig == contig && one.exons.len() > 1);
            let spans = own.map(|one| one.exons[0].start..one.exons[one.exons.len() - 1].end);
            roles[contig] = Role::circle(letters.len(), least_rotation(&letters), spans);
        }
        let text = |of_alts| {
            let contig_maps =
                ContigMap::all(contigs.iter().map(|own| own.1).zip(roles.iter().copied()), of_alts);
            let mut text = Self::new(self.budget);
            for contig_map in &contig_maps {
                text.begin_contig(contigs[contig_map.contig].0)?;
                text.copy(content, span(contig_map.contig), contig_map)?;
                text.end_contig()?;
            }
            anyhow::Ok((text, contig_maps))
        };
        let mut texts = [text(false)?, text(true)?];

        let (bases, words) = (content.text.bases(), Shape::new(self.bases, 1).text_words());
        let mut planes = Vec::with_capacity(16 * words);
        (0..words).for_each(|word| planes.extend(bytemuck::bytes_of(&bases.planes(word))));
        let numbers =
            [self.bases as u64].into_iter().chain(roles.iter().map(|role| role.to_number()));
        let optional_sections = [
            (OptionalSection::Roles, numbers.flat_map(u64::to_le_bytes).collect()),
            (OptionalSection::OriginalContigs, cast_slice(&content.contigs).to_vec()),
            (OptionalSection::OriginalNames, content.names.clone()),
            (OptionalSection::OriginalRuns, cast_slice(&content.runs).to_vec()),
            (OptionalSection::OriginalText, planes),
        ];
        texts[0].0.held += texts[1].0.bases / 4
            + optional_sections.iter().map(|(_, bytes)| bytes.len()).sum::<usize>();
        texts[0].0.reading_memory = self.reading_memory;
        Ok(Divided {
            texts,
            optional_sections: optional_sections
                .map(|(optional, bytes)| (optional, Filling::Bytes(bytes)))
                .into(),
        })
    }

    /// Adds the letters of the mapped contig for the given one that has this `span`.
    fn copy(
        &mut self,
        original: &Content,
        span: Range<usize>,
        contig_map: &ContigMap,
    ) -> Result<()> {
        let (mut offset, mut letters) = (0, Vec::new());
        while offset < contig_map.mapped_len() {
            let start = span.start + contig_map.position(offset);
            letters.clear();
            original.letters(
                start..span.end.min(start + PIECE.min(contig_map.mapped_len() - offset)),
                &mut letters,
            );
            self.letters(&letters)?;
            offset += letters.len();
        }
        Ok(())
    }
}

/// Where the rotation begins that sorts first.
fn least_rotation(letters: &[u8]) -> usize {
    let (len, mut starts, mut shared) = (letters.len(), [0, 1], 0);
    while starts[0].max(starts[1]).max(shared) < len {
        let [first, second] = starts.map(|start| letters[(start + shared) % len]);
        if first == second {
            shared += 1;
            continue;
        }
        // Nothing that begins within the loser's shared letters can win either.
        starts[usize::from(first < second)] += std::mem::take(&mut shared) + 1;
        starts[1] += usize::from(starts[0] == starts[1]);
    }
    starts[0].min(starts[1])
}

#[test]
fn the_least_rotation_sorts_first() {
    let mut rng = fastrand::Rng::with_seed(19);
    for len in (1..12).cycle().take(2000) {
        let letters = Vec::from_iter((0..len).map(|_| b"AC"[rng.usize(..2)]));
        let rotated = |start: usize| [&letters[start..], &letters[..start]].concat();
        assert_eq!(Some(rotated(least_rotation(&letters))), (0..len).map(rotated).min());
    }
}
