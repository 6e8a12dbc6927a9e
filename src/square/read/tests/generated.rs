//! Random squares in random layouts, and random bytes.

use super::{Rows, items, read};
use crate::square::ORDERS;
use crate::testing::seeded;
use proptest::prelude::*;

/// Semi-magic squares of one order, with their rows and columns in any order.
fn random_squares() -> impl Strategy<Value = Vec<Rows>> {
    let odd =
        |n: i64| (0..n).map(|r| (0..n).map(|c| n * ((r + c) % n) + (r + 2 * c) % n + 1).collect()).collect();
    let known = |text| crate::square::square(text).rows().into_iter().map(<[i64]>::to_vec).collect();
    let even =
        ["16 3 2 13/5 10 11 8/9 6 7 12/4 15 14 1", crate::published::examples::SWAP_FREE[0]].map(known);
    prop::sample::select([3, 5, 7, 9, 11].map(odd).into_iter().chain(even).collect::<Vec<Rows>>())
        .prop_flat_map(|rows| {
            let order = || Just(Vec::from_iter(0..rows.len())).prop_shuffle();
            let orders = (order(), order());
            let shuffled = orders.prop_map(move |(down, across)| {
                down.iter().map(|&r| across.iter().map(|&c| rows[r][c]).collect()).collect()
            });
            prop::collection::vec(shuffled, 1..6)
        })
}

const LAYOUTS: usize = 11;

fn dressed(squares: &[Rows], layout: usize, separator: &str, extras: [bool; 4]) -> String {
    let [has_index, has_sums, has_header, has_title] = extras;
    let n = squares[0].len();
    let join = |cells: &[i64], by: &str| cells.iter().map(i64::to_string).collect::<Vec<_>>().join(by);
    let each = |write: &dyn Fn(usize, &Rows) -> String| {
        let title =
            |at: usize| if has_title { format!("No. {} of order {n}\n", at + 1) } else { String::new() };
        squares.iter().enumerate().map(|(at, rows)| title(at) + &write(at, rows) + "\n").collect::<String>()
    };
    let sum: i64 = squares[0][0].iter().sum();
    let with_margins = |at: usize, row: &[i64]| {
        let index = has_index.then_some(at as i64 + 1);
        join(
            &index.into_iter().chain(row.iter().copied()).chain(has_sums.then_some(sum)).collect::<Vec<_>>(),
            separator,
        )
    };
    let rows_with = |rows: &Rows, write: &dyn Fn(usize, &[i64]) -> String, by: &str| {
        rows.iter().enumerate().map(|(at, row)| write(at, row)).collect::<Vec<_>>().join(by)
    };
    let abreast = |write: &dyn Fn(usize, &[i64]) -> String| {
        let line = |at: usize| {
            squares.iter().map(|rows| write(at, &rows[at])).collect::<Vec<_>>().join("   ") + "\n"
        };
        (0..n).map(line).collect::<String>()
    };
    match layout {
        0 | 1 => each(&|_, rows| {
            let header = if has_header {
                join(&Vec::from_iter(1..=n as i64), separator) + "\n"
            } else {
                String::new()
            };
            let footer =
                if has_sums { format!("\n{}", join(&vec![sum; n + 1], separator)) } else { String::new() };
            header + &rows_with(rows, &with_margins, "\n") + &footer + ["", "\n"][layout]
        }),
        2 => abreast(&with_margins),
        // With as many squares as rows, a line could be a square too.
        3 if squares.len() < n => abreast(&|_, row| format!("[{}]", join(row, separator))),
        4 => each(&|at, rows| with_margins(at, &rows.concat())),
        5 => each(&|_, rows| {
            rows.concat().chunks(n + 2).map(|part| join(part, separator)).collect::<Vec<_>>().join("\n")
        }),
        6 => each(&|_, rows| join(&rows.concat(), "\n")),
        7 => {
            each(&|at, rows| format!("{{\"id\": {at}, \"order\": {n}, \"rows\": {rows:?}, \"sum\": {sum}}}"))
        }
        8 => format!("{squares:#?}"),
        9 => each(&|_, rows| {
            rows_with(
                rows,
                &|_, row| format!("<tr><td>{}</td></tr>", join(row, "</td><td class=\"c1\">")),
                "",
            )
        }),
        _ => each(&|_, rows| {
            format!(
                "\\begin{{pmatrix}}{}\\end{{pmatrix}}",
                rows_with(rows, &|_, row| join(row, " & "), "\\\\")
            )
        }),
    }
}

