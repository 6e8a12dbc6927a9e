//! Counts semi-magic squares of orders 3 to 6 exactly.
//!
//! The product is the `semimagic` command. Its flags, JSON and exit codes are the interface to build on,
//! so this library has one public item, [`main`].

mod associative;
mod characters;
mod cli;
mod clock;
mod diagonals;
mod estimate;
mod files;
mod fourier;
mod gpu;
mod hash;
mod machine;
mod magic;
mod meter;
mod modular;
mod number;
mod published;
mod queue;
mod random;
mod residues;
mod run;
mod running_totals;
mod sample;
mod search;
mod sets;
mod simd;
mod square;
mod system;
#[cfg(test)]
mod testing;
mod text;
mod threads;

pub use cli::main;
