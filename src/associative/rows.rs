//! The polynomials w and μ of some orbits.
//!
//! A row takes one number from each of n pairs. Its weight is a permanent, expanded along its *ending*, the
//! numbers nearest to the mean. Endings' minors come from a table, and the other numbers' from a search in which
//! rows that begin alike share them.

use super::Order;
use super::field::{Field, encode, vector_of};
use super::orbits::Orbit;
use super::permanents::{Expansion, Minors};
use super::polynomial::Polynomial;
use crate::residues::vectors::{Vectors, vectorized_with};
use crate::simd::prefetch;

/// Longer endings would make the table too large for any cache.
const LONGEST_ENDING: usize = 3;

/// One of a pair's two numbers.
#[derive(Clone, Copy, Hash)]
struct Number {
    pair: u8,
    is_below_mean: bool,
}

impl Number {
    fn both(pair: usize) -> [Number; 2] {
        [false, true].map(|is_below_mean| Number { pair: pair as u8, is_below_mean })
    }

    /// Twice its distance from the mean, with a sign.
    fn offset(self, order: Order) -> i32 {
        order.distance(self.pair.into()) * if self.is_below_mean { -1 } else { 1 }
    }
}

#[derive(Hash)]
struct Ending {
    offset: i32,
    /// As a set.
    pairs: u32,
    /// By falling pairs.
    numbers: Vec<Number>,
}

#[derive(Hash)]
pub struct RowPlan {
    order: Order,
    of_a_row: Expansion,
    of_the_middle: Expansion,
    ending_length: usize,
    /// By offset, and then by their pairs as a binary number.
    endings: Vec<Ending>,
    /// For each offset from −`reach` on, where its endings start.
    starts: Vec<usize>,
    reach: i32,
}

/// The rows of the matrices whose permanents are wanted.
pub struct Entries<T> {
    /// For each pair, above the mean and below it: ω^(exponent·number), by column.
    of_numbers: Vec<[[T; 8]; 2]>,
    /// For each pair in the middle row: both ways to put it into a column and the opposite one.
    in_the_middle: Vec<[T; 8]>,
}

impl<T> Entries<T> {
    fn of(&self, number: Number) -> &[T; 8] {
        &self.of_numbers[usize::from(number.pair)][usize::from(number.is_below_mean)]
    }
}

/// Every square has pair 0 just once, so its entries carry each orbit's size.
pub fn entries<V: Vectors>(
    order: Order,
    field: Field<V>,
    roots: &[u32],
    orbits: &[Orbit],
) -> Entries<V::Narrow> {
    let n = order.n();
    let prime = field.prime;
    let power = |exponent: i32| roots[exponent.rem_euclid(roots.len() as i32) as usize];
    let exponent = |orbit: &Orbit, column: usize| match column {
        _ if column < n / 2 => i32::from(orbit.theta[column]),
        _ if (n - n / 2..n).contains(&column) => -i32::from(orbit.theta[n - 1 - column]),
        _ => 0,
    };
    let row = |pair: usize, entry: &dyn Fn(i32) -> u32| -> [V::Narrow; 8] {
        let scaled = |orbit: &Orbit, column: usize| {
            let size = if pair == 0 { orbit.size.into() } else { 1 };
            encode(prime, entry(exponent(orbit, column)) * size % prime.get())
        };
        std::array::from_fn(|column| vector_of::<V>(orbits.iter().map(|orbit| scaled(orbit, column))))
    };
    let of_number = |number: Number| {
        let value = ((n * n + 1) as i32 + number.offset(order)) / 2;
        row(number.pair.into(), &|exponent| power(exponent * value))
    };
    let in_the_middle = |pair: usize| {
        let distance = order.distance(pair) / 2;
        row(pair, &|exponent| power(exponent * distance) + power(-exponent * distance))
    };
    Entries {
        of_numbers: (0..order.pairs()).map(|pair| Number::both(pair).map(of_number)).collect(),
        in_the_middle: (0..order.pairs()).filter(|_| order.has_middle_row()).map(in_the_middle).collect(),
    }
}

impl RowPlan {
    pub fn new(order: Order) -> RowPlan {
        let ending_length = LONGEST_ENDING.min(order.n() / 2);
        let mut endings = vec![Ending { offset: 0, pairs: 0, numbers: Vec::new() }];
        for _ in 0..ending_length {
            let longer = |ending: &Ending| {
                let pairs_for_endings = order.pairs() - (order.n() - ending_length);
                let below = ending.numbers.last().map_or(pairs_for_endings, |last| last.pair.into());
                let with = |number: Number| Ending {
                    offset: ending.offset + number.offset(order),
                    pairs: ending.pairs | 1 << number.pair,
                    numbers: [&ending.numbers[..], &[number]].concat(),
                };
                Vec::from_iter((0..below).flat_map(Number::both).map(with))
            };
            endings = endings.iter().flat_map(longer).collect();
        }
        endings.sort_by_key(|ending| (ending.offset, ending.pairs));
        let reach = order.n() as i32 * order.distance(order.pairs());
        let starts =
            (-reach..=reach + 1).map(|offset| endings.partition_point(|it| it.offset < offset)).collect();
        let (of_a_row, of_the_middle) = (Expansion::new(order.n()), Expansion::new(order.upper_rows()));
        RowPlan { order, of_a_row, of_the_middle, ending_length, endings, starts, reach }
    }

