//! From the shares of `total` to its passes' residues, and from those to the exact count or an error.

use crate::estimate::{Estimator, Knuth};
use crate::modular::Prime;
use crate::modular::reconstruct::{self, Estimate, Residue, Total};
use crate::published;
use crate::run::state::{Numbering, TotalState};
use crate::sets::Order;
use crate::simd::Simd;
use anyhow::{Result, anyhow};
use rayon::prelude::*;

/// Knuth's estimate is the same in every run: `semimagic estimate --samples 256 --seed 6`.
pub const ESTIMATE_SAMPLES: u64 = 256;
pub const ESTIMATE_SEED: u64 = 6;

pub struct Pass {
    pub prime: Prime,
    pub batches: u32,
    pub batches_done: u32,
    pub batches_confirmed: u32,
    /// The sum of the shares done.
    pub residue: u32,
    /// What the published |C| leaves.
    pub published: u32,
}

impl Pass {
    /// Those that the run was asked for.
    pub fn all(state: &TotalState) -> Vec<Pass> {
        let order = state.order;
        let Numbering { primes, batches } = Numbering::of(order);
        let pass = |(number, prime): (u32, Prime)| {
            let standings =
                (number * batches..(number + 1) * batches).map(|step| state.votes().standing(step));
            let done = standings.clone().filter_map(|standing| standing.share());
            Pass {
                prime,
                batches,
                batches_done: done.clone().count() as u32,
                batches_confirmed: standings.filter(|standing| standing.is_confirmed()).count() as u32,
                residue: prime.residue(done.map(i64::from).sum::<i64>()),
                published: prime.residue(published::total(order) as i128),
            }
        };
        (0..state.passes).zip(primes).map(pass).collect()
    }

    pub fn is_complete(&self) -> bool {
        self.batches_done == self.batches
    }

    pub fn contradicts_published(&self) -> bool {
        self.is_complete() && self.residue != self.published
    }
}

/// |C|, if enough passes are complete. `before_estimate` is called if that takes Knuth's estimate.
pub fn total(
    order: Order,
    passes: &[Pass],
    simd: Simd,
    before_estimate: impl FnOnce(),
) -> Result<Option<Total>> {
    let complete = passes.iter().filter(|pass| pass.is_complete());
    let residues: Vec<Residue> =
        complete.map(|pass| Residue { prime: pass.prime, value: pass.residue }).collect();
    let estimate = || {
        before_estimate();
        knuths_estimate(simd)
    };
    reconstruct::total(order, &residues, estimate)
        .map_err(|cause| anyhow!("the residues are damaged: {cause}"))
}

fn knuths_estimate(simd: Simd) -> Estimate {
    let knuth = Knuth::new(simd);
    let samples: Vec<u64> =
        (0..ESTIMATE_SAMPLES).into_par_iter().map(|number| knuth.sample(ESTIMATE_SEED, number)).collect();
    let mut moments = Default::default();
    samples.into_iter().for_each(|sample| Knuth::add(&mut moments, sample));
    let squares = knuth.result(&moments).expect("there are samples");
    let three_sigma = squares.three_sigma.expect("there are two samples");
    let squares_each = Order::SIX.squares(1) as f64;
    Estimate { mean: squares.mean / squares_each, sigma: three_sigma / 3.0 / squares_each }
}
