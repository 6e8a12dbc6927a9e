//! From the shares of `total` to its passes' residues, and from those to the exact count or an error.

use crate::estimate::{Estimator, Knuth};
use crate::modular::reconstruct::{Estimate, Precision};
use crate::residues::{Prime, Residue, Total};
use crate::run::state::{Numbering, Subject, TotalState};
use crate::sets::Order;
use crate::simd::Simd;
use crate::{associative, modular, published};
use anyhow::{Result, anyhow, ensure};

/// Knuth's estimate is the same in every run: `semimagic estimate --samples 256 --seed 6`.
pub const ESTIMATE_SAMPLES: u64 = 256;
pub const ESTIMATE_SEED: u64 = 6;

/// The published figure for what a total's shares come to: |C| for semi-magic squares, and else the squares.
pub fn published_count(subject: Subject) -> Option<u128> {
    match subject {
        Subject::SemiMagic(order) => Some(published::total(order)),
        _ => published::count(subject.kind(), subject.n()),
    }
}

pub struct Pass {
    pub subject: Subject,
    pub prime: Prime,
    pub batches: u32,
    pub batches_done: u32,
    pub batches_confirmed: u32,
    /// The sum of the shares done.
    pub residue: u32,
    /// What the published count leaves, if there is one.
    pub published: Option<u32>,
}

impl Pass {
    /// Those that the run was asked for.
    pub fn all(state: &TotalState) -> Vec<Pass> {
        let subject = state.subject;
        let Numbering { primes, batches } = Numbering::of(subject);
        let pass = |(number, prime): (u32, Prime)| {
            let standings =
                (number * batches..(number + 1) * batches).map(|step| state.votes().standing(step));
            let done = standings.clone().filter_map(|standing| standing.share());
            Pass {
                subject,
                prime,
                batches,
                batches_done: done.clone().count() as u32,
                batches_confirmed: standings.filter(|standing| standing.is_confirmed()).count() as u32,
                residue: prime.residue(done.map(i64::from).sum::<i64>()),
                published: published_count(subject).map(|count| prime.residue(count as i128)),
            }
        };
        (0..state.passes).zip(primes).map(pass).collect()
    }

    pub fn is_complete(&self) -> bool {
        self.batches_done == self.batches
    }

    pub fn contradicts_published(&self) -> bool {
        self.is_complete() && self.published.is_some_and(|published| published != self.residue)
    }
}

/// |C| for semi-magic squares, and else the squares, if enough steps are done. `before_estimate` is called if
/// that takes Knuth's estimate.
pub fn total(state: &TotalState, simd: Simd, before_estimate: impl FnOnce()) -> Result<Option<Total>> {
    let complete = Pass::all(state).into_iter().filter(Pass::is_complete);
    let residues: Vec<Residue> =
        complete.map(|pass| Residue { prime: pass.prime, value: pass.residue }).collect();
    let estimate = |precision: Precision| {
        if precision == Precision::Rough {
            return knuths_estimate(8, simd);
        }
        before_estimate();
        knuths_estimate(ESTIMATE_SAMPLES, simd)
    };
    let total = match state.subject {
        Subject::SemiMagic(order) => modular::reconstruct::total(order, &residues, estimate),
        Subject::Associative(order) => associative::reconstruct::total(order, &residues),
        Subject::Magic(_) | Subject::Panmagic(_) => return whole_sum(state),
    };
    total.map_err(|cause| anyhow!("the residues are damaged: {cause}"))
}

/// Of shares that count each square with its rotations and reflections.
fn whole_sum(state: &TotalState) -> Result<Option<Total>> {
    if !state.is_complete() {
        return Ok(None);
    }
    let sum: u128 = state.shares().map(|share| u128::from(share.value)).sum();
    ensure!(
        sum.is_multiple_of(8),
        "the shares are damaged: they add up to {sum}, but each square is there 8 times"
    );
    Ok(Some(Total { count: sum / 8, proved: true }))
}

/// Of |C| at order 6.
pub fn knuths_estimate(samples: u64, simd: Simd) -> Estimate {
    let squares = Knuth::new(simd).run(ESTIMATE_SEED, samples);
    let three_sigma = squares.three_sigma.expect("there are two samples");
    let squares_each = Order::SIX.squares(1) as f64;
    Estimate { mean: squares.mean / squares_each, sigma: three_sigma / 3.0 / squares_each }
}
