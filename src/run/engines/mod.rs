//! Each engine as a plan and its workers.

mod fourier;
mod gpu;
mod hash;
mod modular;

use crate::gpu::Device;
use crate::run::selected::Selection;
use crate::run::state::Engine;
use crate::run::workers::Plan;
use crate::run::workers::device::Opener;
use crate::sets::Order;
use crate::simd::Simd;
use std::sync::Arc;

/// Builds a plan, and a way to put it on each of the run's devices. At order 6 that takes seconds.
pub type Recipe = Arc<dyn Fn() -> (Arc<dyn Plan>, Vec<Opener>) + Send + Sync>;

pub fn for_count(engine: Engine, selection: Selection) -> Recipe {
    Arc::new(move || match engine {
        Engine::Hash => (Arc::new(hash::HashPlan::new(&selection)), Vec::new()),
        Engine::Fourier => (Arc::new(fourier::plan(&selection)), Vec::new()),
    })
}

pub fn for_total(order: Order, devices: Vec<Device>, simd: Simd) -> Recipe {
    Arc::new(move || {
        let plan = Arc::new(crate::modular::Plan::new(order));
        let openers = gpu::openers(&plan, &devices, simd);
        (plan, openers)
    })
}
