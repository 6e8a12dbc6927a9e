//! Standard error, written by a thread of its own while there is work going on. A terminal after Ctrl-S or
//! a full pipe then holds up that thread alone. It owns the progress bar.

use super::ascii::fit_for;
use super::bar;
use crate::threads;
use anyhow::Result;
use indicatif::ProgressBar;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

/// Further lines are dropped while so many wait.
const MOST_WAITING: usize = 1000;

static QUEUE: Mutex<Option<SyncSender<Message>>> = Mutex::new(None);
/// It is not worth queueing more progress meanwhile.
static PROGRESS_WAITS: AtomicBool = AtomicBool::new(false);

enum Message {
    Line(String),
    Progress { fraction: f64, text: String },
}

fn queue() -> MutexGuard<'static, Option<SyncSender<Message>>> {
    QUEUE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Writes a line, through the writer if there is one.
pub fn tell(line: String) {
    let sender = queue().clone();
    match sender {
        Some(sender) => drop(sender.try_send(Message::Line(line))),
        None => write_line(&line),
    }
}

/// Unlike `eprintln!`, it outlives a terminal that has hung up or a log on a full disk.
fn write_line(line: &str) {
    let _ = io::stderr().write_all(fit_for(io::stderr(), &format!("{line}\n"), false).as_bytes());
}

/// Dropping it waits until everything has been written.
pub struct Writer(Option<JoinHandle<()>>);

impl Writer {
    pub fn start(has_bar: bool) -> Result<Writer> {
        let (sender, messages) = sync_channel(MOST_WAITING);
        let thread = threads::spawn(move || write_all(messages, has_bar))?;
        *queue() = Some(sender);
        Ok(Writer(Some(thread)))
    }

    pub fn finish(&mut self) {
        if let Some(thread) = self.0.take() {
            *queue() = None;
            let _ = thread.join();
        }
    }

    pub fn send_progress(&self, fraction: f64, text: String) {
        if let Some(sender) = &*queue()
            && !PROGRESS_WAITS.swap(true, SeqCst)
            && sender.try_send(Message::Progress { fraction, text }).is_err()
        {
            PROGRESS_WAITS.store(false, SeqCst);
        }
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.finish();
    }
}

fn write_all(messages: Receiver<Message>, has_bar: bool) {
    // Dropping a bar erases it.
    let mut shown: Option<ProgressBar> = None;
    for message in messages {
        match message {
            Message::Line(line) => {
                shown = None;
                write_line(&line);
                continue;
            }
            Message::Progress { fraction, text } if has_bar => {
                bar::show(shown.get_or_insert_with(bar::new), fraction, text);
            }
            Message::Progress { text, .. } => write_line(&text),
        }
        PROGRESS_WAITS.store(false, SeqCst);
    }
}
