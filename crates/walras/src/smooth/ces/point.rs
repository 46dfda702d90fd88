//! The market at one set of prices, and how far each good is from clearing there.
//!
//! Money is counted so that all incomes add up to 1, and goods so that all supplies do. In an
//! exchange, an agent's income is its share of the worth of all goods, which fixes the level of
//! prices without singling out a good.

use super::kernel::{Funds, Kernel, Totals};
use crate::economy::{Economy, Income};
use crate::linear::vector::largest;
use crate::run::norm;

/// A good that is this much cheaper than its usual worth may be meant to be free.
const NEARLY_FREE: f64 = 1e-9;
/// A good is tried as free at e^-this times its last price, where its demand can still be read.
const FREE_FALL: f64 = 200.0;

pub(super) struct Point<'a> {
    pub economy: &'a Economy<'a, f64>,
    pub kernel: Kernel<'a>,
    /// Whether only Leontief buyers want the good, so that it may be left over at price 0.
    pub may_be_free: Vec<bool>,
    /// The scale on which each good's worth is large or small.
    pub usual_worths: Vec<f64>,
    pub log_prices: Vec<f64>,
    pub worths: Vec<f64>,
    pub totals: Totals,
    /// ln(demand ÷ supply).
    pub gaps: Vec<f64>,
    /// What a unit of each good adds to its owner's income.
    pub sale_prices: Vec<f64>,
    log_supplies: Vec<f64>,
    /// Empty in an exchange.
    budgets: Vec<f64>,
    /// The market's price where the log price is 0.
    unit: f64,
    /// The least error so far, and its log prices.
    closest: (f64, Vec<f64>),
}

impl<'a> Point<'a> {
    /// It is nowhere until it is told to [`go_to`](Self::go_to) some prices.
    pub fn new(economy: &'a Economy<'a, f64>, elasticities: &'a [f64]) -> Self {
        let supply: f64 = economy.supplies.iter().sum();
        let budgets = match &economy.income {
            Income::Budgets(budgets) | Income::BudgetsOrSavings(budgets) => &budgets[..],
            Income::Endowments(_) => &[],
        };
        let money = if budgets.is_empty() { 1.0 } else { budgets.iter().sum() };
        let mut may_be_free = vec![elasticities.contains(&0.0); economy.goods()];
        if may_be_free.contains(&true) {
            for buyer in (0..economy.buyers()).filter(|&buyer| elasticities[buyer] > 0.0) {
                let wanted = economy.utilities.row(buyer).0;
                wanted.iter().for_each(|&good| may_be_free[good as usize] = false);
            }
        }
        Self {
            economy,
            kernel: Kernel::new(economy.utilities, elasticities),
            may_be_free,
            usual_worths: vec![1.0 / economy.goods() as f64; economy.goods()],
            log_prices: vec![0.0; economy.goods()],
            worths: Vec::new(),
            totals: Totals::default(),
            gaps: Vec::new(),
            sale_prices: Vec::new(),
            log_supplies: economy.supplies.iter().map(|each| each.ln() - supply.ln()).collect(),
            budgets: budgets.iter().map(|budget| budget / money).collect(),
            unit: money / supply,
            closest: (f64::INFINITY, Vec::new()),
        }
    }

    pub fn goods(&self) -> usize {
        self.log_prices.len()
    }

    /// One pass over the market.
    pub fn go_to(&mut self, log_prices: Vec<f64>) {
        self.log_prices = log_prices;
        self.worths = self.log_worths().map(f64::exp).collect();
        let funds = match self.economy.income {
            Income::Budgets(_) | Income::BudgetsOrSavings(_) => Funds::Budgets(&self.budgets),
            Income::Endowments(endowments) => {
                let total: f64 = self.worths.iter().sum();
                let goods = self.worths.iter().zip(&self.economy.supplies);
                self.sale_prices = goods.map(|(worth, supply)| worth / total / supply).collect();
                Funds::Sales { endowments, prices: &self.sale_prices }
            }
        };
        self.totals = self.kernel.spend(&self.log_prices, funds);
        self.totals.spending.iter_mut().for_each(|money| *money += f64::MIN_POSITIVE);
        let goods = self.totals.spending.iter().zip(self.log_worths());
        self.gaps = goods.map(|(money, log_worth)| money.ln() - log_worth).collect();

        let error = self.error();
        if self.kernel.cap.is_infinite() && error < self.closest.0 {
            self.closest = (error, self.log_prices.clone());
        }
    }

