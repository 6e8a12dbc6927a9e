//! Reading a pool in the background, and telling the ledger what it holds.

use crate::run::disk::{DiskEvent, Pool, Reading};
use crate::run::driver::Driver;
use crate::run::events::Event;
use crate::run::ledger::{Ledger, TotalLedger};
use crate::threads::Background;
use anyhow::Result;
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// A run that ends waits this long for each of its last readings.
const PATIENCE_AT_THE_END: Duration = Duration::from_secs(3);

/// Other runs that work on the same steps.
pub trait Peers<L: Ledger> {
    /// How often their work is looked at.
    fn interval(&self) -> Duration;

    /// Takes in what has been found out about them, and looks again if it is time to.
    fn tend(&mut self, driver: &mut Driver<L>) -> Result<()>;

    fn look_a_last_time(&mut self, driver: &mut Driver<L>);
}

pub struct PoolReader {
    folder: PathBuf,
    /// The reading under way has it meanwhile.
    pool: Option<Pool>,
    under_way: Option<Background<(Pool, Result<Reading>)>>,
    interval: Duration,
    last_ended: Instant,
}

impl PoolReader {
    /// The pool has just been read.
    pub fn new(pool: Pool, folder: PathBuf, interval: Duration) -> PoolReader {
        PoolReader { folder, pool: Some(pool), under_way: None, interval, last_ended: Instant::now() }
    }

    fn begin(&mut self) -> Result<()> {
        if let Some(mut pool) = self.pool.take() {
            self.under_way = Some(Background::start(move || {
                let reading = pool.read();
                (pool, reading)
            })?);
        }
        Ok(())
    }

    fn collect(&mut self, driver: &mut Driver<TotalLedger>, patience: Duration) -> Result<()> {
        let Some((pool, reading)) = self.under_way.as_ref().and_then(|it| it.wait(patience)) else {
            return Ok(());
        };
        (self.pool, self.under_way, self.last_ended) = (Some(pool), None, Instant::now());
        let Reading { pooled, lost, events } = reading?;
        driver.events.extend(events.into_iter().map(Event::Disk));
        if let Some(pooled) = pooled {
            driver.news.extend(driver.ledger.learn(pooled));
        }
        if driver.ledger.keep_pooled_for(&lost) {
            driver.events.push(Event::Disk(DiskEvent::PoolLostWork(self.folder.clone())));
            driver.must_save_soon = true;
        }
        // What the pool has lost is now a part of the run's own state.
        driver.revision += u64::from(!lost.is_empty());
        Ok(())
    }
}

impl Peers<TotalLedger> for PoolReader {
    fn interval(&self) -> Duration {
        self.interval
    }

    fn tend(&mut self, driver: &mut Driver<TotalLedger>) -> Result<()> {
        self.collect(driver, Duration::ZERO)?;
        if self.under_way.is_none() && self.last_ended.elapsed() >= self.interval {
            // The sooner the others hear where this run has gone, the fewer steps are done twice.
            driver.must_save_soon |= driver.ledger.take_move();
            self.begin()?;
        }
        Ok(())
    }

    /// The run's work is saved by now, so a reading that fails costs nothing.
    fn look_a_last_time(&mut self, driver: &mut Driver<TotalLedger>) {
        let _ = self.collect(driver, PATIENCE_AT_THE_END);
        let _ = self.begin().and_then(|()| self.collect(driver, PATIENCE_AT_THE_END));
    }
}
