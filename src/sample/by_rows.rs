//! Random squares of some classes, from their partitions into rows.
//!
//! A try draws a pair of an upper and a lower partition, and an order for each row but the first and the last. It
//! succeeds if the numbers that the columns then lack are those of the last row.

use crate::random::{Choices, Die, Generator};
use crate::running_totals::running_totals;
use crate::sets::{Classes, Half, Order, Set, numbers, partitions};
use rayon::prelude::*;

/// An order of a row's cells, or the row's own numbers, and zeros after them.
pub type Line = [u8; 6];

#[derive(Clone, Copy)]
struct Row {
    rising: Line,
    /// Bit `v` stands for the number `v`.
    holds: u64,
}

/// The partitions of a class's halves, one after another.
struct Class {
    upper: Vec<Row>,
    lower: Vec<Row>,
    upper_die: Die,
    lower_die: Die,
}

pub struct ByRows {
    order: Order,
    classes: Vec<Class>,
    /// The pairs of partitions are numbered through all classes. Each class's begin here.
    first_pairs: Vec<usize>,
    pair_die: Die,
}

impl ByRows {
    /// There must be at least one id.
    pub fn new(order: Order, ids: &[u32]) -> ByRows {
        let (classes, pairs): (Vec<Class>, Vec<usize>) =
            ids.par_iter().map(|&id| Class::new(order, id)).unzip();
        let pair_die = Die::new(pairs.iter().sum());
        ByRows { order, classes, first_pairs: running_totals(pairs), pair_die }
    }

    /// The squares that so many independent tries find, row by row.
    ///
    /// A try gives the same chance to every square of the classes whose rows are in the order of their least
    /// numbers and whose first row rises. `orders` has all orders of n things.
    pub fn draw_squares(&self, tries: usize, orders: &Choices<Line>, mut rng: Generator) -> Vec<Vec<i64>> {
        match self.order.n() {
            3 => (0..tries).filter_map(|_| self.attempt::<3>(orders, &mut rng)).collect(),
            4 => (0..tries).filter_map(|_| self.attempt::<4>(orders, &mut rng)).collect(),
            5 => (0..tries).filter_map(|_| self.attempt::<5>(orders, &mut rng)).collect(),
            _ => (0..tries).filter_map(|_| self.attempt::<6>(orders, &mut rng)).collect(),
        }
    }

    #[inline(always)]
    fn attempt<const N: usize>(&self, orders: &Choices<Line>, rng: &mut Generator) -> Option<Vec<i64>> {
        let class = self.draw_class(rng);
        let upper = &class.upper[class.upper_die.roll(rng) * (N / 2)..][..N / 2];
        let lower = &class.lower[class.lower_die.roll(rng) * (N - N / 2)..][..N - N / 2];
        let row = |at: usize| if at < N / 2 { &upper[at] } else { &lower[at - N / 2] };
        let rising = &orders.all()[0];
        let arranged: [&Line; N] =
            std::array::from_fn(|at| if at == 0 || at == N - 1 { rising } else { orders.draw(rng) });

        let cell = |at: usize, column: usize| i64::from(row(at).rising[usize::from(arranged[at][column])]);
        let magic = (N * (N * N + 1) / 2) as i64;
        let last_cell = |column: usize| magic - (0..N - 1).map(|at| cell(at, column)).sum::<i64>();
        let mut left = row(N - 1).holds;
        for column in 0..N {
            let needed = 1 << last_cell(column).clamp(0, 63) & left;
            if needed == 0 {
                return None;
            }
            left ^= needed;
        }
        let above = (0..N * (N - 1)).map(|place| cell(place / N, place % N));
        Some(above.chain((0..N).map(last_cell)).collect())
    }

    /// A class is drawn as often as it has pairs of partitions, so that all pairs are equally likely.
    #[inline(always)]
    fn draw_class(&self, rng: &mut Generator) -> &Class {
        if let [only] = &self.classes[..] {
            return only;
        }
        let pair = self.pair_die.roll(rng);
        &self.classes[self.first_pairs.partition_point(|&first| first <= pair) - 1]
    }
}

impl Class {
    /// Also returns its pairs of partitions.
    fn new(order: Order, id: u32) -> (Class, usize) {
        let set = Classes::of(order).set(id);
        let [upper, lower] = Half::BOTH.map(|half| partitions(order, half, order.numbers_of(half, set)));
        let rows = |partitions: &[Vec<Set>]| partitions.iter().flatten().map(|&set| Row::new(set)).collect();
        let (upper_die, lower_die) = (Die::new(upper.len()), Die::new(lower.len()));
        (Class { upper: rows(&upper), lower: rows(&lower), upper_die, lower_die }, upper.len() * lower.len())
    }
}

impl Row {
    fn new(set: Set) -> Row {
        let mut rising = Line::default();
        rising.iter_mut().zip(numbers(set)).for_each(|(cell, number)| *cell = number as u8);
        Row { rising, holds: set << 1 }
    }
}
