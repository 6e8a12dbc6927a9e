//! The weights of rows: w_θ(s) = perm[ω^(θ_j·v)], the sum over a row's arrangements.
//!
//! A permanent is expanded along its left and right columns: at order 6, 20 products of two 3×3 permanents,
//! which come from tables over the triples that the rows contain.
//!
//! Taking θ's first coordinate from all of them only divides a series' weight by ω^(θ_0·Z), which the last
//! column puts back. The left columns then depend on the first gaps alone, and their tables last for many
//! batches. A row of sum Z + d comes out divided by ω^(θ_0·d); over a partition the d add up to 0.

use super::{Arithmetic, Orbit, Runs, Store, Term, Value, vectorized};
use crate::sets::{Order, Set, numbers, set_of, subsets};
use crate::simd::HugeVec;
use anyhow::Result;
use hashbrown::HashMap;
use rayon::prelude::*;
use std::ops::Range;

/// The rows that one thread weighs at a time.
const CHUNK: usize = 512;

#[derive(Hash)]
pub struct WeightPlan {
    order: Order,
    pub rows: usize,
    /// For subsets of 2, 3 numbers: a permanent from smaller ones and the next column's powers.
    pub minors: Vec<Runs>,
    /// For each chunk of rows: a weight from a left and a right minor.
    pub products: Vec<Runs>,
}

pub struct Weights<'a, V: Value> {
    plan: &'a WeightPlan,
    /// ω^k, for k from 0 to N−1.
    roots: Vec<V::Lane>,
    left: Minors<V>,
    right: Minors<V>,
    values: HugeVec<V>,
}

/// The permanents over some of the columns.
struct Minors<V> {
    columns: Range<usize>,
    /// Of subsets of 1, 2, 3 numbers.
    tables: Vec<Vec<V>>,
    /// What they were made for: for each column, an entry for each orbit.
    made_for: Vec<Vec<Powers>>,
}

/// A column's entry for the number v is ω^(first + step·v).
#[derive(Clone, Copy, PartialEq)]
struct Powers {
    first: usize,
    step: usize,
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
    /// Weights come in the order of `rows`. One more follows them: 1, for the empty set.
    pub fn new(order: Order, rows: &[Set]) -> WeightPlan {
        let left = order.n() as usize / 2;
        let right = order.n() as usize - left;
        let mut by_size: Vec<SetIndex> = (0..=right).map(|_| SetIndex::default()).collect();
        for number in 1..=order.cells() {
            by_size[1].place(set_of([number]));
        }
        let mut products = Vec::new();
        for chunk in rows.chunks(CHUNK) {
            let mut terms = Vec::new();
            for (out, &row) in (0..).zip(chunk) {
                for part in subsets(row).filter(|part| part.count_ones() as usize == left) {
                    let a = by_size[left].place(part);
                    let b = by_size[right].place(row ^ part);
                    terms.push(Term { out, a, b });
                }
            }
            products.push(Runs::new(&terms, u16::MAX));
        }
        let mut minors = Vec::new();
        for size in (2..=right).rev() {
            let mut terms = Vec::new();
            for (out, set) in (0..).zip(std::mem::take(&mut by_size[size].sets)) {
                for last in numbers(set) {
                    let b = by_size[size - 1].place(set ^ set_of([last]));
                    terms.push(Term { out, a: last as u16 - 1, b });
                }
            }
            minors.insert(0, Runs::new(&terms, u16::MAX));
        }
        WeightPlan { order, rows: rows.len(), minors, products }
    }

    pub fn terms(&self) -> u64 {
        self.minors.iter().chain(&self.minors).chain(&self.products).map(Runs::terms).sum()
    }

    /// The values that [`Weights`] holds.
    pub fn entries(&self) -> usize {
        let minors: usize = self.minors.iter().map(|runs| runs.outs().len()).sum();
        self.rows + 2 * minors
    }

