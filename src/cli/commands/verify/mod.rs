//! `semimagic verify`

mod checks;
mod recompute;
mod self_test;

use crate::cli::exit::Exit;
use crate::cli::options::values;
use crate::cli::terminal::{Ui, human};
use crate::machine::Machine;
use crate::run::audit::{Audit, Sample};
use crate::run::format::read_state;
use crate::run::results::tables::per_class;
use crate::sets::Order;
use anyhow::{Context, Result, ensure};
use checks::Checks;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use recompute::Recomputer;
use std::fs::File;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("files"))]
pub struct Args {
    /// State files, finished or not; with none, test this machine for about a minute
    #[arg(value_name = "STATE", group = "files")]
    states: Vec<PathBuf>,
    /// Recount random classes of a per-class file with the hash engine
    #[arg(long, value_name = "FILE", group = "files")]
    per_class: Option<PathBuf>,
    /// Classes or batches to check in each file [default: 3 of a state, 10 of a per-class file]
    #[arg(long, value_name = "K", requires = "files", value_parser = values::within(1..=10_000_000))]
    sample: Option<u64>,
    /// Pick the same sample as an earlier check [default: random]
    #[arg(long, value_name = "S", requires = "files", value_parser = values::within(0..=u64::MAX))]
    seed: Option<u64>,
    /// The order that the files must have [default: what they say]
    #[arg(long, value_name = "N", requires = "files", value_parser = values::order)]
    order: Option<Order>,
}

pub fn run(args: &Args, machine: Machine, ui: Ui) -> Result<Exit> {
    let mut checks = Checks::new(ui);
    let recomputer = Recomputer::new(machine, ui)?;
    let outcome = if args.per_class.is_some() || !args.states.is_empty() {
        check_files(args, &mut checks, &recomputer, ui)
    } else {
        self_test::run(&mut checks, &recomputer)
    };
    checks.conclude(outcome).map(|()| Exit::Done)
}

fn check_files(args: &Args, checks: &mut Checks, recomputer: &Recomputer, ui: Ui) -> Result<()> {
    let seed = args.seed.unwrap_or_else(values::random_seed);
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let expect_order = |found: Order| {
        ensure!(args.order.is_none_or(|order| order == found), "the file is of order {found}");
        Ok(())
    };
    if let Some(path) = &args.per_class {
        let sample = read_sample(path, args.sample.unwrap_or(10) as usize, &mut rng)?;
        checks.run(&path.display().to_string(), || {
            expect_order(sample.order)?;
            verdict(Audit::of_counts(sample.order, Sample(sample.picked), sample.rows), recomputer)
        })?;
    }
    for path in &args.states {
        checks.run(&path.display().to_string(), || {
            let state = read_state(path)?;
            expect_order(state.order())?;
            let audit = Audit::of_state(&state, args.sample.unwrap_or(3) as usize, &mut rng);
            verdict(audit, recomputer)
                .map_err(|error| anyhow::anyhow!("{error}; delete it and its .prev, and run it again"))
        })?;
    }
    if checks.any_failed() {
        ui.note(format!("--seed {seed} picks the same sample again."));
    }
    Ok(())
}

fn read_sample(path: &Path, size: usize, rng: &mut ChaCha8Rng) -> Result<per_class::Sample> {
    let mut read = || per_class::sample(File::open(path)?, size, rng);
    read().with_context(|| format!("cannot read {}", path.display()))
}

fn verdict(audit: Audit, recomputer: &Recomputer) -> Result<String> {
    if audit.sample.0.is_empty() {
        return Ok("no steps done, so nothing to recompute".to_string());
    }
    let differences = audit.sample.differences(&recomputer.run(audit.ledger)?);
    let recomputed = human::grouped(audit.sample.0.len() as u64);
    let differing = human::grouped(differences.len() as u64);
    let examples = differences[..differences.len().min(5)].join("; ");
    ensure!(differences.is_empty(), "disagrees on {differing} of {recomputed}: {examples}");
    let population = human::counted(audit.population, audit.of[0], audit.of[1]);
    Ok(format!("{recomputed} of {population} recomputed, and all agree"))
}
