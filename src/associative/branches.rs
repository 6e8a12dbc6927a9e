//! Setting the last variables of w and μ to 0 and 1 in every way, depth first.
//!
//! A coefficient is a `T`: a single residue, or a vector of them. Either way, a step adds stretches of
//! coefficients a vector at a time. A polynomial of degree d stays small, so it takes about d additions a point.

use super::field::Field;
use super::polynomial::{Parts, monomials, take, vectors_for};
use crate::residues::vectors::{Vectors, vectorized_with};
use bytemuck::{Pod, Zeroable};

/// w and μ, with some variables set.
#[derive(Clone, Copy)]
pub struct Branch<'a, T> {
    pub w: Parts<'a, T>,
    pub mu: Parts<'a, T>,
    /// An odd number of the variables were set to 1.
    pub is_odd: bool,
}

#[derive(Clone, Copy)]
pub struct Tree<V: Vectors> {
    pub field: Field<V>,
    /// Of w and μ.
    pub degrees: [usize; 2],
}

/// At least the vectors that [`Tree::descend`] takes.
pub fn room<V: Vectors, T>(degrees: [usize; 2], variables: usize, left: usize) -> usize {
    let parts = || degrees.into_iter().flat_map(|degree| 0..degree);
    let of_a_branch = |variables: usize| -> usize {
        parts().map(|part| vectors_for::<V, T>(monomials(variables, part))).sum()
    };
    (left..variables).step_by(2).map(|variables| 3 * of_a_branch(variables)).sum()
}

impl<V: Vectors> Tree<V> {
    /// Calls `finish` with all branches that have `left` of the variables, and with the room that is free.
    ///
    /// If two or more variables are set, the branches come in fours: two of one parity, then two of the other.
    pub fn descend<T: Pod>(
        &self,
        branch: &Branch<'_, T>,
        variables: usize,
        left: usize,
        room: &mut [V::Narrow],
        finish: &mut impl FnMut(&[Branch<'_, T>], &mut [V::Narrow]),
    ) {
        let Tree { field, degrees } = *self;
        let is_odd = branch.is_odd;
        if variables == left {
            return finish(std::slice::from_ref(branch), room);
        }
        vectorized_with!(field.vectors, {
            let mut room = room;
            if (variables - left) % 2 == 1 {
                let last = variables - 1;
                self.descend(branch, last, left, room, finish);
                let w = with_last_set(field, &branch.w, last, degrees[0], &mut room);
                let mu = with_last_set(field, &branch.mu, last, degrees[1], &mut room);
                return self.descend(&Branch { w, mu, is_odd: !is_odd }, last, left, room, finish);
            }
            let first = variables - 2;
            let mut four = [*branch; 4];
            let [_, both, only_first, only_last] = &mut four;
            (only_first.is_odd, only_last.is_odd) = (!is_odd, !is_odd);
            let w = [&mut only_first.w, &mut only_last.w, &mut both.w];
            set_last_two(field, &branch.w, first, degrees[0], w, &mut room);
            let mu = [&mut only_first.mu, &mut only_last.mu, &mut both.mu];
            set_last_two(field, &branch.mu, first, degrees[1], mu, &mut room);
            if first == left {
                return finish(&four, room);
            }
            for branch in &four {
                self.descend(branch, first, left, room, finish);
            }
        });
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
struct Unaligned<N>(N);

/// The vectors that cover so many coefficients, from `start` on. Any lanes past them make values that go unused.
#[inline(always)]
fn stretch<N: Pod, T: Pod>(part: &[T], start: usize, length: usize) -> &[Unaligned<N>] {
    let in_a_vector = size_of::<N>() / size_of::<T>();
    let vectors = length.div_ceil(in_a_vector);
    &bytemuck::cast_slice(&part[start..][..vectors * in_a_vector])[..vectors]
}

/// The polynomial with its last variable set to 1. Its highest part stays where it is.
#[inline(always)]
fn with_last_set<'a, V: Vectors, T: Pod>(
    field: Field<V>,
    parts: &Parts<'a, T>,
    last: usize,
    degree: usize,
    room: &mut &'a mut [V::Narrow],
) -> Parts<'a, T> {
    let mut after = *parts;
    for part in 0..degree.min(last + 1) {
        let length = monomials(last, part);
        let sums = take(room, vectors_for::<V, T>(length));
        let without = stretch(parts[part], 0, length);
        let with = stretch(parts[part + 1], monomials(last, part + 1), length);
        for (sum, (without, with)) in sums.iter_mut().zip(without.iter().zip(with)) {
            *sum = field.add(without.0, with.0);
        }
        after[part] = bytemuck::cast_slice(sums);
    }
    after
}

/// Makes the polynomial with variable `first` set to 1 and the next, its last, to 0; the other way round; and with
/// both set to 1. That is the additions of three single steps, with two fifths fewer loads and stores.
#[inline(always)]
fn set_last_two<'a, V: Vectors, T: Pod>(
    field: Field<V>,
    parts: &Parts<'a, T>,
    first: usize,
    degree: usize,
    after: [&mut Parts<'a, T>; 3],
    room: &mut &'a mut [V::Narrow],
) {
    for part in 0..degree.min(first + 1) {
        let length = monomials(first, part);
        let at_first = take(room, vectors_for::<V, T>(length));
        let at_last = take(room, vectors_for::<V, T>(length));
        let at_both = take(room, vectors_for::<V, T>(length));
        let neither = stretch(parts[part], 0, length);
        let with_first = stretch(parts[part + 1], monomials(first, part + 1), length);
        let with_last = stretch(parts[part + 1], monomials(first + 1, part + 1), length);
        let with_both = if part + 2 <= degree {
            Some(stretch(
                parts[part + 2],
                monomials(first + 1, part + 2) + monomials(first, part + 1),
                length,
            ))
        } else {
            None
        };
        for at in 0..neither.len() {
            let (sum, last) = (field.add(neither[at].0, with_first[at].0), with_last[at].0);
            at_last[at] = field.add(neither[at].0, last);
            at_first[at] = sum;
            at_both[at] = match with_both {
                Some(with_both) => field.add(sum, field.add(last, with_both[at].0)),
                None => field.add(sum, last),
            };
        }
        after[0][part] = bytemuck::cast_slice(at_first);
        after[1][part] = bytemuck::cast_slice(at_last);
        after[2][part] = bytemuck::cast_slice(at_both);
    }
}
