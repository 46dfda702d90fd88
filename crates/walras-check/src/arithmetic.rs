//! The two arithmetics of an audit.

use std::ops::RangeInclusive;

use walras_market::{Market, Matrix, Quantities, Rational, Trade, nearest_double};

use crate::fraction::Fraction;
use crate::pace::{Pace, Stopped};

/// No product of four numbers in this range overflows or underflows.
pub(crate) const MODERATE: RangeInclusive<f64> = 1e-75..=1e75;

/// The numbers of an outcome.
pub(crate) trait Given: Clone + PartialEq + Send + Sync {
    const ZERO: Self;

    fn double(&self) -> f64;
    fn is_negative(&self) -> bool;
}

impl Given for f64 {
    const ZERO: Self = 0.0;

    fn double(&self) -> f64 {
        *self
    }
    fn is_negative(&self) -> bool {
        *self < 0.0
    }
}

impl Given for Rational {
    const ZERO: Self = Rational::ZERO;

    fn double(&self) -> f64 {
        nearest_double(self)
    }
    fn is_negative(&self) -> bool {
        self.sign() != Rational::ONE.sign()
    }
}

/// The numbers that an audit works out from them, none of which is negative.
pub(crate) trait Arithmetic: Clone + Send + Sync {
    type Given: Given;
    const ZERO: Self;
    const ONE: Self;

    fn of(given: &Self::Given) -> Self;
    fn read(list: &Quantities, index: usize) -> Self;
    fn add(&mut self, other: &Self);
    fn product(&self, other: &Self) -> Self;
    fn is_zero(&self) -> bool;
    fn is_below(&self, other: &Self) -> bool;
    fn rounded(&self) -> f64;
    /// Roughly what an operation on this number costs, in operations on doubles. Doubles
    /// themselves count for nothing: their check is one pass, and is never stopped.
    fn cost(&self) -> usize;
    /// |a − b| ÷ max(a, b). It is 0 only if they are equal.
    fn gap(&self, other: &Self) -> f64;
    /// The most utility that `buyer` gets for a unit of money, or `None` if a good is free.
    fn best_rate(
        utilities: &Matrix,
        buyer: usize,
        prices: &Prices<Self>,
        pace: &mut Pace,
    ) -> Result<Option<Self>, Stopped>;
    /// `value` ÷ the price of `good`, which is not free.
    fn rate(value: &Self, good: usize, prices: &Prices<Self>) -> Self;

    /// What all that `agent` owns would sell for.
    #[inline(always)]
    fn worth(
        endowments: &Matrix,
        agent: usize,
        prices: &Prices<Self>,
        pace: &mut Pace,
    ) -> Result<Self, Stopped> {
        let mut worth = Self::ZERO;
        for entry in endowments.span(agent) {
            let price = &prices.exact[endowments.columns()[entry] as usize];
            worth.add(&Self::read(endowments.entries(), entry).product(&Self::of(price)));
            pace.count(worth.cost())?;
        }
        Ok(worth)
    }

    /// Whether `trades` cost just the `budget`, if that is quicker to tell than to work out.
    #[inline(always)]
    fn cost_exactly(
        _trades: &[Trade<Self::Given>],
        _prices: &[Self::Given],
        _budget: &Self,
        _pace: &mut Pace,
    ) -> Result<bool, Stopped> {
        Ok(false)
    }
}

pub(crate) struct Prices<'a, N: Arithmetic> {
    pub exact: &'a [N::Given],
    /// 1 ÷ price: infinite for a free good, and 0 for one with no supply.
    pub inverses: Vec<f64>,
    /// Whether rates in doubles are right to within a few roundings.
    pub is_moderate: bool,
}

impl<'a, N: Arithmetic> Prices<'a, N> {
    pub fn new(market: &Market, exact: &'a [N::Given]) -> Self {
        let mut is_moderate = market.is_within(&MODERATE);
        let mut inverses = Vec::with_capacity(exact.len());
        for (price, &supply) in exact.iter().zip(market.supplies().doubles()) {
            // −0 is a price of 0 too.
            let price = price.double().abs();
            is_moderate &= price == 0.0 || MODERATE.contains(&price);
            inverses.push(if supply > 0.0 { 1.0 / price } else { 0.0 });
        }
        Self { exact, inverses, is_moderate }
    }
}

/// Rates in doubles that differ by more than this are in the right order.
pub(crate) const DOUBT: f64 = 1e-12;

/// The rate of `entry`, if doubles leave no doubt that `buyer` has no better one.
pub(crate) fn clearly_best<N: Arithmetic>(
    utilities: &Matrix,
    buyer: usize,
    entry: usize,
    prices: &Prices<N>,
) -> Option<f64> {
    let good = utilities.columns()[entry] as usize;
    let entries = utilities.entries();
    let rate = entries.doubles()[entry] * prices.inverses[good];
    let (goods, values) = utilities.row(buyer);
    let rivals = goods.iter().zip(values).zip(utilities.span(buyer));
    let mut rivals = rivals
        .filter(|((j, value), _)| *value * prices.inverses[**j as usize] >= rate * (1.0 - DOUBT));
    let is_same_offer = |((&j, _), other): ((&u32, _), usize)| {
        other == entry
            || entries.are_equal(entry, other) && prices.exact[j as usize] == prices.exact[good]
    };
    (prices.is_moderate && rate.is_normal() && rivals.all(is_same_offer)).then_some(rate)
}

