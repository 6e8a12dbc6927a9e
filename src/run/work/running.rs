//! A run whose remaining steps are being done in the background.

use super::crew::{SharedState, lock};
use super::{Crew, Event, Machine};
use crate::run::State;
use crate::system::shell::THREAD_REFUSED;
use anyhow::{Context, Result, anyhow};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

pub struct Running {
    state: SharedState,
    events: Receiver<Event>,
}

impl Running {
    pub fn start(state: State, machine: Machine) -> Result<Running> {
        let (sender, events) = channel();
        let crew = Crew::new(state, machine, sender);
        let state = crew.shared_state();
        std::thread::Builder::new().spawn(move || crew.run()).context(THREAD_REFUSED)?;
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
    pub fn with_state<T>(&self, look: impl FnOnce(&State) -> T) -> T {
        look(lock(&self.state).as_ref().expect("only `stop` takes the state"))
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
