//! From |C| modulo some primes to |C|, by the Chinese remainder theorem. No published figure has a part in it.

use super::bound;
use crate::residues::{Prime, Residue, Total, least_with, product};
use crate::sets::Order;
use anyhow::{Result, ensure};

/// Fewer primes leave candidates so close together that the estimate could not tell a damaged residue.
pub const LEAST_PRIMES_WITH_ESTIMATE: usize = 4;
/// A count that the estimate picks may lie this far from it.
const MOST_SIGMAS: f64 = 6.0;
/// A proved count may differ from the rough estimate by this part of it, which is six times the σ of one sample.
const MOST_DEVIATION: f64 = 0.05;

/// A statistical estimate of |C| at order 6.
#[derive(Clone, Copy)]
pub struct Estimate {
    pub mean: f64,
    pub sigma: f64,
}

/// What an estimate is wanted for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// It only has to refuse a count that is far off.
    Rough,
    /// It has to pick the count among candidates that lie a few percent apart.
    Fine,
}

/// The proof takes |C| to be a multiple of this. Transposing pairs the squares up, so |C| is even at every order,
/// but only order 6 needs that.
fn divisor(order: Order) -> u128 {
    if order == Order::SIX { 2 } else { 1 }
}

fn are_enough_for_a_proof(order: Order, primes: impl Iterator<Item = Prime>) -> bool {
    divisor(order) * product(primes) > bound::of_total(order)
}

/// How many of the first primes leave only one candidate within the bound.
pub fn primes_for_a_proof(order: Order) -> u32 {
    let primes = super::primes(order);
    let enough = |&count: &usize| are_enough_for_a_proof(order, primes[..count].iter().copied());
    (1..=primes.len()).find(enough).expect("all of them do") as u32
}

/// The count, or `None` if the residues are too few. It is an error if no count can have them.
///
/// `estimate` is called at order 6 only. With enough primes for a proof, it can only refuse the count. An error
/// never shows the number that was refused, which somebody could take for a result.
pub fn total(
    order: Order,
    residues: &[Residue],
    estimate: impl FnOnce(Precision) -> Estimate,
) -> Result<Option<Total>> {
    let proved = are_enough_for_a_proof(order, residues.iter().map(|residue| residue.prime));
    let count = match order {
        _ if proved => only_candidate(order, residues)?,
        Order::SIX if residues.len() >= LEAST_PRIMES_WITH_ESTIMATE => {
            return picked(residues, estimate(Precision::Fine)).map(Some);
        }
        _ => return Ok(None),
    };
    if order == Order::SIX {
        let mean = estimate(Precision::Rough).mean;
        ensure!(
            (count as f64 - mean).abs() <= MOST_DEVIATION * mean,
            "the only number within the bound that has them is far from Knuth's estimate"
        );
        ensure_divisible_by_4(count)?;
    }
    Ok(Some(Total { count, proved }))
}

fn only_candidate(order: Order, residues: &[Residue]) -> Result<u128> {
    let least = least_with(residues);
    let spacing = product(residues.iter().map(|residue| residue.prime));
    // The spacing is odd, so one of any two neighbouring candidates is even.
    let count = if least.is_multiple_of(divisor(order)) { least } else { least + spacing };
    ensure!(count <= bound::of_total(order), "no number within the bound on |C| has them");
    Ok(count)
}

fn picked(residues: &[Residue], Estimate { mean, sigma }: Estimate) -> Result<Total> {
    let least = least_with(residues);
    let spacing = product(residues.iter().map(|residue| residue.prime));
    let steps = ((mean - least as f64) / spacing as f64).round().max(0.0);
    let count = least + steps as u128 * spacing;
    let sigmas = (count as f64 - mean).abs() / sigma;
    ensure!(sigmas <= MOST_SIGMAS, "the nearest number that has them is {sigmas:.0}σ from Knuth's estimate");
    ensure_divisible_by_4(count)?;
    Ok(Total { count, proved: false })
}

/// The paper proves this. Our proof does not rest on it, so it is a check.
fn ensure_divisible_by_4(count: u128) -> Result<()> {
    ensure!(count.is_multiple_of(4), "the number that has them is not divisible by 4, as |C| of order 6 is");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::modular::primes;
    use crate::testing::seeded;
    use proptest::prelude::*;

    fn residues_of(count: u128, order: Order, passes: u32) -> Vec<Residue> {
        let residue = |&prime: &Prime| Residue { prime, value: prime.residue(count as i128) };
        primes(order)[..passes as usize].iter().map(residue).collect()
    }

    fn near(count: u128, sigmas: f64) -> impl FnOnce(Precision) -> Estimate {
        move |precision| {
            let sigma = count as f64 * if precision == Precision::Fine { 5e-4 } else { 3e-3 };
            Estimate { mean: count as f64 + sigmas * sigma, sigma }
        }
    }

    #[test]
    fn the_numbers_of_primes_follow_from_the_bound() {
        assert!((3..=6).filter_map(Order::new).map(primes_for_a_proof).eq([1, 2, 4, 5]));
    }

    #[test]
    fn five_primes_tell_apart_the_even_numbers_at_both_ends_of_the_range() {
        let spacing = product(primes(Order::SIX).into_iter().take(5));
        assert!(spacing < bound::ORDER_6, "evenness would not be needed");
        for count in [2, spacing - 1, spacing + 1, bound::ORDER_6 / 2 * 2] {
            assert_eq!(only_candidate(Order::SIX, &residues_of(count, Order::SIX, 5)).unwrap(), count);
        }
        let too_large = bound::ORDER_6 / 2 * 2 + 2;
        assert!(only_candidate(Order::SIX, &residues_of(too_large, Order::SIX, 5)).is_err());
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn small_orders_need_no_estimate(n in 3..=5u32, draw: u128, passes in 1..=8u32) {
            let order = Order::new(n).unwrap();
            let count = draw % (bound::of_total(order) + 1);
            let found = total(order, &residues_of(count, order, passes), |_| unreachable!()).unwrap();
            let is_enough = passes >= primes_for_a_proof(order);
            prop_assert_eq!(found, is_enough.then_some(Total { count, proved: true }));
        }

        #[test]
        fn a_made_up_count_of_order_6_is_picked_by_four_primes_and_proved_by_five(
            quarter in 10u128.pow(17)..10u128.pow(18), passes in 1..=8u32, sigmas in -5.9..5.9
        ) {
            let count = 4 * quarter;
            let found = total(Order::SIX, &residues_of(count, Order::SIX, passes), near(count, sigmas)).unwrap();
            prop_assert_eq!(found, (passes >= 4).then_some(Total { count, proved: passes >= 5 }));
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
