//! `semimagic total`

use crate::cli::exit::{Exit, usage};
use crate::cli::options::{RunOptions, values};
use crate::cli::report::{self, Hints, Place, doubted_steps, standing};
use crate::cli::running::{LongRun, Trial};
use crate::cli::terminal::{Ui, human, with_progress};
use crate::files::Target;
use crate::machine::{Machine, host_tag};
use crate::run::ledger::{Ledger, TotalLedger};
use crate::run::live::TotalRequest;
use crate::run::results::passes::Pass;
use crate::run::selected::{IndexSet, Ranges, Shards};
use crate::run::state::{Subject, TotalState};
use crate::sets::Kind;
use crate::text::Shown;
use anyhow::Result;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    /// Order of the squares: from 3 to 6, for associative ones to 8, and for magic and panmagic ones to 5
    #[arg(long, default_value = "6", value_name = "N", allow_negative_numbers = true)]
    order: String,
    /// The kind of square
    #[arg(long, default_value = "semi-magic", value_parser = values::kind(&Kind::ALL))]
    kind: Kind,
    /// Do the first K passes, from 1 to 8; one tests the published total [default: the fewest that prove the count]
    #[arg(long, value_name = "K", value_parser = values::primes, allow_negative_numbers = true)]
    primes: Option<u32>,
    /// Write each finished batch's prime, number and share to this file
    #[arg(long, value_name = "FILE")]
    per_batch: Option<PathBuf>,
    /// Share the work through this folder: save there, and skip the steps that any state in it holds
    #[arg(long, value_name = "DIR")]
    pool: Option<PathBuf>,
    /// Compute again the steps that are done and not confirmed, and any in the list, and mend the wrong ones
    #[arg(long, value_name = "LIST")]
    recheck: Option<Option<String>>,
    #[command(flatten)]
    pub run: RunOptions,
}

impl Args {
    fn subject(&self) -> Result<Subject> {
        let kind = self.kind;
        let order = self.order.trim().parse().ok();
        let subject = order.and_then(|n| Subject::new(kind, n)).ok_or_else(|| usage(refusal(kind, order)))?;
        if self.primes.is_some() && !subject.has_primes() {
            return Err(usage(format!("{kind} squares are counted without primes; leave --primes out")));
        }
        if self.run.gpu.is_some() && kind != Kind::SemiMagic {
            return Err(usage(format!(
                "--gpu is only for semi-magic squares; {kind} ones are counted on the processor"
            )));
        }
        Ok(subject)
    }

    fn request(&self) -> Result<TotalRequest<'_>> {
        let subject = self.subject()?;
        let listed = |list: &Option<String>| -> Result<IndexSet> {
            let Some(list) = list else { return Ok(IndexSet::default()) };
            Ok(Ranges::parse(list, "step", subject.most_passes() * subject.batches())
                .map_err(usage)?
                .iter()
                .collect())
        };
        Ok(TotalRequest {
            subject,
            passes: self.primes,
            shards: self.run.shard.clone().unwrap_or_else(Shards::whole),
            pool: self.pool.as_deref(),
            recheck: self.recheck.as_ref().map(listed).transpose()?,
        })
    }

    fn state_path(&self, subject: Subject) -> PathBuf {
        let kind = if subject.kind() == Kind::SemiMagic { "total" } else { subject.kind().name() };
        let (stem, shard) = (format!("semimagic-order{}-{kind}", subject.n()), self.run.shard_slug());
        match (&self.run.state, &self.pool) {
            (Some(path), _) => path.clone(),
            (None, Some(pool)) => pool.join(format!("{stem}-{}{shard}.state", host_tag())),
            (None, None) => format!("{stem}{shard}.state").into(),
        }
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
    let request = args.request()?;
    let subject = request.subject;
    let mut run = LongRun::new(&args.run, machine, ui)?;
    run.pool = args.pool.clone().map(|folder| Place::Pool { folder, state: args.run.state.clone() });
    run.is_recheck = args.recheck.is_some();
    let crew = run.crew(false, has_no_threads)?;
    let path = args.state_path(subject);
    let per_batch = report::destination("per-batch", args.per_batch.as_deref(), Some(&path))?;

    let opened = run.open(path, subject.is_long(), |keeping, events| {
        with_progress(ui, |meter| keeping.open_total(&request, machine.simd, meter, events))
    })?;
    if let Some((state, pool)) = args.run.state.as_ref().zip(request.pool) {
        warn_if_outside(state, pool, ui);
    }
    let known = opened.ledger.known_state(0.0);
    if !run.is_recheck && opened.ledger.steps().left() > 0 {
        warn_of_wrong_passes(&known, &run.hints(opened.path()), ui);
    }
    if args.run.dry_run {
        let whole = TotalLedger::from_nothing(TotalState::new(subject, known.passes, Shards::whole()));
        let size = match subject.has_primes() {
            true => ("passes", known.passes.to_string()),
            false => ("classes", human::grouped(subject.batches())),
        };
        return run.dry_run(&opened.ledger, Trial { whole, size, other_way: &|_| None }, crew);
    }
    run.report(run.work(opened, crew)?, per_batch.as_ref())
}

fn warn_if_outside(state: &Path, pool: &Path, ui: Ui) {
    if Target::full_name(state).as_deref().and_then(Path::parent) != pool.canonicalize().ok().as_deref() {
        let (state, pool) = (state.shown(), pool.shown());
        ui.warn(format!("{state} lies outside the pool {pool}, so the other runs will not see its steps"));
    }
}

/// Warns before more hours are spent on a total that cannot come out.
fn warn_of_wrong_passes(state: &TotalState, hints: &Hints, ui: Ui) {
    for pass in Pass::all(state).into_iter().filter(Pass::contradicts_published) {
        ui.warn(format!(
            "pass {} is complete, but it leaves {}. If a share is wrong, further passes cannot give the count until \
             {} has mended it",
            pass.index + 1,
            standing(&pass),
            hints.recheck_command(state, doubted_steps(state, &[pass.index]))
        ));
    }
}
