//! `semimagic count`

mod other_ways;

use crate::cli::exit::{Exit, usage};
use crate::cli::options::RunOptions;
use crate::cli::options::values::{self, EngineChoice};
use crate::cli::report;
use crate::cli::running::{LongRun, Trial};
use crate::cli::terminal::{Ui, human};
use crate::machine::Machine;
use crate::run::disk::{Store, peek};
use crate::run::ledger::CountLedger;
use crate::run::selected::{Ranges, Selection, Shard, Shards};
use crate::run::state::{CountState, Engine};
use crate::sets::{Classes, Order};
use crate::text::Shown;
use anyhow::Result;
use other_ways::other_way;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    /// Order of the squares, from 3 to 6
    #[arg(long, default_value = "6", value_name = "N", value_parser = values::order)]
    order: Order,
    /// Split the classes into J jobs by id mod J (the paper has 100); without --job, print every job's total
    #[arg(long, value_name = "J", value_parser = values::jobs, allow_negative_numbers = true)]
    jobs: Option<u32>,
    /// The jobs to count, from 0, such as 7 or 7,9 or 0-9
    #[arg(long, value_name = "LIST", allow_negative_numbers = true)]
    job: Option<String>,
    /// The class ids to count, from 0, such as 0-199,9478
    #[arg(long, value_name = "LIST", allow_negative_numbers = true)]
    ids: Option<String>,
    /// Auto takes the cheaper one for the selection, or that of an existing state
    #[arg(long, default_value = "auto")]
    engine: EngineChoice,
    /// Write each class's id, set and count to this file
    #[arg(long, value_name = "FILE")]
    per_class: Option<PathBuf>,
    #[command(flatten)]
    pub run: RunOptions,
}

impl Args {
    fn selection(&self) -> Result<Selection> {
        let classes = Classes::of(self.order).count();
        let ids = self.ids.as_ref().map(|list| Ranges::parse(list, "id", classes)).transpose()?;
        let job = match (&self.job, self.jobs) {
            (Some(list), Some(jobs)) => Some(Ranges::parse(list, "job", jobs)?),
            (Some(_), None) => {
                anyhow::bail!("--job needs --jobs, the number of jobs; the paper has --jobs 100")
            }
            (None, _) => None,
        };
        Selection::new(self.order, ids.as_ref(), self.jobs, job.as_ref())
    }

    /// The engine that the options ask for, if they do. Only the Fourier engine runs on devices.
    fn named_engine(&self) -> Result<Option<Engine>> {
        match (self.engine.named(), &self.run.gpu) {
            (Some(Engine::Hash), Some(_)) => {
                Err(usage("--gpu needs the Fourier engine; leave --engine hash out"))
            }
            (None, Some(_)) => Ok(Some(Engine::Fourier)),
            (named, _) => Ok(named),
        }
    }
}

/// Returns where the state of a count goes, and its engine. The other engine on the same selection gets a name of
/// its own.
pub fn place_and_engine(
    selection: &Selection,
    named: Option<Engine>,
    options: &RunOptions,
) -> (PathBuf, Engine) {
    let stem = format!("semimagic-{}{}", selection.slug(), options.shard_slug());
    let usual = options.state.clone().unwrap_or_else(|| format!("{stem}.state").into());
    let Some(engine) = named else {
        let engine = saved_engine(&usual).unwrap_or_else(|| Engine::cheaper_for(selection));
        return (usual, engine);
    };
    let own = PathBuf::from(format!("{stem}-{}.state", engine.name()));
    let usual_is_taken = || saved_engine(&usual).is_some_and(|saved| saved != engine);
    (if options.state.is_none() && (Store::exists(&own) || usual_is_taken()) { own } else { usual }, engine)
}

fn saved_engine(path: &Path) -> Option<Engine> {
    peek::<CountState>(path).map(|count| count.engine)
}

pub fn run(args: &Args, machine: Machine, has_no_threads: bool, ui: Ui) -> Result<Exit> {
    let options = &args.run;
    let run = LongRun::new(options, machine, ui)?;
    let selection = args.selection().map_err(usage)?;
    if args.per_class.is_some() && options.shard.is_some() {
        return Err(usage(
            "--per-class needs a whole run, so it cannot go with --shard; give it to `semimagic merge`",
        ));
    }
    let shard = options.shard.as_ref().map_or(Some(Shard::WHOLE), Shards::single);
    let shard =
        shard.ok_or_else(|| usage("`count` takes one shard at a time, as K/S; a list is for `total`"))?;
    let (path, engine) = place_and_engine(&selection, args.named_engine()?, options);
    if options.gpu.is_some() {
        ensure_not_by_hash(&selection, args)?;
    }
    let per_class = report::destination("per-class", args.per_class.as_deref(), Some(&path))?;
    let crew = run.crew(true, has_no_threads)?;

    let fresh = CountState::new(selection.clone(), engine, shard);
    let opened =
        run.open(path, engine.is_long(&selection), |keeping, events| keeping.open_count(fresh, events))?;
    let other_way = |term_seconds: Option<f64>| other_way(&selection, term_seconds, &options.gpu_option());
    if options.dry_run {
        let whole = CountLedger::new(CountState::new(selection.clone(), engine, Shard::WHOLE));
        let trial =
            Trial { whole, size: ("classes", human::grouped(selection.len())), other_way: &other_way };
        return run.dry_run(&opened.ledger, trial, crew);
    }
    if opened.is_saved && !opened.resumes {
        other_way(None).inspect(|hint| ui.note(hint));
    }
    run.report(run.work(opened, crew)?, per_class.as_ref())
}

/// Refuses `--gpu` for a run that the hash engine has begun, unless the user asks for a new one by name.
fn ensure_not_by_hash(selection: &Selection, args: &Args) -> Result<()> {
    let (path, _) = place_and_engine(selection, args.engine.named(), &args.run);
    match saved_engine(&path) {
        Some(Engine::Hash) => Err(usage(format!(
            "{} is a state of the hash engine, which cannot use a GPU; leave --gpu out, or begin anew with another \
             --state",
            path.shown()
        ))),
        Some(Engine::Fourier) | None => Ok(()),
    }
}
