//! A run's result or progress, as `count`, `total`, `merge` and `status` print it.

mod announcer;
mod classes;
mod contributions;
mod findings;
mod passes;
mod place;
mod summary;

pub use announcer::Announcer;
pub use classes::exact_counts;
pub use findings::decimal;
pub use passes::{mismatch_of, standing};
pub use place::{Place, count_command};
pub use summary::Summary;

use crate::cli::exit::{Exit, usage};
use crate::cli::terminal::{Ui, human};
use crate::machine::Machine;
use crate::run::disk::Store;
use crate::run::results::spent;
use crate::run::results::tables::Destination;
use crate::run::state::{State, Steps, TotalState, Unit};
use crate::text::Shown;
use crate::text::one_line;
use anyhow::Result;
use findings::Findings;
use serde_json::{Value, json};
use std::path::Path;
use summary::Spent;

/// Where a table goes, checked before the work so that none is lost to a bad path.
/// `kind` is the option's name.
pub fn destination(
    kind: &'static str,
    path: Option<&Path>,
    state: Option<&Path>,
) -> Result<Option<Destination>> {
    if path.zip(state).is_some_and(|(path, state)| Store::uses(state, path)) {
        return Err(usage(format!("--{kind} and --state must be different files")));
    }
    path.map(|path| Destination::check(kind, path)).transpose()
}

/// What a step takes on this machine.
#[derive(Clone, Copy)]
pub struct Pace {
    /// Of the processor's time, if it does the step.
    pub core_seconds: f64,
    /// By the clock, with all workers at work.
    pub seconds: f64,
    pub has_devices: bool,
}

/// How a state is to be reported.
pub struct Report<'a> {
    pub place: Place,
    /// For `status`: the file's name.
    pub file: Option<&'a Path>,
    pub table: Option<&'a Destination>,
    /// If this process has just measured it.
    pub pace: Option<Pace>,
    /// A recheck of some shards has done its part, even if a wrong share is left in the others.
    pub forgives_mismatches: bool,
    pub machine: Machine,
    pub ui: Ui,
}

