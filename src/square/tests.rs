//! The squares here are from Ripatti's paper, arXiv:1807.02983.

use super::*;
use crate::hash::Counter;
use crate::sets::{Classes, Order};
use crate::simd::Simd;
use crate::testing::{seeded, squares_with_one_in_the_corner};
use hashbrown::HashSet;
use proptest::prelude::*;

pub fn square(text: &str) -> Square {
    let cells: Vec<i64> = text.split([' ', '/']).map(|cell| cell.parse().unwrap()).collect();
    Square { order: cells.len().isqrt(), cells }
}

const WORKED: &str =
    "1 4 16 32 27 31/34 35 7 19 13 3/15 12 20 28 14 22/29 18 24 2 30 8/26 9 23 25 17 11/6 33 21 5 10 36";
const ORDER_5: [&str; 3] = [
    "4 12 25 8 16/23 6 19 2 15/11 24 7 20 3/17 5 13 21 9/10 18 1 14 22",
    "13 11 15 16 10/17 5 19 18 6/14 22 1 8 20/9 24 7 21 4/12 3 23 2 25",
    "1 15 24 8 17/23 7 16 5 14/20 4 13 22 6/12 21 10 19 3/9 18 2 11 25",
];
pub const SWAP_FREE: [&str; 4] = [
    "1 9 14 20 32 35/10 23 36 7 16 19/15 33 24 5 12 22/26 11 3 34 31 6/29 27 21 28 2 4/30 8 13 17 18 25",
    "1 4 8 29 33 36/13 25 32 30 5 6/16 21 31 7 19 17/26 24 22 10 11 18/27 35 3 23 9 14/28 2 15 12 34 20",
    "1 7 16 22 30 35/10 9 34 27 29 2/18 32 4 23 3 31/20 33 21 14 15 8/26 25 17 13 6 24/36 5 19 12 28 11",
    "1 8 19 22 27 34/14 21 29 18 3 26/16 20 6 5 33 31/23 24 12 36 9 7/25 28 30 13 4 11/32 10 15 17 35 2",
];

#[test]
fn the_papers_worked_examples() {
    let canonical =
        "31 16 32 4 1 27/8 24 2 18 29 30/3 7 19 35 34 13/36 21 5 33 6 10/11 23 25 9 26 17/22 20 28 12 15 14";
    assert_eq!(square(WORKED).canonical(), square(canonical));
    let before =
        "35 12 18 4 9 33/34 15 29 1 26 6/7 20 24 16 23 21/19 28 2 32 25 5/13 14 30 27 17 10/3 22 8 31 11 36";
    let after =
        "1 4 16 27 31 32/6 33 21 10 36 5/15 12 20 14 22 28/26 9 23 17 11 25/29 18 24 30 8 2/34 35 7 13 3 19";
    assert_eq!(square(before).normalized(), square(after));
}

#[test]
fn the_papers_squares_of_order_5() {
    let kinds =
        ORDER_5.map(square).map(|square| (square.problems().len(), square.is_magic(), square.is_panmagic()));
    assert_eq!(kinds, [(0, false, false), (0, true, false), (0, true, true)]);
}

#[test]
fn problems_are_named_exactly() {
    let expected = [
        "8 is repeated: it appears 2 times",
        "12 is outside the range 1 to 9",
        "2 is missing",
        "9 is missing",
        "row 3 sums to 24, 9 more than 15",
        "column 2 sums to 14, 1 less than 15",
        "column 3 sums to 25, 10 more than 15",
    ];
    assert_eq!(square("8 1 6/3 5 7/4 8 12").problems(), expected);
}

#[test]
fn the_papers_swap_free_squares_have_no_swaps() {
    for square in SWAP_FREE.map(square) {
        assert!(square.problems().is_empty());
        assert_eq!(square.swaps().iter().filter(|(_, example)| example.is_none()).count(), 10);
    }
    assert!(square(WORKED).swaps().iter().any(|(_, example)| example.is_some()));
}

