//! What passes between the program and its user: output, progress and signals.

mod ascii;
mod courier;
pub mod human;
mod progress;
mod signals;
mod stopwatch;
mod ui;

pub use progress::Progress;
pub use signals::Signals;
pub use stopwatch::Stopwatch;
pub use ui::{Ui, escaped, labelled, warn};
