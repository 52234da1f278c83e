//! What is known of splicing: the annotated transcripts, and what an intron costs.
//!
//! Positions are those of the text. A strand is given as whether it is the reverse one.

mod introns;
mod motif;
mod rehomed;
mod transcripts;

pub use introns::{Introns, SHORTEST_INTRON, Side, length_bits};
pub use motif::{Motif, Pair, pair_at};
pub use rehomed::{count_left_out, rehomed_junctions, rehomed_transcripts};
pub use transcripts::Transcripts;
