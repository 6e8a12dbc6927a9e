//! `semimagic class`

use crate::cli::exit::{Exit, usage};
use crate::cli::options::values::{self, EngineChoice};
use crate::cli::report;
use crate::cli::running::{MainLoop, run_unsaved};
use crate::cli::terminal::{Ui, human};
use crate::machine::Machine;
use crate::published;
use crate::run::ledger::Ledger;
use crate::run::selected::{Ranges, Selection, Shard};
use crate::run::state::{CountState, Engine, State};
use crate::sets::{Classes, Half, Order, Set, numbers, partitions, set_of};
use crate::text::excerpt;
use anyhow::{Context, Result, ensure};
use serde_json::json;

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
    let main_loop = MainLoop::new(ui, None)?;
    let selection = args.selection().map_err(usage)?;
    let engine = args.engine.named().unwrap_or_else(|| Engine::cheaper_for(&selection));
    if engine.is_long(&selection) {
        let options = selection.options().unwrap_or_else(|| "--ids LIST".to_string());
        ui.note(format!(
            "This will take a while, and saves nothing; `semimagic count {options} --per-class classes.tsv` can resume."
        ));
    }
    let ledger = Ledger::new(State::Count(CountState::new(selection, engine, Shard::WHOLE)));
    let (exit, State::Count(state)) = run_unsaved(&main_loop, ledger, machine, ui)? else {
        unreachable!("a count ends with a count's state")
    };
    let counts: Vec<(u32, u64)> = match exit {
        Exit::Done => report::exact_counts(&state, machine.simd, ui)?.iter().collect(),
        _ => state.known_counts().collect(),
    };
    let mut mismatch = false;
    for &(id, count) in &counts {
        if let Some(signal) = main_loop.signals.received().filter(|_| exit == Exit::Done) {
            return Ok(Exit::Signal(signal));
        }
        let published = published::class(args.order, id);
        if !ui.reader_has_gone() {
            print_class(&state, id, count, published, state.seconds / counts.len() as f64, ui)?;
        }
        if let Some(theirs) = published.filter(|&theirs| theirs != count) {
            ui.error(format!("mismatch: class {id} is {count}, published as {theirs}"));
            mismatch = true;
        }
    }
    Ok(if mismatch { Exit::Failed } else { exit })
}

fn print_class(
    state: &CountState,
    id: u32,
    count: u64,
    published: Option<u64>,
    seconds: f64,
    ui: Ui,
) -> Result<()> {
    let order = state.selection.order;
    let set = Classes::of(order).set(id);
    let [upper, lower] =
        Half::BOTH.map(|half| partitions(order, half, order.numbers_of(half, set)).len() as u64);
    let count = u128::from(count);
    let published = published.map(u128::from);
    if ui.json {
        return ui.print(json!({
            "order": order.n(),
            "id": id,
            "set": numbers(set).collect::<Vec<u32>>(),
            "upper_partitions": upper,
            "lower_partitions": lower,
            "count": report::decimal(Some(count)),
            "published": report::decimal(published),
            "engine": state.engine_name(),
            "seconds": seconds,
        }));
    }
    ui.print(format_args!("Class {id} of order {order}"))?;
    ui.print_fields(&[
        ("set", human::set(set)),
        ("partitions", format!("{} upper, {} lower", human::grouped(upper), human::grouped(lower))),
        ("canonical squares", human::compared(count, published)),
        ("time", format!("{}, {} engine", human::duration(seconds), state.engine_name())),
    ])
}
