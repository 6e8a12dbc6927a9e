//! Drawing a few of the free numbers, without putting any back.
//!
//! The set is drawn first and its order afterwards, since most sets are turned down whatever their order.

use super::Numbers;
use crate::random::Choices;
use crate::simd::Deposit;
use rand::Rng;

pub struct Urn<const N: usize> {
    /// Every way to pick `N` places among the free numbers, as bits.
    picks: Choices<u32>,
    /// Every order of `N` things.
    orders: Choices<[usize; N]>,
}

impl<const N: usize> Urn<N> {
    pub fn new(free: u32) -> Urn<N> {
        let mut picks = vec![0u32];
        for _ in 0..N {
            picks = picks
                .iter()
                .flat_map(|&pick| (32 - pick.leading_zeros()..free).map(move |place| pick | 1 << place))
                .collect();
        }
        let tuples = (0..N.pow(N as u32)).map(|code| std::array::from_fn(|at| code / N.pow(at as u32) % N));
        let orders = tuples.filter(|tuple: &[usize; N]| (0..N).all(|item| tuple.contains(&item)));
        Urn { picks: Choices::new(picks), orders: Choices::new(orders.collect()) }
    }

    pub fn outcomes(&self) -> u64 {
        (self.picks.all().len() * self.orders.all().len()) as u64
    }

    #[inline(always)]
    pub fn draw(&self, bits: impl Deposit, free: Numbers, rng: &mut impl Rng) -> Numbers {
        bits.deposit(u64::from(*self.picks.draw(rng)), free)
    }

    #[inline(always)]
    pub fn shuffle(&self, drawn: Numbers, rng: &mut impl Rng) -> [i32; N] {
        let rising: [i32; N] = listed(drawn);
        self.orders.draw(rng).map(|at| rising[at % N])
    }
}

/// The numbers of a set that has `N`, in rising order.
#[inline(always)]
pub fn listed<const N: usize>(mut set: Numbers) -> [i32; N] {
    let mut numbers = [0; N];
    for number in &mut numbers {
        *number = set.trailing_zeros() as i32;
        set &= set.wrapping_sub(1);
    }
    numbers
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::generator;
    use crate::simd::{Simd, dispatch};
    use crate::testing::assert_uniform;

    #[test]
    fn every_outcome_is_as_likely_as_any_other() {
        let (urn, free) =
            (Urn::<4>::new(7), [2, 7, 8, 19, 31, 32, 36].iter().map(|number| 1u64 << number).sum());
        for simd in Simd::available() {
            let rng = &mut generator(1, 0);
            let outcomes = (0..50_000).map(|_| {
                let set = dispatch!(simd, |bits| urn.draw(bits, free, rng));
                assert!(set & !free == 0 && set.count_ones() == 4);
                urn.shuffle(set, rng)
            });
            assert_uniform(outcomes, 7 * 6 * 5 * 4);
        }
    }
}
