//! Chooses among edges that are too nearly tied for a driver in doubles.
//!
//! Such a driver takes rates within 10⁻¹² of each other for equal, and ends with any forest among
//! them. The right forest has almost the same prices. So with every budget and every good's worth
//! held fixed, it is the cheapest way to carry the money, where an edge costs its *slack*: the
//! logarithm of price × rate ÷ value. That is a transportation problem, which [`simplex`] solves.
//!
//! Which rate and price go into a slack makes no difference to that problem, so they are the
//! driver's doubles. Their product less the exact value is then worked out with one rounding. It is
//! about 10⁻¹⁶ of the value and has 16 digits of its own, which tells apart ties to about 10⁻²⁸.

use walras_market::{Matrix, Rational};

use super::basis::{Link, Solved};
use super::doubles;
use super::forest::Forest;
use super::simplex::{self, Arc};
use crate::economy::Economy;
use crate::graph::NONE;
use crate::run::{Deadline, Halt};
use crate::scalar::Scalar;

/// An edge with more slack than this is not tight in the right forest either. It allows for a
/// driver's error of 10⁻¹² on each link of a long path.
const NEAR: f64 = 1e-8;
/// A float answer can bear this much slack on a purchase.
const FLOAT_SLACK: f64 = 1e-11;
/// The rounding error of a slack, summed along a path.
const EXACT_SLACK: f64 = 1e-29;

/// Improves the basis for an answer in the numbers `N`, and returns whether it changed.
pub(crate) fn untie<N: Scalar>(
    economy: &Economy<'_, f64>,
    solved: &mut Solved<f64>,
    deadline: &Deadline,
) -> Result<bool, Halt> {
    let forest = Forest::new(economy, solved, deadline);
    let mut prices = doubles::prices(&forest)?;
    let flows = doubles::flows(&forest, &prices);
    let mut links = nearly_tight(economy, &solved.basis, &prices);
    let trees_of_buyers = forest.trees_of_buyers();
    links.retain(|link| forest.trees[link.good as usize] == trees_of_buyers[link.buyer as usize]);
    if links.len() == solved.basis.len() {
        return Ok(false);
    }

    prices.extend(economy.money().map(|_| 1.0));
    let mut basic = solved.basis.iter().zip(flows).peekable();
    let mut nodes = prices.len();
    let mut arcs = Vec::new();
    for own in links.chunk_by(|a, b| a.buyer == b.buyer) {
        let rate = own[0].value::<f64>(economy.utilities) / prices[own[0].good as usize];
        for link in own {
            let flow = basic.next_if(|(basic, _)| *basic == link).map(|(_, flow)| flow);
            if own.len() > 1 {
                deadline.check_at::<f64>(arcs.len())?;
                arcs.push(Arc {
                    ends: [nodes as u32, link.good],
                    cost: slack::<N>(economy.utilities, link, prices[link.good as usize], rate),
                    flow: flow.unwrap_or(0.0),
                    is_basic: flow.is_some(),
                });
            }
        }
        nodes += usize::from(own.len() > 1);
    }
    let least_saving = if N::EXACT { EXACT_SLACK } else { FLOAT_SLACK };
    if !simplex::cheapen(nodes, &mut arcs, least_saving, deadline)? {
        return Ok(false);
    }

    let mut are_basic = arcs.iter().map(|arc| arc.is_basic);
    solved.basis.clear();
    for own in links.chunk_by(|a, b| a.buyer == b.buyer) {
        solved
            .basis
            .extend(own.iter().filter(|_| own.len() == 1 || are_basic.next() == Some(true)));
    }
    Ok(true)
}

fn slack<N: Scalar>(utilities: &Matrix, link: &Link, price: f64, rate: f64) -> f64 {
    let value: f64 = link.value(utilities);
    let mut excess = price.mul_add(rate, -value);
    if N::EXACT {
        excess -= (link.value::<Rational>(utilities) - Rational::from_double(value)).double();
    }
    libm::log1p(excess / value)
}

/// The `basis`, and every edge that at `prices` is nearly as good as its buyer's links, or better.
pub(super) fn nearly_tight(
    economy: &Economy<'_, f64>,
    basis: &[Link],
    prices: &[f64],
) -> Vec<Link> {
    let utilities = economy.utilities;
    let rate =
        |link: &Link| link.value::<f64>(utilities) / prices.get(link.good as usize).unwrap_or(&1.0);
    let mut links = Vec::with_capacity(basis.len());
    for own in basis.chunk_by(|a, b| a.buyer == b.buyer) {
        let buyer = own[0].buyer;
        let bar = own.iter().map(rate).fold(f64::INFINITY, f64::min) * (1.0 - NEAR);
        let to_good =
            |entry: usize| Link { buyer, good: utilities.columns()[entry], entry: entry as u32 };
        let to_money = economy.money().map(|good| Link { buyer, good, entry: NONE });
        let edges = utilities.span(buyer as usize).map(to_good).chain(to_money);
        links.extend(edges.filter(|link| rate(link) >= bar));
    }
    links
}
