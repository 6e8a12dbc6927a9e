use super::complex::Complex;
use super::*;
use crate::characters::WeightPlan;
use crate::hash::Counter;
use crate::modular::bound::partitions_into_series;
use crate::published;
use crate::sets::{Classes, Set, factorial, numbers, set_of};
use crate::testing::on_threads;
use std::f64::consts::TAU;

fn all_ids(order: Order) -> Vec<u32> {
    (0..Classes::of(order).count()).collect()
}

fn sums(plan: &Plan, simd: Simd, batches: impl IntoIterator<Item = u32>) -> Vec<i64> {
    let (mut worker, mut sums) = (plan.worker(simd).unwrap(), vec![0; plan.classes]);
    worker.add_batches(&Vec::from_iter(batches), &mut sums);
    sums
}

fn counts(order: Order, ids: &[u32], kind: PlanKind, simd: Simd) -> Vec<u64> {
    let plan = Plan::new(order, ids, kind);
    let sums = on_threads(1, || sums(&plan, simd, 0..batches(order)));
    assert!(sums.iter().all(|&sum| Fixed(sum).round_off() < 0.005));
    sums.into_iter().map(|sum| Fixed(sum).nearest() as u64).collect()
}

fn assert_close(sums: impl Iterator<Item = i64>, expected: f64) {
    let total = sums.map(i128::from).sum::<i128>() as f64 * Fixed::STEP;
    assert!((total / expected - 1.0).abs() < 1e-6, "{total} is not {expected}");
}

fn naive_permanent(order: Order, theta: &[u8], row: Set, exponent: u32) -> (f64, f64) {
    if row == 0 {
        let angle = TAU * f64::from(exponent % group(order).modulus) / f64::from(group(order).modulus);
        return (angle.cos(), angle.sin());
    }
    numbers(row)
        .map(|v| naive_permanent(order, &theta[1..], row ^ set_of([v]), exponent + u32::from(theta[0]) * v))
        .fold((0.0, 0.0), |sum, term| (sum.0 + term.0, sum.1 + term.1))
}

#[test]
fn weights_match_a_naive_permanent() {
    for order in (3..=6).filter_map(Order::new) {
        let (series, orbits) = (order.series(), group(order).orbits());
        assert_eq!(batches(order) as usize, orbits.len().div_ceil(BATCH_ORBITS));
        let plan = WeightPlan::new(order, &series);
        let mut weights = plan.weights::<Complex>().unwrap();
        weights.reset(&roots(group(order).modulus));
        for (simd, first) in Simd::available().into_iter().flat_map(|s| [(s, 0), (s, orbits.len() / 3)]) {
            let batch = &orbits[first..first + LANES];
            let values = dispatch!(simd, |math| weights.fill(math, batch).to_vec());
            for (value, &row) in values.iter().zip(&series).step_by(series.len() / 50 + 1) {
                for (lane, orbit) in batch.iter().enumerate() {
                    let (re, im) = naive_permanent(order, &orbit.theta, row, 0);
                    assert!((value.re[lane] - re).hypot(value.im[lane] - im) < 1e-10);
                }
            }
        }
    }
}

#[test]
fn both_plans_match_the_hash_engine_on_small_orders() {
    // The hash engine takes half a minute for all of order 5.
    for (order, stride) in Order::SMALL.into_iter().zip([1, 1, 19]) {
        let ids = all_ids(order);
        let some: Vec<u32> = ids.iter().copied().skip(stride / 2).step_by(stride).collect();
        let by_hash: Vec<u64> = on_threads(1, || {
            let mut counter = Counter::new(order, Simd::best()).unwrap();
            some.iter().map(|&id| counter.count(Classes::of(order).set(id)).unwrap()).collect()
        });
        for kind in [PlanKind::Listed, PlanKind::Sweep] {
            let all = counts(order, &ids, kind, Simd::best());
            assert_eq!(u128::from(all.iter().sum::<u64>()), published::total(order), "{kind:?}");
            assert!(some.iter().map(|&id| &all[id as usize]).eq(&by_hash), "order {order}, {kind:?}");
            assert_eq!(counts(order, &some, kind, Simd::best()), by_hash, "order {order}, {kind:?}");
        }
    }
}

