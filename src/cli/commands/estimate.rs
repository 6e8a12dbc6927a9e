//! `semimagic estimate`

use crate::cli::exit::{Exit, usage};
use crate::cli::options::values;
use crate::cli::running::{MainLoop, POLL, Task};
use crate::cli::terminal::{Progress, Ui, human};
use crate::diagonals::MOST_ORDER;
use crate::estimate::{Estimate, Estimator, Knuth, Lines};
use crate::machine::Machine;
use crate::published;
use crate::sets::Kind;
use crate::threads::{spawn_working, start_up_to};
use anyhow::Result;
use serde_json::json;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::Duration;

const DEFAULT_TIME: Duration = Duration::from_secs(10);
/// A range needs two samples, so a time limit waits for them.
const LEAST_TIMED_SAMPLES: u64 = 2;

#[derive(clap::Args)]
pub struct Args {
    /// Order of the squares, from 3 to 10; for magic squares, from 4 to 7
    #[arg(long, default_value = "6", value_name = "N", allow_negative_numbers = true)]
    #[arg(value_parser = values::within(3..=10))]
    order: u64,
    /// The kind of square
    #[arg(long, default_value = "semi-magic", value_parser = values::kind(&[Kind::SemiMagic, Kind::Magic]))]
    kind: Kind,
    /// Take exactly this many samples
    #[arg(long, value_name = "K", conflicts_with = "time_limit")]
    #[arg(value_parser = values::within(1..=1_000_000_000_000))]
    samples: Option<u64>,
    /// Sample for this long [default: 10s]
    #[arg(long, value_name = "TIME", value_parser = values::duration)]
    time_limit: Option<Duration>,
    /// The same seed and number of samples give the same result on any machine [default: random]
    #[arg(long, value_name = "S", value_parser = values::within(0..=u64::MAX))]
    seed: Option<u64>,
}

struct Outcome {
    estimate: Option<Estimate>,
    samples: u64,
    seed: u64,
    seconds: f64,
}

impl Args {
    /// Nothing if the number of samples is given.
    fn time(&self) -> Option<Duration> {
        self.samples.is_none().then(|| self.time_limit.unwrap_or(DEFAULT_TIME))
    }
}

pub fn run(args: &Args, machine: Machine, ui: Ui) -> Result<Exit> {
    let Machine { threads, simd } = machine;
    match (args.kind, args.order as usize) {
        (Kind::Magic, order @ 4..=MOST_ORDER) => estimate(Lines::of_magic(order, simd), args, threads, ui),
        (Kind::Magic, _) => {
            Err(usage(format!("for magic squares, the order must be from 4 to {MOST_ORDER}")))
        }
        (_, 6) => estimate(Knuth::new(simd), args, threads, ui),
        (_, order) => estimate(Lines::new(order, simd), args, threads, ui),
    }
}

fn estimate(estimator: impl Estimator, args: &Args, threads: usize, ui: Ui) -> Result<Exit> {
    let main_loop = MainLoop::new(ui, args.time())?;
    let seed = args.seed.unwrap_or_else(values::random_seed);
    let estimator = Arc::new(estimator);
    let mut sampling = Sampling {
        args,
        arrivals: start_sampling(&estimator, seed, args.samples.unwrap_or(u64::MAX), threads)?,
        estimator,
        early: BTreeMap::new(),
        moments: Default::default(),
        samples: 0,
        spent: Duration::ZERO,
    };
    let exit = main_loop.run(&mut sampling)?;
    let outcome = Outcome {
        estimate: sampling.estimator.result(&sampling.moments),
        samples: sampling.samples,
        seed,
        seconds: sampling.spent.as_secs_f64(),
    };
    print(args.kind, args.order as u32, &outcome, ui)?;
    Ok(if exit == Exit::TimeLimit { Exit::Done } else { exit })
}

/// Samples are added in their own order, so whatever is printed can be had again with --samples.
struct Sampling<'a, E: Estimator> {
    args: &'a Args,
    estimator: Arc<E>,
    arrivals: mpsc::Receiver<(u64, E::Sample)>,
    /// Those that came before their turn, by number.
    early: BTreeMap<u64, E::Sample>,
    moments: E::Moments,
    samples: u64,
    spent: Duration,
}

