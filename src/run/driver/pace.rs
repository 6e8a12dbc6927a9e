//! How fast a run goes on this machine.

use super::Driver;
use crate::clock::process_time;
use crate::machine::cores;
use crate::run::ledger::Ledger;
use crate::run::workers::Work;
use std::time::Duration;

/// What a step takes.
#[derive(Clone, Copy)]
pub struct Pace {
    /// The processor's time, if it does the step.
    pub core_seconds: f64,
    /// The time by the clock, with all workers at work.
    pub seconds: f64,
    pub has_devices: bool,
}

/// Some steps, and the time that they took.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub steps: u32,
    seconds: f64,
}

impl Tally {
    pub fn add<O>(&mut self, work: &Work<O>) {
        self.steps += work.steps.len() as u32;
        self.seconds += work.seconds;
    }

    /// A clock may move in ticks that are longer than a quick step.
    fn steps_a_second(self) -> f64 {
        f64::from(self.steps) / self.seconds.max(1e-6)
    }
}

impl<L: Ledger> Driver<L> {
    /// The pace, or `None` before the first step ends.
    pub fn pace(&self) -> Option<Pace> {
        if self.steps_entered == 0 || self.on_cores.steps == 0 {
            return None;
        }
        let a_core = self.on_cores.steps_a_second();
        let at_work = self.devices.iter().filter(|device| device.link.is_some());
        let on_devices: f64 = at_work.map(|device| device.tally.steps_a_second()).sum();
        let has_devices = on_devices > 0.0;
        let on_cores =
            if self.processor_only_checks && has_devices { 0.0 } else { a_core * self.cores_at_work() };
        Some(Pace { core_seconds: 1.0 / a_core, seconds: 1.0 / (on_cores + on_devices), has_devices })
    }

    /// How many cores' worth of time the process has had for its steps. Other programs may have had the rest.
    fn cores_at_work(&self) -> f64 {
        let cores = self.layout.map_or(1, |layout| layout.threads.min(cores())) as f64;
        match self.began {
            Some((spent, processor_time)) if self.spent >= spent + Duration::from_secs(1) => {
                (process_time() - processor_time).div_duration_f64(self.spent - spent).clamp(0.001, cores)
            }
            _ => cores,
        }
    }
}
