//! Drawing a few of the free numbers, without putting any back.
//!
//! The set is drawn first and its order afterwards, since most sets are turned down whatever their order.

use super::Numbers;
use crate::simd::Deposit;

pub struct Urn<const N: usize> {
    /// Every way to pick `N` places among the free numbers, as bits.
    picks: Vec<u32>,
    /// Every order of `N` things.
    orders: Vec<[usize; N]>,
}

/// One of the choices, each equally likely to within 10⁻¹⁵.
#[inline(always)]
fn choose<T: Copy>(choices: &[T], random: u64) -> T {
    choices[((u128::from(random) * choices.len() as u128) >> 64) as usize]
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
        Urn {
            picks,
            orders: tuples.filter(|tuple: &[usize; N]| (0..N).all(|item| tuple.contains(&item))).collect(),
        }
    }

    pub fn outcomes(&self) -> u64 {
        (self.picks.len() * self.orders.len()) as u64
    }

    #[inline(always)]
    pub fn draw(&self, bits: impl Deposit, free: Numbers, random: u64) -> Numbers {
        bits.deposit(choose(&self.picks, random).into(), free)
    }

    #[inline(always)]
    pub fn shuffle(&self, drawn: Numbers, random: u64) -> [i32; N] {
        let rising: [i32; N] = listed(drawn);
        choose(&self.orders, random).map(|at| rising[at % N])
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
    use crate::simd::{Simd, dispatch};
    use hashbrown::HashSet;

    #[test]
    fn evenly_spread_words_give_every_outcome_once() {
        let (urn, free) =
            (Urn::<4>::new(7), [2, 7, 8, 19, 31, 32, 36].iter().map(|number| 1u64 << number).sum());
        let words = |count: u64| (0..count).map(move |word| u64::MAX / count * word + u64::MAX / count / 2);
        for simd in Simd::available() {
            let sets: Vec<Numbers> =
                words(35).map(|word| dispatch!(simd, |bits| urn.draw(bits, free, word))).collect();
            assert!(sets.iter().all(|set| set & !free == 0 && set.count_ones() == 4));
            let shuffles = |&set| words(24).map(|word| urn.shuffle(set, word)).collect::<Vec<_>>();
            assert_eq!(sets.iter().flat_map(shuffles).collect::<HashSet<_>>().len(), 7 * 6 * 5 * 4);
        }
    }
}
