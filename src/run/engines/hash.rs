//! The hash engine in a run: a step is a class, and its sum is the class's count.

use super::{CLASS, ClassRules, Engine, Noun, Rules, Yield};
use crate::fourier::Fixed;
use crate::hash::Counter;
use crate::run::work::{Crew, Needs};
use crate::run::{Audit, Counts, Machine, Selection, Shard, State, run_to_end};
use crate::sets::{Classes, Order};
use crate::simd::Simd;
use anyhow::Result;
use rand::Rng;
use rand::seq::IteratorRandom;

/// Beyond this, one class has too few buckets to keep its threads busy.
const MOST_THREADS_ON_A_CLASS: usize = 16;

pub struct Hash;

impl Rules for Hash {
    fn name(&self) -> &'static str {
        "hash"
    }

    fn file_code(&self) -> u32 {
        0
    }

    fn step(&self) -> Noun {
        CLASS
    }

    fn steps_a_pass(&self, selection: &Selection) -> u32 {
        selection.len()
    }

    fn is_long(&self, selection: &Selection) -> bool {
        selection.order == Order::SIX && selection.len() >= 30
    }

    fn sums(&self, selection: &Selection) -> usize {
        selection.len() as usize
    }

    fn holds(&self, state: &State, place: usize) -> bool {
        state.done.contains(place as u32)
    }

    /// Classes with low ids are the slowest. In golden-ratio order, any start of the list is a fair sample
    /// of the whole, and the time to go is right from the first steps on.
    fn queue(&self, steps: Vec<u32>) -> Vec<u32> {
        let len = steps.len();
        let golden = (len as f64 * 0.618) as usize;
        let stride = (golden..len).find(|&stride| gcd(stride, len) == 1).unwrap_or(1);
        (0..len).map(|turn| steps[(len / 2 + turn * stride) % len]).collect()
    }

    fn work(&self, crew: &Crew) -> Result<()> {
        let order = crew.selection.order;
        let ids: Vec<u32> = crew.selection.ids.iter().collect();
        let threads = crew.machine.threads;
        let few_classes = order == Order::SIX && crew.steps_to_do() < 4 * threads;
        let wanted = if few_classes { threads.div_ceil(MOST_THREADS_ON_A_CLASS) } else { threads };
        // When memory allows only a few workers, they take no more threads than they can use.
        let threads_of = |workers: usize| {
            let is_short = workers < wanted.min(crew.steps_to_do());
            if is_short { threads.min(workers * MOST_THREADS_ON_A_CLASS) } else { threads }
        };
        let needs = Needs {
            workers: wanted,
            threads: &threads_of,
            bytes: &|workers| {
                workers as u64 * Counter::memory_bytes(order, threads_of(workers).div_ceil(workers))
            },
            most_bytes: u64::MAX,
            plan_bytes: 0,
            terms: None,
        };
        crew.on_workers(&needs, || {
            let mut counter = Counter::new(order, crew.machine.simd)?;
            while let Some(&[step]) = crew.take_steps(1) {
                let class = Classes::of(order).set(ids[step as usize]);
                crew.do_steps(|| counter.count(class), |state, count| state.add_step(step, count))?;
            }
            Ok(())
        })
    }

    fn audit(&self, state: &State, sample: usize, rng: &mut dyn Rng, machine: Machine) -> Result<Audit> {
        let mut picked = self.known_counts(state).into_iter().sample(rng, sample);
        picked.sort_unstable();
        audit_counts(state.selection.order, &picked, state.selection.len(), machine)
    }

    fn yields(&self) -> Yield {
        Yield::Classes(&Hash)
    }
}

impl ClassRules for Hash {
    fn unit(&self) -> f64 {
        1.0
    }

    fn known_counts(&self, state: &State) -> Vec<(u32, u64)> {
        let places = state.selection.ids.iter().enumerate();
        let counted = places.filter(|&(place, _)| self.holds(state, place));
        counted.map(|(place, id)| (id, state.sums[place] as u64)).collect()
    }

    fn counts<'a>(&self, state: &'a State, _: Simd) -> Result<Counts<'a>> {
        let values = state.sums.iter().map(|&count| count as u64).collect();
        Ok(Counts { selection: &state.selection, values, max_round_off: None, recounted: Vec::new() })
    }

    fn fixed_point(&self, sum: i64) -> Fixed {
        Fixed::from_count(sum)
    }

    fn finished(&self, selection: Selection, sums: &[Fixed]) -> State {
        State::finished(selection, Engine::Hash, sums.iter().map(|sum| sum.nearest()).collect())
    }
}

/// Recounts classes that were picked among `population`. `counts` is sorted by id.
pub fn audit_counts(order: Order, counts: &[(u32, u64)], population: u32, machine: Machine) -> Result<Audit> {
    let selection = Selection::of_ids(order, counts.iter().map(|&(id, _)| id));
    let again = run_to_end(State::new(selection, Engine::Hash, Shard::WHOLE), machine)?;
    let mut audit = Audit::new(CLASS, counts.len(), population);
    for (&(id, count), again) in counts.iter().zip(again.sums) {
        if count != again as u64 {
            audit.differences.push(format!("class {id} holds {count}, recounted as {again}"));
        }
    }
    Ok(audit)
}

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scattering_keeps_every_step() {
        for len in 0..200 {
            let mut steps = Hash.queue(Vec::from_iter(0..len));
            steps.sort();
            assert!(steps.into_iter().eq(0..len));
        }
    }
}
