use super::columns::Visitor;
use super::*;
use crate::hash::Counter;
use crate::sets::Kind;
use crate::square::Square;
use crate::testing::{on_threads, squares_with_one_in_the_corner};
use hashbrown::HashSet;

/// Every semi-magic square, from the cell by cell search: 1 is moved from the corner to each cell.
fn brute_force(order: Order) -> Vec<Square> {
    let n = order.n() as usize;
    let moved = |cells: &[u32], to: usize| {
        Square::of_cells(
            (0..n * n).map(|at| cells[(at / n + to / n) % n * n + (at + to) % n].into()).collect(),
        )
    };
    squares_with_one_in_the_corner(order)
        .iter()
        .flat_map(|cells| (0..n * n).map(|to| moved(cells, to)))
        .collect()
}

#[test]
fn counts_and_lists_of_orders_3_and_4_match_brute_force() {
    for order in [Order::SMALL[0], Order::SMALL[1]] {
        let (all, plan) = (brute_force(order), Plan::new(order));
        for (simd, kind) in Simd::available().into_iter().flat_map(|simd| Kind::ALL.map(|kind| (simd, kind)))
        {
            let expected: HashSet<&Square> = all.iter().filter(|square| square.is_of(kind)).collect();
            let mut listed = HashSet::new();
            for_each_square(kind, order, simd, |grid| {
                let square = Square::of_cells(grid.cells().iter().map(|&cell| cell.into()).collect());
                assert!(expected.contains(&square) && grid.is_standard() && listed.insert(square));
                ControlFlow::Continue(())
            });
            assert_eq!(8 * listed.len(), expected.len(), "order {order}, {kind}");
            let classes = 0..Classes::of(order).count();
            let counted: u64 = match kind {
                Kind::Magic => classes.map(|class| plan.magic_squares(class, simd)).sum(),
                Kind::Panmagic => classes.map(|class| plan.panmagic_squares(class, simd)).sum(),
                _ => continue,
            };
            assert_eq!(counted, expected.len() as u64, "order {order}, {kind}");
        }
    }
}

/// Counts squares, and their magic arrangements by the plain search for transversals.
#[derive(Default, Debug, PartialEq)]
struct Plainly {
    squares: u64,
    magic: u64,
}

impl Visitor for Plainly {
    fn visit(&mut self, square: &impl Canonical) -> ControlFlow<()> {
        let grid = square.grid();
        assert_eq!(
            square.magic_transversals() as usize,
            diagonals::magic_transversals(5, grid.cells()).len()
        );
        self.squares += 1;
        self.magic += diagonals::magic_arrangements(5, grid.cells());
        ControlFlow::Continue(())
    }
}

#[test]
fn classes_of_order_5_match_the_hash_engine_and_the_plain_search_with_either_word() {
    let order = Order::SMALL[2];
    let plan = Plan::new(order);
    for class in [0, 3000, 7861] {
        let [narrow, wide] = [32, 0].map(|most_narrow| {
            let mut plainly = Plainly::default();
            let _ = for_each_partition(order, class, |rows| rows.visit_of::<5>(most_narrow, &mut plainly));
            plainly
        });
        let squares =
            on_threads(1, || Counter::new(order, Simd::best()).unwrap().count(Classes::of(order).set(class)));
        assert_eq!((narrow.squares, &narrow), (squares.unwrap(), &wide));
        assert!(Simd::available().into_iter().all(|simd| plan.magic_squares(class, simd) == narrow.magic));
    }
}
