//! AVX-512, with and without VNNI.
//!
//! `vpmaddwd` and `vpdpwssd` add the products of neighbouring lanes together. So one sum takes both lanes of
//! each pair, another takes the even lane alone, and their difference is the odd lane's sum. The sum of both
//! may wrap, which the difference undoes; the saturating `vpdpwssds` would be wrong here.

use super::Vectors;
use pulp::x86::V4;
use std::arch::x86_64::{__m512i, _mm512_dpwssd_epi32};

/// The even lane of each 32-bit pair.
const EVEN: i32 = 0xFFFF;

/// AVX-512, with one way or another to add the products of pairs of lanes.
pub trait Avx512: Copy + Send + Sync {
    fn token(self) -> V4;
    fn enable<R>(self, kernel: impl FnOnce() -> R) -> R;
    fn add_pairs(self, sum: __m512i, a: __m512i, b: __m512i) -> __m512i;
}

impl Avx512 for V4 {
    #[inline(always)]
    fn token(self) -> V4 {
        self
    }

    #[inline(always)]
    fn enable<R>(self, kernel: impl FnOnce() -> R) -> R {
        V4::vectorize(self, kernel)
    }

    #[inline(always)]
    fn add_pairs(self, sum: __m512i, a: __m512i, b: __m512i) -> __m512i {
        self.avx512f._mm512_add_epi32(sum, self.avx512bw._mm512_madd_epi16(a, b))
    }
}

/// Exists only on a processor with AVX-512 and VNNI.
#[derive(Clone, Copy, Debug)]
pub struct Vnni(V4);

impl Vnni {
    pub fn try_new(token: V4) -> Option<Vnni> {
        is_x86_feature_detected!("avx512vnni").then_some(Vnni(token))
    }
}

impl Avx512 for Vnni {
    #[inline(always)]
    fn token(self) -> V4 {
        self.0
    }

    #[inline(always)]
    fn enable<R>(self, kernel: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "bmi1,bmi2,avx512f,avx512bw,avx512dq,avx512vl,avx512vnni")]
        fn with_vnni<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        // SAFETY: `try_new` found VNNI, and the `V4` in `self` proves the others.
        unsafe { with_vnni(kernel) }
    }

    #[inline(always)]
    fn add_pairs(self, sum: __m512i, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `try_new` found VNNI.
        unsafe { _mm512_dpwssd_epi32(sum, a, b) }
    }
}

impl<T: Avx512> Vectors for T {
    type Narrow = __m512i;
    /// Of both lanes, and of the even one.
    type Wide = [__m512i; 2];

    #[inline(always)]
    fn vectorize<R>(self, kernel: impl FnOnce() -> R) -> R {
        self.enable(kernel)
    }

    #[inline(always)]
    fn add(self, a: __m512i, b: __m512i) -> __m512i {
        self.token().avx512bw._mm512_add_epi16(a, b)
    }

    #[inline(always)]
    fn unsigned_minimum(self, a: __m512i, b: __m512i) -> __m512i {
        self.token().avx512bw._mm512_min_epu16(a, b)
    }

    #[inline(always)]
    fn subtract(self, a: __m512i, b: __m512i) -> __m512i {
        self.token().avx512bw._mm512_sub_epi16(a, b)
    }

    #[inline(always)]
    fn multiply_low(self, a: __m512i, b: __m512i) -> __m512i {
        self.token().avx512bw._mm512_mullo_epi16(a, b)
    }

    #[inline(always)]
    fn multiply_high(self, a: __m512i, b: __m512i) -> __m512i {
        self.token().avx512bw._mm512_mulhi_epi16(a, b)
    }

    #[inline(always)]
    fn multiply_rounded(self, a: __m512i, b: __m512i) -> __m512i {
        self.token().avx512bw._mm512_mulhrs_epi16(a, b)
    }

    #[inline(always)]
    fn multiply_add(self, [both, even]: Self::Wide, a: __m512i, b: __m512i) -> Self::Wide {
        let avx512f = self.token().avx512f;
        let even_of_a = avx512f._mm512_and_si512(a, avx512f._mm512_set1_epi32(EVEN));
        [self.add_pairs(both, a, b), self.add_pairs(even, even_of_a, b)]
    }

    #[inline(always)]
    fn add_neighbours(self, sums: __m512i, a: __m512i, b: __m512i) -> __m512i {
        self.add_pairs(sums, a, b)
    }

    #[inline(always)]
    fn halves(self, [both, even]: Self::Wide) -> (__m512i, __m512i) {
        const ODD_LANES: u32 = 0xAAAA_AAAA;
        let V4 { avx512f, avx512bw, .. } = self.token();
        let odd = avx512f._mm512_sub_epi32(both, even);
        let low = avx512bw._mm512_mask_blend_epi16(ODD_LANES, even, avx512f._mm512_slli_epi32::<16>(odd));
        let high = avx512bw._mm512_mask_blend_epi16(ODD_LANES, avx512f._mm512_srli_epi32::<16>(even), odd);
        (low, high)
    }

    #[inline(always)]
    fn interleave(self, a: __m512i, b: __m512i) -> [__m512i; 2] {
        let avx512bw = self.token().avx512bw;
        [avx512bw._mm512_unpacklo_epi16(a, b), avx512bw._mm512_unpackhi_epi16(a, b)]
    }
}
