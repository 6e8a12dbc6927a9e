//! Complex numbers for a batch's eight characters, and sums of their products on each instruction set.

use crate::characters::{Arithmetic, Value};
use crate::simd::prefetch;
use bytemuck::{Pod, Zeroable};
use std::f64::consts::FRAC_PI_2;

pub const LANES: usize = 8;

pub type Real = [f64; LANES];

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Complex {
    pub re: Real,
    pub im: Real,
}

impl Complex {
    #[inline(always)]
    pub fn prefetch(&self) {
        prefetch(&self.re);
        prefetch(&self.im);
    }
}

#[derive(Clone, Copy)]
pub struct Root {
    pub cos: f64,
    pub sin: f64,
}

impl Value for Complex {
    type Lane = Root;

    const LANES: usize = LANES;

    fn set(&mut self, lane: usize, root: Root) {
        self.re[lane] = root.cos;
        self.im[lane] = root.sin;
    }
}

/// e^(2πik/N) for k from 0 to N−1, each from the nearest quarter turn: a small angle carries a small error.
pub fn roots(modulus: u32) -> Vec<Root> {
    let root = |k: u32| {
        let quarters = (8 * k + modulus) / (2 * modulus);
        let angle = FRAC_PI_2 * (f64::from(4 * k) - f64::from(quarters * modulus)) / f64::from(modulus);
        let (sin, cos) = angle.sin_cos();
        match quarters % 4 {
            0 => Root { cos, sin },
            1 => Root { cos: -sin, sin: cos },
            2 => Root { cos: -cos, sin: -sin },
            _ => Root { cos: sin, sin: -cos },
        }
    };
    (0..modulus).map(root).collect()
}

pub trait ComplexArithmetic: Arithmetic<Value = Complex> {
    /// Σ scale·Re(a·b) over the lanes.
    fn real_product(self, a: &Complex, b: &Complex, scale: &Real) -> f64;
}

impl Arithmetic for pulp::Scalar {
    type Value = Complex;
    type Sum = Complex;

    #[inline(always)]
    fn vectorize<R>(self, kernel: impl FnOnce() -> R) -> R {
        kernel()
    }

    #[inline(always)]
    fn zero(self) -> Complex {
        Complex::default()
    }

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

impl ComplexArithmetic for pulp::Scalar {
    #[inline(always)]
    fn real_product(self, a: &Complex, b: &Complex, scale: &Real) -> f64 {
        let lane = |i: usize| (a.re[i] * b.re[i] - a.im[i] * b.im[i]) * scale[i];
        let pair = |i: usize| lane(i) + lane(i + 4);
        (pair(0) + pair(2)) + (pair(1) + pair(3))
    }
}

/// Implements the arithmetic for a `pulp` token whose vectors hold the lanes in `$parts` parts.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! vector_arithmetic {
    ($token:ty, $parts:literal) => {
        impl Arithmetic for $token {
            type Value = Complex;
            /// a.re·b.re, a.re·b.im, a.im·b.re, a.im·b.im: kept apart, so that none waits for another.
            type Sum = [[<$token as Simd>::f64s; $parts]; 4];

            #[inline(always)]
            fn vectorize<R>(self, kernel: impl FnOnce() -> R) -> R {
                <$token>::vectorize(self, kernel)
            }

            #[inline(always)]
            fn zero(self) -> Self::Sum {
                self.start(&Complex::default())
            }

            #[inline(always)]
            fn start(self, value: &Complex) -> Self::Sum {
                cast([*value, Complex::default()])
            }

            #[inline(always)]
            fn add_product(self, mut sum: Self::Sum, a: &Complex, b: &Complex) -> Self::Sum {
                let [a, b]: [&[[<$token as Simd>::f64s; $parts]; 2]; 2] = [cast_ref(a), cast_ref(b)];
                for part in 0..$parts {
                    for (product, sum) in sum.iter_mut().enumerate() {
                        sum[part] = self.mul_add_f64s(a[product / 2][part], b[product % 2][part], sum[part]);
                    }
                }
                sum
            }

            #[inline(always)]
            fn finish(self, [mut re, mut im, im_re, im_im]: Self::Sum) -> Complex {
                for part in 0..$parts {
                    re[part] = self.sub_f64s(re[part], im_im[part]);
                    im[part] = self.add_f64s(im[part], im_re[part]);
                }
                cast([re, im])
            }
        }

        impl ComplexArithmetic for $token {
            #[inline(always)]
            fn real_product(self, a: &Complex, b: &Complex, scale: &Real) -> f64 {
                let product = self.finish(self.add_product(self.zero(), a, b));
                let [re, scale]: [[<$token as Simd>::f64s; $parts]; 2] = cast([product.re, *scale]);
                let mut sum = self.mul_f64s(re[0], scale[0]);
                for (&re, &scale) in re.iter().zip(&scale).skip(1) {
                    sum = self.mul_add_f64s(re, scale, sum);
                }
                self.reduce_sum_f64s(sum)
            }
        }
    };
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod vectors {
    use super::{Arithmetic, Complex, ComplexArithmetic, Real};
    use bytemuck::cast_ref;
    use pulp::{Simd, cast};

    #[cfg(target_arch = "x86_64")]
    vector_arithmetic!(pulp::x86::V4, 1);
    #[cfg(target_arch = "x86_64")]
    vector_arithmetic!(pulp::x86::V3, 2);
    #[cfg(target_arch = "aarch64")]
    vector_arithmetic!(pulp::aarch64::Neon, 4);
}
