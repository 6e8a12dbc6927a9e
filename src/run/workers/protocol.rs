//! What passes between the driver and a worker of any kind.

use super::device::{Depth, Finding, OnDevices};
use super::{Output, Work, Worker, hash_of};
use crate::run::state::MachineErred;
use anyhow::{Result, anyhow, ensure};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WorkerId {
    Processor(usize),
    Device(usize),
}

pub enum Task<O> {
    /// Fill in this work. If it is to be done twice, both outputs must be the same.
    Compute { work: Work<O>, twice: bool },
    /// Check a device's work, in the engine's own way.
    Check { claim: Work<O>, depth: Depth, engine: Arc<dyn OnDevices<O>> },
}

pub struct Report<O> {
    pub worker: WorkerId,
    pub message: Message<O>,
}

pub enum Message<O> {
    /// The worker waits for its first task. The text says how it will work, if there is anything to say.
    Ready(String),
    Computed(Work<O>),
    Checked {
        claim: Work<O>,
        finding: Finding<O>,
    },
    /// The worker has ended.
    Failed(anyhow::Error),
}

/// A worker's end of its connection to the driver.
pub struct Post<O> {
    worker: WorkerId,
    tasks: Receiver<Task<O>>,
    reports: Sender<Report<O>>,
}

impl<O: Output> Post<O> {
    /// The worker ends when the sender is dropped.
    pub fn open(worker: WorkerId, reports: &Sender<Report<O>>) -> (Sender<Task<O>>, Post<O>) {
        let (sender, tasks) = channel();
        (sender, Post { worker, tasks, reports: reports.clone() })
    }

    /// Runs the whole life of a worker, and reports an error or a panic that ends it.
    pub fn attend(self, life: impl FnOnce(&Post<O>) -> Result<()>) {
        let outcome = catch_unwind(AssertUnwindSafe(|| life(&self)));
        if let Err(error) = outcome.unwrap_or_else(|_| Err(anyhow!("a worker died"))) {
            self.report(Message::Failed(error));
        }
    }

    /// Has a worker do the tasks that come.
    pub fn serve(&self, worker: &mut dyn Worker<O>, description: String) -> Result<()> {
        self.report(Message::Ready(description));
        for task in &self.tasks {
            self.report(match task {
                Task::Compute { mut work, twice } => {
                    worker.fill(&mut work)?;
                    if twice {
                        repeat(worker, &mut work)?;
                    }
                    Message::Computed(work)
                }
                Task::Check { claim, depth, engine } => {
                    let mut finding = engine.check(worker, &claim, depth)?;
                    // The fault may be this worker's.
                    if let (Some(recomputed), Some(_)) = (&mut finding.recomputed, &finding.difference) {
                        repeat(worker, recomputed)?;
                    }
                    Message::Checked { claim, finding }
                }
            });
        }
        Ok(())
    }

    fn report(&self, message: Message<O>) {
        // A driver that no longer listens has ended its run.
        let _ = self.reports.send(Report { worker: self.worker, message });
    }
}

/// Does some work a second time, and fails if it comes out differently.
fn repeat<O: Output>(worker: &mut dyn Worker<O>, work: &mut Work<O>) -> Result<()> {
    let (first, seconds) = (hash_of(&work.output), work.seconds);
    worker.fill(work)?;
    work.seconds += seconds;
    ensure!(hash_of(&work.output) == first, MachineErred::RepeatDiffers);
    Ok(())
}
