//! `semimagic total`

use super::devices::chosen;
use crate::cli::exit::{Exit, usage};
use crate::cli::options::{RunOptions, values};
use crate::cli::report;
use crate::cli::running::{LongRun, TotalRequest};
use crate::cli::terminal::Ui;
use crate::machine::Machine;
use crate::run::driver::DeviceChoice;
use crate::run::state::Subject;
use crate::sets::Kind;
use anyhow::Result;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// Order of the squares: from 3 to 6, for associative ones to 8, and for magic and panmagic ones to 5
    #[arg(long, default_value = "6", value_name = "N", allow_negative_numbers = true)]
    order: String,
    /// The kind of square
    #[arg(long, default_value = "semi-magic", value_parser = values::kind(&Kind::ALL))]
    kind: Kind,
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

impl Args {
    fn subject(&self) -> Result<Subject> {
        let kind = self.kind;
        let order = self.order.trim().parse().ok();
        let subject = order.and_then(|n| Subject::new(kind, n)).ok_or_else(|| usage(refusal(kind, order)))?;
        if self.primes.is_some() && !subject.has_primes() {
            return Err(usage(format!("{kind} squares are counted without primes; leave --primes out")));
        }
        if self.gpu.is_some() && kind != Kind::SemiMagic {
            return Err(usage(format!(
                "--gpu is only for semi-magic squares; {kind} ones are counted on the processor"
            )));
        }
        Ok(subject)
    }
}

/// Why an order cannot be counted, and what can be done instead.
fn refusal(kind: Kind, order: Option<u32>) -> String {
    let orders = Subject::orders(kind);
    let range = format!("for {kind} squares, the order must be from {} to {}", orders.start(), orders.end());
    let Some(n) = order.filter(|n| n > orders.end()) else { return range };
    let one_by_one =
        "they are found among the canonical squares one by one, and order 6 already has 10^18 of those";
    match (kind, n) {
        (Kind::Magic, 6 | 7) => {
            format!("{range}: {one_by_one}. `semimagic estimate --kind magic --order {n}` estimates them")
        }
        (Kind::Magic | Kind::Panmagic, _) => format!("{range}: {one_by_one}"),
        (Kind::SemiMagic, 7..=10) => format!("{range}; `semimagic estimate --order {n}` estimates them"),
        (Kind::SemiMagic | Kind::Associative, _) => {
            format!("{range}: the sum for a larger one has far too many terms")
        }
    }
}

pub fn run(args: &Args, machine: Machine, has_no_threads: bool, ui: Ui) -> Result<Exit> {
    let subject = args.subject()?;
    let mut run = LongRun::new(&args.run, machine, ui)?;
    if let Some(list) = &args.gpu {
        run.devices =
            DeviceChoice { devices: chosen(list.as_deref(), ui)?, processor_only_checks: has_no_threads };
    }
    let request =
        TotalRequest { subject, passes: args.primes, pool: args.pool.as_deref(), recheck: args.recheck };
    let per_batch =
        report::destination("per-batch", args.per_batch.as_deref(), Some(&run.total_path(&request, 1)))?;
    run.finish(run.start_total(&request)?, per_batch.as_ref())
}
