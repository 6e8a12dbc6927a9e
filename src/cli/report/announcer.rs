//! What a run of `total` says as it goes: that a pass is complete, or that a dispute is settled.

use super::contributions::describe;
use super::standing;
use crate::cli::terminal::Ui;
use crate::run::ledger::{Settled, TotalLedger};
use crate::run::results::passes::Pass;
use crate::run::state::Numbering;
use crate::text::Shown;

pub struct Announcer {
    /// The passes that were complete at the start, or have been announced, from 1.
    known: Vec<u32>,
}

/// What there is to say.
pub struct News {
    passes: Vec<(u32, Pass)>,
    settled: Vec<String>,
}

impl News {
    pub fn is_empty(&self) -> bool {
        self.passes.is_empty() && self.settled.is_empty()
    }
}

fn complete_passes(ledger: &TotalLedger) -> impl Iterator<Item = (u32, Pass)> {
    (1..).zip(Pass::all(&ledger.known)).filter(|(_, pass)| pass.is_complete())
}

impl Announcer {
    pub fn new(ledger: &TotalLedger) -> Announcer {
        Announcer { known: complete_passes(ledger).map(|(number, _)| number).collect() }
    }

    pub fn news(&self, ledger: &mut TotalLedger) -> News {
        let settled = std::mem::take(&mut ledger.settled);
        News {
            passes: complete_passes(ledger).filter(|(number, _)| !self.known.contains(number)).collect(),
            settled: settled.iter().map(|settled| verdict(settled, ledger)).collect(),
        }
    }

    pub fn announce(&mut self, news: News, ui: Ui) {
        news.settled.iter().for_each(|verdict| ui.warn(verdict));
        for (number, pass) in news.passes {
            self.known.push(number);
            let standing = standing(&pass);
            if pass.contradicts_published() {
                ui.warn(format!("pass {number} is complete: {standing}; either figure may be the wrong one"));
            } else {
                ui.note(format!("Pass {number} is complete: {standing}."));
            }
        }
    }
}

fn verdict(Settled { right, wrong }: &Settled, ledger: &TotalLedger) -> String {
    let step = Numbering::of(ledger.known.subject).step(right.step);
    let mut text = format!("step {} ({step}) is settled: its share is {}", right.step, right.value);
    for &(id, value) in wrong {
        let origin =
            describe(ledger.known.contribution(id).and_then(|contribution| contribution.origin.as_ref()));
        let file = ledger.file_of(id).map(|file| format!(" in {}", file.shown())).unwrap_or_default();
        text += &format!("; contribution {id} ({origin}){file} was wrong, with {value}");
    }
    text
}
