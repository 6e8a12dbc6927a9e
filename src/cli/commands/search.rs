//! `semimagic search`

use crate::cli::exit::{Exit, usage};
use crate::cli::options::values;
use crate::cli::running::{MainLoop, POLL, Task};
use crate::cli::terminal::{Progress, Ui, human};
use crate::machine::Machine;
use crate::run::selected::Ranges;
use crate::search::{Event, MOST_THREADS, search_class};
use crate::sets::{Classes, Order};
use crate::square::Square;
use crate::threads;
use anyhow::{Result, bail, ensure};
use hashbrown::HashSet;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::Serialize;
use std::ops::ControlFlow::{Break, Continue};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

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
    let main_loop = MainLoop::new(ui, args.time_limit)?;
    let classes = Classes::of(Order::SIX).count();
    let named = args.id.as_ref().map(|list| Ranges::parse(list, "id", classes)).transpose().map_err(usage)?;
    let seed = args.seed.unwrap_or_else(values::random_seed);
    let mut searching = Searching {
        args,
        ui,
        news: start_searching(named.clone(), seed, machine)?,
        named,
        seed,
        printed: HashSet::new(),
        doing: "listing the halves of the first class".to_string(),
    };
    let exit = main_loop.run(&mut searching)?;
    if exit != Exit::Done {
        let why = if exit == Exit::TimeLimit { "at the time limit" } else { "by a signal" };
        ui.note(format!("Stopped {why}, with {} of {}.", searching.found(), args.squares));
    }
    Ok(exit)
}

struct Searching<'a> {
    args: &'a Args,
    ui: Ui,
    news: Receiver<News>,
    named: Option<Ranges>,
    seed: u64,
    /// A square and its transpose lie in different classes, and have one normalized form.
    printed: HashSet<Square>,
    doing: String,
}

impl Searching<'_> {
    fn found(&self) -> String {
        human::counted(self.printed.len() as u64, "swap-free square", "swap-free squares")
    }
}

impl Task for Searching<'_> {
    fn take_results(&mut self, spent: Duration, progress: &mut Progress) -> Result<()> {
        match self.news.recv_timeout(POLL) {
            Ok(News { id, event: Event::Found(square) }) => {
                let square = square.normalized();
                ensure!(square.is_semi_magic() && square.is_swap_free(), "a square failed its last check");
                if self.printed.insert(square.clone()) {
                    let id = class_to_show(&square, id, self.named.as_ref());
                    let (order, seconds) = (square.order(), spent.as_secs_f64());
                    let found =
                        Found { order, square: square.rows(), class_id: id, seed: self.seed, seconds };
                    progress.aside(|| found.print(self.printed.len(), &square, self.ui))?;
                }
            }
            Ok(News { id, event: Event::Progress(part) }) => {
                self.doing = format!("{:.0}% of class {id}", 100.0 * part);
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                bail!("the classes that were named hold {}, not {}", self.found(), self.args.squares)
            }
        }
        Ok(())
    }

    fn is_done(&self) -> bool {
        // Without a reader, only the exit code is left to find, and it can be other than 0 only by a limit.
        let is_sure_to_succeed = self.named.is_none() && self.args.time_limit.is_none();
        self.printed.len() as u64 == self.args.squares || self.ui.reader_has_gone() && is_sure_to_succeed
    }

    fn progress(&self, spent: Duration) -> (f64, String) {
        let found = self.printed.len();
        let time = human::duration(spent.as_secs_f64());
        (found as f64 / self.args.squares as f64, format!("{found} found in {time}, {}", self.doing))
    }
}

/// The search ends when nobody receives, and the channel closes when the classes run out.
fn start_searching(named: Option<Ranges>, seed: u64, machine: Machine) -> Result<Receiver<News>> {
    let (sender, receiver) = channel();
    threads::pool(machine.threads.min(MOST_THREADS))?.spawn(move || {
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

#[derive(Serialize)]
struct Found<'a> {
    order: usize,
    square: Vec<&'a [i64]>,
    class_id: u32,
    seed: u64,
    seconds: f64,
}

impl Found<'_> {
    fn print(&self, number: usize, square: &Square, ui: Ui) -> Result<()> {
        if ui.json {
            return ui.print_json(self);
        }
        let Found { class_id, seed, seconds, .. } = *self;
        let gap = if number > 1 { "\n" } else { "" };
        let time = human::duration(seconds);
        ui.print_whole(format_args!(
            "{gap}# Swap-free square {number}: class {class_id}, seed {seed}, after {time}\n{square}"
        ))
    }
}
