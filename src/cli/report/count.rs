//! What a run of `count` has found.

use super::histogram::Histogram;
use super::{Decimal, Hints, Reported, Reporter, Summary, Tabled};
use crate::cli::exit::Exit;
use crate::cli::terminal::{Fields, Ui, human, with_progress};
use crate::fourier::Fixed;
use crate::machine::Machine;
use crate::run::driver::Pace;
use crate::run::results::counts::{Counts, JobTotal};
use crate::run::state::{CountState, Engine, RunState};
use crate::sets::Order;
use crate::simd::Simd;
use anyhow::{Result, anyhow};
use serde::Serialize;
use std::cmp::Reverse;

#[derive(Serialize)]
struct CountReport {
    #[serde(flatten)]
    summary: Summary,
    #[serde(flatten)]
    figures: Figures,
    #[serde(flatten)]
    by_class: ByClass,
}

/// The figures that both `count` and `total` end with.
#[derive(Default, Serialize)]
pub(super) struct Figures {
    pub count: Option<Decimal>,
    pub published: Option<Decimal>,
    pub squares: Option<Decimal>,
    pub digest: Option<String>,
}

/// The figures that only `count` has. The JSON of `total` has them too, as `null`.
#[derive(Default, Serialize)]
pub(super) struct ByClass {
    jobs: Option<Vec<Job>>,
    partial_sum: Option<f64>,
    max_round_off: Option<f64>,
    smallest: Option<Class>,
    largest: Option<Class>,
    #[serde(skip)]
    histogram: Option<Histogram>,
}

#[derive(Serialize)]
struct Job {
    job: u32,
    count: Decimal,
    published: Option<Decimal>,
}

#[derive(Serialize)]
struct Class {
    id: u32,
    count: Decimal,
}

impl Figures {
    /// Adds the lines of a count of canonical squares, which may be all of this order.
    pub(super) fn add_lines(&self, order: Option<Order>, text: &mut Fields) {
        let Some(Decimal(count)) = self.count else { return };
        let published = self.published.map(|it| it.0);
        match order.zip(self.squares) {
            Some((order, Decimal(squares))) => {
                text.add(
                    "semi-magic squares",
                    human::compared(squares, published.map(|it| order.squares(it))),
                );
                text.add("canonical squares", human::compared(count, published));
            }
            None => text.add("canonical squares", human::compared(count, published)),
        }
    }
}

impl CountReport {
    fn new(
        state: &CountState,
        summary: Summary,
        counts: Option<&Counts>,
        digest: Option<String>,
    ) -> CountReport {
        let unit = if state.engine == Engine::Hash { 1.0 } else { Fixed::STEP };
        let partial_sum = Some(state.sums.iter().map(|&sum| i128::from(sum)).sum::<i128>() as f64 * unit);
        let Some(counts) = counts else {
            let by_class = ByClass { partial_sum, ..ByClass::default() };
            return CountReport { summary, figures: Figures::default(), by_class };
        };
        let selection = &state.selection;
        let figures = Figures {
            count: Some(Decimal(counts.total())),
            published: counts.published_total().map(Decimal),
            squares: selection.is_all().then(|| Decimal(selection.order.squares(counts.total()))),
            digest,
        };
        let job = |it: JobTotal| Job {
            job: it.job,
            count: Decimal(it.count),
            published: it.published.map(Decimal),
        };
        let class = |(id, count): (u32, u64)| Class { id, count: Decimal(count.into()) };
        let by_class = ByClass {
            jobs: selection.jobs.map(|jobs| counts.by_job(jobs).into_iter().map(job).collect()),
            partial_sum,
            max_round_off: counts.max_round_off,
            // Of equals, `min_by_key` takes the first, which has the least id.
            smallest: counts.iter().min_by_key(|&(_, count)| count).map(class),
            largest: counts.iter().min_by_key(|&(_, count)| Reverse(count)).map(class),
            histogram: Histogram::of(&counts.values),
        };
        CountReport { summary, figures, by_class }
    }

    fn text(&self, hints: &Hints) -> Fields {
        let CountReport { summary, figures, by_class } = self;
        let mut text = Fields::default();
        figures.add_lines(Order::new(summary.order), &mut text);
        for Job { job, count, published } in by_class.jobs.iter().filter(|jobs| jobs.len() > 1).flatten() {
            text.add(format!("job {job}"), human::compared(count.0, published.map(|it| it.0)));
        }
        text.add("classes", human::grouped(summary.classes.unwrap_or(0)));
        for (label, class) in [("smallest", &by_class.smallest), ("largest", &by_class.largest)] {
            if let Some(Class { id, count }) = class.as_ref().filter(|_| summary.classes > Some(1)) {
                text.add(label, format!("class {id}, with {}", human::grouped(count.0)));
            }
        }
        if let Some(histogram) = &by_class.histogram {
            text.add("classes by count", histogram.lines());
        }
        if let Some(distance) = by_class.max_round_off {
            text.add("largest round-off", format!("{distance:.6}"));
        }
        if let Some(digest) = &figures.digest {
            text.add("digest", digest);
        }
        summary.add_progress(&mut text, hints);
        summary.add_time_spent(&mut text);
        text
    }
}

impl Reported for CountState {
    fn summary(&self, machine: Machine, pace: Option<Pace>) -> Summary {
        Summary::of_count(self, machine, pace)
    }

    fn report(&self, reporter: &Reporter<'_>) -> Result<Exit> {
        let counts = self.is_complete().then(|| reporter.exact_counts(self)).transpose()?;
        reporter.report_counts(self, counts.as_ref())
    }
}

impl Reporter<'_> {
    /// The counts of a complete state. An error names the command that looks into it.
    pub fn exact_counts(&self, state: &CountState) -> Result<Counts> {
        exact_counts(state, self.machine.simd, self.ui)
            .map_err(|error| anyhow!("{error:#}. {} looks for the fault", self.hints.verify_command()))
    }

    /// Reports a state whose counts have been found, if it has any.
    pub fn report_counts(&self, state: &CountState, counts: Option<&Counts>) -> Result<Exit> {
        let write = |counts: &Counts| {
            with_progress(self.ui, |meter| {
                meter.begin("making the table of classes", 0);
                self.write_table(counts, true)
            })
        };
        let Tabled { digest, error } = counts.map(write).transpose()?.unwrap_or_default();
        let mismatches = counts.iter().flat_map(|counts| counts.mismatches());
        let errors: Vec<String> =
            error.into_iter().chain(mismatches.map(|it| format!("mismatch: {it}"))).collect();
        let report = CountReport::new(state, self.summary_of(state), counts, digest);
        self.print(&report, &state.describe(), report.text(&self.hints), &errors)
    }
}

pub fn exact_counts(state: &CountState, simd: Simd, ui: Ui) -> Result<Counts> {
    let counts = with_progress(ui, |meter| Counts::of(state, simd, meter))?;
    warn_of_mended(&counts.mended, ui);
    Ok(counts)
}

pub fn warn_of_mended(ids: &[u32], ui: Ui) {
    for id in ids {
        ui.warn(format!("the sum of class {id} was damaged, so the hash engine recounted it"));
    }
}
