//! The processor's workers. Its threads are shared out evenly, as a rayon pool for each.

use super::{Layout, Output, Plan, Post, Report, Task, WorkerId};
use crate::simd::Simd;
use crate::threads;
use anyhow::Result;
use std::sync::Arc;
use std::sync::mpsc::Sender;

/// Starts the workers, and returns where to send each its tasks. Each holds a copy of `alive` until it ends.
pub fn start<O: Output>(
    plan: &Arc<dyn Plan<O>>,
    layout: Layout,
    simd: Simd,
    reports: &Sender<Report<O>>,
    alive: &Sender<()>,
) -> Result<Vec<Sender<Task<O>>>> {
    let start_one = |number: usize| {
        let (tasks, post) = Post::open(WorkerId::Processor(number), reports);
        let (plan, alive) = (plan.clone(), alive.clone());
        threads::pool((layout.threads + number) / layout.workers)?.spawn(move || {
            post.attend(|post| post.serve(&mut *plan.worker(simd)?, String::new()));
            drop((plan, alive));
        });
        Ok(tasks)
    };
    (0..layout.workers).map(start_one).collect()
}