#[test]
fn every_instruction_set_gives_the_portable_sums_by_both_plans() {
    for order in Order::SMALL {
        let ids = all_ids(order);
        let some_batches = (0..batches(order)).step_by(batches(order).div_ceil(50) as usize);
        let on =
            |kind, simd| on_threads(1, || sums(&Plan::new(order, &ids, kind), simd, some_batches.clone()));
        let expected = on(PlanKind::Listed, Simd::Scalar);
        for simd in Simd::available() {
            for kind in [PlanKind::Listed, PlanKind::Sweep] {
                // Each batch is rounded once.
                let is_close =
                    |(sum, expected): (i64, &i64)| sum.abs_diff(*expected) <= some_batches.len() as u64;
                assert!(
                    on(kind, simd).into_iter().zip(&expected).all(is_close),
                    "order {order}, {kind:?}, {simd:?}"
                );
            }
        }
    }
}

#[test]
#[ignore = "slow"]
fn a_published_class_in_full() {
    let class = published::classes().last().unwrap();
    assert_eq!(counts(Order::SIX, &[class.id], PlanKind::Listed, Simd::best()), [class.count]);
}

/// A batch's share of the total and of jobs 7 and 58, from a separate C++ program of ours.
const BATCH_SHARES: [(u32, [f64; 3]); 4] = [
    (200000, [-1.3492529873e+06, -9.9271843735e+04, 2.9686835385e+04]),
    (0, [3.9353174030e+17, 3.9357939781e+15, 3.9360547201e+15]),
    (1000, [1.5603528673e+10, 1.7118489500e+08, 1.3985994688e+08]),
    (318151, [-4.2630297269e+08, -4.4144192999e+06, -4.5273542447e+06]),
];

/// Through the sweep of all classes and the listed plan of job 7, on the instruction sets in turn.
fn check_known_batches(known: &[(u32, [f64; 3])]) {
    let (order, ids) = (Order::SIX, all_ids(Order::SIX));
    let sweep = Plan::new(order, &ids, PlanKind::Sweep);
    assert!(sweep.terms().abs_diff(FULL_SWEEP_TERMS) < FULL_SWEEP_TERMS / 100);
    let job: Vec<u32> = ids.iter().copied().skip(7).step_by(100).collect();
    let listed = Plan::new(order, &job, PlanKind::Listed);
    for (&(batch, [total, job_7, job_58]), simd) in known.iter().zip(Simd::available().into_iter().cycle()) {
        let swept = sums(&sweep, simd, [batch]);
        assert_close(swept.iter().copied(), total);
        assert_close(swept.iter().copied().skip(7).step_by(100), job_7);
        assert_close(swept.iter().copied().skip(58).step_by(100), job_58);
        for (&id, sum) in job.iter().zip(sums(&listed, simd, [batch])) {
            assert!(
                sum.abs_diff(swept[id as usize]) <= 1 + sum.unsigned_abs() / 100_000_000_000_000,
                "class {id}"
            );
        }
    }
}

#[test]
fn the_full_sweep_matches_a_known_batch_and_the_listed_plan() {
    check_known_batches(&BATCH_SHARES[..1]);
}

#[test]
#[ignore = "slowest"]
fn slowest_the_full_sweep_matches_the_other_known_batches() {
    check_known_batches(&BATCH_SHARES[1..]);
}

/// At θ = 0 every weight is n!, so U·L counts pairs of partitions.
#[test]
#[ignore = "slow"]
fn the_full_sweep_counts_the_partitions() {
    let (order, ids) = (Order::SIX, all_ids(Order::SIX));
    let sweep = Plan::new(order, &ids, PlanKind::Sweep);
    let mut worker = sweep.worker(Simd::best()).unwrap();
    let Buffers::Sweep(buffers) = &mut worker.buffers else { unreachable!() };
    buffers.weights.reset(&roots(group(order).modulus));
    let scale = std::array::from_fn(|lane| if lane == 0 { (factorial(6) as f64).powi(-6) } else { 0.0 });
    let mut pairs = vec![0; ids.len()];
    dispatch!(Simd::best(), |math| buffers.add_shares(math, sweep.batch(0), scale, &mut pairs));
    assert_eq!(
        pairs.into_iter().map(|pairs| Fixed(pairs).nearest()).sum::<i64>(),
        partitions_into_series(order) as i64
    );
}

#[test]
fn sums_are_bit_identical_on_any_number_of_threads() {
    let ids: Vec<u32> = (5_000_000..5_140_000).collect();
    let by_kind = [PlanKind::Listed, PlanKind::Sweep].map(|kind| {
        let on =
            |threads| on_threads(threads, || sums(&Plan::new(Order::SIX, &ids, kind), Simd::best(), [777]));
        let sums = on(1);
        assert!(sums == on(5));
        sums
    });
    assert!(by_kind[0].iter().zip(&by_kind[1]).all(|(listed, swept)| listed.abs_diff(*swept) <= 1));
}
