//! `semimagic search`

use crate::cli::exit::{Exit, usage};
use crate::cli::options::values;
use crate::cli::terminal::{Progress, Signals, Stopwatch, Ui, human};
use crate::run::{Machine, Ranges};
use crate::search::{Event, MOST_THREADS, search_class};
use crate::sets::{Classes, Order};
use crate::square::Square;
use crate::threads::Recruits;
use anyhow::{Result, bail, ensure};
use hashbrown::HashSet;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::json;
use std::ops::ControlFlow::{Break, Continue};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::{Duration, Instant};

#[derive(clap::Args)]
pub struct Args {
    /// How many squares to find
    #[arg(long, default_value = "1", value_name = "K", allow_negative_numbers = true)]
    #[arg(value_parser = values::within(1..=1_000_000))]
    squares: u64,
    /// The class ids to search, such as 9478 or 0-9 [default: picked by the seed]
    #[arg(long, value_name = "LIST", allow_negative_numbers = true)]
    id: Option<String>,
    /// The same seed gives the same squares on any machine [default: random]
    #[arg(long, value_name = "S", value_parser = values::within(0..=u64::MAX))]
    seed: Option<u64>,
    /// Give up after this long, with exit code 75
    #[arg(long, value_name = "TIME", value_parser = values::duration)]
    time_limit: Option<Duration>,
}

/// An event, and the id of the class that was being searched.
struct News {
    id: u32,
    event: Event,
}

pub fn run(args: &Args, machine: Machine, ui: Ui) -> Result<Exit> {
    let start = Instant::now();
    let signals = Signals::catch()?;
    let classes = Classes::of(Order::SIX).count();
    let named = args.id.as_ref().map(|list| Ranges::parse(list, "id", classes)).transpose().map_err(usage)?;
    let seed = args.seed.unwrap_or_else(values::random_seed);
    let mut progress = Progress::new(ui);
    let news = start_searching(named.clone(), seed, machine)?;

    let mut stopwatch = Stopwatch::start();
    // A square and its transpose lie in different classes, and have one normalized form.
    let mut printed = HashSet::new();
    let mut doing = "listing the halves of the first class".to_string();
    let exit = loop {
        match news.recv_timeout(Duration::from_millis(20)) {
            Ok(News { id, event: Event::Found(square) }) => {
                let square = square.normalized();
                ensure!(square.is_semi_magic() && square.is_swap_free(), "a square failed its last check");
                if printed.insert(square.clone()) {
                    let found = Found { id: class_to_show(&square, id, named.as_ref()), square, seed };
                    progress.aside(|| found.print(printed.len(), stopwatch.look(), ui))?;
                }
            }
            Ok(News { id, event: Event::Progress(part) }) => {
                doing = format!("{:.0}% of class {id}", 100.0 * part)
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break Exit::Failed,
        }
        let spent = stopwatch.look();
        // Without a reader, only the exit code is left to find, and it can be other than 0 only by a limit.
        let is_sure_to_succeed = named.is_none() && args.time_limit.is_none();
        if printed.len() as u64 == args.squares || ui.reader_has_gone() && is_sure_to_succeed {
            return Ok(Exit::Done);
        } else if let Some(stop) = signals.received() {
            break Exit::Signal(stop);
        } else if args.time_limit.is_some_and(|limit| start.elapsed() >= limit) {
            break Exit::TimeLimit;
        }
        progress.update(|| {
            let time = human::duration(spent.as_secs_f64());
            (
                printed.len() as f64 / args.squares as f64,
                format!("{} found in {time}; {doing}", printed.len()),
            )
        });
    };
    drop(progress);
    let found = human::counted(printed.len() as u64, "swap-free square", "swap-free squares");
    match exit {
        Exit::Failed => bail!("the classes that were named hold {found}, not {}", args.squares),
        Exit::TimeLimit => ui.note(format!("Stopped at the time limit, with {found} of {}.", args.squares)),
        _ => ui.note(format!("Stopped by a signal, with {found} of {}.", args.squares)),
    }
    Ok(exit)
}

/// The search ends when nobody receives, and the channel closes when the classes run out.
fn start_searching(named: Option<Ranges>, seed: u64, machine: Machine) -> Result<Receiver<News>> {
    let (sender, receiver) = channel();
    let mut recruits = Recruits::up_to(machine.threads.min(MOST_THREADS))?;
    let pool = recruits.pool(recruits.len())?;
    pool.spawn(move || {
        let classes = Classes::of(Order::SIX);
        let search = |id: u32| {
            let report = |event: Event| sender.send(News { id, event }).map_or(Break(()), Continue);
            search_class(classes.set(id), seed, machine.simd, report)
        };
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let pick = || (rng.next_u64() % u64::from(classes.count())) as u32;
        let _ = match named {
            Some(named) => named.iter().try_for_each(search),
            None => std::iter::repeat_with(pick).try_for_each(search),
        };
    });
    Ok(receiver)
}

/// The class of the square as it is printed, unless normalizing has transposed it out of those named.
fn class_to_show(square: &Square, searched: u32, named: Option<&Ranges>) -> u32 {
    let own = square.class().map_or(searched, |(id, _)| id);
    if named.is_none_or(|named| named.contains(own)) { own } else { searched }
}

struct Found {
    square: Square,
    id: u32,
    seed: u64,
}

impl Found {
    fn print(&self, number: usize, spent: Duration, ui: Ui) -> Result<()> {
        let Found { square, id, seed } = self;
        let seconds = spent.as_secs_f64();
        if ui.json {
            return ui.print(json!({
                "order": square.order(),
                "square": square.rows(),
                "class_id": id,
                "seed": seed,
                "seconds": seconds,
            }));
        }
        let gap = if number > 1 { "\n" } else { "" };
        let time = human::duration(seconds);
        ui.print(format_args!(
            "{gap}# Swap-free square {number}: class {id}, seed {seed}, after {time}\n{square}"
        ))
    }
}
