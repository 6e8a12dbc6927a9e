//! Each engine as a plan and its workers.

mod fourier;
mod hash;
mod modular;

use crate::run::selected::Selection;
use crate::run::state::Engine;
use crate::run::workers::Plan;
use crate::sets::Order;
use std::sync::Arc;

/// All that it takes to build a plan.
pub enum Recipe {
    Count(Engine, Selection),
    Total(Order),
}

impl Recipe {
    /// At order 6 this takes seconds.
    pub fn build(&self) -> Arc<dyn Plan> {
        match self {
            Recipe::Count(Engine::Hash, selection) => Arc::new(hash::HashPlan::new(selection)),
            Recipe::Count(Engine::Fourier, selection) => Arc::new(fourier::plan(selection)),
            Recipe::Total(order) => Arc::new(crate::modular::Plan::new(*order)),
        }
    }
}
