//! `semimagic series` and `semimagic classes`

use crate::cli::exit::Exit;
use crate::cli::options::values;
use crate::cli::report::Decimal;
use crate::cli::terminal::{Ui, human, with_progress};
use crate::published;
use crate::sets::{Classes, Order, Set, push_set};
use anyhow::{Result, ensure};
use serde::Serialize;
use std::io::Write;

#[derive(clap::Args)]
pub struct Args {
    /// Order of the squares, from 3 to 6
    #[arg(long, default_value = "6", value_name = "N", value_parser = values::order)]
    order: Order,
    /// Print each id and set, in id order
    #[arg(long)]
    list: bool,
}

#[derive(Serialize)]
struct Tally {
    order: u32,
    count: Decimal,
    published: Option<Decimal>,
}

pub fn series(args: &Args, ui: Ui) -> Result<Exit> {
    let series = args.order.series();
    if args.list {
        list(series.into_iter(), ui)
    } else {
        total(args.order, series.len() as u32, published::SERIES, "series", ui)
    }
}

pub fn classes(args: &Args, ui: Ui) -> Result<Exit> {
    let classes = Classes::of(args.order);
    match args.list {
        true => list((0..classes.count()).map(|id| classes.set(id)), ui),
        false => {
            let generated = with_progress(ui, |meter| {
                meter.begin("generating the classes", 0);
                classes.generate()
            });
            total(args.order, generated?, published::CLASS_COUNT, "classes", ui)
        }
    }
}

fn total(order: Order, count: u32, published_at_6: u32, what: &str, ui: Ui) -> Result<Exit> {
    let published = (order == Order::SIX).then_some(published_at_6);
    let verdict = match published {
        Some(theirs) if theirs == count => " (matches the published figure)",
        _ => "",
    };
    if ui.json {
        let decimal = |number: u32| Decimal(number.into());
        ui.print_json(&Tally { order: order.n(), count: decimal(count), published: published.map(decimal) })?;
    } else {
        ui.print(format_args!("{} {what} of order {order}{verdict}", human::grouped(count)))?;
    }
    ensure!(
        published.is_none_or(|theirs| theirs == count),
        "mismatch: the paper has {published_at_6} {what}"
    );
    Ok(Exit::Done)
}

fn list(sets: impl Iterator<Item = Set>, ui: Ui) -> Result<Exit> {
    let [start, middle, end] = if ui.json { ["{\"id\":", ",\"set\":[", "]}\n"] } else { ["", "\t", "\n"] };
    let mut text = Vec::new();
    for (id, set) in sets.enumerate() {
        write!(text, "{start}{id}{middle}")?;
        push_set(&mut text, set);
        text.extend(end.as_bytes());
        if text.len() >= 1 << 16 {
            ui.write(str::from_utf8(&text)?)?;
            text.clear();
            if ui.reader_has_gone() {
                break;
            }
        }
    }
    ui.write(str::from_utf8(&text)?)?;
    Ok(Exit::Done)
}
