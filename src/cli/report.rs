//! A run's result or progress, as `count`, `merge` and `status` print it.

use crate::cli::exit::{Exit, usage};
use crate::cli::terminal::{Ui, human};
use crate::run::per_class::{self, Destination};
use crate::run::{Counts, JobTotal, Machine, Shard, State, Store, Yield};
use crate::sets::Order;
use anyhow::Result;
use serde_json::{Value, json};
use std::path::Path;

/// What only a complete run has.
struct Totals {
    count: u128,
    published: Option<u128>,
    jobs: Option<Vec<JobTotal>>,
    max_round_off: Option<f64>,
    digest: String,
}

/// Checked before the work, so that none is lost to a bad path.
pub fn per_class_destination(path: Option<&Path>, state: Option<&Path>) -> Result<Option<Destination>> {
    if path.zip(state).is_some_and(|(path, state)| Store::uses(state, path)) {
        return Err(usage("--per-class and --state must be different files"));
    }
    path.map(Destination::check).transpose()
}

/// Fails if a published figure differs, or the per-class file cannot be written.
pub fn print(
    state: &State,
    per_class: Option<&Destination>,
    file: Option<&Path>,
    machine: Machine,
    ui: Ui,
) -> Result<Exit> {
    let mut totals = None;
    let mut errors = Vec::new();
    if state.is_complete() {
        let counts = exact_counts(state, machine, ui)?;
        let written = per_class.map(|destination| destination.write(&counts));
        let written =
            written.and_then(|outcome| outcome.map_err(|error| errors.push(format!("{error:#}"))).ok());
        errors.extend(counts.mismatches().into_iter().map(|mismatch| format!("mismatch: {mismatch}")));
        totals = Some(Totals {
            count: counts.total(),
            published: counts.published_total(),
            jobs: state.selection.jobs.map(|jobs| counts.by_job(jobs)),
            max_round_off: counts.max_round_off,
            digest: written.map_or_else(|| per_class::digest(&counts), Ok)?,
        });
    }
    let printed = match ui.json {
        true => ui.print(as_json(state, totals.as_ref(), file)),
        false => print_text(state, totals.as_ref(), file, machine, ui),
    };
    errors.iter().for_each(|error| ui.error(error));
    if errors.is_empty() { printed.map(|()| Exit::Done) } else { Ok(Exit::Failed) }
}

pub fn exact_counts(state: &State, machine: Machine, ui: Ui) -> Result<Counts<'_>> {
    let counts = Counts::of(state, machine.simd)?;
    for id in &counts.recounted {
        ui.warn(format!(
            "the sum of class {id} was not close to an integer, so the hash engine recounted it"
        ));
    }
    Ok(counts)
}

fn partial_sum(state: &State) -> f64 {
    let Yield::Classes(rules) = state.engine.rules().yields();
    state.sums.iter().map(|&sum| i128::from(sum)).sum::<i128>() as f64 * rules.unit()
}

/// Counts can pass 2⁵³, which many JSON readers would round.
pub fn decimal(number: Option<u128>) -> Value {
    number.map(|number| number.to_string()).into()
}

fn as_json(state: &State, totals: Option<&Totals>, file: Option<&Path>) -> Value {
    let selection = &state.selection;
    let count = totals.map(|totals| totals.count);
    let job = |job: &JobTotal| {
        let count = job.count.to_string();
        let published = decimal(job.published);
        json!({"job": job.job, "count": count, "published": published})
    };
    let jobs = totals.and_then(|totals| totals.jobs.as_ref());
    let core_seconds = state.projected_core_seconds(state.total_steps());
    json!({
        "order": selection.order.n(),
        "engine": state.engine_name(),
        "classes": selection.len(),
        "steps": state.steps(),
        "steps_done": state.done.len(),
        "total_steps": state.total_steps(),
        "shard": (state.shard != Shard::WHOLE).then(|| state.shard.to_string()),
        "complete": state.is_complete(),
        "count": decimal(count),
        "published": decimal(totals.and_then(|totals| totals.published)),
        "squares": decimal(count.filter(|_| selection.is_all()).map(|count| selection.order.squares(count))),
        "jobs": jobs.map(|jobs| jobs.iter().map(job).collect::<Vec<Value>>()),
        "partial_sum": partial_sum(state),
        "max_round_off": totals.and_then(|totals| totals.max_round_off),
        "digest": totals.map(|totals| &totals.digest),
        "version": env!("CARGO_PKG_VERSION"),
        "seconds": state.seconds,
        "projected_core_hours": core_seconds.map(|seconds| seconds / 3600.0),
        "file": file.map(Path::to_string_lossy),
    })
}

fn print_text(
    state: &State,
    totals: Option<&Totals>,
    file: Option<&Path>,
    machine: Machine,
    ui: Ui,
) -> Result<()> {
    let heading = file.map_or_else(|| "Count of".to_string(), |file| format!("{}:", file.display()));
    ui.print(format_args!("{heading} {}", state.describe()))?;
    let jobs =
        totals.and_then(|totals| totals.jobs.as_deref()).filter(|jobs| jobs.len() > 1).unwrap_or_default();
    let labels: Vec<String> = jobs.iter().map(|job| format!("job {}", job.job)).collect();
    let mut fields = vec![("classes", human::grouped(state.selection.len()))];
    fields.extend(
        labels
            .iter()
            .zip(jobs)
            .map(|(label, job)| (label.as_str(), human::compared(job.count, job.published))),
    );
    fields.extend(match totals {
        Some(totals) => result_fields(state.selection.order, state.selection.is_all(), totals),
        None => progress_fields(state, machine),
    });
    fields.push((
        "time spent",
        format!("{} ({})", human::duration(state.seconds), human::core_time(state.core_seconds)),
    ));
    ui.print_fields(&fields)
}

fn result_fields(order: Order, all: bool, totals: &Totals) -> Vec<(&'static str, String)> {
    let mut fields = vec![("canonical squares", human::compared(totals.count, totals.published))];
    if all {
        fields[0].0 = "canonical squares |C|";
        let squares =
            human::compared(order.squares(totals.count), totals.published.map(|count| order.squares(count)));
        fields.push(("semi-magic squares |Q|", squares));
    }
    fields.extend(totals.max_round_off.map(|distance| ("largest round-off", format!("{distance:.6}"))));
    fields.push(("digest", totals.digest.clone()));
    fields
}

fn progress_fields(state: &State, machine: Machine) -> Vec<(&'static str, String)> {
    let done = state.done.len();
    let steps = state.steps();
    let standing = match state.is_finished() {
        true => "this shard is finished, and `semimagic merge` adds it to the others".to_string(),
        false => format!("{:.1}%", (1000.0 * f64::from(done) / f64::from(steps)).floor() / 10.0),
    };
    let mut fields = vec![
        ("steps done", format!("{} of {}; {standing}", human::grouped(done), human::grouped(steps))),
        ("partial sum", format!("{:.10e} (not a count)", partial_sum(state))),
    ];
    if !state.is_finished() {
        let cores = machine.busy_cores();
        let left = state.projected_core_seconds(steps - done).map(|core_seconds| {
            let time = human::duration(core_seconds / cores as f64);
            let on = human::counted(cores as u64, "core", "cores");
            format!("about {time} on {on} ({}, projected)", human::core_time(core_seconds))
        });
        fields.push(("time left", left.unwrap_or_else(|| "unknown until a step is saved".to_string())));
    }
    fields
}
