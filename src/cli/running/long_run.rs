//! `count` and `total` from start to end: resume, work, report.

use super::{Counting, MainLoop, Saver, dry_run, hints};
use crate::cli::exit::Exit;
use crate::cli::options::LongRun;
use crate::cli::report;
use crate::cli::terminal::{Ui, human};
use crate::machine::Machine;
use crate::run::disk::Store;
use crate::run::ledger::Ledger;
use crate::run::results::tables::Destination;
use crate::run::state::{CountState, State, TotalState};
use crate::sets::Order;
use anyhow::Result;
use std::path::PathBuf;

/// Does the run that `fresh` describes, going on from the state at `path` if there is one.
pub fn run(
    main_loop: &MainLoop,
    options: &LongRun,
    fresh: State,
    path: PathBuf,
    table: Option<&Destination>,
    machine: Machine,
    ui: Ui,
) -> Result<Exit> {
    if options.dry_run {
        return dry_run::run(main_loop, fresh, machine, ui);
    }
    let is_long = match &fresh {
        State::Count(count) => count.engine.is_long(&count.selection),
        State::Total(total) => total.order == Order::SIX,
    };
    let keeps_state = options.state.is_some() || options.shard.is_some() || Store::exists(&path) || is_long;
    let mut saver = Saver::new(ui, path, options.checkpoint_every);
    let mut state = if keeps_state { resume(fresh, &mut saver, options, ui)? } else { fresh };
    let mut exit = Exit::Done;
    if state.steps().left() == 0 {
        drop(saver);
    } else {
        let mut counting = Counting::start(Ledger::new(state), Some(saver), machine, ui)?;
        exit = main_loop.run(&mut counting)?;
        state = counting.state();
    }
    let reported = report::print(&state, table, None, machine, ui);
    if exit == Exit::Done {
        return reported;
    }
    // A run that was stopped is to be resumed, even if nobody reads the report or a pass contradicts the paper.
    reported.err().into_iter().for_each(|error| ui.warn(format!("{error:#}")));
    Ok(exit)
}

/// The state to go on from.
fn resume(fresh: State, saver: &mut Saver, options: &LongRun, ui: Ui) -> Result<State> {
    let name = saver.path().display().to_string();
    let (state, asks_for_more) = match (saver.open(&fresh)?, fresh) {
        (Some(State::Count(saved)), State::Count(fresh)) => {
            (State::Count(CountState { selection: fresh.selection, ..saved }), false)
        }
        (Some(State::Total(saved)), State::Total(TotalState { passes, .. })) => {
            let asks_for_more = passes > saved.most_passes;
            (
                State::Total(TotalState { passes, most_passes: saved.most_passes.max(passes), ..saved }),
                asks_for_more,
            )
        }
        (_, fresh) => {
            saver.save(&fresh)?;
            let interval = human::duration(options.checkpoint_every.as_secs_f64());
            ui.note(format!("Counting {}.", fresh.describe()));
            ui.note(format!("Saving to {name} every {interval}; run the same command again to resume."));
            hints::other_way(&fresh, None).into_iter().for_each(|hint| ui.note(hint));
            return Ok(fresh);
        }
    };
    let steps = state.steps();
    // Saving at once finds out whether it can be done, and replaces a state that was set aside.
    if steps.left() > 0 || asks_for_more || !saver.path().exists() {
        saver.save(&state)?;
    }
    if steps.left() == 0 {
        ui.note(format!("This run is finished; its result is from {name}."));
    } else {
        let [done, asked] = [steps.done, steps.asked].map(human::grouped);
        ui.note(format!("Resuming from {name}: {done} of {asked} steps are done."));
    }
    Ok(state)
}
