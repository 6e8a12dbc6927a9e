//! One line of the report, and the rules for its verdict.

use crate::cli::terminal::human;
use crate::{estimate, published};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    NotChecked,
    /// A residue, or an estimate within its error.
    Consistent,
    /// Our own exact figure.
    Matches,
    /// It comes last, since it outweighs all other evidence.
    Differs,
}

impl Verdict {
    pub const ALL: [Verdict; 4] =
        [Verdict::Matches, Verdict::Consistent, Verdict::Differs, Verdict::NotChecked];

    pub fn name(self) -> &'static str {
        match self {
            Verdict::NotChecked => "not checked",
            Verdict::Consistent => "consistent",
            Verdict::Matches => "matches",
            Verdict::Differs => "differs",
        }
    }

    pub fn unless_it_differs(self, agrees: bool) -> Verdict {
        if agrees { self } else { Verdict::Differs }
    }
}

/// What we have on a figure.
#[derive(Clone)]
pub struct Evidence {
    pub verdict: Verdict,
    pub ours: Option<String>,
    pub how: String,
}

impl Evidence {
    pub fn none(why: impl Into<String>) -> Evidence {
        Evidence { verdict: Verdict::NotChecked, ours: None, how: why.into() }
    }

    pub fn exact(ours: impl ToString, published: impl ToString, how: impl Into<String>) -> Evidence {
        let ours = ours.to_string();
        let verdict = Verdict::Matches.unless_it_differs(ours == published.to_string());
        Evidence { verdict, ours: Some(ours), how: how.into() }
    }

    /// Only for a figure that is an estimate itself.
    pub fn estimate(ours: estimate::Estimate, theirs: published::Estimate) -> Evidence {
        let sigmas = ours.sigmas_to(theirs.squares, theirs.sigma()).map_or(f64::INFINITY, f64::abs);
        Evidence {
            verdict: Verdict::Consistent.unless_it_differs(sigmas <= 3.0),
            ours: Some(human::scientific(ours.mean, ours.three_sigma, 4)),
            how: format!("our estimate by Knuth's method, with a 3σ range, is {sigmas:.1}σ from it"),
        }
    }
}

#[derive(Clone)]
pub struct Figure {
    pub name: String,
    pub section: &'static str,
    pub published: String,
    pub evidence: Evidence,
    /// What checks it, if anything does.
    pub command: Option<String>,
}

impl Figure {
    pub fn new(
        section: &'static str,
        name: impl Into<String>,
        published: impl ToString,
        evidence: Evidence,
    ) -> Figure {
        Figure { name: name.into(), section, published: published.to_string(), evidence, command: None }
    }

    /// One that was computed here.
    pub fn exact(
        section: &'static str,
        name: &str,
        published: impl ToString,
        ours: impl ToString,
        how: &str,
    ) -> Figure {
        let published = published.to_string();
        Figure::new(section, name, &published, Evidence::exact(ours, &published, how))
    }

    pub fn checked_by(self, arguments: impl std::fmt::Display) -> Figure {
        Figure { command: Some(format!("semimagic {arguments}")), ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_estimate_is_at_best_consistent() {
        let theirs = published::PAPERS_ESTIMATE;
        let verdict = |mean: f64| {
            Evidence::estimate(estimate::Estimate { mean, three_sigma: Some(1e19) }, theirs).verdict
        };
        assert_eq!(verdict(theirs.squares), Verdict::Consistent);
        assert_eq!(verdict(theirs.squares + 0.9e19), Verdict::Consistent);
        assert_eq!(verdict(theirs.squares - 1.1e19), Verdict::Differs);
    }
}
