//! `semimagic sample`

use crate::cli::exit::{Exit, usage};
use crate::cli::options::values;
use crate::cli::running::{MainLoop, Task};
use crate::cli::terminal::{Progress, Ui, human};
use crate::run::selected::Ranges;
use crate::sample::Sampler;
use crate::sets::{Classes, Order};
use crate::simd::Simd;
use crate::square::Square;
use anyhow::{Context, Result, ensure};
use serde::Serialize;
use std::fmt::Write;
use std::time::Duration;

#[derive(clap::Args)]
pub struct Args {
    /// Order of the squares, from 3 to 6
    #[arg(long, default_value = "6", value_name = "N", value_parser = values::order)]
    order: Order,
    /// Draw among the canonical squares of this class [default: among all squares]
    #[arg(long, value_name = "ID", allow_negative_numbers = true)]
    id: Option<String>,
    /// How many squares to draw
    #[arg(long, default_value = "1", value_name = "K", allow_negative_numbers = true)]
    #[arg(value_parser = values::within(1..=u64::MAX))]
    squares: u64,
    /// The same seed gives the same squares on any machine [default: random]
    #[arg(long, value_name = "S", value_parser = values::within(0..=u64::MAX))]
    seed: Option<u64>,
}

pub fn run(args: &Args, simd: Simd, ui: Ui) -> Result<Exit> {
    let main_loop = MainLoop::new(ui, None)?;
    let class = args.id.as_deref().map(|id| one_id(id, args.order)).transpose().map_err(usage)?;
    let seed = args.seed.unwrap_or_else(values::random_seed);
    let sampler = Sampler::new(args.order, class, seed, simd);
    main_loop.run(&mut Sampling { sampler, seed, wanted: args.squares, printed: 0, ui })
}

fn one_id(text: &str, order: Order) -> Result<u32> {
    let ids: Vec<u32> = Ranges::parse(text, "id", Classes::of(order).count())?.iter().take(2).collect();
    ensure!(ids.len() == 1, "--id takes one class, such as 9478");
    Ok(ids[0])
}

struct Sampling {
    sampler: Sampler,
    seed: u64,
    wanted: u64,
    printed: u64,
    ui: Ui,
}

#[derive(Serialize)]
struct Drawn<'a> {
    order: usize,
    square: Vec<&'a [i64]>,
    class_id: u32,
    seed: u64,
}

impl Sampling {
    fn push_square(&mut self, text: &mut String, square: &Square) -> Result<()> {
        let (class_id, _) = square.class().context("a square failed its last check")?;
        let seed = self.seed;
        self.printed += 1;
        if self.ui.json {
            let drawn = Drawn { order: square.order(), square: square.rows(), class_id, seed };
            return Ok(writeln!(text, "{}", serde_json::to_string(&drawn)?)?);
        }
        let gap = if self.printed > 1 { "\n" } else { "" };
        Ok(writeln!(text, "{gap}# Random square {}: class {class_id}, seed {seed}\n{square}", self.printed)?)
    }
}

impl Task for Sampling {
    fn take_results(&mut self, _: Duration, progress: &mut Progress) -> Result<()> {
        let mut text = String::new();
        for square in self.sampler.more()? {
            if self.printed < self.wanted {
                self.push_square(&mut text, &square)?;
            }
        }
        // A bar is only taken down for squares that go to the screen.
        match !text.is_empty() && std::io::IsTerminal::is_terminal(&std::io::stdout()) {
            true => progress.aside(|| self.ui.write(&text)),
            false => self.ui.write(&text),
        }
    }

    fn is_done(&self) -> bool {
        self.printed == self.wanted || self.ui.reader_has_gone()
    }

    fn progress(&self, spent: Duration) -> (f64, String) {
        let (drawn, time) = (human::grouped(self.printed), human::duration(spent.as_secs_f64()));
        (self.printed as f64 / self.wanted as f64, format!("{drawn} drawn in {time}"))
    }
}
