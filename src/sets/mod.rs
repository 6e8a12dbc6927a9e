//! What is counted: sets of numbers as masks, series, partitions, classes and their ids.

pub mod census;
mod classes;
mod kind;
mod mask;
mod order;
mod partitions;

pub use classes::Classes;
pub use kind::Kind;
pub use mask::{Set, for_each_subset, least, numbers, push_set, set_of, subsets, sum};
pub use order::{Order, factorial};
pub use partitions::{Half, Halves, for_each_last_row, is_possible_count, partitions};
