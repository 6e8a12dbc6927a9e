//! Seeing a run through: resuming it, watching it, saving it, or only trying it.

mod checkpoints;
mod dry_run;
mod hints;
mod pace;
mod saver;
mod sitting;
mod watch;

pub use saver::Saver;
pub use sitting::Sitting;
pub use watch::{Limit, Watch, Watched};
