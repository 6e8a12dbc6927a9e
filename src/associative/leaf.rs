//! The last six variables, in straight code: four are set in every way, and two are kept.
//!
//! At a point, w = a + b·x + c·y + d·xy, and μ likewise. The coefficient of xy in w^h·μ takes fewer products
//! than the values at four more points would. Divided by h(h−1), it is
//!
//! ```text
//! a^(h−2) · (a·t + b·c·μ_1),   where t = (a·μ_xy/h + b·μ_y + c·μ_x + d·μ_1) / (h−1).
//! ```
//!
//! The polynomials come with those divisions made, by [`Shape::factors`]. For h = 1 it is t, without them.
//!
//! **Nothing overflows.** All of a, b, c, d and μ are plain, so below p < 2¹⁴. By the bound in `field`, |t| < 1.5p and
//! |bc| < 0.75p, the bracket is below 1.1p, and the last product below 1.1p². Four of those fit 32 bits.

use super::field::Field;
use super::polynomial::{KEPT, Parts, monomials, place_of};
use super::{Order, written_out};
use crate::residues::vectors::{Vectors, vectorized_with};
use bytemuck::Zeroable;

pub const CUBE: usize = 6;
const POINTS: usize = 1 << (CUBE - KEPT);
/// The most that μ has.
pub const MIDDLE_DEGREE: usize = 3;

#[derive(Clone, Copy)]
pub struct Shape {
    upper_rows: usize,
    has_middle_row: bool,
}

impl Shape {
    pub fn of(order: Order) -> Shape {
        Shape { upper_rows: order.upper_rows(), has_middle_row: order.has_middle_row() }
    }

    /// What the coefficient has been divided by.
    pub fn divisor(self) -> u32 {
        (self.upper_rows * (self.upper_rows - 1)).max(1) as u32
    }

    /// For w and for μ: what to multiply the monomials by that have neither kept variable, x, y, or both.
    pub fn factors<V: Vectors>(self, field: Field<V>) -> [[V::Narrow; 4]; 2] {
        let one_less = (self.upper_rows as u32 - 1).max(1);
        let over = |divisor: u32| field.constant(field.prime.inverse(divisor));
        [[1, 1, 1, one_less].map(over), [1, one_less, one_less, self.divisor()].map(over)]
    }
}

/// Plain sums of products over all lanes, at the even points and the odd ones. One is below 2³¹, and order 8 has
/// 2²⁷ of each.
#[derive(Default)]
pub struct Sums([[i64; 16]; 2]);

impl Sums {
    #[inline(always)]
    fn add<V: Vectors>(&mut self, is_odd: bool, sums: V::Narrow) {
        for (total, &sum) in
            self.0[usize::from(is_odd)].iter_mut().zip(bytemuck::cast_slice::<_, i32>(&[sums]))
        {
            *total += i64::from(sum);
        }
    }

    /// With each lane times its one of `signs`. Lanes that share a sum must have the same.
    pub fn residue<V: Vectors>(&self, field: Field<V>, signs: V::Narrow) -> u32 {
        let prime = field.prime;
        let signs = [field.vectors.add_neighbours(Zeroable::zeroed(), signs, field.one)];
        let signs = bytemuck::cast_slice::<_, i32>(&signs);
        let signed = |(sum, sign): (i64, &i32)| i128::from(sum) * i128::from(sign.signum());
        let [even, odd] = self.0.map(|sums| sums.into_iter().zip(signs).map(signed).sum::<i128>());
        // Both factors were held times 2¹⁶.
        prime.multiply(prime.residue(even - odd), prime.inverse(prime.residue(1i64 << 32)))
    }
}

/// The two factors of the coefficient at a point. The arrays go 1, x, y, xy.
#[inline(always)]
fn last_factors<V: Vectors>(
    field: Field<V>,
    shape: Shape,
    w: [V::Narrow; 4],
    mu: [V::Narrow; 4],
) -> [V::Narrow; 2] {
    let [a, b, c, d] = w;
    let bracket = if shape.has_middle_row {
        let t = field.vectors.multiply_add_two(
            field.two_products([a, mu[3]], [b, mu[2]]),
            [c, mu[1]],
            [d, mu[0]],
        );
        if shape.upper_rows == 1 {
            return [field.reduce(t), field.one];
        }
        field.reduce(field.two_products([field.reduce(t), a], [field.signed_product(b, c), mu[0]]))
    } else {
        field.reduce(field.two_products([a, d], [b, c]))
    };
    match shape.upper_rows {
        2 => [bracket, field.one],
        3 => [bracket, a],
        _ => [bracket, field.signed_product(a, a)],
    }
}

/// For polynomials in the kept variables alone.
pub fn add_point<V: Vectors>(
    field: Field<V>,
    shape: Shape,
    w: &Parts<'_, V::Narrow>,
    mu: &Parts<'_, V::Narrow>,
    is_odd: bool,
    sums: &mut Sums,
) {
    let kept = |parts: &Parts<'_, V::Narrow>| [parts[0][0], parts[1][0], parts[1][1], parts[2][0]];
    let [bracket, other] = last_factors(field, shape, kept(w), kept(mu));
    sums.add::<V>(is_odd, field.vectors.add_neighbours(Zeroable::zeroed(), bracket, other));
}

