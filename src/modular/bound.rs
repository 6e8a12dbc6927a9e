//! Upper bounds on |C|, which tell how many primes prove a total (docs/total.md).
//!
//! B(N) = Σ_θ P_0(θ)/(n!·|G|) counts the squares whose rows are magic and whose column sums are congruent
//! mod N, up to the order of rows and columns. Every semi-magic square is one of them, so |C| ≤ B(N).

use super::{Plan, Worker};
use crate::characters::Group;
use crate::meter::Meter;
use crate::residues::{Prime, Residue, least_with, product};
use crate::sets::{Order, factorial};
use crate::simd::Simd;
use anyhow::Result;

/// The proof at order 6 uses this N. With 18, the bound is too large for five primes.
pub const MODULUS: u32 = 24;

/// B(24) at order 6. `semimagic verify --bound` and a slow test compute it again.
pub const ORDER_6: u128 = 957_959_735_605_150_195_424;

/// The partitions of 1 to n² into series. The tests count them again.
pub fn partitions_into_series(order: Order) -> u128 {
    [2, 392, 3_245_664, 6_534_071_578_530][order.n() as usize - 3]
}

/// A number that |C| does not exceed.
pub fn of_total(order: Order) -> u128 {
    if order == Order::SIX {
        return ORDER_6;
    }
    // The first row's order is free, and the last row's is forced.
    partitions_into_series(order) * u128::from(factorial(order.n())).pow(order.n() - 2)
}

/// Computes B(N) exactly, for a multiple N of n.
pub fn congruent_squares(order: Order, modulus: u32, simd: Simd, meter: &Meter) -> Result<u128> {
    meter.begin("building the plan", 0);
    let plan = Plan::over(Group { order, modulus }, 1);
    let mut worker = Worker::new(&plan, simd)?;

    // B(N) is at most the number of ways to order every row but the first, so these primes determine it.
    let most = partitions_into_series(order) * u128::from(factorial(order.n())).pow(order.n() - 1);
    let mut primes: Vec<Prime> = Vec::new();
    while product(primes.iter().copied()) <= most {
        primes.push(plan.fields[primes.len()].prime);
    }

    meter.begin(format!("computing B({modulus})"), primes.len() as u64 * u64::from(plan.batches()));
    let mut residues = Vec::new();
    for prime in primes {
        let shares = (0..plan.batches()).map(|batch| worker.share(prime, batch)).inspect(|_| meter.tick());
        residues.push(Residue { prime, value: prime.residue(shares.map(u64::from).sum::<u64>()) });
    }
    Ok(least_with(&residues))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sets::{Half, Set, numbers, partitions, set_of};

    fn computed(n: u32, modulus: u32, simd: Simd) -> u128 {
        congruent_squares(Order::new(n).unwrap(), modulus, simd, &Meter::default()).unwrap()
    }

    /// The ways to put what is `left` of the rows into the columns, from this one on, so that all sums are
    /// congruent.
    fn arrangements(left: &mut [Set], sums: &mut [u32], column: usize, modulus: u32) -> u128 {
        let Some(row) = left.iter().position(|&row| row != 0) else {
            return sums.iter().all(|sum| sum % modulus == sums[0] % modulus).into();
        };
        let mut found = 0;
        for number in numbers(left[row]) {
            left[row] ^= set_of([number]);
            sums[column] += number;
            found += arrangements(left, sums, (column + 1) % sums.len(), modulus);
            sums[column] -= number;
            left[row] ^= set_of([number]);
        }
        found
    }

    #[test]
    fn the_sum_counts_what_brute_force_finds() {
        for (n, modulus) in [(3, 3), (3, 6), (3, 9), (3, 12), (4, 4), (4, 8), (4, 12), (4, 28)] {
            let order = Order::new(n).unwrap();
            let with_the_first_row_rising = |mut rows: Vec<Set>| {
                let mut sums = Vec::from_iter(numbers(rows[0]));
                arrangements(&mut rows[1..], &mut sums, 0, modulus)
            };
            let all = partitions(order, Half::Lower, order.all());
            let expected: u128 = all.into_iter().map(with_the_first_row_rising).sum();
            for simd in Simd::available() {
                assert_eq!(computed(n, modulus, simd), expected, "order {n}, modulus {modulus}, {simd:?}");
            }
        }
    }

    #[test]
    fn small_orders_give_the_known_bounds() {
        let known = [
            (3, 6, 6),
            (3, 12, 4),
            (4, 8, 59_232),
            (4, 12, 16_248),
            (4, 28, 1675),
            (5, 10, 341_665_838_784),
            (5, 55, 429_538_240),
        ];
        for (n, modulus, bound) in known {
            assert_eq!(computed(n, modulus, Simd::best()), bound, "order {n}, modulus {modulus}");
        }
    }
}
