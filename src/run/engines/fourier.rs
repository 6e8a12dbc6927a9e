//! The Fourier engine in a run: a step is a batch, and it adds to the fixed-point sum of every class.

use super::{BATCH, CLASS, ClassRules, Engine, Noun, Rules, Yield};
use crate::fourier::{Fixed, Plan, PlanKind, batches, group};
use crate::hash::Counter;
use crate::run::results::FIND_THE_FAULT;
use crate::run::work::{Crew, Needs};
use crate::run::{Audit, Counts, Machine, Selection, State, run_to_end};
use crate::sets::{Classes, Order};
use crate::simd::Simd;
use anyhow::{Result, ensure};
use rand::Rng;
use rand::seq::IteratorRandom;

/// What the plan and the workers may take together. The rest of 1.5 GB is for the state.
const MOST_BYTES: u64 = 1_300_000_000;
/// Small batches are taken several at a time, about this many terms' worth, to spare the state's lock.
const TERMS_AT_A_TIME: u64 = 4_000_000;
/// A sum further than this from an integer is not believed.
const MOST_ROUND_OFF: f64 = 0.05;
const MOST_RECOUNTS: usize = 100;

pub struct Fourier;

impl Rules for Fourier {
    fn name(&self) -> &'static str {
        "fourier"
    }

    fn file_code(&self) -> u32 {
        1
    }

    fn step(&self) -> Noun {
        BATCH
    }

    fn steps_a_pass(&self, selection: &Selection) -> u32 {
        batches(selection.order)
    }

    fn is_long(&self, selection: &Selection) -> bool {
        selection.order == Order::SIX && selection.len() >= 3
    }

    fn sums(&self, selection: &Selection) -> usize {
        selection.len() as usize
    }

    fn holds(&self, _: &State, _: usize) -> bool {
        true
    }

    fn work(&self, crew: &Crew) -> Result<()> {
        let ids: Vec<u32> = crew.selection.ids.iter().collect();
        let kind = PlanKind::for_classes(ids.len());
        let plan = Plan::new(crew.selection.order, &ids, kind);
        let (wanted, threads_each) = match kind {
            PlanKind::Sweep => (1, crew.machine.threads),
            PlanKind::Listed => (crew.machine.busy_cores(), 1),
        };
        let needs = Needs {
            workers: wanted,
            threads: &|workers| workers * threads_each,
            bytes: &|workers| workers as u64 * plan.worker_bytes(threads_each),
            most_bytes: MOST_BYTES.saturating_sub(plan.bytes()),
            plan_bytes: plan.bytes(),
            terms: Some(plan.terms()),
        };
        let at_a_time = (TERMS_AT_A_TIME / plan.terms()).max(1) as usize;
        crew.on_workers(&needs, || {
            let mut worker = plan.worker(crew.machine.simd)?;
            let mut shares = plan.empty_sums()?;
            while let Some(batches) = crew.take_steps(at_a_time) {
                let shares = &mut shares[..];
                let worker = &mut worker;
                let compute = move || {
                    let orbit_sizes = batches.iter().map(|&batch| worker.add_batch(batch, shares)).sum();
                    Ok((shares, orbit_sizes))
                };
                crew.do_steps(compute, |state, (shares, orbit_sizes)| {
                    state.mark_done(batches)?;
                    state.add_shares(shares, orbit_sizes);
                    Ok(())
                })?;
            }
            Ok(())
        })
    }

    /// Recomputes a few classes, over just the steps that the state has done.
    fn audit(&self, state: &State, sample: usize, rng: &mut dyn Rng, machine: Machine) -> Result<Audit> {
        let population = state.selection.len();
        if state.done.len() == 0 {
            return Ok(Audit::new(CLASS, 0, population));
        }
        let mut picked = state.selection.ids.iter().zip(state.sums.iter().copied()).sample(rng, sample);
        picked.sort_unstable();
        let selection = Selection::of_ids(state.selection.order, picked.iter().map(|&(id, _)| id));
        let mut again = State::new(selection, Engine::Fourier, state.shard);
        // What the state has not done counts as done here, and so is left out.
        again.done = state.steps_left().collect();
        let again = run_to_end(again, machine)?;
        let mut audit = Audit::new(CLASS, picked.len(), population);
        for ((id, sum), again) in picked.into_iter().zip(again.sums) {
            if !sums_agree(sum, again, state.done.len()) {
                let held = sum as f64 * Fixed::STEP;
                let found = again as f64 * Fixed::STEP;
                audit.differences.push(format!("class {id} holds {held:.6}, recomputed as {found:.6}"));
            }
        }
        Ok(audit)
    }

    fn yields(&self) -> Yield {
        Yield::Classes(&Fourier)
    }
}

impl ClassRules for Fourier {
    fn unit(&self) -> f64 {
        Fixed::STEP
    }

    fn known_counts(&self, _: &State) -> Vec<(u32, u64)> {
        Vec::new()
    }

    fn counts<'a>(&self, state: &'a State, simd: Simd) -> Result<Counts<'a>> {
        let selection = &state.selection;
        let order = selection.order;
        ensure!(
            state.orbit_sizes == group(order).size(),
            "the sums are damaged: the sizes of the orbits added come to {}, not to |G| = {}, \
             so a batch was lost or doubled. {FIND_THE_FAULT}",
            state.orbit_sizes,
            group(order).size()
        );
        let sums = || state.sums.iter().map(|&sum| Fixed(sum));
        let doubts = sums().filter(|&sum| is_doubtful(sum)).count();
        ensure!(
            doubts <= MOST_RECOUNTS.min(state.sums.len() / 1000),
            "the sums are damaged: {doubts} of {} are further than {MOST_ROUND_OFF} from a count. {FIND_THE_FAULT}",
            state.sums.len()
        );
        let mut values = Vec::with_capacity(state.sums.len());
        let mut recounted = Vec::new();
        for (id, sum) in selection.ids.iter().zip(sums()) {
            if is_doubtful(sum) {
                values.push(Counter::new(order, simd)?.count(Classes::of(order).set(id))?);
                recounted.push(id);
            } else {
                values.push(sum.nearest() as u64);
            }
        }
        let max_round_off = Some(sums().map(Fixed::round_off).fold(0.0, f64::max));
        Ok(Counts { selection, values, max_round_off, recounted })
    }

    fn fixed_point(&self, sum: i64) -> Fixed {
        Fixed(sum)
    }

    fn finished(&self, selection: Selection, sums: &[Fixed]) -> State {
        let orbit_sizes = group(selection.order).size();
        let sums = sums.iter().map(|sum| sum.0).collect();
        State { orbit_sizes, ..State::finished(selection, Engine::Fourier, sums) }
    }
}

fn is_doubtful(sum: Fixed) -> bool {
    sum.round_off() > MOST_ROUND_OFF || sum.nearest() < 0
}

/// Plans and instruction sets add in different orders, so a share may round the other way, and the
/// large shares of the first batches differ in their last bits.
pub fn sums_agree(sum: i64, other: i64, batches: u32) -> bool {
    sum.abs_diff(other) as f64 <= 4.0 * f64::from(batches).sqrt() + 1e-14 * (sum as f64).abs()
}
