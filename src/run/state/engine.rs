//! The engines of `count`, and the choice between them. That depends on the selection alone, so that shards on
//! different machines agree.

use crate::run::selected::Selection;
use crate::sets::Order;

/// At order 6 the Fourier engine is the cheaper one from so many classes on, by `count --dry-run` with each engine.
/// Consecutive classes share their two-row sets much sooner than scattered ones.
const LEAST_CONSECUTIVE: u32 = 100;
const LEAST_SCATTERED: u32 = 10_000;
/// The crossover at the smaller orders.
const LEAST_SMALL: u32 = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    Hash,
    Fourier,
}

impl Engine {
    pub fn name(self) -> &'static str {
        match self {
            Engine::Hash => "hash",
            Engine::Fourier => "fourier",
        }
    }

    /// Whether the run takes more than about a core-minute.
    pub fn is_long(self, selection: &Selection) -> bool {
        selection.order == Order::SIX && selection.len() >= if self == Engine::Hash { 30 } else { 3 }
    }

    pub fn cheaper_for(selection: &Selection) -> Engine {
        let least = if selection.order == Order::SIX {
            let stretches = selection.stretch_starts().take(LEAST_SCATTERED as usize).count() as u32;
            LEAST_SCATTERED.min(LEAST_CONSECUTIVE * stretches)
        } else {
            LEAST_SMALL
        };
        if selection.len() >= least { Engine::Fourier } else { Engine::Hash }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rule_looks_at_size_and_spread() {
        let engine = |classes: u32, stride: u32| {
            Engine::cheaper_for(&Selection::of_ids(Order::SIX, (0..classes).map(|k| k * stride)))
        };
        assert_eq!(
            [engine(LEAST_CONSECUTIVE - 1, 1), engine(LEAST_CONSECUTIVE, 1)],
            [Engine::Hash, Engine::Fourier]
        );
        assert_eq!(
            [engine(LEAST_SCATTERED - 1, 100), engine(LEAST_SCATTERED, 100)],
            [Engine::Hash, Engine::Fourier]
        );
    }
}
