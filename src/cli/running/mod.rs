//! Seeing work through: the loop of every long command, and a run of steps in it, saved or only tried.

mod checkpoints;
mod counting;
mod dry_run;
mod hints;
mod long_run;
mod main_loop;
mod saver;

pub use counting::{Counting, run_unsaved};
pub use long_run::run;
pub use main_loop::{MainLoop, POLL, Task};
pub use saver::Saver;
