//! Seeing work through at the terminal: the loop of every long command, and what it says of a run.

mod counting;
mod dry_run;
mod errands;
mod events;
mod long_run;
mod main_loop;

pub use counting::{Counting, run_unsaved};
pub use dry_run::Trial;
pub use errands::Errands;
pub use events::tell_of_files;
pub use long_run::LongRun;
pub use main_loop::{MainLoop, POLL, Task};
