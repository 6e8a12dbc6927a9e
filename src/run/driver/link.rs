//! The driver's end of its connection to one worker, on the processor or on a device.

use crate::run::workers::device::Depth;
use crate::run::workers::{Output, Task, Work};
use std::sync::mpsc::Sender;

pub enum Status {
    Starting,
    Idle,
    Computing(Vec<u32>),
    /// It is checking work of the device that has this place among the run's.
    Checking {
        device: usize,
        depth: Depth,
    },
}

/// Dropping it ends the worker, once that has done its task.
pub struct Link<O> {
    tasks: Sender<Task<O>>,
    pub status: Status,
    /// Work that has been entered. Using it again spares the worker new memory.
    pub spare: Work<O>,
}

impl<O: Output> Link<O> {
    pub fn new(tasks: Sender<Task<O>>) -> Link<O> {
        Link { tasks, status: Status::Starting, spare: Work::default() }
    }

    pub fn is_idle(&self) -> bool {
        matches!(self.status, Status::Idle)
    }

    pub fn compute(&mut self, steps: Vec<u32>, twice: bool) {
        let work = Work { steps: steps.clone(), ..std::mem::take(&mut self.spare) };
        self.send(Task::Compute { work, twice }, Status::Computing(steps));
    }

    pub fn send(&mut self, task: Task<O>, status: Status) {
        self.status = status;
        // A worker that has ended has reported why.
        let _ = self.tasks.send(task);
    }
}
