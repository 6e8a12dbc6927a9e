//! Profiles: a half-square's column sums, sorted.
//!
//! An upper half is entered by what it lacks of the magic constant, so halves that fit have equal
//! profiles. Orders below 6 are padded with columns of 0, which sort first and stay put.

use crate::sets::{Order, Set, factorial, numbers};

pub const COLUMNS: usize = 6;

pub type Profile = [u8; COLUMNS];

/// The bits that [`key`] fills.
pub const KEY_BITS: u32 = 35;

/// Five column sums of 7 bits name a profile, since its total is known. No key is 0.
#[inline(always)]
pub fn key(profile: Profile) -> u64 {
    [1, 2, 5, 3, 4].iter().fold(0, |key, &column| key << 7 | u64::from(profile[column]))
}

/// Which neighbours in a profile are equal, as bits.
#[inline(always)]
pub fn ties(profile: Profile) -> u8 {
    (1..COLUMNS)
        .fold(0, |ties, column| ties | u8::from(profile[column - 1] == profile[column]) << (column - 1))
}

/// The paper's f(p), the orders of columns that leave a profile as it is, by its [`ties`].
pub fn symmetries(order: Order) -> [u64; 32] {
    std::array::from_fn(|ties| {
        let real: Vec<bool> = (padding(order)..COLUMNS - 1).map(|pair| ties >> pair & 1 == 1).collect();
        real.split(|&tied| !tied).map(|run| factorial(run.len() as u32 + 1)).product()
    })
}

pub fn padding(order: Order) -> usize {
    COLUMNS - order.n() as usize
}

/// Every order of a set's numbers, rising order first, after as many zeros as fill the width.
pub fn arrangements<const WIDTH: usize>(set: Set) -> Vec<[u8; WIDTH]> {
    fn place<const WIDTH: usize>(row: &mut [u8; WIDTH], left: Set, found: &mut Vec<[u8; WIDTH]>) {
        if left == 0 {
            found.push(*row);
        }
        for number in numbers(left) {
            row[WIDTH - left.count_ones() as usize] = number as u8;
            place(row, left ^ 1 << (number - 1), found);
        }
    }
    let mut found = Vec::with_capacity(factorial(set.count_ones()) as usize);
    place(&mut [0; WIDTH], set, &mut found);
    found
}

/// Applies a sorting network. It has no branches, so a loop over many rows becomes vector code.
macro_rules! network {
    ($row:ident: $(($a:literal, $b:literal))*) => {{
        $(($row[$a], $row[$b]) = ($row[$a].min($row[$b]), $row[$a].max($row[$b]));)*
        $row
    }};
}

#[inline(always)]
pub fn sort_five(mut row: [u8; 5]) -> [u8; 5] {
    network!(row: (0, 3)(1, 4)(0, 2)(1, 3)(0, 1)(2, 4)(1, 2)(3, 4)(2, 3))
}

#[inline(always)]
pub fn sort_six(mut row: Profile) -> Profile {
    network!(row: (0, 5)(1, 3)(2, 4)(1, 2)(3, 4)(0, 3)(2, 5)(0, 1)(2, 3)(4, 5)(1, 2)(3, 4))
}

/// Sorts a profile whose last five columns are in order.
#[inline(always)]
pub fn insert_first(mut row: Profile) -> Profile {
    network!(row: (0, 1)(1, 2)(2, 3)(3, 4)(4, 5))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_networks_sort_every_arrangement() {
        for row in arrangements::<6>(0b111111) {
            assert_eq!(sort_six(row), [1, 2, 3, 4, 5, 6]);
            if row[1..].is_sorted() {
                assert_eq!(insert_first(row), [1, 2, 3, 4, 5, 6]);
            }
        }
        let rows = arrangements::<5>(0b11111);
        assert_eq!(rows.len(), 120);
        assert!(rows.into_iter().all(|row| sort_five(row) == [1, 2, 3, 4, 5]));
    }

    #[test]
    fn symmetries_ignore_the_padding() {
        assert_eq!(symmetries(Order::SIX)[usize::from(ties([9, 9, 9, 20, 30, 30]))], 12);
        assert_eq!(symmetries(Order::SMALL[0])[usize::from(ties([0, 0, 0, 7, 7, 16]))], 2);
    }
}
