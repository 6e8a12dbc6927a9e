//! `semimagic list`

use crate::cli::exit::Exit;
use crate::cli::options::values;
use crate::cli::terminal::Ui;
use crate::magic::{Grid, MOST_ORDER, for_each_square};
use crate::sets::{Kind, Order};
use crate::simd::Simd;
use anyhow::Result;
use std::ops::ControlFlow;

/// Squares that come in floods are written so many bytes at a time.
const CHUNK_BYTES: usize = 1 << 16;

#[derive(clap::Args)]
pub struct Args {
    /// Order of the squares, from 3 to 5
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = listed_order)]
    order: Order,
    /// The kind of square
    #[arg(long, default_value = "semi-magic", value_parser = values::kind(&Kind::ALL))]
    kind: Kind,
    /// Stop after this many
    #[arg(long, value_name = "K", allow_negative_numbers = true, value_parser = values::within(0..=u64::MAX))]
    limit: Option<u64>,
}

fn listed_order(text: &str) -> Result<Order, &'static str> {
    match values::order(text) {
        Ok(order) if order.n() <= MOST_ORDER => Ok(order),
        Ok(_) => Err("order 6 has too many squares to list; `semimagic sample` draws random ones"),
        Err(_) => Err("it must be a whole number from 3 to 5"),
    }
}

pub fn run(args: &Args, simd: Simd, ui: Ui) -> Result<Exit> {
    let mut left = args.limit.unwrap_or(u64::MAX);
    if left == 0 {
        return Ok(Exit::Done);
    }
    // The next one of a rare kind may be long in coming.
    let chunk_bytes = if matches!(args.kind, Kind::SemiMagic | Kind::Magic) { CHUNK_BYTES } else { 0 };
    let mut text = String::new();
    let mut outcome = Ok(());
    for_each_square(args.kind, args.order, simd, |square| {
        if ui.json {
            push_json(&mut text, square)
        } else {
            push_numbers(&mut text, square.cells(), ' ')
        }
        text.push('\n');
        left -= 1;
        if text.len() > chunk_bytes {
            outcome = ui.write(&text);
            text.clear();
        }
        let is_over = left == 0 || outcome.is_err() || ui.reader_has_gone();
        if is_over { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    outcome.and_then(|()| ui.write(&text)).map(|()| Exit::Done)
}

fn push_numbers(text: &mut String, numbers: &[u8], separator: char) {
    for &number in numbers {
        text.push_str(itoa::Buffer::new().format(number));
        text.push(separator);
    }
    text.pop();
}

fn push_json(text: &mut String, square: &Grid) {
    text.push_str("{\"order\":");
    text.push_str(itoa::Buffer::new().format(square.rows().count()));
    text.push_str(",\"square\":[");
    for row in square.rows() {
        text.push('[');
        push_numbers(text, row, ',');
        text.push_str("],");
    }
    text.pop();
    text.push_str("]}");
}
