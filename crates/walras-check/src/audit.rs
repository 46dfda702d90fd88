//! The conditions of equilibrium, buyer by buyer and good by good.

use std::borrow::Cow;

use rayon::prelude::*;
use walras_market::{Buyer, Good, Market, Model, Outcome, Quantity, Rational, Trade};

use crate::arithmetic::{Arithmetic, DOUBT, MODERATE, Prices, clearly_best};
use crate::verdict::require;
use crate::{Account, Condition, Invalid, Verdict, Worst};

/// A thread's share of the buyers has at least about this many entries.
const GRAIN: usize = 1 << 16;
/// The most shares, since each keeps sums for all goods.
const SHARES: usize = 16;

/// Checks an outcome in doubles, within [`TOLERANCE`](crate::TOLERANCE).
pub fn check(market: &Market, outcome: &Outcome<f64>) -> Result<Verdict, Invalid> {
    let numbers = || outcome.prices.iter().chain(outcome.trades.iter().map(|trade| &trade.amount));
    let is_moderate = |&x: &f64| (x >= *MODERATE.start()) & (x <= *MODERATE.end()) | (x == 0.0);
    if market.is_within(&MODERATE) && numbers().fold(true, |all, x| all & is_moderate(x)) {
        return audit_to_the_end(market, outcome, false);
    }
    // Doubles could overflow into a false pass, so the same tolerance is applied in rationals.
    require(numbers().all(|x| x.is_finite()), || "a price or an amount is not finite".into())?;
    let exact = |&x: &f64| Quantity::try_from(x).map_or(Rational::NEG_ONE, |x| x.to_rational());
    audit_to_the_end(market, &outcome.convert(exact), false)
}

/// Checks an exact outcome, with no tolerance.
pub fn check_exact(market: &Market, outcome: &Outcome<Rational>) -> Result<Verdict, Invalid> {
    audit_to_the_end(market, outcome, true)
}

/// [`check_exact`], but gives up with `None` soon after `stop` says so.
pub fn check_exact_until(
    market: &Market,
    outcome: &Outcome<Rational>,
    stop: &(dyn Fn() -> bool + Sync),
) -> Result<Option<Verdict>, Invalid> {
    Ok(audit(&Audit::new(market, outcome, stop)?, true))
}

fn audit_to_the_end<N: Arithmetic>(
    market: &Market,
    outcome: &Outcome<N>,
    is_exact: bool,
) -> Result<Verdict, Invalid> {
    Ok(audit(&Audit::new(market, outcome, &|| false)?, is_exact)
        .expect("only a stop can end it early"))
}

struct Audit<'a, N: Clone> {
    market: &'a Market,
    prices: Prices<'a, N>,
    /// In order of buyer.
    trades: Cow<'a, [Trade<N>]>,
    stop: &'a (dyn Fn() -> bool + Sync),
}

/// What one share of the buyers adds up to.
struct Tally<N> {
    worst: Option<Worst<Buyer>>,
    /// Money, whose fractions are shorter than those of amounts; for a free good, its amount.
    sales: Vec<N>,
}

