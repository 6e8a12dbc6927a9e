//! A table of checks.

use crate::cli::terminal::{Ui, human};
use crate::text::one_line;
use anyhow::{Result, ensure};
use serde::Serialize;
use std::time::Instant;

#[derive(Serialize)]
struct Check<'a> {
    check: &'a str,
    passed: bool,
    detail: &'a str,
    seconds: f64,
}

/// Prints each check as it ends.
pub struct Checks {
    ui: Ui,
    passed: u32,
    failed: Vec<String>,
}

impl Checks {
    pub fn new(ui: Ui) -> Checks {
        Checks { ui, passed: 0, failed: Vec::new() }
    }

    /// A check returns what it found, or fails with what is wrong.
    pub fn run(&mut self, name: &str, check: impl FnOnce() -> Result<String>) -> Result<()> {
        let start = Instant::now();
        let outcome = check();
        let seconds = start.elapsed().as_secs_f64();
        let passed = outcome.is_ok();
        let detail = outcome.unwrap_or_else(|error| format!("{error:#}"));
        if passed {
            self.passed += 1;
        } else {
            self.failed.push(one_line(name));
        }
        if self.ui.json {
            return self.ui.print_json(&Check { check: name, passed, detail: &detail, seconds });
        }
        let verdict = if passed { "ok" } else { "FAILED" };
        self.ui.print_hanging(
            &format!("{verdict:6} {seconds:5.1} s  "),
            &format!("{}: {detail}", one_line(name)),
        )
    }

    pub fn any_failed(&self) -> bool {
        !self.failed.is_empty()
    }

    /// Ends the table. `outcome` is an error if the checks were cut short.
    pub fn conclude(self, outcome: Result<()>) -> Result<()> {
        let failed = human::counted(self.failed.len() as u64, "check", "checks");
        ensure!(!self.any_failed(), "{failed} failed: {}", self.failed.join(", "));
        outcome?;
        if !self.ui.json {
            self.ui.print(format_args!("{} passed.", human::counted(self.passed, "check", "checks")))?;
        }
        Ok(())
    }
}
