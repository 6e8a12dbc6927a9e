//! `semimagic estimate`

use crate::cli::exit::{Exit, usage};
use crate::cli::options::values;
use crate::cli::running::{MainLoop, POLL, Task};
use crate::cli::terminal::{Fields, Progress, Ui, human};
use crate::diagonals::MOST_ORDER;
use crate::estimate::{Estimate, Estimator, Knuth, Lines};
use crate::machine::Machine;
use crate::published;
use crate::sets::Kind;
use crate::threads;
use anyhow::Result;
use serde::Serialize;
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

#[derive(Serialize)]
struct EstimateReport {
    estimate: Option<f64>,
    three_sigma: Option<f64>,
    samples: u64,
    seed: u64,
    seconds: f64,
    order: u32,
    kind: &'static str,
}

impl Args {
    /// How long to sample, or `None` if the number of samples is given.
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
    let estimate = sampling.estimator.result(&sampling.moments);
    let report = EstimateReport {
        estimate: estimate.map(|estimate| estimate.mean),
        three_sigma: estimate.and_then(|estimate| estimate.three_sigma),
        samples: sampling.samples,
        seed,
        seconds: sampling.spent.as_secs_f64(),
        order: args.order as u32,
        kind: args.kind.name(),
    };
    if ui.json {
        ui.print_json(&report)?
    } else {
        print(&report, args.kind, estimate, ui)?
    }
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
    let estimator = estimator.clone();
    // Each thread takes the lowest number left, so few samples have to wait for their turn.
    let next = AtomicU64::new(0);
    threads::pool(threads)?.spawn_broadcast(move |_| {
        let mut numbers = std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&it| it < wanted);
        let _ = numbers.try_for_each(|number| sender.send((number, estimator.sample(seed, number))));
    });
    Ok(receiver)
}

fn range(estimate: Option<Estimate>) -> String {
    estimate.map_or_else(
        || "nothing yet".to_string(),
        |estimate| human::scientific(estimate.mean, estimate.three_sigma, 6),
    )
}

/// What others have found, each with its label.
fn published_lines(kind: Kind, order: u32, ours: Option<Estimate>) -> Vec<(&'static str, String)> {
    let of_estimate = |theirs: published::Estimate, decimals: usize, range: &str| {
        let text = human::scientific(theirs.squares, Some(theirs.range), decimals);
        compared(format!("{text}, {range}"), theirs.squares, theirs.sigma(), ours)
    };
    let mut lines = Vec::new();
    if let Some(exact) = published::count(kind, order) {
        lines.push(("published exact value", compared(human::grouped(exact), exact as f64, 0.0, ours)));
    }
    if (kind, order) == (Kind::SemiMagic, 6) {
        lines.push(("the paper's estimate", of_estimate(published::PAPERS_ESTIMATE, 6, "a 3σ range")));
    }
    if let Some(theirs) = published::estimate(kind, order) {
        let decimals = if kind == Kind::Magic { 5 } else { 4 };
        lines.push(("Walter Trump's estimate", of_estimate(theirs, decimals, "a 99% range by his own page")));
    }
    lines
}

fn compared(text: String, value: f64, sigma: f64, ours: Option<Estimate>) -> String {
    let Some(sigmas) = ours.and_then(|ours| ours.sigmas_to(value, sigma)) else { return text };
    if ours.is_some_and(|ours| ours.mean == value) {
        return text + "\nequal to the estimate";
    }
    let side = if sigmas < 0.0 { "below" } else { "above" };
    let verdict = if sigmas.abs() <= 3.0 { "inside" } else { "outside" };
    let which = if sigma > 0.0 { "the two ranges together" } else { "the range" };
    format!("{text}\n{:.2}σ {side} the estimate, {verdict} {which}", sigmas.abs())
}

fn print(report: &EstimateReport, kind: Kind, estimate: Option<Estimate>, ui: Ui) -> Result<()> {
    let EstimateReport { samples, seed, seconds, order, .. } = *report;
    let mut text = Fields::from([("squares, with a 3σ range", range(estimate))]);
    for (label, line) in published_lines(kind, order, estimate) {
        text.add(label, line);
    }
    text.add("samples", format!("{} in {}", human::grouped(samples), human::duration(seconds)));
    text.add("seed", seed.to_string());
    ui.print(format_args!("Knuth's estimate of the {kind} squares of order {order}"))?;
    ui.print_fields(text)
}
