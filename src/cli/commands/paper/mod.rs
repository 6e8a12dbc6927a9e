//! `semimagic paper`

mod counts;
mod figure;
mod method;
mod page;
mod stored;
mod work;

use crate::cli::exit::{Exit, usage};
use crate::cli::terminal::Ui;
use crate::machine::Machine;
use anyhow::{Result, ensure};
use counts::Counted;
use figure::Verdict;
use page::Page;
use std::path::PathBuf;
use stored::Stored;
use work::Work;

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
    let stored = Stored::read(&args.files, machine.simd, ui)?;
    if args.files.is_empty() {
        ui.note(
            "No states were named, so the jobs and the total stay unchecked. In a clone, add docs/results.",
        );
    }
    let mut work = Work::new(machine, ui)?;
    report(args, stored, &mut work, ui).or_else(|error| work.stop.ok_or(error))
}

fn report(args: &Args, stored: Stored, work: &mut Work, ui: Ui) -> Result<Exit> {
    let counted = Counted::new(stored, work)?;
    let figures = [
        method::examples_of_order_5(),
        counted.table_1(),
        method::exact_method(work)?,
        method::theory(),
        method::probabilistic_method(work)?,
        counted.results(),
        counted.jobs(),
        counted.classes(),
        counted.beyond_the_paper(),
    ]
    .concat();
    let page =
        Page { figures: &figures, sources: &counted.stored.sources, hardware: work.machine.hardware() };
    if ui.json {
        page.print_json(ui)?;
    } else if args.markdown {
        ui.print(page.markdown())?;
    } else {
        page.print_text(ui)?;
    }
    let differing = figures.iter().filter(|figure| figure.evidence.verdict == Verdict::Differs);
    let names = Vec::from_iter(differing.map(|figure| figure.name.as_str()));
    ensure!(names.is_empty(), "mismatch: ours differs for {}", names.join("; "));
    Ok(Exit::Done)
}
