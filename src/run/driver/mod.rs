//! Feeds the workers from the ledger, and enters what they send back. It never waits for any one of them.
//!
//! If the machine errs, the driver goes back to the last state that was trusted, and builds its tables anew. If a
//! device errs, hangs or is lost, it goes on without that device.

mod crew;
mod link;
mod pace;
mod snapshot;
mod supervision;
#[cfg(test)]
mod tests;

pub use crew::Crew;
pub use pace::Pace;
pub use snapshot::Trusted;

use crate::clock::{Stopwatch, process_time};
use crate::gpu::Choice;
use crate::machine::Machine;
use crate::run::engines::{Built, Recipe};
use crate::run::events::Event;
use crate::run::ledger::{Contributor, Ledger, News};
use crate::run::state::{MachineErred, Origin, RunState, Unit};
use crate::run::workers::{Layout, Message, Report, Task, Work, WorkerId, processor};
use crate::system::memory;
use crate::threads::Background;
use anyhow::{Context, Result, ensure};
use link::{Link, Status};
use pace::Tally;
use snapshot::Snapshot;
use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};
use supervision::{Check, Supervised};

/// One piece of work in so many is done twice, which catches a core or a device that errs often.
const REPEAT_EVERY: u64 = 100;
/// A machine that errs this often in one run is not used any further.
const MOST_FAULTS: u32 = 3;
/// A plan of order 6 can take this much more between two looks at the memory.
const LEAST_FREE_BYTES: u64 = 32 << 20;
/// A device is given up when it has shown no sign of life for this long. A launch takes a tenth of a second.
const LONGEST_SILENCE: Duration = Duration::from_secs(60);

/// An engine that has been built, with the hash of its tables and the workers that there is room for.
struct Prepared<O> {
    engine: Built<O>,
    hash: u64,
    layout: Layout,
}

/// Keeps the workers of a run busy. Dropping it abandons the steps under way.
pub struct Driver<L: Ledger> {
    pub(super) ledger: L,
    /// What has happened, for the run to take.
    pub(super) events: Vec<Event>,
    /// What the ledger has said. None of it has been checked yet.
    pub(super) news: Vec<News>,
    /// Goes up with each change of the ledger's own state.
    pub(super) revision: u64,
    /// The last save holds work that is no longer believed.
    pub(super) must_save_soon: bool,
    pub(super) steps_entered: u32,
    /// It is `None` until the plan is built.
    pub(super) layout: Option<Layout>,

    machine: Machine,
    recipe: Recipe<L::Output>,
    building: Option<Background<Result<Prepared<L::Output>>>>,
    engine: Option<Built<L::Output>>,
    /// The hash of the first plan. One that is built again must have the same.
    plan_hash: Option<u64>,
    trusted: Trusted<L::State>,
    faults: u32,

    reports: Receiver<Report<L::Output>>,
    report_to: Sender<Report<L::Output>>,
    processor: Contributor,
    processors: Vec<Link<L::Output>>,
    /// This closes when all of the processor's workers have ended.
    processors_alive: Receiver<()>,
    processor_only_checks: bool,
    pieces_sent: u64,

    search: Option<Background<Result<Choice>>>,
    devices: Vec<Supervised<L::Output>>,
    /// Devices' work that waits for one of the processor's workers.
    checks: VecDeque<Check<L::Output>>,
    longest_silence: Duration,

    stopwatch: Stopwatch,
    /// The time since the start, without suspensions.
    pub(super) spent: Duration,
    /// The time spent and the process's processor time, when the steps began.
    pub(super) began: Option<(Duration, Duration)>,
    /// All that the processor has computed, checks included.
    on_cores: Tally,
}

impl<L: Ledger> Driver<L> {
    /// Builds the plan in the background.
    pub fn start(ledger: L, crew: Crew) -> Result<Driver<L>> {
        let recipe = ledger.recipe(crew.machine.simd);
        Driver::start_with(recipe, ledger, crew)
    }

