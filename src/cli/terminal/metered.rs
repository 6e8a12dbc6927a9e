//! Progress for a computation that keeps the calling thread busy, and has nothing to save.

use super::{Progress, Ui, human};
use crate::meter::{Meter, Reading};
use crate::system::shell::THREAD_REFUSED;
use crate::system::signals;
use anyhow::{Context, Result};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(50);

/// Runs `work`, while another thread shows what its meter reads. A signal meanwhile ends the process.
pub fn with_progress<T>(ui: Ui, work: impl FnOnce(&Meter) -> Result<T>) -> Result<T> {
    let meter = &Meter::default();
    let progress = Progress::new(ui)?;
    std::thread::scope(|scope| {
        // Dropping the sender tells the other thread that the work has ended.
        let (_working, ended) = channel::<()>();
        let show = move || show(meter, progress, &ended);
        std::thread::Builder::new().spawn_scoped(scope, show).context(THREAD_REFUSED)?;
        work(meter)
    })
}

fn show(meter: &Meter, mut progress: Progress, ended: &Receiver<()>) {
    let start = Instant::now();
    // A run that a signal has stopped still makes its report.
    let was_stopped = signals::requested().is_some();
    while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
        if let Some(stop) = signals::requested().filter(|_| !was_stopped) {
            drop(progress);
            stop.end_process();
        }
        progress.update(|| {
            let Reading { doing, parts, done } = meter.read();
            let spent = human::duration(start.elapsed().as_secs_f64());
            (done as f64 / parts.max(1) as f64, format!("{doing}, {spent} spent"))
        });
    }
}
