//! What can be said of any run: how far it has got, what that took, and how long the rest will take.

use super::Hints;
use crate::cli::terminal::{Fields, human};
use crate::machine::Machine;
use crate::run::driver::Pace;
use crate::run::results::spent::{self, Row};
use crate::run::selected::{Shard, Shards};
use crate::run::state::{CountState, RunState, TotalState, Unit};
use crate::sets::{Classes, Kind, Order};
use crate::text::one_line;
use serde::Serialize;

#[derive(Default, Serialize)]
pub struct Summary {
    pub order: u32,
    pub engine: &'static str,
    /// Associative squares have none.
    pub classes: Option<u32>,
    pub steps: u32,
    pub steps_done: u32,
    pub total_steps: u32,
    pub shard: Option<String>,
    pub complete: bool,
    version: &'static str,
    /// The wall time of the steps that are reported.
    seconds: f64,
    projected_core_hours: Option<f64>,
    projected_core_hours_left: Option<f64>,
    pub(super) file: Option<String>,
    #[serde(skip)]
    times: Times,
    /// The shard of a count, whose fellows have like names.
    #[serde(skip)]
    count_shard: Option<Shard>,
}

/// What only the text shows of a run's time.
#[derive(Default)]
struct Times {
    core_seconds: f64,
    device_seconds: f64,
    /// The state holds later passes too, whose part of the time has been left out.
    is_a_part: bool,
    /// The cores that the time left is shared among.
    cores: usize,
    /// The time left is at this machine's own pace.
    is_pace_here: bool,
    /// The time of a step with devices, and the words for which devices those are.
    on_devices: Option<(f64, String)>,
}

/// `Iterator::sum` of no numbers is −0.
fn sum(seconds: impl Iterator<Item = f64>) -> f64 {
    seconds.fold(0.0, |sum, seconds| sum + seconds)
}

impl Summary {
    pub fn of_count(count: &CountState, machine: Machine, pace: Option<Pace>) -> Summary {
        let done = count.done.len();
        let summary = Summary {
            order: count.selection.order.n(),
            engine: count.engine_name(),
            classes: Some(count.selection.len()),
            seconds: count.seconds,
            times: Times { core_seconds: count.core_seconds, ..Times::default() },
            count_shard: Some(count.shard),
            ..Summary::of_steps(count, &count.shard.into(), count.total_steps())
        };
        summary.projected((done > 0).then(|| count.core_seconds / f64::from(done)), None, machine, pace)
    }

    pub fn of_total(total: &TotalState, machine: Machine, pace: Option<Pace>) -> Summary {
        let all_rows = spent::rows(total, u32::MAX);
        let rows = spent::rows(total, total.total_steps());
        let seconds_in =
            |unit: Unit| sum(rows.iter().filter(|row| row.unit() == unit).map(|row| row.seconds));
        let steps_of = |rows: &[Row]| rows.iter().map(|row| row.steps).sum::<u64>();
        let busiest_device = all_rows.iter().find(|row| row.unit() == Unit::Device && row.seconds > 0.0);
        let on_devices = busiest_device.and_then(|row| {
            Some((
                row.seconds / row.steps as f64,
                format!("on one {}", one_line(&row.origin.as_ref()?.hardware)),
            ))
        });
        let has_classes = total.subject.kind() != Kind::Associative;
        let summary = Summary {
            order: total.subject.n(),
            engine: total.subject.engine_name(),
            classes: Order::new(total.subject.n())
                .filter(|_| has_classes)
                .map(|order| Classes::of(order).count()),
            seconds: sum(rows.iter().map(|row| row.wall_seconds)),
            times: Times {
                core_seconds: seconds_in(Unit::Core),
                device_seconds: seconds_in(Unit::Device),
                is_a_part: steps_of(&rows) < steps_of(&all_rows),
                on_devices,
                ..Times::default()
            },
            ..Summary::of_steps(total, &total.shards, total.total_steps())
        };
        let hardware = machine.hardware();
        let like_this_machine =
            all_rows.iter().filter(|row| row.origin.as_ref().is_some_and(|it| it.hardware == hardware));
        let pace_here = spent::core_seconds_a_step(like_this_machine);
        summary.projected(spent::core_seconds_a_step(all_rows.iter()), pace_here, machine, pace)
    }

    fn of_steps(state: &impl RunState, shards: &Shards, total_steps: u32) -> Summary {
        let steps = state.steps();
        Summary {
            steps: steps.asked,
            steps_done: steps.done,
            total_steps,
            shard: (!shards.is_whole()).then(|| shards.to_string()),
            complete: state.is_complete(),
            version: env!("CARGO_PKG_VERSION"),
            ..Summary::default()
        }
    }

    /// Adds the projections, from the core-seconds of a step on all machines so far and on ones like this.
    fn projected(
        mut self,
        so_far: Option<f64>,
        here: Option<f64>,
        machine: Machine,
        pace: Option<Pace>,
    ) -> Summary {
        let here = pace.map(|pace| pace.core_seconds).or(here);
        let hours = |steps: u32, core_seconds: f64| f64::from(steps) * core_seconds / 3600.0;
        self.projected_core_hours = so_far.map(|step| hours(self.total_steps, step));
        self.projected_core_hours_left =
            here.or(so_far).map(|step| hours(self.steps - self.steps_done, step));
        self.times.cores = machine.busy_cores();
        self.times.is_pace_here = here.is_some();
        if let Some(pace) = pace {
            self.times.on_devices =
                pace.has_devices.then(|| (pace.seconds, "with the devices here".to_string()));
        }
        self
    }

    /// Adds the lines on the steps done and the time left, if the run is not complete.
    pub(super) fn add_progress(&self, text: &mut Fields, hints: &Hints) {
        let done = human::out_of(self.steps_done, self.steps);
        if self.steps_done < self.steps {
            let percent = human::percent(f64::from(self.steps_done) / f64::from(self.steps));
            text.add("steps done", format!("{done}; {percent}"));
            text.add("time left", self.time_left());
        } else if !self.complete {
            let merge = hints.merge_shards_command(self.count_shard);
            text.add(
                "steps done",
                format!("{done}; this shard is finished, and {merge} adds it to the others"),
            );
        }
    }

    fn time_left(&self) -> String {
        let Times { cores, is_pace_here, ref on_devices, .. } = self.times;
        let on_devices = on_devices.as_ref().map(|(step, which)| {
            format!(
                "about {} {which} (projected)",
                human::duration(step * f64::from(self.steps - self.steps_done))
            )
        });
        let on_cores = self.projected_core_hours_left.map(|hours| {
            let time = human::duration(3600.0 * hours / cores as f64);
            let cores = human::counted(cores as u64, "core", "cores");
            let which = if is_pace_here { "here" } else { "as fast as those that did the steps so far" };
            format!("about {time} on {cores} {which} ({}, projected)", human::core_time(3600.0 * hours))
        });
        let times: Vec<String> = on_devices.into_iter().chain(on_cores).collect();
        if times.is_empty() { "unknown until a step is saved".to_string() } else { times.join(", or\n") }
    }

    pub(super) fn add_time_spent(&self, text: &mut Fields) {
        let Times { core_seconds, device_seconds, is_a_part, .. } = self.times;
        let mut work = human::core_time(core_seconds);
        if device_seconds > 0.0 {
            work += &format!(", and {} on devices", human::duration(device_seconds));
        }
        let spent = format!("{} ({work})", human::duration(self.seconds));
        let part = format!("about {spent}, without the later passes that the state holds");
        text.add("time spent", if is_a_part { part } else { spent });
    }
}
