//! Does a run's remaining steps in the background.
//!
//! Threads are split into workers, each with a rayon pool and buffers of its own. A worker adds a step to
//! the shared state only when it is finished, so the state can be taken away and saved at any moment.

use super::memory;
use crate::fourier::{Plan, PlanKind};
use crate::hash::Counter;
use crate::run::{Engine, State};
use crate::sets::{Classes, Order};
use crate::simd::Simd;
use anyhow::{Context, Result, anyhow, ensure};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// What the Fourier engine's plan and workers may take together. The rest of 1.5 GB is for the state.
const FOURIER_BYTES: u64 = 1_300_000_000;
/// Beyond this, one class has too few buckets to keep its threads busy.
const MOST_THREADS_ON_A_CLASS: usize = 16;
/// Small batches are taken several at a time, about this many terms' worth, to spare the state's lock.
const TERMS_AT_A_TIME: u64 = 4_000_000;

#[derive(Clone, Copy)]
pub struct Machine {
    pub threads: usize,
    pub simd: Simd,
}

impl Machine {
    /// The cores that the process may use.
    pub fn cores() -> usize {
        std::thread::available_parallelism().map_or(1, usize::from)
    }

    /// The threads that can run at once.
    pub fn busy_cores(self) -> usize {
        self.threads.min(Machine::cores())
    }
}

/// How the work was laid out.
#[derive(Clone, Copy)]
pub struct Layout {
    pub workers: usize,
    /// More than `workers` if memory was short.
    pub wanted_workers: usize,
    /// The cores that they keep busy.
    pub cores: usize,
    pub memory_bytes: u64,
    /// The terms in a batch of the Fourier engine.
    pub terms: Option<u64>,
}

pub enum Event {
    /// The plan is built and the steps begin.
    Started(Layout),
    Finished(Result<()>),
}

pub struct Running {
    /// Emptied to stop the workers.
    state: Arc<Mutex<Option<State>>>,
    events: Receiver<Event>,
}

fn lock(state: &Mutex<Option<State>>) -> MutexGuard<'_, Option<State>> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Running {
    pub fn start(state: State, machine: Machine) -> Result<Running> {
        let mut steps: Vec<u32> = state.shard.steps(state.total_steps()).collect();
        if state.engine == Engine::Hash {
            steps = scattered(&steps);
        }
        steps.retain(|&step| !state.done.contains(step));
        let (order, engine, ids) =
            (state.selection.order, state.engine, state.selection.ids.iter().collect());
        let (state, (sender, events)) = (Arc::new(Mutex::new(Some(state))), channel());
        let (cores, next) = (machine.busy_cores(), AtomicUsize::new(0));
        let crew = Crew { state: state.clone(), sender, machine, cores, order, ids, steps, next };
        let work = move || {
            let outcome = match engine {
                _ if crew.steps.is_empty() => Ok(()),
                Engine::Hash => crew.count_classes(),
                Engine::Fourier => crew.add_batches(),
            };
            let _ = crew.sender.send(Event::Finished(outcome));
        };
        std::thread::Builder::new().spawn(work).context("cannot start a thread")?;
        Ok(Running { state, events })
    }

    pub fn wait(&self, longest: Duration) -> Option<Event> {
        match self.events.recv_timeout(longest) {
            Ok(event) => Some(event),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => Some(Event::Finished(Err(anyhow!("a worker died")))),
        }
    }

    /// Holds the workers' results back while `look` runs.
    pub fn with_state<T>(&self, look: impl FnOnce(&mut State) -> T) -> T {
        look(lock(&self.state).as_mut().expect("only `stop` takes the state"))
    }

    /// Takes the state as it is. Steps under way are dropped, and not waited for.
    pub fn stop(self) -> State {
        lock(&self.state).take().expect("only `stop` takes the state")
    }
}

pub fn run_to_end(state: State, machine: Machine) -> Result<State> {
    let running = Running::start(state, machine)?;
    loop {
        if let Some(Event::Finished(outcome)) = running.wait(Duration::from_secs(60)) {
            return outcome.map(|()| running.stop());
        }
    }
}

/// Classes with low ids are the slowest. In golden-ratio order, any start of the list is a fair sample
/// of the whole, and the time to go is right from the first steps on.
fn scattered(steps: &[u32]) -> Vec<u32> {
    fn gcd(a: usize, b: usize) -> usize {
        if b == 0 { a } else { gcd(b, a % b) }
    }
    let len = steps.len();
    let stride = ((len as f64 * 0.618) as usize..len).find(|&stride| gcd(stride, len) == 1).unwrap_or(1);
    (0..len).map(|turn| steps[(len / 2 + turn * stride) % len]).collect()
}

