//! What the whole of order 6 would cost another way.

use crate::cli::terminal::human;
use crate::modular::reconstruct::primes_for_a_proof;
use crate::run::selected::Selection;
use crate::sets::Order;
use crate::{fourier, modular};

/// A term of a character sum on a recent core, for when there has been no trial.
const TYPICAL_TERM_SECONDS: f64 = 3e-9;

/// How much longer a term of `total` takes than one of `count`, as measured with AVX2.
const MODULAR_TERM_RATIO: f64 = 1.2;

/// A hint for somebody who asks `count` for all classes of order 6, or for some of its jobs.
pub fn other_way(selection: &Selection, term_seconds: Option<f64>, gpu: &str) -> Option<String> {
    if selection.order != Order::SIX {
        return None;
    }
    let cost = |terms_a_batch: f64, batches: u32| {
        human::core_time(terms_a_batch * f64::from(batches) * term_seconds.unwrap_or(TYPICAL_TERM_SECONDS))
    };
    let on_what = if gpu.is_empty() { "" } else { " on the processor alone" };
    if selection.is_all() {
        let terms = modular::ORDER_6_TERMS as f64 * MODULAR_TERM_RATIO;
        let passes = |passes: u32| cost(terms, passes * modular::batches(Order::SIX));
        let basis = match term_seconds {
            Some(_) => "At this pace",
            None => "On a typical processor",
        };
        return Some(format!(
            "If you want only the total, use `semimagic total{gpu}`. {basis} it is projected at {}{on_what}, and a \
             test of the paper's figure with --primes 1 at {}.",
            passes(primes_for_a_proof(Order::SIX)),
            passes(1)
        ));
    }
    let jobs = selection.jobs?;
    let all_jobs = format!("`semimagic count --jobs {jobs}{gpu}`");
    Some(match term_seconds {
        // At the start of a run, a cost would be taken for that of the run itself.
        None => format!("If you want all {jobs} jobs, {all_jobs} counts them together in one run."),
        Some(_) => format!(
            "All {jobs} jobs in one run ({all_jobs}) are projected at {}{on_what}, at this pace.",
            cost(fourier::FULL_SWEEP_TERMS as f64, fourier::batches(Order::SIX))
        ),
    })
}
