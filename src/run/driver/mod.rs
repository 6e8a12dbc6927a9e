//! Feeds the workers from the ledger, and enters what they send back. Nothing else touches the state.
//!
//! A result is trusted only once the tables that it came from have been hashed again. If they have changed,
//! the run goes back to the last state that was trusted, and builds them anew.

#[cfg(test)]
mod tests;

use crate::machine::Machine;
use crate::run::engines::Recipe;
use crate::run::ledger::Ledger;
use crate::run::state::{MachineErred, Origin, State, Unit};
use crate::run::workers::{self, Layout, Plan, Report, Work};
use crate::system::shell::THREAD_REFUSED;
use anyhow::{Context, Result, anyhow, ensure};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

/// One piece of work in so many is done twice, which catches a core that errs often.
const REPEAT_EVERY: u64 = 100;
/// A machine that errs this often in one run is not used any further.
const MOST_FAULTS: u32 = 3;

/// Dropping it abandons the steps under way.
pub struct Driver {
    pub ledger: Ledger,
    /// Nothing until the plan is built.
    pub layout: Option<Layout>,
    /// What this run has computed, and the processor time of that.
    pub steps_computed: u32,
    pub core_seconds: f64,
    machine: Machine,
    origin: Origin,
    recipe: Recipe,
    plan: Option<Arc<dyn Plan>>,
    /// Of the first plan. One that is built again must have the same.
    plan_hash: Option<u64>,
    reports: Receiver<Report>,
    workers: Vec<Worker>,
    pieces_sent: u64,
    trusted: Trusted,
    faults: u32,
}

struct Worker {
    address: Sender<Work>,
    /// Its last work, while it waits for more.
    idle: Option<Work>,
}

/// A copy of the run's own state, to be checked on any thread.
pub struct Snapshot {
    state: Arc<State>,
    steps_computed: u32,
    tables: Option<(Arc<dyn Plan>, u64)>,
}

/// A snapshot that has passed its check.
#[derive(Clone)]
pub struct Trusted {
    pub state: Arc<State>,
    steps_computed: u32,
}

impl Snapshot {
    /// Fails with [`MachineErred`].
    pub fn check(&self) -> Result<Trusted> {
        let are_whole = self.tables.as_ref().is_none_or(|(plan, hash)| plan.hash_tables() == *hash);
        ensure!(are_whole, MachineErred::TABLES_CHANGED);
        self.state.check_sums()?;
        Ok(Trusted { state: self.state.clone(), steps_computed: self.steps_computed })
    }
}

impl Driver {
    /// Builds the plan in the background. The ledger must have steps left.
    pub fn start(ledger: Ledger, machine: Machine) -> Result<Driver> {
        Driver::start_with(ledger.recipe(), ledger, machine)
    }

    fn start_with(recipe: Recipe, ledger: Ledger, machine: Machine) -> Result<Driver> {
        let mut driver = Driver {
            trusted: Trusted { state: Arc::new(ledger.own_state(0.0)), steps_computed: 0 },
            ledger,
            layout: None,
            steps_computed: 0,
            core_seconds: 0.0,
            machine,
            origin: Origin::new(&machine.hardware(), Unit::Core),
            recipe,
            plan: None,
            plan_hash: None,
            reports: channel().1,
            workers: Vec::new(),
            pieces_sent: 0,
            faults: 0,
        };
        driver.start_workers()?;
        Ok(driver)
    }

    fn start_workers(&mut self) -> Result<()> {
        let (sender, reports) = channel();
        let earlier_reports = std::mem::replace(&mut self.reports, reports);
        let recipe = self.recipe.clone();
        let machine = self.machine;
        let steps = self.ledger.steps().left().max(1) as usize;
        let state_bytes = self.ledger.bytes();
        let start = move || {
            // This ends when all earlier workers have, and their memory is free.
            earlier_reports.into_iter().for_each(drop);
            let started = workers::start(recipe(), machine, steps, state_bytes, &sender);
            let _ = sender.send(started.unwrap_or_else(Report::Failed));
        };
        std::thread::Builder::new().spawn(start).map(drop).context(THREAD_REFUSED)
    }

    /// Serves the workers for this long, or until no step is left.
    pub fn serve(&mut self, time: Duration) -> Result<()> {
        let start = Instant::now();
        while let Some(wait) = time.checked_sub(start.elapsed()).filter(|_| self.ledger.steps().left() > 0) {
            self.feed_idle_workers();
            match self.reports.recv_timeout(wait) {
                Ok(report) => self.take(report)?,
                Err(RecvTimeoutError::Timeout) => break,
                Err(RecvTimeoutError::Disconnected) => self.take(Report::Failed(anyhow!("a worker died")))?,
            }
        }
        self.feed_idle_workers();
        Ok(())
    }

    fn take(&mut self, report: Report) -> Result<()> {
        match report {
            Report::Started { plan, plan_hash, layout, addresses } => {
                ensure!(*self.plan_hash.get_or_insert(plan_hash) == plan_hash, MachineErred::TABLES_CHANGED);
                self.plan = Some(plan);
                self.layout = Some(layout);
                let waiting = |address: Sender<Work>| Worker { address, idle: Some(Work::default()) };
                self.workers = addresses.into_iter().map(waiting).collect();
            }
            Report::Done { worker, work } => {
                self.ledger.enter(worker, &self.origin, &work)?;
                self.steps_computed += work.steps.len() as u32;
                self.core_seconds += work.seconds;
                self.workers[worker].idle = Some(work);
            }
            // Damaged tables may be what it failed of.
            Report::Failed(error) => return self.snapshot(0.0).check().and(Err(error)),
        }
        Ok(())
    }

    fn feed_idle_workers(&mut self) {
        let steps_at_a_time = self.layout.map_or(1, |layout| layout.needs.steps_at_a_time);
        for worker in self.workers.iter_mut().filter(|worker| worker.idle.is_some()) {
            let steps = self.ledger.take_steps(steps_at_a_time);
            let Some(work) = worker.idle.take_if(|_| !steps.is_empty()) else { return };
            self.pieces_sent += 1;
            let twice = self.pieces_sent % REPEAT_EVERY == REPEAT_EVERY / 2;
            // A worker that has ended has reported why.
            let _ = worker.address.send(Work { steps, twice, ..work });
        }
    }

    /// After so many seconds of this run.
    pub fn snapshot(&self, seconds: f64) -> Snapshot {
        Snapshot {
            state: Arc::new(self.ledger.own_state(seconds)),
            steps_computed: self.steps_computed,
            tables: self.plan.clone().zip(self.plan_hash),
        }
    }

    /// Makes this what a fault goes back to.
    pub fn trust(&mut self, trusted: Trusted) {
        self.trusted = trusted;
    }

    /// After the machine has erred: dismisses the workers, and drops all that is not trusted. Returns how many
    /// steps that is.
    pub fn go_back(&mut self) -> Result<u32> {
        self.workers.clear();
        self.plan = None;
        self.faults += 1;
        self.trusted.state.check_sums().context("the last good state in memory is damaged too")?;
        self.ledger.go_back_to(&self.trusted.state);
        let dropped = self.steps_computed - self.trusted.steps_computed;
        self.trusted.steps_computed = self.steps_computed;
        Ok(dropped)
    }

    /// After [`Driver::go_back`].
    pub fn start_again(&mut self) -> Result<()> {
        ensure!(
            self.faults < MOST_FAULTS,
            "this machine has erred {MOST_FAULTS} times in one run; test its memory and cooling before it does more"
        );
        self.start_workers()
    }
}
