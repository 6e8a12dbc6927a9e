use super::*;
use crate::gpu::{Device, Disagrees, Pulse};
use crate::run::engines::{self, modular::check_one_share};
use crate::run::format::{Stored, decode, encode};
use crate::run::ledger::TotalLedger;
use crate::run::selected::{Selection, Shards};
use crate::run::state::{Engine, Standing, Subject, TotalState};
use crate::run::workers::device::{Depth, Finding, OnDevices, Supervision};
use crate::run::workers::{Needs, Plan, Post, Shares, Worker};
use crate::sets::{Kind, Order};
use crate::simd::Simd;
use anyhow::anyhow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

const MACHINE: Machine = Machine { threads: 1, simd: Simd::Scalar };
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

impl Plan<Shares> for Abacus {
    fn needs(&self, _: usize, _: usize) -> Needs {
        Needs::one_thread_each(1, 0)
    }

    fn worker_bytes(&self, _: usize) -> u64 {
        0
    }

    fn hash_tables(&self) -> u64 {
        self.table.load(SeqCst).into()
    }

    fn worker(&self, _: Simd) -> Result<Box<dyn Worker<Shares> + '_>> {
        Ok(Box::new(self))
    }
}

impl Worker<Shares> for &Abacus {
    fn compute(&mut self, steps: &[u32], shares: &mut Shares) -> Result<()> {
        let fault = (self.fault)(self.calls.fetch_add(1, SeqCst) + 1);
        self.table.fetch_add(u32::from(matches!(fault, Fault::InTheTable | Fault::Panic)), SeqCst);
        assert!(fault != Fault::Panic, "an index in the table is out of range");
        *shares = vec![steps[0] + self.table.load(SeqCst) + u32::from(fault == Fault::InTheResult)];
        Ok(())
    }
}

/// Checks after every turn. Returns the outcome, the faults found and the calls made; what is left must be right.
fn run(fault: fn(u32) -> Fault) -> (Result<()>, u32, u32) {
    let calls = Arc::new(AtomicU32::new(0));
    let counter = calls.clone();
    let recipe: Recipe<Shares> = Arc::new(move || Built {
        plan: Arc::new(Abacus { table: 0.into(), calls: counter.clone(), fault }),
        on_devices: None,
    });
    let ledger =
        TotalLedger::from_nothing(TotalState::new(Subject::SemiMagic(Order::SMALL[2]), 4, Shards::whole()));
    let mut driver = Driver::start_with(recipe, ledger, Crew::of_the_processor(MACHINE)).unwrap();
    let mut outcome = Ok(());
    while outcome.is_ok() && driver.ledger.steps().left() > 0 {
        match driver.serve(Duration::from_millis(1)).and_then(|()| driver.snapshot().check()) {
            Ok(trusted) => driver.trust(trusted),
            Err(error) => {
                assert!(error.is::<MachineErred>(), "{error}");
                outcome = driver.go_back(error).and_then(|()| driver.start_again());
            }
        }
    }
    let state = driver.ledger.own_state(0.0);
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
    let subjects =
        [Subject::SemiMagic(order), Subject::Magic(order), Subject::new(Kind::Associative, 7).unwrap()];
    let totals = subjects.map(|subject| engines::for_total(subject, Simd::Scalar));
    let counts = [(Engine::Hash, 100), (Engine::Hash, 101), (Engine::Fourier, 100), (Engine::Fourier, 101)]
        .map(|(engine, end)| engines::for_count(engine, some(end), Simd::Scalar));
    let hashes = || {
        let of_totals = totals.iter().map(|recipe| recipe().plan.hash_tables());
        Vec::from_iter(of_totals.chain(counts.iter().map(|recipe| recipe().plan.hash_tables())))
    };
    assert_eq!(hashes(), hashes());
    assert_eq!(std::collections::BTreeSet::from_iter(hashes()).len(), 7);
}

/// A device that does its first steps rightly, and then adds whatever `later` gives to each.
#[derive(Clone, Copy)]
struct Gadget {
    starts: fn() -> Result<()>,
    right_steps: u32,
    later: fn() -> Result<u32>,
}

impl Worker<Shares> for Gadget {
    fn compute(&mut self, steps: &[u32], shares: &mut Shares) -> Result<()> {
        let share = |&step: &u32| {
            let error = if self.right_steps == 0 { (self.later)()? } else { 0 };
            self.right_steps = self.right_steps.saturating_sub(1);
            Ok((step + error) % 16_000)
        };
        *shares = steps.iter().map(share).collect::<Result<_>>()?;
        Ok(())
    }

    fn clock(&self) -> Duration {
        Duration::ZERO
    }
}

const SOUND: Gadget = Gadget { starts: || Ok(()), right_steps: u32::MAX, later: || Ok(0) };

fn hang<T>() -> T {
    loop {
        std::thread::park();
    }
}

/// An engine whose processor is sound, if slow enough for the devices to get steps.
struct Gadgets(Vec<Gadget>);

impl Plan<Shares> for Gadgets {
    fn needs(&self, _: usize, _: usize) -> Needs {
        Needs::one_thread_each(1, 0)
    }

    fn worker_bytes(&self, _: usize) -> u64 {
        0
    }

    fn hash_tables(&self) -> u64 {
        0
    }

    fn worker(&self, _: Simd) -> Result<Box<dyn Worker<Shares> + '_>> {
        let later = || {
            std::thread::sleep(Duration::from_micros(50));
            Ok(0)
        };
        Ok(Box::new(Gadget { right_steps: 0, later, ..SOUND }))
    }
}

