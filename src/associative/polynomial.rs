//! Polynomials in which no variable is squared, so that a monomial is a set of variables.
//!
//! The coefficients of each degree lie together, with their sets in rising order as binary numbers. So those
//! without the last variable come first, and those with it follow in the order of the sets without it.

use super::field::Field;
use super::groups::{self, MOST_LANES};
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

/// The vectors that a [`Polynomial`] takes.
pub fn length(variables: usize, degree: usize) -> usize {
    monomials_below(variables, degree + 1).next_multiple_of(MOST_LANES)
}

/// The polynomials of some orbits, with a lane for each.
pub struct Polynomial<'a, V: Vectors> {
    field: Field<V>,
    coefficients: &'a mut [V::Narrow],
    /// Of each degree.
    starts: [usize; MOST_DEGREE + 2],
    variables: usize,
    degree: usize,
}

impl<'a, V: Vectors> Polynomial<'a, V> {
    /// 0, in the first [`length`] of `room`.
    pub fn zero(field: Field<V>, variables: usize, degree: usize, room: &mut &'a mut [V::Narrow]) -> Self {
        let starts = std::array::from_fn(|part| monomials_below(variables, part.min(degree + 1)));
        let coefficients = take(room, length(variables, degree));
        bytemuck::fill_zeroes(coefficients);
        Polynomial { field, coefficients, starts, variables, degree }
    }

    /// Any variables of `set` past this polynomial's are taken to be 1.
    #[inline(always)]
    pub fn coefficient(&mut self, set: u32) -> &mut V::Narrow {
        let set = set & ((1 << self.variables) - 1);
        &mut self.coefficients[self.starts[set.count_ones() as usize] + place_of(set)]
    }

    /// Puts 1 − 2y for each variable x, but −2y for the [`KEPT`] ones. The signs ±1 are then at y = 0 and 1, and
    /// setting a variable to 0 costs nothing.
    pub fn change_to_zeros_and_ones(&mut self) {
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
    }

    pub fn parts(&self) -> Parts<'_, V::Narrow> {
        std::array::from_fn(|degree| &self.coefficients[self.starts[degree]..self.starts[degree + 1]])
    }

    pub fn by_orbits(self) -> ByOrbits<'a, V> {
        groups::transpose_squares(self.field.vectors, self.coefficients);
        ByOrbits { coefficients: self.coefficients, starts: self.starts }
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

/// A [`Polynomial`] in which each vector holds coefficients of one orbit. The orbits take turns.
pub struct ByOrbits<'a, V: Vectors> {
    coefficients: &'a [V::Narrow],
    starts: [usize; MOST_DEGREE + 2],
}

impl<V: Vectors> ByOrbits<'_, V> {
    /// Copies one orbit's polynomial to the start of `room`.
    pub fn one<'a>(&self, orbit: usize, room: &mut &'a mut [V::Narrow]) -> Parts<'a, u16> {
        let copy = take(room, vectors_for::<V, u16>(self.coefficients.len()));
        for (vector, &own) in
            copy.iter_mut().zip(self.coefficients[orbit..].iter().step_by(Field::<V>::LANES))
        {
            *vector = own;
        }
        let coefficients: &'a [u16] = bytemuck::cast_slice(copy);
        std::array::from_fn(|degree| &coefficients[self.starts[degree]..])
    }
}

/// Splits so many vectors off the start of `room`.
#[inline(always)]
pub fn take<'a, T>(room: &mut &'a mut [T], vectors: usize) -> &'a mut [T] {
    room.split_off_mut(..vectors).expect("the room was counted")
}

/// The vectors that so many coefficients take, if each is a `T`. Where a vector holds several, they are read a
/// vector at a time, from any place, so one more is kept for reading past the end.
#[inline(always)]
pub fn vectors_for<V: Vectors, T>(coefficients: usize) -> usize {
    let in_a_vector = size_of::<V::Narrow>() / size_of::<T>();
    coefficients.div_ceil(in_a_vector) + usize::from(in_a_vector > 1)
}
