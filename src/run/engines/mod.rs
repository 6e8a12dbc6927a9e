//! Each engine as a plan and its workers.

mod associative;
mod fourier;
mod gpu;
mod hash;
mod magic;
mod modular;

use crate::gpu::Device;
use crate::run::selected::Selection;
use crate::run::state::{Engine, Subject};
use crate::run::workers::Plan;
use crate::run::workers::device::Opener;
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

/// Only semi-magic squares can use devices.
pub fn for_total(subject: Subject, devices: Vec<Device>, simd: Simd) -> Recipe {
    use crate::magic::Plan as Transversals;
    Arc::new(move || match subject {
        Subject::SemiMagic(order) => {
            let plan = Arc::new(crate::modular::Plan::new(order));
            let openers = gpu::openers(&plan, &devices, simd);
            (plan, openers)
        }
        Subject::Associative(order) => (
            Arc::new(associative::AssociativePlan { plan: crate::associative::Plan::new(order), simd }),
            Vec::new(),
        ),
        Subject::Magic(order) => (
            Arc::new(magic::MagicPlan { plan: Transversals::new(order), count: Transversals::magic_squares }),
            Vec::new(),
        ),
        Subject::Panmagic(order) => (
            Arc::new(magic::MagicPlan {
                plan: Transversals::new(order),
                count: Transversals::panmagic_squares,
            }),
            Vec::new(),
        ),
    })
}
