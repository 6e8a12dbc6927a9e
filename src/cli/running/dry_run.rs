//! `--dry-run`: the plan, and a time projected from a short trial.

use super::{Limit, Watch, Watched, hints};
use crate::cli::exit::Exit;
use crate::cli::terminal::{Signals, Ui, human};
use crate::run::{Machine, Shard, State, Yield};
use anyhow::{Context, Result};
use serde_json::json;
use std::time::Duration;

const TRIAL: Duration = Duration::from_secs(2);

pub fn run(state: State, machine: Machine, signals: &Signals, ui: Ui) -> Result<Exit> {
    // A shard may have no steps to try.
    let shard = state.shard;
    let steps = state.steps();
    let watch = Watch { ui, machine, signals, limit: Limit::Trial(TRIAL) };
    let Watched { state: trial, exit, layout, cores_at_work } =
        watch.run(State { shard: Shard::WHOLE, ..state }, None)?;
    if let Exit::Signal(_) = exit {
        return Ok(exit);
    }
    let (layout, step_seconds) =
        layout.zip(trial.projected_core_seconds(1)).context("the trial did no step")?;
    let state = State { shard, ..trial };
    let core_seconds = step_seconds * f64::from(state.total_steps());
    let hint = hints::other_way(&state, layout.terms.map(|terms| step_seconds / terms as f64));
    if ui.json {
        hint.into_iter().for_each(|hint| ui.note(hint));
        ui.print(json!({
            "order": state.selection.order.n(),
            "engine": state.engine_name(),
            "classes": state.selection.len(),
            "steps": steps,
            "total_steps": state.total_steps(),
            "memory_bytes": layout.memory_bytes,
            "projected_core_hours": core_seconds / 3600.0,
        }))?;
        return Ok(Exit::Done);
    }
    let projected = |core_seconds: f64| {
        let here = human::duration(core_seconds / cores_at_work.unwrap_or(1.0));
        let cores = human::counted(layout.cores as u64, "core", "cores");
        format!("{}; {here} on {cores} here", human::core_time(core_seconds))
    };
    let step = state.engine.rules().step();
    let mut fields = vec![
        match state.engine.rules().yields() {
            Yield::Classes(_) => ("classes", human::grouped(state.selection.len())),
            Yield::Total => ("passes", state.passes.asked.to_string()),
        },
        ("engine", format!("{}, with {}", state.engine_name(), machine.simd.name())),
        ("steps", human::counted(steps, step.one, step.many)),
        ("memory", format!("{} MB", human::grouped(layout.memory_bytes.div_ceil(1_000_000)))),
        ("projected time", projected(step_seconds * f64::from(steps))),
    ];
    if shard != Shard::WHOLE {
        fields.push(("for all shards", projected(core_seconds)));
    }
    ui.print(format_args!("Plan for {}", state.describe()))?;
    ui.print_fields(&fields)?;
    hint.into_iter().try_for_each(|hint| ui.print(hint))?;
    Ok(Exit::Done)
}
