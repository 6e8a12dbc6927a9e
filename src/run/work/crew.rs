//! The workers of a run, and the steps that they share out. An engine's rules say what each one does.

use super::Machine;
use crate::run::{Engine, Selection, State};
use crate::system::{clock, memory};
use crate::threads::Recruits;
use anyhow::{Context, Result, anyhow};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// Memory that is left free for small things.
const SLACK_BYTES: u64 = 16 << 20;

/// A stack, and the rounding of buffers to huge pages. These count only against `ulimit`.
const UNUSED_ADDRESSES_A_THREAD: u64 = 8 << 20;

/// What an engine asks for.
pub struct Needs<'a> {
    pub workers: usize,
    /// The threads of so many workers together.
    pub threads: &'a dyn Fn(usize) -> usize,
    /// The memory of so many workers together.
    pub bytes: &'a dyn Fn(usize) -> u64,
    /// What more than one worker may take, even where there is more.
    pub most_bytes: u64,
    /// The memory of a plan that has been built.
    pub plan_bytes: u64,
    /// The terms in a batch of a character sum.
    pub terms: Option<u64>,
}

/// How the work was laid out.
#[derive(Clone, Copy)]
pub struct Layout {
    pub workers: usize,
    /// More than `workers` if memory or threads were short.
    pub wanted_workers: usize,
    pub threads: usize,
    /// More than `threads` if the system refused some.
    pub wanted_threads: usize,
    /// The cores that they keep busy.
    pub cores: usize,
    pub memory_bytes: u64,
    /// The terms in a batch of a character sum.
    pub terms: Option<u64>,
}

pub enum Event {
    /// The plan is built and the steps begin.
    Started(Layout),
    Finished(Result<()>),
}

/// Emptied to stop the workers.
pub type SharedState = Arc<Mutex<Option<State>>>;

pub fn lock(state: &SharedState) -> MutexGuard<'_, Option<State>> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct Crew {
    pub selection: Selection,
    pub machine: Machine,
    engine: Engine,
    state: SharedState,
    /// The memory of the state's sums, and of what goes with each.
    state_bytes: u64,
    sender: Sender<Event>,
    steps: Vec<u32>,
    /// The place in `steps` of the first that nobody has taken.
    next: AtomicUsize,
}

impl Crew {
    pub(super) fn new(state: State, machine: Machine, sender: Sender<Event>) -> Crew {
        let mut steps = state.engine.rules().queue(state.shard.steps(state.total_steps()).collect());
        steps.retain(|&step| !state.done.contains(step));
        Crew {
            selection: state.selection.clone(),
            machine,
            engine: state.engine,
            // A sum has an id or a step's number, and two copies during a save.
            state_bytes: 28 * state.sums.len() as u64,
            state: Arc::new(Mutex::new(Some(state))),
            sender,
            steps,
            next: AtomicUsize::new(0),
        }
    }

    pub(super) fn shared_state(&self) -> SharedState {
        self.state.clone()
    }

    pub(super) fn run(&self) {
        let outcome = if self.steps.is_empty() { Ok(()) } else { self.engine.rules().work(self) };
        let _ = self.sender.send(Event::Finished(outcome));
    }

    pub fn steps_to_do(&self) -> usize {
        self.steps.len()
    }

    /// As many of the wanted workers as there are steps and memory for.
    fn lay_out(&self, needs: &Needs<'_>) -> Result<Layout> {
        let wanted_workers = needs.workers.min(self.steps.len());
        let reserve = self.state_bytes + SLACK_BYTES;
        let own_limit = |workers: &usize| *workers == 1 || (needs.bytes)(*workers) <= needs.most_bytes;
        let allowed = (1..=wanted_workers).rfind(own_limit).unwrap_or(1);
        let available = memory::available_bytes().unwrap_or(u64::MAX);
        let a_thread = memory::address_space_left().map_or(0, |_| UNUSED_ADDRESSES_A_THREAD);
        let bytes =
            |workers: usize| (needs.bytes)(workers) + (needs.threads)(workers) as u64 * a_thread + reserve;
        let workers = most_that_fit(allowed, available, bytes)?;
        let threads = (needs.threads)(workers);
        Ok(Layout {
            workers,
            wanted_workers,
            threads,
            wanted_threads: threads,
            cores: self.machine.busy_cores().min(threads),
            memory_bytes: needs.plan_bytes + (needs.bytes)(workers) + self.state_bytes,
            terms: needs.terms,
        })
    }

