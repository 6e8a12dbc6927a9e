//! Text that comes from outside: reading it, and showing it safely.

mod lines;
mod shown;

pub use lines::Lines;
pub use shown::{Shown, escaped, excerpt, one_line};
