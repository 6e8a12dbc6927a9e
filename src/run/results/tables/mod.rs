//! The tables that a run can write: a row for each class, or for each batch.

mod destination;
pub mod per_batch;
pub mod per_class;

pub use destination::{Destination, Table, digest};
