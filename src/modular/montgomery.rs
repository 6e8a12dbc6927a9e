//! Sums of products modulo a prime p, for a batch's 64 orbits at once.
//!
//! A number x is held as a 16-bit residue of x·2¹⁶. Products are added up in 32 bits, and one Montgomery
//! step divides the sum S by 2¹⁶: with m ≡ S/p (mod 2¹⁶) and |m| ≤ 2¹⁵, the result is (S − m·p)/2¹⁶.
//!
//! **Nothing overflows.** The result is at most |S|/2¹⁶ + p/2 in size, so it fits 16 bits, and S fits 32, if
//!
//! ```text
//! |S| ≤ 2¹⁶·(2¹⁵ − 1) − 2¹⁵·p.
//! ```
//!
//! A sum starts from any 16-bit value times ONE = 2¹⁶ mod p, and takes at most [`MOST_TERMS`] products of
//! settled values, which lie within about ±p/2. [`Constants::new`] finds the largest settled value by trying
//! every input, and refuses a prime for which such a sum could pass the limit. The kernel in
//! `characters::runs` finishes a sum and starts again before it would take more products.

use crate::characters::{Arithmetic, Factors, Value};
use crate::residues::Prime;
use crate::residues::vectors::Vectors;
use bytemuck::{Pod, Zeroable, cast_ref};

pub const LANES: usize = 64;
const MOST_TERMS: usize = 24;
/// The most vectors that hold a value.
const MOST_PARTS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Residues(pub [i16; LANES]);

impl Value for Residues {
    type Lane = i16;

    const LANES: usize = LANES;

    fn set(&mut self, lane: usize, number: i16) {
        self.0[lane] = number;
    }
}

/// What the arithmetic needs of a prime.
#[derive(Clone, Copy, Hash)]
pub struct Constants {
    prime: Prime,
    /// 1/p mod 2¹⁶
    inverse: i16,
    /// 2²⁸/p, rounded
    reciprocal: i16,
    /// 1/2¹⁶ mod p
    over_one: u32,
}

impl Constants {
    pub fn new(prime: Prime) -> Constants {
        let p = prime.get();
        let inverse = (1..=u16::MAX).find(|inverse| inverse.wrapping_mul(p as u16) == 1).expect("p is odd");
        let reciprocal = i16::try_from(((1 << 28) + p / 2) / p).expect("p is above 2¹³");
        let over_one = prime.inverse(prime.residue(1 << 16));
        let constants = Constants { prime, inverse: inverse as i16, reciprocal, over_one };

        let any_value = 1 << 15;
        let settled = constants.largest_settled();
        let start = any_value * i64::from(constants.encode(1)).abs();
        let limit = (1 << 16) * (any_value - 1) - any_value * i64::from(p);
        assert!(start + MOST_TERMS as i64 * settled * settled <= limit, "a run could overflow");
        assert!(2 * MOST_PARTS as i64 * any_value * settled <= i32::MAX.into(), "a lane sum could overflow");
        constants
    }

    /// The size of the largest value that [`Arithmetic::settle`] or [`Constants::encode`] can give.
    pub fn largest_settled(&self) -> i64 {
        let p = i64::from(self.prime.get());
        let settle =
            |value: i64| value - p * ((((value * i64::from(self.reciprocal)) >> 16) + (1 << 11)) >> 12);
        (i16::MIN..=i16::MAX).map(|value| settle(value.into()).abs()).fold(p / 2, i64::max)
    }

    /// A residue as a settled value.
    pub fn encode(&self, residue: u32) -> i16 {
        let p = self.prime.get();
        let held = self.prime.multiply(residue, 1 << 16);
        if held > p / 2 { held as i16 - p as i16 } else { held as i16 }
    }

    /// The residue that a value, or a plain sum of values, stands for.
    pub fn decode(&self, held: i64) -> u32 {
        self.prime.multiply(self.prime.residue(held), self.over_one)
    }
}

