//! Groups of eight lanes, within which every instruction set moves values cheaply.

use super::field::Field;
use crate::residues::vectors::{Vectors, vectorized_with};
use bytemuck::{Pod, Zeroable};

pub const GROUP: usize = 8;
pub const MOST_LANES: usize = 32;

#[inline(always)]
pub fn of<T: Pod>(vectors: &[T]) -> &[[u16; GROUP]] {
    bytemuck::cast_slice(vectors)
}

#[inline(always)]
pub fn of_mut<T: Pod>(vectors: &mut [T]) -> &mut [[u16; GROUP]] {
    bytemuck::cast_slice_mut(vectors)
}

/// In each group, lane j of vector i goes to lane i of vector j.
#[inline(always)]
pub fn transpose<V: Vectors>(vectors: V, mut rows: [V::Narrow; GROUP]) -> [V::Narrow; GROUP] {
    // Write i and j in binary, side by side. A round rotates those six digits by one place.
    for _ in 0..3 {
        let before = rows;
        for row in 0..GROUP / 2 {
            [rows[2 * row], rows[2 * row + 1]] = vectors.interleave(before[row], before[row + GROUP / 2]);
        }
    }
    rows
}

/// Takes as many vectors at a time as they have lanes. Among those, lane j of vector i goes to lane i of vector j.
pub fn transpose_squares<V: Vectors>(vectors: V, rows: &mut [V::Narrow]) {
    let mut columns = [V::Narrow::zeroed(); MOST_LANES];
    vectorized_with!(vectors, {
        for square in rows.chunks_exact_mut(Field::<V>::LANES) {
            for (band, &rows) in square.as_chunks().0.iter().enumerate() {
                for (lane, transposed) in transpose(vectors, rows).into_iter().enumerate() {
                    for (group, &values) in of(&[transposed]).iter().enumerate() {
                        of_mut(&mut columns[group * GROUP + lane..])[band] = values;
                    }
                }
            }
            square.copy_from_slice(&columns[..Field::<V>::LANES]);
        }
    });
}
