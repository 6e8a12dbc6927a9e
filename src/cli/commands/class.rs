//! `semimagic class`

use super::count::place_and_engine;
use crate::cli::exit::{Exit, usage};
use crate::cli::options::RunOptions;
use crate::cli::options::values::{self, EngineChoice};
use crate::cli::report::{self, Decimal};
use crate::cli::running::{LongRun, run_unsaved};
use crate::cli::terminal::{Fields, Ui, human};
use crate::machine::Machine;
use crate::published;
use crate::run::driver::Crew;
use crate::run::ledger::CountLedger;
use crate::run::selected::{Ranges, Selection, Shard};
use crate::run::state::{CountState, Engine};
use crate::sets::{Classes, Half, Order, Set, numbers, partitions, set_of};
use crate::text::excerpt;
use anyhow::{Context, Result, ensure};
use serde::Serialize;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("class").required(true))]
pub struct Args {
    /// Class ids, from 0, such as 9478 or 0-9,9478
    #[arg(group = "class", value_name = "ID", allow_negative_numbers = true)]
    ids: Vec<String>,
    /// The same, as an option
    #[arg(long, group = "class", value_name = "LIST", allow_negative_numbers = true)]
    id: Option<String>,
    /// The numbers of a class's upper half, in any order, with commas or spaces, with or without braces
    #[arg(long, group = "class", value_name = "NUMBERS", num_args = 1..)]
    set: Vec<String>,
    /// Order of the squares, from 3 to 6
    #[arg(long, default_value = "6", value_name = "N", value_parser = values::order)]
    order: Order,
    /// Auto takes the cheaper one for these classes
    #[arg(long, default_value = "auto")]
    engine: EngineChoice,
}

impl Args {
    fn selection(&self) -> Result<Selection> {
        let classes = Classes::of(self.order);
        if !self.set.is_empty() {
            return Ok(Selection::of_ids(
                self.order,
                [classes.id(parse_set(&self.set.join(" "), self.order)?)?],
            ));
        }
        let list = self.id.clone().unwrap_or_else(|| self.ids.join(", "));
        Ok(Selection::of_ids(self.order, Ranges::parse(&list, "id", classes.count())?.iter()))
    }
}

fn parse_set(text: &str, order: Order) -> Result<Set> {
    let mut set = 0;
    for word in
        text.split(|c: char| c.is_whitespace() || ",;{}[]()$\\".contains(c)).filter(|word| !word.is_empty())
    {
        let number = word.parse().ok().filter(|number| (1..=order.cells()).contains(number));
        let number = number.with_context(|| {
            format!("'{}' in the set is not a number from 1 to {}", excerpt(word), order.cells())
        })?;
        ensure!(
            set & set_of([number]) == 0,
            "{number} is repeated in the set; each of 1 to {} may appear once",
            order.cells()
        );
        set |= set_of([number]);
    }
    Ok(set)
}

pub fn run(args: &Args, machine: Machine, ui: Ui) -> Result<Exit> {
    let options = RunOptions::default();
    let run = LongRun::new(&options, machine, ui)?;
    let selection = args.selection().map_err(usage)?;
    let engine = args.engine.named().unwrap_or_else(|| Engine::cheaper_for(&selection));
    let (exit, state) = if engine.is_long(&selection) {
        // So much work is saved, under the name that `count` would give it.
        let (path, engine) = place_and_engine(&selection, args.engine.named(), &options);
        let fresh = CountState::new(selection, engine, Shard::WHOLE);
        let opened = run.open(path, true, |keeping, events| keeping.open_count(fresh, events))?;
        run.work(opened, Crew::of_the_processor(machine)).map(|ended| (ended.exit, ended.state))?
    } else {
        run_unsaved(
            &run.main_loop,
            CountLedger::new(CountState::new(selection, engine, Shard::WHOLE)),
            machine,
            ui,
        )?
    };
    let counts: Vec<(u32, u64)> = match exit {
        Exit::Done => report::exact_counts(&state, machine.simd, ui)?.iter().collect(),
        _ => state.known_counts().collect(),
    };
    let mut mismatch = false;
    for &(id, count) in &counts {
        if let Some(signal) = run.main_loop.signals.received().filter(|_| exit == Exit::Done) {
            return Ok(Exit::Signal(signal));
        }
        let published = published::class(args.order, id);
        if !ui.reader_has_gone() {
            ClassReport::new(&state, id, count, state.seconds / counts.len() as f64).print(ui)?;
        }
        if let Some(theirs) = published.filter(|&theirs| theirs != count) {
            ui.error(format!("mismatch: class {id} is {count}, published as {theirs}"));
            mismatch = true;
        }
    }
    Ok(if mismatch { Exit::Failed } else { exit })
}

#[derive(Serialize)]
struct ClassReport {
    order: u32,
    id: u32,
    set: Vec<u32>,
    upper_partitions: u64,
    lower_partitions: u64,
    count: Decimal,
    published: Option<Decimal>,
    engine: &'static str,
    seconds: f64,
}

impl ClassReport {
    fn new(state: &CountState, id: u32, count: u64, seconds: f64) -> ClassReport {
        let order = state.selection.order;
        let set = Classes::of(order).set(id);
        let [upper_partitions, lower_partitions] =
            Half::BOTH.map(|half| partitions(order, half, order.numbers_of(half, set)).len() as u64);
        ClassReport {
            order: order.n(),
            id,
            set: numbers(set).collect(),
            upper_partitions,
            lower_partitions,
            count: Decimal(count.into()),
            published: published::class(order, id).map(|count| Decimal(count.into())),
            engine: state.engine_name(),
            seconds,
        }
    }

    fn print(&self, ui: Ui) -> Result<()> {
        if ui.json {
            return ui.print_json(self);
        }
        let ClassReport { order, id, count: Decimal(count), .. } = *self;
        let [upper, lower] = [self.upper_partitions, self.lower_partitions].map(human::grouped);
        let mut text = Fields::from([
            ("set", human::set(set_of(self.set.iter().copied()))),
            ("partitions", format!("{upper} upper, {lower} lower")),
            ("canonical squares", human::compared(count, self.published.map(|it| it.0))),
            ("time", format!("{}, {} engine", human::duration(self.seconds), self.engine)),
        ]);
        if count > 0 {
            let order = if order == 6 { String::new() } else { format!(" --order {order}") };
            text.add("to see one", format!("`semimagic sample{order} --id {id}`"));
        }
        ui.print(format_args!("Class {id} of order {order}"))?;
        ui.print_fields(text)
    }
}