struct Crew {
    state: Arc<Mutex<Option<State>>>,
    sender: Sender<Event>,
    machine: Machine,
    /// The threads that can run at once.
    cores: usize,
    order: Order,
    ids: Vec<u32>,
    steps: Vec<u32>,
    next: AtomicUsize,
}

impl Crew {
    fn count_classes(&self) -> Result<()> {
        let threads = self.machine.threads;
        let few = self.order == Order::SIX && self.steps.len() < 4 * threads;
        let wanted = if few { threads.div_ceil(MOST_THREADS_ON_A_CLASS) } else { threads };
        let bytes =
            |workers: usize| workers as u64 * Counter::memory_bytes(self.order, threads.div_ceil(workers));
        let layout = self.lay_out(wanted, u64::MAX, bytes)?;
        self.on_workers(layout, threads, || {
            let mut counter = Counter::new(self.order, self.machine.simd)?;
            while let Some(&[step]) = self.take_steps(1) {
                let start = Instant::now();
                let count = counter.count(Classes::of(self.order).set(self.ids[step as usize]))?;
                self.commit(start, layout, |state| state.add_class(step, count))?;
            }
            Ok(())
        })
    }

    fn add_batches(&self) -> Result<()> {
        let kind = PlanKind::for_classes(self.ids.len());
        let (plan, threads) = (Plan::new(self.order, &self.ids, kind), self.machine.threads);
        let (wanted, threads_each) = if kind == PlanKind::Sweep { (1, threads) } else { (self.cores, 1) };
        let room = FOURIER_BYTES.saturating_sub(plan.bytes()).max(plan.worker_bytes(threads_each));
        let layout =
            self.lay_out(wanted, room, |workers| workers as u64 * plan.worker_bytes(threads_each))?;
        let layout = Layout {
            cores: self.cores.min(layout.workers * threads_each),
            memory_bytes: layout.memory_bytes + plan.bytes(),
            terms: Some(plan.terms()),
            ..layout
        };
        let at_a_time = (TERMS_AT_A_TIME / plan.terms()).max(1) as usize;
        self.on_workers(layout, layout.workers * threads_each, || {
            let mut worker = plan.worker(self.machine.simd)?;
            let mut shares = plan.empty_sums()?;
            while let Some(batches) = self.take_steps(at_a_time) {
                let start = Instant::now();
                let orbit_sizes = batches.iter().map(|&batch| worker.add_batch(batch, &mut shares)).sum();
                self.commit(start, layout, |state| {
                    state.add_shares(&mut shares, orbit_sizes);
                    state.mark_done(batches.iter().copied())
                })?;
            }
            Ok(())
        })
    }

    /// As many of the wanted workers as there are steps and memory for, in at most `room` bytes.
    fn lay_out(&self, wanted: usize, room: u64, bytes: impl Fn(usize) -> u64) -> Result<Layout> {
        let wanted_workers = wanted.min(self.steps.len());
        let workers =
            most_that_fit(wanted_workers, room.min(memory::available_bytes().unwrap_or(room)), &bytes)?;
        // A class also has its id, its sum, and that sum's copy in a save.
        let memory_bytes = bytes(workers) + 20 * self.ids.len() as u64;
        Ok(Layout { workers, wanted_workers, cores: self.cores, memory_bytes, terms: None })
    }

    fn on_workers(&self, layout: Layout, threads: usize, work: impl Fn() -> Result<()> + Sync) -> Result<()> {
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

    fn take_steps(&self, most: usize) -> Option<&[u32]> {
        self.steps.get(self.next.fetch_add(most, Relaxed)..)?.chunks(most).next()
    }

    fn drop_steps(&self) {
        self.next.store(self.steps.len(), Relaxed);
    }

    fn commit(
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
    let (needed, left) = (bytes(1).div_ceil(1_000_000), available / 1_000_000);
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
    fn scattering_keeps_every_step() {
        for len in 0..200 {
            let mut steps = scattered(&Vec::from_iter(0..len));
            steps.sort();
            assert!(steps.into_iter().eq(0..len));
        }
    }

    #[test]
    fn short_memory_means_fewer_workers() {
        let bytes = |workers| workers as u64 * 200_000_000;
        assert_eq!(most_that_fit(8, u64::MAX, bytes).unwrap(), 8);
        assert_eq!(most_that_fit(8, 700_000_000, bytes).unwrap(), 3);
        assert!(most_that_fit(8, 100_000_000, bytes).unwrap_err().to_string().contains("needs 200 MB"));
    }
}
