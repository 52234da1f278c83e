//! What is known of splicing: the annotated transcripts, and what an intron costs.
//!
//! Positions are those of the text. A strand is given as whether it is the reverse one.

mod introns;
mod lifted;
mod motif;
mod target;
mod transcriptome;
mod transcripts;

pub use introns::{Introns, SHORTEST_INTRON, Side, length_bits};
pub use lifted::{count_left_out, lifted_junctions, lifted_transcripts};
pub use motif::{Motif, Pair, pair_at};
pub use target::{Target, Targets};
pub use transcriptome::TranscriptomeIndex;
pub use transcripts::Transcripts;
