//! `--dry-run`: the plan, and a time projected from a short trial.

use super::{Counting, LongRun, Task};
use crate::cli::exit::Exit;
use crate::cli::report::Reported;
use crate::cli::terminal::{Fields, Progress, human};
use crate::machine::cores;
use crate::run::driver::{Crew, Pace};
use crate::run::ledger::Ledger;
use crate::run::state::{Engine, RunState};
use anyhow::{Context, Result};
use serde::Serialize;
use std::time::Duration;

const TRIAL: Duration = Duration::from_secs(2);

/// What a command has to say about its trial.
pub struct Trial<'a, L> {
    /// The run from nothing and in one shard, since the run itself may have no steps left to try.
    pub whole: L,
    /// A labelled line on how large the run is.
    pub size: (&'static str, String),
    /// What another way would cost, if a term takes so many core-seconds.
    pub other_way: &'a dyn Fn(Option<f64>) -> Option<String>,
}

#[derive(Serialize)]
struct Projection {
    order: u32,
    engine: &'static str,
    classes: Option<u32>,
    steps: u32,
    steps_done: u32,
    total_steps: u32,
    memory_bytes: u64,
    projected_core_hours: f64,
    projected_core_hours_left: f64,
    projected_hours_left: f64,
}

/// A run that ends once all its workers have worked for a moment.
struct Trying<L: Ledger> {
    counting: Counting<L>,
    began: Option<Duration>,
    spent: Duration,
}

impl<L: Ledger> Task for Trying<L> {
    fn take_results(&mut self, spent: Duration, progress: &mut Progress) -> Result<()> {
        let run = &self.counting.run;
        self.spent = spent;
        self.began = self.began.or((run.layout().is_some() && !run.awaits_devices()).then_some(spent));
        self.counting.take_results(spent, progress)
    }

    fn is_done(&self) -> bool {
        let has_tried = self.began.is_some_and(|began| self.spent >= began + TRIAL);
        self.counting.is_done() || has_tried && self.counting.run.has_done_a_step()
    }

    fn progress(&self, spent: Duration) -> (f64, String) {
        (0.0, format!("trying a few steps, {} spent", human::duration(spent.as_secs_f64())))
    }

    fn may_stop(&self) -> bool {
        self.counting.may_stop()
    }

    fn end(&mut self, spent: Duration, exit: Exit) -> Result<()> {
        self.counting.end(spent, exit)
    }
}

impl LongRun<'_> {
    /// Projects the time of what `ledger` has left to do.
    pub fn dry_run<L: Ledger<State: Reported>>(
        &self,
        ledger: &L,
        trial: Trial<'_, L>,
        crew: Crew,
    ) -> Result<Exit> {
        let LongRun { machine, ui, .. } = *self;
        let mut trying = Trying {
            counting: Counting::unsaved(trial.whole, crew, ui)?,
            began: None,
            spent: Duration::ZERO,
        };
        if let Exit::Signal(stop) = self.main_loop.run(&mut trying)? {
            return Ok(Exit::Signal(stop));
        }
        let run = &trying.counting.run;
        let (layout, pace) = run.layout().zip(run.pace()).context("the trial did no step")?;
        let Pace { core_seconds, seconds, has_devices } = pace;
        let other_way = (trial.other_way)(layout.needs.terms.map(|terms| core_seconds / terms as f64));

        let (state, steps) = (ledger.known_state(0.0), ledger.steps());
        let summary = state.summary(machine, None);
        let hours = |steps: u32, seconds: f64| f64::from(steps) * seconds / 3600.0;
        let projection = Projection {
            order: summary.order,
            engine: summary.engine,
            classes: summary.classes,
            steps: summary.steps,
            steps_done: steps.done,
            total_steps: summary.total_steps,
            memory_bytes: layout.memory_bytes,
            projected_core_hours: hours(summary.total_steps, core_seconds),
            projected_core_hours_left: hours(steps.left(), core_seconds),
            projected_hours_left: hours(steps.left(), seconds),
        };
        if ui.json {
            other_way.inspect(|hint| ui.note(hint));
            return ui.print_json(&projection).map(|()| Exit::Done);
        }

        let projected = |steps: u32| {
            let here = human::duration(seconds * f64::from(steps));
            let core_time = human::core_time(core_seconds * f64::from(steps));
            let cores = human::counted(layout.threads.min(cores()) as u64, "core", "cores");
            match has_devices {
                true => format!("{here} here; without the devices, {core_time}"),
                false => format!("{core_time}; {here} on {cores} here"),
            }
        };
        let [one, many] =
            if summary.engine == Engine::Hash.name() { ["class", "classes"] } else { ["batch", "batches"] };
        let (left, time_label) = match steps.done {
            0 => (String::new(), "projected time"),
            _ => (format!(", of which {} are left", human::grouped(steps.left())), "projected time left"),
        };
        let mut text = Fields::from([
            trial.size,
            ("engine", format!("{}, with {}", summary.engine, machine.simd.name())),
            ("steps", format!("{}{left}", human::counted(steps.asked, one, many))),
            ("memory", format!("{} MB", human::grouped(projection.memory_bytes.div_ceil(1_000_000)))),
            (time_label, projected(steps.left())),
        ]);
        if has_devices {
            text.add("devices", run.device_labels().join("\n"));
        }
        if summary.shard.is_some() {
            text.add("for all shards", projected(summary.total_steps));
        }
        ui.print(format_args!("Plan for {}", state.describe()))?;
        ui.print_fields(text)?;
        other_way.map_or(Ok(()), |hint| ui.print(hint)).map(|()| Exit::Done)
    }
}
