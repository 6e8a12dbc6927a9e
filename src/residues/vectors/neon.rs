//! NEON, whose `smlal` adds each lane's product to a 32-bit sum of its own.
//!
//! Two registers go together as one vector of 16 lanes, so that a sum over lanes adds no more products than on AVX2.

use super::Vectors;
use pulp::aarch64::Neon;
use pulp::cast;
use std::arch::aarch64::{int16x8_t, int32x4_t};

type Narrow = [int16x8_t; 2];

/// The sums for one register's front four lanes and its back four.
type Sums = [int32x4_t; 2];

#[inline(always)]
fn each_register(a: Narrow, b: Narrow, operation: impl Fn(int16x8_t, int16x8_t) -> int16x8_t) -> Narrow {
    [operation(a[0], b[0]), operation(a[1], b[1])]
}

#[inline(always)]
fn add_products(Neon { neon }: Neon, [front, back]: Sums, a: int16x8_t, b: int16x8_t) -> Sums {
    [neon.vmlal_s16(front, neon.vget_low_s16(a), neon.vget_low_s16(b)), neon.vmlal_high_s16(back, a, b)]
}

impl Vectors for Neon {
    type Narrow = Narrow;
    type Wide = [Sums; 2];

    #[inline(always)]
    fn vectorize<R>(self, kernel: impl FnOnce() -> R) -> R {
        Neon::vectorize(self, kernel)
    }

    #[inline(always)]
    fn add(self, a: Narrow, b: Narrow) -> Narrow {
        each_register(a, b, |a, b| self.neon.vaddq_s16(a, b))
    }

    #[inline(always)]
    fn unsigned_minimum(self, a: Narrow, b: Narrow) -> Narrow {
        each_register(a, b, |a, b| cast(self.neon.vminq_u16(cast(a), cast(b))))
    }

    #[inline(always)]
    fn subtract(self, a: Narrow, b: Narrow) -> Narrow {
        each_register(a, b, |a, b| self.neon.vsubq_s16(a, b))
    }

    #[inline(always)]
    fn multiply_low(self, a: Narrow, b: Narrow) -> Narrow {
        each_register(a, b, |a, b| self.neon.vmulq_s16(a, b))
    }

    /// `sqdmulh` gives a·b/2¹⁵. Like `sqrdmulh`, it saturates only if both factors are −2¹⁵.
    #[inline(always)]
    fn multiply_high(self, a: Narrow, b: Narrow) -> Narrow {
        each_register(a, b, |a, b| self.neon.vshrq_n_s16::<1>(self.neon.vqdmulhq_s16(a, b)))
    }

    #[inline(always)]
    fn multiply_rounded(self, a: Narrow, b: Narrow) -> Narrow {
        each_register(a, b, |a, b| self.neon.vqrdmulhq_s16(a, b))
    }

    #[inline(always)]
    fn multiply_add(self, sum: Self::Wide, a: Narrow, b: Narrow) -> Self::Wide {
        [add_products(self, sum[0], a[0], b[0]), add_products(self, sum[1], a[1], b[1])]
    }

    #[inline(always)]
    fn add_neighbours(self, sums: Narrow, a: Narrow, b: Narrow) -> Narrow {
        let sums = add_products(self, cast(sums), a[0], b[0]);
        cast(add_products(self, sums, a[1], b[1]))
    }

    #[inline(always)]
    fn halves(self, [first, second]: Self::Wide) -> (Narrow, Narrow) {
        let fronts: Narrow = cast([first[0], second[0]]);
        let backs: Narrow = cast([first[1], second[1]]);
        let low = each_register(fronts, backs, |front, back| self.neon.vuzp1q_s16(front, back));
        let high = each_register(fronts, backs, |front, back| self.neon.vuzp2q_s16(front, back));
        (low, high)
    }

    #[inline(always)]
    fn interleave(self, a: Narrow, b: Narrow) -> [Narrow; 2] {
        [
            each_register(a, b, |a, b| self.neon.vzip1q_s16(a, b)),
            each_register(a, b, |a, b| self.neon.vzip2q_s16(a, b)),
        ]
    }
}
