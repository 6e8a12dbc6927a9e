//! How many workers and threads there is room for.

use super::Plan;
use crate::system::memory;
use anyhow::{Context, Result};

/// Memory that is left free for small things.
const SLACK_BYTES: u64 = 16 << 20;
/// A stack, and the rounding of buffers to huge pages. These count only against `ulimit`.
const UNUSED_ADDRESSES_A_THREAD: u64 = 8 << 20;

/// What an engine asks for.
#[derive(Clone, Copy)]
pub struct Needs {
    pub workers: usize,
    pub most_threads_each: usize,
    /// What more than one worker may take, even where there is more.
    pub most_bytes: u64,
    pub plan_bytes: u64,
    /// How many steps a worker is given at once.
    pub steps_at_a_time: usize,
    /// The terms in a batch of a character sum.
    pub terms: Option<u64>,
}

impl Needs {
    pub fn one_thread_each(workers: usize, plan_bytes: u64) -> Needs {
        Needs {
            workers,
            most_threads_each: 1,
            most_bytes: u64::MAX,
            plan_bytes,
            steps_at_a_time: 1,
            terms: None,
        }
    }
}

/// What it gets.
#[derive(Clone, Copy)]
pub struct Layout {
    pub needs: Needs,
    /// Fewer than it needs, if memory is short.
    pub workers: usize,
    /// Of all workers together.
    pub threads: usize,
    /// It is more than `threads` if there was no memory for some.
    pub wanted_threads: usize,
    pub memory_bytes: u64,
}

impl Layout {
    /// As many of the wanted workers as there are steps and memory for. If even one is too much, it gets fewer
    /// threads.
    pub fn of<O>(plan: &dyn Plan<O>, threads: usize, steps: usize, state_bytes: u64) -> Result<Layout> {
        let mut needs = plan.needs(threads, steps);
        needs.workers = needs.workers.min(steps);
        let a_thread = memory::address_space_left().map_or(0, |_| UNUSED_ADDRESSES_A_THREAD);
        let available = memory::available_bytes().unwrap_or(u64::MAX);
        let threads_of = |workers: usize| threads.min(workers.saturating_mul(needs.most_threads_each));
        let mut least_needed = 0;
        let if_it_fits = |(workers, threads): (usize, usize)| {
            let bytes = workers as u64 * plan.worker_bytes(threads.div_ceil(workers));
            least_needed = bytes + threads as u64 * a_thread + state_bytes + SLACK_BYTES;
            let fits = least_needed <= available && (workers == 1 || bytes <= needs.most_bytes);
            let memory_bytes = needs.plan_bytes + bytes + state_bytes;
            fits.then_some(Layout {
                needs,
                workers,
                threads,
                wanted_threads: threads_of(workers),
                memory_bytes,
            })
        };
        let several = (2..=needs.workers).rev().map(|workers| (workers, threads_of(workers)));
        let one = (1..=threads_of(1)).rev().map(|threads| (1, threads));
        several.chain(one).find_map(if_it_fits).with_context(|| {
            let needed = least_needed.div_ceil(1_000_000);
            let left = available / 1_000_000;
            format!("too little memory: one worker needs {needed} MB, and {left} MB are available")
        })
    }
}
