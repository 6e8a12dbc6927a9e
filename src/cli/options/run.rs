//! The options of a run that can be stopped, resumed and shared out.

use super::values;
use crate::cli::exit::usage;
use crate::gpu::Wish;
use crate::run::selected::{Ranges, Shards};
use anyhow::Result;
use std::path::PathBuf;
use std::time::Duration;

const CHECKPOINT_EVERY: &str = "5m";

#[derive(clap::Args)]
pub struct RunOptions {
    /// Print the plan, with a time projected from a short trial, and stop
    #[arg(long)]
    pub dry_run: bool,
    /// Save to and resume from this file [default: a name made from what is counted and the shard]
    #[arg(long, value_name = "FILE")]
    pub state: Option<PathBuf>,
    /// How often to save
    #[arg(long, default_value = CHECKPOINT_EVERY, value_name = "TIME", value_parser = values::duration)]
    pub checkpoint_every: Duration,
    /// Save and exit with code 75 after this long, such as 8h
    #[arg(long, value_name = "TIME", value_parser = values::duration)]
    pub time_limit: Option<Duration>,
    /// Do only the steps that are K mod S, K from 0; `total` also takes a list, as in 0-2/4
    #[arg(long, value_name = "K/S")]
    pub shard: Option<Shards>,
    /// Use every GPU beside the processor's threads, or the devices with these numbers from `semimagic devices`
    #[arg(long, value_name = "LIST", allow_negative_numbers = true)]
    pub gpu: Option<Option<String>>,
}

/// The devices in a LIST, or every GPU. A mistyped list is one whether there is a driver or not.
pub fn wish_for(list: Option<&str>, needs_doubles: bool) -> Result<Wish> {
    let numbers = list.map(|list| Ranges::parse(list, "device", u32::MAX)).transpose().map_err(|_| {
        usage("the devices must be a list of numbers, such as 0 or 0,2-3; `semimagic devices` shows them")
    })?;
    Ok(Wish { numbers: numbers.map(|numbers| numbers.ends().collect()), needs_doubles })
}

impl Default for RunOptions {
    /// The options of a run for which none are given.
    fn default() -> RunOptions {
        let checkpoint_every = values::duration(CHECKPOINT_EVERY).expect("it is a time");
        RunOptions { dry_run: false, state: None, checkpoint_every, time_limit: None, shard: None, gpu: None }
    }
}

impl RunOptions {
    /// The devices that are asked for, if any are.
    pub fn wish(&self, needs_doubles: bool) -> Result<Option<Wish>> {
        self.gpu.as_ref().map(|list| wish_for(list.as_deref(), needs_doubles)).transpose()
    }

    /// The option again, for a hint. It has a space before it, or is empty.
    pub fn gpu_option(&self) -> String {
        match self.wish(false) {
            Ok(Some(Wish { numbers: Some(numbers), .. })) => format!(" --gpu {}", Ranges::new(numbers)),
            Ok(Some(_)) => " --gpu".to_string(),
            Ok(None) | Err(_) => String::new(),
        }
    }

    /// The shard's part of a state's default name.
    pub fn shard_slug(&self) -> String {
        self.shard.as_ref().map(|shards| format!("-{}", shards.slug())).unwrap_or_default()
    }
}
