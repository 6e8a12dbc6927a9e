//! The squares of a kind, one by one.

use super::columns::{Canonical, Rows, Visitor};
use super::grid::{Grid, permutations};
use super::{Plan, for_each_partition};
use crate::diagonals::for_each_magic_arrangement;
use crate::sets::{Classes, Kind, Order};
use crate::simd::{Simd, dispatch};
use std::ops::ControlFlow;

/// Visits each square once, in Frénicle's standard form. The order never varies: by class, from the last, since
/// the first thousands have no panmagic square.
pub fn for_each_square(
    kind: Kind,
    order: Order,
    simd: Simd,
    mut visit: impl FnMut(&Grid) -> ControlFlow<()>,
) {
    let plan = Plan::new(order);
    let mut visit_standard =
        |square: &Grid| if square.is_standard() { visit(square) } else { ControlFlow::Continue(()) };
    let may_have_some = |rows: &Rows| match kind {
        Kind::Associative => has_opposite_rows(rows),
        Kind::Panmagic if order.n() == 5 => has_each_digit_in_each_row(rows),
        _ => true,
    };
    let _ = (0..Classes::of(order).count())
        .rev()
        .try_for_each(|class| in_class(&plan, kind, class, simd, may_have_some, &mut visit_standard));
}

/// Visits each square of a class, with its rotations and reflections as far as those are in the class. Only the
/// partitions that pass `may_have_some` are searched.
pub(super) fn in_class(
    plan: &Plan,
    kind: Kind,
    class: u32,
    simd: Simd,
    may_have_some: impl Fn(&Rows) -> bool,
    visit: &mut dyn FnMut(&Grid) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let mut arranger = Arranger { plan, kind, visit };
    for_each_partition(plan.order, class, |rows| {
        if !may_have_some(rows) {
            return ControlFlow::Continue(());
        }
        dispatch!(simd, |_| rows.visit(&mut arranger))
    })
}

/// Whether each row, less 1 and in base 5, has every digit once in each place.
///
/// A panmagic square of order 5 has no Fourier coefficients along its rows, columns and diagonals, so its cell (i, j)
/// is f(i+2j) + g(i+3j). The only two sets of five whose sums are 0 to 24 are the units and the fives, up to a shift.
/// `total` does not rely on this, and so checks it.
fn has_each_digit_in_each_row(Rows { n, numbers }: &Rows) -> bool {
    let digits = |seen: u32, &number: &u8| seen | 1 << ((number - 1) % 5) | 32 << ((number - 1) / 5);
    numbers[..*n].iter().all(|row| row[..*n].iter().fold(0, digits).count_ones() == 10)
}

/// Whether the numbers n²+1−v of each row are a row too.
fn has_opposite_rows(Rows { n, numbers }: &Rows) -> bool {
    let rows = || numbers[..*n].iter().map(|row| &row[..*n]);
    let are_opposite = |row: &[u8], other: &[u8]| {
        row.iter().zip(other.iter().rev()).all(|(&a, &b)| usize::from(a + b) == n * n + 1)
    };
    rows().all(|row| rows().any(|other| are_opposite(row, other)))
}

struct Arranger<'a> {
    plan: &'a Plan,
    kind: Kind,
    visit: &'a mut dyn FnMut(&Grid) -> ControlFlow<()>,
}

impl Visitor for Arranger<'_> {
    #[inline(always)]
    fn visit(&mut self, square: &impl Canonical) -> ControlFlow<()> {
        let may_be_arranged = match self.kind {
            Kind::SemiMagic => true,
            Kind::Panmagic => square.magic_transversals() >= 2 * self.plan.order.n(),
            Kind::Magic | Kind::Associative => self.plan.crossings(square) > 0,
        };
        if may_be_arranged { self.arrange(&square.grid()) } else { ControlFlow::Continue(()) }
    }
}

impl Arranger<'_> {
    #[inline(never)]
    fn arrange(&mut self, canonical: &Grid) -> ControlFlow<()> {
        let n = self.plan.order.n() as usize;
        if self.kind == Kind::SemiMagic {
            let orders = permutations(n);
            return orders.iter().try_for_each(|rows| {
                orders.iter().try_for_each(|columns| (self.visit)(&canonical.arranged(rows, columns)))
            });
        }
        let mut flow = ControlFlow::Continue(());
        for_each_magic_arrangement(n, canonical.cells(), |rows, columns| {
            let square = canonical.arranged(rows, columns);
            let is_wanted = match self.kind {
                Kind::Panmagic => square.is_panmagic(),
                Kind::Associative => square.is_associative(),
                Kind::Magic | Kind::SemiMagic => true,
            };
            if is_wanted && flow.is_continue() {
                flow = (self.visit)(&square);
            }
        });
        flow
    }
}
