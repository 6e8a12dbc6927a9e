use super::bound::partitions_into_series;
use super::*;
use crate::published;
use crate::residues::MOST_PRIMES;
use crate::residues::vectors::Kernel;
use crate::sets::{factorial, numbers};
use crate::simd::Simd;
use crate::testing::on_threads;
use std::sync::LazyLock;

static ORDER_6: LazyLock<Plan> = LazyLock::new(|| Plan::new(Order::SIX));

#[test]
fn groups_and_primes_match_the_table() {
    let table = [(3, 12, 48, 9), (4, 28, 5488, 172), (5, 55, 1830125, 9306), (6, 96, 1358954496, 1105689)];
    for (n, modulus, size, orbits) in table {
        let order = Order::new(n).unwrap();
        let group = group(order);
        assert_eq!((group.modulus, group.size(), group.orbits().len()), (modulus, size, orbits));
        assert_eq!(batches(order) as usize, orbits.div_ceil(64));
        assert_eq!(primes(order).len(), MOST_PRIMES as usize);
    }
    let primes = primes(Order::SIX);
    assert!(
        primes.iter().map(|prime| prime.get()).eq([16033, 15937, 15649, 15361, 15073, 14593, 14401, 13921])
    );
    assert_eq!(primes[0].root_of_unity(96), 13817);
    let left = primes.iter().map(|prime| prime.residue(published::total(Order::SIX) as i128));
    assert!(left.eq([12265, 1954, 1966, 5357, 4398, 3972, 8024, 2318]));
}

/// Each P_k's part, over all batches.
fn whole_parts(plan: &Plan, kernel: Kernel, prime: Prime) -> Vec<u32> {
    let mut worker = Worker::with_kernel(plan, kernel).unwrap();
    let mut sums = vec![0; plan.group.order.n() as usize];
    for batch in 0..batches(plan.group.order) {
        for (sum, part) in sums.iter_mut().zip(worker.parts(prime, plan.batch(batch))) {
            *sum = prime.residue(*sum + part);
        }
    }
    sums
}

/// Fills squares cell by cell, with 1 in the corner, and counts by their number of light rows those whose
/// row sums are congruent mod N and whose column sums are too.
fn brute_force(order: Order, cells: &mut Vec<u32>, left: Set, by_light_rows: &mut [u64]) {
    let (n, filled, modulus) = (order.n() as usize, cells.len(), group(order).modulus);
    let row = |row: usize| cells[row * n..][..n].iter().sum::<u32>();
    let column = |column: usize| cells[column..].iter().step_by(n).sum::<u32>();
    let unlike = |a: u32, b: u32| a % modulus != b % modulus;
    // n times a congruent sum is congruent to the sum of all numbers.
    let ends_row = filled.is_multiple_of(n);
    if ends_row
        && (unlike(row(filled / n - 1), row(0))
            || unlike(order.n() * row(0), order.n() * order.magic_constant()))
        || filled > n * n - n && unlike(column((filled - 1) % n), column(0))
    {
        return;
    }
    if left == 0 {
        by_light_rows[(0..n).filter(|&at| row(at) < order.magic_constant()).count()] += 1;
    }
    for number in numbers(left) {
        // The first row rises, and so does the first column: that fixes the order of columns and rows.
        let before = if filled < n {
            cells[filled - 1]
        } else if ends_row {
            cells[filled - n]
        } else {
            0
        };
        if number > before {
            cells.push(number);
            brute_force(order, cells, left ^ 1 << (number - 1), by_light_rows);
            cells.pop();
        }
    }
}

#[test]
fn each_part_counts_its_kind_of_square() {
    for order in [3, 4].map(|n| Order::new(n).unwrap()) {
        let n = order.n() as usize;
        let mut squares = vec![0; n];
        brute_force(order, &mut vec![1], order.all() ^ 1, &mut squares);
        assert!(squares[1] > 0);
        assert_eq!(u128::from(squares[0] - squares[1..].iter().sum::<u64>()), published::total(order));
        let plan = Plan::new(order);
        for (kernel, prime) in Kernel::available().into_iter().zip(primes(order)) {
            let parts = whole_parts(&plan, kernel, prime);
            for k in 0..=n / 2 {
                let mirror = (k > 0 && 2 * k != n).then(|| n - k);
                let found = parts[k] + mirror.map_or(0, |k| parts[k]);
                let expected = squares[k] + mirror.map_or(0, |k| squares[k]);
                assert_eq!(prime.residue(found), prime.residue(expected), "order {order}, P_{k}, {kernel:?}");
            }
        }
    }
}

#[test]
fn every_kernel_gives_the_same_parts_on_any_number_of_threads() {
    let order = Order::new(5).unwrap();
    let (plan, prime) = (Plan::new(order), primes(order)[7]);
    let expected = on_threads(1, || whole_parts(&plan, Kernel::Portable, prime));
    for kernel in Kernel::available() {
        assert_eq!(on_threads(3, || whole_parts(&plan, kernel, prime)), expected, "{kernel:?}");
    }
}

/// A batch, each P_k's part and its share modulo 16033, from a separate, plain C++ program of ours.
const KNOWN_BATCHES: [(u32, [u32; 6], u32); 2] =
    [(0, [2055, 10327, 5333, 1329, 5064, 6799], 5269), (17276, [7384, 13489, 6387, 2842, 8735, 4097], 3900)];

fn check_known_batch(kernel: Kernel, (batch, parts, share): (u32, [u32; 6], u32)) {
    let prime = primes(Order::SIX)[0];
    assert_eq!(
        Worker::with_kernel(&ORDER_6, kernel).unwrap().parts(prime, ORDER_6.batch(batch)),
        parts,
        "{kernel:?}"
    );
    assert_eq!(prime.residue(parts[0] as i32 - parts[1..].iter().sum::<u32>() as i32), share);
}

#[test]
fn a_known_batch_of_order_6_part_by_part() {
    assert!(ORDER_6.terms().abs_diff(ORDER_6_TERMS) < ORDER_6_TERMS / 100);
    assert!(ORDER_6.bytes() + ORDER_6.worker_bytes(1024) < 1_300_000_000);
    check_known_batch(Kernel::best(Simd::best()), KNOWN_BATCHES[1]);
}

#[test]
#[ignore = "slowest"]
fn slowest_a_known_batch_of_order_6_on_the_other_kernels() {
    Kernel::available().into_iter().skip(1).for_each(|kernel| check_known_batch(kernel, KNOWN_BATCHES[0]));
}

/// At θ = 0 every weight is n!, so P_0 counts the partitions that the bound on |C| starts from.
#[test]
fn the_bound_has_the_right_number_of_partitions() {
    for order in Order::SMALL {
        let mut plan = Plan::new(order);
        plan.orbits.truncate(1);
        let mut worker = Worker::new(&plan, Simd::best()).unwrap();
        for prime in primes(order) {
            let part = worker.parts(prime, plan.batch(0))[0];
            let arrangements = prime.power(factorial(order.n()) as u32, order.n());
            let expected = prime.multiply(prime.residue(partitions_into_series(order) as i128), arrangements);
            assert_eq!(prime.multiply(part, prime.residue(plan.group.divisor())), expected);
        }
    }
}
