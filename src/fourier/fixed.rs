//! Fixed-point sums: 20 fractional bits in an `i64`, added with wrapping.
//!
//! Each batch's share is rounded once, so a sum does not depend on the order of batches, threads or shards.

use crate::sets::Order;

const FRACTION_BITS: u32 = 20;
const ONE: f64 = (1u64 << FRACTION_BITS) as f64;

/// One class's sum.
#[derive(Clone, Copy)]
pub struct Fixed(pub i64);

impl Fixed {
    /// The smallest difference between two sums.
    pub const STEP: f64 = 1.0 / ONE;

    pub fn from_count(count: i64) -> Fixed {
        Fixed(count << FRACTION_BITS)
    }

    pub fn nearest(self) -> i64 {
        self.0.wrapping_add(1 << (FRACTION_BITS - 1)) >> FRACTION_BITS
    }

    /// The distance from the nearest integer.
    pub fn round_off(self) -> f64 {
        self.0.wrapping_sub(Fixed::from_count(self.nearest()).0).abs() as f64 / ONE
    }
}

/// Rounds a batch's share to nearest and adds it.
#[inline(always)]
pub fn add_share(sum: &mut i64, share: f64) {
    *sum = sum.wrapping_add((share * ONE).round_ties_even() as i64);
}

/// Returns whether two sums over the same batches differ by no more than round-off.
///
/// Plans, instruction sets and devices add in different orders. So a share may round the other way, and large shares
/// differ in their last bits. Their terms may be as large as a class's count, even if they cancel.
pub fn sums_agree(order: Order, sum: i64, other: i64, batches: u32) -> bool {
    let usual_count = if order == Order::SIX { 2e11 } else { 1e5 };
    let size = (sum as f64).abs().max(usual_count * ONE);
    sum.abs_diff(other) as f64 <= 4.0 * f64::from(batches).sqrt() + 1e-14 * size
}