/// The arithmetic on an instruction set whose vectors hold a value in `PARTS` parts.
#[derive(Clone, Copy)]
pub struct Montgomery<V: Vectors, const PARTS: usize> {
    vectors: V,
    prime: V::Narrow,
    inverse: V::Narrow,
    reciprocal: V::Narrow,
    one: V::Narrow,
}

impl<V: Vectors, const PARTS: usize> Montgomery<V, PARTS> {
    pub fn new(vectors: V, constants: &Constants) -> Self {
        const { assert!(PARTS <= MOST_PARTS && PARTS * size_of::<V::Narrow>() == size_of::<Residues>()) };
        Montgomery {
            vectors,
            prime: Self::splat(constants.prime.get() as i16),
            inverse: Self::splat(constants.inverse),
            reciprocal: Self::splat(constants.reciprocal),
            one: Self::splat(constants.encode(1)),
        }
    }

    #[inline(always)]
    fn splat(number: i16) -> V::Narrow {
        Self::parts(&Residues([number; LANES]))[0]
    }

    #[inline(always)]
    fn parts(value: &Residues) -> &[V::Narrow; PARTS] {
        cast_ref(value)
    }

    /// S/2¹⁶ mod p.
    #[inline(always)]
    fn reduce(self, sum: V::Wide) -> V::Narrow {
        let vectors = self.vectors;
        let (low, high) = vectors.halves(sum);
        vectors.subtract(high, vectors.multiply_high(vectors.multiply_low(low, self.inverse), self.prime))
    }
}

impl<V: Vectors, const PARTS: usize> Arithmetic for Montgomery<V, PARTS> {
    type Value = Residues;
    type Sum = [V::Wide; PARTS];

    const MOST_TERMS: Option<usize> = Some(MOST_TERMS);

    #[inline(always)]
    fn vectorize<R>(self, kernel: impl FnOnce() -> R) -> R {
        self.vectors.vectorize(kernel)
    }

    #[inline(always)]
    fn zero(self) -> Self::Sum {
        [Zeroable::zeroed(); PARTS]
    }

    #[inline(always)]
    fn start(self, value: &Residues) -> Self::Sum {
        let mut sum = self.zero();
        for (sum, &part) in sum.iter_mut().zip(Self::parts(value)) {
            *sum = self.vectors.multiply_add(*sum, self.one, part);
        }
        sum
    }

    #[inline(always)]
    fn add_product(self, mut sum: Self::Sum, a: &Residues, b: &Residues) -> Self::Sum {
        for (part, sum) in sum.iter_mut().enumerate() {
            *sum = self.vectors.multiply_add(*sum, Self::parts(a)[part], Self::parts(b)[part]);
        }
        sum
    }

    #[inline(always)]
    fn add_products(
        self,
        mut sum: Self::Sum,
        [a, b]: Factors<'_, Self>,
        [c, d]: Factors<'_, Self>,
    ) -> Self::Sum {
        for (part, sum) in sum.iter_mut().enumerate() {
            let first = [Self::parts(a)[part], Self::parts(b)[part]];
            let second = [Self::parts(c)[part], Self::parts(d)[part]];
            *sum = self.vectors.multiply_add_two(*sum, first, second);
        }
        sum
    }

    #[inline(always)]
    fn start_with(self, value: &Residues, [a, b]: Factors<'_, Self>) -> Self::Sum {
        let mut sum = self.zero();
        for (part, sum) in sum.iter_mut().enumerate() {
            let first = [self.one, Self::parts(value)[part]];
            let second = [Self::parts(a)[part], Self::parts(b)[part]];
            *sum = self.vectors.multiply_add_two(*sum, first, second);
        }
        sum
    }

    #[inline(always)]
    fn finish(self, sum: Self::Sum) -> Residues {
        let mut parts = [V::Narrow::zeroed(); PARTS];
        for (part, sum) in parts.iter_mut().zip(sum) {
            *part = self.reduce(sum);
        }
        bytemuck::cast(parts)
    }

