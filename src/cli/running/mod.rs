//! Seeing work through: the loop of every long command, and a run of steps in it, saved or only tried.

mod checkpoints;
mod counting;
mod dry_run;
mod hints;
mod long_run;
mod main_loop;
mod pooling;
mod saver;
mod start_total;

pub use counting::{Counting, run_unsaved};
pub use long_run::LongRun;
pub use main_loop::{MainLoop, POLL, Task};
pub use saver::Saver;
pub use start_total::TotalRequest;
