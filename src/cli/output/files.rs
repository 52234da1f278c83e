//! The files of a run: the alignments, their index and the statistics, which appear together.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::args::OutputArgs;
use crate::finish::{Finished, Needs, Plan};
use crate::index::Index;
use crate::log;
use crate::output::{Destination, IndexKind, Layout};

pub struct Outputs {
    pub alignments: Destination,
    index: Option<Destination>,
    stats: Option<Destination>,
    /// An index of the other kind, which would be that of the file that is replaced.
    stale_index: Option<PathBuf>,
}

impl Outputs {
    /// Opens the files and makes the plan, so that what is wrong with either shows before the
    /// index is loaded. `index_bytes` tells from its size and bases how much of it the job reads.
    pub fn open(
        args: &OutputArgs,
        layout: Layout,
        (index_path, inputs): (&Path, &[&Path]),
        index_bytes: impl Fn(usize, usize) -> usize,
        threads: usize,
    ) -> Result<(Self, Plan)> {
        let inputs = [&[index_path], inputs].concat();
        let create = |path: &Path| Destination::create(Some(path), &inputs);
        let path = args.output.as_deref().unwrap_or(Path::new("-"));
        let (alignments, finishing) = (create(path)?, &args.finishing);
        let stats = args.stats.as_deref().map(create).transpose()?;
        let folder = finishing.tmp_dir.as_deref().or(alignments.folder());
        let spill_folder = folder.map_or_else(std::env::temp_dir, Path::to_owned);
        let mut plan = Plan { layout, marking: finishing.marking(), memory: 0, spill_folder };
        if plan.holds_records() || finishing.memory.is_some() {
            let (header, contigs) = Index::outline(index_path)?;
            let needs =
                Needs::new(index_bytes(header.file_len(), contigs.bases()), &contigs, threads);
            plan.memory = needs.spare(finishing.memory, plan.holds_records())?;
            let is_indexed = layout.is_sorted && alignments.folder().is_some();
            plan.layout.index = layout.format.index(&contigs, finishing.csi).filter(|_| is_indexed);
        }
        let beside = |kind: IndexKind| path.with_added_extension(kind.extension());
        let index_path = plan.layout.index.map(beside);
        let index = index_path.as_deref().map(create).transpose()?;

        let absolute = |path: Option<&Path>| std::path::absolute(path?).ok();
        let others = [(Some(&alignments), Some(path)), (index.as_ref(), index_path.as_deref())];
        let collides = |stats: &Destination| {
            others.iter().any(|&(other, path)| {
                other.is_some_and(|other| stats.collides_with(other))
                    || absolute(path) == absolute(args.stats.as_deref())
            })
        };
        ensure!(
            !stats.as_ref().is_some_and(collides),
            "--stats and the alignments would go to the same place; give --stats a file of its own"
        );
        args.redirection_note().into_iter().for_each(log::warning);
        let stale_index = match plan.layout.index {
            Some(IndexKind::Bai) => Some(beside(IndexKind::Csi)),
            Some(IndexKind::Csi) => Some(beside(IndexKind::Bai)),
            _ => None,
        };
        Ok((Self { alignments, index, stats, stale_index }, plan))
    }

    /// Writes the index and, if they are wanted, the statistics; then gives all their names.
    pub fn commit(
        mut self,
        finished: &Finished,
        stats: impl FnOnce() -> Result<Vec<u8>>,
    ) -> Result<()> {
        if let Some((out, bytes)) = self.index.as_mut().zip(finished.index.as_ref()) {
            out.write_all(bytes)?;
        }
        if let Some(out) = &mut self.stats {
            out.write_all(&stats()?)?;
        }
        let outputs = [self.stats, self.index, Some(self.alignments)];
        Destination::finish_together(outputs.into_iter().flatten())?;
        // Mostly there is none.
        let _ = self.stale_index.map(std::fs::remove_file);
        Ok(())
    }
}
