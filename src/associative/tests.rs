use super::*;
use crate::residues::vectors::Kernel;
use crate::simd::Simd;

/// Fills the first half of the cells in every way, and checks each line once it is whole.
fn brute_force(n: usize, cells: &mut Vec<usize>, used: u64) -> u64 {
    let (top, filled) = (n * n + 1, cells.len());
    let cell = |at: usize| match at {
        _ if at < filled => cells[at],
        _ if 2 * at + 2 == top => top / 2,
        _ => top - cells[n * n - 1 - at],
    };
    let is_off =
        |first: usize, step: usize| 2 * (0..n).map(|at| cell(first + at * step)).sum::<usize>() != n * top;
    let upper = n / 2 * n;
    // A column is whole once the upper rows and its own cell of the middle row are.
    let whole_columns = match filled.checked_sub(upper) {
        Some(0) if n.is_multiple_of(2) => 0..n,
        Some(0) => n / 2..n / 2 + 1,
        Some(in_the_middle) => in_the_middle - 1..in_the_middle,
        None => 0..0,
    };
    if filled > 0 && filled.is_multiple_of(n) && is_off(filled - n, 1)
        || whole_columns.into_iter().any(|column| is_off(column, n))
    {
        return 0;
    }
    if filled == n * n / 2 {
        return 1;
    }
    let mut found = 0;
    for number in (1..top).filter(|&number| used >> number & 1 == 0 && 2 * number != top) {
        cells.push(number);
        found += brute_force(n, cells, used | 1 << number | 1 << (top - number));
        cells.pop();
    }
    found
}

fn check_against_brute_force(n: u32) {
    let squares = brute_force(n as usize, &mut Vec::new(), 0) / 8;
    assert!(squares > 0);
    let plan = Plan::new(Order::new(n).unwrap());
    for kernel in Kernel::available() {
        let mut worker = Worker::with_kernel(&plan, kernel).unwrap();
        for prime in plan.order.primes() {
            let sum: u32 = (0..plan.order.batches()).map(|batch| worker.share(prime, batch)).sum();
            assert_eq!(prime.residue(sum), prime.residue(squares), "order {n}, {kernel:?}, modulo {prime}");
        }
    }
}

#[test]
fn orders_3_and_4_match_brute_force_on_every_kernel() {
    check_against_brute_force(3);
    check_against_brute_force(4);
}

#[test]
#[ignore = "slow"]
fn order_5_matches_brute_force_on_every_kernel() {
    check_against_brute_force(5);
}

#[test]
fn groups_and_primes_match_the_table() {
    let table = [
        (3, 10, 6, 16381),
        (4, 26, 56, 16381),
        (5, 52, 378, 16381),
        (6, 92, 18_424, 16193),
        (7, 148, 73_150, 15541),
        (8, 226, 3_707_679, 16273),
    ];
    for (n, modulus, orbits, prime) in table {
        let order = Order::new(n).unwrap();
        assert_eq!(
            (order.modulus(), Plan::new(order).orbits.len(), order.primes()[0].get()),
            (modulus, orbits, prime)
        );
        assert_eq!(order.primes().len(), 8);
    }
}

/// The order, the batch, and its share modulo the first prime, from a separate, plain C++ program of ours.
const KNOWN_BATCHES: [(u32, u32, u32); 7] = [
    (6, 0, 10236),
    (6, 1, 14234),
    (6, 100, 10858),
    (7, 0, 1141),
    (7, 1142, 12861),
    (8, 0, 14205),
    (8, 30000, 4128),
];

fn check_known(kernel: Kernel, (n, batch, share): (u32, u32, u32)) {
    let plan = Plan::new(Order::new(n).unwrap());
    let found = Worker::with_kernel(&plan, kernel).unwrap().share(plan.order.primes()[0], batch);
    assert_eq!(found, share, "order {n}, batch {batch}, {kernel:?}");
}

#[test]
fn known_batches_of_orders_6_and_7_on_every_kernel() {
    for kernel in Kernel::available() {
        KNOWN_BATCHES[..5].iter().for_each(|&known| check_known(kernel, known));
    }
}

#[test]
#[ignore = "slow"]
fn known_batches_of_order_8() {
    use rayon::prelude::*;
    KNOWN_BATCHES[5..].par_iter().for_each(|&known| check_known(Kernel::best(Simd::best()), known));
}