    /// Goes to the log prices at which goods have these `worths`.
    pub fn go_to_worths(&mut self, worths: impl Iterator<Item = f64>) {
        let goods = worths.zip(&self.log_supplies);
        self.go_to(goods.map(|(worth, log_supply)| worth.ln() - log_supply).collect());
    }

    /// Goes to the prices with the least error so far, if any had the true elasticities.
    pub fn go_to_closest(&mut self) {
        if !self.closest.1.is_empty() {
            self.kernel.cap = f64::INFINITY;
            self.go_to(self.closest.1.clone());
        }
    }

    pub fn log_worths(&self) -> impl Iterator<Item = f64> + '_ {
        self.log_prices.iter().zip(&self.log_supplies).map(|(price, supply)| price + supply)
    }

    pub fn funds(&self) -> Funds<'_> {
        match self.economy.income {
            Income::Budgets(_) | Income::BudgetsOrSavings(_) => Funds::Budgets(&self.budgets),
            Income::Endowments(endowments) => {
                Funds::Sales { endowments, prices: &self.sale_prices }
            }
        }
    }

    /// The worth of `good` over its usual worth.
    pub fn relative_worth(&self, good: usize) -> f64 {
        self.worths[good] / self.usual_worths[good]
    }

    /// The largest gap. For a good that may be left over, being nearly free is as good as clearing.
    pub fn error(&self) -> f64 {
        largest(self.gaps.iter().enumerate().map(|(good, &gap)| {
            let is_spare = self.may_be_free[good] && gap < 0.0;
            if is_spare { self.relative_worth(good).min(-gap) } else { gap }
        }))
    }

    /// The market's prices, if they clear it within `tolerance` once the spare goods are free.
    pub fn settle(&mut self, tolerance: f64) -> Option<Vec<f64>> {
        if self.error() > tolerance {
            return None;
        }
        let goods_that = |test: &dyn Fn(usize) -> bool| -> Vec<bool> {
            (0..self.goods()).map(|good| self.may_be_free[good] && test(good)).collect()
        };
        // A good that just sells out at price 0 is only among the first.
        let cheap = goods_that(&|good| self.relative_worth(good) <= NEARLY_FREE);
        let spare = goods_that(&|good| self.gaps[good] < -tolerance);
        self.settle_with(&cheap, tolerance).or_else(|| self.settle_with(&spare, tolerance))
    }

    fn settle_with(&mut self, is_free: &[bool], tolerance: f64) -> Option<Vec<f64>> {
        if !is_free.contains(&true) {
            return (largest(self.gaps.iter().copied()) <= tolerance).then(|| self.prices());
        }
        let pays =
            |buyer| self.economy.utilities.row(buyer).0.iter().any(|&j| !is_free[j as usize]);
        if !(0..self.economy.buyers()).all(pays) {
            return None;
        }
        let before = self.log_prices.clone();
        let goods = before.iter().zip(is_free);
        self.go_to(
            goods.map(|(log_price, &free)| log_price - FREE_FALL * f64::from(free)).collect(),
        );
        let mut goods = self.gaps.iter().zip(is_free);
        if goods.all(|(&gap, &free)| gap <= tolerance && (free || gap >= -tolerance)) {
            let goods = self.prices().into_iter().zip(is_free);
            return Some(goods.map(|(price, &free)| if free { 0.0 } else { price }).collect());
        }
        self.go_to(before);
        None
    }

    /// In the market's own units.
    pub fn prices(&self) -> Vec<f64> {
        self.log_prices.iter().map(|log_price| log_price.exp() * self.unit).collect()
    }

    /// The 2-norm of the money out of place, in the market's own units.
    pub fn surplus_norm(&self) -> f64 {
        let money = self.unit * self.economy.supplies.iter().sum::<f64>();
        let goods = self.totals.spending.iter().zip(&self.worths);
        norm(goods.map(|(spending, worth)| money * (spending - worth)))
    }
}
