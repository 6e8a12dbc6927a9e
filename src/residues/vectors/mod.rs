//! The few operations on vectors of 16-bit numbers that the arithmetic is built from, on each instruction set.

#[cfg(target_arch = "x86_64")]
pub mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;

pub use portable::Portable;

use crate::simd::Simd;
use bytemuck::Pod;

/// The operations of one instruction set. All arithmetic is lane by lane, and wraps.
pub trait Vectors: Copy + Send + Sync {
    /// Signed 16-bit lanes.
    type Narrow: Pod + Send + Sync;
    /// A signed 32-bit sum for each of those lanes, in any form. All zero bytes stand for 0.
    type Wide: Pod;

    fn vectorize<R>(self, kernel: impl FnOnce() -> R) -> R;

    /// Does a stage of a long kernel on `values`. The compiler vectorizes plain code only where it stores whole vectors.
    #[inline(always)]
    fn stage<T>(self, values: &mut T, stage: impl FnOnce(&mut T)) {
        stage(values)
    }

    fn add(self, a: Self::Narrow, b: Self::Narrow) -> Self::Narrow;

    /// Of the lanes as numbers from 0 to 2¹⁶−1.
    fn unsigned_minimum(self, a: Self::Narrow, b: Self::Narrow) -> Self::Narrow;

    fn subtract(self, a: Self::Narrow, b: Self::Narrow) -> Self::Narrow;

    /// a·b mod 2¹⁶
    fn multiply_low(self, a: Self::Narrow, b: Self::Narrow) -> Self::Narrow;

    /// a·b/2¹⁶, rounded down, for a positive b
    fn multiply_high(self, a: Self::Narrow, b: Self::Narrow) -> Self::Narrow;

    /// a·b/2¹⁵, rounded to nearest, halves up, for a positive b
    fn multiply_rounded(self, a: Self::Narrow, b: Self::Narrow) -> Self::Narrow;

    fn multiply_add(self, sum: Self::Wide, a: Self::Narrow, b: Self::Narrow) -> Self::Wide;

    /// sum + a·b + c·d
    #[inline(always)]
    fn multiply_add_two(
        self,
        sum: Self::Wide,
        [a, b]: [Self::Narrow; 2],
        [c, d]: [Self::Narrow; 2],
    ) -> Self::Wide {
        self.multiply_add(self.multiply_add(sum, a, b), c, d)
    }

    /// Adds the products of two lanes to each of half as many 32-bit sums, which are held in `sums`.
    fn add_neighbours(self, sums: Self::Narrow, a: Self::Narrow, b: Self::Narrow) -> Self::Narrow;

    /// Each sum's low and high 16 bits.
    fn halves(self, sum: Self::Wide) -> (Self::Narrow, Self::Narrow);

    /// Within each group of eight lanes: the front four of `a` and of `b` by turns, and then the back four.
    fn interleave(self, a: Self::Narrow, b: Self::Narrow) -> [Self::Narrow; 2];
}

/// The vectors that an engine works with.
#[derive(Clone, Copy, Debug)]
pub enum Kernel {
    #[cfg(target_arch = "x86_64")]
    Vnni(avx512::Vnni),
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
    Portable,
}

impl Kernel {
    /// Returns the fastest kernel within an instruction set.
    pub fn best(simd: Simd) -> Kernel {
        match simd {
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512(token) => avx512::Vnni::try_new(token).map_or(Kernel::Avx512(token), Kernel::Vnni),
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2(token) => Kernel::Avx2(avx2::Avx2::new(token)),
            #[cfg(target_arch = "aarch64")]
            Simd::Neon(token) => Kernel::Neon(token),
            Simd::Scalar => Kernel::Portable,
        }
    }

    /// All kernels that can run here.
    #[cfg(test)]
    pub fn available() -> Vec<Kernel> {
        let mut kernels = Vec::new();
        for kernel in Simd::available().into_iter().map(Kernel::best) {
            kernels.push(kernel);
            #[cfg(target_arch = "x86_64")]
            if let Kernel::Vnni(_) = kernel {
                kernels.extend(pulp::x86::V4::try_new().map(Kernel::Avx512));
            }
        }
        kernels
    }
}

/// Compiles `body` once for each kernel, with `vectors` bound to its [`Vectors`], and runs one.
macro_rules! with_vectors {
    ($kernel:expr, |$vectors:ident| $body:expr) => {{
        use $crate::residues::vectors::{Kernel, Portable};
        match $kernel {
            #[cfg(target_arch = "x86_64")]
            Kernel::Vnni($vectors) => $body,
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx512($vectors) => $body,
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2($vectors) => $body,
            #[cfg(target_arch = "aarch64")]
            Kernel::Neon($vectors) => $body,
            Kernel::Portable => {
                let $vectors = Portable;
                $body
            }
        }
    }};
}
pub(crate) use with_vectors;

/// Compiles `body` for the instruction set of `vectors`. Only what is inlined into it gets the instructions.
macro_rules! vectorized_with {
    ($vectors:expr, $body:expr) => {
        $vectors.vectorize($crate::simd::called_once(
            #[inline(always)]
            || $body,
        ))
    };
}
pub(crate) use vectorized_with;