    /// Takes the nearest multiple of p off, by Barrett's method.
    #[inline(always)]
    fn settle(self, value: Residues) -> Residues {
        let vectors = self.vectors;
        let mut parts = *Self::parts(&value);
        for part in &mut parts {
            let quotient_times_4096 = vectors.multiply_high(*part, self.reciprocal);
            let quotient = vectors.multiply_rounded(quotient_times_4096, Self::splat(1 << 3));
            *part = vectors.subtract(*part, vectors.multiply_low(quotient, self.prime));
        }
        bytemuck::cast(parts)
    }
}

/// A plain sum of products over all lanes. A product is below 2²⁸, so 2³⁵ of them fit.
#[derive(Clone, Copy, Default)]
pub struct LaneSum([i64; LANES / 4]);

impl LaneSum {
    pub fn residue(&self, constants: &Constants) -> u32 {
        // Both factors were held times 2¹⁶.
        let total = self.0.iter().map(|&sum| i64::from(constants.decode(sum))).sum();
        constants.decode(total)
    }
}

pub trait SumsLanes: Arithmetic<Value = Residues> {
    /// Adds every lane's a·b, for any `a` and a settled `b`.
    fn add_lanes(self, lane_sum: &mut LaneSum, a: &Residues, b: &Residues);
}

impl<V: Vectors, const PARTS: usize> SumsLanes for Montgomery<V, PARTS> {
    #[inline(always)]
    fn add_lanes(self, lane_sum: &mut LaneSum, a: &Residues, b: &Residues) {
        let mut sums = Zeroable::zeroed();
        for (&a, &b) in Self::parts(a).iter().zip(Self::parts(b)) {
            sums = self.vectors.add_neighbours(sums, a, b);
        }
        for (total, &sum) in lane_sum.0.iter_mut().zip(bytemuck::cast_slice::<_, i32>(&[sums])) {
            *total += i64::from(sum);
        }
    }
}

/// Compiles `body` once for each kernel, with `math` bound to its arithmetic for a prime, and runs one.
macro_rules! with_arithmetic {
    ($kernel:expr, $constants:expr, |$math:ident| $body:expr) => {{
        use $crate::modular::montgomery::Montgomery;
        use $crate::residues::vectors::{Kernel, Portable};
        match $kernel {
            #[cfg(target_arch = "x86_64")]
            Kernel::Vnni(vectors) => {
                let $math = Montgomery::<_, 2>::new(vectors, $constants);
                $body
            }
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx512(vectors) => {
                let $math = Montgomery::<_, 2>::new(vectors, $constants);
                $body
            }
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2(vectors) => {
                let $math = Montgomery::<_, 4>::new(vectors, $constants);
                $body
            }
            #[cfg(target_arch = "aarch64")]
            Kernel::Neon(vectors) => {
                let $math = Montgomery::<_, 4>::new(vectors, $constants);
                $body
            }
            Kernel::Portable => {
                let $math = Montgomery::<_, 4>::new(Portable, $constants);
                $body
            }
        }
    }};
}
pub(super) use with_arithmetic;

#[cfg(test)]
mod tests {
    use super::*;
    use crate::characters::{Runs, Store, Term, vectorized};
    use crate::modular::primes;
    use crate::residues::vectors::Kernel;
    use crate::sets::Order;

    fn on_every_kernel_and_prime(check: impl Fn(Kernel, Prime, Constants)) {
        for prime in (3..=6).filter_map(Order::new).flat_map(primes) {
            let constants = Constants::new(prime);
            Kernel::available().into_iter().for_each(|kernel| check(kernel, prime, constants));
        }
    }

    fn lanes(number: impl Fn(usize) -> i64) -> Residues {
        Residues(std::array::from_fn(|lane| number(lane) as i16))
    }

    /// Every combination of signs comes up among the lanes, also in neighbours.
    fn sign(lane: usize, bit: usize) -> i64 {
        if (lane / 2 + lane % 2 * (lane / 16)) >> bit & 1 == 1 { -1 } else { 1 }
    }

    fn extreme(lane: usize) -> i64 {
        if sign(lane, 2) < 0 { i16::MIN.into() } else { i16::MAX.into() }
    }

