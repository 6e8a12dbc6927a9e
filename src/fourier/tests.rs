use super::complex::{Complex, roots};
use super::*;
use crate::characters::WeightPlan;
use crate::characters::sweep::traffic::{Traffic, replay};
use crate::hash::Counter;
use crate::modular::reconstruct::partitions_into_series;
use crate::published;
use crate::sets::{Classes, Set, factorial, numbers, set_of};
use crate::testing::on_threads;
use rayon::prelude::*;
use std::f64::consts::TAU;

fn all_ids(order: Order) -> Vec<u32> {
    (0..Classes::of(order).count()).collect()
}

fn sums(plan: &Plan, simd: Simd, batches: impl IntoIterator<Item = u32>) -> Vec<i64> {
    let (mut worker, mut sums) = (plan.worker(simd).unwrap(), vec![0; plan.classes]);
    for batch in batches {
        worker.add_batch(batch, &mut sums);
    }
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
        assert_eq!(batches(order) as usize, orbits.len().div_ceil(LANES));
        let plan = WeightPlan::new(order, &series);
        let mut weights = plan.weights::<Complex>(roots(group(order).modulus)).unwrap();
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
fn a_batch_moves_under_15_gb() {
    // A class's place is read, and its sum is read and written back twice in the worker and once in the state.
    const STREAMED_A_CLASS: usize = 2 + 3 * 2 * 8;
    let ids = all_ids(Order::SIX);
    let sweep = Swept::new(Order::SIX, &ids).sweep;
    for workers in [8, 16, 64] {
        let Traffic { gigabytes, busy } = replay(&sweep, workers, 2 * sweep.largest_block());
        let gigabytes = gigabytes + (ids.len() * STREAMED_A_CLASS) as f64 / 1e9;
        println!("count, {workers} workers: {gigabytes:.1} GB a batch, {:.1}% busy", 100.0 * busy);
        assert!(gigabytes < 15.0 || workers > 8);
        assert!(busy > 0.9);
    }
}

#[test]
fn both_plans_match_the_hash_engine_on_every_small_class() {
    for order in Order::SMALL {
        let ids = all_ids(order);
        let by_hash = |ids: &[u32]| {
            on_threads(1, || {
                let mut counter = Counter::new(order, Simd::best()).unwrap();
                ids.iter().map(|&id| counter.count(Classes::of(order).set(id)).unwrap()).collect::<Vec<_>>()
            })
        };
        let expected: Vec<u64> = ids.par_chunks(2000).flat_map_iter(by_hash).collect();
        for simd in Simd::available() {
            for kind in [PlanKind::Listed, PlanKind::Sweep] {
                assert_eq!(
                    counts(order, &ids, kind, simd),
                    expected,
                    "order {order}, {kind:?}, {}",
                    simd.name()
                );
            }
        }
        let some: Vec<u32> = ids.iter().copied().skip(1).step_by(37).collect();
        let expected: Vec<u64> = some.iter().map(|&id| expected[id as usize]).collect();
        for kind in [PlanKind::Listed, PlanKind::Sweep] {
            assert_eq!(counts(order, &some, kind, Simd::best()), expected);
        }
    }
}

#[test]
fn a_published_class_in_full() {
    let class = published::classes().last().unwrap();
    assert_eq!(counts(Order::SIX, &[class.id], PlanKind::Listed, Simd::best()), [class.count]);
}

/// A batch's share of the total and of jobs 7 and 58, from a separate C++ program of ours.
const BATCH_SHARES: [(u32, [f64; 3]); 4] = [
    (0, [3.9353174030e+17, 3.9357939781e+15, 3.9360547201e+15]),
    (1000, [1.5603528673e+10, 1.7118489500e+08, 1.3985994688e+08]),
    (200000, [-1.3492529873e+06, -9.9271843735e+04, 2.9686835385e+04]),
    (318151, [-4.2630297269e+08, -4.4144192999e+06, -4.5273542447e+06]),
];

#[test]
fn the_full_sweep_matches_known_batches_the_listed_plan_and_the_partition_total() {
    let (order, ids) = (Order::SIX, all_ids(Order::SIX));
    let sweep = Plan::new(order, &ids, PlanKind::Sweep);
    assert!(sweep.terms().abs_diff(FULL_SWEEP_TERMS) < FULL_SWEEP_TERMS / 100);
    let job: Vec<u32> = ids.iter().copied().skip(7).step_by(100).collect();
    let listed = Plan::new(order, &job, PlanKind::Listed);
    let simds = Simd::available().into_iter().cycle();
    for ((batch, [total, job_7, job_58]), simd) in BATCH_SHARES.into_iter().zip(simds) {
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

    // At θ = 0 every weight is n!, so U·L counts pairs of partitions.
    let mut worker = sweep.worker(Simd::best()).unwrap();
    let Buffers::Sweep(buffers) = &mut worker.buffers else { unreachable!() };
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
