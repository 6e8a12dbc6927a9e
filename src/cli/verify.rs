//! `semimagic verify`: a table of checks.

use super::ui::Ui;
use super::{Exit, args, human, self_test};
use crate::run::audit::{Audit, audit_counts, audit_state};
use crate::run::{Machine, per_class, read_state};
use crate::sets::Order;
use anyhow::{Context, Result, ensure};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde_json::json;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Instant;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("files"))]
pub struct Args {
    /// State files, finished or not; with none, test this machine for about a minute
    #[arg(value_name = "STATE", group = "files")]
    states: Vec<PathBuf>,
    /// Recount random classes of a per-class file with the hash engine
    #[arg(long, value_name = "FILE", group = "files")]
    per_class: Option<PathBuf>,
    /// Classes to check in each file [default: 3 of a state, 10 of a per-class file]
    #[arg(long, value_name = "K", requires = "files", value_parser = args::within(1..=10_000_000))]
    sample: Option<u64>,
    /// Pick the same classes as an earlier check [default: random]
    #[arg(long, value_name = "S", requires = "files", value_parser = args::within(0..=u64::MAX))]
    seed: Option<u64>,
    /// The order that the files must have [default: what they say]
    #[arg(long, value_name = "N", requires = "files", value_parser = args::order)]
    order: Option<Order>,
}

/// Prints each check as it ends.
pub struct Checks {
    ui: Ui,
    passed: u32,
    failed: Vec<String>,
}

impl Checks {
    /// A check returns what it found, or fails with what is wrong.
    pub fn run(&mut self, name: &str, check: impl FnOnce() -> Result<String>) -> Result<()> {
        let start = Instant::now();
        let outcome = check();
        let (passed, seconds) = (outcome.is_ok(), start.elapsed().as_secs_f64());
        let detail = outcome.unwrap_or_else(|error| format!("{error:#}"));
        self.passed += u32::from(passed);
        self.failed.extend((!passed).then(|| name.to_string()));
        match self.ui.json {
            true => {
                self.ui.print(json!({"check": name, "passed": passed, "detail": detail, "seconds": seconds}))
            }
            false => self.ui.print(format_args!(
                "{:6} {seconds:5.1} s  {name:34}  {detail}",
                if passed { "ok" } else { "FAILED" }
            )),
        }
    }
}

pub fn run(args: &Args, machine: Machine, ui: Ui) -> Result<Exit> {
    let mut checks = Checks { ui, passed: 0, failed: Vec::new() };
    let outcome = match args.per_class.is_some() || !args.states.is_empty() {
        true => check_files(args, &mut checks, machine),
        false => self_test::run(&mut checks, machine),
    };
    ensure!(
        checks.failed.is_empty(),
        "{} failed: {}",
        human::counted(checks.failed.len() as u64, "check", "checks"),
        checks.failed.join(", ")
    );
    // Checks that were cut short, by a closed pipe too, have not passed.
    outcome.map_err(|error| anyhow::anyhow!("{error:#}"))?;
    if !ui.json {
        ui.print(format_args!("{} passed.", human::counted(checks.passed, "check", "checks")))?;
    }
    Ok(Exit::Done)
}

fn check_files(args: &Args, checks: &mut Checks, machine: Machine) -> Result<()> {
    let seed = args.seed.unwrap_or_else(|| rand::random::<u32>().into());
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let expect_order = |found: Order| {
        ensure!(args.order.is_none_or(|order| order == found), "the file is of order {found}");
        Ok(())
    };
    if let Some(path) = &args.per_class {
        let sample = read_sample(path, args.sample.unwrap_or(10) as usize, &mut rng)?;
        checks.run(&path.display().to_string(), || {
            expect_order(sample.order)?;
            verdict(&audit_counts(sample.order, &sample.picked, machine)?, sample.rows)
        })?;
    }
    for path in &args.states {
        checks.run(&path.display().to_string(), || {
            let state = read_state(path)?;
            expect_order(state.selection.order)?;
            let audit = audit_state(&state, args.sample.unwrap_or(3) as usize, &mut rng, machine)?;
            verdict(&audit, state.selection.len())
                .map_err(|error| anyhow::anyhow!("{error}; delete it and its .prev, and run it again"))
        })?;
    }
    if !checks.failed.is_empty() {
        checks.ui.note(format!("--seed {seed} picks the same classes again."));
    }
    Ok(())
}

fn read_sample(path: &Path, size: usize, rng: &mut ChaCha8Rng) -> Result<per_class::Sample> {
    let mut read = || per_class::sample(File::open(path)?, size, rng);
    read().with_context(|| format!("cannot read {}", path.display()))
}

fn verdict(audit: &Audit, of: u32) -> Result<String> {
    let (classes, differing) =
        (human::grouped(audit.classes as u64), human::grouped(audit.differences.len() as u64));
    let examples = audit.differences[..audit.differences.len().min(5)].join("; ");
    ensure!(audit.differences.is_empty(), "disagrees on {differing} of {classes}: {examples}");
    Ok(match audit.classes {
        0 => "no steps done, so nothing to recompute".to_string(),
        _ => format!("{classes} of {} recomputed, and all agree", human::counted(of, "class", "classes")),
    })
}
