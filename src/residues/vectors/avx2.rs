//! AVX2.
//!
//! `vpmaddwd` adds the products of neighbouring lanes together. So the lanes of two terms are interleaved
//! first, and both products are useful.

use super::Vectors;
use pulp::x86::V3;
use std::arch::x86_64::__m256i;

#[derive(Clone, Copy, Debug)]
pub struct Avx2 {
    token: V3,
    /// A shuffle that puts the low halves of four 32-bit sums before their high halves.
    low_first: __m256i,
}

impl Avx2 {
    pub fn new(token: V3) -> Avx2 {
        let low_first: [u8; 16] = [0, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15];
        // If the compiler sees this constant, it makes three shuffles of the one.
        Avx2 { token, low_first: std::hint::black_box(bytemuck::cast([low_first; 2])) }
    }
}

impl Vectors for Avx2 {
    type Narrow = __m256i;
    /// For the lanes in the order of [`Vectors::interleave`].
    type Wide = [__m256i; 2];

    #[inline(always)]
    fn vectorize<R>(self, kernel: impl FnOnce() -> R) -> R {
        self.token.vectorize(kernel)
    }

    #[inline(always)]
    fn add(self, a: __m256i, b: __m256i) -> __m256i {
        self.token.avx2._mm256_add_epi16(a, b)
    }

    #[inline(always)]
    fn unsigned_minimum(self, a: __m256i, b: __m256i) -> __m256i {
        self.token.avx2._mm256_min_epu16(a, b)
    }

    #[inline(always)]
    fn subtract(self, a: __m256i, b: __m256i) -> __m256i {
        self.token.avx2._mm256_sub_epi16(a, b)
    }

    #[inline(always)]
    fn multiply_low(self, a: __m256i, b: __m256i) -> __m256i {
        self.token.avx2._mm256_mullo_epi16(a, b)
    }

    #[inline(always)]
    fn multiply_high(self, a: __m256i, b: __m256i) -> __m256i {
        self.token.avx2._mm256_mulhi_epi16(a, b)
    }

    #[inline(always)]
    fn multiply_rounded(self, a: __m256i, b: __m256i) -> __m256i {
        self.token.avx2._mm256_mulhrs_epi16(a, b)
    }

    #[inline(always)]
    fn multiply_add(self, sum: Self::Wide, a: __m256i, b: __m256i) -> Self::Wide {
        let avx2 = self.token.avx2;
        let products = self.interleave(self.multiply_low(a, b), self.multiply_high(a, b));
        [avx2._mm256_add_epi32(sum[0], products[0]), avx2._mm256_add_epi32(sum[1], products[1])]
    }

    #[inline(always)]
    fn multiply_add_two(self, sum: Self::Wide, [a, b]: [__m256i; 2], [c, d]: [__m256i; 2]) -> Self::Wide {
        let left = self.interleave(a, c);
        let right = self.interleave(b, d);
        [self.add_neighbours(sum[0], left[0], right[0]), self.add_neighbours(sum[1], left[1], right[1])]
    }

    #[inline(always)]
    fn add_neighbours(self, sums: __m256i, a: __m256i, b: __m256i) -> __m256i {
        self.token.avx2._mm256_add_epi32(sums, self.token.avx2._mm256_madd_epi16(a, b))
    }

    #[inline(always)]
    fn halves(self, sum: Self::Wide) -> (__m256i, __m256i) {
        let avx2 = self.token.avx2;
        let front = avx2._mm256_shuffle_epi8(sum[0], self.low_first);
        let back = avx2._mm256_shuffle_epi8(sum[1], self.low_first);
        (avx2._mm256_unpacklo_epi64(front, back), avx2._mm256_unpackhi_epi64(front, back))
    }

    #[inline(always)]
    fn interleave(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
        [self.token.avx2._mm256_unpacklo_epi16(a, b), self.token.avx2._mm256_unpackhi_epi16(a, b)]
    }
}