fn separators() -> impl Strategy<Value = &'static str> {
    prop::sample::select(vec![" ", ",", ", ", "\t", " | ", ";"])
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn random_squares_are_found_in_random_layouts(
        squares in random_squares(), layout in 0..LAYOUTS, separator in separators(), extras: [bool; 4]
    ) {
        let text = dressed(&squares, layout, separator, extras);
        let expected: Vec<Vec<i64>> = squares.iter().map(|rows| rows.concat()).collect();
        prop_assert_eq!(read(&text).map_err(|error| error.to_string()), Ok(expected), "{}", text);
    }

    #[test]
    fn n_rows_of_n_numbers_always_get_their_verdict(
        rows in (3usize..=8, prop::sample::select(vec![1i64, 3, 9, 16, 40, 5000])).prop_flat_map(|(n, top)| {
            prop::collection::vec(prop::collection::vec(1..=top, n), n)
        }),
        separator in separators(),
    ) {
        let text = dressed(std::slice::from_ref(&rows), 0, separator, [false; 4]);
        prop_assert_eq!(read(&text).map_err(|error| error.to_string()), Ok(vec![rows.concat()]), "{}", text);
    }

    /// It is read as it stands, or refused. No other square is made up, and it is not passed over.
    #[test]
    fn a_wrong_number_never_gives_a_false_verdict(
        mut squares in random_squares(), layout in 0..LAYOUTS, separator in separators(), extras: [bool; 4],
        places: [prop::sample::Index; 3]
    ) {
        let square = places[0].get_mut(&mut squares);
        let top = square.len().pow(2) as i64;
        let cell = places[2].get_mut(places[1].get_mut::<Vec<i64>>(square));
        *cell = *cell % top + 1;
        let text = dressed(&squares, layout, separator, extras);
        let (found, _, unread) = items(&text).unwrap();
        // With its margins, the whole input may be n rows of n numbers.
        let numbers_in_all = text.split(|c: char| !c.is_ascii_digit()).filter(|it| !it.is_empty()).count();
        for cells in found.iter().filter(|cells| cells.len() != numbers_in_all || cells.len() == top as usize) {
            prop_assert!(squares.iter().any(|rows| rows.concat() == *cells), "{:?}\n\n{}", cells, text);
        }
        prop_assert!(!unread.is_empty() || found.len() == squares.len(), "{}", text);
    }
}

fn near_squares() -> impl Strategy<Value = Vec<u8>> {
    let pieces = "1|23|0|-4|,0| |,|;|\n|\n\n|[|]|{|}|(|)|\\\\|\\begin{array}|\\|&|=|:|<-|é|\u{FF11}|x|_|,|\t|#|\"|8 1 6\n|1e99|dtype|<tr>|<|>|</tr>|&#|\\u|/|洛|3 5 7 4 9 2|15 15 15\n";
    prop::collection::vec(prop::sample::select(pieces.split('|').collect::<Vec<_>>()), 0..40)
        .prop_map(|p| p.concat().into())
}

proptest! {
    #![proptest_config(seeded(20_000))]
    #[test]
    fn no_bytes_make_the_reader_panic(bytes in prop_oneof![any::<Vec<u8>>(), near_squares()]) {
        for cells in items(bytes).unwrap_or_default().0 {
            prop_assert!(ORDERS.map(|order| order * order).any(|size| size == cells.len()));
        }
    }
}
