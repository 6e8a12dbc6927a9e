//! Recomputing a random sample of a state or a table.

use crate::fourier::{Fixed, sums_agree};
use crate::run::ledger::{CountLedger, Goal, Ledger, TotalLedger};
use crate::run::selected::{Selection, Shard, Shards};
use crate::run::state::{CountState, Engine, Numbering, State, TotalState};
use crate::sets::Order;
use rand::Rng;
use rand::seq::IteratorRandom;

pub struct Audit {
    /// What was sampled, in the singular and the plural.
    pub of: [&'static str; 2],
    /// How many there are in all.
    pub population: u32,
    /// The work that recomputes the sample.
    pub ledger: Ledger,
    pub sample: Sample,
}

/// The ids or steps that were picked, in rising order, each with what is held for it.
pub struct Sample(pub Vec<(u32, i64)>);

fn pick(held: impl Iterator<Item = (u32, i64)>, size: usize, rng: &mut impl Rng) -> Sample {
    let mut picked = held.sample(rng, size);
    picked.sort_unstable();
    Sample(picked)
}

impl Audit {
    pub fn of_state(state: &State, size: usize, rng: &mut impl Rng) -> Audit {
        match state {
            State::Count(count) if count.engine == Engine::Hash => {
                let sample = pick(count.known_counts().map(|(id, count)| (id, count as i64)), size, rng);
                Audit::of_counts(count.selection.order, sample, count.selection.len())
            }
            // A few classes, over just the steps that the state has done.
            State::Count(count) => {
                let size = if count.done.len() == 0 { 0 } else { size };
                let sample = pick(count.selection.ids.iter().zip(count.sums.iter().copied()), size, rng);
                let again = sample.empty_count(count.selection.order, Engine::Fourier);
                let ledger = CountLedger::new(again, Some(count.done.clone())).into();
                Audit { of: ["class", "classes"], population: count.selection.len(), ledger, sample }
            }
            State::Total(total) => {
                let again = TotalState::new(total.subject, total.subject.most_passes(), Shards::whole());
                let mut held = again.clone();
                held.absorb(total);
                let sample = pick(held.shares().map(|share| (share.step, share.value.into())), size, rng);
                let goal = Goal::Only(sample.0.iter().map(|&(step, _)| step).collect());
                let ledger = TotalLedger::new(again.clone(), again, goal).into();
                Audit { of: ["batch", "batches"], population: held.steps().done, ledger, sample }
            }
        }
    }

    /// By the hash engine, of counts that were picked among `population`.
    pub fn of_counts(order: Order, sample: Sample, population: u32) -> Audit {
        let ledger = Ledger::new(State::Count(sample.empty_count(order, Engine::Hash)));
        Audit { of: ["class", "classes"], population, ledger, sample }
    }
}

impl Sample {
    fn empty_count(&self, order: Order, engine: Engine) -> CountState {
        let selection = Selection::of_ids(order, self.0.iter().map(|&(id, _)| id));
        CountState::new(selection, engine, Shard::WHOLE)
    }

    /// A line for each one that came out differently in `again`, the state that the audit's ledger ended with.
    pub fn differences(&self, again: &State) -> Vec<String> {
        let difference = |(place, &(number, held)): (usize, &(u32, i64))| match again {
            State::Count(again) if again.engine == Engine::Hash => {
                let found = again.sums[place];
                (held != found).then(|| format!("class {number} holds {held}, recounted as {found}"))
            }
            State::Count(again) => (!sums_agree(held, again.sums[place], again.done.len())).then(|| {
                let [held, found] = [held, again.sums[place]].map(|sum| sum as f64 * Fixed::STEP);
                format!("class {number} holds {held:.6}, recomputed as {found:.6}")
            }),
            State::Total(again) => {
                let found = again.votes().standing(number).share()?;
                let step = Numbering::of(again.subject).step(number);
                (held != i64::from(found)).then(|| format!("{step} holds {held}, recomputed as {found}"))
            }
        };
        self.0.iter().enumerate().filter_map(difference).collect()
    }
}
