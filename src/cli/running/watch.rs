//! The main thread's part in a run: progress, checkpoints, signals and the time limit.

use super::Saver;
use crate::cli::exit::Exit;
use crate::cli::report::PassAnnouncer;
use crate::cli::terminal::{Progress, Signals, Ui, human};
use crate::run::{Event, Layout, Machine, Running, State};
use anyhow::Result;
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(20);

/// When to stop early. At least one step is finished in any case.
#[derive(Clone, Copy)]
pub enum Limit {
    None,
    Total(Duration),
    /// Not counting the time that the plan takes to build.
    Trial(Duration),
}

pub struct Watch<'a> {
    pub ui: Ui,
    pub machine: Machine,
    pub signals: &'a Signals,
    pub start: Instant,
    pub limit: Limit,
    pub saver: Option<&'a mut Saver>,
}

pub struct Watched {
    pub state: State,
    pub exit: Exit,
    /// Nothing if the steps never began.
    pub layout: Option<Layout>,
}

/// The steps done and their processor time.
#[derive(Clone, Copy)]
struct Tally {
    steps: u32,
    core_seconds: f64,
}

impl Tally {
    fn of(state: &State) -> Tally {
        Tally { steps: state.steps_done(), core_seconds: state.core_seconds }
    }

    fn since(self, earlier: Tally) -> Tally {
        Tally { steps: self.steps - earlier.steps, core_seconds: self.core_seconds - earlier.core_seconds }
    }
}

impl Watch<'_> {
    pub fn run(mut self, state: State) -> Result<Watched> {
        let steps = state.steps();
        let before = Tally::of(&state);
        let earlier_seconds = state.seconds;
        let mut announcer = PassAnnouncer::new(&state);
        let mut announced_steps = before.steps;
        let running = Running::start(state, self.machine)?;
        let mut progress = Progress::new(self.ui);
        let mut layout = None;
        let mut steps_began = None;
        let exit = loop {
            match running.wait(POLL) {
                Some(Event::Finished(outcome)) => break outcome.map(|()| Exit::Done)?,
                Some(Event::Started(chosen)) => {
                    progress.aside(|| self.mention_short_memory(chosen));
                    layout = Some(chosen);
                    steps_began = Some(Instant::now());
                }
                None => {}
            }
            let seconds = earlier_seconds + self.start.elapsed().as_secs_f64();
            let now = running.with_state(|state| Tally::of(state));
            if now.steps > announced_steps {
                announced_steps = now.steps;
                let news = running.with_state(|state| announcer.news(state));
                if !news.is_empty() {
                    progress.aside(|| PassAnnouncer::announce(&news, self.ui));
                }
            }
            if let Some(signal) = self.signals.received() {
                break Exit::Signal(signal);
            }
            if now.steps > before.steps && self.is_past_limit(steps_began) {
                break Exit::TimeLimit;
            }
            if let Some(saver) = self.saver.as_mut().filter(|saver| saver.is_due(now.steps)) {
                running.with_state(|state| {
                    state.seconds = seconds;
                    progress.aside(|| saver.checkpoint(state))
                })?;
            }
            progress.update(|| {
                (f64::from(now.steps) / f64::from(steps), message(steps, before, now, seconds, layout))
            });
        };
        let mut state = running.stop();
        drop(progress);
        PassAnnouncer::announce(&announcer.news(&state), self.ui);
        state.seconds = earlier_seconds + self.start.elapsed().as_secs_f64();
        let exit = if state.is_finished() { Exit::Done } else { exit };
        Ok(Watched { state, exit, layout })
    }

    fn is_past_limit(&self, steps_began: Option<Instant>) -> bool {
        match self.limit {
            Limit::None => false,
            Limit::Total(limit) => self.start.elapsed() >= limit,
            Limit::Trial(limit) => steps_began.is_some_and(|began| began.elapsed() >= limit),
        }
    }

    fn mention_short_memory(&self, Layout { workers, wanted_workers, .. }: Layout) {
        if workers < wanted_workers {
            self.ui.warn(format!(
                "using {workers} of {wanted_workers} workers, since more would take too much memory"
            ));
        }
    }
}

fn message(steps: u32, before: Tally, now: Tally, seconds: f64, layout: Option<Layout>) -> String {
    // This sitting's pace, since the earlier ones may have been on another machine.
    let pace = if now.steps > before.steps { now.since(before) } else { before };
    let outlook = match layout {
        None => "building the plan".to_string(),
        Some(_) if pace.steps == 0 => "timing the first step".to_string(),
        Some(layout) => {
            let core_seconds = pace.core_seconds / f64::from(pace.steps) * f64::from(steps - now.steps);
            format!("about {} to go", human::duration(core_seconds / layout.cores as f64))
        }
    };
    format!(
        "{outlook}, {} of {} steps in {}",
        human::grouped(now.steps),
        human::grouped(steps),
        human::duration(seconds)
    )
}
