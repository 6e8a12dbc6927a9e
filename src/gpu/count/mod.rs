//! The Fourier engine on a device. Both halves of some classes are summed and stored, and `kernels/pairs.cl` then
//! adds each batch's share of a class, rounded once, to a sum of 64 bits. The sums are read back after many batches.

mod listed;
mod swept;

use super::flat::{Flat, JoinGroup, Joins, Places, Stage};
use super::variant::Arithmetic;
use super::{Engine, Runner};
use crate::characters::Orbit;
use crate::fourier::{BATCH_ORBITS, Fixed, Plan, PlanKind, Terms, batches, roots};
use crate::sets::{Classes, Order};
use crate::simd::Simd;
use anyhow::Result;
use bytemuck::{Pod, Zeroable, cast_vec};

/// The inputs of as many rounds as fit this are sent at once.
const INPUT_BYTES_AT_ONCE: usize = 8 << 20;
/// The classes that a work-group joins.
const PAIRS_A_GROUP: usize = 256;

/// The places of a class's halves among the values, and its own place among the sums.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Pair {
    upper: u32,
    lower: u32,
    class: u32,
}

/// The tables of `kernels/pairs.cl`.
#[derive(Default)]
struct Pairs {
    pairs: Vec<Pair>,
    /// The first pair of each work-group.
    starts: Vec<u32>,
}

impl Pairs {
    /// The stage that joins these.
    fn stage(&mut self, pairs: impl Iterator<Item = Pair>) -> Stage {
        let (first_pair, first_group) = (self.pairs.len() as u32, self.starts.len());
        self.pairs.extend(pairs);
        self.starts.extend((first_pair..self.pairs.len() as u32).step_by(PAIRS_A_GROUP));
        Stage::Join { groups: first_group..self.starts.len(), sign: None }
    }

    fn into_joins(mut self) -> Joins {
        self.starts.push(self.pairs.len() as u32);
        let group = |ends: &[u32]| {
            let pairs = u64::from(ends[1] - ends[0]);
            JoinGroup {
                terms: pairs,
                values_loaded: 2 * pairs,
                index_bytes: pairs * size_of::<Pair>() as u64,
            }
        };
        Joins {
            groups: self.starts.windows(2).map(group).collect(),
            result_bytes: self.pairs.len() * size_of::<i64>(),
            tables: vec![self.starts, cast_vec(self.pairs)],
        }
    }
}

impl Engine for Plan {
    /// What the batches add to each class's fixed-point sum.
    type Output = Vec<i64>;

    fn order(&self) -> Order {
        self.group().order
    }

    fn terms(&self) -> u64 {
        Plan::terms(self)
    }

    fn flatten(&self) -> Flat {
        let weights = match self.indexed_terms() {
            Terms::Listed(plan) => &plan.weights,
            Terms::Sweep(plan) => &plan.sweep.weights,
        };
        let mut flat = Flat::new(Arithmetic::Complex, Places::new(self.group(), &[weights], false));
        flat.add_weights(weights, false);
        let mut pairs = Pairs::default();
        match self.indexed_terms() {
            Terms::Listed(plan) => listed::add(plan, &mut flat, &mut pairs),
            Terms::Sweep(plan) => swept::add(plan, &mut flat, &mut pairs),
        }
        flat.joins = pairs.into_joins();
        flat
    }

    /// Scattered classes, and enough batches to fill the widest round and a part of the next. The last is not full.
    fn small(order: Order) -> (Plan, Vec<u32>) {
        let ids = Vec::from_iter((0..Classes::of(order).count()).step_by(29));
        (
            Plan::new(order, &ids, PlanKind::Listed),
            (0..=10).map(|turn| turn * (batches(order) - 1) / 10).collect(),
        )
    }

    /// The next rounds' inputs are made while the device works, and wait on the device until they are due.
    fn on_a_device(&self, runner: &mut Runner<'_>, batches: &[u32], sums: &mut Vec<i64>) -> Result<()> {
        let (places, variant) = (runner.places(), runner.variant());
        let powers = Vec::from_iter(roots(self.group().modulus).into_iter().map(|root| [root.cos, root.sin]));
        // With this factor, a share only has to be rounded to a whole number.
        let over_divisor = 1.0 / (self.group().divisor() as f64 * Fixed::STEP);
        let scaled =
            |orbit: Orbit, k: usize| powers[k].map(|part| part * (f64::from(orbit.size) * over_divisor));

        let batches_a_round = variant.orbits / BATCH_ORBITS;
        let rounds_at_once = INPUT_BYTES_AT_ONCE / (places.inputs() * variant.value_bytes());
        runner.clear_results()?;
        let mut inputs: Vec<[f64; 2]> = Vec::new();
        for batches in batches.chunks(batches_a_round * rounds_at_once) {
            inputs.clear();
            for round in batches.chunks(batches_a_round) {
                let lanes = round.iter().enumerate().flat_map(|(place, &batch)| {
                    (place * BATCH_ORBITS..).zip(self.batch(batch).iter().copied())
                });
                places.push_inputs(&mut inputs, variant.orbits, lanes, &powers, scaled);
            }
            runner.queue_rounds(&inputs, &[])?;
        }
        sums.resize(self.classes(), 0);
        runner.read_results(sums)
    }

    fn on_the_processor(&self, batches: &[u32], simd: Simd) -> Result<Vec<i64>> {
        let mut sums = vec![0; self.classes()];
        self.worker(simd)?.add_batches(batches, &mut sums);
        Ok(sums)
    }

    fn is_for_one_thread(&self) -> bool {
        matches!(self.indexed_terms(), Terms::Listed(_))
    }

    /// A device adds in another order, so sums agree only within round-off.
    fn difference(&self, batches: &[u32], found: &Vec<i64>, expected: &Vec<i64>) -> Option<String> {
        let wrong = self.disagreeing(batches, found, expected);
        let [one, other] = [found, expected].map(|sums| Some(sums[*wrong.first()?] as f64 * Fixed::STEP));
        Some(format!(
            "it differs from the processor on {} of {} classes checked, such as by {:.6} for {:.6}",
            wrong.len(),
            found.len(),
            one?,
            other?
        ))
    }
}
