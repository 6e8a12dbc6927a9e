//! The characters θ, one of each orbit under permutation and negation.
//!
//! An orbit is a bracelet of the n gaps between θ's sorted coordinates round the circle Z_N. Orbits are
//! listed by their least gap sequence. That order numbers the batches, so state files depend on it.

use crate::sets::{Order, factorial};

/// G: the vectors of (Z_N)ⁿ whose sum is a multiple of n, modulo adding a constant to every coordinate.
#[derive(Clone, Copy, Hash)]
pub struct Group {
    pub order: Order,
    /// N: a multiple of n, below 256.
    pub modulus: u32,
}

#[derive(Clone, Copy, Hash)]
pub struct Orbit {
    pub theta: [u8; 6],
    pub size: u16,
}

impl Group {
    /// |G| = N^(n-1)/n, which the sizes of all orbits add up to.
    pub fn size(self) -> u64 {
        u64::from(self.modulus).pow(self.order.n() - 1) / u64::from(self.order.n())
    }

    /// n!·|G|: what a sum over all of G is divided by to count canonical squares.
    pub fn divisor(self) -> u64 {
        factorial(self.order.n()) * self.size()
    }

    /// The orbit again, by its member −θ.
    pub fn negated(self, orbit: Orbit) -> Orbit {
        let negate = |coordinate: u8| ((self.modulus - u32::from(coordinate)) % self.modulus) as u8;
        Orbit { theta: orbit.theta.map(negate), ..orbit }
    }

    pub fn orbits(self) -> Vec<Orbit> {
        let mut list = Vec::new();
        extend(self, &mut Vec::new(), self.modulus, &mut list);
        list.shrink_to_fit();
        list
    }
}

/// Goes, in lexicographic order, through the gap sequences that begin with their least gap and belong to G.
fn extend(group: Group, gaps: &mut Vec<u32>, left: u32, list: &mut Vec<Orbit>) {
    let n = group.order.n();
    let later = n - 1 - gaps.len() as u32;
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
            0 => list.extend(orbit_of(group, gaps)),
            _ => extend(group, gaps, left - gap, list),
        }
        gaps.pop();
    }
}

/// The orbit with these gaps, if they are the least of their bracelet.
fn orbit_of(Group { order, modulus }: Group, gaps: &[u32]) -> Option<Orbit> {
    let n = gaps.len();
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
        for (n, modulus, size, count) in table {
            let group = Group { order: Order::new(n).unwrap(), modulus };
            let list = group.orbits();
            assert_eq!((group.size(), list.len()), (size, count));
            assert_eq!(list.iter().map(|orbit| u64::from(orbit.size)).sum::<u64>(), size);
            assert_eq!((list[0].theta, list[0].size), ([0; 6], 1));
            let sum = |orbit: &Orbit| orbit.theta[..n as usize].iter().map(|&t| u32::from(t)).sum::<u32>();
            assert!(list.iter().all(|orbit| sum(orbit) % modulus == 0));
        }
    }
}