fn audit<N: Arithmetic>(audit: &Audit<N>, is_exact: bool) -> Option<Verdict> {
    let market = audit.market;
    let (buyers, goods) = (market.buyers().len(), market.goods().len());
    let effort = market.utilities().columns().len() + buyers * if is_exact { 256 } else { 16 };
    let share = buyers.div_ceil((effort / GRAIN.max(4 * goods)).clamp(1, SHARES)).max(1);

    let mut accounts: Vec<Account> = match buyers > GRAIN {
        // Fresh memory is slow to touch, so that is shared too.
        true => rayon::iter::repeat_n(Account::default(), buyers).collect(),
        false => vec![Account::default(); buyers],
    };
    let tally = |(k, accounts): (usize, &mut [Account])| audit.buyers(k * share, accounts);
    // From outside the pool, its threads take longer to wake than a few shares take to check.
    let are_awake = share < buyers && rayon::current_thread_index().is_some();
    let tallies: Vec<Tally<N>> = if are_awake || effort > 4 * GRAIN {
        accounts.par_chunks_mut(share).enumerate().map(tally).collect::<Option<_>>()?
    } else {
        accounts.chunks_mut(share).enumerate().map(tally).collect::<Option<_>>()?
    };

    let (mut worst_buyer, mut worst_good) = (None, None);
    for worst in tallies.iter().filter_map(|tally| tally.worst) {
        note(&mut worst_buyer, worst.at, worst.condition, worst.error);
    }
    let mut unreported = 0;
    for (good, price) in audit.prices.exact.iter().enumerate() {
        audit.go_on(&mut unreported, price)?;
        let mut sales = N::ZERO;
        tallies.iter().for_each(|tally| sales += &tally.sales[good]);
        let supply = N::read(market.supplies(), good);
        let error = match *price > N::ZERO {
            true => sales.gap(&supply.product(price)),
            false if sales > supply => sales.gap(&supply),
            false => 0.0,
        };
        note(&mut worst_good, Good(good as u32), Condition::Clearing, error);
    }
    Some(Verdict { is_exact, worst_buyer, worst_good, accounts })
}

#[inline]
fn note<T>(worst: &mut Option<Worst<T>>, at: T, condition: Condition, error: f64) {
    if error > worst.as_ref().map_or(0.0, |worst| worst.error) {
        *worst = Some(Worst { at, condition, error });
    }
}

impl<'a, N: Arithmetic> Audit<'a, N> {
    fn new(
        market: &'a Market,
        outcome: &'a Outcome<N>,
        stop: &'a (dyn Fn() -> bool + Sync),
    ) -> Result<Self, Invalid> {
        let (buyers, goods) = (market.buyers(), market.goods());
        require(outcome.prices.len() == goods.len(), || {
            format!("expected {} prices, found {}", goods.len(), outcome.prices.len())
        })?;
        let mut trades = Cow::Borrowed(&outcome.trades[..]);
        for Trade { buyer, good, amount } in trades.iter() {
            let is_known = buyer.index() < buyers.len() && good.index() < goods.len();
            require(is_known, || "a trade names a buyer or a good outside the market".into())?;
            require(!amount.is_negative(), || {
                let (buyer, good) = (buyers.get(buyer.index()), goods.get(good.index()));
                format!("buyer `{buyer}` gets a negative amount of `{good}`")
            })?;
        }
        if !trades.is_sorted_by_key(|trade| trade.buyer) {
            trades.to_mut().sort_by_key(|trade| trade.buyer);
        }

        let mut is_moderate = market.is_within(&MODERATE);
        let mut inverses = Vec::with_capacity(goods.len());
        for (good, price) in outcome.prices.iter().enumerate() {
            let price = price.double();
            require(price >= 0.0, || format!("the price of `{}` is negative", goods.get(good)))?;
            is_moderate &= price == 0.0 || MODERATE.contains(&price);
            let is_offered = market.supplies().doubles()[good] > 0.0;
            inverses.push(if is_offered { 1.0 / price.abs() } else { 0.0 });
        }
        let prices = Prices { exact: &outcome.prices, inverses, is_moderate };
        Ok(Self { market, prices, trades, stop })
    }

    /// Counts an operation on `number`, and after enough of them asks whether to stop.
    #[inline(always)]
    fn go_on(&self, unreported: &mut usize, number: &N) -> Option<()> {
        *unreported += number.cost();
        (*unreported < GRAIN || {
            *unreported = 0;
            !(self.stop)()
        })
        .then_some(())
    }

