//! The workers of a run, and the steps that they share out. An engine's rules say what each one does.

use super::{Machine, memory};
use crate::run::{Engine, Selection, State};
use anyhow::{Context, Result, anyhow, ensure};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

/// How the work was laid out.
#[derive(Clone, Copy)]
pub struct Layout {
    pub workers: usize,
    /// More than `workers` if memory was short.
    pub wanted_workers: usize,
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
            // A sum has its copy in a save, and an id or a step's number.
            state_bytes: 20 * state.sums.len() as u64,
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

    /// As many of the wanted workers as there are steps and memory for, in at most `room` bytes.
    pub fn lay_out(&self, wanted: usize, room: u64, bytes: impl Fn(usize) -> u64) -> Result<Layout> {
        let wanted_workers = wanted.min(self.steps.len());
        let room = room.min(memory::available_bytes().unwrap_or(room));
        let workers = most_that_fit(wanted_workers, room, &bytes)?;
        Ok(Layout {
            workers,
            wanted_workers,
            cores: self.machine.busy_cores(),
            memory_bytes: bytes(workers) + self.state_bytes,
            terms: None,
        })
    }

    /// Runs `work` once on each worker. They share `threads` evenly.
    pub fn on_workers(
        &self,
        layout: Layout,
        threads: usize,
        work: impl Fn() -> Result<()> + Sync,
    ) -> Result<()> {
        let pool = |worker: usize| {
            rayon::ThreadPoolBuilder::new().num_threads((threads + worker) / layout.workers).build()
        };
        let pools = (0..layout.workers)
            .map(pool)
            .collect::<Result<Vec<_>, _>>()
            .context("cannot start the threads")?;
        let _ = self.sender.send(Event::Started(layout));
        let work = || work().inspect_err(|_| self.drop_steps());
        std::thread::scope(|scope| {
            let workers: Vec<_> = pools.iter().map(|pool| scope.spawn(|| pool.install(work))).collect();
            workers.into_iter().try_for_each(|worker| worker.join().map_err(|_| anyhow!("a worker died"))?)
        })
    }

    pub fn take_steps(&self, most: usize) -> Option<&[u32]> {
        self.steps.get(self.next.fetch_add(most, Relaxed)..)?.chunks(most).next()
    }

    fn drop_steps(&self) {
        self.next.store(self.steps.len(), Relaxed);
    }

    /// Enters a step that was begun at `start` into the state, unless the run was stopped.
    pub fn commit(
        &self,
        start: Instant,
        layout: Layout,
        add: impl FnOnce(&mut State) -> Result<()>,
    ) -> Result<()> {
        let mut state = lock(&self.state);
        let Some(state) = state.as_mut() else {
            self.drop_steps();
            return Ok(());
        };
        add(state)?;
        state.core_seconds += start.elapsed().as_secs_f64() * layout.cores as f64 / layout.workers as f64;
        Ok(())
    }
}

fn most_that_fit(wanted: usize, available: u64, bytes: impl Fn(usize) -> u64) -> Result<usize> {
    let needed = bytes(1).div_ceil(1_000_000);
    let left = available / 1_000_000;
    ensure!(
        bytes(1) <= available,
        "too little memory: one worker needs {needed} MB, and {left} MB are available"
    );
    Ok((1..=wanted).rfind(|&workers| bytes(workers) <= available).unwrap_or(1))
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
