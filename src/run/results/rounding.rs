//! From the Fourier engine's sums to counts. A sum that is not close to an integer shows that a machine has erred.
//!
//! Damage leaves a sum anywhere between two integers, so now and then it passes for honest round-off. Once one
//! damaged sum has been found, others may be hiding in that way, and the sums next furthest from an integer are
//! recounted too (docs/fourier.md).

use crate::fourier::{Fixed, batches};
use crate::sets::Order;
use anyhow::{Result, ensure};
use rayon::prelude::*;

/// Honest round-off stays within so many σ.
const MOST_SIGMAS: f64 = 12.0;
/// The floating-point error of a large class is allowed this part of its count on top of that.
const RELATIVE_ERROR: f64 = 2e-15;
/// A sum that is further than this from an integer is damaged, whatever a recount finds.
const PLAINLY_DAMAGED: f64 = 0.05;
/// More doubtful sums than this are not worth recounting. Of damaged ones, one in a thousand is the limit too.
const MOST_DOUBTS: usize = 100;
/// A result is refused if the odds that it hides a damaged sum are above this.
const MOST_RISK: f64 = 1.0 / 500.0;
/// After damage, at least so many further sums are recounted.
const LEAST_FURTHER_RECOUNTS: usize = 20;
/// At most one class in so many is, or [`MOST_DOUBTS`] if that is more.
const CLASSES_A_FURTHER_RECOUNT: usize = 500;

/// The counts, in the order of the sums.
pub struct Rounded {
    pub counts: Vec<u64>,
    /// The places whose sums were damaged, and whose counts are from a recount.
    pub mended: Vec<usize>,
}

/// How far an undamaged sum may lie from its count. Nearly all of that comes from rounding each batch's share.
fn tolerance(order: Order, sum: Fixed) -> f64 {
    let sigma = Fixed::STEP * (f64::from(batches(order)) / 12.0).sqrt();
    MOST_SIGMAS * sigma + RELATIVE_ERROR * sum.nearest().unsigned_abs() as f64
}

