//! A small market that stands for a large one near given prices.
//!
//! A buyer is *decided* if only one good on offer is on its [shortlist](walras_check::Shortlist). It
//! spends all that it has on that good, so all the decided buyers of a good act as one, who has the
//! sum of their budgets or endowments. Where money can be kept, a buyer is decided only if its good
//! is clearly better than money, and *stays out* if it is clearly worse. The *folded* market has the
//! undecided buyers, and then one buyer for each good that has decided ones.
//!
//! Nothing here is trusted: the unfolded outcome is checked as any other is.
//!
//! Cost: a pass over the buyers each way, and in an exchange over the endowments.

use crate::economy::{Income, incomes, rate_of_saving};
use crate::graph::Groups;
use crate::{Buyer, Good, Market, Matrix, MatrixBuilder, Outcome, Quantities, Solution, Trade};

pub(super) struct Fold {
    pub market: Market,
    choices: Choices,
}

/// What each buyer of the large market does.
struct Choices {
    /// A good, or else `goods` to stay out, or `goods + 1` if it is undecided.
    of_buyer: Vec<u32>,
    goods: u32,
    undecided: Vec<u32>,
}

impl Choices {
    /// `reach` is the factor by which `prices` may move.
    fn new(short: &Market, prices: &[f64], reach: f64) -> Self {
        let supplies = short.supplies().doubles();
        let has_every_good = !supplies.contains(&0.0);
        let money = rate_of_saving(short.model().income());
        let goods = prices.len() as u32;
        let stay_out = goods;
        let undecided = goods + 1;
        let weigh = |good: u32, value: f64| match money * prices[good as usize] {
            cost if value > cost * reach => good,
            cost if value * reach < cost => stay_out,
            _ => undecided,
        };
        let choose = |buyer: usize| match short.utilities().row(buyer) {
            (&[good], &[value]) if has_every_good => weigh(good, value),
            _ if has_every_good => undecided,
            (goods, values) => {
                let mut on_offer =
                    goods.iter().zip(values).filter(|(good, _)| supplies[**good as usize] > 0.0);
                match (on_offer.next(), on_offer.next()) {
                    (Some((&good, &value)), None) => weigh(good, value),
                    _ => undecided,
                }
            }
        };
        let of_buyer: Vec<u32> = (0..short.buyers().len()).map(choose).collect();
        let places = of_buyer.iter().zip(0..).filter(|(choice, _)| **choice == undecided);
        let undecided = places.map(|(_, buyer)| buyer).collect();
        Self { of_buyer, goods, undecided }
    }

    /// The rows of the undecided buyers.
    fn undecided_rows(&self, table: &Matrix) -> MatrixBuilder {
        let spans = self.undecided.iter().map(|&buyer| table.span(buyer as usize));
        let entries: usize = spans.clone().map(|span| span.len()).sum();
        let mut rows = MatrixBuilder::with_capacity(entries + self.goods as usize);
        for (span, row) in spans.zip(0..) {
            span.for_each(|entry| {
                rows.push(row, table.columns()[entry], table.entries().get(entry))
            });
        }
        rows
    }

    /// The folded budgets, and the goods that have decided buyers.
    fn fold_budgets(&self, budgets: &[f64]) -> Option<(Quantities, Vec<u32>)> {
        let mut money = vec![0.0; self.goods as usize + 2];
        for (&choice, budget) in self.of_buyer.iter().zip(budgets) {
            money[choice as usize] += budget;
        }
        let goods: Vec<u32> = (0..self.goods).filter(|&good| money[good as usize] > 0.0).collect();
        let undecided = self.undecided.iter().map(|&buyer| budgets[buyer as usize]);
        let folded: Vec<f64> = undecided.chain(goods.iter().map(|&j| money[j as usize])).collect();
        Some((Quantities::from_doubles(&folded).ok()?, goods))
    }

