//! `semimagic series` and `semimagic classes`

use crate::cli::exit::Exit;
use crate::cli::options::values;
use crate::cli::terminal::{Ui, human};
use crate::sets::{Classes, Order, Set, push_set};
use anyhow::Result;
use serde_json::json;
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

pub fn series(args: &Args, ui: Ui) -> Result<Exit> {
    let series = args.order.series();
    if args.list {
        list(series.into_iter(), ui)
    } else {
        total(args.order, series.len() as u32, "series", ui)
    }
}

pub fn classes(args: &Args, ui: Ui) -> Result<Exit> {
    let classes = Classes::of(args.order);
    match args.list {
        true => list((0..classes.count()).map(|id| classes.set(id)), ui),
        false => total(args.order, classes.generate()?, "classes", ui),
    }
}

fn total(order: Order, count: u32, what: &str, ui: Ui) -> Result<Exit> {
    match ui.json {
        true => ui.print(json!({"order": order.n(), "count": count.to_string()}))?,
        false => ui.print(format_args!("{} {what} of order {order}", human::grouped(count)))?,
    }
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
