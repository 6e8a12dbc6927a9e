//! From one orbit's polynomials to vectors, whose lanes are points.
//!
//! With few variables left, the stretches of coefficients grow too short to fill a vector. So three more variables
//! are set in all eight ways, one for each lane of a group, and each group takes a branch of its own.

use super::branches::{Branch, Tree};
use super::field::{Field, vector_of};
use super::groups::{self, GROUP, MOST_LANES};
use super::polynomial::{MOST_DEGREE, Parts, monomials, place_of, take};
use super::written_out;
use crate::residues::vectors::{Vectors, vectorized_with};
use bytemuck::Zeroable;

/// The variables that are left before and after.
pub const BEFORE: usize = 11;
pub const AFTER: usize = 8;

/// The point of each lane in a group. The even ones come first.
const POINTS: [usize; GROUP] = [0b000, 0b011, 0b101, 0b110, 0b001, 0b010, 0b100, 0b111];

/// Stands for any part past a polynomial's degree.
static ZEROS: [u16; monomials(BEFORE, BEFORE / 2) + GROUP] = [0; _];

/// The vectors that [`spread`] takes.
pub fn room(degrees: [usize; 2]) -> usize {
    let parts = degrees.into_iter().flat_map(|degree| 0..=degree);
    parts.map(|part| monomials(AFTER, part).next_multiple_of(GROUP)).sum()
}

/// 1 for each lane whose parity is that of the first, and −1 for the others.
pub fn signs<V: Vectors>() -> V::Narrow {
    let of_branch = |sign: i16| POINTS.map(|point| sign * (-1i16).pow(point.count_ones()));
    vector_of::<V>([1, 1, -1, -1].into_iter().flat_map(of_branch).map(i16::cast_unsigned))
}

/// `branches` has one for each group of a vector, and is all or half of four from [`Tree::descend`].
pub fn spread<'a, V: Vectors>(
    tree: &Tree<V>,
    branches: &[Branch<'_, u16>],
    room: &mut &'a mut [V::Narrow],
) -> Branch<'a, V::Narrow> {
    let mut w = [&branches[0].w; MOST_LANES / GROUP];
    let mut mu = [&branches[0].mu; MOST_LANES / GROUP];
    for (group, branch) in branches.iter().enumerate() {
        (w[group], mu[group]) = (&branch.w, &branch.mu);
    }
    Branch {
        w: spread_polynomial(tree.field, &w, tree.degrees[0], room),
        mu: spread_polynomial(tree.field, &mu, tree.degrees[1], room),
        is_odd: branches[0].is_odd,
    }
}

fn spread_polynomial<'a, V: Vectors>(
    field: Field<V>,
    of_groups: &[&Parts<'_, u16>; MOST_LANES / GROUP],
    degree: usize,
    room: &mut &'a mut [V::Narrow],
) -> Parts<'a, V::Narrow> {
    let mut after: Parts<'a, V::Narrow> = [&[]; _];
    vectorized_with!(field.vectors, {
        written_out!(for PART in [0 1 2 3 4 5 6 7 8] {
            if (0..=degree).contains(&PART) {
                after[PART] = spread_part::<V, PART>(field, of_groups, degree, room);
            }
        });
    });
    after
}

/// For each set of the three variables: where the monomials start that are it times one of this part.
const fn starts(part: usize) -> [usize; GROUP] {
    let mut starts = [0; GROUP];
    let mut set: u32 = 0;
    while set < GROUP as u32 {
        if part + set.count_ones() as usize <= MOST_DEGREE {
            starts[set as usize] = place_of(set << AFTER | ((1 << part) - 1));
        }
        set += 1;
    }
    starts
}

#[inline(always)]
fn spread_part<'a, V: Vectors, const PART: usize>(
    field: Field<V>,
    of_groups: &[&Parts<'_, u16>; MOST_LANES / GROUP],
    degree: usize,
    room: &mut &'a mut [V::Narrow],
) -> &'a [V::Narrow] {
    // For each group, this part and the next three. With their lengths known, no access below needs a check.
    let mut sources = [[&ZEROS[..]; 4]; MOST_LANES / GROUP];
    for (sources, parts) in sources.iter_mut().zip(of_groups).take(Field::<V>::LANES / GROUP) {
        for part in PART..(PART + 4).min(MOST_DEGREE + 1) {
            let source = if part <= degree { parts[part] } else { &ZEROS };
            sources[part - PART] = &source[..monomials(BEFORE, part) + GROUP];
        }
    }
    let after = take(room, monomials(AFTER, PART).next_multiple_of(GROUP));
    for (block, vectors) in after.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
        // At first a group's lanes are eight monomials, and each vector is one set of the three variables.
        let mut values = [V::Narrow::zeroed(); GROUP];
        written_out!(for SET in [0 1 2 3 4 5 6 7] {
            let start = const { starts(PART)[SET] } + block * GROUP;
            for (group, lanes) in groups::of_mut(&mut values[SET..=SET]).iter_mut().enumerate() {
                lanes.copy_from_slice(&sources[group][SET.count_ones() as usize][start..start + GROUP]);
            }
        });
        // A point's value is the sum over its subsets.
        for variable in [0b001, 0b010, 0b100] {
            field.vectors.stage(
                &mut values,
                #[inline(always)]
                |values| {
                    for point in 0..GROUP {
                        if point & variable != 0 {
                            values[point] = field.add(values[point ^ variable], values[point]);
                        }
                    }
                },
            );
        }
        let mut by_lane = values;
        for (value, point) in by_lane.iter_mut().zip(POINTS) {
            *value = values[point];
        }
        *vectors = groups::transpose(field.vectors, by_lane);
    }
    after
}
