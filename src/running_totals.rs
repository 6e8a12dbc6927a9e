//! Running totals, which turn the sizes of some things into the places where they begin.

use std::ops::AddAssign;

/// Returns the sum of the sizes before each one, and then the sum of all.
pub fn running_totals<T: Copy + Default + AddAssign>(sizes: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut total = T::default();
    let mut totals = vec![total];
    for size in sizes {
        total += size;
        totals.push(total);
    }
    totals
}
