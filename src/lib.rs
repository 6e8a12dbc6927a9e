//! Counts semi-magic squares of orders 3 to 6 exactly.

mod published;
mod sets;
#[cfg(test)]
mod testing;
