//! The paper's counts and estimates of squares: its tables and its results.

use super::figure::{Evidence, Figure, Verdict};
use super::stored::{Stored, Topic};
use crate::cli::running::Errands;
use crate::cli::terminal::human;
use crate::estimate::{Estimate, Estimator, Knuth, Lines};
use crate::published;
use crate::run::ledger::{CountLedger, TotalLedger};
use crate::run::selected::{Selection, Shard, Shards};
use crate::run::state::{CountState, Engine, Subject, TotalState};
use crate::sets::{Classes, Kind, Order};
use anyhow::Result;
use std::collections::BTreeMap;

const TABLE_1_KINDS: [Kind; 3] = [Kind::SemiMagic, Kind::Magic, Kind::Panmagic];
/// Fixed, so that the report is the same on every machine.
const SEED: u64 = 6;
/// The kind, the order and the samples of each of our estimates.
const ESTIMATES: [(Kind, u32, u64); 4] =
    [(Kind::SemiMagic, 6, 128), (Kind::SemiMagic, 7, 8000), (Kind::Magic, 6, 8000), (Kind::Magic, 7, 1600)];
pub const JOBS_SECTION: &str = "Table 2";
const HERE: &str = "counted here";
pub const JOB_COST: &str = "no finished state was named; a job takes about 19 core-hours";
const TOTAL_COST: &str = "no state has a whole pass; one takes about 62 core-hours, and the whole number 310";

/// Our figures, from the states and from what is cheap to compute. Each is computed when it is first wanted.
pub struct Counted<'a> {
    pub stored: Stored,
    errands: &'a Errands,
    estimates: BTreeMap<(Kind, u32), Estimate>,
}

