//! The squares here are from Ripatti's paper, arXiv:1807.02983.

use super::*;
use crate::hash::Counter;
use crate::published::examples::{CANONICAL, NORMALIZED, ORDER_5, SWAP_FREE};
use crate::sets::{Classes, Order};
use crate::simd::Simd;
use crate::testing::{seeded, squares_with_one_in_the_corner};
use hashbrown::HashSet;
use proptest::prelude::*;

#[test]
fn the_papers_worked_examples() {
    assert_eq!(square(CANONICAL[0]).canonical(), square(CANONICAL[1]));
    assert_eq!(square(NORMALIZED[0]).normalized(), square(NORMALIZED[1]));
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
    assert!(square(CANONICAL[0]).swaps().iter().any(|(_, example)| example.is_some()));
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
    let samples = order_4().into_iter().step_by(97).chain(ORDER_5.map(square)).chain([square(CANONICAL[0])]);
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
    let known = ORDER_5.into_iter().chain(SWAP_FREE).chain([CANONICAL[0]]).map(square);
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
