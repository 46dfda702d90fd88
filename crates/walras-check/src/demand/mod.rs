//! The conditions of equilibrium for Cobb-Douglas, CES and Leontief buyers. Each such buyer has one
//! best bundle at given prices, so the check works out that bundle and compares.

mod formula;
mod utility;

use std::borrow::Cow;
use std::ops::Range;

use formula::{Formula, Offer};
use rayon::prelude::*;
use walras_market::{Buyer, Good, Income, Market, Outcome, Quantities, Quantity, Rational, Trade};

use crate::outcome::validate;
use crate::pace::{Stop, Stopped};
use crate::verdict::{note, require};
use crate::{Account, Condition, Invalid, TOLERANCE, Verdict, Worst};

/// A thread's share of the buyers has at least about this many entries.
const GRAIN: usize = 1 << 14;
/// The most shares, since each keeps sums for all goods.
const SHARES: usize = 16;

/// The verdict on an outcome in doubles.
pub(crate) fn check(
    market: &Market,
    elasticities: &Quantities,
    outcome: &Outcome<f64>,
) -> Result<Verdict, Invalid> {
    validate(market, outcome)?;
    let mut numbers = outcome.prices.iter().chain(outcome.trades.iter().map(|it| &it.amount));
    require(numbers.all(|x| x.is_finite()), || "a price or an amount is not finite".into())?;
    let verdict = Audit::new(market, elasticities, outcome, &|| false)?.verdict();
    Ok(verdict.expect("only a stop can end it early"))
}

/// The verdict on an exact outcome, unless it is stopped.
pub(crate) fn check_exact(
    market: &Market,
    elasticities: &Quantities,
    outcome: &Outcome<Rational>,
    stop: Stop<'_>,
) -> Result<Option<Verdict>, Invalid> {
    validate(market, outcome)?;
    let is_rational = |elasticity| elasticity == Quantity::ZERO || elasticity == Quantity::ONE;
    require(elasticities.iter().all(is_rational), || {
        "demand is irrational in general unless every elasticity is 0 or 1, so it cannot be \
         checked exactly"
            .into()
    })?;
    Ok(Audit::new(market, elasticities, outcome, stop)?.verdict().ok())
}

struct Audit<'a, N: Clone> {
    market: &'a Market,
    elasticities: &'a [f64],
    prices: &'a [N],
    log_prices: Vec<f64>,
    /// In order of buyer.
    trades: Cow<'a, [Trade<N>]>,
    stop: Stop<'a>,
}

/// What one share of the buyers adds up to.
struct Tally<N> {
    worst: Option<Worst<Buyer>>,
    /// The amount of each good.
    sales: Vec<N>,
    accounts: Vec<Account>,
}

impl<'a, N: Formula> Audit<'a, N> {
    fn new(
        market: &'a Market,
        elasticities: &'a Quantities,
        outcome: &'a Outcome<N>,
        stop: Stop<'a>,
    ) -> Result<Self, Invalid> {
        if let Err(unmet) = market.meets_needs() {
            require(false, || unmet.to_string())?;
        }
        let mut trades = Cow::Borrowed(&outcome.trades[..]);
        if !trades.is_sorted_by_key(|trade| trade.buyer) {
            trades.to_mut().sort_by_key(|trade| trade.buyer);
        }
        let prices = &outcome.prices;
        let log_prices = prices.iter().map(|price| price.double().abs().ln()).collect();
        Ok(Self { market, elasticities: elasticities.doubles(), prices, log_prices, trades, stop })
    }

    fn verdict(&self) -> Result<Verdict, Stopped> {
        let buyers = self.market.buyers().len();
        let entries = self.market.utilities().columns().len();
        let count = (entries / GRAIN.max(4 * self.prices.len())).clamp(1, SHARES);
        let tally = |share: usize| self.tally(buyers * share / count..buyers * (share + 1) / count);
        let tallies: Vec<Tally<N>> = match count {
            1 => vec![tally(0)?],
            _ => (0..count).into_par_iter().map(tally).collect::<Result<_, _>>()?,
        };

        let mut worst_buyer = None;
        for worst in tallies.iter().filter_map(|tally| tally.worst) {
            note(&mut worst_buyer, worst.at, worst.condition, worst.error);
        }
        // A good with a price is sold out, and a free one is not oversold.
        let mut worst_good = None;
        for (good, price) in self.prices.iter().enumerate() {
            let mut sold = N::ZERO;
            tallies.iter().for_each(|tally| sold += &tally.sales[good]);
            let supply = N::read(self.market.supplies(), good);
            if *price != N::ZERO || sold > supply {
                note(&mut worst_good, Good(good as u32), Condition::Clearing, sold.gap(&supply));
            }
        }
        let accounts = tallies.into_iter().flat_map(|tally| tally.accounts).collect();
        Ok(Verdict { is_exact: N::IS_EXACT, worst_buyer, worst_good, accounts })
    }

