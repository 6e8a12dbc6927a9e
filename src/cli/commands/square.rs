//! `semimagic square`

use crate::cli::exit::Exit;
use crate::cli::terminal::{Ui, human};
use crate::sets::Set;
use crate::square::{ReadSquare, Reader, Square, Swap, SwapKind};
use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use std::fs::File;
use std::io::{IsTerminal, Read};
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// How long a stream is still checked once nobody reads the reports.
const LONGEST_UNREAD: Duration = Duration::from_secs(3);

#[derive(clap::Args)]
pub struct Args {
    /// One or many squares, as text, CSV, LaTeX, Markdown or a program's output; - is standard input
    #[arg(default_value = "-", value_name = "FILE")]
    file: PathBuf,
}

/// What only a semi-magic square has.
struct Facts {
    magic: bool,
    panmagic: bool,
    canonical: Square,
    normalized: Square,
    complement: Square,
    class: Option<(u32, Set)>,
    swaps: Vec<(SwapKind, Option<Swap>)>,
}

impl Facts {
    fn of(square: &Square) -> Facts {
        Facts {
            magic: square.is_magic(),
            panmagic: square.is_panmagic(),
            canonical: square.canonical(),
            normalized: square.normalized(),
            complement: square.complement_normalized(),
            class: square.class(),
            swaps: square.swaps(),
        }
    }

    fn allowed_swaps(&self) -> impl Iterator<Item = (SwapKind, &Swap)> {
        self.swaps.iter().filter_map(|(kind, example)| Some((*kind, example.as_ref()?)))
    }
}

pub fn run(args: &Args, ui: Ui) -> Result<Exit> {
    let from_stdin = args.file.as_os_str() == "-";
    let name = if from_stdin { "standard input".to_string() } else { args.file.display().to_string() };
    let is_stream = from_stdin || !args.file.is_file();
    let cannot_read = || format!("cannot read {name}");
    if from_stdin && std::io::stdin().is_terminal() {
        ui.note("Type or paste a square, then press Ctrl-D.");
    }
    let input: Box<dyn Read> = match from_stdin {
        true => Box::new(std::io::stdin().lock()),
        false => Box::new(File::open(&args.file).with_context(cannot_read)?),
    };
    let mut reader = Reader::new(input).with_context(cannot_read)?;
    let mut squares = 0u64;
    let mut failed = false;
    let mut unread_since = None;
    while let Some(read) = reader.next_square().with_context(cannot_read)? {
        if ui.reader_has_gone() {
            // Only the exit code is left to find. A stream may never end, so it is given a time.
            let waited = unread_since.get_or_insert_with(Instant::now).elapsed();
            if failed || !read.square.problems().is_empty() {
                return Ok(Exit::Failed);
            } else if is_stream && waited > LONGEST_UNREAD {
                return Ok(Exit::ReaderGone);
            }
            continue;
        }
        let square = &read.square;
        let line = read.line;
        if let Some(heading) = read.heading.filter(|&heading| heading != square.order() as i64) {
            ui.note(format!(
                "line {line}: the {heading} that stands alone above this square was taken for a heading"
            ));
        }
        if read.shifted {
            ui.note(format!("line {line}: the numbers start from 0, so they were shifted up by 1"));
        }
        let problems = square.problems();
        let facts = problems.is_empty().then(|| Facts::of(square));
        squares += 1;
        failed = failed || facts.is_none();
        match ui.json {
            true => ui.print(as_json(&read, &problems, facts.as_ref()))?,
            false => print_text(squares, square, &problems, facts.as_ref(), ui)?,
        }
    }
    ensure!(squares > 0, "there is no square in {name}");
    Ok(Exit::unless(failed))
}

fn as_json(read: &ReadSquare, problems: &[String], facts: Option<&Facts>) -> Value {
    let swap = |(kind, swap): (SwapKind, &Swap)| {
        let pairs: Vec<[i64; 2]> = swap.iter().map(|pair| pair.map(|cell| read.square[cell])).collect();
        json!({"kind": swap_name(kind), "exchange": pairs})
    };
    json!({
        "order": read.square.order(),
        "semi_magic": facts.is_some(),
        "magic": facts.is_some_and(|facts| facts.magic),
        "panmagic": facts.is_some_and(|facts| facts.panmagic),
        "problems": problems,
        "canonical": facts.map(|facts| facts.canonical.rows()),
        "normalized": facts.map(|facts| facts.normalized.rows()),
        "complement_normalized": facts.map(|facts| facts.complement.rows()),
        "self_complement": facts.map(|facts| facts.normalized == facts.complement),
        "class_id": facts.and_then(|facts| facts.class).map(|(id, _)| id),
        "swap_free": facts.map(|facts| facts.allowed_swaps().next().is_none()),
        "swaps": facts.map(|facts| facts.allowed_swaps().map(swap).collect::<Vec<Value>>()),
    })
}

fn print_text(
    number: u64,
    square: &Square,
    problems: &[String],
    facts: Option<&Facts>,
    ui: Ui,
) -> Result<()> {
    let order = square.order();
    let gap = if number > 1 { "\n" } else { "" };
    let verdict = match facts {
        None => "not semi-magic",
        Some(Facts { panmagic: true, .. }) => "semi-magic, magic and panmagic",
        Some(Facts { magic: true, .. }) => "semi-magic and magic, not panmagic",
        Some(_) => "semi-magic, not magic",
    };
    ui.print(format_args!("{gap}Square {number}, of order {order}: {verdict}"))?;
    let Some(facts) = facts else { return ui.print_fields(&[("problems", problems.join("\n"))]) };
    let mut fields = vec![
        ("canonical", grid(&facts.canonical)),
        ("normalized", grid(&facts.normalized)),
        ("complement, normalized", grid(&facts.complement)),
        ("self-complement", if facts.normalized == facts.complement { "yes" } else { "no" }.to_string()),
    ];
    let class =
        |(id, set): (u32, Set)| format!("{}\nsemimagic class --order {order} --id {id}", human::set(set));
    fields.extend(facts.class.map(|found| ("class", class(found))));
    let swap = |(kind, swap): (SwapKind, &Swap)| {
        let pairs: Vec<String> =
            swap.iter().map(|&[a, b]| format!("{} ↔ {}", square[a], square[b])).collect();
        format!("{}: {}", swap_name(kind), pairs.join(", "))
    };
    let swaps: Vec<String> = facts.allowed_swaps().map(swap).collect();
    fields.push((
        "swaps",
        if swaps.is_empty() { "none: the square is swap-free".to_string() } else { swaps.join("\n") },
    ));
    ui.print_fields(&fields)
}

fn swap_name(kind: SwapKind) -> String {
    match kind {
        SwapKind::BetweenRows(cells) => format!("{cells} cells between two rows"),
        SwapKind::BetweenColumns(cells) => format!("{cells} cells between two columns"),
        SwapKind::SixCells(pairing) => format!("six cells, pairing {pairing}"),
    }
}

fn grid(square: &Square) -> String {
    let width = square.order().pow(2).to_string().len();
    let row =
        |row: &[i64]| row.iter().map(|number| format!("{number:width$}")).collect::<Vec<String>>().join(" ");
    square.rows().into_iter().map(row).collect::<Vec<String>>().join("\n")
}
