use super::marks::{ALL_MARKS, Marker, Row, Side, clash};
use super::*;
use crate::published::examples::SWAP_FREE;
use crate::square::square;
use crate::testing::seeded;
use proptest::prelude::*;

/// Straight from the definition: equal sums of two or three cells, or two columns with equal sums.
fn allow_a_swap(a: &Row, b: &Row) -> bool {
    let sum =
        |row: &Row, columns: u32| (0..6).filter(|at| columns >> at & 1 == 1).map(|at| row[at]).sum::<u8>();
    let in_rows =
        (0..64u32).any(|columns| matches!(columns.count_ones(), 2 | 3) && sum(a, columns) == sum(b, columns));
    in_rows || (0..6).any(|i| (0..i).any(|j| a[i] + b[i] == a[j] + b[j]))
}

fn series() -> impl Strategy<Value = Row> {
    let as_numbers = |set| crate::sets::numbers(set).map(|number| number as u8).collect::<Vec<u8>>();
    let sorted = prop::sample::select(Order::SIX.series()).prop_map(as_numbers);
    sorted.prop_shuffle().prop_map(|row| row.try_into().unwrap())
}

proptest! {
    #![proptest_config(seeded(5000))]
    #[test]
    fn marks_clash_where_rows_allow_a_swap(a in series(), b in series()) {
        let marks = [Marker::new(Side::First).marks::<ALL_MARKS>(&a), Marker::new(Side::Second).marks(&b)];
        prop_assert_eq!(clash(&[marks[0]], &[marks[1]]), allow_a_swap(&a, &b));
    }
}

#[test]
fn the_papers_squares_are_found_in_their_classes() {
    for (text, simd) in SWAP_FREE.into_iter().skip(1).zip(Simd::available()) {
        let wanted = square(text).canonical();
        let (_, class) = wanted.class().unwrap();
        let outcome = search_class(class, 1, simd, |event| match event {
            Event::Found(found) if found == wanted => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        });
        assert!(outcome.is_break(), "{text} with {}", simd.name());
    }
}
