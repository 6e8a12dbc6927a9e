//! Starting threads within the system's limits: as many as it allows, and an error only if that is none.

use crate::system::memory::address_space_left;
use crate::system::processors;
use crate::system::shell::THREAD_REFUSED;
use anyhow::{Context, Result};
use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};
use std::io;
use std::sync::mpsc::{Sender, channel};

/// Under a limit on addresses, stacks of 2 MB may take an eighth of what is left.
const ADDRESS_SPACE_A_THREAD: u64 = 16 << 20;

/// Threads that have been started, and wait to become part of a rayon pool. Rayon itself gives up
/// altogether if one of its threads is refused.
pub struct SpareThreads(Vec<Sender<ThreadBuilder>>);

impl SpareThreads {
    pub fn up_to(wanted: usize) -> Result<SpareThreads> {
        let mut spares = Vec::new();
        start_up_to(wanted, || {
            let (sender, receiver) = channel::<ThreadBuilder>();
            spawn_working(move || _ = receiver.recv().map(ThreadBuilder::run))?;
            spares.push(sender);
            Ok(())
        })?;
        Ok(SpareThreads(spares))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn pool(&mut self, threads: usize) -> Result<ThreadPool> {
        Ok(ThreadPoolBuilder::new()
            .num_threads(threads)
            .spawn_handler(|thread| self.hand_over(thread))
            .build()?)
    }

    /// For parallel work outside any other pool.
    pub fn into_global_pool(mut self) -> Result<()> {
        let builder = ThreadPoolBuilder::new().num_threads(self.len());
        Ok(builder.spawn_handler(|thread| self.hand_over(thread)).build_global()?)
    }

    fn hand_over(&mut self, thread: ThreadBuilder) -> io::Result<()> {
        let sent = self.0.pop().is_some_and(|spare| spare.send(thread).is_ok());
        if sent { Ok(()) } else { Err(io::Error::other("there are too few threads")) }
    }
}

/// A thread that is to keep a core busy.
pub fn spawn_working(work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    let spawned = std::thread::Builder::new().spawn(|| {
        processors::spread_this_thread();
        work();
    });
    spawned.map(drop)
}

/// Calls `start` for each thread, until one is refused.
pub fn start_up_to(wanted: usize, mut start: impl FnMut() -> io::Result<()>) -> Result<()> {
    let room = address_space_left().map_or(usize::MAX, |bytes| (bytes / ADDRESS_SPACE_A_THREAD) as usize);
    start().context(THREAD_REFUSED)?;
    let _ = (1..wanted.min(room)).try_for_each(|_| start());
    Ok(())
}
