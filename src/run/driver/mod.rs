//! Feeds the workers from the ledger, and enters what they send back. Nothing else touches the state.
//!
//! If the machine errs, the run goes back to the last state that was trusted, and builds its tables anew. If a
//! device errs or is lost, the run goes on without it.

mod devices;
mod snapshot;
mod supervision;
#[cfg(test)]
mod tests;

pub use devices::DeviceChoice;
pub use snapshot::{Snapshot, Trusted};

use crate::gpu::{Cancel, Disagrees};
use crate::machine::Machine;
use crate::run::engines::Recipe;
use crate::run::ledger::Ledger;
use crate::run::state::{MachineErred, Origin, Unit};
use crate::run::workers::{self, Layout, Plan, Report, Work, WorkerId, device, processor};
use crate::system::shell::THREAD_REFUSED;
use anyhow::{Context, Result, anyhow, ensure};
use devices::Supervised;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

/// One piece of work in so many is done twice, which catches a core or a device that errs often.
const REPEAT_EVERY: u64 = 100;
/// A machine that errs this often in one run is not used any further.
const MOST_FAULTS: u32 = 3;

/// Dropping it abandons the steps under way.
pub struct Driver {
    pub ledger: Ledger,
    /// Nothing until the plan is built.
    pub layout: Option<Layout>,
    /// By this run.
    pub steps_entered: u32,
    /// The steps that the processor has computed, checks included, and its time for them.
    pub core_steps: u32,
    pub core_seconds: f64,
    /// For the caller to take.
    pub events: Vec<Event>,
    machine: Machine,
    origin: Origin,
    recipe: Recipe,
    plan: Option<Arc<dyn Plan>>,
    /// Of the first plan. One that is built again must have the same.
    plan_hash: Option<u64>,
    reports: Receiver<Report>,
    workers: Vec<Worker>,
    processor_only_checks: bool,
    devices: Vec<Supervised>,
    cancel: Cancel,
    pieces_sent: u64,
    trusted: Trusted,
    faults: u32,
}

/// One of the processor's.
struct Worker {
    address: Sender<Work>,
    /// Its last work, while it waits for more.
    idle: Option<Work>,
    /// The device whose sample it is recomputing.
    checks: Option<usize>,
}

pub enum Event {
    DeviceReady { label: String, description: String },
    DeviceDropped { label: String, cause: anyhow::Error, steps_taken_back: u32 },
}

impl Driver {
    /// Builds the plan in the background. The ledger must have steps left.
    pub fn start(ledger: Ledger, machine: Machine, choice: &DeviceChoice) -> Result<Driver> {
        let recipe = ledger.recipe(&choice.devices, machine.simd);
        let devices =
            choice.devices.iter().map(|device| Supervised::new(device.label(), &device.name)).collect();
        Driver::start_with(recipe, ledger, machine, devices, choice.processor_only_checks)
    }

    fn start_with(
        recipe: Recipe,
        ledger: Ledger,
        machine: Machine,
        devices: Vec<Supervised>,
        processor_only_checks: bool,
    ) -> Result<Driver> {
        let mut driver = Driver {
            trusted: Trusted { state: Arc::new(ledger.own_state(0.0)), steps_entered: 0 },
            ledger,
            layout: None,
            steps_entered: 0,
            core_steps: 0,
            core_seconds: 0.0,
            events: Vec::new(),
            machine,
            origin: Origin::new(&machine.hardware(), Unit::Core),
            recipe,
            plan: None,
            plan_hash: None,
            reports: channel().1,
            workers: Vec::new(),
            processor_only_checks,
            devices,
            cancel: Cancel::default(),
            pieces_sent: 0,
            faults: 0,
        };
        driver.start_workers()?;
        Ok(driver)
    }

    fn start_workers(&mut self) -> Result<()> {
        let (sender, reports) = channel();
        let earlier_reports = std::mem::replace(&mut self.reports, reports);
        self.cancel = Cancel::default();
        let request = workers::Request {
            machine: self.machine,
            steps: self.ledger.steps().left().max(1) as usize,
            state_bytes: self.ledger.bytes(),
            dropped_devices: self.devices.iter().map(|device| device.is_dropped).collect(),
            cancel: self.cancel.clone(),
        };
        let recipe = self.recipe.clone();
        let start = move || {
            // This ends when all earlier workers have, and their memory is free.
            earlier_reports.into_iter().for_each(drop);
            let (plan, openers) = recipe();
            let _ =
                sender.send(workers::start(plan, openers, &request, &sender).unwrap_or_else(Report::Failed));
        };
        std::thread::Builder::new().spawn(start).map(drop).context(THREAD_REFUSED)
    }

