//! `semimagic estimate`

use crate::cli::exit::{Exit, usage};
use crate::cli::options::values;
use crate::cli::terminal::{Progress, Signals, Stopwatch, Ui, human};
use crate::estimate::{Estimator, Moments};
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
    /// Order of the squares; only 6
    #[arg(long, default_value = "6", value_name = "N", value_parser = values::order)]
    order: Order,
}

pub fn run(args: &Args, machine: Machine, ui: Ui) -> Result<Exit> {
    if args.order != Order::SIX {
        return Err(usage(
            "the estimate is for order 6 only; `semimagic count` gives smaller orders exactly",
        ));
    }
    let mut stopwatch = Stopwatch::start();
    let signals = Signals::catch()?;
    // Small enough for every JSON reader to keep exactly.
    let seed = args.seed.unwrap_or_else(|| rand::random::<u32>().into());
    let wanted = args.samples.unwrap_or(u64::MAX);
    let time = args.time_limit.unwrap_or(DEFAULT_TIME);
    let estimator = Arc::new(Estimator::new(machine.simd));
    let samples = start_sampling(&estimator, seed, wanted, machine)?;

    // Samples are added in their own order, so whatever is printed can be had again with --samples.
    let mut moments = Moments::default();
    let mut early = BTreeMap::new();
    let mut progress = Progress::new(ui);
    let exit = loop {
        early.extend(samples.recv_timeout(Duration::from_millis(20)));
        while let Some(squares) = early.remove(&moments.samples()) {
            moments.add(squares);
        }
        let elapsed = stopwatch.look();
        let timed_out = args.samples.is_none() && elapsed >= time && moments.samples() >= LEAST_TIMED_SAMPLES;
        if let Some(signal) = signals.received() {
            break Exit::Signal(signal);
        } else if timed_out || moments.samples() == wanted {
            break Exit::Done;
        }
        progress.update(|| {
            let by_time = elapsed.as_secs_f64() / time.as_secs_f64();
            let fraction =
                args.samples.map_or(by_time.min(1.0), |wanted| moments.samples() as f64 / wanted as f64);
            let (estimate, three_sigma) = estimator.result(&moments);
            (
                fraction,
                format!(
                    "{} from {} samples",
                    range(estimate, three_sigma),
                    human::grouped(moments.samples())
                ),
            )
        });
    };
    drop(progress);
    print(&estimator, &moments, seed, stopwatch.look().as_secs_f64(), ui)?;
    Ok(exit)
}

/// Each sample's number and value. The threads end when nobody receives.
fn start_sampling(
    estimator: &Arc<Estimator>,
    seed: u64,
    wanted: u64,
    machine: Machine,
) -> Result<mpsc::Receiver<(u64, u64)>> {
    let (sender, receiver) = mpsc::channel();
    let next = Arc::new(AtomicU64::new(0));
    start_up_to(machine.threads, || {
        let estimator = estimator.clone();
        let sender = sender.clone();
        let next = next.clone();
        let numbers = std::iter::repeat_with(move || next.fetch_add(1, Relaxed))
            .take_while(move |&number| number < wanted);
        let sample = move || {
            numbers.map(|number| (number, estimator.sample(seed, number))).try_for_each(|s| sender.send(s))
        };
        std::thread::Builder::new().spawn(sample).map(drop)
    })?;
    Ok(receiver)
}

fn range(estimate: Option<f64>, three_sigma: Option<f64>) -> String {
    match (estimate, three_sigma) {
        (Some(estimate), Some(spread)) => format!("({:.6} ± {:.6}) × 10^22", estimate / 1e22, spread / 1e22),
        (Some(estimate), None) => format!("{:.6} × 10^22", estimate / 1e22),
        (None, _) => "nothing yet".to_string(),
    }
}

fn print(estimator: &Estimator, moments: &Moments, seed: u64, seconds: f64, ui: Ui) -> Result<()> {
    let (estimate, three_sigma) = estimator.result(moments);
    let samples = moments.samples();
    if ui.json {
        return ui.print(json!({
            "estimate": estimate,
            "three_sigma": three_sigma,
            "samples": samples,
            "seed": seed,
            "seconds": seconds,
        }));
    }
    let exact = published::squares(Order::SIX);
    let place = estimate.zip(three_sigma).map(|(estimate, three_sigma)| {
        let sigmas = 3.0 * (exact as f64 - estimate) / three_sigma;
        let side = if sigmas < 0.0 { "below" } else { "above" };
        let verdict = if sigmas.abs() <= 3.0 { "inside" } else { "outside" };
        format!("\n{:.2}σ {side} the estimate, {verdict} the range", sigmas.abs())
    });
    ui.print("Knuth's estimate of the semi-magic squares of order 6")?;
    ui.print_fields(&[
        ("|Q|, with its 3σ range", range(estimate, three_sigma)),
        ("published exact value", human::grouped(exact) + &place.unwrap_or_default()),
        ("samples", format!("{} in {}", human::grouped(samples), human::duration(seconds))),
        ("seed", seed.to_string()),
    ])
}
