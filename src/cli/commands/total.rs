//! `semimagic total`

use crate::cli::exit::Exit;
use crate::cli::options::{LongRun, values};
use crate::cli::report;
use crate::cli::running::{self, MainLoop};
use crate::cli::terminal::Ui;
use crate::machine::Machine;
use crate::modular::MOST_PRIMES;
use crate::modular::reconstruct::least_primes;
use crate::run::selected::Shard;
use crate::run::state::{State, TotalState};
use crate::sets::Order;
use anyhow::Result;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// Order of the squares, from 3 to 6
    #[arg(long, default_value = "6", value_name = "N", value_parser = values::order)]
    order: Order,
    /// Do the first K passes, from 1 to 8; one tests the published total [default: the fewest that give the count]
    #[arg(long, value_name = "K", allow_negative_numbers = true)]
    #[arg(value_parser = values::within(1..=MOST_PRIMES.into()))]
    primes: Option<u64>,
    /// Write each finished batch's prime, number and share to this file
    #[arg(long, value_name = "FILE")]
    per_batch: Option<PathBuf>,
    #[command(flatten)]
    run: LongRun,
}

pub fn run(args: &Args, machine: Machine, ui: Ui) -> Result<Exit> {
    let main_loop = MainLoop::new(ui, args.run.time_limit)?;
    let usual = || format!("semimagic-order{}-total{}.state", args.order, args.run.shard_slug()).into();
    let path = args.run.state.clone().unwrap_or_else(usual);
    let per_batch = report::destination("per-batch", args.per_batch.as_deref(), Some(&path))?;
    let passes = args.primes.map_or_else(|| least_primes(args.order), |primes| primes as u32);
    let fresh = State::Total(TotalState::new(args.order, passes, args.run.shard.unwrap_or(Shard::WHOLE)));
    running::run(&main_loop, &args.run, fresh, path, per_batch.as_ref(), machine, ui)
}
