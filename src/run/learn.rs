//! With no junction known, learns some from the first reads, so that short ends can cross them.

use std::sync::Arc;

use anyhow::Result;
use rayon::prelude::*;

use super::junctions::Junctions;
use super::lane::{Lane, LaterLanes};
use super::settings::Settings;
use super::worker::Worker;
use crate::input::ReadBatch;
use crate::map::InsertSizeModel;
use crate::output::Encoder;
use crate::reference::{Introns, Target, Targets};

/// About as many as the library's survey may hold anyway.
const BASES: usize = 9_000_000;

pub struct Learner<'a> {
    target: Target<'a>,
    settings: &'a Settings,
    longest_intron: usize,
    junctions: Junctions,
    bases: usize,
    /// How many of the lanes to come have been looked into already.
    lanes_peeked: usize,
    introns: Option<Introns>,
}

impl<'a> Learner<'a> {
    /// `None` unless reads may cross new introns, and none is known.
    pub fn new(target: Target<'a>, settings: &'a Settings) -> Option<Self> {
        let known = target.introns.filter(|known| known.is_empty() && settings.policy.local)?;
        Some(Self {
            target,
            settings,
            longest_intron: known.longest,
            junctions: Junctions::default(),
            bases: 0,
            lanes_peeked: 0,
            introns: None,
        })
    }

    pub fn introns(&self) -> Option<&Introns> {
        self.introns.as_ref()
    }

    /// To be called before each lane is mapped. If that and the `later` ones have too few reads,
    /// the lesson goes on at the next pipe.
    pub fn learn(
        &mut self,
        lane: &Lane,
        later: &dyn LaterLanes,
        library: Option<InsertSizeModel>,
    ) -> Result<()> {
        if self.lanes_peeked > 0 {
            self.lanes_peeked -= 1;
            return Ok(());
        }
        let mut sample = Vec::new();
        self.gather(lane.look_ahead(0..u64::MAX), &mut sample)?;
        if sample.is_empty() {
            return Ok(());
        }
        let mut later = later.open(&|_| true);
        while self.bases < BASES
            && let Some(lane) = later.next().transpose()?
        {
            self.gather(lane.peek(), &mut sample)?;
            self.lanes_peeked += 1;
        }

        let (target, settings, contigs) = (self.target, self.settings, self.target.index.contigs());
        let seen = sample.par_iter().map(|batch| {
            let mut worker = Worker::new(Targets::only(target), settings, library);
            worker.map(batch, &mut Encoder::new(settings.format, contigs), |encoder| {
                encoder.take(&mut Vec::new());
                Ok(())
            })?;
            Ok(worker.into_tally().junctions)
        });
        seen.collect::<Result<Vec<_>>>()?.iter().for_each(|more| self.junctions.merge(more));
        let certain = self.junctions.certain(target.index);
        self.introns =
            Some(Introns::new(std::iter::empty(), (&certain, contigs), self.longest_intron));
        Ok(())
    }

    fn gather(
        &mut self,
        mut batches: impl Iterator<Item = Result<Arc<ReadBatch>>>,
        sample: &mut Vec<Arc<ReadBatch>>,
    ) -> Result<()> {
        while self.bases < BASES
            && let Some(batch) = batches.next().transpose()?
        {
            let sizes = (0..batch.len()).map(|read| batch.get(read).bases.len() + 1);
            self.bases += sizes.sum::<usize>();
            sample.push(batch);
        }
        Ok(())
    }
}