/// Tries all rows i, j, k and columns a, b, c, with the letters where the paper draws them.
fn has_six_cell_swap(square: &Square, drawing: &str) -> bool {
    let n = square.order;
    let triples: Vec<[usize; 3]> = (0..n * n * n)
        .map(|t| [t % n, t / n % n, t / n / n])
        .filter(|[x, y, z]| x != y && y != z && x != z)
        .collect();
    triples.iter().any(|rows| {
        triples.iter().any(|columns| {
            let [a, b, c] = ['a', 'b', 'c'].map(|letter| {
                let cells = drawing.match_indices(letter).map(|(at, _)| (at / 3, at % 3));
                cells.map(|(r, c)| square[(rows[r], columns[c])] * if r == c { 1 } else { -1 }).sum::<i64>()
            });
            a == b && b == c
        })
    })
}

#[test]
fn swaps_match_a_plain_search_and_keep_the_square_semi_magic() {
    let drawings = ["a.bab..cc", "a.cab..bc", "a.cbb..ac", "a.bcb..ac", "a.abb..cc", "a.acb..bc"];
    let samples = order_4().into_iter().step_by(97).chain(ORDER_5.map(square)).chain([square(WORKED)]);
    let mut seen = HashSet::new();
    for square in samples {
        for (kind, example) in square.swaps() {
            if let SwapKind::SixCells(pairing) = kind {
                assert_eq!(example.is_some(), has_six_cell_swap(&square, drawings[pairing - 1]));
            }
            let Some(example) = example else { continue };
            let mut swapped = square.clone();
            example
                .iter()
                .for_each(|[a, b]| swapped.cells.swap(a.0 * square.order + a.1, b.0 * square.order + b.1));
            assert!(swapped != square && swapped.problems().is_empty());
            seen.insert(format!("{kind:?}"));
        }
    }
    assert_eq!(seen.len(), 10);
}

fn order_4() -> Vec<Square> {
    let squares = squares_with_one_in_the_corner(Order::SMALL[1]);
    squares
        .into_iter()
        .map(|cells| Square { order: 4, cells: cells.into_iter().map(i64::from).collect() })
        .collect()
}

#[test]
fn canonical_forms_of_order_4_give_the_engines_counts() {
    let (order, squares) = (Order::SMALL[1], order_4());
    let canonical: HashSet<Square> = squares.iter().map(Square::canonical).collect();
    let normalized: HashSet<Square> = squares.iter().map(Square::normalized).collect();
    assert_eq!((canonical.len(), 2 * normalized.len()), (954, 954));
    let mut counter = Counter::new(order, Simd::best()).unwrap();
    for id in 0..Classes::of(order).count() {
        let found = canonical.iter().filter(|square| square.class().unwrap().0 == id).count();
        assert_eq!(found as u64, counter.count(Classes::of(order).set(id)).unwrap());
    }
}

/// A semi-magic square, and the same with its rows and columns permuted.
fn shuffled() -> impl Strategy<Value = (Square, Square)> {
    let odd = |n: usize| Square::from_fn(n, |(r, c)| (n * ((r + c) % n) + (r + 2 * c) % n + 1) as i64);
    let known = ORDER_5.into_iter().chain(SWAP_FREE).chain([WORKED]).map(square);
    prop::sample::select(known.chain([3, 7, 31].map(odd)).collect::<Vec<_>>()).prop_flat_map(|square| {
        let lines = || Just(Vec::from_iter(0..square.order)).prop_shuffle();
        (lines(), lines()).prop_map(move |(rows, columns)| {
            (square.clone(), Square::from_fn(square.order, |(r, c)| square[(rows[r], columns[c])]))
        })
    })
}

proptest! {
    #![proptest_config(seeded(200))]
    #[test]
    fn forms_are_invariant((square, permuted) in shuffled()) {
        prop_assert!(permuted.problems().is_empty());
        prop_assert_eq!(permuted.canonical(), square.canonical());
        prop_assert_eq!(permuted.normalized(), square.normalized());
        prop_assert_eq!(permuted.transposed().normalized(), square.normalized());
        prop_assert_eq!(permuted.complement_normalized().complement_normalized(), square.normalized());
    }
}
