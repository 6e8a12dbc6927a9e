//! Published estimates of the squares of a kind.

use crate::sets::Kind;

/// How many σ a range is.
const THREE_SIGMA: f64 = 3.0;
const NINETY_NINE_PERCENT: f64 = 2.576;

#[derive(Clone, Copy)]
pub struct Estimate {
    pub squares: f64,
    pub range: f64,
    sigmas: f64,
}

impl Estimate {
    const fn of_the_paper(squares: f64, range: f64) -> Estimate {
        Estimate { squares, range, sigmas: THREE_SIGMA }
    }

    pub fn sigma(&self) -> f64 {
        self.range / self.sigmas
    }
}

/// Walter Trump's, from <https://www.trump.de/magic-squares/howmany.html>, which gives the ranges as 99%.
pub fn estimate(kind: Kind, n: u32) -> Option<Estimate> {
    let (squares, range) = match (kind, n) {
        (Kind::SemiMagic, 7) => (4.2848e38, 0.0017e38),
        (Kind::SemiMagic, 8) => (1.0806e59, 0.0012e59),
        (Kind::SemiMagic, 9) => (2.9008e84, 0.0022e84),
        (Kind::SemiMagic, 10) => (1.4626e115, 0.0016e115),
        (Kind::Magic, 7) => (3.79809e34, 0.00050e34),
        (Kind::Associative, 8) => (2.5228e27, 0.0014e27),
        _ => return None,
    };
    Some(Estimate { squares, range, sigmas: NINETY_NINE_PERCENT })
}

/// Ripatti's own, of |Q| at order 6.
pub const PAPERS_ESTIMATE: Estimate = Estimate::of_the_paper(9.459104e22, 0.000072e22);

/// Trump's as the paper's Table 1 quotes them, with the ranges as 3σ.
pub fn table_1_estimate(kind: Kind, n: u32) -> Option<Estimate> {
    let Estimate { squares, range, .. } = match (kind, n) {
        (Kind::SemiMagic, 6) => Estimate::of_the_paper(9.459156e22, 0.000051e22),
        (Kind::Magic, 6) => Estimate::of_the_paper(1.775399e19, 0.000042e19),
        (Kind::Panmagic, 7) => Estimate::of_the_paper(1.21e17, 0.12e17),
        _ => estimate(kind, n).filter(|_| n == 7)?,
    };
    Some(Estimate::of_the_paper(squares, range))
}

/// Klaus Pinn and Christian Wieczerkowski's, of the magic squares of orders 6 and 7. The paper quotes the ranges
/// without a meaning, so they are taken as its own are.
pub const TEMPERING_ESTIMATES: [Estimate; 2] =
    [Estimate::of_the_paper(1.7745e19, 0.0016e19), Estimate::of_the_paper(3.760e34, 0.052e34)];