    fn start_with(recipe: Recipe<L::Output>, ledger: L, crew: Crew) -> Result<Driver<L>> {
        let Crew { machine, chosen, search, processor_only_checks } = crew;
        let (report_to, reports) = channel();
        let mut driver = Driver {
            trusted: Trusted { state: ledger.own_state(0.0), revision: 0, steps_entered: 0 },
            ledger,
            events: Vec::new(),
            news: Vec::new(),
            revision: 0,
            must_save_soon: false,
            steps_entered: 0,
            layout: None,
            machine,
            recipe,
            building: None,
            engine: None,
            plan_hash: None,
            faults: 0,
            reports,
            report_to,
            processor: Contributor { device: None, origin: Origin::new(&machine.hardware(), Unit::Core) },
            processors: Vec::new(),
            processors_alive: channel().1,
            processor_only_checks,
            pieces_sent: 0,
            search,
            devices: Vec::new(),
            checks: VecDeque::new(),
            longest_silence: LONGEST_SILENCE,
            stopwatch: Stopwatch::start(),
            spent: Duration::ZERO,
            began: None,
            on_cores: Tally::default(),
        };
        driver.take_on(chosen);
        driver.build()?;
        Ok(driver)
    }

    fn build(&mut self) -> Result<()> {
        let earlier_workers = std::mem::replace(&mut self.processors_alive, channel().1);
        let (recipe, threads) = (self.recipe.clone(), self.machine.threads);
        let (steps, state_bytes) = (self.ledger.steps().left().max(1) as usize, self.ledger.bytes());
        self.building = Some(Background::start(move || {
            // This returns when all earlier workers have ended, and their memory is free.
            let _ = earlier_workers.recv();
            let engine = recipe();
            let layout = Layout::of(&*engine.plan, threads, steps, state_bytes)?;
            Ok(Prepared { hash: engine.plan.hash_tables(), engine, layout })
        })?);
        Ok(())
    }

    fn start_workers(&mut self, Prepared { engine, hash, layout }: Prepared<L::Output>) -> Result<()> {
        ensure!(*self.plan_hash.get_or_insert(hash) == hash, MachineErred::TablesChanged);
        let alive;
        (alive, self.processors_alive) = channel();
        let tasks = processor::start(&engine.plan, layout, self.machine.simd, &self.report_to, &alive)?;
        self.processors = tasks.into_iter().map(Link::new).collect();
        self.engine = Some(engine);
        if self.layout.replace(layout).is_none() {
            self.began = Some((self.spent, process_time()));
            self.events.push(Event::Started(layout));
        }
        Ok(())
    }

    /// Serves the workers for this long, or until no step is left.
    pub fn serve(&mut self, time: Duration) -> Result<()> {
        let start = Instant::now();
        if let Some(building) = &self.building {
            let prepared = building.wait(time);
            self.spent = self.stopwatch.look();
            let Some(prepared) = prepared else { return ensure_room_for_the_plan() };
            self.building = None;
            self.start_workers(prepared?)?;
        }
        self.watch_devices()?;
        while let Some(wait) = time.checked_sub(start.elapsed()).filter(|_| self.ledger.steps().left() > 0) {
            self.feed_idle_workers();
            let Ok(report) = self.reports.recv_timeout(wait) else { break };
            self.take(report)?;
        }
        self.feed_idle_workers();
        self.spent = self.stopwatch.look();
        Ok(())
    }

    fn take(&mut self, Report { worker, message }: Report<L::Output>) -> Result<()> {
        let link = match worker {
            WorkerId::Processor(number) => self.processors.get_mut(number),
            WorkerId::Device(place) => self.devices[place].link.as_mut(),
        };
        // The steps of a worker that was dismissed have been handed back.
        let Some(link) = link else { return Ok(()) };
        if let Message::Failed(error) = message {
            return match worker {
                // Damaged tables may be what it failed of.
                WorkerId::Processor(_) => self.snapshot().check().and(Err(error)),
                WorkerId::Device(place) => self.device_failed(place, error),
            };
        }
        match (worker, std::mem::replace(&mut link.status, Status::Idle), message) {
            (WorkerId::Device(place), _, Message::Ready(description)) => {
                self.events.push(Event::DeviceReady { label: self.devices[place].label(), description });
            }
            (WorkerId::Device(place), _, Message::Computed(work)) => self.receive(place, work)?,
            (WorkerId::Processor(number), _, Message::Computed(work)) => {
                self.on_cores.add(&work);
                self.enter(&self.processor.clone(), &work)?;
                self.processors[number].spare = work;
            }
            (_, Status::Checking { device, depth }, Message::Checked { claim, finding }) => {
                self.judge(Check { device, claim, depth }, finding)?;
            }
            // One of the processor's workers is ready, which is no news.
            _ => {}
        }
        Ok(())
    }

