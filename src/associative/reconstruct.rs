//! From the count modulo some primes to the count. No published figure has a part in it.

use super::Order;
use crate::residues::{Residue, Total, least_with, product};
use crate::sets::factorial;
use anyhow::{Result, ensure};
use hashbrown::HashMap;

/// At order 8 no number of our primes gives a proof. So many leave candidates that lie some 25 times the
/// estimated count apart, and the least is taken.
const PRIMES_WITHOUT_A_PROOF: u32 = 6;

/// The count is a multiple of this. Rows and columns can each be exchanged in 2^h·h! ways that keep a square
/// associative, and it can be transposed; 8 of all those are the rotations and reflections.
pub fn divisor(order: Order) -> u128 {
    let rows = order.upper_rows() as u32;
    2 * u128::from(factorial(rows) << rows).pow(2) / 8
}

/// The series that take no two numbers from one pair.
fn series(order: Order) -> u128 {
    // By size and offset from the mean.
    let mut ways: HashMap<(usize, i32), u128> = HashMap::from([((0, 0), 1)]);
    for distance in (0..order.pairs()).map(|pair| order.distance(pair)) {
        for ((size, offset), count) in ways.clone().into_iter().filter(|&((size, _), _)| size < order.n()) {
            *ways.entry((size + 1, offset + distance)).or_default() += count;
            *ways.entry((size + 1, offset - distance)).or_default() += count;
        }
    }
    ways.get(&(order.n(), 0)).copied().unwrap_or(0)
}

/// The count is at most this, since the upper rows force the middle one. At order 8 it is more than can be held.
fn bound(order: Order) -> u128 {
    (series(order) * u128::from(factorial(order.n() as u32))).saturating_pow(order.upper_rows() as u32) / 8
}

/// How many of the first primes pass the bound, if any number does.
pub fn primes_for_a_proof(order: Order) -> Option<u32> {
    let (primes, bound) = (order.primes(), bound(order));
    let enough = |&count: &usize| divisor(order) * product(primes[..count].iter().copied()) > bound;
    (1..=primes.len()).find(enough).map(|count| count as u32)
}

/// The fewest that give the count.
pub fn least_primes(order: Order) -> u32 {
    primes_for_a_proof(order).unwrap_or(PRIMES_WITHOUT_A_PROOF)
}

/// Nothing if the residues are too few, and an error if no count can have them.
pub fn total(order: Order, residues: &[Residue]) -> Result<Option<Total>> {
    let divisor = divisor(order);
    let divided = |&Residue { prime, value }: &Residue| Residue {
        prime,
        value: prime.multiply(value, prime.inverse(prime.residue(divisor as i128))),
    };
    let count = divisor * least_with(&residues.iter().map(divided).collect::<Vec<Residue>>());
    let bound = bound(order);
    let proved = divisor * product(residues.iter().map(|residue| residue.prime)) > bound;
    ensure!(!proved || count <= bound, "no number within the bound on the count has them");
    let is_enough =
        proved || primes_for_a_proof(order).is_none() && residues.len() as u32 >= PRIMES_WITHOUT_A_PROOF;
    Ok(is_enough.then_some(Total { count, proved }))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn orders() -> impl Iterator<Item = Order> {
        (3..=8).filter_map(Order::new)
    }

    #[test]
    fn the_divisors_and_the_numbers_of_primes() {
        assert!(orders().map(divisor).eq([1, 16, 16, 576, 576, 36_864]));
        assert_eq!(
            Vec::from_iter(orders().map(primes_for_a_proof)),
            [Some(1), Some(1), Some(2), Some(5), Some(6), None]
        );
    }

    #[test]
    fn the_series_are_those_without_a_whole_pair() {
        for (order, plain) in orders().zip((3..=6).filter_map(crate::sets::Order::new)) {
            let has_no_pair = |&row: &u64| row & row.reverse_bits() >> (64 - plain.cells()) == 0;
            assert_eq!(series(order), plain.series().into_iter().filter(has_no_pair).count() as u128);
        }
    }

    #[test]
    fn made_up_counts_come_back_and_damaged_residues_do_not() {
        for order in orders() {
            let count = bound(order).min(10u128.pow(28)) / divisor(order) / 3 * divisor(order);
            let residue =
                |prime| Residue { prime, value: crate::residues::Prime::residue(prime, count as i128) };
            let mut residues = Vec::from_iter(order.primes().into_iter().map(residue));
            let least = least_primes(order) as usize;
            assert_eq!(total(order, &residues[..least - 1]).unwrap(), None);
            assert_eq!(
                total(order, &residues[..least]).unwrap(),
                Some(Total { count, proved: order.n() < 8 })
            );
            residues[0].value ^= 1;
            assert_eq!(total(order, &residues).is_err(), order.n() < 8);
        }
    }
}
