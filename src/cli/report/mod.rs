//! A run's result or progress, as `count`, `total`, `merge` and `status` print it.

mod classes;
mod passes;

pub use classes::exact_counts;
pub use passes::PassAnnouncer;

use crate::cli::exit::{Exit, usage};
use crate::cli::terminal::{Ui, human};
use crate::machine::Machine;
use crate::run::disk::Store;
use crate::run::results::tables::{self, Destination, Table};
use crate::run::selected::Shard;
use crate::run::state::{State, Steps};
use crate::sets::{Classes, Order};
use anyhow::Result;
use serde_json::{Value, json};
use std::path::Path;

/// What can be said of any run.
pub struct Summary {
    pub order: Order,
    pub engine: &'static str,
    pub classes: u32,
    pub shard: Shard,
    pub steps: Steps,
    pub total_steps: u32,
    /// Of any pass.
    steps_held: u32,
    seconds: f64,
    core_seconds: f64,
}

impl Summary {
    pub fn of(state: &State) -> Summary {
        match state {
            State::Count(count) => Summary {
                order: count.selection.order,
                engine: count.engine_name(),
                classes: count.selection.len(),
                shard: count.shard,
                steps: count.steps(),
                total_steps: count.total_steps(),
                steps_held: count.done.len(),
                seconds: count.seconds,
                core_seconds: count.core_seconds,
            },
            State::Total(total) => Summary {
                order: total.order,
                engine: "modular",
                classes: Classes::of(total.order).count(),
                shard: total.shard,
                steps: total.steps(),
                total_steps: total.total_steps(),
                steps_held: total.shares.len() as u32,
                seconds: total.seconds,
                core_seconds: total.core_seconds,
            },
        }
    }

    pub fn is_complete(&self) -> bool {
        self.steps.done == self.total_steps
    }

    /// The processor time that this many steps take, going by those done.
    fn projected_core_seconds(&self, steps: u32) -> Option<f64> {
        (self.steps_held > 0).then(|| self.core_seconds / f64::from(self.steps_held) * f64::from(steps))
    }
}

/// What a run has found, beyond how far it has got.
#[derive(Default)]
struct Findings {
    /// Labelled lines for people.
    lines: Vec<(String, String)>,
    /// The JSON fields that are not `null`.
    fields: Vec<(&'static str, Value)>,
    /// Each makes the command fail, after the report.
    errors: Vec<String>,
}

impl Findings {
    fn line(&mut self, label: impl Into<String>, text: String) {
        self.lines.push((label.into(), text));
    }

    fn field(&mut self, name: &'static str, value: impl Into<Value>) {
        self.fields.push((name, value.into()));
    }

    /// The count of a whole order.
    fn add_total(&mut self, order: Order, count: u128, published: Option<u128>) {
        let squares = order.squares(count);
        self.line("canonical squares |C|", human::compared(count, published));
        self.line(
            "semi-magic squares |Q|",
            human::compared(squares, published.map(|count| order.squares(count))),
        );
        self.field("squares", decimal(Some(squares)));
    }

    /// Writes the table, if it has a destination, and returns its digest if it did.
    fn write(&mut self, table: &dyn Table, destination: Option<&Destination>) -> Option<String> {
        destination?.write(table).map_err(|error| self.errors.push(format!("{error:#}"))).ok()
    }

    /// For the table of a complete run.
    fn write_and_digest(&mut self, table: &dyn Table, destination: Option<&Destination>) -> Result<()> {
        let digest = self.write(table, destination).map_or_else(|| tables::digest(table), Ok)?;
        self.line("digest", digest.clone());
        self.field("digest", digest);
        Ok(())
    }

    /// For a run that is not complete.
    fn add_progress(&mut self, summary: &Summary, cores: usize) {
        let Steps { asked: steps, done } = summary.steps;
        let standing = if done == steps {
            "this shard is finished, and `semimagic merge` adds it to the others".to_string()
        } else {
            format!("{:.1}%", (1000.0 * f64::from(done) / f64::from(steps)).floor() / 10.0)
        };
        self.line("steps done", format!("{} of {}; {standing}", human::grouped(done), human::grouped(steps)));
        if done < steps {
            let left = summary.projected_core_seconds(steps - done).map(|core_seconds| {
                let time = human::duration(core_seconds / cores as f64);
                let on = human::counted(cores as u64, "core", "cores");
                format!("about {time} on {on} ({}, projected)", human::core_time(core_seconds))
            });
            self.line("time left", left.unwrap_or_else(|| "unknown until a step is saved".to_string()));
        }
    }
}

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

/// Fails if a published figure differs, or the table cannot be written.
pub fn print(
    state: &State,
    table: Option<&Destination>,
    file: Option<&Path>,
    machine: Machine,
    ui: Ui,
) -> Result<Exit> {
    let summary = Summary::of(state);
    let mut findings = match state {
        State::Count(count) => classes::findings(count, table, machine.simd, ui)?,
        State::Total(total) => passes::findings(total, table, machine.simd, ui)?,
    };
    if !summary.is_complete() {
        findings.add_progress(&summary, machine.busy_cores());
    }
    let spent = format!("{} ({})", human::duration(summary.seconds), human::core_time(summary.core_seconds));
    findings.line("time spent", spent);
    let printed = if ui.json {
        ui.print(as_json(&summary, &findings, file))
    } else {
        print_text(state, &findings, file, ui)
    };
    findings.errors.iter().for_each(|error| ui.error(error));
    printed.map(|()| Exit::unless(!findings.errors.is_empty()))
}

/// Counts can pass 2⁵³, which many JSON readers would round.
pub fn decimal(number: Option<u128>) -> Value {
    number.map(|number| number.to_string()).into()
}

fn as_json(summary: &Summary, findings: &Findings, file: Option<&Path>) -> Value {
    let core_seconds = summary.projected_core_seconds(summary.total_steps);
    let mut report = json!({
        "order": summary.order.n(),
        "engine": summary.engine,
        "classes": summary.classes,
        "steps": summary.steps.asked,
        "steps_done": summary.steps.done,
        "total_steps": summary.total_steps,
        "shard": (summary.shard != Shard::WHOLE).then(|| summary.shard.to_string()),
        "complete": summary.is_complete(),
        "count": null,
        "published": null,
        "squares": null,
        "jobs": null,
        "partial_sum": null,
        "max_round_off": null,
        "digest": null,
        "version": env!("CARGO_PKG_VERSION"),
        "seconds": summary.seconds,
        "projected_core_hours": core_seconds.map(|seconds| seconds / 3600.0),
        "file": file.map(Path::to_string_lossy),
    });
    for (name, value) in &findings.fields {
        report[name] = value.clone();
    }
    report
}

fn print_text(state: &State, findings: &Findings, file: Option<&Path>, ui: Ui) -> Result<()> {
    let heading = file.map_or_else(|| "Count of".to_string(), |file| format!("{}:", file.display()));
    ui.print(format_args!("{heading} {}", state.describe()))?;
    let lines: Vec<(&str, String)> =
        findings.lines.iter().map(|(label, text)| (&**label, text.clone())).collect();
    ui.print_fields(&lines)
}
