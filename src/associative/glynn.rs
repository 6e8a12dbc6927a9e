//! Glynn's formula: the coefficient of the product of all variables is the average of the polynomial's values at
//! all signs, each times the product of its signs.
//!
//! The polynomials of a whole vector of orbits would overflow every cache. So they are taken one orbit at a time,
//! until so few variables are left that [`spread`] can fill the lanes with points.

use super::Order;
use super::branches::{self, Branch, Tree};
use super::field::{Field, vector_of};
use super::groups::GROUP;
use super::leaf::{self, CUBE, MIDDLE_DEGREE, Shape, Sums};
use super::polynomial::{self, KEPT, Polynomial, vectors_for};
use super::spread;
use crate::residues::vectors::Vectors;

/// The degrees that w and μ are held in. A cube reads all parts up to them, so at small orders some are 0.
pub fn degrees(order: Order) -> [usize; 2] {
    [order.n().max(CUBE), if order.has_middle_row() { MIDDLE_DEGREE } else { 0 }]
}

/// Whether there are variables enough for four branches to spread. Otherwise the lanes stay orbits.
fn is_by_orbits(order: Order) -> bool {
    order.variables() >= spread::BEFORE + 2
}

/// At least the vectors that [`signed_sum`] takes.
pub fn room<V: Vectors>(order: Order) -> usize {
    let (degrees, variables) = (degrees(order), order.variables());
    if !is_by_orbits(order) {
        return branches::room::<V, V::Narrow>(degrees, variables, CUBE);
    }
    let copies = degrees.map(|degree| vectors_for::<V, u16>(polynomial::length(variables, degree)));
    copies.iter().sum::<usize>()
        + branches::room::<V, u16>(degrees, variables, spread::BEFORE)
        + spread::room(degrees)
        + branches::room::<V, V::Narrow>(degrees, spread::AFTER, CUBE)
}

/// Over all points of zeros and ones, and over so many orbits: what [`leaf`] finds, negated for an odd number of ones.
pub fn signed_sum<V: Vectors>(
    order: Order,
    field: Field<V>,
    [w, mu]: [Polynomial<'_, V>; 2],
    orbits: usize,
    room: &mut [V::Narrow],
) -> u32 {
    let tree = Tree { field, degrees: degrees(order) };
    let mut leaves = Leaves { tree, shape: Shape::of(order), sums: Sums::default() };
    if !is_by_orbits(order) {
        leaves.add(&Branch { w: w.parts(), mu: mu.parts(), is_odd: false }, order.variables(), room);
        return leaves.sums.residue(field, vector_of::<V>(std::iter::repeat(1)));
    }
    let (w, mu) = (w.by_orbits(), mu.by_orbits());
    for orbit in 0..orbits {
        let mut room = &mut *room;
        let root = Branch { w: w.one(orbit, &mut room), mu: mu.one(orbit, &mut room), is_odd: false };
        tree.descend(&root, order.variables(), spread::BEFORE, room, &mut |four, room| {
            for branches in four.chunks(Field::<V>::LANES / GROUP) {
                let mut room = &mut *room;
                leaves.add(&spread::spread(&tree, branches, &mut room), spread::AFTER, room);
            }
        });
    }
    leaves.sums.residue(field, spread::signs::<V>())
}

struct Leaves<V: Vectors> {
    tree: Tree<V>,
    shape: Shape,
    sums: Sums,
}

impl<V: Vectors> Leaves<V> {
    /// All of a branch with so many variables.
    fn add(&mut self, branch: &Branch<'_, V::Narrow>, variables: usize, room: &mut [V::Narrow]) {
        let Leaves { tree, shape, sums } = self;
        // Only order 3 has too few for a cube.
        if variables == KEPT {
            return leaf::add_point(tree.field, *shape, &branch.w, &branch.mu, branch.is_odd, sums);
        }
        tree.descend(branch, variables, CUBE, room, &mut |cubes, _| {
            for cube in cubes {
                leaf::add_cube(tree.field, *shape, &cube.w, &cube.mu, cube.is_odd, sums);
            }
        });
    }
}
