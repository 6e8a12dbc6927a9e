//! The characters θ, one of each orbit under permutation and negation, in batches of eight.
//!
//! An orbit is a bracelet of the n gaps between θ's sorted coordinates round the circle Z_N. Orbits are
//! listed by their least gap sequence. That order numbers the batches, so state files depend on it.

use crate::sets::{Order, factorial};
use std::sync::OnceLock;

/// The orbits in a batch, on every instruction set.
pub const BATCH: usize = 8;

#[derive(Clone, Copy)]
pub struct Orbit {
    pub theta: [u8; 6],
    pub size: u16,
}

pub struct Orbits {
    list: Vec<Orbit>,
    /// n!·|G|
    divisor: f64,
}

/// N: the least multiple of n above n³/2.
pub fn modulus(order: Order) -> u32 {
    (order.cells() / 2 + 1) * order.n()
}

/// |G| = N^(n-1)/n, which the sizes of all orbits add up to.
pub fn group_size(order: Order) -> u64 {
    u64::from(modulus(order)).pow(order.n() - 1) / u64::from(order.n())
}

impl Orbits {
    pub fn of(order: Order) -> &'static Orbits {
        static BY_ORDER: [OnceLock<Orbits>; 7] = [const { OnceLock::new() }; 7];
        BY_ORDER[order.n() as usize].get_or_init(|| {
            let mut list = Vec::new();
            extend(order, &mut Vec::new(), modulus(order), &mut list);
            Orbits { list, divisor: (factorial(order.n()) * group_size(order)) as f64 }
        })
    }

    /// Known in advance, so that a state file can be read without listing the orbits. The check that their
    /// sizes add up to |G| holds every run to this figure.
    pub fn batches(order: Order) -> u32 {
        [2, 42, 2197, 318_152][order.n() as usize - 3]
    }

    pub fn batch(&self, batch: u32) -> &[Orbit] {
        let start = batch as usize * BATCH;
        &self.list[start..self.list.len().min(start + BATCH)]
    }

    /// What an orbit's Re(U·L) is multiplied by.
    pub fn scale(&self, orbit: &Orbit) -> f64 {
        f64::from(orbit.size) / self.divisor
    }
}

/// Goes, in lexicographic order, through the gap sequences that begin with their least gap and belong to G.
fn extend(order: Order, gaps: &mut Vec<u32>, left: u32, list: &mut Vec<Orbit>) {
    let n = order.n();
    let later = order.n() - 1 - gaps.len() as u32;
    let choices = match gaps.first() {
        None => (0..=left / n).step_by(1),
        Some(_) if later == 0 => (left..=left).step_by(1),
        // The last gap but one makes the sum of the points a multiple of n.
        Some(&first) if later == 1 => {
            let total: u32 = gaps.iter().zip((0..n).rev()).map(|(gap, points)| gap * points).sum();
            ((total + first).next_multiple_of(n) - total..=left - first).step_by(n as usize)
        }
        Some(&first) => (first..=left - later * first).step_by(1),
    };
    for gap in choices {
        gaps.push(gap);
        match later {
            0 => list.extend(orbit_of(order, gaps)),
            _ => extend(order, gaps, left - gap, list),
        }
        gaps.pop();
    }
}

/// The orbit with these gaps, if they are the least of their bracelet.
fn orbit_of(order: Order, gaps: &[u32]) -> Option<Orbit> {
    let n = gaps.len();
    let modulus = modulus(order);
    let mut points = [0; 6];
    for i in 1..n {
        points[i] = points[i - 1] + gaps[i - 1];
    }
    let total: u32 = points.iter().sum();
    let mut symmetries = 0;
    for start in (0..n).filter(|&start| gaps[start] == gaps[0]) {
        let rotated = gaps[start..].iter().chain(&gaps[..start]);
        let reflected = gaps[..=start].iter().rev().chain(gaps[start + 1..].iter().rev());
        for comparison in [gaps.iter().cmp(rotated), gaps.iter().cmp(reflected)] {
            if comparison.is_gt() {
                return None;
            }
            symmetries += u64::from(comparison.is_eq());
        }
    }
    let theta = points.map(|point| ((point + modulus - total / order.n()) % modulus) as u8);
    let ties: usize =
        (0..n).map(|i| theta[..=i].iter().filter(|&&other| other == theta[i]).count()).product();
    Some(Orbit { theta, size: (2 * factorial(order.n()) / symmetries / ties as u64) as u16 })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn orbits_and_their_sizes_match_the_table() {
        let table =
            [(3, 15, 75, 12), (4, 36, 11664, 335), (5, 65, 3570125, 17571), (6, 114, 3209024304, 2545212)];
        for (n, expected_modulus, group, count) in table {
            let order = Order::new(n).unwrap();
            let list = &Orbits::of(order).list;
            assert_eq!((modulus(order), group_size(order), list.len()), (expected_modulus, group, count));
            assert_eq!(list.iter().map(|orbit| u64::from(orbit.size)).sum::<u64>(), group);
            assert_eq!((list[0].theta, list[0].size), ([0; 6], 1));
            let sum = |orbit: &Orbit| orbit.theta[..n as usize].iter().map(|&t| u32::from(t)).sum::<u32>();
            assert!(list.iter().all(|orbit| sum(orbit) % expected_modulus == 0));
            assert_eq!(Orbits::batches(order) as usize, count.div_ceil(BATCH));
        }
    }
}
