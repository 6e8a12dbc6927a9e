//! Arithmetic modulo a prime p below 2¹⁴, on one vector of orbits.
//!
//! A number x is held as a residue of x·2¹⁶, in Montgomery's form. A *plain* value lies from 0 to p−1. Products
//! are added up in 32 bits, and reducing such a sum S gives a signed value of size at most |S|/2¹⁶ + p/2.

use crate::residues::Prime;
use crate::residues::vectors::Vectors;
use bytemuck::Zeroable;

/// So many products of plain values reduce to a value between −p and 2p.
const MOST_PRODUCTS: usize = 6;

#[derive(Clone, Copy)]
pub struct Field<V: Vectors> {
    pub vectors: V,
    pub prime: Prime,
    modulus: V::Narrow,
    /// 1/p mod 2¹⁶
    inverse: V::Narrow,
    pub one: V::Narrow,
}

/// A vector of these numbers, and zeros after them.
pub fn vector_of<V: Vectors>(numbers: impl Iterator<Item = u16>) -> V::Narrow {
    let mut vector = V::Narrow::zeroed();
    let lanes: &mut [u16] = bytemuck::cast_slice_mut(std::slice::from_mut(&mut vector));
    lanes.iter_mut().zip(numbers).for_each(|(lane, number)| *lane = number);
    vector
}

/// A residue as a plain value.
pub fn encode(prime: Prime, residue: u32) -> u16 {
    ((residue << 16) % prime.get()) as u16
}

impl<V: Vectors> Field<V> {
    pub const LANES: usize = size_of::<V::Narrow>() / size_of::<u16>();

    pub fn new(vectors: V, prime: Prime) -> Self {
        let p = prime.get() as u16;
        // Each round of Newton's method doubles the bits that are right, from three.
        let inverse =
            (0..3).fold(p, |inverse, _| inverse.wrapping_mul(2u16.wrapping_sub(inverse.wrapping_mul(p))));
        let splat = |number: u16| vector_of::<V>(std::iter::repeat(number));
        Field { vectors, prime, modulus: splat(p), inverse: splat(inverse), one: splat(encode(prime, 1)) }
    }

    /// A residue in every lane.
    pub fn constant(self, residue: u32) -> V::Narrow {
        vector_of::<V>(std::iter::repeat(encode(self.prime, residue)))
    }

    /// Of plain values, and plain.
    #[inline(always)]
    pub fn add(self, a: V::Narrow, b: V::Narrow) -> V::Narrow {
        let sum = self.vectors.add(a, b);
        self.vectors.unsigned_minimum(sum, self.vectors.subtract(sum, self.modulus))
    }

    /// a·b, which is signed. `b` must not be negative.
    #[inline(always)]
    pub fn signed_product(self, a: V::Narrow, b: V::Narrow) -> V::Narrow {
        self.reduce_halves(self.vectors.multiply_low(a, b), self.vectors.multiply_high(a, b))
    }

    /// a·b + c·d, to be reduced.
    #[inline(always)]
    pub fn two_products(self, first: [V::Narrow; 2], second: [V::Narrow; 2]) -> V::Wide {
        self.vectors.multiply_add_two(Zeroable::zeroed(), first, second)
    }

    #[inline(always)]
    pub fn reduce(self, sum: V::Wide) -> V::Narrow {
        let (low, high) = self.vectors.halves(sum);
        self.reduce_halves(low, high)
    }

    #[inline(always)]
    fn reduce_halves(self, low: V::Narrow, high: V::Narrow) -> V::Narrow {
        let vectors = self.vectors;
        vectors.subtract(high, vectors.multiply_high(vectors.multiply_low(low, self.inverse), self.modulus))
    }

    /// For a value between −p and 2p.
    #[inline(always)]
    fn plain(self, value: V::Narrow) -> V::Narrow {
        let vectors = self.vectors;
        let lowered = vectors.unsigned_minimum(value, vectors.subtract(value, self.modulus));
        vectors.unsigned_minimum(lowered, vectors.add(value, self.modulus))
    }

    /// Of plain values, and plain.
    #[inline(always)]
    pub fn multiply(self, a: V::Narrow, b: V::Narrow) -> V::Narrow {
        self.plain(self.signed_product(a, b))
    }

    /// Of so many pairs of plain values, and plain.
    #[inline(always)]
    pub fn sum_of_products(self, count: usize, factors: impl Fn(usize) -> [V::Narrow; 2]) -> V::Narrow {
        let mut total = V::Narrow::zeroed();
        let mut next = 0;
        while next < count {
            let end = count.min(next + MOST_PRODUCTS);
            let mut sum = V::Wide::zeroed();
            while next + 2 <= end {
                sum = self.vectors.multiply_add_two(sum, factors(next), factors(next + 1));
                next += 2;
            }
            if next < end {
                let [a, b] = factors(next);
                sum = self.vectors.multiply_add(sum, a, b);
                next += 1;
            }
            total = self.add(total, self.plain(self.reduce(sum)));
        }
        total
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::associative::Order;
    use crate::residues::vectors::{Kernel, with_vectors};

    fn check<V: Vectors>(field: Field<V>) {
        let p = field.prime.get();
        let edges = [0, 1, 2, p / 2, p - 3, p - 2, p - 1, 5000];
        let lanes = |vector: V::Narrow| bytemuck::cast_slice::<_, u16>(&[vector]).to_vec();
        let a = vector_of::<V>(edges.into_iter().cycle().map(|edge| edge as u16));
        for edge in edges {
            let b = vector_of::<V>(std::iter::repeat(edge as u16));
            let sums = Vec::from_iter(lanes(a).into_iter().map(|a| ((u32::from(a) + edge) % p) as u16));
            assert_eq!(lanes(field.add(a, b)), sums);
            for count in 0..20 {
                let found = lanes(field.sum_of_products(count, |_| [a, b]));
                for (found, a) in found.into_iter().zip(lanes(a)) {
                    let expected = field.prime.multiply(u32::from(a) * edge, count as u32);
                    assert!(u32::from(found) < p && u32::from(encode(field.prime, found.into())) == expected);
                }
            }
            assert_eq!(lanes(field.multiply(a, b)), lanes(field.sum_of_products(1, |_| [a, b])));
        }
    }

    #[test]
    fn the_largest_values_add_and_multiply_rightly_on_every_kernel() {
        for prime in (3..=8).filter_map(Order::new).flat_map(Order::primes) {
            for kernel in Kernel::available() {
                with_vectors!(kernel, |vectors| check(Field::new(vectors, prime)));
            }
        }
    }
}
