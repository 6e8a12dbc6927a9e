use super::order::scattered;
use super::*;
use crate::run::disk::Pooled;
use crate::run::selected::Shards;
use crate::run::state::{Id, MachineErred, Share, Subject, TotalState, Unit};
use crate::sets::Order;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const STEPS: u32 = 4 * 146;

fn empty() -> TotalState {
    TotalState::new(Subject::SemiMagic(Order::SMALL[2]), 4, Shards::whole())
}

fn origin() -> Origin {
    Origin::new("abacus", Unit::Core)
}

fn ledger(own: TotalState, goal: Goal, seed: u64) -> TotalLedger {
    let mut ledger = TotalLedger::new(own, empty(), goal);
    ledger.rng = ChaCha8Rng::seed_from_u64(seed);
    ledger
}

fn enter(ledger: &mut TotalLedger, step: u32, value: u32) -> Result<()> {
    ledger.enter(
        WorkerId::Processor,
        &origin(),
        &Work { steps: vec![step], values: vec![value.into()], ..Work::default() },
    )
}

#[test]
fn scattering_keeps_every_step() {
    for len in 0..200 {
        let mut steps = scattered(Vec::from_iter(0..len));
        steps.sort();
        assert!(steps.into_iter().eq(0..len));
    }
}

/// Three runs on a made-up clock, which save and read as the program does. Returns the steps done twice.
fn repeats_in_a_pool(interval: u32, seed: u64) -> u32 {
    let ticks_a_step = [60, 120, 180];
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let phases = [(); 3].map(|()| rng.random_range(0..interval));
    let mut runs = [(); 3].map(|()| ledger(empty(), Goal::MissingInAPool, rng.random()));
    let mut under_way = runs.each_mut().map(|run| run.take_step());
    let mut last_saves = phases;
    let (mut pool, mut computed) = (empty(), 0);
    for now in interval.. {
        if runs.iter().all(|run| run.steps.left() == 0) {
            break;
        }
        for (number, run) in runs.iter_mut().enumerate().filter(|(_, run)| run.steps.left() > 0) {
            if now % ticks_a_step[number] == 0 {
                under_way[number].into_iter().for_each(|step| enter(run, step, step).unwrap());
                computed += u32::from(under_way[number].is_some());
                under_way[number] = run.take_step();
            }
            if (now + phases[number]) % (interval / 8) == 0 || run.steps.left() == 0 {
                if std::mem::take(&mut run.has_moved)
                    || now >= last_saves[number] + interval
                    || run.steps.left() == 0
                {
                    pool.absorb(&run.own_after(0.0));
                    last_saves[number] = now;
                }
                run.learn(Pooled { union: pool.clone(), files: Default::default() });
            }
        }
    }
    assert_eq!(pool.steps().done, STEPS);
    computed - STEPS
}

#[test]
fn three_unlike_runs_in_a_pool_do_few_steps_twice() {
    // A hundredth of the time that they take together, and of what the fastest would take alone.
    for interval in [STEPS * 33 / 100, STEPS * 60 / 100] {
        let repeats = Vec::from_iter((0..20).map(|seed| repeats_in_a_pool(interval, seed)));
        assert!(repeats.iter().all(|&repeats| repeats < STEPS / 20), "{repeats:?}");
    }
}

#[test]
fn a_recheck_goes_at_random_and_after_a_wrong_share_through_that_contribution() {
    let is_of_faulty = |step: u32| step.is_multiple_of(10);
    let is_wrong = |step: u32| step.is_multiple_of(100);
    let mut state = empty();
    for step in 0..STEPS {
        let share = Share { step, value: step + u32::from(is_wrong(step)) };
        state.add_share(Id([is_of_faulty(step).into(); 16]), &origin(), share, 1.0);
    }
    let mut recheck = ledger(state, Goal::Recheck, 1);
    let mut order = Vec::new();
    while let Some(step) = recheck.take_step() {
        enter(&mut recheck, step, step).unwrap();
        order.push(step);
    }
    assert_eq!((order.len() as u32, recheck.steps.left(), recheck.settled.len()), (STEPS + 6, 0, 6));
    assert!(recheck.settled.iter().all(|it| it.wrong == [(Id([1; 16]), it.right.value + 1)]));
    assert!(recheck.known.standings().all(|(step, it)| it.is_confirmed() && it.share() == Some(step)));
    let first_wrong = order.iter().position(|&step| is_wrong(step)).unwrap();
    assert!(!order[..first_wrong].is_sorted());
    assert!(order[first_wrong..].is_sorted_by_key(|&step| !is_of_faulty(step)));
}

#[test]
fn a_worker_that_contradicts_itself_settles_nothing() {
    let mut state = empty();
    state.add_share(Id([0; 16]), &origin(), Share { step: 5, value: 1 }, 1.0);
    let mut recheck = ledger(state, Goal::Recheck, 1);
    enter(&mut recheck, 5, 2).unwrap();
    assert!(enter(&mut recheck, 5, 3).unwrap_err().is::<MachineErred>());
    assert_eq!(recheck.known.disputed(), [5]);
}
