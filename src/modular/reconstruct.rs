//! From |C| modulo some primes to |C|, by the Chinese remainder theorem. No published figure has a part in it.

use crate::residues::{Residue, Total, least_with, product};
use crate::sets::{Order, factorial};
use anyhow::{Result, ensure};

/// Fewer primes leave candidates so close together that the estimate could not tell a damaged residue.
const LEAST_PRIMES_WITH_ESTIMATE: usize = 4;
/// How far from the estimate the count may lie.
const MOST_SIGMAS: f64 = 6.0;

/// Of |C| at order 6.
#[derive(Clone, Copy)]
pub struct Estimate {
    pub mean: f64,
    pub sigma: f64,
}

/// The partitions of 1 to n² into series. The tests count them again.
pub fn partitions_into_series(order: Order) -> u128 {
    [2, 392, 3_245_664, 6_534_071_578_530][order.n() as usize - 3]
}

/// |C| is at most this: the first row's order is free, and the last row's is forced.
fn bound(order: Order) -> u128 {
    partitions_into_series(order) * u128::from(factorial(order.n())).pow(order.n() - 2)
}

/// How many of the first primes pass the bound.
pub fn primes_for_a_proof(order: Order) -> u32 {
    let primes = super::primes(order);
    let enough = |&count: &usize| product(primes[..count].iter().copied()) > bound(order);
    (1..=primes.len()).find(enough).expect("all of them do") as u32
}

/// The fewest that give the count.
pub fn least_primes(order: Order) -> u32 {
    primes_for_a_proof(order).min(LEAST_PRIMES_WITH_ESTIMATE as u32)
}

/// Nothing if the residues are too few, and an error if no count can have them.
///
/// `estimate` is called at order 6 only. With enough primes for a proof, it can only refuse the count.
pub fn total(
    order: Order,
    residues: &[Residue],
    estimate: impl FnOnce() -> Estimate,
) -> Result<Option<Total>> {
    let spacing = product(residues.iter().map(|residue| residue.prime));
    let least = least_with(residues);
    let proved = spacing > bound(order);
    ensure!(!proved || least <= bound(order), "they give {least}, but |C| is at most {}", bound(order));
    if order != Order::SIX {
        return Ok(proved.then_some(Total { count: least, proved }));
    }
    if residues.len() < LEAST_PRIMES_WITH_ESTIMATE {
        return Ok(None);
    }
    let Estimate { mean, sigma } = estimate();
    let steps = if proved { 0.0 } else { ((mean - least as f64) / spacing as f64).round().max(0.0) };
    let count = least + steps as u128 * spacing;
    let sigmas = (count as f64 - mean).abs() / sigma;
    ensure!(
        sigmas <= MOST_SIGMAS,
        "the nearest number that has them, {count}, is {sigmas:.0}σ from Knuth's estimate"
    );
    ensure!(count.is_multiple_of(4), "they give {count}, but |C| of order 6 is divisible by 4");
    Ok(Some(Total { count, proved }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::modular::primes;
    use crate::residues::Prime;
    use crate::testing::seeded;
    use proptest::prelude::*;

    fn residues_of(count: u128, order: Order, passes: u32) -> Vec<Residue> {
        let residue = |&prime: &Prime| Residue { prime, value: prime.residue(count as i128) };
        primes(order)[..passes as usize].iter().map(residue).collect()
    }

    fn near(count: u128, sigmas: f64) -> impl FnOnce() -> Estimate {
        let sigma = 5e-4 * count as f64;
        move || Estimate { mean: count as f64 + sigmas * sigma, sigma }
    }

    #[test]
    fn the_numbers_of_primes_follow_from_the_bound() {
        let orders = || (3..=6).filter_map(Order::new);
        assert!(orders().map(primes_for_a_proof).eq([1, 2, 4, 6]));
        assert!(orders().map(least_primes).eq([1, 2, 4, 4]));
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn small_orders_need_no_estimate(n in 3..=5u32, draw: u128, passes in 1..=8u32) {
            let order = Order::new(n).unwrap();
            let count = draw % (bound(order) + 1);
            let found = total(order, &residues_of(count, order, passes), || unreachable!()).unwrap();
            prop_assert_eq!(found, (passes >= least_primes(order)).then_some(Total { count, proved: true }));
        }

        #[test]
        fn the_estimate_picks_a_made_up_count_of_order_6(
            quarter in 10u128.pow(17)..10u128.pow(18), passes in 1..=8u32, sigmas in -5.9..5.9
        ) {
            let count = 4 * quarter;
            let found = total(Order::SIX, &residues_of(count, Order::SIX, passes), near(count, sigmas)).unwrap();
            prop_assert_eq!(found, (passes >= 4).then_some(Total { count, proved: passes >= 6 }));
        }
    }

    #[test]
    fn damaged_residues_are_refused() {
        let accepted = |order: Order, count: u128, passes: u32| {
            let mut residues = residues_of(count, order, passes);
            let Residue { prime, value } = residues[1];
            let wrong = (0..prime.get()).filter(|&wrong| wrong != value);
            wrong
                .filter(|&wrong| {
                    residues[1].value = wrong;
                    total(order, &residues, near(count, 1.0)).is_ok()
                })
                .count()
        };
        let count = 1_500_000_000_000_000_004;
        // Of about 16,000 wrong values each.
        assert!((400..800).contains(&accepted(Order::SIX, count, 4)));
        assert_eq!([5, 6, 8].map(|passes| accepted(Order::SIX, count, passes)), [0, 0, 0]);
        assert!(accepted(Order::new(4).unwrap(), 1000, 2) < 20);
        assert!(accepted(Order::new(5).unwrap(), 300_000_000, 4) < 5);
        let odd = total(Order::SIX, &residues_of(count + 2, Order::SIX, 6), near(count, 0.0));
        assert!(odd.unwrap_err().to_string().contains("divisible by 4"));
    }
}