    #[test]
    fn every_value_settles_within_the_bound() {
        on_every_kernel_and_prime(|kernel, prime, constants| {
            let bound = constants.largest_settled();
            assert!(bound <= i64::from(prime.get()) / 2 + 1);
            for first in (i64::from(i16::MIN)..i16::MAX.into()).step_by(LANES) {
                let value = lanes(|lane| first + lane as i64);
                let settled = with_arithmetic!(kernel, &constants, |math| math.settle(value));
                for (before, after) in value.0.into_iter().zip(settled.0) {
                    assert!(prime.residue(before) == prime.residue(after) && i64::from(after).abs() <= bound);
                }
            }
        });
    }

    #[test]
    fn the_longest_sums_of_the_largest_residues_are_right() {
        on_every_kernel_and_prime(|kernel, prime, constants| {
            let largest = constants.largest_settled();
            let (a, b) = (lanes(|lane| sign(lane, 0) * largest), lanes(|lane| sign(lane, 1) * largest));
            let start = lanes(extreme);
            let sum = with_arithmetic!(kernel, &constants, |math| {
                let first = math.start_with(&start, [&a, &b]);
                let most =
                    (1..MOST_TERMS / 2).fold(first, |sum, _| math.add_products(sum, [&a, &b], [&a, &b]));
                math.finish(math.add_product(most, &a, &b))
            });
            let plain = |value: &Residues, lane: usize| i64::from(constants.decode(value.0[lane].into()));
            for lane in 0..LANES {
                let expected = plain(&start, lane) + MOST_TERMS as i64 * plain(&a, lane) * plain(&b, lane);
                assert_eq!(plain(&sum, lane), i64::from(prime.residue(expected)), "{kernel:?} mod {prime}");
            }
        });
    }

    #[test]
    fn runs_of_any_length_are_cut_before_they_overflow() {
        let lengths: Vec<usize> = (1..=50).chain([5000]).collect();
        let terms = (0..).zip(&lengths).flat_map(|(out, &length)| vec![Term { out, a: 0, b: 0 }; length]);
        let runs: Runs = Runs::new(&terms.collect::<Vec<_>>(), 16);
        on_every_kernel_and_prime(|kernel, prime, constants| {
            let largest = constants.largest_settled();
            let (a, b) = ([lanes(|lane| sign(lane, 0) * largest)], [lanes(|lane| sign(lane, 1) * largest)]);
            let mut single = vec![Residues::zeroed(); lengths.len()];
            let mut five = single.clone();
            with_arithmetic!(kernel, &constants, |math| vectorized!(math, {
                runs.sum(math, [[&a[..], &b[..]]], &mut Store(&mut single));
                runs.sum(math, [[&a[..], &b[..]]; 5], &mut Store(&mut five));
            }));
            let plain = |value: &Residues, lane: usize| i64::from(constants.decode(value.0[lane].into()));
            for (out, &length) in lengths.iter().enumerate() {
                for lane in 0..LANES {
                    let expected = length as i64 * plain(&a[0], lane) * plain(&b[0], lane);
                    assert_eq!(plain(&single[out], lane), i64::from(prime.residue(expected)));
                    assert_eq!(plain(&five[out], lane), i64::from(prime.residue(5 * expected)));
                }
            }
        });
    }

    #[test]
    fn lane_sums_of_the_largest_values_are_right() {
        on_every_kernel_and_prime(|kernel, prime, constants| {
            let largest = constants.largest_settled();
            for (a, b) in [(-32768, largest), (-32768, -largest), (32767, largest)] {
                let mut lane_sum = LaneSum::default();
                with_arithmetic!(kernel, &constants, |math| {
                    (0..1000).for_each(|_| math.add_lanes(&mut lane_sum, &lanes(|_| a), &lanes(|_| b)));
                });
                let product = i64::from(constants.decode(a)) * i64::from(constants.decode(b));
                assert_eq!(lane_sum.residue(&constants), prime.residue(1000 * LANES as i64 * product));
            }
        });
    }
}
