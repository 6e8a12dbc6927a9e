//! The words for what a run has to tell.

use crate::cli::report::{describe_origin, standing};
use crate::cli::terminal::{Ui, human};
use crate::run::disk::DiskEvent;
use crate::run::events::Event;
use crate::run::ledger::{News, Outvoted};
use crate::run::workers::Layout;
use crate::text::Shown;

fn steps(steps: u32) -> String {
    human::counted(steps, "step", "steps")
}

pub fn tell(event: Event, ui: Ui) {
    match event {
        Event::Started(layout) => tell_of_limits(layout, ui),
        Event::MachineErred { fault, steps_dropped } => {
            ui.warn(format!(
                "{fault}. Dropped its tables, and the {} since the last good check",
                steps(steps_dropped)
            ));
        }
        Event::DeviceLeftOut { label, why } => ui.note(format!("Leaving out {label}: {why}.")),
        Event::DeviceReady { label, description } => ui.note(format!("Using {label}, with {description}.")),
        Event::DeviceLost { label, cause } => ui.warn(format!("cannot use {label}: {cause:#}")),
        Event::DeviceErred { label, cause, steps: 0, .. } => {
            ui.warn(format!("{label} erred: {cause}. It was dropped"))
        }
        Event::DeviceErred { label, cause, steps: doubted, are_checked } => {
            let how = if are_checked { "pass a larger check" } else { "are done again" };
            ui.warn(format!(
                "{label} erred: {cause}. It was dropped, and its {} do not count until they {how}",
                steps(doubted)
            ));
        }
        Event::EarlierWorkChecked { label, steps: checked, difference } => match difference {
            None => ui.note(format!(
                "The {} that {label} did earlier have passed the larger check.",
                steps(checked)
            )),
            Some(difference) => {
                ui.warn(format!(
                    "the {} that {label} did earlier are done again: {difference}",
                    steps(checked)
                ));
            }
        },
        Event::Ledger(news) => tell_news(news, ui),
        Event::Disk(event) => tell_of_files([event], ui),
    }
}

fn tell_of_limits(Layout { needs, workers, threads, wanted_threads, .. }: Layout, ui: Ui) {
    if threads < wanted_threads {
        ui.warn(format!(
            "using {threads} of {wanted_threads} threads, since more would take too much memory"
        ));
    } else if workers < needs.workers {
        ui.warn(format!(
            "using {workers} of {} workers, since more would take too much memory",
            needs.workers
        ));
    }
}

fn tell_news(news: News, ui: Ui) {
    match news {
        News::PassComplete(pass) if pass.contradicts_published() => ui.warn(format!(
            "pass {} is complete: {}; either figure may be the wrong one",
            pass.index + 1,
            standing(&pass)
        )),
        News::PassComplete(pass) => {
            ui.note(format!("Pass {} is complete: {}.", pass.index + 1, standing(&pass)))
        }
        News::Settled { step, right, wrong } => {
            let mut text = format!("step {} ({step}) is settled: its share is {}", right.step, right.value);
            for Outvoted { id, origin, file, value } in wrong {
                let file = file.map(|file| format!(" in {}", file.shown())).unwrap_or_default();
                text += &format!(
                    "; contribution {id} ({}){file} was wrong, with {value}",
                    describe_origin(origin.as_ref())
                );
            }
            ui.warn(text);
        }
    }
}

pub fn tell_of_files(events: impl IntoIterator<Item = DiskEvent>, ui: Ui) {
    for event in events {
        match event {
            DiskEvent::CannotLock { path, cause } => {
                ui.warn(format!(
                    "cannot lock {} ({cause}); make sure that only one process uses it",
                    path.shown()
                ));
            }
            DiskEvent::SetAside { path, cause, aside } => {
                ui.warn(format!("cannot use {}: {cause}; moved it to {}", path.shown(), aside.shown()));
            }
            DiskEvent::ResumingFromPrevious { path, previous } => ui.warn(format!(
                "{} is missing; resuming from {} (delete both to start over)",
                path.shown(),
                previous.shown()
            )),
            DiskEvent::NotThisRuns(path) => {
                ui.warn(format!("{} is no whole state of this run, and is left out", path.shown()));
            }
            DiskEvent::TakingUp(path) => {
                ui.note(format!("Taking up the work that was rescued to {}.", path.shown()))
            }
            DiskEvent::Saved(path) => ui.note(format!("Saved the state to {}.", path.shown())),
            DiskEvent::SaveFailed { cause, refuge, is_last } => {
                let instead = refuge.as_ref().map(|path| format!("; saved to {} instead", path.shown()));
                let next = match (is_last, refuge) {
                    (false, _) => "; the count goes on, and will try again",
                    (true, Some(_)) => ", where the same command will find it",
                    (true, None) => "",
                };
                ui.warn(format!("{cause:#}{}{next}", instead.unwrap_or_default()));
            }
            DiskEvent::Vanished { path, refuge } => {
                let copy = refuge.map(|refuge| format!(", and keeps a copy in {}", refuge.shown()));
                ui.warn(format!(
                    "{} had vanished, as if its drive were gone; the run has saved it again{}",
                    path.shown(),
                    copy.unwrap_or_default()
                ));
            }
            DiskEvent::OlderCopyReplaced(path) => {
                ui.note(format!(
                    "An older or empty copy had taken the place of {}. Saved it again.",
                    path.shown()
                ));
            }
            DiskEvent::Moved { from, to } => {
                ui.note(format!(
                    "Something else uses {} too, so this run now saves to {}.",
                    from.shown(),
                    to.shown()
                ));
            }
            DiskEvent::Skipped { path, cause } => ui.note(format!("Skipped {}: {cause}.", path.shown())),
            DiskEvent::PoolUnreadable { folder, cause } => {
                ui.note(format!(
                    "Cannot read the pool {}: {cause}. What was read from it is kept.",
                    folder.shown()
                ));
            }
            DiskEvent::PoolLostWork(folder) => ui.warn(format!(
                "work that was read from the pool {} is no longer there, so this run saves it with its own",
                folder.shown()
            )),
        }
    }
}