    /// Fills in the `accounts` of the buyers from `first` on.
    fn buyers(&self, first: usize, accounts: &mut [Account]) -> Option<Tally<N>> {
        let mut unreported = 0;
        let utilities = self.market.utilities();
        let mut tally = Tally { worst: None, sales: vec![N::ZERO; utilities.width()] };
        let skipped = self.trades.partition_point(|trade| trade.buyer.index() < first);
        let mut rest = &self.trades[skipped..];
        for (buyer, account) in (first..).zip(accounts) {
            let trades;
            (trades, rest) =
                rest.split_at(rest.iter().take_while(|trade| trade.buyer.index() == buyer).count());
            let budget = self.budget(buyer);
            self.go_on(&mut unreported, &budget)?;
            for trade in trades {
                self.go_on(&mut unreported, &self.prices.exact[trade.good.index()])?;
            }
            if let [only] = trades
                && let Some(plain) = self.plain_account(only, &budget)
            {
                tally.sales[only.good.index()] += &budget;
                *account = plain;
                continue;
            }
            let (mut spent, mut utility) = (N::ZERO, N::ZERO);
            for trade in trades {
                let (good, amount) = (trade.good.index(), &trade.amount);
                let price = &self.prices.exact[good];
                let cost = amount.product(price);
                tally.sales[good] += if *price == N::ZERO { amount } else { &cost };
                spent += &cost;
                self.go_on(&mut unreported, &spent)?;
                if let Some(entry) = utilities.find(buyer, good) {
                    utility += &amount.product(&N::read(utilities.entries(), entry));
                }
            }
            let mut fault = |condition, error| {
                note(&mut tally.worst, Buyer(buyer as u32), condition, error);
            };
            *account = self.buyer(buyer, budget, &spent, &utility, &mut fault);
        }
        Some(tally)
    }

    /// Most buyers spend all that they have on one good, which is plainly their best. That meets
    /// every condition, and can be seen without working out a rate in fractions.
    #[inline]
    fn plain_account(&self, trade: &Trade<N>, budget: &N) -> Option<Account> {
        let (buyer, good, utilities) =
            (trade.buyer.index(), trade.good.index(), self.market.utilities());
        if !N::costs_exactly(&trade.amount, &self.prices.exact[good], budget) {
            return None;
        }
        let entry = utilities.find(buyer, good)?;
        let best_rate = clearly_best(utilities, buyer, entry, &self.prices)?;
        let (budget, utility) =
            (budget.double(), trade.amount.double() * utilities.entries().doubles()[entry]);
        let beats_money = self.market.model() != Model::QuasiLinear || best_rate > 1.0 + DOUBT;
        (beats_money && utility.is_normal()).then_some(Account {
            budget,
            spent: budget,
            utility,
            best_rate,
        })
    }

    #[inline(always)]
    fn buyer(
        &self,
        buyer: usize,
        budget: N,
        spent: &N,
        utility: &N,
        fault: &mut impl FnMut(Condition, f64),
    ) -> Account {
        let model = self.market.model();
        let rate = N::best_rate(self.market.utilities(), buyer, &self.prices);
        let is_exchange = model == Model::ArrowDebreu;
        match &rate {
            _ if !is_exchange && (budget == N::ZERO || rate == Some(N::ZERO)) => {
                fault(Condition::Spending, spent.gap(&N::ZERO));
            }
            None => fault(Condition::NoFreeGood, 1.0),
            Some(rate) if model == Model::QuasiLinear => {
                if *spent > budget {
                    fault(Condition::Spending, spent.gap(&budget));
                }
                let mut worth = budget.difference(spent);
                worth += utility;
                let best = if *rate > N::ONE { budget.product(rate) } else { budget.clone() };
                fault(Condition::Optimality, worth.gap(&best));
            }
            Some(rate) => {
                fault(Condition::Spending, spent.gap(&budget));
                fault(Condition::Optimality, utility.gap(&budget.product(rate)));
            }
        }
        let best_rate = rate.map_or(f64::MAX, |rate| rate.double());
        let (budget, spent, utility) = (budget.double(), spent.double(), utility.double());
        Account { budget, spent, utility, best_rate }
    }

    #[inline(always)]
    fn budget(&self, buyer: usize) -> N {
        let Some(endowments) = self.market.endowments() else {
            return N::read(self.market.budgets(), buyer);
        };
        let mut worth = N::ZERO;
        for entry in endowments.span(buyer) {
            let price = &self.prices.exact[endowments.columns()[entry] as usize];
            worth += &N::read(endowments.entries(), entry).product(price);
        }
        worth
    }
}
