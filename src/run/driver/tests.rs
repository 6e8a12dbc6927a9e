use super::*;
use crate::run::engines;
use crate::run::selected::{Selection, Shards};
use crate::run::state::{Engine, TotalState};
use crate::run::workers::Needs;
use crate::sets::Order;
use crate::simd::Simd;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

const STEPS: u32 = 4 * 146;

/// A step comes to its own number, plus whatever is in the table.
struct Abacus {
    table: AtomicU32,
    calls: Arc<AtomicU32>,
    /// By the number of the call: what goes wrong in it.
    fault: fn(u32) -> Fault,
}

#[derive(PartialEq)]
enum Fault {
    None,
    InTheTable,
    InTheResult,
    Panic,
}

impl Plan for Abacus {
    fn needs(&self, _: usize, _: usize) -> Needs {
        Needs {
            workers: 1,
            most_threads_each: 1,
            most_bytes: 0,
            plan_bytes: 0,
            steps_at_a_time: 1,
            terms: None,
        }
    }

    fn worker_bytes(&self, _: usize) -> u64 {
        0
    }

    fn hash_tables(&self) -> u64 {
        self.table.load(SeqCst).into()
    }

    fn worker(&self, _: Simd) -> Result<Box<dyn workers::Worker + '_>> {
        Ok(Box::new(self))
    }
}

impl workers::Worker for &Abacus {
    fn compute(&mut self, work: &mut Work) -> Result<()> {
        let fault = (self.fault)(self.calls.fetch_add(1, SeqCst) + 1);
        self.table.fetch_add(u32::from(matches!(fault, Fault::InTheTable | Fault::Panic)), SeqCst);
        assert!(fault != Fault::Panic, "an index in the table is out of range");
        work.values =
            vec![(work.steps[0] + self.table.load(SeqCst) + u32::from(fault == Fault::InTheResult)).into()];
        Ok(())
    }
}

/// Checks after every turn. Returns the outcome, the faults found and the calls made; what is left must be right.
fn run(fault: fn(u32) -> Fault) -> (Result<()>, u32, u32) {
    let calls = Arc::new(AtomicU32::new(0));
    let counter = calls.clone();
    let recipe: Recipe =
        Arc::new(move || Arc::new(Abacus { table: 0.into(), calls: counter.clone(), fault }));
    let ledger = Ledger::new(State::Total(TotalState::new(Order::SMALL[2], 4, Shards::whole())));
    let mut driver = Driver::start_with(recipe, ledger, Machine { threads: 1, simd: Simd::Scalar }).unwrap();
    let mut outcome = Ok(());
    while outcome.is_ok() && driver.ledger.steps().left() > 0 {
        match driver.serve(Duration::from_millis(1)).and_then(|()| driver.snapshot(0.0).check()) {
            Ok(trusted) => driver.trust(trusted),
            Err(error) => {
                assert!(error.is::<MachineErred>(), "{error}");
                outcome = driver.go_back().and_then(|_| driver.start_again());
            }
        }
    }
    let State::Total(state) = driver.ledger.own_state(0.0) else { unreachable!() };
    assert!(state.shares().all(|share| share.value == share.step));
    assert_eq!(state.steps().done == STEPS, outcome.is_ok());
    assert!(state.contributions().len() <= 1 && state.standings().all(|(_, it)| !it.is_confirmed()));
    (outcome, driver.faults, calls.load(SeqCst))
}

#[test]
fn one_step_in_a_hundred_is_done_twice_and_leaves_no_trace() {
    assert!(matches!(run(|_| Fault::None), (Ok(()), 0, calls) if calls == STEPS + 6));
}

#[test]
fn a_fault_costs_the_steps_since_the_last_check_and_nothing_else() {
    let faults: [fn(u32) -> Fault; 4] = [
        |call| if call == 200 { Fault::InTheTable } else { Fault::None },
        |call| if call == STEPS + 6 { Fault::InTheTable } else { Fault::None },
        |call| if call == 200 { Fault::Panic } else { Fault::None },
        |call| if call == 50 { Fault::InTheResult } else { Fault::None },
    ];
    for fault in faults {
        assert!(matches!(run(fault), (Ok(()), 1, calls) if calls > STEPS + 6));
    }
}

#[test]
fn a_machine_that_keeps_erring_is_stopped() {
    let (outcome, faults, _) = run(|call| if call >= 100 { Fault::InTheTable } else { Fault::None });
    assert!(outcome.unwrap_err().to_string().contains("erred 3 times") && faults == 3);
}

#[test]
fn a_plan_that_is_built_again_has_the_same_hash() {
    let order = Order::SMALL[2];
    let some = |end: u32| Selection::of_ids(order, 0..end);
    let recipes = [
        engines::for_total(order),
        engines::for_total(Order::SMALL[1]),
        engines::for_count(Engine::Hash, some(100)),
        engines::for_count(Engine::Hash, some(101)),
        engines::for_count(Engine::Fourier, some(100)),
        engines::for_count(Engine::Fourier, some(101)),
    ];
    let hashes = recipes.each_ref().map(|recipe| recipe().hash_tables());
    assert_eq!(hashes, recipes.map(|recipe| recipe().hash_tables()));
    assert_eq!(std::collections::BTreeSet::from(hashes).len(), hashes.len());
}
