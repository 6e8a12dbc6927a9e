//! Joins the upper and lower halves of one bucket into squares, and keeps the swap-free ones.

use super::halves::{Arrangement, Listed, Partition};
use super::marks::{Marker, QUICK_MARKS, Row, Side, clash};
use crate::sets::{Half, Halves};
use crate::simd::{Simd, dispatch};
use crate::square::Square;

/// A half with its columns in their places: by rising sums in the upper half, and so by falling in the lower.
struct Placed {
    marks: [[u8; QUICK_MARKS]; 3],
    rows: [Row; 3],
}

impl Placed {
    #[inline(always)]
    fn new(rows: [Row; 3], half: Half, marker: Marker) -> Placed {
        let sums: Row = std::array::from_fn(|column| rows[0][column] + rows[1][column] + rows[2][column]);
        let mut placed = [[0; 6]; 3];
        for column in 0..6 {
            let smaller = sums.iter().filter(|&&sum| sum < sums[column]).count();
            let place = if half == Half::Upper { smaller } else { 5 - smaller };
            for row in 0..3 {
                placed[row][place] = rows[row][column];
            }
        }
        let marks = [marker.marks(&placed[0]), marker.marks(&placed[1]), marker.marks(&placed[2])];
        Placed { marks, rows: placed }
    }
}

pub fn swap_free_squares(
    partitions: &Halves<Vec<Partition>>,
    listed: &Halves<Vec<Listed>>,
    bucket: usize,
    simd: Simd,
) -> Vec<Square> {
    let by_key = |listed: &[Listed]| {
        let mut arrangements = listed.iter().map(|listed| listed.bucket(bucket)).collect::<Vec<_>>().concat();
        arrangements.sort_unstable();
        arrangements
    };
    let arrangements = Halves { upper: by_key(&listed.upper), lower: by_key(&listed.lower) };
    let mut squares = dispatch!(simd, |_| without_quick_clash(partitions, &arrangements));
    squares.retain(|square| square.is_semi_magic() && square.is_swap_free());
    squares
}

#[inline(always)]
fn without_quick_clash(
    partitions: &Halves<Vec<Partition>>,
    arrangements: &Halves<Vec<Arrangement>>,
) -> Vec<Square> {
    let markers = Halves { upper: Marker::new(Side::First), lower: Marker::new(Side::Second) };
    let mut squares = Vec::new();
    let mut later = &arrangements.lower[..];
    let mut lowers = Vec::new();
    for uppers in arrangements.upper.chunk_by(|a, b| a.key() == b.key()) {
        let key = uppers[0].key();
        later = &later[later.iter().take_while(|lower| lower.key() < key).count()..];
        lowers.clear();
        for lower in later.iter().take_while(|lower| lower.key() == key) {
            lowers.push(Placed::new(lower.rows(&partitions.lower), Half::Lower, markers.lower));
        }
        if lowers.is_empty() {
            continue;
        }
        for upper in uppers {
            let upper = Placed::new(upper.rows(&partitions.upper), Half::Upper, markers.upper);
            for lower in &lowers {
                if !clash(&upper.marks, &lower.marks) {
                    squares.push(square_of(&upper, lower));
                }
            }
        }
    }
    squares
}

#[cold]
fn square_of(upper: &Placed, lower: &Placed) -> Square {
    Square::of_cells(upper.rows.iter().chain(&lower.rows).flatten().map(|&number| number.into()).collect())
}
