//! What passes between the program and its user: output, progress and signals.

pub mod human;
mod progress;
mod signals;
mod ui;

pub use progress::Progress;
pub use signals::{Signals, survive_file_size_limit};
pub use ui::{Ui, is_closed_pipe};
