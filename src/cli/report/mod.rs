//! A run's result or progress, as `count`, `total`, `merge` and `status` print it.
//!
//! The work that a result takes comes first: checking the sums, an estimate, writing a table. What it finds goes
//! into a plain struct, which is then printed as JSON or as text.

mod contributions;
mod count;
mod hints;
mod histogram;
mod summary;
mod total;

pub use contributions::describe_origin;
pub use count::{exact_counts, warn_of_mended};
pub use hints::{Hints, Place, count_command};
pub use summary::Summary;
pub use total::{doubted_steps, mismatch_of, name_suspects, standing};

use crate::cli::exit::{Exit, usage};
use crate::cli::terminal::{Fields, Ui};
use crate::machine::Machine;
use crate::run::disk::Store;
use crate::run::driver::Pace;
use crate::run::format::Stored;
use crate::run::results::tables::{self, Destination, Table};
use crate::text::Shown;
use anyhow::Result;
use serde::{Serialize, Serializer};
use std::path::Path;

/// A count. JSON has it as a string, since many readers would round a number past 2⁵³.
#[derive(Clone, Copy)]
pub struct Decimal(pub u128);

impl Serialize for Decimal {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

/// Returns where a table goes, checked before the work so that none is lost to a bad path. `kind` is the option's name.
pub fn destination(
    kind: &'static str,
    path: Option<&Path>,
    state: Option<&Path>,
) -> Result<Option<Destination>> {
    if path.zip(state).is_some_and(|(path, state)| Store::uses(state, path)) {
        return Err(usage(format!("--{kind} and --state must be different files")));
    }
    path.map(|path| Destination::check(kind, path)).transpose()
}

/// A state that can be reported.
pub trait Reported: Stored {
    fn summary(&self, machine: Machine, pace: Option<Pace>) -> Summary;

    /// Finds its result and prints it. The exit is a failure if a check fails or the table cannot be written.
    fn report(&self, reporter: &Reporter<'_>) -> Result<Exit>;
}

/// The circumstances of a report.
pub struct Reporter<'a> {
    pub hints: Hints,
    /// The file that `status` is showing.
    pub file: Option<&'a Path>,
    pub table: Option<&'a Destination>,
    /// The pace, if this process has just measured it.
    pub pace: Option<Pace>,
    pub is_recheck: bool,
    /// A signal has stopped the run, so there is no time for an estimate.
    pub is_hurried: bool,
    pub machine: Machine,
    pub ui: Ui,
}

/// What became of a table.
#[derive(Default)]
struct Tabled {
    digest: Option<String>,
    error: Option<String>,
}

impl Reporter<'_> {
    pub fn new(hints: impl Into<Hints>, machine: Machine, ui: Ui) -> Self {
        let hints = hints.into();
        Reporter {
            hints,
            file: None,
            table: None,
            pace: None,
            is_recheck: false,
            is_hurried: false,
            machine,
            ui,
        }
    }

    fn summary_of(&self, state: &impl Reported) -> Summary {
        let mut summary = state.summary(self.machine, self.pace);
        summary.file = self.file.map(|file| file.to_string_lossy().into_owned());
        summary
    }

    /// Writes the table if it has a destination. Only that of a complete run has a digest.
    fn write_table(&self, table: &dyn Table, is_complete: bool) -> Result<Tabled> {
        let (digest, error) = match self.table.map(|destination| destination.write(table)) {
            Some(Ok(digest)) => (Some(digest), None),
            Some(Err(error)) => (None, Some(format!("{error:#}"))),
            None => (None, None),
        };
        let digest = is_complete.then(|| digest.map_or_else(|| tables::digest(table), Ok)).transpose()?;
        Ok(Tabled { digest, error })
    }

    /// Prints a report, and then its errors.
    fn print(
        &self,
        report: &impl Serialize,
        description: &str,
        text: Fields,
        errors: &[String],
    ) -> Result<Exit> {
        let ui = self.ui;
        let printed = if ui.json {
            ui.print_json(report)
        } else {
            let heading =
                self.file.map_or_else(|| "Count of".to_string(), |file| format!("{}:", file.shown()));
            ui.print(format_args!("{heading} {description}")).and_then(|()| ui.print_fields(text))
        };
        errors.iter().for_each(|error| ui.error(error));
        printed.map(|()| Exit::unless(!errors.is_empty()))
    }
}
