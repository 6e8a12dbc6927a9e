//! Exactly uniform random squares, of a whole order or of one class (docs/sampling.md).
//!
//! Both methods make independent tries, each of which gives every square the same small chance. The tries come in
//! numbered rounds, and the squares in the order of the rounds, so a seed gives the same on any number of threads.

mod by_rows;
#[cfg(test)]
mod tests;

use crate::estimate::Knuth;
use crate::hash::Counter;
use crate::magic::permutations;
use crate::random::{Choices, generator};
use crate::sets::{Classes, Order};
use crate::simd::Simd;
use crate::square::Square;
use anyhow::{Result, ensure};
use by_rows::{ByRows, Line};
use rayon::prelude::*;

/// Each thread gets so many rounds at a time.
const ROUNDS_A_THREAD: u64 = 8;
/// A class that has shown no square in so many rounds is counted, in case it has none.
const FRUITLESS_ROUNDS: u64 = 512;

enum Method {
    ByRows(ByRows),
    ByFrames(Box<Knuth>),
}

pub struct Sampler {
    order: Order,
    class: Option<u32>,
    seed: u64,
    simd: Simd,
    method: Method,
    /// All orders of n things. The first leaves them as they are.
    orders: Choices<Line>,
    rounds_done: u64,
    may_be_empty: bool,
}

impl Sampler {
    /// Draws among the canonical squares of a class, or without one among all squares of the order.
    pub fn new(order: Order, class: Option<u32>, seed: u64, simd: Simd) -> Sampler {
        let method = match class {
            Some(id) => Method::ByRows(ByRows::new(order, &[id])),
            None if order == Order::SIX => Method::ByFrames(Box::new(Knuth::new(simd))),
            None => Method::ByRows(ByRows::new(order, &Vec::from_iter(0..Classes::of(order).count()))),
        };
        let orders =
            permutations(order.n() as usize).into_iter().map(|all| std::array::from_fn(|at| all[at]));
        let orders = Choices::new(orders.collect());
        Sampler { order, class, seed, simd, method, orders, rounds_done: 0, may_be_empty: class.is_some() }
    }

    /// Returns the next squares, which may be none. It takes some hundredths of a second at most.
    pub fn more(&mut self) -> Result<Vec<Square>> {
        let first = self.rounds_done;
        self.rounds_done += ROUNDS_A_THREAD * rayon::current_num_threads() as u64;
        let rounds: Vec<Vec<Square>> = (first..self.rounds_done)
            .into_par_iter()
            .map(|number| self.round(number))
            .collect::<Result<_>>()?;
        let squares = rounds.concat();
        self.may_be_empty &= squares.is_empty();
        if let Some(id) = self.class.filter(|_| self.may_be_empty && self.rounds_done >= FRUITLESS_ROUNDS) {
            let count = Counter::new(self.order, self.simd)?.count(Classes::of(self.order).set(id))?;
            ensure!(count > 0, "class {id} of order {} is empty: it has no square to draw", self.order);
            self.may_be_empty = false;
        }
        Ok(squares)
    }

    fn round(&self, number: u64) -> Result<Vec<Square>> {
        // One try in about two million succeeds at order 6, and one in some thousands or fewer below that.
        let tries = if self.order == Order::SIX { 1 << 17 } else { 1 << 12 };
        let rng = generator(self.seed, 2 * number);
        let found = match &self.method {
            Method::ByRows(by_rows) => by_rows.draw_squares(tries, &self.orders, rng),
            Method::ByFrames(knuth) => knuth.draw_squares(tries, rng)?,
        };
        let rng = &mut generator(self.seed, 2 * number + 1);
        let finish = |cells: Vec<i64>| {
            let square = Square::of_cells(cells);
            ensure!(square.is_semi_magic(), "a square failed its last check");
            Ok(match self.class {
                Some(_) => square.canonical(),
                None => square.arranged(self.orders.draw(rng), self.orders.draw(rng)),
            })
        };
        found.into_iter().map(finish).collect()
    }
}
