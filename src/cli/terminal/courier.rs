//! Standard error, written by a thread of its own while there is work going on. A terminal after Ctrl-S or
//! a full pipe then holds up that thread alone.

use super::ascii::fit_for;
use console::Term;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

/// Further lines are dropped while so many wait.
const MOST_WAITING: usize = 1000;

static POST: Mutex<Option<SyncSender<Parcel>>> = Mutex::new(None);
/// News of progress is on its way. It is not worth queueing more.
static NEWS_WAITS: AtomicBool = AtomicBool::new(false);

enum Parcel {
    Line(String),
    /// A line about progress.
    News(String),
    /// The same, drawn over the last one.
    Bar(String),
}

fn post() -> MutexGuard<'static, Option<SyncSender<Parcel>>> {
    POST.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Writes a line, through the courier if there is one.
pub fn tell(line: String) {
    let sender = post().clone();
    match sender {
        Some(sender) => drop(sender.try_send(Parcel::Line(line))),
        None => write(&format!("{line}\n")),
    }
}

/// Unlike `eprint!`, it outlives a terminal that has hung up or a log on a full disk.
fn write(text: &str) {
    let _ = io::stderr().write_all(fit_for(io::stderr(), text, false).as_bytes());
}

/// Dropping it waits until everything has been written.
pub struct Courier(Option<JoinHandle<()>>);

impl Courier {
    /// If no thread can be had, lines are written directly and progress is not shown.
    pub fn start() -> Courier {
        let (sender, parcels) = sync_channel(MOST_WAITING);
        let thread = std::thread::Builder::new().spawn(move || deliver(parcels)).ok();
        *post() = thread.is_some().then_some(sender);
        Courier(thread)
    }

    pub fn finish(&mut self) {
        if let Some(thread) = self.0.take() {
            *post() = None;
            let _ = thread.join();
        }
    }

    pub fn send_progress(&self, text: String, as_bar: bool) {
        if let Some(sender) = &*post()
            && !NEWS_WAITS.swap(true, SeqCst)
            && sender.try_send(if as_bar { Parcel::Bar(text) } else { Parcel::News(text) }).is_err()
        {
            NEWS_WAITS.store(false, SeqCst);
        }
    }
}

impl Drop for Courier {
    fn drop(&mut self) {
        self.finish();
    }
}

fn deliver(parcels: Receiver<Parcel>) {
    let mut has_bar = false;
    let erase_bar = |has_bar: &mut bool| {
        if std::mem::take(has_bar) {
            let _ = Term::stderr().clear_line();
        }
    };
    for parcel in parcels {
        erase_bar(&mut has_bar);
        match &parcel {
            Parcel::Line(line) | Parcel::News(line) => write(&format!("{line}\n")),
            Parcel::Bar(bar) => write(bar),
        }
        has_bar = matches!(parcel, Parcel::Bar(_));
        if !matches!(parcel, Parcel::Line(_)) {
            NEWS_WAITS.store(false, SeqCst);
        }
    }
    erase_bar(&mut has_bar);
}
