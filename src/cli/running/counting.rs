//! A run of steps, as a task of the main loop. It waits for no output and no disk, so it can always stop.

use super::checkpoints::Checkpoints;
use super::{MainLoop, POLL, Saver, Task};
use crate::cli::exit::Exit;
use crate::cli::report::{Announcer, Pace};
use crate::cli::terminal::{Progress, Ui, human};
use crate::clock::process_time;
use crate::gpu::Disagrees;
use crate::machine::{Machine, cores};
use crate::run::driver::{DeviceChoice, Driver, Event};
use crate::run::ledger::Ledger;
use crate::run::state::{MachineErred, State};
use crate::run::workers::Layout;
use crate::system::memory;
use anyhow::{Result, ensure};
use std::time::Duration;

/// A plan of order 6 can take this much more between two polls.
const LEAST_FREE_BYTES: u64 = 32 << 20;

pub struct Counting {
    pub driver: Driver,
    /// For a trial: how long to work once the plan is built.
    pub trial: Option<Duration>,
    ui: Ui,
    checkpoints: Option<Checkpoints>,
    /// For a `total` that is no mere check.
    announcer: Option<Announcer>,
    /// The steps that had been done and computed when it last looked for news.
    announced: (u32, u32),
    /// How long a turn of the loop lasts. A pool may have to be read more often than usual.
    turn: Duration,
    spent: Duration,
    /// The time spent and the process's processor time, when the steps began.
    began: Option<(Duration, Duration)>,
}

/// Does a ledger's steps, or those before a signal.
pub fn run_unsaved(main_loop: &MainLoop, ledger: Ledger, machine: Machine, ui: Ui) -> Result<(Exit, State)> {
    if ledger.steps().left() == 0 {
        return Ok((Exit::Done, ledger.known_state(0.0)));
    }
    let mut counting = Counting::start(ledger, None, machine, &DeviceChoice::default(), ui)?;
    let exit = main_loop.run(&mut counting)?;
    ensure!(exit != Exit::Done || counting.is_done(), "the last steps were dropped");
    Ok((exit, counting.state()))
}

impl Counting {
    /// With a saver, the state is saved however the run ends.
    pub fn start(
        ledger: Ledger,
        saver: Option<Saver>,
        machine: Machine,
        devices: &DeviceChoice,
        ui: Ui,
    ) -> Result<Counting> {
        Ok(Counting {
            announcer: match &ledger {
                Ledger::Total(total) if saver.is_some() => Some(Announcer::new(total)),
                _ => None,
            },
            announced: (0, 0),
            turn: saver
                .as_ref()
                .and_then(|saver| saver.pooling.as_ref())
                .map_or(POLL, |it| it.interval.min(POLL)),
            driver: Driver::start(ledger, machine, devices)?,
            trial: None,
            ui,
            checkpoints: saver.map(Checkpoints::new),
            spent: Duration::ZERO,
            began: None,
        })
    }

    pub fn state(&self) -> State {
        self.driver.ledger.known_state(self.spent.as_secs_f64())
    }

    /// Nothing until a step is done.
    pub fn pace(&self) -> Option<Pace> {
        let Driver { steps_entered, core_steps, core_seconds, .. } = self.driver;
        let (began, _) = self.began.filter(|_| steps_entered > 0)?;
        let core_seconds = core_seconds / f64::from(core_steps);
        let has_devices = self.driver.has_devices();
        // Workers that are alike end their first steps together, so there the clock would mislead at first.
        let by_the_clock = (self.spent - began).as_secs_f64() / f64::from(steps_entered);
        let seconds = if has_devices { by_the_clock } else { core_seconds / self.cores_at_work() };
        Some(Pace { core_seconds, seconds, has_devices })
    }

    /// How many cores' worth of time the process has had for its steps. Other programs may have had the rest.
    fn cores_at_work(&self) -> f64 {
        let cores = self.driver.layout.map_or(1, |layout| layout.threads.min(cores())) as f64;
        match self.began {
            Some((spent, processor_time)) if self.spent >= spent + Duration::from_secs(1) => {
                (process_time() - processor_time).div_duration_f64(self.spent - spent).clamp(0.001, cores)
            }
            _ => cores,
        }
    }

    fn mention_limits(&self, Layout { needs, workers, threads, wanted_threads, .. }: Layout) {
        if threads < wanted_threads {
            self.ui.warn(format!(
                "using {threads} of {wanted_threads} threads, since the system allows no more"
            ));
        } else if workers < needs.workers {
            let wanted = needs.workers;
            self.ui
                .warn(format!("using {workers} of {wanted} workers, since more would take too much memory"));
        }
    }

