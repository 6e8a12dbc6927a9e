//! Checks, saves and reads the pool in the background, so that the workers count on while a slow disk is written.

use super::Saver;
use crate::cli::exit::Exit;
use crate::cli::terminal::WorkToSave;
use crate::run::disk::Pooled;
use crate::run::driver::{Driver, Snapshot, Trusted};
use crate::run::ledger::Ledger;
use anyhow::{Result, anyhow};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

pub struct Checkpoints {
    saver: Arc<Mutex<Saver>>,
    under_way: Option<JoinHandle<Result<Outcome>>>,
    /// The steps that this run had computed at the last save.
    saved_steps: u32,
    _work_to_save: WorkToSave,
}

/// What the driver has to hear of a checkpoint.
struct Outcome {
    trusted: Option<Trusted>,
    pooled: Option<Pooled>,
}

impl Outcome {
    fn tell(self, driver: &mut Driver) {
        self.trusted.into_iter().for_each(|trusted| driver.trust(trusted));
        if let (Some(pooled), Ledger::Total(total)) = (self.pooled, &mut driver.ledger) {
            total.learn(pooled);
        }
    }
}

fn lock(saver: &Mutex<Saver>) -> MutexGuard<'_, Saver> {
    saver.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Without a snapshot, it only reads the pool.
fn checkpoint(saver: &mut Saver, snapshot: Option<&Snapshot>) -> Result<Outcome> {
    let trusted = snapshot.map(Snapshot::check).transpose()?;
    if let Some(trusted) = &trusted {
        saver.checkpoint(&trusted.state)?;
    }
    Ok(Outcome { trusted, pooled: saver.read_pool() })
}

impl Checkpoints {
    pub fn new(saver: Saver) -> Checkpoints {
        let saver = Arc::new(Mutex::new(saver));
        Checkpoints { saver, under_way: None, saved_steps: 0, _work_to_save: WorkToSave::new() }
    }

    /// Starts one if it is due and the last has ended, so many seconds into the run.
    pub fn tend(&mut self, driver: &mut Driver, seconds: f64) -> Result<()> {
        if self.under_way.as_ref().is_some_and(|checkpoint| !checkpoint.is_finished()) {
            return Ok(());
        }
        self.wait(driver)?;
        let reads = lock(&self.saver).pool_is_due();
        // The sooner the others hear where this run has gone, the fewer steps are done twice.
        let has_moved = reads && matches!(&mut driver.ledger, Ledger::Total(total) if total.has_moved);
        let saves = has_moved || lock(&self.saver).is_due(driver.steps_entered > self.saved_steps);
        if !saves && !reads {
            return Ok(());
        }
        let snapshot = Arc::new(saves.then(|| driver.snapshot(seconds)));
        if saves {
            self.saved_steps = driver.steps_entered;
            if let Ledger::Total(total) = &mut driver.ledger {
                total.has_moved = false;
            }
        }
        let saver = self.saver.clone();
        let work = move || checkpoint(&mut lock(&saver), snapshot.as_ref().as_ref());
        self.under_way = Some(std::thread::Builder::new().spawn(work)?);
        Ok(())
    }

    /// For the one under way. An error if the run should not go on as it is.
    pub fn wait(&mut self, driver: &mut Driver) -> Result<()> {
        let Some(checkpoint) = self.under_way.take() else { return Ok(()) };
        checkpoint.join().map_err(|_| anyhow!("a save died"))?.map(|outcome| outcome.tell(driver))
    }

    /// Makes the last save, of a state that has just been checked, and releases the lock.
    pub fn finish(mut self, driver: &mut Driver, seconds: f64, exit: Exit) -> Result<()> {
        // Whatever stopped that save will stop this one too, and be reported then.
        let _ = self.wait(driver);
        let mut saver = lock(&self.saver);
        saver.save_last(&driver.ledger.own_state(seconds), exit)?;
        Outcome { trusted: None, pooled: saver.read_pool() }.tell(driver);
        Ok(())
    }
}
