//! `semimagic paper`

mod counts;
mod figure;
mod method;
mod page;
mod stored;

use crate::cli::exit::{Exit, usage};
use crate::cli::running::Errands;
use crate::cli::terminal::Ui;
use crate::machine::Machine;
use anyhow::{Result, ensure};
use counts::Counted;
use figure::Verdict;
use page::Page;
use std::path::PathBuf;
use stored::Stored;

#[derive(clap::Args)]
pub struct Args {
    /// State files, or folders that hold some, for what takes long: jobs, the total and other kinds of square
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print a page in Markdown, with the version, the hardware and the digests
    #[arg(long)]
    markdown: bool,
}

pub fn run(args: &Args, machine: Machine, ui: Ui) -> Result<Exit> {
    if args.markdown && ui.json {
        return Err(usage("give either --markdown or --json"));
    }
    let errands = Errands::new(machine, ui)?;
    let stored = Stored::read(&args.files, &errands)?;
    if args.files.is_empty() {
        ui.note(
            "No states were named, so the jobs and the total stay unchecked. Ours are in docs/results, which comes \
             with a clone of the source and is not installed.",
        );
    }
    let mut counted = Counted::new(stored, &errands);
    let mut page = Page::begin(args.markdown, &machine.hardware(), ui)?;
    // What the states say comes first, and what takes longest last.
    page.add(counted.jobs())?;
    page.add(counted.beyond_the_paper())?;
    counted.stored.add_slow_total(&errands)?;
    page.add(counted.results())?;
    page.add(method::examples_of_order_5())?;
    page.add(method::theory())?;
    page.add(method::probabilistic_method(&errands)?)?;
    page.add(method::exact_method(&errands)?)?;
    page.add(counted.classes()?)?;
    counted.table_1(|figure| page.add(vec![figure]))?;
    counted.other_estimates(|figure| page.add(vec![figure]))?;
    let figures = page.end(&counted.stored.sources)?;

    let differing = figures.iter().filter(|figure| figure.evidence.verdict == Verdict::Differs);
    let names = Vec::from_iter(differing.map(|figure| figure.name.as_str()));
    ensure!(names.is_empty(), "mismatch: ours differs for {}", names.join("; "));
    Ok(Exit::Done)
}
