//! The options of a run that can be stopped, resumed and shared out.

use super::values;
use crate::run::selected::Shards;
use std::path::PathBuf;
use std::time::Duration;

#[derive(clap::Args)]
pub struct RunOptions {
    /// Print the plan, with a time projected from a short trial, and stop
    #[arg(long)]
    pub dry_run: bool,
    /// Save to and resume from this file [default: a name made from what is counted and the shard]
    #[arg(long, value_name = "FILE")]
    pub state: Option<PathBuf>,
    /// How often to save
    #[arg(long, default_value = "5m", value_name = "TIME", value_parser = values::duration)]
    pub checkpoint_every: Duration,
    /// Save and exit with code 75 after this long, such as 8h
    #[arg(long, value_name = "TIME", value_parser = values::duration)]
    pub time_limit: Option<Duration>,
    /// Do only the steps that are K mod S, K from 0; `total` also takes a list, as in 0-2/4
    #[arg(long, value_name = "K/S")]
    pub shard: Option<Shards>,
}

impl RunOptions {
    /// The shard's part of a state's default name.
    pub fn shard_slug(&self) -> String {
        self.shard.as_ref().map(|shards| format!("-{}", shards.slug())).unwrap_or_default()
    }
}