/// `is_possible` says whether the class at a place can have a count, and `recount` counts it by other means.
pub fn round(
    order: Order,
    sums: &[i64],
    is_possible: impl Fn(usize, i64) -> bool + Sync,
    mut recount: impl FnMut(usize) -> Result<u64>,
) -> Result<Rounded> {
    let sum = |place: usize| Fixed(sums[place]);
    let is_plainly_damaged =
        |place: usize| sum(place).round_off() > PLAINLY_DAMAGED || !is_possible(place, sum(place).nearest());
    let is_doubtful =
        |&place: &usize| sum(place).round_off() > tolerance(order, sum(place)) || is_plainly_damaged(place);
    let doubtful: Vec<usize> = (0..sums.len()).into_par_iter().filter(is_doubtful).collect();
    let most_damaged = MOST_DOUBTS.min(sums.len() / 1000);
    let too_many =
        |damaged: usize| format!("the sums are damaged: {damaged} of {} are no counts", sums.len());
    let plainly_damaged = doubtful.iter().filter(|&&place| is_plainly_damaged(place)).count();
    ensure!(doubtful.len() <= MOST_DOUBTS && plainly_damaged <= most_damaged, too_many(doubtful.len()));

    let counts = sums.iter().map(|&sum| Fixed(sum).nearest() as u64).collect();
    let mut rounded = Rounded { counts, mended: Vec::new() };
    let mut check = |rounded: &mut Rounded, place: usize| -> Result<()> {
        let count = recount(place)?;
        if std::mem::replace(&mut rounded.counts[place], count) != count || is_plainly_damaged(place) {
            rounded.mended.push(place);
        }
        ensure!(rounded.mended.len() <= most_damaged, too_many(rounded.mended.len()));
        Ok(())
    };
    doubtful.iter().try_for_each(|&place| check(&mut rounded, place))?;
    if rounded.mended.is_empty() {
        return Ok(rounded);
    }

    let mut others: Vec<usize> =
        (0..sums.len()).filter(|place| doubtful.binary_search(place).is_err()).collect();
    others.par_sort_by(|&x, &y| sum(y).round_off().total_cmp(&sum(x).round_off()));
    let beyond_reach = others.get(MOST_DOUBTS.max(sums.len() / CLASSES_A_FURTHER_RECOUNT));
    for (turn, &place) in others.iter().enumerate() {
        // For each damaged sum that was found, another may lie this close to an integer, on either side.
        let damaged = rounded.mended.len();
        let is_safe = |place: usize| damaged as f64 * 2.0 * sum(place).round_off() <= MOST_RISK;
        if turn >= LEAST_FURTHER_RECOUNTS && is_safe(place) {
            break;
        }
        ensure!(
            beyond_reach.is_none_or(|&place| is_safe(place)),
            "{}, and others may well pass for counts",
            too_many(damaged)
        );
        check(&mut rounded, place)?;
    }
    Ok(rounded)
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    const COUNT: i64 = 5000;

    /// Sums of `COUNT` with honest round-off, which is close to normal.
    fn honest(order: Order, classes: usize, rng: &mut ChaCha8Rng) -> Vec<i64> {
        let sigma = (f64::from(batches(order)) / 12.0).sqrt();
        let mut error = || (0..12).map(|_| rng.random_range(-0.5..0.5)).sum::<f64>() * sigma;
        (0..classes).map(|_| Fixed::from_count(COUNT).0 + error().round() as i64).collect()
    }

    /// The outcome, and how many recounts it took.
    fn rounded(order: Order, sums: &[i64]) -> (Result<Rounded>, usize) {
        let mut recounts = 0;
        let recount = |_| {
            recounts += 1;
            Ok(COUNT as u64)
        };
        (round(order, sums, |_, count| (0..1 << 40).contains(&count), recount), recounts)
    }

    #[test]
    fn damaged_sums_seldom_end_as_a_wrong_count() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for (n, damaged, least_mended) in [(5, 7, 995), (6, 1, 990), (6, 2, 990), (6, 7, 0)] {
            let order = Order::new(n).unwrap();
            let whole = honest(order, 7000, &mut rng);
            let (mut wrong, mut mended) = (0, 0);
            for _ in 0..1000 {
                let mut sums = whole.clone();
                for place in rand::seq::index::sample(&mut rng, sums.len(), damaged) {
                    sums[place] += rng.random_range(1 << 20..1000 << 20);
                }
                if let (Ok(rounded), _) = rounded(order, &sums) {
                    let is_right = rounded.counts.iter().all(|&count| count == COUNT as u64);
                    *if is_right { &mut mended } else { &mut wrong } += 1;
                }
            }
            assert!(
                wrong <= 5 && mended >= least_mended,
                "order {n}, {damaged}: {wrong} wrong, {mended} mended"
            );
        }
    }

    #[test]
    fn a_false_alarm_costs_one_recount_and_is_no_damage() {
        let mut sums = honest(Order::SIX, 50, &mut ChaCha8Rng::seed_from_u64(1));
        assert!(matches!(rounded(Order::SIX, &sums), (Ok(_), 0)));
        sums[7] += (1 << 20) / 100;
        assert!(matches!(rounded(Order::SIX, &sums), (Ok(rounded), 1) if rounded.mended.is_empty()));
    }

    #[test]
    fn an_impossible_whole_number_is_mended_and_so_is_a_sum_that_hides_behind_it() {
        let order = Order::new(5).unwrap();
        let mut sums = honest(order, 7000, &mut ChaCha8Rng::seed_from_u64(1));
        sums[3] = Fixed::from_count(-1).0;
        // This is 8σ from the wrong integer.
        sums[9] = Fixed::from_count(COUNT + 1).0 + 108;
        let rounded = rounded(order, &sums).0.unwrap();
        assert!(rounded.mended == [3, 9] && rounded.counts.iter().all(|&count| count == COUNT as u64));
    }
}
