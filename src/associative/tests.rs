use super::*;
use crate::residues::vectors::Kernel;
use crate::simd::Simd;

/// Every row with the magic sum and no two numbers of one pair, under the set of pairs that it uses.
fn rows_by_pairs(n: i32) -> Vec<(u64, Vec<Vec<i32>>)> {
    let mut rows: Vec<(u64, Vec<i32>)> = vec![(0, Vec::new())];
    for _ in 0..n {
        let longer = |(used, row): &(u64, Vec<i32>)| {
            let is_last = row.len() as i32 + 1 == n;
            let fits = |&v: &i32| !is_last || 2 * (row.iter().sum::<i32>() + v) == n * (n * n + 1);
            let numbers = (1..=n * n).filter(fits).filter(|&v| pair(n, v) & !used != 0);
            Vec::from_iter(numbers.map(|v| (used | pair(n, v), [&row[..], &[v]].concat())))
        };
        rows = rows.iter().flat_map(longer).collect();
    }
    rows.sort();
    rows.chunk_by(|a, b| a.0 == b.0)
        .map(|same| (same[0].0, same.iter().map(|row| row.1.clone()).collect()))
        .collect()
}

/// As a bit, or 0 for the centre and for what is no number of the square.
fn pair(n: i32, number: i32) -> u64 {
    let lesser = number.min(n * n + 1 - number);
    if lesser >= 1 && 2 * lesser <= n * n { 1 << lesser } else { 0 }
}

/// Tries all upper rows. A column's other cells are opposite to those of the mirrored column, so the middle row is
/// forced. `surplus` is what each left column has more than its mirror image.
fn brute_force(n: i32, rows: &[(u64, Vec<Vec<i32>>)], rows_left: i32, used: u64, surplus: [i32; 2]) -> u64 {
    if rows_left == 0 {
        let middle = surplus[..n as usize / 2].iter().map(|surplus| pair(n, (n * n + 1) / 2 - surplus));
        let is_whole = middle.fold(used, |used, pair| used | pair).count_ones() as i32 == n * n / 2;
        return u64::from(if n % 2 == 1 { is_whole } else { surplus == [0; 2] });
    }
    let mut found = 0;
    for (pairs, orders) in rows.iter().filter(|(pairs, _)| pairs & used == 0) {
        for row in orders {
            let surplus = [0, 1].map(|column| surplus[column] + row[column] - row[n as usize - 1 - column]);
            found += brute_force(n, rows, rows_left - 1, used | pairs, surplus);
        }
    }
    found
}

fn check_against_brute_force(n: u32) {
    let squares = brute_force(n as i32, &rows_by_pairs(n as i32), n as i32 / 2, 0, [0; 2]) / 8;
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
const KNOWN_BATCHES: [(u32, u32, u32); 6] =
    [(6, 0, 10236), (6, 1, 14234), (6, 100, 10858), (7, 0, 1141), (7, 1142, 12861), (8, 30000, 4128)];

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
#[ignore = "slowest"]
fn slowest_a_known_batch_of_order_8() {
    check_known(Kernel::best(Simd::best()), KNOWN_BATCHES[5]);
}
