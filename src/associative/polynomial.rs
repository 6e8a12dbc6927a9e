//! Polynomials in which no variable is squared, so that a monomial is a set of variables.
//!
//! The coefficients of each degree lie together, with their sets in rising order as binary numbers. So those
//! without the last variable come first, and those with it follow in the order of the sets without it.

use super::field::Field;
use crate::residues::vectors::{Vectors, vectorized_with};

pub const MOST_DEGREE: usize = 8;
const MOST_VARIABLES: usize = 32;

/// The first variables are never given a value: the coefficient of their product is found directly.
pub const KEPT: usize = 2;

const CHOOSE: [[usize; MOST_DEGREE + 2]; MOST_VARIABLES + 1] = {
    let mut table = [[0; MOST_DEGREE + 2]; MOST_VARIABLES + 1];
    let mut size = 0;
    while size <= MOST_VARIABLES {
        table[size][0] = 1;
        let mut taken = 1;
        while size > 0 && taken < MOST_DEGREE + 2 {
            table[size][taken] = table[size - 1][taken - 1] + table[size - 1][taken];
            taken += 1;
        }
        size += 1;
    }
    table
};

/// The monomials of one degree.
#[inline(always)]
pub const fn monomials(variables: usize, degree: usize) -> usize {
    CHOOSE[variables][degree]
}

/// The monomials of all lesser degrees.
pub fn monomials_below(variables: usize, degree: usize) -> usize {
    CHOOSE[variables][..degree].iter().sum()
}

/// A monomial's place among those of its degree.
#[inline(always)]
pub const fn place_of(mut set: u32) -> usize {
    let mut place = 0;
    let mut degree = 0;
    while set != 0 {
        degree += 1;
        place += monomials(set.trailing_zeros() as usize, degree);
        set &= set - 1;
    }
    place
}

/// By degree. A part may go on past the variables that are meant, so this also stands for the polynomial with
/// its last variables set to 0.
pub type Parts<'a, T> = [&'a [T]; MOST_DEGREE + 1];

/// One that is being made.
pub struct Polynomial<'a, V: Vectors> {
    field: Field<V>,
    coefficients: &'a mut [V::Narrow],
    /// Of each degree.
    starts: [usize; MOST_DEGREE + 2],
    variables: usize,
    degree: usize,
}

impl<'a, V: Vectors> Polynomial<'a, V> {
    /// 0, in the first [`monomials_below`] `degree + 1` of `room`.
    pub fn zero(field: Field<V>, variables: usize, degree: usize, room: &mut &'a mut [V::Narrow]) -> Self {
        let starts = std::array::from_fn(|part| monomials_below(variables, part.min(degree + 1)));
        let coefficients = room.split_off_mut(..starts[degree + 1]).expect("the room was counted");
        bytemuck::fill_zeroes(coefficients);
        Polynomial { field, coefficients, starts, variables, degree }
    }

    /// Any variables of `set` past this polynomial's are taken to be 1.
    #[inline(always)]
    pub fn add_term(&mut self, set: u32, value: V::Narrow) {
        let set = set & ((1 << self.variables) - 1);
        let coefficient = &mut self.coefficients[self.starts[set.count_ones() as usize] + place_of(set)];
        *coefficient = self.field.add(*coefficient, value);
    }

    /// Puts 1 − 2y for each variable x, but −2y for the [`KEPT`] ones. The signs ±1 are then at y = 0 and 1, and
    /// setting a variable to 0 costs nothing.
    pub fn in_zeros_and_ones(mut self) -> Parts<'a, V::Narrow> {
        let field = self.field;
        self.add_one_to_variables(self.starts, self.variables, self.degree);
        for degree in 1..=self.degree {
            let factor = field.constant(field.prime.power(field.prime.residue(-2), degree as u32));
            vectorized_with!(field.vectors, {
                for coefficient in &mut self.coefficients[self.starts[degree]..self.starts[degree + 1]] {
                    *coefficient = field.multiply(*coefficient, factor);
                }
            });
        }
        let coefficients: &'a [V::Narrow] = self.coefficients;
        std::array::from_fn(|degree| &coefficients[self.starts[degree]..self.starts[degree + 1]])
    }

    /// For the polynomial whose parts begin at `starts`. With x + 1 for x, A + x·B becomes (A + B) + x·B.
    fn add_one_to_variables(&mut self, starts: [usize; MOST_DEGREE + 2], variables: usize, degree: usize) {
        let field = self.field;
        vectorized_with!(field.vectors, {
            for last in (KEPT..variables).rev() {
                let mut with_last = starts;
                for part in 0..degree.min(last + 1) {
                    with_last[part] = starts[part + 1] + monomials(last, part + 1);
                    let (earlier, later) = self.coefficients.split_at_mut(with_last[part]);
                    let without = &mut earlier[starts[part]..][..monomials(last, part)];
                    for (coefficient, &other) in without.iter_mut().zip(&*later) {
                        *coefficient = field.add(*coefficient, other);
                    }
                }
                if degree > 1 && last > KEPT {
                    self.add_one_to_variables(with_last, last, degree - 1);
                }
            }
        });
    }
}

/// The polynomial with its last variable set to 1. Its highest part stays where it is, and the others take the
/// first [`monomials_below`] `degree` of `room`.
#[inline(always)]
pub fn with_last_set<'a, V: Vectors>(
    field: Field<V>,
    parts: &Parts<'a, V::Narrow>,
    last: usize,
    degree: usize,
    room: &mut &'a mut [V::Narrow],
) -> Parts<'a, V::Narrow> {
    let mut after = *parts;
    for part in 0..degree.min(last + 1) {
        let length = monomials(last, part);
        let sums = room.split_off_mut(..length).expect("the room was counted");
        let without = &parts[part][..length];
        let with = &parts[part + 1][monomials(last, part + 1)..][..length];
        for (sum, (&without, &with)) in sums.iter_mut().zip(without.iter().zip(with)) {
            *sum = field.add(without, with);
        }
        after[part] = sums;
    }
    after
}

/// The polynomial with variable `first` set to 1 and the next, its last, to 0; the other way round; and with both
/// set to 1. That is the additions of three single steps, with two fifths fewer loads and stores. Each of the three
/// takes room as in [`with_last_set`].
#[inline(always)]
pub fn with_last_two_set<'a, V: Vectors>(
    field: Field<V>,
    parts: &Parts<'a, V::Narrow>,
    first: usize,
    degree: usize,
    room: &mut &'a mut [V::Narrow],
) -> [Parts<'a, V::Narrow>; 3] {
    let mut after = [*parts; 3];
    for part in 0..degree.min(first + 1) {
        let length = monomials(first, part);
        let mut take = || room.split_off_mut(..length).expect("the room was counted");
        let (at_first, at_last, at_both) = (take(), take(), take());
        let neither = &parts[part][..length];
        let with_first = &parts[part + 1][monomials(first, part + 1)..][..length];
        let with_last = &parts[part + 1][monomials(first + 1, part + 1)..][..length];
        let with_both = (part + 2 <= degree).then(|| {
            &parts[part + 2][monomials(first + 1, part + 2) + monomials(first, part + 1)..][..length]
        });
        for at in 0..length {
            let (sum, last) = (field.add(neither[at], with_first[at]), with_last[at]);
            at_last[at] = field.add(neither[at], last);
            at_first[at] = sum;
            at_both[at] = match with_both {
                Some(with_both) => field.add(sum, field.add(last, with_both[at])),
                None => field.add(sum, last),
            };
        }
        (after[0][part], after[1][part], after[2][part]) = (at_first, at_last, at_both);
    }
    after
}
