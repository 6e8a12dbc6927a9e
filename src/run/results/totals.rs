//! From the passes of `total` to the exact count, or to a refusal that names the pass that is likely wrong.

use super::passes::Pass;
use crate::estimate::{Estimator, Knuth};
use crate::meter::Meter;
use crate::modular::reconstruct::{Estimate, Precision};
use crate::residues::{Residue, Total};
use crate::run::state::{RunState, Subject, TotalState};
use crate::sets::Order;
use crate::simd::Simd;
use crate::{associative, modular, published};
use anyhow::{Result, anyhow, ensure};
use std::sync::OnceLock;

/// The estimate that picks a count is the same in every run: `semimagic estimate --samples 256 --seed 6`.
pub const FINE_SAMPLES: u64 = 256;
pub const ESTIMATE_SEED: u64 = 6;
/// So many take about a second, and have a σ of 0.3%.
const ROUGH_SAMPLES: u64 = 8;
/// A count that is not proved is refused if it lies further than this from a published estimate.
const MOST_SIGMAS: f64 = 6.0;

/// What the steps of a total come to.
pub enum Outcome {
    /// Too few passes are complete.
    Pending,
    /// The count is |C| for semi-magic squares, and else the squares.
    Found(Total),
    /// No count fits the shares. Leaving out any one of the `suspects`, which are passes, would make one fit.
    Refused { cause: String, suspects: Vec<u32> },
}

impl Outcome {
    /// The count rests on the complete passes among those asked for. Any later complete pass must agree with it.
    pub fn of(state: &TotalState, simd: Simd, meter: &Meter) -> Outcome {
        if !state.subject.has_primes() {
            return whole_sum(state);
        }
        let complete = Pass::all_complete(state);
        let reported: Vec<Pass> = complete.iter().copied().filter(|pass| pass.index < state.passes).collect();
        let cause = match reconstruct(state.subject, &reported, simd, meter) {
            Ok(None) => return Outcome::Pending,
            Ok(Some(total)) => {
                let contradicts = |pass: &&Pass| pass.prime.residue(total.count as i128) != pass.residue;
                let Some(later) = complete.iter().find(contradicts) else { return Outcome::Found(total) };
                anyhow!("pass {} contradicts the passes before it", later.index + 1)
            }
            Err(cause) => cause,
        };
        let fits_without = |left_out: &u32| {
            let others: Vec<Pass> = complete.iter().copied().filter(|pass| pass.index != *left_out).collect();
            matches!(reconstruct(state.subject, &others, simd, meter), Ok(Some(_)))
        };
        let suspects = complete.iter().map(|pass| pass.index).filter(fits_without).collect();
        Outcome::Refused { cause: format!("the residues are damaged: {cause}"), suspects }
    }
}

/// The passes, from 0, that a report of the state rests on: the complete ones if they give a count, and else all.
pub fn passes_reported(state: &TotalState) -> Vec<u32> {
    let complete: Vec<u32> =
        Pass::all(state).iter().filter(|it| it.is_complete()).map(|it| it.index).collect();
    if complete.len() as u32 >= state.subject.least_passes() { complete } else { (0..state.passes).collect() }
}

/// How far a count lies from the published estimate, in its σ, if there is one.
pub fn sigmas_from_estimate(subject: Subject, count: u128) -> Option<f64> {
    published::estimate(subject.kind(), subject.n())
        .map(|theirs| (count as f64 - theirs.squares).abs() / theirs.sigma())
}

fn reconstruct(subject: Subject, passes: &[Pass], simd: Simd, meter: &Meter) -> Result<Option<Total>> {
    let residues: Vec<Residue> =
        passes.iter().map(|it| Residue { prime: it.prime, value: it.residue }).collect();
    let total = match subject {
        Subject::SemiMagic(order) => modular::reconstruct::total(order, &residues, |precision| {
            knuths_estimate(precision, simd, meter)
        })?,
        Subject::Associative(order) => associative::reconstruct::total(order, &residues)?,
        Subject::Magic(_) | Subject::Panmagic(_) => None,
    };
    let sigmas =
        total.filter(|total| !total.proved).and_then(|total| sigmas_from_estimate(subject, total.count));
    ensure!(sigmas <= Some(MOST_SIGMAS), "the least number that has them is far from the published estimate");
    Ok(total)
}

/// Adds up shares that count each square with its rotations and reflections.
fn whole_sum(state: &TotalState) -> Outcome {
    let sum: u128 = state.shares().map(|share| u128::from(share.value)).sum();
    if !state.is_complete() {
        Outcome::Pending
    } else if sum.is_multiple_of(8) {
        Outcome::Found(Total { count: sum / 8, proved: true })
    } else {
        let cause = "the shares are damaged: each square is there 8 times, but 8 does not divide their sum";
        Outcome::Refused { cause: cause.to_string(), suspects: Vec::new() }
    }
}

/// An estimate of |C| at order 6. Each is the same every time, so a process takes it only once.
fn knuths_estimate(precision: Precision, simd: Simd, meter: &Meter) -> Estimate {
    static ROUGH: OnceLock<Estimate> = OnceLock::new();
    static FINE: OnceLock<Estimate> = OnceLock::new();
    let (taken, samples) = match precision {
        Precision::Rough => (&ROUGH, ROUGH_SAMPLES),
        Precision::Fine => (&FINE, FINE_SAMPLES),
    };
    *taken.get_or_init(|| {
        meter.begin(format!("taking {samples} samples of Knuth's estimate"), samples);
        let squares = Knuth::new(simd).run(ESTIMATE_SEED, samples, meter);
        let three_sigma = squares.three_sigma.expect("there are two samples");
        let squares_each = Order::SIX.squares(1) as f64;
        Estimate { mean: squares.mean / squares_each, sigma: three_sigma / 3.0 / squares_each }
    })
}
