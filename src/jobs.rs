//! Numbered jobs on the current rayon pool, whose output is written in the order of their numbers.

use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::Result;

use crate::output::OrderedWriter;

/// Finished bytes that may wait for an earlier job, for each thread.
const WAITING_BYTES: usize = 8 << 20;
/// A job whose output passes this size writes it in parts.
const JOB_BYTES: usize = 4 << 20;

/// Where all the jobs' output goes.
pub type Sink<'a> = &'a mut (dyn Write + Send);

/// The output of the job in hand.
pub struct Output<'a, 'w> {
    pub bytes: Vec<u8>,
    job: u64,
    writer: &'a OrderedWriter<Sink<'w>>,
}

impl Output<'_, '_> {
    /// Writes the bytes so far if they are many, which waits for the earlier jobs.
    pub fn relieve(&mut self) -> Result<()> {
        if self.bytes.len() < JOB_BYTES {
            return Ok(());
        }
        self.writer.stream(self.job, &mut self.bytes)
    }
}

/// Does the jobs `0..count`. Each thread makes one worker, and keeps it from job to job.
pub fn run<Worker>(
    count: usize,
    out: Sink,
    new_worker: impl Fn() -> Worker + Sync,
    work: impl Fn(&mut Worker, usize, &mut Output) -> Result<()> + Sync,
) -> Result<()> {
    let writer = OrderedWriter::new(out, WAITING_BYTES * rayon::current_num_threads());
    let next = AtomicUsize::new(0);
    let take_jobs = || {
        let mut worker = new_worker();
        let mut output = Output { bytes: Vec::new(), job: 0, writer: &writer };
        loop {
            let job = next.fetch_add(1, Ordering::Relaxed);
            if job >= count || writer.is_aborted() {
                return Ok(());
            }
            output.job = job as u64;
            work(&mut worker, job, &mut output)?;
            writer.submit(output.job, &mut output.bytes)?;
        }
    };
    rayon::broadcast(|_| writer.supervise(take_jobs)).into_iter().collect()
}
