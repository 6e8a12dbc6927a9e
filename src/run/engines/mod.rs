//! Each engine as a plan and its workers.

mod fourier;
mod hash;
mod modular;

use crate::run::selected::Selection;
use crate::run::state::Engine;
use crate::run::workers::Plan;
use crate::sets::Order;
use std::sync::Arc;

/// Builds a plan. At order 6 that takes seconds.
pub type Recipe = Arc<dyn Fn() -> Arc<dyn Plan> + Send + Sync>;

pub fn for_count(engine: Engine, selection: Selection) -> Recipe {
    Arc::new(move || match engine {
        Engine::Hash => Arc::new(hash::HashPlan::new(&selection)),
        Engine::Fourier => Arc::new(fourier::plan(&selection)),
    })
}

pub fn for_total(order: Order) -> Recipe {
    Arc::new(move || Arc::new(crate::modular::Plan::new(order)))
}
