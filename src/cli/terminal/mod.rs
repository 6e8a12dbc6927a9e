//! What passes between the program and its user: output, progress and signals.

mod ascii;
mod bar;
pub mod human;
mod metered;
mod progress;
mod signals;
mod ui;
mod wrap;
mod writer;

pub use metered::with_progress;
pub use progress::Progress;
pub use signals::{Signals, WorkToSave};
pub use ui::{Fields, Ui, labelled, warn};