    /// They have to be [`Weights::reset`] before they are filled.
    pub fn weights<V: Value>(&self) -> Result<Weights<'_, V>> {
        let n = self.order.n() as usize;
        Ok(Weights {
            plan: self,
            roots: Vec::new(),
            left: self.minors(0..n / 2),
            right: self.minors(n / 2..n),
            values: HugeVec::zeroed(self.rows + 1)?,
        })
    }

    fn minors<V: Value>(&self, columns: Range<usize>) -> Minors<V> {
        let singles = std::iter::once(self.order.cells() as usize);
        let lengths = singles.chain(self.minors.iter().map(|runs| runs.outs().len()));
        let tables = lengths.take(columns.len()).map(|length| vec![V::zeroed(); length]).collect();
        Minors { columns, tables, made_for: Vec::new() }
    }

    fn powers(&self, orbit: &Orbit, column: usize, modulus: usize) -> Powers {
        let origin = usize::from(orbit.theta[0]);
        let is_last = column + 1 == self.order.n() as usize;
        Powers {
            first: if is_last { self.order.magic_constant() as usize * origin % modulus } else { 0 },
            step: (modulus + usize::from(orbit.theta[column]) - origin) % modulus,
        }
    }
}

impl<V: Value> Minors<V> {
    fn fill(
        &mut self,
        math: impl Arithmetic<Value = V>,
        plan: &WeightPlan,
        roots: &[V::Lane],
        orbits: &[Orbit],
    ) {
        let of_column =
            |column: usize| orbits.iter().map(move |orbit| plan.powers(orbit, column, roots.len()));
        let columns: Vec<Vec<Powers>> =
            self.columns.clone().map(|column| of_column(column).collect()).collect();
        if columns == self.made_for {
            return;
        }
        fill_column(&columns[0], roots, &mut self.tables[0]);
        let mut entries = vec![V::zeroed(); self.tables[0].len()];
        for (size, column) in columns.iter().enumerate().skip(1) {
            fill_column(column, roots, &mut entries);
            let (smaller, larger) = self.tables.split_at_mut(size);
            let factors = [[&entries[..], &smaller[size - 1]]];
            vectorized!(math, plan.minors[size - 1].sum(math, factors, &mut Store(&mut larger[0])));
        }
        self.made_for = columns;
    }

    fn largest(&self) -> &[V] {
        &self.tables[self.tables.len() - 1]
    }
}

/// A column's entries for v = 1 to n².
fn fill_column<V: Value>(column: &[Powers], roots: &[V::Lane], entries: &mut [V]) {
    for (lane, powers) in column.iter().enumerate() {
        let mut exponent = powers.first;
        for entry in &mut *entries {
            exponent += powers.step;
            exponent = exponent.min(exponent.wrapping_sub(roots.len()));
            entry.set(lane, roots[exponent]);
        }
    }
}

impl<V: Value> Weights<'_, V> {
    /// Forgets all earlier batches. `roots` are ω^k, for k from 0 to N−1.
    pub fn reset(&mut self, roots: &[V::Lane]) {
        self.roots = roots.to_vec();
        self.left.made_for.clear();
        self.right.made_for.clear();
        for lane in 0..V::LANES {
            self.values[self.plan.rows].set(lane, roots[0]);
        }
    }

    /// Weighs every row for a batch, on the current rayon pool.
    pub fn fill(&mut self, math: impl Arithmetic<Value = V>, orbits: &[Orbit]) -> &mut [V] {
        self.left.fill(math, self.plan, &self.roots, orbits);
        self.right.fill(math, self.plan, &self.roots, orbits);
        let factors = [[self.left.largest(), self.right.largest()]];
        let chunks = self.values.par_chunks_mut(CHUNK).zip(&self.plan.products);
        chunks.for_each(|(values, runs)| vectorized!(math, runs.sum(math, factors, &mut Store(values))));
        &mut self.values
    }
}
