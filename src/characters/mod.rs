//! What both character sums share: the orbits of characters, the weights of rows, and the sweep that
//! sums products of weights over partitions. All of it is generic in the number type and the row sums.

mod arithmetic;
mod orbits;
mod row_sums;
mod runs;
pub mod sweep;
mod weights;

pub(crate) use arithmetic::vectorized;
pub use arithmetic::{Arithmetic, Factors, Value};
pub use orbits::{Group, Orbit};
pub use row_sums::RowSums;
pub use runs::{Runs, Sink, Store, Term};
pub use weights::{WeightPlan, Weights};
