//! What the whole of order 6 would cost another way.

use crate::cli::terminal::human;
use crate::modular::reconstruct::primes_for_a_proof;
use crate::run::state::{CountState, State};
use crate::sets::Order;
use crate::{fourier, modular};

/// A term of a character sum on a recent core, for when there has been no trial.
const TYPICAL_TERM_SECONDS: f64 = 3e-9;

/// How much longer a term of `total` takes than one of `count`, as measured with AVX2.
const MODULAR_TERM_RATIO: f64 = 1.2;

/// For somebody who asks `count` for all classes of order 6, or for some of its jobs.
pub fn other_way(state: &State, term_seconds: Option<f64>) -> Option<String> {
    let State::Count(CountState { selection, .. }) = state else { return None };
    if selection.order != Order::SIX {
        return None;
    }
    let basis = match term_seconds {
        Some(_) => "at this pace",
        None => "by a mere guess at this machine's pace, which --dry-run measures",
    };
    let cost = |terms_a_batch: f64, batches: u32| {
        human::core_time(terms_a_batch * f64::from(batches) * term_seconds.unwrap_or(TYPICAL_TERM_SECONDS))
    };
    if selection.is_all() {
        let terms = modular::ORDER_6_TERMS as f64 * MODULAR_TERM_RATIO;
        let passes = |passes: u32| cost(terms, passes * modular::batches(Order::SIX));
        return Some(format!(
            "For the total alone, `semimagic total` is projected at {}, and `semimagic total --primes 1`, which \
             tests the paper's figure, at {}, {basis}.",
            passes(primes_for_a_proof(Order::SIX)),
            passes(1)
        ));
    }
    let jobs = selection.jobs?;
    let cost = cost(fourier::FULL_SWEEP_TERMS as f64, fourier::batches(Order::SIX));
    Some(format!(
        "All {jobs} jobs in one pass (`semimagic count --jobs {jobs}`) are projected at {cost}, {basis}."
    ))
}
