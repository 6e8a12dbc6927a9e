//! Complex numbers for a batch's eight characters, and sums of their products on each instruction set.

use crate::simd::prefetch;
use bytemuck::{Pod, Zeroable};

const LANES: usize = super::orbits::BATCH;

pub type Real = [f64; LANES];

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Complex {
    pub re: Real,
    pub im: Real,
}

impl Complex {
    pub const ONE: Complex = Complex { re: [1.0; LANES], im: [0.0; LANES] };

    #[inline(always)]
    pub fn prefetch(&self) {
        prefetch(&self.re);
        prefetch(&self.im);
    }

    /// Σ scale·Re(self·other) over the lanes.
    #[inline(always)]
    pub fn scaled_real_product(&self, other: &Complex, scale: Real) -> f64 {
        let lane = |i: usize| (self.re[i] * other.re[i] - self.im[i] * other.im[i]) * scale[i];
        let pair = |i: usize| lane(i) + lane(i + 4);
        (pair(0) + pair(2)) + (pair(1) + pair(3))
    }
}

/// `sum += a·b`. The four real products are kept apart until the end, so none waits for another.
pub trait Arithmetic: Copy {
    type Sum: Copy;

    fn start(self, value: &Complex) -> Self::Sum;
    fn add_product(self, sum: Self::Sum, a: &Complex, b: &Complex) -> Self::Sum;
    fn finish(self, sum: Self::Sum) -> Complex;
}

impl Arithmetic for pulp::Scalar {
    type Sum = Complex;

    #[inline(always)]
    fn start(self, value: &Complex) -> Complex {
        *value
    }

    #[inline(always)]
    fn add_product(self, mut sum: Complex, a: &Complex, b: &Complex) -> Complex {
        for i in 0..LANES {
            sum.re[i] += a.re[i] * b.re[i] - a.im[i] * b.im[i];
            sum.im[i] += a.re[i] * b.im[i] + a.im[i] * b.re[i];
        }
        sum
    }

    #[inline(always)]
    fn finish(self, sum: Complex) -> Complex {
        sum
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::{Arithmetic, Complex};
    use bytemuck::cast_ref;
    use pulp::x86::{V3, V4};
    use pulp::{cast, f64x4, f64x8};

    /// Implements [`Arithmetic`] on `$parts` vectors for each of the real and the imaginary lanes.
    macro_rules! arithmetic {
        ($token:ty, $vector:ty, $parts:literal, $mul_add:ident, $add:ident, $sub:ident) => {
            impl Arithmetic for $token {
                /// a.re·b.re, a.re·b.im, a.im·b.re, a.im·b.im
                type Sum = [[$vector; $parts]; 4];

                #[inline(always)]
                fn start(self, value: &Complex) -> Self::Sum {
                    cast([*value, Complex::default()])
                }

                #[inline(always)]
                fn add_product(self, mut sum: Self::Sum, a: &Complex, b: &Complex) -> Self::Sum {
                    let (a, b): (&[[$vector; $parts]; 2], &[[$vector; $parts]; 2]) =
                        (cast_ref(a), cast_ref(b));
                    for part in 0..$parts {
                        for (product, sum) in sum.iter_mut().enumerate() {
                            sum[part] = self.$mul_add(a[product / 2][part], b[product % 2][part], sum[part]);
                        }
                    }
                    sum
                }

                #[inline(always)]
                fn finish(self, [mut re, mut im, im_re, im_im]: Self::Sum) -> Complex {
                    for part in 0..$parts {
                        (re[part], im[part]) =
                            (self.$sub(re[part], im_im[part]), self.$add(im[part], im_re[part]));
                    }
                    cast([re, im])
                }
            }
        };
    }

    arithmetic!(V3, f64x4, 2, mul_add_f64x4, add_f64x4, sub_f64x4);
    arithmetic!(V4, f64x8, 1, mul_add_f64x8, add_f64x8, sub_f64x8);
}
