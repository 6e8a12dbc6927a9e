//! Recomputing a few classes of a state, over just the steps that it has done.

use crate::fourier::Fixed;
use crate::run::{Engine, Machine, Selection, Shard, State, run_to_end};
use crate::sets::Order;
use anyhow::Result;
use rand::Rng;
use rand::seq::IteratorRandom;

/// What a recomputation found.
pub struct Audit {
    pub classes: usize,
    /// A line for each class that came out differently.
    pub differences: Vec<String>,
}

pub fn audit_state(state: &State, sample: usize, rng: &mut impl Rng, machine: Machine) -> Result<Audit> {
    let mut picked = match state.engine {
        Engine::Hash => state.counted_classes().sample(rng, sample),
        Engine::Fourier if state.done.len() == 0 => Vec::new(),
        Engine::Fourier => state.selection.ids.iter().zip(state.sums.iter().copied()).sample(rng, sample),
    };
    picked.sort_unstable();
    match state.engine {
        _ if picked.is_empty() => Ok(Audit { classes: 0, differences: Vec::new() }),
        Engine::Hash => audit_counts(state.selection.order, &picked, machine),
        Engine::Fourier => audit_sums(state, &picked, machine),
    }
}

/// Recounts classes with the hash engine. `counts` is sorted by id.
pub fn audit_counts(order: Order, counts: &[(u32, i64)], machine: Machine) -> Result<Audit> {
    let selection = Selection::of_ids(order, counts.iter().map(|&(id, _)| id));
    let again = run_to_end(State::new(selection, Engine::Hash, Shard::WHOLE), machine)?;
    let differing = counts.iter().zip(again.sums).filter(|&(&(_, count), again)| count != again);
    let differences =
        differing.map(|((id, count), again)| format!("class {id} holds {count}, recounted as {again}"));
    Ok(Audit { classes: counts.len(), differences: differences.collect() })
}

fn audit_sums(state: &State, sums: &[(u32, i64)], machine: Machine) -> Result<Audit> {
    let selection = Selection::of_ids(state.selection.order, sums.iter().map(|&(id, _)| id));
    let mut again = State::new(selection, Engine::Fourier, state.shard);
    // What the state has not done counts as done here, and so is left out.
    again.done = state.shard.steps(state.total_steps()).filter(|&step| !state.done.contains(step)).collect();
    let again = run_to_end(again, machine)?;
    let differing =
        sums.iter().zip(again.sums).filter(|&(&(_, sum), again)| !agree(sum, again, state.done.len()));
    let differences = differing.map(|(&(id, sum), again)| {
        format!(
            "class {id} holds {:.6}, recomputed as {:.6}",
            sum as f64 * Fixed::STEP,
            again as f64 * Fixed::STEP
        )
    });
    Ok(Audit { classes: sums.len(), differences: differences.collect() })
}

/// Plans and instruction sets add in different orders, so a share may round the other way, and the
/// large shares of the first batches differ in their last bits.
pub fn agree(sum: i64, other: i64, batches: u32) -> bool {
    sum.abs_diff(other) as f64 <= 4.0 * f64::from(batches).sqrt() + 1e-14 * (sum as f64).abs()
}
