//! `--dry-run`: the plan, and a time projected from a short trial.

use super::{Counting, LongRun, hints};
use crate::cli::exit::Exit;
use crate::cli::report::Summary;
use crate::cli::terminal::human;
use crate::gpu::Device;
use crate::machine::cores;
use crate::run::ledger::Ledger;
use crate::run::selected::{Shard, Shards};
use crate::run::state::{CountState, Engine, State, TotalState};
use anyhow::{Context, Result};
use serde_json::json;
use std::time::Duration;

const TRIAL: Duration = Duration::from_secs(2);

pub fn run(run: &LongRun<'_>, ledger: &Ledger) -> Result<Exit> {
    let LongRun { machine, ui, .. } = *run;
    let state = ledger.known_state(0.0);
    let steps = ledger.steps();
    let Summary { order, engine, classes, steps: steps_of_shard, total_steps, shards, .. } =
        Summary::of(&state);
    // The trial starts from nothing, since the run itself may have no steps to try.
    let (size, whole) = match &state {
        State::Count(count) => {
            let whole = CountState::new(count.selection.clone(), count.engine, Shard::WHOLE);
            (("classes", human::grouped(count.selection.len())), State::Count(whole))
        }
        State::Total(total) => {
            let whole = TotalState::new(total.subject, total.passes, Shards::whole());
            let size = if total.subject.has_primes() {
                ("passes", total.passes.to_string())
            } else {
                ("classes", human::grouped(total_steps))
            };
            (size, State::Total(whole))
        }
    };
    let mut trial = Counting::start(Ledger::new(whole), None, machine, &run.devices, ui)?;
    trial.trial = Some(TRIAL);
    if let Exit::Signal(stop) = run.main_loop.run(&mut trial)? {
        return Ok(Exit::Signal(stop));
    }
    let (layout, pace) = trial.driver.layout.zip(trial.pace()).context("the trial did no step")?;
    let step_seconds = pace.core_seconds;
    let core_seconds = step_seconds * f64::from(total_steps);
    let core_seconds_left = step_seconds * f64::from(steps.left());
    let term_seconds = layout.needs.terms.map(|terms| step_seconds / terms as f64);
    let hint = hints::other_way(&state, term_seconds);
    if ui.json {
        hint.into_iter().for_each(|hint| ui.note(hint));
        ui.print(json!({
            "order": order,
            "engine": engine,
            "classes": classes,
            "steps": steps_of_shard.asked,
            "steps_done": steps.done,
            "total_steps": total_steps,
            "memory_bytes": layout.memory_bytes,
            "projected_core_hours": core_seconds / 3600.0,
            "projected_core_hours_left": core_seconds_left / 3600.0,
            "projected_hours_left": pace.seconds * f64::from(steps.left()) / 3600.0,
        }))?;
        return Ok(Exit::Done);
    }
    let projected = |steps: u32| {
        let here = human::duration(pace.seconds * f64::from(steps));
        let core_time = human::core_time(step_seconds * f64::from(steps));
        if pace.has_devices {
            return format!("{here} here; without the devices, {core_time}");
        }
        format!(
            "{core_time}; {here} on {} here",
            human::counted(layout.threads.min(cores()) as u64, "core", "cores")
        )
    };
    let [one, many] = if engine == Engine::Hash.name() { ["class", "classes"] } else { ["batch", "batches"] };
    let done = if steps.done > 0 {
        format!(", of which {} are left", human::grouped(steps.left()))
    } else {
        String::new()
    };
    let mut fields = vec![
        size,
        ("engine", format!("{engine}, with {}", machine.simd.name())),
        ("steps", format!("{}{done}", human::counted(steps.asked, one, many))),
        ("memory", format!("{} MB", human::grouped(layout.memory_bytes.div_ceil(1_000_000)))),
        (if steps.done > 0 { "projected time left" } else { "projected time" }, projected(steps.left())),
    ];
    if pace.has_devices {
        fields.push((
            "devices",
            run.devices.devices.iter().map(Device::label).collect::<Vec<String>>().join("\n"),
        ));
    }
    if !shards.is_whole() {
        fields.push(("for all shards", projected(total_steps)));
    }
    ui.print(format_args!("Plan for {}", state.describe()))?;
    ui.print_fields(&fields)?;
    hint.into_iter().try_for_each(|hint| ui.print(hint))?;
    Ok(Exit::Done)
}
