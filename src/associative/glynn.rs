//! Glynn's formula: the coefficient of the product of all variables is the average of the polynomial's values at
//! all signs, each times the product of its signs.
//!
//! The variables are set one at a time, from the last, depth first. A polynomial of degree d stays small, so that
//! takes about d additions a point.

use super::Order;
use super::field::Field;
use super::leaf::{self, CUBE, MIDDLE_DEGREE, Shape, Sums};
use super::polynomial::{KEPT, Parts, monomials_below, with_last_set, with_last_two_set};
use crate::residues::vectors::{Vectors, vectorized_with};

/// From so many variables down, two are set at a step. Above, that would take much room and save little time.
const MOST_FOR_TWO: usize = 22;

/// The degrees that w and μ are held in. A cube reads all parts up to them, so at small orders some are 0.
pub fn degrees(order: Order) -> [usize; 2] {
    [order.n().max(CUBE), if order.has_middle_row() { MIDDLE_DEGREE } else { 0 }]
}

/// The values that setting a variable takes room for, if so many are left.
fn room_for(variables: usize, degrees: [usize; 2]) -> usize {
    degrees.into_iter().map(|degree| monomials_below(variables, degree)).sum()
}

/// All the room that [`signed_sum`] needs.
pub fn room(order: Order) -> usize {
    let copies = |variables: usize| if variables < MOST_FOR_TWO { 3 } else { 1 };
    (KEPT..order.variables()).map(|variables| copies(variables) * room_for(variables, degrees(order))).sum()
}

/// Over all points of zeros and ones, and over all lanes: what [`leaf`] finds, negated for an odd number of ones.
pub fn signed_sum<V: Vectors>(
    order: Order,
    field: Field<V>,
    w: &Parts<'_, V::Narrow>,
    mu: &Parts<'_, V::Narrow>,
    room: &mut [V::Narrow],
) -> u32 {
    let degrees = degrees(order);
    let rooms = (0..order.variables()).map(|variables| room_for(variables, degrees)).collect();
    let mut walk = Walk { field, shape: Shape::of(order), degrees, rooms, sums: Sums::default() };
    walk.visit(order.variables(), w, mu, false, room);
    walk.sums.residue(field.prime)
}

struct Walk<V: Vectors> {
    field: Field<V>,
    shape: Shape,
    degrees: [usize; 2],
    /// [`room_for`] each number of variables.
    rooms: Vec<usize>,
    sums: Sums,
}

impl<V: Vectors> Walk<V> {
    fn visit(
        &mut self,
        variables: usize,
        w: &Parts<'_, V::Narrow>,
        mu: &Parts<'_, V::Narrow>,
        is_odd: bool,
        room: &mut [V::Narrow],
    ) {
        let field = self.field;
        match variables {
            CUBE => return leaf::add_cube(field, self.shape, w, mu, is_odd, &mut self.sums),
            // Only order 3 has too few for a cube.
            KEPT => return leaf::add_point(field, self.shape, w, mu, is_odd, &mut self.sums),
            _ => {}
        }
        if variables <= MOST_FOR_TWO && variables.is_multiple_of(2) {
            let first = variables - 2;
            let (mut own_room, deeper) = room.split_at_mut(3 * self.rooms[first]);
            self.visit(first, w, mu, is_odd, deeper);
            return vectorized_with!(field.vectors, {
                let w = with_last_two_set(field, w, first, self.degrees[0], &mut own_room);
                let mu = with_last_two_set(field, mu, first, self.degrees[1], &mut own_room);
                for (at, is_odd) in [!is_odd, !is_odd, is_odd].into_iter().enumerate() {
                    self.visit(first, &w[at], &mu[at], is_odd, deeper);
                }
            });
        }
        let last = variables - 1;
        let (mut own_room, deeper) = room.split_at_mut(self.rooms[last]);
        self.visit(last, w, mu, is_odd, deeper);
        vectorized_with!(field.vectors, {
            let w = with_last_set(field, w, last, self.degrees[0], &mut own_room);
            let mu = with_last_set(field, mu, last, self.degrees[1], &mut own_room);
            self.visit(last, &w, &mu, !is_odd, deeper);
        });
    }
}