    /// Whether any device takes part still.
    pub fn has_devices(&self) -> bool {
        self.devices.iter().any(|device| !device.is_dropped)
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
            Report::Started { processor, devices } => self.welcome(*processor, devices),
            Report::Done { worker, work } => {
                self.core_steps += work.steps.len() as u32;
                self.core_seconds += work.seconds;
                match self.workers[worker].checks.take() {
                    Some(device) => self.compare(device, &work)?,
                    None => self.enter(WorkerId::Processor, &work)?,
                }
                self.workers[worker].idle = Some(work);
                Ok(())
            }
            // Damaged tables may be what it failed of.
            Report::Failed(error) => self.snapshot(0.0).check().and(Err(error)),
            Report::DoneOnDevice { device, .. } | Report::FailedOnDevice { device, .. }
                if self.devices[device].is_dropped =>
            {
                Ok(())
            }
            Report::DoneOnDevice { device, work } => match self.devices[device].receive(work) {
                Some(work) => self.enter(WorkerId::Device(device), &work),
                None => Ok(()),
            },
            Report::FailedOnDevice { device, error } => self.drop_device(device, error),
        }
    }

    fn welcome(
        &mut self,
        processor: processor::Ready,
        devices: Vec<(usize, Result<device::Ready>)>,
    ) -> Result<()> {
        let processor::Ready { plan, plan_hash, layout, addresses } = processor;
        ensure!(*self.plan_hash.get_or_insert(plan_hash) == plan_hash, MachineErred::TablesChanged);
        let is_first_start = self.layout.replace(layout).is_none();
        self.plan = Some(plan);
        let waiting = |address: Sender<Work>| Worker { address, idle: Some(Work::default()), checks: None };
        self.workers = addresses.into_iter().map(waiting).collect();
        self.welcome_devices(devices, is_first_start)
    }

    fn enter(&mut self, worker: WorkerId, work: &Work) -> Result<()> {
        let origin = match worker {
            WorkerId::Processor => &self.origin,
            WorkerId::Device(device) => &self.devices[device].origin,
        };
        match (self.ledger.enter(worker, origin, work), worker) {
            (Ok(()), _) => self.steps_entered += work.steps.len() as u32,
            (Err(error), WorkerId::Processor) => return Err(error),
            (Err(error), WorkerId::Device(device)) => {
                self.ledger.hand_back(&work.steps);
                self.drop_device(device, Disagrees(error.to_string()).into())?;
            }
        }
        Ok(())
    }

    fn feed_idle_workers(&mut self) {
        self.feed_idle_devices();
        for number in 0..self.workers.len() {
            if self.workers[number].idle.is_some() {
                self.feed(number);
            }
        }
    }

    /// A device's sample comes before any step of the processor's own, and is waited for if it is the first.
    fn feed(&mut self, number: usize) {
        let awaits_a_sample =
            self.devices.iter().any(|device| !device.is_proven && device.under_way.is_some());
        let (checks, steps) = match self.next_sample() {
            Some((device, step)) => (Some(device), vec![step]),
            None if self.processor_only_checks || awaits_a_sample => return,
            None => {
                (None, self.ledger.take_steps(self.layout.map_or(1, |layout| layout.needs.steps_at_a_time)))
            }
        };
        let worker = &mut self.workers[number];
        let Some(work) = worker.idle.take_if(|_| !steps.is_empty()) else { return };
        worker.checks = checks;
        self.pieces_sent += 1;
        let twice = checks.is_none() && self.pieces_sent % REPEAT_EVERY == REPEAT_EVERY / 2;
        let _ = worker.address.send(Work { steps, twice, ..work });
    }

    /// After so many seconds of this run.
    pub fn snapshot(&self, seconds: f64) -> Snapshot {
        let unchecked =
            Trusted { state: Arc::new(self.ledger.own_state(seconds)), steps_entered: self.steps_entered };
        Snapshot { unchecked, tables: self.plan.clone().zip(self.plan_hash) }
    }

    /// Makes this what a fault goes back to.
    pub fn trust(&mut self, trusted: Trusted) {
        self.trusted = trusted;
    }

    /// Ends the workers, without waiting for them.
    pub fn dismiss_workers(&mut self) {
        self.cancel.store(true, Relaxed);
        self.workers.clear();
        self.devices.iter_mut().for_each(|device| _ = device.dismiss());
    }

    /// After the machine has erred: dismisses the workers, and drops all that is not trusted. Returns how many
    /// steps that is.
    pub fn go_back(&mut self) -> Result<u32> {
        self.dismiss_workers();
        self.plan = None;
        self.faults += 1;
        self.trusted.state.check_sums().context("the last good state in memory is damaged too")?;
        self.ledger.go_back_to(&self.trusted.state);
        let dropped = self.steps_entered - self.trusted.steps_entered;
        self.trusted.steps_entered = self.steps_entered;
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

impl Drop for Driver {
    fn drop(&mut self) {
        self.dismiss_workers();
    }
}