impl<E: Estimator> Task for Sampling<'_, E> {
    fn take_results(&mut self, _: Duration, _: &mut Progress) -> Result<()> {
        self.early.extend(self.arrivals.recv_timeout(POLL));
        while let Some(sample) = self.early.remove(&self.samples) {
            E::add(&mut self.moments, sample);
            self.samples += 1;
        }
        Ok(())
    }

    fn is_done(&self) -> bool {
        self.args.samples == Some(self.samples)
    }

    fn progress(&self, spent: Duration) -> (f64, String) {
        let by_time = self.args.time().map_or(0.0, |time| spent.div_duration_f64(time).min(1.0));
        let fraction = self.args.samples.map_or(by_time, |wanted| self.samples as f64 / wanted as f64);
        let range = range(self.estimator.result(&self.moments));
        (fraction, format!("{range} from {} samples", human::grouped(self.samples)))
    }

    fn may_stop(&self) -> bool {
        self.samples >= LEAST_TIMED_SAMPLES
    }

    fn end(&mut self, spent: Duration, _: Exit) -> Result<()> {
        self.spent = spent;
        Ok(())
    }
}

/// Each sample's number and value. The threads end when nobody receives.
fn start_sampling<E: Estimator>(
    estimator: &Arc<E>,
    seed: u64,
    wanted: u64,
    threads: usize,
) -> Result<mpsc::Receiver<(u64, E::Sample)>> {
    let (sender, receiver) = mpsc::sync_channel(1 << 12);
    let next = Arc::new(AtomicU64::new(0));
    start_up_to(threads, || {
        let estimator = estimator.clone();
        let sender = sender.clone();
        let next = next.clone();
        let work = move || {
            loop {
                let number = next.fetch_add(1, Relaxed);
                if number >= wanted || sender.send((number, estimator.sample(seed, number))).is_err() {
                    break;
                }
            }
        };
        spawn_working(work)
    })?;
    Ok(receiver)
}

fn range(estimate: Option<Estimate>) -> String {
    estimate.map_or_else(
        || "nothing yet".to_string(),
        |estimate| scientific(estimate.mean, estimate.three_sigma, 6),
    )
}

fn scientific(value: f64, spread: Option<f64>, decimals: usize) -> String {
    let exponent = value.max(1.0).log10().floor() as i32;
    let digits = |number: f64| format!("{:.decimals$}", number / 10f64.powi(exponent));
    match spread {
        Some(spread) => format!("({} ± {}) × 10^{exponent}", digits(value), digits(spread)),
        None => format!("{} × 10^{exponent}", digits(value)),
    }
}

/// The label and the text of what others have found.
fn published_line(kind: Kind, order: u32, ours: Option<Estimate>) -> (&'static str, String) {
    let (label, text, value, sigma) = match (published::count(kind, order), published::estimate(kind, order))
    {
        (Some(exact), _) => ("published exact value", human::grouped(exact), exact as f64, 0.0),
        (None, Some(theirs)) => {
            let text =
                scientific(theirs.squares, Some(theirs.range), if kind == Kind::Magic { 5 } else { 4 })
                    + ", a 99% range";
            ("Walter Trump's estimate", text, theirs.squares, theirs.sigma())
        }
        (None, None) => return ("published value", "none".to_string()),
    };
    let Some(Estimate { mean, three_sigma: Some(three_sigma) }) = ours else { return (label, text) };
    if value == mean {
        return (label, text + "\nequal to the estimate");
    }
    let sigmas = (value - mean) / (three_sigma / 3.0).hypot(sigma);
    let side = if sigmas < 0.0 { "below" } else { "above" };
    let verdict = if sigmas.abs() <= 3.0 { "inside" } else { "outside" };
    let which = if sigma > 0.0 { "the two ranges together" } else { "the range" };
    (label, format!("{text}\n{:.2}σ {side} the estimate, {verdict} {which}", sigmas.abs()))
}

fn print(
    kind: Kind,
    order: u32,
    &Outcome { estimate, samples, seed, seconds }: &Outcome,
    ui: Ui,
) -> Result<()> {
    if ui.json {
        return ui.print(json!({
            "estimate": estimate.map(|estimate| estimate.mean),
            "three_sigma": estimate.and_then(|estimate| estimate.three_sigma),
            "samples": samples,
            "seed": seed,
            "seconds": seconds,
            "order": order,
            "kind": kind.name(),
        }));
    }
    ui.print(format_args!("Knuth's estimate of the {kind} squares of order {order}"))?;
    ui.print_fields(&[
        (
            if kind == Kind::Magic { "squares, with a 3σ range" } else { "|Q|, with its 3σ range" },
            range(estimate),
        ),
        published_line(kind, order, estimate),
        ("samples", format!("{} in {}", human::grouped(samples), human::duration(seconds))),
        ("seed", seed.to_string()),
    ])
}