    fn mention(&self, event: Event) {
        match event {
            Event::DeviceReady { label, description } => {
                self.ui.note(format!("Using {label}, with {description}."))
            }
            Event::DeviceDropped { label, cause, .. } if !cause.is::<Disagrees>() => {
                self.ui.warn(format!("going on without {label}: {cause:#}"));
            }
            Event::DeviceDropped { label, cause, steps_taken_back } => self.ui.warn(format!(
                "{label} erred: {cause}. It was dropped, with its {}; --recheck tests any that it has saved",
                human::counted(steps_taken_back, "unsaved step", "unsaved steps")
            )),
        }
    }

    fn serve_and_announce(&mut self) -> Result<()> {
        let served = self.driver.serve(self.turn);
        for event in std::mem::take(&mut self.driver.events) {
            self.mention(event);
        }
        served?;
        match self.driver.layout {
            None => ensure_room_for_the_plan()?,
            Some(layout) if self.began.is_none() => {
                self.mention_limits(layout);
                self.began = Some((self.spent, process_time()));
            }
            Some(_) => {}
        }
        let steps = self.driver.ledger.steps();
        let now = (steps.done, self.driver.steps_entered);
        let news = match (&self.announcer, &mut self.driver.ledger) {
            (Some(announcer), Ledger::Total(total)) if now != self.announced => Some(announcer.news(total)),
            _ => None,
        };
        self.announced = now;
        // No result is spoken of before it has been checked.
        if steps.left() == 0 || news.as_ref().is_some_and(|news| !news.is_empty()) {
            self.driver.snapshot(0.0).check()?;
        }
        if let Some((announcer, news)) = self.announcer.as_mut().zip(news) {
            announcer.announce(news, self.ui);
        }
        Ok(())
    }

    /// If the machine has erred, starts again from the last good state. Any other error stays one.
    fn recover(&mut self, error: anyhow::Error) -> Result<()> {
        if !error.is::<MachineErred>() {
            return Err(error);
        }
        self.go_back(&error)?;
        self.driver.start_again()
    }

    fn go_back(&mut self, fault: &anyhow::Error) -> Result<()> {
        if let Some(checkpoints) = &mut self.checkpoints {
            // If this one passes, there is less to drop.
            let _ = checkpoints.wait(&mut self.driver);
        }
        let dropped = human::counted(self.driver.go_back()?, "step", "steps");
        self.ui.warn(format!("{fault}. Dropped its tables, and the {dropped} since the last good check"));
        Ok(())
    }
}

impl Task for Counting {
    fn take_results(&mut self, spent: Duration, _: &mut Progress) -> Result<()> {
        self.spent = spent;
        self.serve_and_announce().or_else(|error| self.recover(error))
    }

    fn is_done(&self) -> bool {
        let has_tried =
            self.trial.zip(self.began).is_some_and(|(trial, (began, _))| self.spent >= began + trial);
        self.driver.ledger.steps().left() == 0 || has_tried && self.may_stop()
    }

    fn progress(&self, spent: Duration) -> (f64, String) {
        let ledger = &self.driver.ledger;
        let outlook = match self.pace() {
            None if self.began.is_some() => "timing the first step".to_string(),
            None if self.driver.has_devices() => "building the plan and trying the devices".to_string(),
            None => "building the plan".to_string(),
            Some(pace) => {
                format!("about {} to go", human::duration(pace.seconds * f64::from(ledger.steps().left())))
            }
        };
        let steps = ledger.steps();
        let done = human::out_of(steps.done, steps.asked);
        let time = human::duration(spent.as_secs_f64());
        (f64::from(steps.done) / f64::from(steps.asked), format!("{outlook}, {done} steps, {time} spent"))
    }

    fn may_stop(&self) -> bool {
        self.driver.steps_entered > 0
    }

    fn save_if_due(&mut self, spent: Duration) -> Result<()> {
        let Some(checkpoints) = &mut self.checkpoints else { return Ok(()) };
        checkpoints.tend(&mut self.driver, spent.as_secs_f64()).or_else(|error| self.recover(error))
    }

    fn end(&mut self, spent: Duration, exit: Exit) -> Result<()> {
        self.spent = spent;
        self.driver.dismiss_workers();
        if let Err(fault) = self.driver.snapshot(0.0).check() {
            self.go_back(&fault)?;
        }
        let Some(checkpoints) = self.checkpoints.take() else { return Ok(()) };
        checkpoints.finish(&mut self.driver, spent.as_secs_f64(), exit)
    }
}

/// A plan's size is not known until it is built, and a cgroup's limit kills without a word.
fn ensure_room_for_the_plan() -> Result<()> {
    let is_short = memory::available_bytes().is_some_and(|bytes| bytes < LEAST_FREE_BYTES);
    ensure!(!is_short, "too little memory to build the plan; a run of order 6 takes up to 1.5 GB");
    Ok(())
}
