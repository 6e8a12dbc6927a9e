//! The processor: instruction sets chosen at run time, prefetching and huge pages.

mod deposit;
mod huge;

pub use deposit::Deposit;
pub use huge::HugeVec;

/// An instruction set that this processor is known to have.
#[derive(Clone, Copy, Debug)]
pub enum Simd {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
    /// Whatever the compiler may assume of every processor of the target.
    Scalar,
}

impl Simd {
    /// The names of the instruction sets of all processors.
    pub const NAMES: [&str; 4] = ["avx512", "avx2", "neon", "scalar"];

    /// Returns the instruction sets that can run here, best first.
    pub fn available() -> Vec<Simd> {
        let mut found = Vec::new();
        #[cfg(target_arch = "x86_64")]
        {
            found.extend(pulp::x86::V4::try_new().map(Simd::Avx512));
            found.extend(pulp::x86::V3::try_new().map(Simd::Avx2));
        }
        #[cfg(target_arch = "aarch64")]
        found.extend(pulp::aarch64::Neon::try_new().map(Simd::Neon));
        found.push(Simd::Scalar);
        found
    }

    #[cfg(test)]
    pub fn best() -> Simd {
        Simd::available()[0]
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2(_) => "avx2",
            #[cfg(target_arch = "aarch64")]
            Simd::Neon(_) => "neon",
            Simd::Scalar => "scalar",
        }
    }
}

/// Compiles `body` once for each instruction set, with `token` bound to its `pulp` token, and runs one.
///
/// Only what is inlined into `body` gets the instructions, so kernels are `#[inline(always)]`.
macro_rules! dispatch {
    ($simd:expr, |$token:pat_param| $body:expr) => {
        match $simd {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Simd::Avx512(proof) => $crate::simd::dispatch!(@with proof, $token, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Simd::Avx2(proof) => $crate::simd::dispatch!(@with proof, $token, $body),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Simd::Neon(proof) => $crate::simd::dispatch!(@with proof, $token, $body),
            $crate::simd::Simd::Scalar => {
                let $token = pulp::Scalar::new();
                $body
            }
        }
    };
    (@with $proof:ident, $token:pat_param, $body:expr) => {
        $proof.vectorize($crate::simd::called_once(
            #[inline(always)]
            || {
                let $token = $proof;
                $body
            },
        ))
    };
}
pub(crate) use dispatch;

/// Makes a closure `FnOnce` alone. Any other is called through a shim that need not be inlined, and
/// would then run every vector instruction as a function call.
pub fn called_once<R, F: FnOnce() -> R>(body: F) -> F {
    body
}

/// Asks for the cache line at `address` to be brought near. Any address will do.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch neither reads nor faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch neither reads nor faults. Stable Rust has no intrinsic for it.
    unsafe {
        std::arch::asm!("prfm pldl2keep, [{}]", in(reg) address.addr(), options(nomem, nostack, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}
