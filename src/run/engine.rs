//! The choice of engine. It depends on the selection alone, so that shards on different machines agree.

use super::Selection;
use crate::fourier::Orbits;
use crate::sets::Order;

/// The crossovers at order 6, as measured in docs/performance.md. Consecutive classes share their
/// two-row sets much sooner than scattered ones.
const LEAST_CONSECUTIVE: u32 = 1000;
const LEAST_SCATTERED: u32 = 20_000;
/// The crossover at the smaller orders.
const LEAST_SMALL: u32 = 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    Hash,
    Fourier,
}

impl Engine {
    pub fn cheaper_for(selection: &Selection) -> Engine {
        let least = match selection.order {
            Order::SIX => {
                LEAST_SCATTERED.min(LEAST_CONSECUTIVE * selection.stretch_starts().take(1000).count() as u32)
            }
            _ => LEAST_SMALL,
        };
        if selection.len() >= least { Engine::Fourier } else { Engine::Hash }
    }

    pub fn name(self) -> &'static str {
        match self {
            Engine::Hash => "hash",
            Engine::Fourier => "fourier",
        }
    }

    /// The steps of all shards together: classes or batches.
    pub fn steps(self, selection: &Selection) -> u32 {
        match self {
            Engine::Hash => selection.len(),
            Engine::Fourier => Orbits::batches(selection.order),
        }
    }

    /// Whether the run takes more than about a core-minute.
    pub fn is_long(self, selection: &Selection) -> bool {
        let least_classes = if self == Engine::Hash { 30 } else { 3 };
        selection.order == Order::SIX && selection.len() >= least_classes
    }
}
