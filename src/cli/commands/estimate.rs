//! `semimagic estimate`

use crate::cli::exit::Exit;
use crate::cli::options::values;
use crate::cli::terminal::{Progress, Signals, Stopwatch, Ui, human};
use crate::estimate::{Estimate, Estimator, Knuth, Lines};
use crate::published;
use crate::run::Machine;
use crate::sets::Order;
use crate::threads::start_up_to;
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
    /// Order of the squares, from 3 to 10
    #[arg(long, default_value = "6", value_name = "N", allow_negative_numbers = true)]
    #[arg(value_parser = values::within(3..=10))]
    order: u64,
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
    exit: Exit,
}

pub fn run(args: &Args, machine: Machine, ui: Ui) -> Result<Exit> {
    let signals = Signals::catch()?;
    let order = args.order as u32;
    let outcome = match order {
        6 => sample(Knuth::new(machine.simd), args, machine, &signals, ui)?,
        _ => sample(Lines::new(order as usize, machine.simd), args, machine, &signals, ui)?,
    };
    print(order, &outcome, ui)?;
    Ok(outcome.exit)
}

/// Samples are added in their own order, so whatever is printed can be had again with --samples.
fn sample<E: Estimator>(
    estimator: E,
    args: &Args,
    machine: Machine,
    signals: &Signals,
    ui: Ui,
) -> Result<Outcome> {
    let mut stopwatch = Stopwatch::start();
    let mut progress = Progress::new(ui);
    let seed = args.seed.unwrap_or_else(values::random_seed);
    let wanted = args.samples.unwrap_or(u64::MAX);
    let time = args.time_limit.unwrap_or(DEFAULT_TIME);
    let estimator = Arc::new(estimator);
    let arrivals = start_sampling(&estimator, seed, wanted, machine)?;

    let mut moments = E::Moments::default();
    let mut samples = 0;
    let mut early = BTreeMap::new();
    let exit = loop {
        early.extend(arrivals.recv_timeout(Duration::from_millis(20)));
        while let Some(sample) = early.remove(&samples) {
            E::add(&mut moments, sample);
            samples += 1;
        }
        let elapsed = stopwatch.look();
        let timed_out = args.samples.is_none() && elapsed >= time && samples >= LEAST_TIMED_SAMPLES;
        if let Some(stop) = signals.received() {
            break Exit::Signal(stop);
        } else if timed_out || samples == wanted {
            break Exit::Done;
        }
        progress.update(|| {
            let by_time = (elapsed.as_secs_f64() / time.as_secs_f64()).min(1.0);
            let fraction = args.samples.map_or(by_time, |wanted| samples as f64 / wanted as f64);
            (
                fraction,
                format!("{} from {} samples", range(estimator.result(&moments)), human::grouped(samples)),
            )
        });
    };
    Ok(Outcome {
        estimate: estimator.result(&moments),
        samples,
        seed,
        seconds: stopwatch.look().as_secs_f64(),
        exit,
    })
}

/// Each sample's number and value. The threads end when nobody receives.
fn start_sampling<E: Estimator>(
    estimator: &Arc<E>,
    seed: u64,
    wanted: u64,
    machine: Machine,
) -> Result<mpsc::Receiver<(u64, E::Sample)>> {
    let (sender, receiver) = mpsc::sync_channel(1 << 12);
    let next = Arc::new(AtomicU64::new(0));
    start_up_to(machine.threads, || {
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
        std::thread::Builder::new().spawn(work).map(drop)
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
fn published_line(order: u32, ours: Option<Estimate>) -> (&'static str, String) {
    let (label, text, value, sigma) = match (Order::new(order), published::estimate(order)) {
        (Some(order), _) => {
            let exact = published::squares(order);
            ("published exact value", human::grouped(exact), exact as f64, 0.0)
        }
        (None, Some(theirs)) => {
            let text = scientific(theirs.squares, Some(theirs.range), 4) + ", a 99% range";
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

fn print(order: u32, &Outcome { estimate, samples, seed, seconds, .. }: &Outcome, ui: Ui) -> Result<()> {
    if ui.json {
        return ui.print(json!({
            "estimate": estimate.map(|estimate| estimate.mean),
            "three_sigma": estimate.and_then(|estimate| estimate.three_sigma),
            "samples": samples,
            "seed": seed,
            "seconds": seconds,
            "order": order,
        }));
    }
    ui.print(format_args!("Knuth's estimate of the semi-magic squares of order {order}"))?;
    ui.print_fields(&[
        ("|Q|, with its 3σ range", range(estimate)),
        published_line(order, estimate),
        ("samples", format!("{} in {}", human::grouped(samples), human::duration(seconds))),
        ("seed", seed.to_string()),
    ])
}
