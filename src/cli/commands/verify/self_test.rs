//! The checks that `semimagic verify` runs on the machine itself.

use super::Checks;
use crate::cli::running::Errands;
use crate::cli::terminal::human;
use crate::fourier::{Plan, PlanKind, sums_agree};
use crate::meter::Meter;
use crate::modular;
use crate::published;
use crate::run::ledger::{CountLedger, TotalLedger};
use crate::run::results::counts::Counts;
use crate::run::results::passes::published_count;
use crate::run::results::totals::Outcome;
use crate::run::selected::{Selection, Shard, Shards};
use crate::run::state::{CountState, Engine, Subject, TotalState};
use crate::sets::{Classes, Kind, Order};
use crate::simd::Simd;
use anyhow::{Context, Result, bail, ensure};

const HASH_CLASSES: [u32; 4] = [0, 9478, 5475946, 9366137];
const FOURIER_CLASSES: [u32; 1] = [9366137];
const SWEEP_BATCH: u32 = 1000;
/// Of the first pass of order 6, from a separate, plain C++ program of ours.
const FIRST_SHARE: u32 = 5269;

pub fn run(checks: &mut Checks, errands: &Errands) -> Result<()> {
    let simd = errands.machine.simd;
    for order in Order::SMALL {
        for engine in [Engine::Hash, Engine::Fourier] {
            let name = format!("order {order}, {} engine", engine.name());
            checks.run(&name, || against_published(Selection::all(order), engine, errands))?;
        }
        checks.run(&format!("order {order}, modular engine"), || {
            total_against_published(Subject::SemiMagic(order), errands)
        })?;
    }
    for (kind, n) in [(Kind::Associative, 5), (Kind::Magic, 4), (Kind::Panmagic, 4)] {
        let subject = Subject::new(kind, n).context("there is no such order")?;
        checks.run(&subject.describe(), || total_against_published(subject, errands))?;
    }
    checks.run("ids of the published classes", || {
        for class in published::classes() {
            ensure!(Classes::of(Order::SIX).id(class.set)? == class.id, "class {} has another set", class.id);
        }
        Ok(format!("all {} sets have their published ids", published::classes().count()))
    })?;
    for (engine, ids) in [(Engine::Hash, &HASH_CLASSES[..]), (Engine::Fourier, &FOURIER_CLASSES)] {
        for &id in ids {
            let name = format!("class {id}, {} engine", engine.name());
            checks.run(&name, || against_published(Selection::of_ids(Order::SIX, [id]), engine, errands))?;
        }
    }
    let swept = || errands.compute("a batch of all classes", 0, |_| sweep_against_listed(simd));
    checks.run("sweep batch against listed plan", swept)?;
    checks.run("modular batch of order 6", || {
        errands.compute("a batch of the total", 0, |_| modular_batch(simd))
    })
}

fn total_against_published(subject: Subject, errands: &Errands) -> Result<String> {
    let fresh = TotalState::new(subject, subject.usual_passes(), Shards::whole());
    let state = errands.count(TotalLedger::from_nothing(fresh))?;
    let total = match Outcome::of(&state, errands.machine.simd, &Meter::default()) {
        Outcome::Found(total) => total,
        Outcome::Refused { cause, .. } => bail!(cause),
        Outcome::Pending => bail!("there is no count"),
    };
    let found = human::compared(total.count, published_count(subject));
    ensure!(Some(total.count) == published_count(subject), found);
    Ok(found)
}

fn modular_batch(simd: Simd) -> Result<String> {
    let plan = modular::Plan::new(Order::SIX);
    let prime = modular::primes(Order::SIX)[0];
    let share = modular::Worker::new(&plan, simd)?.share(prime, 0);
    ensure!(share == FIRST_SHARE, "batch 0 gives {share} modulo {prime}, not {FIRST_SHARE}");
    Ok(format!("batch 0 gives {share} modulo {prime}, as it should"))
}

fn against_published(selection: Selection, engine: Engine, errands: &Errands) -> Result<String> {
    let state = errands.count(CountLedger::new(CountState::new(selection, engine, Shard::WHOLE)))?;
    let counts = Counts::of(&state, errands.machine.simd, &Meter::default())?;
    let published = counts.published_total().context("there is no published figure")?;
    let found = human::compared(counts.total(), Some(published));
    ensure!(counts.total() == published, found);
    ensure!(counts.mended.is_empty(), "{} sums were not close to integers", counts.mended.len());
    Ok(found)
}

fn sweep_against_listed(simd: Simd) -> Result<String> {
    let batch = |ids: &[u32], kind: PlanKind| -> Result<Vec<i64>> {
        let plan = Plan::new(Order::SIX, ids, kind);
        let mut sums = vec![0; ids.len()];
        plan.worker(simd)?.add_batches(&[SWEEP_BATCH], &mut sums);
        Ok(sums)
    };
    let all: Vec<u32> = (0..Classes::of(Order::SIX).count()).collect();
    let mut sample: Vec<u32> =
        all.iter().copied().step_by(9973).chain(published::classes().map(|class| class.id)).collect();
    sample.sort_unstable();
    sample.dedup();
    let swept = batch(&all, PlanKind::Sweep)?;
    let listed = batch(&sample, PlanKind::Listed)?;
    for (&id, sum) in sample.iter().zip(listed) {
        ensure!(sums_agree(Order::SIX, sum, swept[id as usize], 1), "the plans disagree on class {id}");
    }
    Ok(format!("{} classes agree on batch {SWEEP_BATCH}", sample.len()))
}