/// The largest of value × inverse price in a row.
#[inline(always)]
pub(crate) fn best_double(utilities: &Matrix, buyer: usize, inverses: &[f64]) -> f64 {
    let larger = |a: f64, b: f64| if b > a { b } else { a };
    let (goods, values) = utilities.row(buyer);
    if let ([good], [value]) = (goods, values) {
        return value * inverses[*good as usize];
    }
    // Several running maxima, so that none waits for the last.
    let mut best = [0.0; 4];
    let (fours, rest) = values.as_chunks::<4>();
    if goods.len() == inverses.len() {
        for (values, inverses) in fours.iter().zip(inverses.as_chunks::<4>().0) {
            best = std::array::from_fn(|k| larger(best[k], values[k] * inverses[k]));
        }
    } else {
        for (values, goods) in fours.iter().zip(goods.as_chunks::<4>().0) {
            let rate = |k: usize| values[k] * inverses[goods[k] as usize];
            best = std::array::from_fn(|k| larger(best[k], rate(k)));
        }
    }
    let rest = rest.iter().zip(&goods[4 * fours.len()..]).map(|(u, &j)| u * inverses[j as usize]);
    rest.fold(larger(larger(best[0], best[1]), larger(best[2], best[3])), larger)
}

impl Arithmetic for f64 {
    type Given = f64;
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;

    fn of(given: &f64) -> Self {
        *given
    }
    fn read(list: &Quantities, index: usize) -> Self {
        list.doubles()[index]
    }
    fn add(&mut self, other: &Self) {
        *self += other;
    }
    fn product(&self, other: &Self) -> Self {
        self * other
    }
    fn is_zero(&self) -> bool {
        *self == 0.0
    }
    fn is_below(&self, other: &Self) -> bool {
        self < other
    }
    fn rounded(&self) -> f64 {
        *self
    }
    fn cost(&self) -> usize {
        0
    }
    fn gap(&self, other: &Self) -> f64 {
        let larger = |a: f64, b: f64| if b > a { b } else { a };
        (self - other).abs() / larger(larger(f64::MIN_POSITIVE, self.abs()), other.abs())
    }
    #[inline(always)]
    fn best_rate(
        utilities: &Matrix,
        buyer: usize,
        prices: &Prices<Self>,
        _: &mut Pace,
    ) -> Result<Option<Self>, Stopped> {
        Ok(Some(best_double(utilities, buyer, &prices.inverses)).filter(|rate| rate.is_finite()))
    }
    /// A good with no supply gets the rate 0, and whoever buys it has failed already.
    fn rate(value: &Self, good: usize, prices: &Prices<Self>) -> Self {
        value * prices.inverses[good]
    }
}

impl Arithmetic for Fraction {
    type Given = Rational;
    const ZERO: Self = Fraction::ZERO;
    const ONE: Self = Fraction::ONE;

    fn of(given: &Rational) -> Self {
        given.into()
    }
    fn read(list: &Quantities, index: usize) -> Self {
        list.rational(index).into()
    }
    fn add(&mut self, other: &Self) {
        self.add(other);
    }
    fn product(&self, other: &Self) -> Self {
        self.times(other)
    }
    fn is_zero(&self) -> bool {
        self.is_zero()
    }
    fn is_below(&self, other: &Self) -> bool {
        self.order(other).is_lt()
    }
    fn rounded(&self) -> f64 {
        self.double()
    }
    fn cost(&self) -> usize {
        /// Adding a short fraction takes about this many operations for each of its words.
        const PER_WORD: usize = 128;
        PER_WORD * self.words()
    }
    fn gap(&self, other: &Self) -> f64 {
        self.gap(other)
    }

    /// In units of the first good. Between best buys, the ratio of prices is that of two values,
    /// so no long number is multiplied by another.
    fn cost_exactly(
        trades: &[Trade<Rational>],
        prices: &[Rational],
        budget: &Self,
        pace: &mut Pace,
    ) -> Result<bool, Stopped> {
        let [first, others @ ..] = trades else { return Ok(false) };
        let unit = &prices[first.good.index()];
        if unit.is_zero() {
            return Ok(false);
        }
        let mut units = Self::of(&first.amount);
        for Trade { good, amount, .. } in others {
            units.add(&Self::of(amount).times(&(&prices[good.index()] / unit).into()));
            pace.count(units.cost())?;
        }
        Ok(units.order(&budget.over(&unit.into())).is_eq())
    }

    fn rate(value: &Self, good: usize, prices: &Prices<Self>) -> Self {
        value.over(&Self::of(&prices.exact[good]))
    }

    /// Doubles draw up a shortlist, so that few rates are worked out exactly.
    fn best_rate(
        utilities: &Matrix,
        buyer: usize,
        prices: &Prices<Self>,
        pace: &mut Pace,
    ) -> Result<Option<Self>, Stopped> {
        let goods = utilities.columns();
        let values = utilities.entries();
        let bar = if prices.is_moderate {
            best_double(utilities, buyer, &prices.inverses) * (1.0 - DOUBT)
        } else {
            0.0
        };
        let mut best = Self::ZERO;
        let mut leader = None;
        for entry in utilities.span(buyer) {
            let good = goods[entry] as usize;
            let price = &prices.exact[good];
            let inverse = prices.inverses[good];
            if values.doubles()[entry] * inverse < bar || inverse == 0.0 {
                continue;
            }
            if price.is_zero() {
                return Ok(None);
            }
            let ties = |(other, its_price)| values.are_equal(entry, other) && price == its_price;
            if !leader.is_some_and(ties) {
                let rate = Self::rate(&Self::read(values, entry), good, prices);
                pace.count(rate.cost())?;
                if best.is_below(&rate) {
                    best = rate;
                    leader = Some((entry, price));
                }
            }
        }
        Ok(Some(best))
    }
}