    fn enter(&mut self, by: &Contributor, work: &Work<L::Output>) -> Result<()> {
        self.news.extend(self.ledger.enter(by, work)?);
        self.steps_entered += work.steps.len() as u32;
        self.revision += 1;
        Ok(())
    }

    /// A check comes before any step of the processor's own, since a device may be waiting for it.
    fn feed_idle_workers(&mut self) {
        self.feed_idle_devices();
        let steps_at_a_time = self.layout.map_or(1, |layout| layout.needs.steps_at_a_time);
        let on_devices = self.engine.as_ref().and_then(|engine| engine.on_devices.as_ref());
        for link in self.processors.iter_mut().filter(|link| link.is_idle()) {
            if let Some(engine) = on_devices
                && let Some(Check { device, claim, depth }) = self.checks.pop_front()
            {
                link.send(
                    Task::Check { claim, depth, engine: engine.clone() },
                    Status::Checking { device, depth },
                );
            } else if !self.processor_only_checks {
                let steps = self.ledger.take_steps(steps_at_a_time);
                if steps.is_empty() {
                    return;
                }
                self.pieces_sent += 1;
                link.compute(steps, self.pieces_sent % REPEAT_EVERY == REPEAT_EVERY / 2);
            }
        }
    }

    pub fn snapshot(&self) -> Snapshot<L> {
        let state = self.ledger.own_state(self.spent.as_secs_f64());
        Snapshot {
            unchecked: Trusted { state, revision: self.revision, steps_entered: self.steps_entered },
            plan: self.engine.as_ref().map(|engine| engine.plan.clone()),
            plan_hash: self.plan_hash,
        }
    }

    /// Makes this what a fault goes back to, unless a later state is trusted already.
    pub fn trust(&mut self, trusted: Trusted<L::State>) {
        if trusted.revision >= self.trusted.revision {
            self.trusted = trusted;
        }
    }

    /// Ends the workers, without waiting for them. What they send from now on is not heard.
    pub fn dismiss_workers(&mut self) {
        self.processors.clear();
        self.checks.clear();
        for device in &mut self.devices {
            device.dismiss();
        }
        (self.report_to, self.reports) = channel();
    }

    /// Dismisses the workers and drops all that is not trusted. It is called when the machine has erred.
    pub fn go_back(&mut self, fault: anyhow::Error) -> Result<()> {
        self.dismiss_workers();
        self.engine = None;
        self.news.clear();
        self.faults += 1;
        self.trusted.state.check_sums().context("the last good state in memory is damaged too")?;
        self.ledger.go_back_to(&self.trusted.state);
        self.events.push(Event::MachineErred {
            fault,
            steps_dropped: self.steps_entered - self.trusted.steps_entered,
        });
        self.trusted.steps_entered = self.steps_entered;
        Ok(())
    }

    /// Builds the tables anew, after [`Driver::go_back`].
    pub fn start_again(&mut self) -> Result<()> {
        ensure!(
            self.faults < MOST_FAULTS,
            "this machine has erred {MOST_FAULTS} times in one run; test its memory and cooling before it does more"
        );
        self.build()
    }
}

impl<L: Ledger> Drop for Driver<L> {
    fn drop(&mut self) {
        self.dismiss_workers();
    }
}

/// A plan's size is not known until it is built, and a cgroup's limit kills without a word.
fn ensure_room_for_the_plan() -> Result<()> {
    let is_short = memory::available_bytes().is_some_and(|bytes| bytes < LEAST_FREE_BYTES);
    ensure!(!is_short, "too little memory to build the plan; a run of order 6 takes up to 1.5 GB");
    Ok(())
}
