//! Scattering bits: one instruction with BMI2, and a loop without.

pub trait Deposit: Copy {
    /// Of the set bits of `onto`, lowest first, keeps those for which `bits` has a 1.
    fn deposit(self, bits: u64, onto: u64) -> u64;
}

impl Deposit for pulp::Scalar {
    #[inline(always)]
    fn deposit(self, mut bits: u64, mut onto: u64) -> u64 {
        let mut kept = 0;
        while onto != 0 {
            kept |= onto & onto.wrapping_neg() & (bits & 1).wrapping_neg();
            bits >>= 1;
            onto &= onto - 1;
        }
        kept
    }
}

#[cfg(target_arch = "x86_64")]
impl Deposit for pulp::x86::V3 {
    #[inline(always)]
    fn deposit(self, bits: u64, onto: u64) -> u64 {
        // SAFETY: a `V3` exists only on a processor with BMI2.
        unsafe { std::arch::x86_64::_pdep_u64(bits, onto) }
    }
}

#[cfg(target_arch = "x86_64")]
impl Deposit for pulp::x86::V4 {
    #[inline(always)]
    fn deposit(self, bits: u64, onto: u64) -> u64 {
        (*self).deposit(bits, onto)
    }
}

#[cfg(target_arch = "aarch64")]
impl Deposit for pulp::aarch64::Neon {
    #[inline(always)]
    fn deposit(self, bits: u64, onto: u64) -> u64 {
        pulp::Scalar::new().deposit(bits, onto)
    }
}
