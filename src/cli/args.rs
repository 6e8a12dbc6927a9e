//! The subcommands, and the options that several of them share.

use super::{class, count, estimate, listing, merge, square, status, usage, verify};
use crate::run::{Engine, MOST_JOBS, Machine};
use crate::sets::Order;
use crate::simd::Simd;
use anyhow::Result;
use clap::{Args, Parser, Subcommand, ValueEnum};
use std::ops::RangeInclusive;
use std::time::Duration;

const MOST_THREADS: u64 = 1024;

/// Counts semi-magic squares of orders 3 to 6 exactly
#[derive(Parser)]
#[command(name = "semimagic", version, max_term_width = 110, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub common: Common,
}

const EXAMPLES: &str = "\
Examples:
  semimagic class --id 9478            one class of order 6, in seconds
  semimagic count --order 5            all squares of order 5
  semimagic count --jobs 100 --job 7   one job of the paper's hundred; saves and resumes by itself";

#[derive(Subcommand)]
pub enum Command {
    /// Count all classes, some jobs or some ids; a long count saves its state and resumes
    Count(count::Args),
    /// Count single classes, by id or by set
    Class(class::Args),
    /// Count or list the series: the sets of n numbers with the magic sum
    Series(listing::Args),
    /// Generate and check the classes, or list them in id order
    Classes(listing::Args),
    /// Show what state files are and how far they have got
    Status(status::Args),
    /// Add the shards of a run, or finished runs over disjoint selections
    Merge(merge::Args),
    /// Test this machine, or recompute a sample of state files or of a per-class file
    Verify(verify::Args),
    /// Estimate the number of squares of order 6 by Knuth's method
    Estimate(estimate::Args),
    /// Check squares of orders 3 to 32 and show their forms, class and swaps
    Square(square::Args),
}

#[derive(Args)]
#[command(next_help_heading = "Common options")]
pub struct Common {
    /// Threads, from 1 to 1024 [default: the cores that the process may use]
    #[arg(long, global = true, value_name = "T", allow_negative_numbers = true)]
    #[arg(value_parser = within(1..=MOST_THREADS))]
    threads: Option<u64>,
    /// Instruction set; one that the processor lacks is refused
    #[arg(long, global = true, default_value = "auto", value_parser = ["auto", "avx512", "avx2", "scalar"])]
    simd: String,
    /// Print results as JSON, one object a line
    #[arg(long, global = true)]
    pub json: bool,
    /// Print no progress and no notes; warnings and errors remain
    #[arg(long, short, global = true)]
    pub quiet: bool,
}

impl Common {
    pub fn machine(&self) -> Result<Machine> {
        let available = Simd::available();
        let Some(&simd) = available.iter().find(|simd| self.simd == "auto" || self.simd == simd.name())
        else {
            let names: Vec<&str> = available.iter().map(|simd| simd.name()).collect();
            return Err(usage(format!(
                "this processor lacks {}; it can run {}",
                self.simd,
                names.join(", ")
            )));
        };
        Ok(Machine { threads: self.threads.map_or_else(Machine::cores, |threads| threads as usize), simd })
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum EngineChoice {
    Auto,
    Hash,
    Fourier,
}

impl EngineChoice {
    pub fn named(self) -> Option<Engine> {
        match self {
            EngineChoice::Auto => None,
            EngineChoice::Hash => Some(Engine::Hash),
            EngineChoice::Fourier => Some(Engine::Fourier),
        }
    }
}

/// A parser for whole numbers whose message gives the range, whatever is wrong.
pub fn within(range: RangeInclusive<u64>) -> impl Fn(&str) -> Result<u64, String> + Clone {
    move |text| {
        let number = text.trim().parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| format!("it must be a whole number from {} to {}", range.start(), range.end()))
    }
}

pub fn order(text: &str) -> Result<Order, &'static str> {
    text.trim().parse().ok().and_then(Order::new).ok_or("the order must be from 3 to 6")
}

pub fn jobs(text: &str) -> Result<u32, String> {
    within(1..=MOST_JOBS.into())(text).map(|jobs| jobs as u32)
}

pub fn duration(text: &str) -> Result<Duration, String> {
    humantime::parse_duration(text)
        .map_err(|error| format!("{error}; write a time such as 90s, 5m, 8h or 1d12h"))
}
