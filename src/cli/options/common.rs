//! The options of every command.

use super::values::within;
use crate::cli::exit::usage;
use crate::cli::terminal::warn;
use crate::machine::{Machine, cores};
use crate::simd::Simd;
use anyhow::Result;
use clap::builder::PossibleValuesParser;

const MOST_THREADS: u64 = 1024;
/// Threads that wait for a core hold the others up, so no more than this are started.
const MOST_THREADS_A_CORE: usize = 4;
/// So many cost little on any machine.
const HARMLESS_THREADS: usize = 16;

#[derive(clap::Args)]
#[command(next_help_heading = "Common options")]
pub struct Common {
    /// Threads, from 1 to 1024, or 0 with --gpu [default: the cores that the process may use]
    #[arg(long, short, global = true, value_name = "T", allow_negative_numbers = true)]
    #[arg(value_parser = threads)]
    threads: Option<u64>,
    /// Instruction set; one that the processor lacks is refused
    #[arg(long, global = true, default_value = "auto", value_name = "SET")]
    #[arg(value_parser = PossibleValuesParser::new(["auto"].into_iter().chain(Simd::NAMES)))]
    simd: String,
    /// Print results as JSON, one object a line
    #[arg(long, global = true)]
    pub json: bool,
    /// Print no progress and no notes; warnings and errors remain
    #[arg(long, short, global = true)]
    pub quiet: bool,
}

fn threads(text: &str) -> Result<u64, String> {
    within(0..=0)(text).or_else(|_| within(1..=MOST_THREADS)(text))
}

impl Common {
    /// `--threads 0`: the processor does no steps of its own. It checks the devices' on all cores.
    pub fn has_no_threads(&self) -> bool {
        self.threads == Some(0)
    }

    pub fn machine(&self) -> Result<Machine> {
        let asked =
            self.threads.filter(|&threads| threads > 0).map_or_else(cores, |threads| threads as usize);
        let threads = asked.min(HARMLESS_THREADS.max(MOST_THREADS_A_CORE * cores()));
        if threads < asked {
            warn(format!("using {threads} of {asked} threads, since more would only wait for a core"));
        }
        Ok(Machine { threads, simd: self.simd()? })
    }

    fn simd(&self) -> Result<Simd> {
        let available = Simd::available();
        let chosen = available.iter().find(|simd| self.simd == "auto" || self.simd == simd.name());
        chosen.copied().ok_or_else(|| {
            let names: Vec<&str> = available.iter().map(|simd| simd.name()).collect();
            usage(format!("this processor lacks {}; it can run {}", self.simd, names.join(", ")))
        })
    }
}
