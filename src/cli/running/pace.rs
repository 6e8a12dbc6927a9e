//! How fast a sitting goes, by the time that it really spends working.

use crate::cli::terminal::human;
use crate::run::{Layout, State};
use crate::system::clock::process_time;
use std::time::Duration;

/// The steps done and their processor time.
#[derive(Clone, Copy)]
pub struct Tally {
    pub steps: u32,
    core_seconds: f64,
}

impl Tally {
    pub fn of(state: &State) -> Tally {
        Tally { steps: state.steps_done(), core_seconds: state.core_seconds }
    }

    fn since(self, earlier: Tally) -> Tally {
        Tally { steps: self.steps - earlier.steps, core_seconds: self.core_seconds - earlier.core_seconds }
    }
}

/// The moment at which the plan was built and the steps began.
#[derive(Clone, Copy)]
pub struct Beginning {
    pub layout: Layout,
    /// By the sitting's stopwatch.
    pub awake: Duration,
    processor_time: Duration,
}

impl Beginning {
    pub fn now(layout: Layout, awake: Duration) -> Beginning {
        Beginning { layout, awake, processor_time: process_time() }
    }

    /// How many cores' worth of time the process has had since. Other programs may have had the rest.
    pub fn cores_at_work(&self, awake: Duration) -> f64 {
        let cores = self.layout.cores as f64;
        let elapsed = awake - self.awake;
        if elapsed < Duration::from_secs(1) {
            return cores;
        }
        ((process_time() - self.processor_time).as_secs_f64() / elapsed.as_secs_f64()).clamp(0.001, cores)
    }
}

/// `before` is the tally at the start of the sitting.
pub fn outlook(steps: u32, before: Tally, now: Tally, cores_at_work: Option<f64>) -> String {
    // This sitting's pace if it has one, since the earlier ones may have been on another machine.
    let pace = if now.steps > before.steps { now.since(before) } else { before };
    match cores_at_work {
        None => "building the plan".to_string(),
        Some(_) if pace.steps == 0 => "timing the first step".to_string(),
        Some(cores) => {
            let core_seconds = pace.core_seconds / f64::from(pace.steps) * f64::from(steps - now.steps);
            format!("about {} to go", human::duration(core_seconds / cores))
        }
    }
}
