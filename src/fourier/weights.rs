//! The weights of series: w_θ(s) = perm[ω^(θ_j·v)], the sum over a row's arrangements.
//!
//! A permanent is expanded along its left and right columns: at order 6, 20 products of two 3×3 permanents,
//! which come from tables over the triples that the series contain.
//!
//! Taking θ's first coordinate from all of them only divides a weight by ω^(θ_0·Z), which the last column puts
//! back. The left columns then depend on the first gaps alone, and their tables last for many batches.

use super::complex::Complex;
use super::orbits::{BATCH, Orbit, modulus};
use super::runs::{Runs, Store, Term};
use crate::sets::{Order, Set, numbers, set_of, subsets};
use crate::simd::{HugeVec, Simd, dispatch};
use anyhow::Result;
use hashbrown::HashMap;
use rayon::prelude::*;
use std::f64::consts::FRAC_PI_2;

/// The series that one thread weighs at a time.
const CHUNK: usize = 512;

pub struct WeightPlan {
    order: Order,
    series: usize,
    /// cos and sin of 2πk/N.
    roots: Vec<(f64, f64)>,
    /// For subsets of 2, 3 numbers: a permanent from smaller ones and the next column's powers.
    minors: Vec<Runs>,
    /// For each chunk of series: a weight from a left and a right minor.
    products: Vec<Runs>,
}

pub struct Weights<'a> {
    plan: &'a WeightPlan,
    powers: Vec<Complex>,
    /// For the left and right columns, the permanents of subsets of 1, 2, 3 numbers.
    minors: [Vec<Vec<Complex>>; 2],
    /// The number of orbits, and the steps of the columns that the left minors were made for.
    left_for: (usize, [[usize; BATCH]; 3]),
    values: HugeVec<Complex>,
}

/// Numbers sets in the order in which they are first met.
#[derive(Default)]
struct SetIndex {
    places: HashMap<Set, u16>,
    sets: Vec<Set>,
}

impl SetIndex {
    fn place(&mut self, set: Set) -> u16 {
        *self.places.entry(set).or_insert_with(|| {
            self.sets.push(set);
            self.sets.len() as u16 - 1
        })
    }
}

impl WeightPlan {
    /// Weights come in the order of `series`. One more follows them: 1, for the empty set.
    pub fn new(order: Order, series: &[Set]) -> WeightPlan {
        let left = order.n() as usize / 2;
        let right = order.n().div_ceil(2) as usize;
        let mut by_size: Vec<SetIndex> = (0..=right).map(|_| SetIndex::default()).collect();
        for number in 1..=order.cells() {
            by_size[1].place(set_of([number]));
        }
        let mut products = Vec::new();
        for chunk in series.chunks(CHUNK) {
            let mut terms = Vec::new();
            for (out, &row) in (0..).zip(chunk) {
                for part in subsets(row).filter(|part| part.count_ones() as usize == left) {
                    terms.push(Term {
                        out,
                        a: by_size[left].place(part),
                        b: by_size[right].place(row ^ part),
                    });
                }
            }
            products.push(Runs::new(&terms, u16::MAX));
        }
        let mut minors = Vec::new();
        for size in (2..=right).rev() {
            let mut terms = Vec::new();
            for (out, set) in (0..).zip(std::mem::take(&mut by_size[size].sets)) {
                for last in numbers(set) {
                    terms.push(Term {
                        out,
                        a: last as u16 - 1,
                        b: by_size[size - 1].place(set ^ set_of([last])),
                    });
                }
            }
            minors.insert(0, Runs::new(&terms, u16::MAX));
        }
        let roots = (0..modulus(order)).map(|k| root(k, modulus(order))).collect();
        WeightPlan { order, series: series.len(), roots, minors, products }
    }

    pub fn terms(&self) -> u64 {
        self.minors.iter().chain(&self.minors).chain(&self.products).map(Runs::terms).sum()
    }

    pub fn buffer_bytes(&self) -> u64 {
        let minors: usize = self.minors.iter().map(|runs| runs.outs().len()).sum();
        ((self.series + 2 * minors) * size_of::<Complex>()) as u64
    }

