//! The edges that are nearly tight, and the small market that they make.

use std::ops::Range;

use pulp::Arch;
use walras_market::Matrix;

use crate::economy::Economy;
use crate::finish::Link;
use crate::graph::{Groups, NONE};
use crate::rows::{self, GRAIN, inverses};
use crate::scalar::{DOUBT, SAFE, Scalar};

/// Past this margin, e^−margin times a rate could underflow.
const WIDEST: f64 = 300.0;

/// The buyers with one candidate each only add to a good's money, so all those of one good count
/// as one *bidder*. Any other buyer is a bidder on its own.
#[derive(Clone, Debug)]
pub(super) struct Candidates {
    /// Every edge whose slack at the `reference` prices is within the margin.
    pub links: Vec<Link>,
    pub reference: Vec<f64>,
    pub margin: f64,
    /// Each buyer's bidder.
    pub bidder_of: Vec<u32>,
    pub bidders: usize,
    /// With money, in a quasi-linear market.
    pub goods: usize,
    /// `(bidder, good)` pairs in order of bidder, and for each its link, or [`NONE`] at a shared bidder.
    pub edges: Vec<(u32, u32)>,
    pub origins: Vec<u32>,
    /// The edges at each bidder, and then at each good.
    pub incident: Groups,
}

/// How far, in logarithms, the ratio of two prices differs between `a` and `b` at most.
pub(super) fn spread(a: &[f64], b: &[f64], with_money: bool) -> f64 {
    let ratios = a.iter().zip(b).map(|(a, b)| a / b).chain(with_money.then_some(1.0));
    let widen = |(low, high): (f64, f64), ratio: f64| (low.min(ratio), high.max(ratio));
    let (low, high) = ratios.fold((f64::INFINITY, 0.0), widen);
    (high / low).ln()
}

fn is_safe(utilities: &Matrix, prices: &[f64]) -> bool {
    utilities.entries().is_within(&SAFE) && prices.iter().all(|price| SAFE.contains(price))
}

impl Candidates {
    pub fn new<N: Scalar>(economy: &Economy<'_, N>, prices: &[f64], margin: f64) -> Self {
        let utilities = economy.utilities;
        let money = economy.rate_of_saving();
        let margin =
            if is_safe(utilities, prices) && margin < WIDEST { margin } else { f64::INFINITY };
        let mut reference =
            if margin.is_finite() { prices.to_vec() } else { vec![1.0; prices.len()] };
        let mut links = select(utilities, money, &reference, margin);

        let mut has_buyer = vec![false; reference.len() + 1];
        links.iter().for_each(|link| has_buyer[link.good as usize] = true);
        if has_buyer[..reference.len()].contains(&false) {
            rows::lower_to_best_bids(utilities, money, &mut reference, |good| !has_buyer[good]);
            if !is_safe(utilities, &reference) {
                return Self::new(economy, prices, f64::INFINITY);
            }
            links = select(utilities, money, &reference, margin);
        }

        let goods = economy.goods_and_money();
        let mut shared = vec![NONE; goods];
        let mut bidder_of = Vec::with_capacity(economy.buyers());
        let mut edges = Vec::new();
        let mut origins = Vec::new();
        let mut bidders = 0;
        let mut start = 0;
        for row in links.chunk_by(|a, b| a.buyer == b.buyer) {
            let known = if let [only] = row { shared[only.good as usize] } else { NONE };
            bidder_of.push(known.min(bidders));
            if known == NONE {
                edges.extend(row.iter().map(|link| (bidders, link.good)));
                if let [only] = row {
                    shared[only.good as usize] = bidders;
                    origins.push(NONE);
                } else {
                    origins.extend(start..start + row.len() as u32);
                }
                bidders += 1;
            }
            start += row.len() as u32;
        }
        let ends = edges.iter().zip(0..edges.len() as u32);
        let ends =
            ends.flat_map(|(&(bidder, good), edge)| [(bidder, edge), (bidders + good, edge)]);
        let bidders = bidders as usize;
        let incident = Groups::new(bidders + goods, ends);
        log::debug!("{} candidate edges at {bidders} bidders, margin {margin:.1e}", edges.len());
        Self { links, reference, margin, bidder_of, bidders, goods, edges, origins, incident }
    }

    /// Whether these are about the candidates that `prices` and `margin` would give.
    pub fn suit(&self, prices: &[f64], margin: f64) -> bool {
        self.drift(prices) <= self.margin / 2.0 && self.margin <= 2.0 * margin
    }

    fn drift(&self, prices: &[f64]) -> f64 {
        spread(prices, &self.reference, self.goods > prices.len())
    }

    /// Whether, at `prices`, no edge that was left out is as good as its buyer's best candidate.
    pub fn suffice<N: Scalar>(&self, economy: &Economy<'_, N>, prices: &[f64]) -> bool {
        let utilities = economy.utilities;
        if self.margin.is_infinite()
            || self.links.len()
                == utilities.columns().len()
                    + economy.buyers() * usize::from(economy.money().is_some())
        {
            return true;
        }
        if !is_safe(utilities, prices) {
            return false;
        }
        if self.drift(prices) + DOUBT < self.margin {
            return true;
        }
        let inverses = inverses(prices);
        let money = economy.rate_of_saving();
        let rate = |link: &Link| match link.entry {
            NONE => money,
            entry => utilities.entries().doubles()[entry as usize] * inverses[link.good as usize],
        };
        let scan = |buyers: Range<usize>| {
            let place = |buyer| self.links.partition_point(|link| (link.buyer as usize) < buyer);
            let links = &self.links[place(buyers.start)..place(buyers.end)];
            let mut rates = Vec::new();
            Arch::new().dispatch(
                #[inline(always)]
                || {
                    for (buyer, links) in buyers.zip(links.chunk_by(|a, b| a.buyer == b.buyer)) {
                        let bar = rows::rates(utilities, buyer, &inverses, &mut rates).max(money)
                            * (1.0 - DOUBT);
                        let best = rates.iter().filter(|&&rate| rate >= bar).count()
                            + usize::from(money >= bar);
                        if links.iter().filter(|link| rate(link) >= bar).count() < best {
                            return false;
                        }
                    }
                    true
                },
            )
        };
        !rows::map(rows::shares(utilities, GRAIN), scan).contains(&false)
    }
}

/// `money` is the rate of keeping money: 1, or 0 where buyers cannot.
fn select(utilities: &Matrix, money: f64, prices: &[f64], margin: f64) -> Vec<Link> {
    let inverses = inverses(prices);
    let within = (-margin).exp();
    let scan = |buyers: Range<usize>| {
        let mut links = Vec::with_capacity(2 * buyers.len());
        let mut rates = Vec::new();
        Arch::new().dispatch(
            #[inline(always)]
            || {
                for row in buyers {
                    let bar =
                        rows::rates(utilities, row, &inverses, &mut rates).max(money) * within;
                    let buyer = row as u32;
                    let first = utilities.span(row).start;
                    rows::for_each_where(
                        &rates,
                        |rate| rate >= bar,
                        |place| {
                            let entry = first + place;
                            links.push(Link {
                                buyer,
                                good: utilities.columns()[entry],
                                entry: entry as u32,
                            });
                        },
                    );
                    if money > 0.0 && money >= bar {
                        links.push(Link { buyer, good: prices.len() as u32, entry: NONE });
                    }
                }
            },
        );
        links
    };
    rows::map(rows::shares(utilities, GRAIN), scan).concat()
}
