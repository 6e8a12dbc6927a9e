//! The rows' weights on the device, and the inputs that they are made from.
//!
//! A weight is a permanent, expanded as in `characters::weights`. Each level of that is a block with one slice.

use super::{Flat, Rests, Slice};
use crate::characters::{Group, Orbit, Runs, WeightPlan};

/// Where the first values lie. The weights end just before the inputs, so that the input 1 is the weight of the
/// empty row. Then come a 0, the matrices' entries at θ and perhaps at −θ, and the minors.
#[derive(Clone, Copy)]
pub struct Places {
    group: Group,
    /// The entries at −θ are wanted too.
    has_negated: bool,
    /// The place of the input 1, which is the first input.
    pub one: u32,
    pub end: u32,
}

impl Places {
    /// With room for the weights of any one of these plans.
    pub fn new(group: Group, plans: &[&WeightPlan], has_negated: bool) -> Places {
        let one = plans.iter().map(|weights| weights.rows).max().unwrap_or(0) as u32;
        let minors = plans.iter().map(|weights| weights.entries() - weights.rows).max().unwrap_or(0) as u32;
        let places = Places { group, has_negated, one, end: 0 };
        Places { end: places.first_minor() + minors, ..places }
    }

    /// The weights of a plan's rows, as a table of rests.
    pub fn weights(&self, plan: &WeightPlan) -> Rests {
        Rests { first: self.one - plan.rows as u32, zero: self.one + 1 }
    }

    /// The place of a column's entry for the number 1.
    fn column(&self, column: u32, is_negated: bool) -> u32 {
        let order = self.group.order;
        self.one + 2 + (u32::from(is_negated) * order.n() + column) * order.cells()
    }

    fn first_minor(&self) -> u32 {
        self.column(self.group.order.n(), self.has_negated)
    }

    /// How many values the inputs of a round are.
    pub fn inputs(&self) -> usize {
        (self.first_minor() - self.one) as usize
    }

    /// Appends the inputs of a round to `lanes`. A value has `width` lanes, and each orbit comes with its own. Those
    /// of no orbit are 0.
    ///
    /// `powers` are ω^k, for k from 0 to N−1. Every square has just one cell that holds 1, so the entries for that
    /// number can carry the orbit's factor, size/(n!·|G|). `scaled` gives such an entry from its k.
    pub fn push_inputs<T: Copy + Default>(
        &self,
        lanes: &mut Vec<T>,
        width: usize,
        orbits: impl Iterator<Item = (usize, Orbit)>,
        powers: &[T],
        scaled: impl Fn(Orbit, usize) -> T,
    ) {
        let order = self.group.order;
        let start = lanes.len();
        lanes.resize(start + self.inputs() * width, T::default());
        let lanes = &mut lanes[start..];
        lanes[..width].fill(powers[0]);
        for (lane, orbit) in orbits {
            let both = [(false, orbit.theta), (true, self.group.negated(orbit).theta)];
            for (is_negated, theta) in both.into_iter().take(1 + usize::from(self.has_negated)) {
                for (column, step) in (0..order.n()).zip(theta.map(usize::from)) {
                    let first = (self.column(column, is_negated) - self.one) as usize;
                    lanes[first * width + lane] = scaled(orbit, step);
                    for number in 2..=order.cells() as usize {
                        lanes[(first + number - 1) * width + lane] = powers[step * number % powers.len()];
                    }
                }
            }
        }
    }
}

impl Flat {
    /// Adds the stages that weigh every row.
    pub fn add_weights(&mut self, plan: &WeightPlan, is_negated: bool) {
        let places = self.places;
        let n = places.group.order.n();
        let weights = places.weights(plan);
        let sides = [0..n / 2, n / 2..n];
        // For each side, its largest minors so far.
        let mut minors = sides.clone().map(|columns| places.column(columns.start, is_negated));
        let mut free = places.first_minor();
        for (size, runs) in (1..).zip(&plan.minors) {
            let first_block = self.blocks.len();
            for (columns, smaller) in
                sides.iter().zip(&mut minors).filter(|(columns, _)| size < columns.len() as u32)
            {
                self.add_products(runs, places.column(columns.start + size, is_negated), *smaller, free);
                *smaller = free;
                free += runs.outs().len() as u32;
            }
            self.end_stage(first_block, weights);
        }
        let first_block = self.blocks.len();
        let mut out = weights.first;
        for runs in &plan.products {
            self.add_products(runs, minors[0], minors[1], out);
            out += runs.outs().len() as u32;
        }
        self.end_stage(first_block, weights);
    }

    fn add_products(&mut self, runs: &Runs, first_factors: u32, second_factors: u32, out: u32) {
        let tables = Slice { weights: first_factors, rests: second_factors };
        self.add_block([(tables, runs.to_terms())], runs.outs().len(), out);
    }
}
