//! Saves in the background, so that the workers count on while a slow disk is written.

use super::Saver;
use crate::cli::exit::Exit;
use crate::cli::terminal::WorkToSave;
use crate::run::state::State;
use anyhow::{Result, anyhow};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

pub struct Checkpoints {
    saver: Arc<Mutex<Saver>>,
    under_way: Option<JoinHandle<Result<()>>>,
    /// The steps that this run had computed at the last save.
    saved_steps: u32,
    _work_to_save: WorkToSave,
}

fn lock(saver: &Mutex<Saver>) -> MutexGuard<'_, Saver> {
    saver.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Checkpoints {
    pub fn new(saver: Saver) -> Checkpoints {
        Checkpoints {
            saver: Arc::new(Mutex::new(saver)),
            under_way: None,
            saved_steps: 0,
            _work_to_save: WorkToSave::new(),
        }
    }

    /// Starts a save if one is due and the last has ended. An error if the run should not go on.
    pub fn tend(&mut self, steps: u32, copy_state: impl FnOnce() -> State) -> Result<()> {
        if self.under_way.as_ref().is_some_and(|save| !save.is_finished()) {
            return Ok(());
        }
        self.wait()?;
        if !lock(&self.saver).is_due(steps > self.saved_steps) {
            return Ok(());
        }
        self.saved_steps = steps;
        let state = Arc::new(copy_state());
        let saver = self.saver.clone();
        let save = move || lock(&saver).checkpoint(&state);
        match std::thread::Builder::new().spawn(save.clone()) {
            Ok(thread) => self.under_way = Some(thread),
            Err(_) => save()?,
        }
        Ok(())
    }

    fn wait(&mut self) -> Result<()> {
        let Some(save) = self.under_way.take() else { return Ok(()) };
        save.join().map_err(|_| anyhow!("a save died"))?
    }

    /// Makes the last save, and releases the lock.
    pub fn finish(mut self, state: &State, exit: Exit) -> Result<()> {
        // Whatever stopped that save will stop this one too, and be reported then.
        let _ = self.wait();
        lock(&self.saver).save_last(state, exit)
    }
}