    /// The values in the table of endings.
    pub fn table_length(&self) -> usize {
        self.endings.len() * self.of_a_row.minors_of(self.ending_length)
    }

    /// Adds half of w: of a row and its negation, which weigh the same, only one. A monomial is multiplied by
    /// the one of `factors` that its first two variables pick.
    pub fn add_rows<V: Vectors>(
        &self,
        field: Field<V>,
        entries: &Entries<V::Narrow>,
        factors: [V::Narrow; 4],
        table: &mut [V::Narrow],
        w: &mut Polynomial<'_, V>,
    ) {
        let mut minors = self.of_a_row.minors(field);
        let places = table.chunks_exact_mut(self.of_a_row.minors_of(self.ending_length));
        vectorized_with!(field.vectors, {
            for (ending, place) in self.endings.iter().zip(places) {
                for (earlier, &number) in ending.numbers.iter().enumerate() {
                    self.of_a_row.place(field, &mut minors, earlier, entries.of(number));
                }
                // The other numbers take the other columns, whose sets come in the opposite order.
                place.copy_from_slice(minors.of(self.ending_length));
                place.reverse();
            }
        });
        Search { plan: self, field, entries, factors, table, minors, w }.extend(0, 0, self.order.pairs());
    }

    /// Adds μ, with `factors` as in [`RowPlan::add_rows`]. The other rows leave an even number of pairs at an odd
    /// distance, so no other monomials are wanted.
    pub fn add_middle_rows<V: Vectors>(
        &self,
        field: Field<V>,
        entries: &Entries<V::Narrow>,
        factors: [V::Narrow; 4],
        mu: &mut Polynomial<'_, V>,
    ) {
        const AT_ODD_DISTANCE: u32 = 0x5555_5555;
        let size = self.order.upper_rows();
        let mut sets = vec![0u32];
        for _ in 0..size {
            let below = |set: u32| (set.trailing_zeros() as usize).min(self.order.pairs());
            sets =
                sets.into_iter().flat_map(|set| (0..below(set)).map(move |pair| set | 1 << pair)).collect();
        }
        sets.retain(|set| (set & AT_ODD_DISTANCE).count_ones().is_multiple_of(2));
        let mut minors = self.of_the_middle.minors(field);
        vectorized_with!(field.vectors, {
            for set in sets {
                for (earlier, number) in crate::sets::numbers(set.into()).enumerate() {
                    self.of_the_middle.place(
                        field,
                        &mut minors,
                        earlier,
                        &entries.in_the_middle[number as usize - 1],
                    );
                }
                let coefficient = mu.coefficient(set);
                *coefficient =
                    field.add(*coefficient, field.multiply(minors.of(size)[0], factors[set as usize % 4]));
            }
        });
    }

    /// Those that have this offset, and only pairs below this one.
    fn endings_for(&self, offset: i32, below: usize) -> std::ops::Range<usize> {
        let start = self.starts[(offset + self.reach) as usize];
        let end = self.starts[(offset + self.reach) as usize + 1];
        start..start + self.endings[start..end].partition_point(|ending| ending.pairs >> below == 0)
    }
}

/// Through the beginnings of rows, by falling pairs.
struct Search<'a, 'b, V: Vectors> {
    plan: &'a RowPlan,
    field: Field<V>,
    entries: &'a Entries<V::Narrow>,
    factors: [V::Narrow; 4],
    table: &'a [V::Narrow],
    minors: Minors<V::Narrow>,
    w: &'a mut Polynomial<'b, V>,
}

impl<V: Vectors> Search<'_, '_, V> {
    /// The row has numbers of these pairs so far, with this offset, and goes on with pairs below `below`.
    fn extend(&mut self, pairs: u32, offset: i32, below: usize) {
        let RowPlan { order, ending_length, .. } = *self.plan;
        let taken = pairs.count_ones() as usize;
        let later = order.n() - taken - 1;
        vectorized_with!(self.field.vectors, {
            for number in
                (later..below).flat_map(Number::both).filter(|number| taken > 0 || !number.is_below_mean)
            {
                let pair = usize::from(number.pair);
                let offset = offset + number.offset(order);
                let endings =
                    if later == ending_length { self.plan.endings_for(-offset, pair) } else { 0..0 };
                let can_be_made_up = offset.abs() <= later as i32 * (order.distance(pair) - later as i32 - 1);
                if later == ending_length && endings.is_empty() || !can_be_made_up {
                    continue;
                }
                self.plan.of_a_row.place(self.field, &mut self.minors, taken, self.entries.of(number));
                if later > ending_length {
                    self.extend(pairs | 1 << pair, offset, pair);
                }
                for ending in endings {
                    self.finish(pairs | 1 << pair, ending);
                }
            }
        });
    }

    #[inline(always)]
    fn finish(&mut self, pairs: u32, ending: usize) {
        let field = self.field;
        let beginning = self.minors.of(pairs.count_ones() as usize);
        let others = &self.table[ending * beginning.len()..][..beginning.len()];
        let pairs = pairs | self.plan.endings[ending].pairs;
        let coefficient = self.w.coefficient(pairs);
        prefetch(coefficient);
        let weight = field.sum_of_products(
            beginning.len(),
            #[inline(always)]
            |at| [beginning[at], others[at]],
        );
        *coefficient = field.add(*coefficient, field.multiply(weight, self.factors[pairs as usize % 4]));
    }
}
