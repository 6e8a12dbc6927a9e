//! The modular engine on a device. Only the sum over all classes is wanted, so the lower halves are never stored:
//! they meet the upper ones row by row, and a round sends back a few sums.

pub mod meetings;

use super::flat::{Flat, FlatSweep, Places, Stage};
use super::variant::Arithmetic;
use super::{Engine, Runner};
use crate::characters::Orbit;
use crate::characters::sweep::{Block, Sweep};
use crate::modular::{Plan, Worker, batches};
use crate::residues::Prime;
use crate::sets::{Halves, Order};
use crate::simd::Simd;
use anyhow::Result;
use meetings::{Meetings, TOTALS};

/// The upper halves that are held at a time. With the two-row tables, 64 orbits then take under 1 GB.
const MOST_UPPER_VALUES: u32 = 3_000_000;

impl Engine for Plan {
    /// A share for each step.
    type Output = Vec<u32>;

    fn order(&self) -> Order {
        Plan::order(self)
    }

    fn terms(&self) -> u64 {
        Plan::terms(self)
    }

    fn flatten(&self) -> Flat {
        let n = self.order().n();
        let weights = Vec::from_iter((0..n).map(|k| &self.sweep_of(k).weights));
        let mut flat = Flat::new(Arithmetic::Residues, Places::new(self.group(), &weights, true));
        let mut meetings = Meetings::default();
        for light_rows in 0..=n / 2 {
            let sweep = self.sweep_of(light_rows);
            // P_(n−k) is P_k at −θ, and only P_0 is added.
            let stages = add_sweep(&mut flat, &mut meetings, sweep, if light_rows == 0 { 1 } else { -1 });
            let has_mirror = light_rows > 0 && 2 * light_rows < n;
            for is_negated in [false, true].into_iter().filter(|&is_negated| !is_negated || has_mirror) {
                flat.add_weights(&sweep.weights, is_negated);
                flat.stages.extend(stages.iter().cloned());
            }
        }
        flat.joins = meetings.into_joins(&flat.stages);
        flat
    }

    /// Three primes, with the first batch, one from the middle, and the last, which is not full.
    fn small(order: Order) -> (Plan, Vec<u32>) {
        let batches = batches(order);
        (Plan::new(order), (0..3).map(|turn| turn * batches + turn * (batches - 1) / 2).collect())
    }

    /// The next round's inputs are made while the device works.
    fn on_a_device(&self, runner: &mut Runner<'_>, steps: &[u32], shares: &mut Vec<u32>) -> Result<()> {
        let (places, width) = (runner.places(), runner.variant().orbits);
        let numbering = self.numbering();
        let rounds = steps.iter().enumerate().flat_map(|(number, &step)| {
            let (prime, batch) = numbering.prime_and_batch(step);
            self.batch(batch)
                .chunks(width)
                .map(move |orbits| (number, prime, inputs(self, places, prime, orbits, width)))
        });
        let mut rounds = rounds.peekable();
        *shares = vec![0; steps.len()];
        while let Some((number, prime, inputs)) = rounds.next() {
            runner.write_inputs(&inputs)?;
            runner.clear_results()?;
            runner.queue_a_round(&field(prime))?;
            rounds.peek();
            let mut totals = [0i32; TOTALS];
            runner.read_results(&mut totals)?;
            let total: i64 = totals.into_iter().map(i64::from).sum();
            shares[number] = prime.residue(i64::from(shares[number]) + total);
        }
        Ok(())
    }

    fn on_the_processor(&self, steps: &[u32], simd: Simd) -> Result<Vec<u32>> {
        Ok(Worker::new(self, simd)?.shares(steps))
    }

    fn is_for_one_thread(&self) -> bool {
        false
    }

    fn difference(&self, steps: &[u32], found: &Vec<u32>, expected: &Vec<u32>) -> Option<String> {
        difference_in_shares(steps, found, expected)
    }
}

/// Names the first step for which a device's share is not the processor's. Shares are exact, so they must be equal.
pub fn difference_in_shares(steps: &[u32], found: &[u32], expected: &[u32]) -> Option<String> {
    let place = (0..steps.len()).find(|&place| found[place] != expected[place])?;
    Some(format!(
        "it gives {} for step {}, and the processor {}",
        found[place], steps[place], expected[place]
    ))
}

/// What the kernels are told of a prime: itself, and 2⁴⁴/p, rounded.
pub(super) fn field(prime: Prime) -> [i32; 2] {
    let p = i64::from(prime.get());
    [p as i32, (((1 << 44) + p / 2) / p).try_into().expect("p is above 2¹³")]
}

/// The inputs for these orbits, as settled residues.
fn inputs(plan: &Plan, places: Places, prime: Prime, orbits: &[Orbit], width: usize) -> Vec<i16> {
    let settled = |residue: u32| {
        if residue > prime.get() / 2 { residue as i16 - prime.get() as i16 } else { residue as i16 }
    };
    let roots = plan.roots(prime);
    let powers = Vec::from_iter(roots.iter().copied().map(settled));
    let over_divisor = prime.inverse(prime.residue(plan.group().divisor()));
    let scaled =
        |orbit: Orbit, k: usize| settled(prime.multiply(roots[k], u32::from(orbit.size) * over_divisor));
    let mut lanes = Vec::new();
    places.push_inputs(&mut lanes, width, orbits.iter().copied().enumerate(), &powers, scaled);
    lanes
}

/// Returns the stages that follow the weights.
fn add_sweep(flat: &mut Flat, meetings: &mut Meetings, sweep: &Sweep, sign: i32) -> Vec<Stage> {
    let mut source = FlatSweep::new(sweep, flat);
    let two_rows = source.add_two_rows(flat);
    let mut stages = Vec::from_iter(two_rows.stage);
    meetings.begin_sweep(sweep);

    let has_terms =
        |halves: &&Halves<Block>| !halves.upper.slices.is_empty() && !halves.lower.slices.is_empty();
    let mut pairs = sweep.scheduled().map(|(_, halves)| halves).filter(has_terms).peekable();
    while pairs.peek().is_some() {
        let (first_block, first_meeting) = (flat.blocks.len(), meetings.end_the_last());
        let mut held = 0;
        while let Some(halves) = pairs.next_if(|halves| held + (halves.upper.sets as u32) < MOST_UPPER_VALUES)
        {
            // One more set, which has no terms, gives the 0 that fills up short pieces.
            let out = two_rows.end + held;
            source.add_block(flat, &halves.upper, two_rows.rests.upper, out, halves.upper.sets + 1);
            meetings.add_block(&source, &halves.lower, two_rows.rests.lower, out);
            held += halves.upper.sets as u32 + 1;
        }
        stages.extend(flat.stage_from(first_block, two_rows.rests.upper));
        stages.push(Stage::Join { groups: first_meeting..meetings.end_the_last(), sign: Some(sign) });
    }
    stages
}
