//! Recomputing a random sample of a state or a table.

use crate::fourier::{Fixed, sums_agree};
use crate::run::ledger::{CountLedger, Goal, Ledger, TotalLedger};
use crate::run::results::totals::passes_reported;
use crate::run::selected::{Selection, Shard, Shards};
use crate::run::state::{CountState, Engine, TotalState};
use crate::sets::Order;
use rand::Rng;
use rand::seq::IteratorRandom;

pub struct Audit<L: Ledger> {
    /// What was sampled, in the singular and the plural.
    pub of: [&'static str; 2],
    /// How many there are in all.
    pub population: u32,
    /// The work that recomputes the sample.
    pub ledger: L,
    pub sample: Sample,
    /// Compares the sample with the state that the ledger ends with.
    pub differences: fn(&Sample, &L::State) -> Vec<Difference>,
}

/// The ids or steps that were picked, in rising order, each with what is held for it.
pub type Sample = Vec<(u32, i64)>;

/// A class or a step that has come out differently.
pub struct Difference {
    pub number: u32,
    pub text: String,
}

fn pick(held: impl Iterator<Item = (u32, i64)>, size: usize, rng: &mut impl Rng) -> Sample {
    let mut picked = held.sample(rng, size);
    picked.sort_unstable();
    picked
}

/// Recomputes a few classes, over just the steps that the state has done.
pub fn of_count(state: &CountState, size: usize, rng: &mut impl Rng) -> Audit<CountLedger> {
    let Selection { order, ids, .. } = &state.selection;
    if state.engine == Engine::Hash {
        let sample = pick(state.known_counts().map(|(id, count)| (id, count as i64)), size, rng);
        return of_counts(*order, sample, ids.len());
    }
    let size = if state.done.len() == 0 { 0 } else { size };
    let sample = pick(ids.iter().zip(state.sums.iter().copied()), size, rng);
    let ledger =
        CountLedger::with_steps(empty_count(&sample, *order, Engine::Fourier), Some(state.done.clone()));
    Audit {
        of: ["class", "classes"],
        population: ids.len(),
        ledger,
        sample,
        differences: differences_in_classes,
    }
}

/// Recounts, by the hash engine, counts that were picked among `population`.
pub fn of_counts(order: Order, sample: Sample, population: u32) -> Audit<CountLedger> {
    let ledger = CountLedger::new(empty_count(&sample, order, Engine::Hash));
    Audit { of: ["class", "classes"], population, ledger, sample, differences: differences_in_classes }
}

/// Recomputes a few steps of the passes that the state's result rests on.
pub fn of_total(state: &TotalState, size: usize, rng: &mut impl Rng) -> Audit<TotalLedger> {
    let steps = passes_reported(state).into_iter().flat_map(|pass| state.steps_of_pass(pass));
    let held: Sample =
        steps.filter_map(|step| Some((step, state.votes().standing(step).share()?.into()))).collect();
    let population = held.len() as u32;
    let sample = pick(held.into_iter(), size, rng);
    let empty = TotalState::new(state.subject, state.passes, Shards::whole());
    let ledger =
        TotalLedger::new(empty.clone(), empty, Goal::Only(sample.iter().map(|&(step, _)| step).collect()));
    Audit { of: ["batch", "batches"], population, ledger, sample, differences: differences_in_shares }
}

fn empty_count(sample: &Sample, order: Order, engine: Engine) -> CountState {
    CountState::new(Selection::of_ids(order, sample.iter().map(|&(id, _)| id)), engine, Shard::WHOLE)
}

fn differences_in_classes(sample: &Sample, again: &CountState) -> Vec<Difference> {
    let difference = |(&(id, held), &found): (&(u32, i64), &i64)| {
        let text = match again.engine {
            Engine::Hash => (held != found).then(|| format!("class {id} holds {held}, recounted as {found}")),
            Engine::Fourier => {
                (!sums_agree(again.selection.order, held, found, again.done.len())).then(|| {
                    let [held, found] = [held, found].map(|sum| sum as f64 * Fixed::STEP);
                    format!("class {id} holds {held:.6}, recomputed as {found:.6}")
                })
            }
        };
        Some(Difference { number: id, text: text? })
    };
    sample.iter().zip(&again.sums).filter_map(difference).collect()
}

fn differences_in_shares(sample: &Sample, again: &TotalState) -> Vec<Difference> {
    let numbering = again.subject.numbering();
    let difference = |&(step, held): &(u32, i64)| {
        let found = again.votes().standing(step).share().filter(|&found| i64::from(found) != held)?;
        Some(Difference {
            number: step,
            text: format!("{} holds {held}, recomputed as {found}", numbering.step(step)),
        })
    };
    sample.iter().filter_map(difference).collect()
}
