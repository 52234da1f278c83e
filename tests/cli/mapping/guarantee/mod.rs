//! What must always hold: the guarantee, against brute force, and what options and formats promise.

mod alts_and_circles;
mod bisulfite;
mod circle_seams;
mod determinism;
mod options;
mod pairs;
mod presets;
mod repeats;
mod short_reads;
mod single;
mod spliced;
