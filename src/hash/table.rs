//! The profile table: open addressing, shared by the threads that count one class.

use super::profile::{KEY_BITS, Profile, key, symmetries, ties};
use crate::sets::Order;
use crate::simd::{HugeVec, prefetch};
use anyhow::{Result, bail, ensure};
use rayon::prelude::*;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const COUNT_BITS: u32 = 64 - KEY_BITS;
const MOST_COUNT: u64 = (1 << COUNT_BITS) - 1;
/// The slots in a cache line.
const LINE: usize = 8;
/// How many profiles ahead a slot is prefetched.
const AHEAD: usize = 64;

pub struct Table {
    /// A key above a count, or 0.
    slots: HugeVec<AtomicU64>,
    order: Order,
    symmetries: [u64; 32],
}

impl Table {
    fn slot_count(order: Order) -> usize {
        1 << [8, 12, 17, 24][order.n() as usize - 3]
    }

    pub fn bytes(order: Order) -> u64 {
        (Table::slot_count(order) * size_of::<u64>()) as u64
    }

    pub fn new(order: Order) -> Result<Table> {
        Ok(Table { slots: HugeVec::zeroed(Table::slot_count(order))?, order, symmetries: symmetries(order) })
    }

    /// Nothing is left of an earlier class, so neither is a bit that flipped then.
    pub fn clear(&mut self) {
        self.symmetries = symmetries(self.order);
        self.slots.par_chunks_mut(1 << 18).for_each(bytemuck::fill_zeroes);
    }

    /// An odd multiplier scatters the lines. The key's last bits pick the slot in the line, since
    /// profiles that differ only there arrive together.
    fn home(&self, key: u64) -> usize {
        let line = ((key / LINE as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40) as usize;
        (line * LINE + (key as usize + (line >> 21)) % LINE) & (self.slots.len() - 1)
    }

    /// Every slot once, from the key's own. The odd stride keeps neighbours together as they move on.
    fn probes(&self, key: u64) -> impl Iterator<Item = &AtomicU64> {
        let home = self.home(key);
        let len = self.slots.len();
        (0..len).map(move |probe| &self.slots[(home + probe * (LINE + 1)) & (len - 1)])
    }

    fn prefetched<'a>(&'a self, profiles: &'a [(Profile, u16)]) -> impl Iterator<Item = (Profile, u64)> {
        let fetch = |&(profile, _): &(Profile, u16)| prefetch(&self.slots[self.home(key(profile))]);
        profiles.iter().take(AHEAD).for_each(fetch);
        profiles.iter().enumerate().map(move |(at, &(profile, count))| {
            profiles.get(at + AHEAD).map(fetch);
            (profile, count.into())
        })
    }

    pub fn add(&self, profiles: &[(Profile, u16)]) -> Result<()> {
        self.prefetched(profiles).try_for_each(|(profile, count)| self.add_one(key(profile), count))
    }

    fn add_one(&self, key: u64, count: u64) -> Result<()> {
        for slot in self.probes(key) {
            let mut seen = slot.load(Relaxed);
            while seen == 0 || seen >> COUNT_BITS == key {
                let total = (seen & MOST_COUNT) + count;
                ensure!(total <= MOST_COUNT, "a profile's count overflowed its slot");
                match slot.compare_exchange_weak(seen, key << COUNT_BITS | total, Relaxed, Relaxed) {
                    Ok(_) => return Ok(()),
                    Err(now) => seen = now,
                }
            }
        }
        bail!("the profile table is full")
    }

    /// Σ N^U(p)·N^L(p)·f(p) over these lower profiles.
    pub fn matches(&self, profiles: &[(Profile, u16)]) -> Result<u64> {
        let mut sum: u128 = 0;
        for (profile, count) in self.prefetched(profiles) {
            let key = key(profile);
            let mut slots = self.probes(key).map(|slot| slot.load(Relaxed));
            let upper = slots.find(|&seen| seen == 0 || seen >> COUNT_BITS == key).unwrap_or(0) & MOST_COUNT;
            sum += u128::from(upper * count * self.symmetries[usize::from(ties(profile))]);
        }
        Ok(sum.try_into()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_table_is_an_error() {
        let table = Table::new(Order::SMALL[0]).unwrap();
        let slots = table.slots.len() as u64;
        (1..=slots).for_each(|key| table.add_one(key, 1).unwrap());
        assert!(table.add_one(slots + 1, 1).unwrap_err().to_string().contains("full"));
        assert_eq!(table.matches(&[([0, 0, 0, 9, 10, 11], 1)]).unwrap(), 0);
    }

    #[test]
    fn an_overflowing_count_is_an_error() {
        let table = Table::new(Order::SMALL[0]).unwrap();
        table.add_one(7, MOST_COUNT).unwrap();
        assert!(table.add_one(7, 1).unwrap_err().to_string().contains("overflowed"));
    }
}
