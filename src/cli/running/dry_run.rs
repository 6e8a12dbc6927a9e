//! `--dry-run`: the plan, and a time projected from a short trial.

use super::{Counting, MainLoop, hints};
use crate::cli::exit::Exit;
use crate::cli::report::Summary;
use crate::cli::terminal::{Ui, human};
use crate::machine::{Machine, cores};
use crate::run::ledger::Ledger;
use crate::run::selected::Shard;
use crate::run::state::{CountState, Engine, State, TotalState};
use anyhow::{Context, Result};
use serde_json::json;
use std::time::Duration;

const TRIAL: Duration = Duration::from_secs(2);

pub fn run(main_loop: &MainLoop, state: State, machine: Machine, ui: Ui) -> Result<Exit> {
    let Summary { order, engine, classes, steps, total_steps, shard, .. } = Summary::of(&state);
    let heading = format!("Plan for {}", state.describe());
    // A shard may have no steps to try.
    let (size, whole) = match state {
        State::Count(count) => {
            (("classes", human::grouped(classes)), State::Count(CountState { shard: Shard::WHOLE, ..count }))
        }
        State::Total(total) => {
            (("passes", total.passes.to_string()), State::Total(TotalState { shard: Shard::WHOLE, ..total }))
        }
    };
    let mut trial = Counting::start(Ledger::new(whole), None, machine, ui)?;
    trial.trial = Some(TRIAL);
    if let Exit::Signal(stop) = main_loop.run(&mut trial)? {
        return Ok(Exit::Signal(stop));
    }
    let (layout, step_seconds) =
        trial.driver.layout.zip(trial.step_seconds()).context("the trial did no step")?;
    let core_seconds = step_seconds * f64::from(total_steps);
    let term_seconds = layout.needs.terms.map(|terms| step_seconds / terms as f64);
    let hint = hints::other_way(&trial.driver.ledger.state, term_seconds);
    if ui.json {
        hint.into_iter().for_each(|hint| ui.note(hint));
        ui.print(json!({
            "order": order.n(),
            "engine": engine,
            "classes": classes,
            "steps": steps.asked,
            "total_steps": total_steps,
            "memory_bytes": layout.memory_bytes,
            "projected_core_hours": core_seconds / 3600.0,
        }))?;
        return Ok(Exit::Done);
    }
    let projected = |core_seconds: f64| {
        let here = human::duration(core_seconds / trial.cores_at_work());
        let cores = human::counted(layout.threads.min(cores()) as u64, "core", "cores");
        format!("{}; {here} on {cores} here", human::core_time(core_seconds))
    };
    let [one, many] = if engine == Engine::Hash.name() { ["class", "classes"] } else { ["batch", "batches"] };
    let mut fields = vec![
        size,
        ("engine", format!("{engine}, with {}", machine.simd.name())),
        ("steps", human::counted(steps.asked, one, many)),
        ("memory", format!("{} MB", human::grouped(layout.memory_bytes.div_ceil(1_000_000)))),
        ("projected time", projected(step_seconds * f64::from(steps.asked))),
    ];
    if shard != Shard::WHOLE {
        fields.push(("for all shards", projected(core_seconds)));
    }
    ui.print(heading)?;
    ui.print_fields(&fields)?;
    hint.into_iter().try_for_each(|hint| ui.print(hint))?;
    Ok(Exit::Done)
}