    fn tally(&self, buyers: Range<usize>) -> Result<Tally<N>, Stopped> {
        let mut worst = None;
        let mut sales = vec![N::ZERO; self.prices.len()];
        let mut accounts = Vec::with_capacity(buyers.len());
        let mut bundle = sales.clone();
        let mut offers = Vec::new();
        let skipped = self.trades.partition_point(|trade| trade.buyer.index() < buyers.start);
        let mut rest = &self.trades[skipped..];
        for buyer in buyers {
            if N::IS_EXACT && (self.stop)() {
                return Err(Stopped);
            }
            let count = rest.iter().take_while(|trade| trade.buyer.index() == buyer).count();
            let trades;
            (trades, rest) = rest.split_at(count);
            let mut spent = N::ZERO;
            for Trade { good, amount, .. } in trades {
                spent += &amount.times(&self.prices[good.index()]);
                sales[good.index()] += amount;
                bundle[good.index()] += amount;
            }
            self.take_offers(buyer, &mut bundle, &mut offers);
            // What is left in the bundle is not wanted.
            let mut has_unwanted = false;
            for trade in trades {
                has_unwanted |= take(&mut bundle[trade.good.index()]) != N::ZERO;
            }
            let fault = |condition, error| note(&mut worst, Buyer(buyer as u32), condition, error);
            accounts.push(self.judge(buyer, &spent, &mut offers, has_unwanted, fault));
        }
        Ok(Tally { worst, sales, accounts })
    }

    /// Lists the goods on offer that `buyer` wants, and moves their amounts out of its `bundle`.
    fn take_offers(&self, buyer: usize, bundle: &mut [N], offers: &mut Vec<Offer<'a, N>>) {
        let weights = self.market.utilities();
        let supplies = self.market.supplies().doubles();
        offers.clear();
        for entry in weights.span(buyer) {
            let good = weights.columns()[entry] as usize;
            if supplies[good] > 0.0 {
                offers.push(Offer {
                    weight: N::read(weights.entries(), entry),
                    price: &self.prices[good],
                    log_price: self.log_prices[good],
                    bought: take(&mut bundle[good]),
                    demanded: N::ZERO,
                });
            }
        }
    }

    /// Reports one buyer's error in each condition.
    fn judge(
        &self,
        buyer: usize,
        spent: &N,
        offers: &mut [Offer<'_, N>],
        has_unwanted: bool,
        mut fault: impl FnMut(Condition, f64),
    ) -> Account {
        let elasticity = self.elasticities[buyer];
        let budget = self.budget(buyer);
        let stays_out = match self.market.income() {
            Income::Budgets(_) | Income::BudgetsOrSavings(_) => {
                budget == N::ZERO || offers.is_empty()
            }
            Income::Endowments(_) => false,
        };
        // No amount of a free good is enough, unless it is of no use without one that costs money.
        let free = offers.iter().filter(|offer| *offer.price == N::ZERO).count();
        let is_insatiable = free > 0 && (elasticity > 0.0 || free == offers.len());
        let mut demand_error = 1.0;
        if stays_out {
            fault(Condition::Spending, spent.gap(&N::ZERO));
        } else if is_insatiable {
            fault(Condition::NoFreeGood, 1.0);
        } else {
            fault(Condition::Spending, spent.gap(&budget));
            N::demand(offers, elasticity, &budget);
            let errors = offers.iter().map(|offer| offer.bought.amount_gap(&offer.demanded));
            demand_error = errors.fold(f64::from(has_unwanted), f64::max);
            fault(Condition::Demand, demand_error);
        }

        let best_rate = if is_insatiable { f64::MAX } else { utility::rate(offers, elasticity) };
        let utility = match demand_error <= TOLERANCE {
            true => spent.double() * best_rate,
            false => utility::of_bundle(offers, elasticity),
        };
        Account {
            budget: budget.double().min(f64::MAX),
            spent: spent.double().min(f64::MAX),
            utility: utility.min(f64::MAX),
            best_rate,
        }
    }

    fn budget(&self, buyer: usize) -> N {
        match self.market.income() {
            Income::Budgets(budgets) | Income::BudgetsOrSavings(budgets) => N::read(budgets, buyer),
            Income::Endowments(endowments) => {
                let mut worth = N::ZERO;
                for entry in endowments.span(buyer) {
                    let price = &self.prices[endowments.columns()[entry] as usize];
                    worth += &N::read(endowments.entries(), entry).times(price);
                }
                worth
            }
        }
    }
}

fn take<N: Formula>(amount: &mut N) -> N {
    std::mem::replace(amount, N::ZERO)
}
