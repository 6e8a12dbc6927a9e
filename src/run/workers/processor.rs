//! The processor's workers. Its threads are shared out evenly, as a rayon pool for each.

use super::{Layout, Plan, Report, Work};
use crate::clock::thread_time;
use crate::machine::Machine;
use crate::simd::Simd;
use crate::threads;
use anyhow::{Result, anyhow};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

pub struct Ready {
    pub plan: Arc<dyn Plan>,
    pub plan_hash: u64,
    pub layout: Layout,
    /// Of each worker.
    pub addresses: Vec<Sender<Work>>,
}

/// Starts the workers for this many steps. They end when their addresses are dropped.
pub fn start(
    plan: Arc<dyn Plan>,
    machine: Machine,
    steps: usize,
    state_bytes: u64,
    reports: &Sender<Report>,
) -> Result<Ready> {
    let plan_hash = plan.hash_tables();
    let layout = Layout::of(&*plan, machine.threads, steps, state_bytes)?;
    let mut addresses = Vec::new();
    for number in 0..layout.workers {
        let (address, inbox) = channel();
        addresses.push(address);
        let plan = plan.clone();
        let reports = reports.clone();
        threads::pool((layout.threads + number) / layout.workers)?.spawn(move || {
            let serve = AssertUnwindSafe(|| serve(&*plan, machine.simd, number, inbox, &reports));
            if let Err(error) = catch_unwind(serve).unwrap_or_else(|_| Err(anyhow!("a worker died"))) {
                let _ = reports.send(Report::Failed(error));
            }
        });
    }
    Ok(Ready { plan, plan_hash, layout, addresses })
}

fn serve(
    plan: &dyn Plan,
    simd: Simd,
    number: usize,
    inbox: Receiver<Work>,
    reports: &Sender<Report>,
) -> Result<()> {
    let mut worker = plan.worker(simd)?;
    for mut work in inbox {
        let before = pool_time();
        worker.compute_as_asked(&mut work)?;
        work.seconds = pool_time().saturating_sub(before).as_secs_f64();
        let _ = reports.send(Report::Done { worker: number, work });
    }
    Ok(())
}

/// The processor time of the current pool's threads.
fn pool_time() -> Duration {
    rayon::broadcast(|_| thread_time()).into_iter().sum()
}
