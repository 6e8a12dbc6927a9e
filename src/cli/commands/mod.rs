//! The subcommands, a file for each.

mod class;
mod completions;
mod count;
mod devices;
mod estimate;
mod list;
mod listing;
mod man;
mod merge;
mod paper;
mod sample;
mod search;
mod square;
mod status;
mod total;
mod verify;

use crate::cli::exit::Exit;
use crate::cli::options::Common;
use crate::cli::terminal::Ui;
use crate::machine::Machine;
use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};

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
  semimagic class 9478                   count one class, in seconds
  semimagic sample                       show a random square of order 6
  semimagic paper                        check the paper, in minutes
  semimagic total --order 5              count all squares of order 5
  semimagic list --order 4 --kind magic  print the 880 magic squares
  semimagic count --jobs 100 --job 7     run one of the paper's 100 jobs
  semimagic total                        prove the total of order 6

A long run saves its state. Run the same command again to resume it.";

#[derive(Subcommand)]
pub enum Command {
    /// Count the squares of each class: of some jobs, some ids, or all
    Count(count::Args),
    /// Count all squares of a kind, without the classes; much faster than `count`
    Total(total::Args),
    /// List or time the graphics cards and other OpenCL devices for --gpu
    Devices(devices::Args),
    /// Check the paper figure by figure, and report what was reproduced and how
    Paper(paper::Args),
    /// Count single classes, by id or by set
    Class(class::Args),
    /// Print every square of a kind, at orders 3 to 5
    List(list::Args),
    /// Draw exactly uniform random squares, of an order or of one class
    Sample(sample::Args),
    /// Count or list the series: the sets of n numbers with the magic sum
    Series(listing::Args),
    /// Generate and check the classes, or list them in id order
    Classes(listing::Args),
    /// Show how far saved runs have got: those in this folder, or those named
    Status(status::Args),
    /// Join the states of several shards or runs into one result
    Merge(merge::Args),
    /// Test this machine, or recompute a sample of state files or of a per-class file
    Verify(verify::Args),
    /// Estimate the number of squares of orders 3 to 10 by Knuth's method
    Estimate(estimate::Args),
    /// Find swap-free squares of order 6
    Search(search::Args),
    /// Check squares of orders 3 to 32 and show their forms, class and swaps
    Square(square::Args),
    /// Print a script that completes commands and options in a shell
    Completions(completions::Args),
    /// Print the manual page
    #[command(after_help = man::EXAMPLES)]
    Man,
}

impl Command {
    pub fn allows_no_threads(&self) -> bool {
        match self {
            Command::Count(args) => args.run.gpu.is_some(),
            Command::Total(args) => args.run.gpu.is_some(),
            _ => false,
        }
    }

    pub fn run(&self, machine: Machine, has_no_threads: bool, ui: Ui) -> Result<Exit> {
        match self {
            Command::Count(args) => count::run(args, machine, has_no_threads, ui),
            Command::Total(args) => total::run(args, machine, has_no_threads, ui),
            Command::Devices(args) => devices::run(args, machine, ui),
            Command::Paper(args) => paper::run(args, machine, ui),
            Command::Class(args) => class::run(args, machine, ui),
            Command::List(args) => list::run(args, machine.simd, ui),
            Command::Sample(args) => sample::run(args, machine.simd, ui),
            Command::Series(args) => listing::series(args, ui),
            Command::Classes(args) => listing::classes(args, ui),
            Command::Status(args) => status::run(args, machine, ui),
            Command::Merge(args) => merge::run(args, machine, ui),
            Command::Verify(args) => verify::run(args, machine, ui),
            Command::Estimate(args) => estimate::run(args, machine, ui),
            Command::Search(args) => search::run(args, machine, ui),
            Command::Square(args) => square::run(args, ui),
            Command::Completions(args) => completions::run(args, Cli::command(), ui),
            Command::Man => man::run(Cli::command(), ui),
        }
    }
}