impl OnDevices<Shares> for Gadgets {
    fn supervision(&self) -> Supervision {
        Supervision { seconds: 0.5, most_steps: 16, checks_all: false }
    }

    fn serve(&self, device: &Device, _: Arc<Pulse>, post: &Post<Shares>) -> Result<()> {
        let mut gadget = self.0[device.number as usize];
        (gadget.starts)()?;
        post.serve(&mut gadget, String::new())
    }

    fn check(
        &self,
        processor: &mut dyn Worker<Shares>,
        claim: &Work<Shares>,
        _: Depth,
    ) -> Result<Finding<Shares>> {
        check_one_share(processor, claim)
    }
}

struct WithDevices {
    outcome: Result<()>,
    /// As it would be read from its file.
    state: TotalState,
    /// The label and cause of each device that was dropped.
    dropped: Vec<String>,
    core_steps: u32,
}

impl WithDevices {
    fn steps_of(&self, hardware: &str) -> usize {
        let own =
            self.state.contributions().filter(|(_, it)| it.origin.as_ref().unwrap().hardware == hardware);
        own.map(|(_, contribution)| contribution.shares().len()).sum()
    }
}

/// With so many steps that a liar cannot escape the sample. All that counts as done in the end must be right.
fn run_with(gadgets: &[Gadget], processor_only_checks: bool) -> WithDevices {
    let chosen =
        Choice { devices: (0..gadgets.len() as u32).map(Device::made_up).collect(), left_out: Vec::new() };
    let engine = Arc::new(Gadgets(gadgets.to_vec()));
    let recipe: Recipe<Shares> =
        Arc::new(move || Built { plan: engine.clone(), on_devices: Some(engine.clone()) });
    let ledger =
        TotalLedger::from_nothing(TotalState::new(Subject::SemiMagic(Order::SIX), 1, Shards::whole()));
    let crew = Crew { chosen, processor_only_checks, ..Crew::of_the_processor(MACHINE) };
    let mut driver = Driver::start_with(recipe, ledger, crew).unwrap();
    driver.longest_silence = Duration::from_secs(2);
    let mut outcome = Ok(());
    while outcome.is_ok() && driver.ledger.steps().left() > 0 {
        outcome = driver.serve(Duration::from_millis(5));
    }
    let state = TotalState::from_any(decode(&encode(&driver.ledger.own_state(0.0))).unwrap()).unwrap();
    assert!(state.shares().all(|share| share.value == share.step % 16_000));
    assert_eq!(state.is_complete(), outcome.is_ok());
    let dropped = driver.events.drain(..).filter_map(|event| match event {
        Event::DeviceLost { label, cause } => Some(format!("{label}: {cause}")),
        Event::DeviceErred { label, cause, .. } => Some(format!("{label} erred: {cause}")),
        _ => None,
    });
    WithDevices { outcome, state, dropped: dropped.collect(), core_steps: driver.on_cores.steps }
}

#[test]
fn devices_share_the_steps_and_the_processor_checks_a_sample() {
    let run = run_with(&[SOUND, SOUND], true);
    assert!(run.dropped.is_empty() && run.steps_of("0") > 0 && run.steps_of("1") > 0);
    assert_eq!(run.steps_of("0") + run.steps_of("1"), 17_277);
    assert!((2..400).contains(&run.core_steps) && run.state.standings().all(|(_, it)| !it.is_confirmed()));
}

#[test]
fn a_lost_device_hands_its_steps_back() {
    let lost_after = |right_steps| Gadget { right_steps, later: || Err(anyhow!("lost")), ..SOUND };
    for (gadgets, processor_only_checks) in [(&[lost_after(0), SOUND][..], true), (&[lost_after(3)], false)] {
        let run = run_with(gadgets, processor_only_checks);
        assert!(run.outcome.is_ok() && run.dropped == ["device 0 (0): lost"]);
    }
    let alone = run_with(&[lost_after(10_000)], true);
    assert!(
        alone.state.steps().done > 9000
            && alone.outcome.unwrap_err().to_string().contains("no device is left")
    );
}

#[test]
fn a_device_that_hangs_holds_up_nobody() {
    assert!(run_with(&[Gadget { starts: hang, ..SOUND }], false).outcome.is_ok());
    let hanging = Gadget { right_steps: 100, later: hang, ..SOUND };
    for (gadgets, goes_on) in
        [(&[hanging, SOUND][..], true), (&[hanging], false), (&[Gadget { starts: hang, ..SOUND }], false)]
    {
        let run = run_with(gadgets, true);
        assert!(run.outcome.is_ok() == goes_on && run.dropped[0].starts_with("device 0 (0): it hangs"));
    }
}

#[test]
fn no_step_rests_on_a_device_that_has_erred() {
    let lying_after = |right_steps| Gadget { right_steps, later: || Ok(1), ..SOUND };
    let changed_table =
        Gadget { right_steps: 2000, later: || Err(Disagrees("a table".into()).into()), ..SOUND };
    let cases = [
        (&[lying_after(0)][..], false),
        (&[lying_after(20), SOUND], true),
        (&[lying_after(2000)], true),
        (&[changed_table], true),
    ];
    for (gadgets, processor_only_checks) in cases {
        let run = run_with(gadgets, processor_only_checks);
        assert!(
            run.dropped.len() == 1 && run.dropped[0].starts_with("device 0 (0) erred"),
            "{:?}",
            run.dropped
        );
        assert!(run.steps_of("0") > 0);
        if gadgets.len() == 1 && processor_only_checks {
            // Only the step that the processor has recomputed is done.
            assert!(
                run.state.steps().done <= 1 && run.state.steps_that_are(Standing::Distrusted).len() > 1900
            );
        }
    }
}