impl Report<'_> {
    pub fn new(place: Place, machine: Machine, ui: Ui) -> Self {
        Report { place, file: None, table: None, pace: None, forgives_mismatches: false, machine, ui }
    }

    /// Fails if a published figure differs, or the table cannot be written.
    pub fn print(&self, state: &State) -> Result<Exit> {
        let ui = self.ui;
        let summary = Summary::of(state);
        let mut findings = match state {
            State::Count(count) => classes::findings(count, self)?,
            State::Total(total) => passes::findings(total, self)?,
        };
        self.add_progress(&mut findings, state, &summary);
        let printed = if ui.json {
            ui.print(self.as_json(&summary, &findings))
        } else {
            let heading =
                self.file.map_or_else(|| "Count of".to_string(), |file| format!("{}:", file.shown()));
            findings.print(&format!("{heading} {}", state.describe()), ui)
        };
        if self.forgives_mismatches {
            findings.mismatches.drain(..).for_each(|mismatch| ui.warn(mismatch));
        }
        let errors = [findings.errors, findings.mismatches].concat();
        errors.iter().for_each(|error| ui.error(error));
        printed.map(|()| Exit::unless(!errors.is_empty()))
    }

    /// For people: how far the union of several files has got.
    pub fn print_together(&self, union: TotalState, files: usize) -> Result<()> {
        let mut findings = Findings::default();
        passes::add_passes(&mut findings, &union);
        contributions::add(&mut findings, &union, &self.place);
        if union.is_complete() {
            let merge = self.place.merge_command(&place::primes_option(&union, union.passes));
            findings.line("steps done", format!("all; {merge} gives the result"));
        }
        let state = State::Total(union);
        self.add_progress(&mut findings, &state, &Summary::of(&state));
        findings.print(&format!("These {files} files together: {}", state.describe()), self.ui)
    }

    fn add_progress(&self, findings: &mut Findings, state: &State, summary: &Summary) {
        let Steps { asked, done } = summary.steps;
        let counted = format!("{} of {}", human::grouped(done), human::grouped(asked));
        let pace_here = self.pace.map(|pace| pace.core_seconds).or_else(|| self.earlier_pace_here(state));
        let core_seconds_left =
            pace_here.or(summary.core_seconds_a_step).map(|step| step * f64::from(asked - done));
        findings.field("projected_core_hours_left", core_seconds_left.map(|seconds| seconds / 3600.0));
        if done < asked {
            findings.line(
                "steps done",
                format!("{counted}; {}", human::percent(f64::from(done) / f64::from(asked))),
            );
            let on_cores = core_seconds_left.map(|seconds| self.on_cores(seconds, pace_here.is_some()));
            let times: Vec<String> =
                self.on_devices(state, asked - done).into_iter().chain(on_cores).collect();
            let unknown = "unknown until a step is saved".to_string();
            findings.line("time left", if times.is_empty() { unknown } else { times.join(", or\n") });
        } else if !summary.is_complete {
            let count_shard = summary.shards.single().filter(|_| matches!(state, State::Count(_)));
            let merge = self.place.merge_shards_command(count_shard);
            findings.line(
                "steps done",
                format!("{counted}; this shard is finished, and {merge} adds it to the others"),
            );
        }
        findings.line("time spent", time_spent(summary));
    }

    /// By the contributions from hardware like this machine's.
    fn earlier_pace_here(&self, state: &State) -> Option<f64> {
        let State::Total(total) = state else { return None };
        let hardware = self.machine.hardware();
        let rows = spent::rows(total, u32::MAX);
        spent::core_seconds_a_step(
            rows.iter().filter(|row| row.origin.as_ref().is_some_and(|it| it.hardware == hardware)),
        )
    }

    /// The time of so many steps with this run's devices, or else on the one that has done the most.
    fn on_devices(&self, state: &State, steps: u32) -> Option<String> {
        let time = |seconds_a_step: f64| human::duration(seconds_a_step * f64::from(steps));
        if let Some(pace) = self.pace {
            return pace
                .has_devices
                .then(|| format!("about {} with the devices here (projected)", time(pace.seconds)));
        }
        let State::Total(total) = state else { return None };
        let row = spent::rows(total, u32::MAX).into_iter().find(|row| row.unit() == Unit::Device)?;
        Some(format!(
            "about {} on one {} (projected)",
            time(row.seconds / row.steps as f64),
            one_line(&row.origin?.hardware)
        ))
    }

    fn on_cores(&self, core_seconds: f64, is_at_this_machines_pace: bool) -> String {
        let cores = self.machine.busy_cores();
        let time = human::duration(core_seconds / cores as f64);
        let cores = human::counted(cores as u64, "core", "cores");
        let which =
            if is_at_this_machines_pace { "here" } else { "as fast as those that did the steps so far" };
        format!("about {time} on {cores} {which} ({}, projected)", human::core_time(core_seconds))
    }

    fn as_json(&self, summary: &Summary, findings: &Findings) -> Value {
        let core_seconds = summary.core_seconds_a_step.map(|step| step * f64::from(summary.total_steps));
        let mut report = json!({
            "order": summary.order,
            "engine": summary.engine,
            "classes": summary.classes,
            "steps": summary.steps.asked,
            "steps_done": summary.steps.done,
            "total_steps": summary.total_steps,
            "shard": (!summary.shards.is_whole()).then(|| summary.shards.to_string()),
            "complete": summary.is_complete,
            "count": null,
            "published": null,
            "squares": null,
            "jobs": null,
            "partial_sum": null,
            "max_round_off": null,
            "digest": null,
            "version": env!("CARGO_PKG_VERSION"),
            "seconds": summary.seconds,
            "seconds_reported": summary.spent.wall_seconds,
            "projected_core_hours": core_seconds.map(|seconds| seconds / 3600.0),
            "file": self.file.map(Path::to_string_lossy),
        });
        for (name, value) in &findings.fields {
            report[name] = value.clone();
        }
        report
    }
}

fn time_spent(summary: &Summary) -> String {
    let Spent { wall_seconds, core_seconds, device_seconds, is_a_part } = summary.spent;
    let mut work = human::core_time(core_seconds);
    if device_seconds > 0.0 {
        work += &format!(", and {} on devices", human::duration(device_seconds));
    }
    let spent = format!("{} ({work})", human::duration(wall_seconds));
    if is_a_part { format!("about {spent}, without the later passes that the state holds") } else { spent }
}
