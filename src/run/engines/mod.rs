//! Each engine as a plan and its workers.

mod associative;
mod fourier;
mod hash;
mod magic;
pub mod modular;
mod on_device;

use crate::run::selected::Selection;
use crate::run::state::{Engine, Subject};
use crate::run::workers::device::OnDevices;
use crate::run::workers::{Addition, Plan, Shares};
use crate::simd::Simd;
use associative::AssociativePlan;
use magic::MagicPlan;
use std::sync::Arc;

/// An engine that is ready to work.
pub struct Built<O> {
    pub plan: Arc<dyn Plan<O>>,
    /// It is `None` for an engine that runs on the processor only.
    pub on_devices: Option<Arc<dyn OnDevices<O>>>,
}

/// Builds an engine's plan. At order 6 that takes seconds.
pub type Recipe<O> = Arc<dyn Fn() -> Built<O> + Send + Sync>;

fn for_the_processor<O>(plan: impl Plan<O> + 'static) -> Built<O> {
    Built { plan: Arc::new(plan), on_devices: None }
}

pub fn for_count(engine: Engine, selection: Selection, simd: Simd) -> Recipe<Addition> {
    Arc::new(move || match engine {
        Engine::Hash => for_the_processor(hash::HashPlan::new(&selection)),
        Engine::Fourier => fourier::build(&selection, simd),
    })
}

pub fn for_total(subject: Subject, simd: Simd) -> Recipe<Shares> {
    use crate::magic::Plan as Transversals;
    Arc::new(move || match subject {
        Subject::SemiMagic(order) => modular::build(order, simd),
        Subject::Associative(order) => {
            for_the_processor(AssociativePlan { plan: crate::associative::Plan::new(order), simd })
        }
        Subject::Magic(order) => for_the_processor(MagicPlan {
            plan: Transversals::new(order),
            count: Transversals::magic_squares,
        }),
        Subject::Panmagic(order) => for_the_processor(MagicPlan {
            plan: Transversals::new(order),
            count: Transversals::panmagic_squares,
        }),
    })
}
