//! Counts semi-magic squares of orders 3 to 6 exactly.

mod fourier;
mod hash;
mod published;
mod queue;
mod sets;
mod simd;
#[cfg(test)]
mod testing;