    /// Runs `work` once on each worker. They share the threads evenly.
    pub fn on_workers(&self, needs: &Needs<'_>, work: impl Fn() -> Result<()> + Sync) -> Result<()> {
        let planned = self.lay_out(needs)?;
        let mut recruits = Recruits::up_to(planned.threads)?;
        let threads = recruits.len();
        let workers = planned.workers.min(threads);
        let pools = (0..workers).map(|worker| recruits.pool((threads + worker) / workers));
        let pools = pools.collect::<Result<Vec<_>>>()?;
        let layout = Layout { workers, threads, cores: planned.cores.min(threads), ..planned };
        let _ = self.sender.send(Event::Started(layout));

        let (sender, outcomes) = channel();
        spawn_on_each(&pools, &|| {
            let outcome =
                catch_unwind(AssertUnwindSafe(&work)).unwrap_or_else(|_| Err(anyhow!("a worker died")));
            let _ = sender.send(outcome.inspect_err(|_| self.drop_steps()));
        });
        outcomes.try_iter().collect()
    }

    pub fn take_steps(&self, most: usize) -> Option<&[u32]> {
        self.steps.get(self.next.fetch_add(most, Relaxed)..)?.chunks(most).next()
    }

    fn drop_steps(&self) {
        self.next.store(self.steps.len(), Relaxed);
    }

    /// Does some steps on the current worker, and enters them into the state unless the run was stopped.
    pub fn do_steps<T>(
        &self,
        compute: impl FnOnce() -> Result<T>,
        enter: impl FnOnce(&mut State, T) -> Result<()>,
    ) -> Result<()> {
        let before = worker_time();
        let outcome = compute()?;
        let mut state = lock(&self.state);
        let Some(state) = state.as_mut() else {
            self.drop_steps();
            return Ok(());
        };
        enter(state, outcome)?;
        state.core_seconds += worker_time().saturating_sub(before).as_secs_f64();
        Ok(())
    }
}

/// Returns when all are done. This thread only waits, so it needs no others to do that for it.
fn spawn_on_each(pools: &[rayon::ThreadPool], work: &(impl Fn() + Sync)) {
    if let Some((pool, others)) = pools.split_first() {
        pool.in_place_scope(|scope| {
            scope.spawn(|_| work());
            spawn_on_each(others, work);
        });
    }
}

/// The processor time of the current worker's threads.
fn worker_time() -> Duration {
    rayon::broadcast(|_| clock::thread_time()).into_iter().sum()
}

fn most_that_fit(wanted: usize, available: u64, bytes: impl Fn(usize) -> u64) -> Result<usize> {
    (1..=wanted).rfind(|&workers| bytes(workers) <= available).with_context(|| {
        let needed = bytes(1).div_ceil(1_000_000);
        let left = available / 1_000_000;
        format!("too little memory: one worker needs {needed} MB, and {left} MB are available")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_memory_means_fewer_workers() {
        let bytes = |workers| workers as u64 * 200_000_000;
        assert_eq!(most_that_fit(8, u64::MAX, bytes).unwrap(), 8);
        assert_eq!(most_that_fit(8, 700_000_000, bytes).unwrap(), 3);
        assert!(most_that_fit(8, 100_000_000, bytes).unwrap_err().to_string().contains("needs 200 MB"));
    }
}
