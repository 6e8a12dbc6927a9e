//! Runs the report's computations one after another, under one bar.

use crate::cli::exit::Exit;
use crate::cli::running::{Counting, MainLoop, POLL, Task};
use crate::cli::terminal::{Progress, Ui};
use crate::machine::Machine;
use crate::run::driver::DeviceChoice;
use crate::run::ledger::Ledger;
use crate::run::state::State;
use crate::threads::Background;
use anyhow::{Result, ensure};
use std::time::Duration;

/// The core-seconds of all parts together, about. They only scale the bar.
const WHOLE_COST: f64 = 150.0;

pub struct Work {
    pub machine: Machine,
    /// Set when a signal has made a part fail.
    pub stop: Option<Exit>,
    main_loop: MainLoop,
    ui: Ui,
    cost_so_far: f64,
}

impl Work {
    pub fn new(machine: Machine, ui: Ui) -> Result<Work> {
        Ok(Work { machine, stop: None, main_loop: MainLoop::new(ui, None)?, ui, cost_so_far: 0.0 })
    }

    pub fn count(&mut self, name: &str, cost: f64, fresh: State) -> Result<State> {
        let counting =
            Counting::start(Ledger::new(fresh), None, self.machine, &DeviceChoice::default(), self.ui)?;
        Ok(self.run(name, cost, counting)?.state())
    }

    pub fn compute<T: Send + 'static>(
        &mut self,
        name: &str,
        cost: f64,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T> {
        let waiting = self.run(name, cost, Waiting { work: Background::start(work)?, result: None })?;
        Ok(waiting.result.expect("the part is done"))
    }

    fn run<T: Task>(&mut self, name: &str, cost: f64, task: T) -> Result<T> {
        let mut part = Part { task, name, start: self.cost_so_far, cost };
        self.cost_so_far += cost;
        self.stop = Some(self.main_loop.run(&mut part)?).filter(|&exit| exit != Exit::Done);
        ensure!(self.stop.is_none(), "it was stopped");
        Ok(part.task)
    }
}

struct Part<'a, T> {
    task: T,
    name: &'a str,
    start: f64,
    cost: f64,
}

impl<T: Task> Task for Part<'_, T> {
    fn take_results(&mut self, spent: Duration, progress: &mut Progress) -> Result<()> {
        self.task.take_results(spent, progress)
    }

    fn is_done(&self) -> bool {
        self.task.is_done()
    }

    fn progress(&self, spent: Duration) -> (f64, String) {
        let cost_so_far = self.start + self.cost * self.task.progress(spent).0;
        ((cost_so_far / WHOLE_COST).min(1.0), self.name.to_string())
    }

    fn end(&mut self, spent: Duration, exit: Exit) -> Result<()> {
        self.task.end(spent, exit)
    }
}

struct Waiting<T> {
    work: Background<T>,
    result: Option<T>,
}

impl<T: Send + 'static> Task for Waiting<T> {
    fn take_results(&mut self, _: Duration, _: &mut Progress) -> Result<()> {
        self.result = self.work.wait(POLL);
        Ok(())
    }

    fn is_done(&self) -> bool {
        self.result.is_some()
    }

    fn progress(&self, _: Duration) -> (f64, String) {
        (0.0, String::new())
    }
}
