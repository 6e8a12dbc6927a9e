//! `semimagic total`

use super::devices::chosen;
use crate::cli::exit::Exit;
use crate::cli::options::{RunOptions, values};
use crate::cli::report;
use crate::cli::running::{LongRun, TotalRequest};
use crate::cli::terminal::Ui;
use crate::machine::Machine;
use crate::run::driver::DeviceChoice;
use crate::sets::Order;
use anyhow::Result;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// Order of the squares, from 3 to 6
    #[arg(long, default_value = "6", value_name = "N", value_parser = values::order)]
    order: Order,
    /// Do the first K passes, from 1 to 8; one tests the published total [default: the fewest that give the count]
    #[arg(long, value_name = "K", value_parser = values::primes, allow_negative_numbers = true)]
    primes: Option<u32>,
    /// Write each finished batch's prime, number and share to this file
    #[arg(long, value_name = "FILE")]
    per_batch: Option<PathBuf>,
    /// Share the work through this folder: save there, and skip the steps that any state in it holds
    #[arg(long, value_name = "DIR")]
    pool: Option<PathBuf>,
    /// Compute again the steps that are done and not confirmed, and mend the wrong ones
    #[arg(long)]
    recheck: bool,
    /// Use every GPU beside the processor's threads, or the devices with these numbers from `semimagic devices`
    #[arg(long, value_name = "LIST", allow_negative_numbers = true)]
    pub gpu: Option<Option<String>>,
    #[command(flatten)]
    run: RunOptions,
}

pub fn run(args: &Args, machine: Machine, has_no_threads: bool, ui: Ui) -> Result<Exit> {
    let mut run = LongRun::new(&args.run, machine, ui)?;
    if let Some(list) = &args.gpu {
        run.devices =
            DeviceChoice { devices: chosen(list.as_deref(), ui)?, processor_only_checks: has_no_threads };
    }
    let request = TotalRequest {
        order: args.order,
        passes: args.primes,
        pool: args.pool.as_deref(),
        recheck: args.recheck,
    };
    let per_batch =
        report::destination("per-batch", args.per_batch.as_deref(), Some(&run.total_path(&request, 1)))?;
    run.finish(run.start_total(&request)?, per_batch.as_ref())
}