impl Counted<'_> {
    pub fn new(stored: Stored, errands: &Errands) -> Counted<'_> {
        Counted { stored, errands, estimates: BTreeMap::new() }
    }

    fn evidence(&self, topic: Topic, otherwise: &str) -> Evidence {
        self.stored.evidence.get(&topic).cloned().unwrap_or_else(|| Evidence::none(otherwise))
    }

    /// Compares a published estimate with ours.
    fn estimate(
        &mut self,
        section: &'static str,
        name: String,
        (kind, n): (Kind, u32),
        theirs: published::Estimate,
    ) -> Result<Figure> {
        let text = human::scientific(theirs.squares, Some(theirs.range), decimals(theirs));
        let Some(&(_, _, samples)) = ESTIMATES.iter().find(|it| (it.0, it.1) == (kind, n)) else {
            return Ok(Figure::new(
                section,
                name,
                text,
                Evidence::none("we have no estimator for this kind"),
            ));
        };
        if !self.estimates.contains_key(&(kind, n)) {
            let simd = self.errands.machine.simd;
            let ours = self.errands.compute(
                &format!("estimating {kind} squares of order {n}"),
                samples,
                |meter| {
                    Ok(match (kind, n as usize) {
                        (Kind::Magic, n) => Lines::of_magic(n, simd).run(SEED, samples, meter),
                        (_, 6) => Knuth::new(simd).run(SEED, samples, meter),
                        (_, n) => Lines::new(n, simd).run(SEED, samples, meter),
                    })
                },
            )?;
            self.estimates.insert((kind, n), ours);
        }
        let command = format!("estimate --kind {kind} --order {n} --samples {samples} --seed {SEED}");
        Ok(Figure::new(section, name, text, Evidence::estimate(self.estimates[&(kind, n)], theirs))
            .checked_by(command))
    }

    /// Counts the squares of a small order, unless a state has them.
    fn count_if_cheap(&mut self, kind: Kind, n: u32) -> Result<()> {
        let known = self.stored.evidence.get(&Topic::Squares(kind, n));
        let is_open = n <= 5 && known.is_none_or(|known| known.verdict < Verdict::Matches);
        let Some(subject) = Subject::new(kind, n).filter(|_| is_open) else { return Ok(()) };
        let fresh = TotalState::new(subject, subject.usual_passes(), Shards::whole());
        self.stored.add_total(
            &self.errands.count(TotalLedger::from_nothing(fresh))?,
            HERE,
            HERE,
            self.errands,
        )
    }

    fn count(&self, section: &'static str, (kind, n): (Kind, u32), otherwise: &str) -> Option<Figure> {
        let evidence = self.evidence(Topic::Squares(kind, n), otherwise);
        let figure = Figure::new(
            section,
            format!("{kind} squares of order {n}"),
            published::count(kind, n)?,
            evidence,
        );
        Some(match Subject::new(kind, n) {
            Some(_) => figure.checked_by(format!("total --kind {kind} --order {n}")),
            None => figure,
        })
    }

    /// Hands over each figure of Table 1 as soon as it is ready.
    pub fn table_1(&mut self, mut ready: impl FnMut(Figure) -> Result<()>) -> Result<()> {
        for (n, kind) in (3..=7).flat_map(|n| TABLE_1_KINDS.map(|kind| (n, kind))) {
            let Some(theirs) = published::table_1_estimate(kind, n) else {
                self.count_if_cheap(kind, n)?;
                let otherwise = "a theorem, proved in section 2; we cannot count this order";
                self.count("Table 1", (kind, n), otherwise).map_or(Ok(()), &mut ready)?;
                continue;
            };
            let name = format!("Trump's estimate, {kind} of order {n}");
            let mut figure = self.estimate("Table 1", name, (kind, n), theirs)?;
            if (kind, n) == (Kind::SemiMagic, 6) {
                let sigmas = (published::squares(Order::SIX) as f64 - theirs.squares).abs() / theirs.sigma();
                figure.evidence.how += &format!(
                    "; the paper's total lies outside this older estimate's range, {sigmas:.1}σ from it, which the paper \
                     puts down to a poor random generator"
                );
            }
            ready(figure)?;
        }
        Ok(())
    }

    /// Does the same for the estimates outside Table 1.
    pub fn other_estimates(&mut self, mut ready: impl FnMut(Figure) -> Result<()>) -> Result<()> {
        for (n, theirs) in (6..).zip(published::TEMPERING_ESTIMATES) {
            let name = format!("Pinn and Wieczerkowski's estimate, magic of order {n}");
            ready(self.estimate("Introduction", name, (Kind::Magic, n), theirs)?)?;
        }
        let name = "the paper's estimate of |Q|".to_string();
        ready(self.estimate("4", name, (Kind::SemiMagic, 6), published::PAPERS_ESTIMATE)?)
    }

    pub fn results(&self) -> Vec<Figure> {
        let order = Order::SIX;
        let canonical = self.evidence(Topic::Canonical, TOTAL_COST);
        let factors = match canonical.ours.as_ref().and_then(|digits| digits.parse().ok()) {
            Some(count) => {
                Evidence::exact(factorization(count), published::FACTORS, "our |C|, by trial division")
            }
            None => Evidence::none("it takes the whole number, about 310 core-hours"),
        };
        let squares = self.evidence(Topic::Squares(Kind::SemiMagic, 6), TOTAL_COST);
        let times = Evidence::none("these and its other times belong to its program and machines");
        vec![
            Figure::new("4", "|C|, the total of canonical squares", published::total(order), canonical)
                .checked_by("total"),
            Figure::new("4", "the factors of |C|", published::FACTORS, factors).checked_by("total"),
            Figure::new("4", "|Q|, the total of order 6", published::squares(order), squares)
                .checked_by("total"),
            Figure::new("4", "running time", "about 5 core-years", times),
        ]
    }

    pub fn jobs(&self) -> Vec<Figure> {
        let line = |job: u32| {
            let evidence = self.evidence(Topic::Job(job), JOB_COST);
            let theirs = published::job(Order::SIX, published::JOBS, job)?;
            Some(
                Figure::new(JOBS_SECTION, format!("job {job}"), theirs, evidence)
                    .checked_by(format!("count --jobs 100 --job {job}")),
            )
        };
        (0..published::JOBS).filter_map(line).collect()
    }

    pub fn classes(&mut self) -> Result<Vec<Figure>> {
        let selection = Selection::of_ids(Order::SIX, published::classes().map(|class| class.id));
        let state =
            self.errands.count(CountLedger::new(CountState::new(selection, Engine::Hash, Shard::WHOLE)))?;
        self.stored.add_count(&state, HERE, HERE, self.errands)?;
        let line = |published::Class { id, set, count }: published::Class| {
            let mut evidence = self.evidence(Topic::Class(id), "");
            let ours = Classes::of(Order::SIX).set(id);
            if ours != set {
                evidence.verdict = Verdict::Differs;
                evidence.how = format!("our class of this id is {}", human::set(ours));
            }
            Figure::new("Table 3", format!("class {id}"), count, evidence).checked_by(format!("class {id}"))
        };
        Ok(published::classes().map(line).collect())
    }

    /// The paper hopes for associative squares of order 7. Lesser orders are shown if a state has them.
    pub fn beyond_the_paper(&self) -> Vec<Figure> {
        let orders = (3..=7)
            .filter(|&n| n == 7 || self.stored.evidence.contains_key(&Topic::Squares(Kind::Associative, n)));
        let cost = "no state has a whole pass; the count takes about 35 core-minutes";
        orders.filter_map(|n| self.count("OEIS A081262", (Kind::Associative, n), cost)).collect()
    }
}

/// Those that show two digits of the range.
fn decimals(estimate: published::Estimate) -> usize {
    (estimate.squares.log10().floor() - estimate.range.log10().floor()) as usize + 1
}

/// Such as `2^3 × 41`.
fn factorization(mut number: u64) -> String {
    let mut factors = Vec::new();
    let mut divisor = 2;
    while number > 1 {
        if divisor > number / divisor {
            divisor = number;
        }
        let mut power = 0;
        while number.is_multiple_of(divisor) {
            number /= divisor;
            power += 1;
        }
        match power {
            0 => {}
            1 => factors.push(divisor.to_string()),
            _ => factors.push(format!("{divisor}^{power}")),
        }
        divisor += 1;
    }
    factors.join(" × ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_apart_into_primes() {
        assert_eq!(
            [2, 49, 360, 8 * 1_000_003].map(factorization),
            ["2", "7^2", "2^3 × 3^2 × 5", "2^3 × 1000003"]
        );
    }
}
