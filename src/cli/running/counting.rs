//! A run of steps, as a task of the main loop. It waits for no output and no disk, so it can always stop.

use super::checkpoints::Checkpoints;
use super::{MainLoop, POLL, Saver, Task};
use crate::cli::exit::Exit;
use crate::cli::report::PassAnnouncer;
use crate::cli::terminal::{Progress, Ui, human};
use crate::machine::{Machine, cores};
use crate::run::driver::Driver;
use crate::run::ledger::Ledger;
use crate::run::state::State;
use crate::run::workers::Layout;
use crate::system::clock::process_time;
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
    announcer: PassAnnouncer,
    spent: Duration,
    /// The time spent and the process's processor time, when the steps began.
    began: Option<(Duration, Duration)>,
}

/// Does a ledger's steps, or those before a signal.
pub fn run_unsaved(main_loop: &MainLoop, ledger: Ledger, machine: Machine, ui: Ui) -> Result<(Exit, State)> {
    if ledger.steps_left == 0 {
        return Ok((Exit::Done, ledger.state));
    }
    let mut counting = Counting::start(ledger, None, machine, ui)?;
    Ok((main_loop.run(&mut counting)?, counting.state()))
}

impl Counting {
    /// With a saver, the state is saved however the run ends.
    pub fn start(ledger: Ledger, saver: Option<Saver>, machine: Machine, ui: Ui) -> Result<Counting> {
        Ok(Counting {
            announcer: PassAnnouncer::new(&ledger.state),
            driver: Driver::start(ledger, machine)?,
            trial: None,
            ui,
            checkpoints: saver.map(Checkpoints::new),
            spent: Duration::ZERO,
            began: None,
        })
    }

    pub fn state(&self) -> State {
        self.driver.ledger.state_after(self.spent.as_secs_f64())
    }

    /// The processor time of a step here, once one is done.
    pub fn step_seconds(&self) -> Option<f64> {
        let Driver { steps_computed, core_seconds, .. } = self.driver;
        (steps_computed > 0).then(|| core_seconds / f64::from(steps_computed))
    }

    /// How many cores' worth of time the process has had for its steps. Other programs may have had the rest.
    pub fn cores_at_work(&self) -> f64 {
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
}

impl Task for Counting {
    fn take_results(&mut self, spent: Duration, _: &mut Progress) -> Result<()> {
        self.spent = spent;
        let computed = self.driver.steps_computed;
        self.driver.serve(POLL)?;
        match self.driver.layout {
            None => ensure_room_for_the_plan()?,
            Some(layout) if self.began.is_none() => {
                self.mention_limits(layout);
                self.began = Some((spent, process_time()));
            }
            Some(_) => {}
        }
        if self.driver.steps_computed > computed {
            self.announcer.announce(&self.driver.ledger.state, self.ui);
        }
        Ok(())
    }

    fn is_done(&self) -> bool {
        let has_tried =
            self.trial.zip(self.began).is_some_and(|(trial, (began, _))| self.spent >= began + trial);
        self.driver.ledger.steps_left == 0 || has_tried && self.may_stop()
    }

    fn progress(&self, spent: Duration) -> (f64, String) {
        let ledger = &self.driver.ledger;
        let outlook = match self.step_seconds() {
            None if self.began.is_none() => "building the plan".to_string(),
            None => "timing the first step".to_string(),
            Some(seconds) => {
                let left = seconds * f64::from(ledger.steps_left) / self.cores_at_work();
                format!("about {} to go", human::duration(left))
            }
        };
        let steps = ledger.state.steps();
        let [done, asked] = [steps.done, steps.asked].map(human::grouped);
        let time = human::duration(spent.as_secs_f64());
        (
            f64::from(steps.done) / f64::from(steps.asked),
            format!("{outlook}, {done} of {asked} steps in {time}"),
        )
    }

    fn may_stop(&self) -> bool {
        self.driver.steps_computed > 0
    }

    fn save_if_due(&mut self, spent: Duration) -> Result<()> {
        let Some(checkpoints) = &mut self.checkpoints else { return Ok(()) };
        checkpoints.tend(self.driver.steps_computed, || self.driver.ledger.state_after(spent.as_secs_f64()))
    }

    fn end(&mut self, spent: Duration, exit: Exit) -> Result<()> {
        self.spent = spent;
        self.checkpoints.take().map_or(Ok(()), |checkpoints| checkpoints.finish(&self.state(), exit))
    }
}

/// A plan's size is not known until it is built, and a cgroup's limit kills without a word.
fn ensure_room_for_the_plan() -> Result<()> {
    let is_short = memory::available_bytes().is_some_and(|bytes| bytes < LEAST_FREE_BYTES);
    ensure!(!is_short, "too little memory to build the plan; a run of order 6 takes up to 1.5 GB");
    Ok(())
}
