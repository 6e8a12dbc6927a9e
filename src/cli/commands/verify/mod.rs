//! `semimagic verify`

mod checks;
mod files;
mod self_test;

use crate::associative;
use crate::cli::exit::Exit;
use crate::cli::options::values;
use crate::cli::running::Errands;
use crate::cli::terminal::{Ui, human, with_progress};
use crate::machine::Machine;
use crate::modular::bound;
use crate::run::audit;
use crate::run::format::{Header, State, read_state};
use crate::run::results::merge::Inputs;
use crate::run::results::tables::per_class;
use crate::sets::Order;
use crate::text::Shown;
use anyhow::{Context, Result, ensure};
use checks::Checks;
use files::Verdict;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use std::fs::File;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("files"))]
pub struct Args {
    /// State files, finished or not, or folders that hold some; with none, test this machine for about a minute
    #[arg(value_name = "STATE", group = "files")]
    states: Vec<PathBuf>,
    /// Recount random classes of a per-class file with the hash engine
    #[arg(long, value_name = "FILE", group = "files")]
    per_class: Option<PathBuf>,
    /// Compute again the upper bound that the proof of order 6 rests on, in about 30 core-minutes
    #[arg(long)]
    bound: bool,
    /// Classes or batches to check in each file [default: 3 of a state, 10 of a per-class file]
    #[arg(long, value_name = "K", requires = "files", value_parser = values::within(1..=10_000_000))]
    sample: Option<u64>,
    /// Pick the same sample as an earlier check [default: random]
    #[arg(long, value_name = "S", requires = "files", value_parser = values::within(0..=u64::MAX))]
    seed: Option<u64>,
    /// The order that the files must have [default: what they say]
    #[arg(long, value_name = "N", requires = "files", value_parser = values::within(3..=associative::Order::MOST.into()))]
    order: Option<u64>,
}

pub fn run(args: &Args, machine: Machine, ui: Ui) -> Result<Exit> {
    let mut checks = Checks::new(ui);
    let errands = Errands::new(machine, ui)?;
    let has_files = args.per_class.is_some() || !args.states.is_empty();
    let mut outcome = match has_files {
        true => check_files(args, &mut checks, &errands, ui),
        false if args.bound => Ok(()),
        false => self_test::run(&mut checks, &errands),
    };
    if args.bound {
        outcome = outcome.and_then(|()| checks.run("the bound of order 6", || check_bound(machine, ui)));
    }
    checks.conclude(outcome).map(|()| Exit::Done)
}

fn check_bound(machine: Machine, ui: Ui) -> Result<String> {
    let found =
        with_progress(ui, |meter| bound::congruent_squares(Order::SIX, bound::MODULUS, machine.simd, meter))?;
    let statement = format!("B({}) is {}", bound::MODULUS, human::grouped(found));
    ensure!(found == bound::ORDER_6, "{statement}, but the proof uses {}", human::grouped(bound::ORDER_6));
    Ok(format!("{statement}, as the proof has it"))
}

fn check_files(args: &Args, checks: &mut Checks, errands: &Errands, ui: Ui) -> Result<()> {
    let seed = args.seed.unwrap_or_else(values::random_seed);
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let expect_order = |found: u32| {
        ensure!(args.order.is_none_or(|order| order == u64::from(found)), "the file is of order {found}");
        Ok(())
    };
    if let Some(path) = &args.per_class {
        let sample = with_progress(ui, |meter| {
            meter.begin("reading the table", 0);
            read_sample(path, args.sample.unwrap_or(10) as usize, &mut rng)
        })?;
        let name = path.shown();
        checks.run(&path.to_string_lossy(), || {
            expect_order(sample.order.n())?;
            let audit = audit::of_counts(sample.order, sample.picked, sample.rows);
            Verdict::of(audit, &name, errands)?.conclude("")
        })?;
    }
    let states = Inputs::new(&args.states)?.files;
    ensure!(args.per_class.is_some() || !states.is_empty(), "there is no state file to verify");
    for path in &states {
        checks.run(&path.to_string_lossy(), || {
            let state = read_state(path)?;
            expect_order(Header::of(&state).order)?;
            let size = args.sample.unwrap_or(3) as usize;
            match state {
                State::Count(count) => files::check_count(&count, path, size, &mut rng, errands),
                State::Total(total) => files::check_total(&total, path, size, &mut rng, errands),
            }
        })?;
    }
    if checks.any_failed() {
        ui.note(format!("--seed {seed} picks the same sample again."));
    }
    Ok(())
}

fn read_sample(path: &Path, size: usize, rng: &mut ChaCha8Rng) -> Result<per_class::Sample> {
    let mut read = || per_class::sample(File::open(path)?, size, rng);
    read().with_context(|| format!("cannot read {}", path.shown()))
}
