//! What passes between the program and its user: output, progress and signals.

mod ascii;
mod bar;
mod fields;
pub mod human;
mod metered;
mod progress;
mod signals;
mod ui;
mod wrap;
mod writer;

pub use fields::{Fields, lay_out};
pub use metered::with_progress;
pub use progress::Progress;
pub use signals::{Signals, WorkToSave};
pub use ui::{Ui, warn};
