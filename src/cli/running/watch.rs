//! The main thread's part in a run: progress, checkpoints, signals and the time limit. It waits for no
//! output and no disk, so it is always ready to stop the run.

use super::Saver;
use super::checkpoints::Checkpoints;
use super::pace::{Beginning, Tally, outlook};
use crate::cli::exit::Exit;
use crate::cli::report::PassAnnouncer;
use crate::cli::terminal::{Progress, Signals, Stopwatch, Ui, human};
use crate::run::{Event, Layout, Machine, Running, State};
use crate::sets::Order;
use crate::system::memory;
use anyhow::{Result, ensure};
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(20);
/// A plan of order 6 can take this much more between two polls.
const LEAST_FREE_BYTES: u64 = 32 << 20;

/// When to stop early. At least one step is finished in any case.
#[derive(Clone, Copy)]
pub enum Limit {
    None,
    /// By the clock on the wall.
    Total {
        start: Instant,
        time: Duration,
    },
    /// Of work, not counting the time that the plan takes to build.
    Trial(Duration),
}

pub struct Watch<'a> {
    pub ui: Ui,
    pub machine: Machine,
    pub signals: &'a Signals,
    pub limit: Limit,
}

pub struct Watched {
    pub state: State,
    pub exit: Exit,
    /// Nothing if the steps never began.
    pub layout: Option<Layout>,
    pub cores_at_work: Option<f64>,
}

/// What the watch keeps from poll to poll.
struct Vigil {
    order: Order,
    steps: u32,
    before: Tally,
    latest: Tally,
    earlier_seconds: f64,
    stopwatch: Stopwatch,
    beginning: Option<Beginning>,
    announcer: PassAnnouncer,
    checkpoints: Option<Checkpoints>,
    progress: Progress,
}

impl Vigil {
    /// Over all sittings.
    fn seconds(&mut self) -> f64 {
        self.earlier_seconds + self.stopwatch.look().as_secs_f64()
    }
}

impl Watch<'_> {
    /// With a saver, the state is saved however the run ends.
    pub fn run(&self, state: State, saver: Option<Saver>) -> Result<Watched> {
        let mut vigil = Vigil {
            order: state.selection.order,
            steps: state.steps(),
            before: Tally::of(&state),
            latest: Tally::of(&state),
            earlier_seconds: state.seconds,
            stopwatch: Stopwatch::start(),
            beginning: None,
            announcer: PassAnnouncer::new(&state),
            checkpoints: saver.map(Checkpoints::new),
            progress: Progress::new(self.ui),
        };
        // Dropped before `vigil`, whose last messages may have to wait for a reader.
        let _work_to_save = self.signals.work_to_save();
        let running = Running::start(state, self.machine)?;
        let outcome = loop {
            if let Some(outcome) = self.poll(&running, &mut vigil).transpose() {
                break outcome;
            }
        };
        let mut state = running.stop();
        state.seconds = vigil.seconds();
        let cores_at_work = vigil.beginning.map(|beginning| beginning.cores_at_work(vigil.stopwatch.look()));
        vigil.announcer.announce(&state, self.ui);
        let outcome = outcome.map(|exit| if state.is_finished() { Exit::Done } else { exit });
        if let Some(checkpoints) = vigil.checkpoints.take() {
            checkpoints.finish(&state, outcome.as_ref().map_or(Exit::Failed, |&exit| exit))?;
        }
        Ok(Watched {
            state,
            exit: outcome?,
            layout: vigil.beginning.map(|beginning| beginning.layout),
            cores_at_work,
        })
    }

    /// How the sitting ends, if it does now.
    fn poll(&self, running: &Running, vigil: &mut Vigil) -> Result<Option<Exit>> {
        match running.wait(POLL) {
            Some(Event::Finished(outcome)) => return outcome.map(|()| Some(Exit::Done)),
            Some(Event::Started(layout)) => {
                self.mention_limits(layout);
                vigil.beginning = Some(Beginning::now(layout, vigil.stopwatch.look()));
            }
            None if vigil.beginning.is_none() && vigil.order == Order::SIX => ensure_room_for_the_plan()?,
            None => {}
        }
        if let Some(stop) = self.signals.received() {
            return Ok(Some(Exit::Signal(stop)));
        }
        let now = running.with_state(|state| {
            if state.steps_done() > vigil.latest.steps {
                vigil.announcer.announce(state, self.ui);
            }
            Tally::of(state)
        });
        vigil.latest = now;
        let seconds = vigil.seconds();
        let awake = vigil.stopwatch.look();
        if now.steps > vigil.before.steps && self.is_past_limit(vigil.beginning, awake) {
            return Ok(Some(Exit::TimeLimit));
        }
        if let Some(checkpoints) = &mut vigil.checkpoints {
            checkpoints.tend(now.steps, || State { seconds, ..running.with_state(State::clone) })?;
        }
        vigil.progress.update(|| {
            let cores_at_work = vigil.beginning.map(|beginning| beginning.cores_at_work(awake));
            let message = format!(
                "{}, {} of {} steps in {}",
                outlook(vigil.steps, vigil.before, now, cores_at_work),
                human::grouped(now.steps),
                human::grouped(vigil.steps),
                human::duration(seconds)
            );
            (f64::from(now.steps) / f64::from(vigil.steps), message)
        });
        Ok(None)
    }

    fn is_past_limit(&self, beginning: Option<Beginning>, awake: Duration) -> bool {
        match self.limit {
            Limit::None => false,
            Limit::Total { start, time } => start.elapsed() >= time,
            Limit::Trial(time) => beginning.is_some_and(|beginning| awake - beginning.awake >= time),
        }
    }

    fn mention_limits(&self, Layout { workers, wanted_workers, threads, wanted_threads, .. }: Layout) {
        if threads < wanted_threads {
            self.ui.warn(format!(
                "using {threads} of {wanted_threads} threads, since the system allows no more"
            ));
        } else if workers < wanted_workers {
            self.ui.warn(format!(
                "using {workers} of {wanted_workers} workers, since more would take too much memory"
            ));
        }
    }
}

/// A plan's size is not known until it is built, and a cgroup's limit kills without a word.
fn ensure_room_for_the_plan() -> Result<()> {
    let is_short = memory::available_bytes().is_some_and(|bytes| bytes < LEAST_FREE_BYTES);
    ensure!(!is_short, "too little memory to build the plan; a run of order 6 takes up to 1.5 GB");
    Ok(())
}