    pub fn buffers(&self) -> Result<Weights<'_>> {
        let n = self.order.n() as usize;
        let cells = self.order.cells() as usize;
        let sizes = std::iter::once(cells).chain(self.minors.iter().map(|runs| runs.outs().len()));
        let tables =
            |columns: usize| sizes.clone().take(columns).map(|len| vec![Complex::default(); len]).collect();
        let mut values = HugeVec::zeroed(self.series + 1)?;
        values[self.series] = Complex::ONE;
        let powers = vec![Complex::default(); cells];
        Ok(Weights {
            plan: self,
            powers,
            minors: [tables(n / 2), tables(n.div_ceil(2))],
            left_for: Default::default(),
            values,
        })
    }

    /// θ_column - θ_0 for each orbit.
    fn steps(&self, orbits: &[Orbit], column: usize) -> [usize; BATCH] {
        let modulus = self.roots.len();
        let step = |orbit: &Orbit| {
            (modulus + usize::from(orbit.theta[column]) - usize::from(orbit.theta[0])) % modulus
        };
        std::array::from_fn(|lane| orbits.get(lane).map_or(0, step))
    }

    /// A column's entries for v = 1 to n².
    fn fill_powers(&self, orbits: &[Orbit], column: usize, powers: &mut [Complex]) {
        let restored =
            if column + 1 == self.order.n() as usize { self.order.magic_constant() as usize } else { 0 };
        for (lane, (orbit, step)) in orbits.iter().zip(self.steps(orbits, column)).enumerate() {
            let mut exponent = restored * usize::from(orbit.theta[0]) % self.roots.len();
            for power in &mut *powers {
                exponent += step;
                exponent = exponent.min(exponent.wrapping_sub(self.roots.len()));
                (power.re[lane], power.im[lane]) = self.roots[exponent];
            }
        }
    }
}

/// cos and sin of 2πk/N, from the nearest quarter turn: a small angle carries a small error.
fn root(k: u32, modulus: u32) -> (f64, f64) {
    let quarters = (8 * k + modulus) / (2 * modulus);
    let (sin, cos) =
        (FRAC_PI_2 * (f64::from(4 * k) - f64::from(quarters * modulus)) / f64::from(modulus)).sin_cos();
    [(cos, sin), (-sin, cos), (-cos, -sin), (sin, -cos)][quarters as usize % 4]
}

impl Weights<'_> {
    /// Weighs every series for a batch, on the current rayon pool.
    pub fn fill(&mut self, simd: Simd, orbits: &[Orbit]) -> &[Complex] {
        let plan = self.plan;
        let left = self.minors[0].len();
        let left_for = (orbits.len(), std::array::from_fn(|column| plan.steps(orbits, column.min(left - 1))));
        let left_is_current = std::mem::replace(&mut self.left_for, left_for) == left_for;
        for (tables, column) in self.minors.iter_mut().zip([0, left]).skip(left_is_current.into()) {
            plan.fill_powers(orbits, column, &mut tables[0]);
            for size in 1..tables.len() {
                plan.fill_powers(orbits, column + size, &mut self.powers);
                let (smaller, larger) = tables.split_at_mut(size);
                let factors = [[&self.powers[..], &smaller[size - 1]]];
                dispatch!(simd, |math| plan.minors[size - 1].sum(math, factors, &mut Store(&mut larger[0])));
            }
        }
        let factors = [self.minors.each_ref().map(|tables| &tables[tables.len() - 1][..])];
        let chunks = self.values.par_chunks_mut(CHUNK).zip(&plan.products);
        chunks.for_each(|(values, runs)| dispatch!(simd, |math| runs.sum(math, factors, &mut Store(values))));
        &self.values
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fourier::Orbits;
    use std::f64::consts::TAU;

    fn naive_permanent(order: Order, theta: &[u8], row: Set, exponent: u32) -> (f64, f64) {
        if row == 0 {
            let angle = TAU * f64::from(exponent % modulus(order)) / f64::from(modulus(order));
            return (angle.cos(), angle.sin());
        }
        numbers(row)
            .map(|v| {
                naive_permanent(order, &theta[1..], row ^ set_of([v]), exponent + u32::from(theta[0]) * v)
            })
            .fold((0.0, 0.0), |sum, term| (sum.0 + term.0, sum.1 + term.1))
    }

    #[test]
    fn weights_match_a_naive_permanent() {
        for order in (3..=6).filter_map(Order::new) {
            let (series, orbits) = (order.series(), Orbits::of(order));
            let plan = WeightPlan::new(order, &series);
            let mut weights = plan.buffers().unwrap();
            for (simd, batch) in
                Simd::available().into_iter().flat_map(|s| [(s, 0), (s, Orbits::batches(order) / 3)])
            {
                let pass = orbits.batch(batch);
                let values = weights.fill(simd, pass);
                for (value, &row) in values.iter().zip(&series).step_by(series.len() / 50 + 1) {
                    for (lane, orbit) in pass.iter().enumerate() {
                        let (re, im) = naive_permanent(order, &orbit.theta, row, 0);
                        assert!((value.re[lane] - re).hypot(value.im[lane] - im) < 1e-10);
                    }
                }
            }
        }
    }
}
