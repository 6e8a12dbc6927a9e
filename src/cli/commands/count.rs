//! `semimagic count`

use crate::cli::exit::{Exit, usage};
use crate::cli::options::RunOptions;
use crate::cli::options::values::{self, EngineChoice};
use crate::cli::report;
use crate::cli::running::LongRun;
use crate::cli::terminal::Ui;
use crate::machine::Machine;
use crate::run::disk::{Store, peek};
use crate::run::selected::{Ranges, Selection, Shard, Shards};
use crate::run::state::{CountState, Engine, State};
use crate::sets::{Classes, Order};
use anyhow::Result;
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
    run: RunOptions,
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

    /// Where the state goes. The other engine on the same selection gets a name of its own.
    fn state_path(&self, selection: &Selection) -> PathBuf {
        if let Some(path) = &self.run.state {
            return path.clone();
        }
        let stem = format!("semimagic-{}{}", selection.slug(), self.run.shard_slug());
        let usual = PathBuf::from(format!("{stem}.state"));
        let Some(engine) = self.engine.named() else { return usual };
        let own = PathBuf::from(format!("{stem}-{}.state", engine.name()));
        let usual_is_taken = || saved_engine(&usual).is_some_and(|saved| saved != engine);
        if Store::exists(&own) || usual_is_taken() { own } else { usual }
    }
}

pub fn run(args: &Args, machine: Machine, ui: Ui) -> Result<Exit> {
    let run = LongRun::new(&args.run, machine, ui)?;
    let selection = args.selection().map_err(usage)?;
    if args.per_class.is_some() && args.run.shard.is_some() {
        return Err(usage(
            "--per-class needs a whole run, so it cannot go with --shard; give it to `semimagic merge`",
        ));
    }
    let shard = args.run.shard.as_ref().map_or(Some(Shard::WHOLE), Shards::single);
    let shard =
        shard.ok_or_else(|| usage("`count` takes one shard at a time, as K/S; a list is for `total`"))?;
    let path = args.state_path(&selection);
    let per_class = report::destination("per-class", args.per_class.as_deref(), Some(&path))?;
    let engine = args.engine.named().or_else(|| saved_engine(&path));
    let engine = engine.unwrap_or_else(|| Engine::cheaper_for(&selection));
    run.finish(run.start_count(CountState::new(selection, engine, shard), path)?, per_class.as_ref())
}

fn saved_engine(path: &Path) -> Option<Engine> {
    match peek(path)? {
        State::Count(count) => Some(count.engine),
        State::Total(_) => None,
    }
}
