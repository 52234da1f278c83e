//! With no junction known, learns some from the first reads, so that short ends can cross them.

use std::sync::Arc;

use anyhow::Result;
use rayon::prelude::*;

use super::junctions::Junctions;
use super::lane::{Lane, LaterLanes};
use crate::input::ReadBatch;
use crate::kind::IntronLimits;
use crate::map::{InsertSizeModel, Mapper, Options};
use crate::reference::{Introns, Reference};

/// About as many as the estimate of insert sizes may hold anyway.
const BASES: usize = 9_000_000;

pub struct Learner<'a> {
    reference: &'a Reference,
    options: &'a Options,
    limits: IntronLimits,
    junctions: Junctions,
    bases: usize,
    /// How many of the lanes to come have been looked into already.
    lanes_peeked: usize,
    /// The reference with the junctions learned so far.
    pub learned: Option<Reference>,
}

impl<'a> Learner<'a> {
    /// `None` unless reads may cross new introns, and none is known.
    pub fn new(reference: &'a Reference, options: &'a Options) -> Option<Self> {
        let known = reference.main.introns.as_ref()?;
        let (limits, (junctions, bases, lanes_peeked, learned)) =
            (known.limits, Default::default());
        let learner = Self { reference, options, limits, junctions, bases, lanes_peeked, learned };
        (known.is_empty() && options.policy.local && !options.kind.is_long).then_some(learner)
    }

    /// To be called before each lane is mapped. If that and the `later` ones have too few reads,
    /// the lesson goes on at the next pipe.
    pub fn learn(
        &mut self,
        lane: &Lane,
        later: &dyn LaterLanes,
        model: Option<InsertSizeModel>,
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

        let (main, options) = (self.reference.main_only(), self.options);
        let seen = sample.par_iter().map(|batch| {
            let (mut mapper, mut junctions) = (Mapper::new(&main, options), Junctions::default());
            mapper.set_model(model);
            mapper.map(batch, |mapping| {
                junctions.record(mapping);
                Ok(())
            })?;
            Ok(junctions)
        });
        seen.collect::<Result<Vec<_>>>()?.iter().for_each(|more| self.junctions.merge(more));
        let (certain, contigs) =
            (self.junctions.certain(&main.main.index), main.main.index.contigs());
        let introns = Introns::new(std::iter::empty(), &certain, contigs, self.limits);
        self.learned = Some(self.reference.with_introns(introns));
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