    /// The folded endowments, and the goods that have decided buyers.
    fn fold_endowments(&self, endowments: &Matrix) -> Option<(Matrix, Vec<u32>)> {
        let buyers = Groups::by_label(self.goods as usize + 2, &self.of_buyer);
        let goods: Vec<u32> =
            (0..self.goods).filter(|&j| !buyers.get(j as usize).is_empty()).collect();
        let mut folded = self.undecided_rows(endowments);
        let mut sums = vec![0.0; self.goods as usize];
        let mut owned = Vec::new();
        for (&good, row) in goods.iter().zip(self.undecided.len() as u32..) {
            for &buyer in buyers.get(good as usize) {
                let (columns, amounts) = endowments.row(buyer as usize);
                for (&column, amount) in columns.iter().zip(amounts) {
                    if sums[column as usize] == 0.0 {
                        owned.push(column);
                    }
                    sums[column as usize] += amount;
                }
            }
            for column in owned.drain(..) {
                folded.push_double(row, column, std::mem::take(&mut sums[column as usize])).ok()?;
            }
        }
        let height = self.undecided.len() + goods.len();
        Some((folded.build(height, self.goods as usize).ok()?, goods))
    }
}

impl Fold {
    /// Folds `short`, which has only the shortlisted values, for prices within a factor `reach` of
    /// `prices`. `None` if a sum overflows, or nobody has the numeraire on its shortlist.
    pub fn new(short: &Market, prices: &[f64], reach: f64) -> Option<Self> {
        let choices = Choices::new(short, prices, reach);
        let utilities = |goods: Vec<u32>| {
            let mut values = choices.undecided_rows(short.utilities());
            for (&good, row) in goods.iter().zip(choices.undecided.len() as u32..) {
                // Only beside money does this value matter. Each of the decided has a higher one.
                let least = prices[good as usize] * reach;
                values.push_double(row, good, if least > 0.0 { least } else { 1.0 }).ok()?;
            }
            values.build(choices.undecided.len() + goods.len(), prices.len()).ok()
        };
        let with_budgets = |model: fn(Matrix) -> Market, budgets: &Quantities| {
            let (budgets, goods) = choices.fold_budgets(budgets.doubles())?;
            let market = model(utilities(goods)?).with_budgets(budgets).ok()?;
            market.with_supplies(short.supplies().clone()).ok()
        };
        let market = match short.income() {
            Income::Budgets(budgets) => with_budgets(Market::fisher, budgets)?,
            Income::BudgetsOrSavings(budgets) => with_budgets(Market::quasi_linear, budgets)?,
            Income::Endowments(endowments) => {
                let (endowments, goods) = choices.fold_endowments(endowments)?;
                let market = Market::arrow_debreu(utilities(goods)?, endowments).ok()?;
                short.numeraire().into_iter().try_fold(market, Market::with_numeraire).ok()?
            }
        };
        Some(Self { market, choices })
    }

    /// The outcome in `large` that goes with the folded market's `solution`.
    pub fn unfold(&self, large: &Market, solution: &Solution) -> Outcome<f64> {
        let prices: Vec<f64> = solution.prices.iter().map(|price| price.unwrap_or(0.0)).collect();
        let trades = match large.income() {
            Income::Budgets(budgets) | Income::BudgetsOrSavings(budgets) => {
                self.trades(budgets.doubles(), &prices, &solution.allocation)
            }
            Income::Endowments(endowments) => {
                self.trades(&incomes(endowments, &prices), &prices, &solution.allocation)
            }
        };
        Outcome { prices, trades }
    }

    fn trades(&self, budgets: &[f64], prices: &[f64], folded: &[Trade<f64>]) -> Vec<Trade<f64>> {
        let mut trades = Vec::with_capacity(budgets.len() + prices.len());
        let mut folded = folded.iter().peekable();
        let mut next_undecided = 0;
        for ((&choice, &budget), buyer) in self.choices.of_buyer.iter().zip(budgets).zip(0..) {
            let buyer = Buyer(buyer);
            match prices.get(choice as usize) {
                Some(&price) if budget > 0.0 && price > 0.0 => {
                    trades.push(Trade { buyer, good: Good(choice), amount: budget / price });
                }
                _ if choice > self.choices.goods => {
                    while let Some(trade) = folded.next_if(|it| it.buyer.0 == next_undecided) {
                        trades.push(Trade { buyer, good: trade.good, amount: trade.amount });
                    }
                    next_undecided += 1;
                }
                _ => {}
            }
        }
        trades
    }
}
