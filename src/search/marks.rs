//! Tests two rows for a swap by comparing bytes.
//!
//! Rows a and b allow a swap of two cells if a_i + a_j = b_i + b_j, and of three likewise. Their columns i and j
//! allow one if a_i − a_j = b_j − b_i. So each row gets these sums and differences as its marks, the second
//! row with the differences negated, and the rows clash if any mark is the same.

use std::sync::LazyLock;

/// A row's numbers, by column.
pub type Row = [u8; 6];

/// 15 sums of two, 15 differences, and 10 sums of three: the other ten are those of the remaining columns.
pub const ALL_MARKS: usize = 40;
/// Those that fit one vector. A clash of the others is left to the final check.
pub const QUICK_MARKS: usize = 32;

#[derive(Clone, Copy)]
pub enum Side {
    First,
    Second,
}

/// By side, column and number: what a cell adds to each mark.
type Shares = [[[[u8; ALL_MARKS]; 37]; 6]; 2];

static SHARES: LazyLock<Box<Shares>> = LazyLock::new(|| {
    let pairs = || (0..6).flat_map(|i| (0..i).map(move |j| (i, j)));
    let mut shares = Box::new([[[[0; ALL_MARKS]; 37]; 6]; 2]);
    for (side, sign) in [(Side::First, 1), (Side::Second, -1)] {
        let sums = pairs().map(|(i, j)| vec![(i, 1), (j, 1)]);
        let differences = pairs().map(|(i, j)| vec![(i, sign), (j, -sign)]);
        let triples = pairs().filter(|&(i, _)| i < 5).map(|(i, j)| vec![(i, 1), (j, 1), (5, 1)]);
        for (mark, terms) in sums.chain(differences).chain(triples).enumerate() {
            for (column, factor) in terms {
                for (number, share) in (0i8..).zip(&mut shares[side as usize][column]) {
                    share[mark] = (factor * number) as u8;
                }
            }
        }
    }
    shares
});

#[derive(Clone, Copy)]
pub struct Marker(&'static [[[u8; ALL_MARKS]; 37]; 6]);

impl Marker {
    pub fn new(side: Side) -> Marker {
        Marker(&SHARES[side as usize])
    }

    /// The first `N` marks of a row.
    #[inline(always)]
    pub fn marks<const N: usize>(self, row: &Row) -> [u8; N] {
        let mut marks = [0u8; N];
        for (shares, &number) in self.0.iter().zip(row) {
            for (mark, &share) in marks.iter_mut().zip(&shares[usize::from(number)]) {
                *mark = mark.wrapping_add(share);
            }
        }
        marks
    }
}

/// Whether any of the first rows clashes with any of the second.
#[inline(always)]
pub fn clash<const N: usize, const ROWS: usize>(first: &[[u8; N]; ROWS], second: &[[u8; N]; ROWS]) -> bool {
    let mut any = false;
    for mark in 0..N {
        for a in first {
            for b in second {
                any |= a[mark] == b[mark];
            }
        }
    }
    any
}