/// For polynomials in [`CUBE`] variables.
pub fn add_cube<V: Vectors>(
    field: Field<V>,
    shape: Shape,
    w: &Parts<'_, V::Narrow>,
    mu: &Parts<'_, V::Narrow>,
    is_odd: bool,
    sums: &mut Sums,
) {
    match (shape.upper_rows, shape.has_middle_row) {
        (2, false) => vectorized_with!(field.vectors, add_cube_of::<V, 2, false>(field, w, mu, is_odd, sums)),
        (2, true) => vectorized_with!(field.vectors, add_cube_of::<V, 2, true>(field, w, mu, is_odd, sums)),
        (3, false) => vectorized_with!(field.vectors, add_cube_of::<V, 3, false>(field, w, mu, is_odd, sums)),
        (3, true) => vectorized_with!(field.vectors, add_cube_of::<V, 3, true>(field, w, mu, is_odd, sums)),
        _ => vectorized_with!(field.vectors, add_cube_of::<V, 4, false>(field, w, mu, is_odd, sums)),
    }
}

#[inline(always)]
fn add_cube_of<V: Vectors, const UPPER_ROWS: usize, const HAS_MIDDLE_ROW: bool>(
    field: Field<V>,
    w: &Parts<'_, V::Narrow>,
    mu: &Parts<'_, V::Narrow>,
    is_odd: bool,
    sums: &mut Sums,
) {
    /// Two even points and two odd ones at a time.
    const BY_PARITY: [[usize; 2]; 2] = [[0b00, 0b11], [0b01, 0b10]];
    let shape = Shape { upper_rows: UPPER_ROWS, has_middle_row: HAS_MIDDLE_ROW };
    let w = all_values::<V, CUBE>(field, w);
    let mu = if HAS_MIDDLE_ROW { &all_values::<V, MIDDLE_DEGREE>(field, mu) } else { &w };
    for first in (0..POINTS).step_by(4) {
        for (parity, points) in BY_PARITY.into_iter().enumerate() {
            let mut sum = V::Narrow::zeroed();
            for point in points {
                let at = first + point;
                let w = [w[0][at], w[1][at], w[2][at], w[3][at]];
                let [bracket, other] =
                    last_factors(field, shape, w, [mu[0][at], mu[1][at], mu[2][at], mu[3][at]]);
                sum = field.vectors.add_neighbours(sum, bracket, other);
            }
            sums.add::<V>(is_odd ^ ((first.count_ones() as usize + parity) % 2 == 1), sum);
        }
    }
}

/// For each monomial in the kept variables: its coefficient at each point.
#[inline(always)]
fn all_values<V: Vectors, const DEGREE: usize>(
    field: Field<V>,
    parts: &Parts<'_, V::Narrow>,
) -> [[V::Narrow; POINTS]; 4] {
    // With their lengths known, no access below needs a check.
    let mut parts = *parts;
    for (degree, part) in parts.iter_mut().enumerate().take(DEGREE + 1) {
        *part = &part[..monomials(CUBE, degree)];
    }
    [
        values::<V, DEGREE, 0b00>(field, &parts),
        values::<V, DEGREE, 0b01>(field, &parts),
        values::<V, DEGREE, 0b10>(field, &parts),
        values::<V, DEGREE, 0b11>(field, &parts),
    ]
}

macro_rules! for_each_point {
    (|$point:ident| $body:block) => {
        written_out!(for $point in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15] $body)
    };
}

/// A point's value is the sum of the coefficients of its subsets. They are added up one variable at a time.
#[inline(always)]
fn values<V: Vectors, const DEGREE: usize, const MONOMIAL: u32>(
    field: Field<V>,
    parts: &Parts<'_, V::Narrow>,
) -> [V::Narrow; POINTS] {
    let degree_left = DEGREE - MONOMIAL.count_ones() as usize;
    let mut values = [V::Narrow::zeroed(); POINTS];
    for_each_point!(|POINT| {
        if POINT.count_ones() as usize <= degree_left {
            let degree = (POINT.count_ones() + MONOMIAL.count_ones()) as usize;
            values[POINT] = parts[degree][const { place_of((POINT as u32) << KEPT | MONOMIAL) }];
        }
    });
    set_variable::<V, 0>(field, &mut values, degree_left);
    set_variable::<V, 1>(field, &mut values, degree_left);
    set_variable::<V, 2>(field, &mut values, degree_left);
    set_variable::<V, 3>(field, &mut values, degree_left);
    values
}

/// The variables before this one have been set.
#[inline(always)]
fn set_variable<V: Vectors, const VARIABLE: usize>(
    field: Field<V>,
    values: &mut [V::Narrow; POINTS],
    degree: usize,
) {
    field.vectors.stage(
        values,
        #[inline(always)]
        |values| {
            for_each_point!(|POINT| {
                if POINT >> VARIABLE & 1 == 1 {
                    let without = values[POINT ^ 1 << VARIABLE];
                    let is_zero = (POINT >> VARIABLE).count_ones() as usize > degree;
                    values[POINT] = if is_zero { without } else { field.add(without, values[POINT]) };
                }
            });
        },
    );
}
