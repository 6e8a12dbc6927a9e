//! The figures of the paper's sections 1 to 3, and its example squares.

use super::figure::{Evidence, Figure, Verdict};
use crate::cli::running::Errands;
use crate::estimate::Knuth;
use crate::published::examples::{CANONICAL, NORMALIZED, ORDER_5, SWAP_FREE};
use crate::published::{self, method};
use crate::sets::{Classes, Order, census, factorial};
use crate::square::{Square, square};
use anyhow::Result;

pub fn examples_of_order_5() -> Vec<Figure> {
    let check = |(text, kind): (&str, &str)| {
        let square = square(text);
        let ours = match (square.is_semi_magic(), square.is_magic(), square.is_panmagic()) {
            (false, _, _) => "not semi-magic",
            (_, false, _) => "semi-magic",
            (_, _, false) => "magic",
            _ => "panmagic",
        };
        Figure::exact("Introduction", &format!("the {kind} example"), kind, ours, "its lines were added up")
            .checked_by("square")
    };
    ORDER_5.into_iter().zip(["semi-magic", "magic", "panmagic"]).map(check).collect()
}

fn form(section: &'static str, name: &str, [before, after]: [&str; 2], of: fn(&Square) -> Square) -> Figure {
    let row_text = |row: &[i64]| Vec::from_iter(row.iter().map(i64::to_string)).join(" ");
    let ours = Vec::from_iter(of(&square(before)).rows().into_iter().map(row_text)).join("/");
    Figure::exact(section, name, after, ours, "made from the paper's first square").checked_by("square")
}

pub fn exact_method(errands: &Errands) -> Result<Vec<Figure>> {
    let order = Order::SIX;
    let by_sum = census::half_sets_by_sum(order);
    let all_sets: u64 = by_sum.iter().sum();
    let rounded = Evidence {
        verdict: Verdict::Consistent
            .unless_it_differs(format!("{:.0e}", all_sets as f64) == method::SETS_ABOUT),
        ours: Some(all_sets.to_string()),
        how: "counted; the paper rounds it".to_string(),
    };
    let classes = errands.compute("generating the classes", 0, |_| Classes::of(order).generate())?;
    let partitions =
        errands.compute("counting the upper partitions", 0, |_| Ok(census::upper_partitions(order)))?;
    let most = u64::from(partitions.into_iter().max().unwrap_or(0));
    // The least of 6, 5 and 4 sums is at most their mean, and no sum passes 34 + 35 + 36.
    let half_sum = u64::from(3 * order.magic_constant());
    let keys: u64 =
        [half_sum / 6, half_sum / 5, half_sum / 4, 105, 105].map(|most| most + 1).iter().product();
    let no_such_table =
        || Evidence::none("it takes the paper's own hash table, over all classes; we keep none like it");
    Ok(vec![
        form("1.1", "the example's canonical form", CANONICAL, Square::canonical),
        Figure::new("1.2", "|M|, the sets of 18 numbers", method::SETS_ABOUT, rounded),
        Figure::exact(
            "1.2",
            "sets with the sum 333",
            method::SETS_WITH_THE_SUM,
            by_sum[half_sum as usize],
            "counted",
        ),
        Figure::exact("1.3", "|S|, the series", published::SERIES, order.series().len(), "generated")
            .checked_by("series"),
        Figure::exact("1.3", "|M′|, the classes", published::CLASS_COUNT, classes, "generated")
            .checked_by("classes"),
        Figure::exact(
            "1.5",
            "keys of profiles",
            method::KEYS,
            keys,
            "multiplied out from the bounds on the sums",
        ),
        Figure::exact(
            "1.5",
            "most upper partitions of a class",
            method::MOST_PARTITIONS,
            most,
            "counted for every class",
        ),
        Figure::exact(
            "1.5",
            "most upper halves of a class",
            method::MOST_HALVES,
            most * factorial(6).pow(2),
            "those, times 720²",
        ),
        Figure::new("1.5", "largest value in the hash table", method::LARGEST_VALUES[0], no_such_table()),
        Figure::new("1.5", "largest value after multiplying", method::LARGEST_VALUES[1], no_such_table()),
    ])
}

pub fn theory() -> Vec<Figure> {
    let swap_free = |(number, text): (u32, &str)| {
        let square = square(text);
        let ours =
            if square.is_semi_magic() && square.is_swap_free() { "swap-free" } else { "not swap-free" };
        Figure::exact("2", &format!("swap-free square {number}"), "swap-free", ours, "every swap was tried")
            .checked_by("square")
    };
    let normalized = form("2", "the example's normalized form", NORMALIZED, Square::normalized);
    std::iter::once(normalized).chain((1..).zip(SWAP_FREE).map(swap_free)).collect()
}

pub fn probabilistic_method(errands: &Errands) -> Result<Vec<Figure>> {
    let knuth = errands.compute("listing the frames", 0, |_| Ok(Knuth::new(errands.machine.simd)))?;
    Ok(vec![
        Figure::exact(
            "3",
            "|S₁|, the series with a 1",
            method::SERIES_WITH_1,
            knuth.first_rows(),
            "generated",
        ),
        Figure::exact("3", "first rows and columns", method::FRAMES, knuth.frames(), "generated"),
        Figure::exact(
            "3",
            "the factor F",
            method::DRAW_FACTOR,
            knuth.draw_factor(),
            "the draws of our estimator",
        ),
    ])
}
