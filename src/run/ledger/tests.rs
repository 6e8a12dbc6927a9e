use super::order::scattered;
use super::*;
use crate::run::disk::Pooled;
use crate::run::selected::{IndexSet, Shards};
use crate::run::state::{MachineErred, RunState, Standing, Subject, TotalState, Unit};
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

fn enter(ledger: &mut TotalLedger, step: u32, value: u32) -> Result<Vec<News>> {
    let work = Work { steps: vec![step], output: vec![value], seconds: 0.0 };
    ledger.enter(&Contributor { device: None, origin: origin() }, &work)
}

fn recheck_of(state: TotalState, suspects: &[u32], again: &[u32]) -> TotalLedger {
    let goal = Goal::recheck(&state, suspects.to_vec(), IndexSet::from_iter(again.iter().copied()));
    ledger(state, goal, 1)
}

/// Does all that the ledger wants, with each step coming to its own number. Returns the steps and the news.
fn work_off(ledger: &mut TotalLedger) -> (Vec<u32>, Vec<News>) {
    let (mut order, mut news) = (Vec::new(), Vec::new());
    while let Some(step) = ledger.take_steps(1).pop() {
        news.extend(enter(ledger, step, step).unwrap());
        order.push(step);
    }
    assert_eq!(ledger.steps().left(), 0);
    (order, news)
}

/// A state in which each of so many contributions has every step, and the same wrong share of step 41.
fn agreeing_on_a_wrong_share(contributions: u8) -> TotalState {
    let mut state = empty();
    for (id, step) in (0..contributions).flat_map(|id| (0..STEPS).map(move |step| (id, step))) {
        state.add_share(Id([id; 16]), &origin(), Share { step, value: step + u32::from(step == 41) }, 1.0);
    }
    state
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
    let mut under_way = runs.each_mut().map(|run| run.take_steps(1).pop());
    let mut last_saves = phases;
    let (mut pool, mut computed) = (empty(), 0);
    for now in interval.. {
        if runs.iter().all(|run| run.steps().left() == 0) {
            break;
        }
        for (number, run) in runs.iter_mut().enumerate().filter(|(_, run)| run.steps().left() > 0) {
            if now % ticks_a_step[number] == 0 {
                under_way[number].into_iter().for_each(|step| _ = enter(run, step, step).unwrap());
                computed += u32::from(under_way[number].is_some());
                under_way[number] = run.take_steps(1).pop();
            }
            if (now + phases[number]) % (interval / 8) == 0 || run.steps().left() == 0 {
                if run.take_move() || now >= last_saves[number] + interval || run.steps().left() == 0 {
                    pool.absorb(&run.own_state(0.0));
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
    let mut recheck = recheck_of(state, &[], &[]);
    let (order, news) = work_off(&mut recheck);
    assert_eq!(order.len() as u32, STEPS + 6);
    let is_named = |news: &&News| {
        matches!(news, News::Settled { right, wrong, .. }
            if wrong.len() == 1 && wrong[0].id == Id([1; 16]) && wrong[0].value == right.value + 1)
    };
    assert_eq!(news.iter().filter(is_named).count(), 6);
    assert!(recheck.known_state(0.0).standings().all(|(step, it)| it == Standing::Confirmed(step)));
    let first_wrong = order.iter().position(|&step| is_wrong(step)).unwrap();
    assert!(!order[..first_wrong].is_sorted());
    assert!(order[first_wrong..].is_sorted_by_key(|&step| !is_of_faulty(step)));
}

#[test]
fn a_recheck_takes_a_suspect_pass_first() {
    let mut state = empty();
    (0..STEPS).for_each(|step| state.add_share(Id([0; 16]), &origin(), Share { step, value: step }, 1.0));
    let (order, _) = work_off(&mut recheck_of(state, &[2], &[]));
    assert!(order[..146].iter().all(|step| step / 146 == 2));
}

#[test]
fn a_named_step_is_mended_however_many_have_agreed_on_a_wrong_share() {
    for contributions in [2, 3] {
        let state = agreeing_on_a_wrong_share(contributions);
        assert_eq!(recheck_of(state.clone(), &[], &[]).steps().left(), 0);
        let mut recheck = recheck_of(state, &[], &[41]);
        work_off(&mut recheck);
        assert!(recheck.known_state(0.0).standings().all(|(step, it)| it == Standing::Confirmed(step)));
    }
}

#[test]
fn a_recheck_of_named_steps_goes_on_where_it_stopped() {
    let named = Vec::from_iter(100..200);
    let mut first = recheck_of(agreeing_on_a_wrong_share(2), &[], &named);
    for step in first.take_steps(30) {
        enter(&mut first, step, step).unwrap();
    }
    assert_eq!(work_off(&mut recheck_of(first.own_state(0.0), &[], &named)).0.len(), 70);
}

#[test]
fn a_worker_that_contradicts_itself_settles_nothing() {
    let mut state = empty();
    state.add_share(Id([0; 16]), &origin(), Share { step: 5, value: 1 }, 1.0);
    let mut recheck = recheck_of(state, &[], &[]);
    enter(&mut recheck, 5, 2).unwrap();
    assert!(enter(&mut recheck, 5, 3).err().unwrap().is::<MachineErred>());
    assert_eq!(recheck.known_state(0.0).steps_that_are(Standing::Disputed), [5]);
}
