//! A worker on a device. It has a thread of its own, which mostly sleeps.

use super::{Report, Work, Worker};
use crate::gpu::Cancel;
use crate::system::shell::THREAD_REFUSED;
use anyhow::{Context, Result, anyhow};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

/// The threads that may be inside a driver.
static AT_WORK: AtomicUsize = AtomicUsize::new(0);

/// What a device calls once it is ready, with itself as a worker and a few words on how it will work.
pub type Serve<'a> = &'a mut dyn FnMut(&mut dyn Worker, String) -> Result<()>;

/// Readies a device, and holds on to it while it is served.
pub type Opener = Box<dyn FnOnce(Cancel, Serve<'_>) -> Result<()> + Send>;

/// A device that has passed its test.
pub struct Ready {
    pub address: Sender<Work>,
    pub description: String,
}

/// Returns where it will be said whether the device is ready.
pub fn start(
    open: Opener,
    number: usize,
    cancel: Cancel,
    reports: Sender<Report>,
) -> Result<Receiver<Result<Ready>>> {
    let (readiness, receiver) = channel();
    let work = move || {
        AT_WORK.fetch_add(1, SeqCst);
        let mut readiness = Some(readiness);
        let mut serve = |worker: &mut dyn Worker, description: String| {
            let (address, inbox) = channel::<Work>();
            if let Some(readiness) = readiness.take() {
                let _ = readiness.send(Ok(Ready { address, description }));
            }
            for mut work in inbox {
                worker.compute(&mut work)?;
                let _ = reports.send(Report::DoneOnDevice { device: number, work });
            }
            Ok(())
        };
        let outcome = catch_unwind(AssertUnwindSafe(|| open(cancel, &mut serve)));
        if let Err(error) = outcome.unwrap_or_else(|_| Err(anyhow!("its worker died"))) {
            match readiness {
                Some(readiness) => _ = readiness.send(Err(error)),
                None => _ = reports.send(Report::FailedOnDevice { device: number, error }),
            }
        }
        AT_WORK.fetch_sub(1, SeqCst);
    };
    std::thread::Builder::new().spawn(work).context(THREAD_REFUSED)?;
    Ok(receiver)
}

/// Before the process exits: a driver can crash if it is unloaded while a thread is in it.
pub fn wait_for_devices(longest: Duration) -> bool {
    let start = Instant::now();
    while AT_WORK.load(SeqCst) > 0 && start.elapsed() < longest {
        std::thread::sleep(Duration::from_millis(5));
    }
    AT_WORK.load(SeqCst) == 0
}
