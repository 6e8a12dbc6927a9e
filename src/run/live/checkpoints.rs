//! Checks and saves in the background, so that the workers count on while a slow disk is written.

use crate::run::disk::Saver;
use crate::run::driver::{Driver, Trusted};
use crate::run::events::Event;
use crate::run::ledger::Ledger;
use crate::threads::Background;
use anyhow::Result;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// A failed save is tried again after this long, or after the interval if that is shorter.
const RETRY: Duration = Duration::from_secs(60);

pub struct Checkpoints<L: Ledger> {
    /// The checkpoint under way holds its lock.
    saver: Arc<Mutex<Saver>>,
    interval: Duration,
    under_way: Option<Background<Result<Trusted<L::State>>>>,
    last_ended: Instant,
    /// The driver's revision at the last save.
    saved_revision: u64,
}

fn lock(saver: &Mutex<Saver>) -> MutexGuard<'_, Saver> {
    saver.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<L: Ledger> Checkpoints<L> {
    pub fn new(saver: Saver, interval: Duration) -> Checkpoints<L> {
        let saver = Arc::new(Mutex::new(saver));
        Checkpoints { saver, interval, under_way: None, last_ended: Instant::now(), saved_revision: 0 }
    }

    /// Starts one if it is due and the last has ended. An error means that the run should not go on as it is.
    pub fn tend(&mut self, driver: &mut Driver<L>) -> Result<()> {
        self.collect(driver, Duration::ZERO)?;
        if self.under_way.is_some() || !self.is_due(driver) {
            return Ok(());
        }
        (self.saved_revision, driver.must_save_soon) = (driver.revision, false);
        let (snapshot, saver) = (driver.snapshot(), self.saver.clone());
        self.under_way = Some(Background::start(move || {
            let trusted = snapshot.check()?;
            lock(&saver).checkpoint(&trusted.state).map(|()| trusted)
        })?);
        Ok(())
    }

    fn is_due(&self, driver: &Driver<L>) -> bool {
        let saver = lock(&self.saver);
        let waited = self.last_ended.elapsed();
        driver.must_save_soon && saver.is_open()
            || saver.is_failing() && waited >= self.interval.min(RETRY)
            || driver.revision != self.saved_revision && waited >= self.interval
    }

    /// Takes in the outcome of the one under way, if it ends within this time.
    pub fn collect(&mut self, driver: &mut Driver<L>, patience: Duration) -> Result<()> {
        let Some(outcome) = self.under_way.as_ref().and_then(|it| it.wait(patience)) else { return Ok(()) };
        self.under_way = None;
        self.last_ended = Instant::now();
        driver.events.extend(lock(&self.saver).events.drain(..).map(Event::Disk));
        outcome.map(|trusted| driver.trust(trusted))
    }

    pub fn has_a_file(&self) -> bool {
        lock(&self.saver).is_open()
    }

    /// Saves a state that has just been checked. Returns the run's own file, if the state is there.
    pub fn save_last(&mut self, driver: &mut Driver<L>) -> Result<Option<PathBuf>> {
        let mut saver = lock(&self.saver);
        let outcome = saver.save_last(&driver.ledger.own_state(driver.spent.as_secs_f64()));
        driver.events.extend(saver.events.drain(..).map(Event::Disk));
        Ok(outcome?.then(|| saver.path().into()))
    }
}
