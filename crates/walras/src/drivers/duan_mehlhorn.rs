//! The algorithm of Duan and Mehlhorn (2015), for Arrow-Debreu markets.
//!
//! Every good starts with a worth of 1, and prices only rise. Invariant: the goods whose prices
//! have risen can all be sold out, so some good keeps its first price until the end.
//!
//! An iteration takes a balanced flow and sorts the surpluses downward. S is the agents above the
//! first gap of more than a factor 1 + 1/n, and G their tight goods. Multiplying the prices and
//! flows of G by x moves each surplus along a line:
//!
//! |          | own good in G | own good not in G |
//! |----------|---------------|-------------------|
//! | in S     | x·r           | p − x(p − r)      |
//! | not in S | r + (x − 1)p  | r                 |
//!
//! x stops at a new tight edge out of S, or where a falling surplus meets one outside S, or zero.
//!
//! Departures from the paper:
//! - The cap on x is off unless asked for. The polynomial bound needs it, but it is far slower.
//! - Prices are kept short by rounding each component of the tight edges as one, in a way that
//!   keeps those edges. The paper rounds utilities and prices to powers of one number.
//! - The final rounding to an equilibrium is tried every few iterations, not once at the end.
//! - General endowments make one agent of each (owner, good) pair. Copies of a good would always
//!   have the same price, so they stay one good.

use balanced_flow::Network;
use walras_market::Matrix;

use super::equality::{Equality, patience, raise, true_surpluses};
use super::method::{Method, Task};
use crate::economy::{Economy, Income, Preferences, holdings, income};
use crate::finish::{Link, Solved};
use crate::graph::{Groups, Sets};
use crate::linear::Chain;
use crate::run::{Deadline, Event, Halt, Process, Run, Step, norm};
use crate::scalar::{Scalar, doubles};

/// Iterations between two tries at the finish.
const FINISH_EVERY: u64 = 8;
/// R in the cap 1 + 1/(R·n³).
const CAP: f64 = 256.0;
/// Rounding moves no budget by more than the largest surplus over 2 to this power.
const GUARD_BITS: usize = 64;

pub(super) struct DuanMehlhorn;

impl Method for DuanMehlhorn {
    const NAME: &'static str = "duan-mehlhorn";
    const STARTS_IN_DOUBLES: bool = false;

    fn accepts(income: Income, preferences: Preferences) -> bool {
        match (income, preferences) {
            (Income::Endowments(()), Preferences::Linear) => true,
            (Income::Budgets(()) | Income::BudgetsOrSavings(()), Preferences::Linear) => false,
            (_, Preferences::Ces) => false,
        }
    }

    fn solve<N: Scalar>(task: Task<'_, N>, run: &Run<'_>) -> Result<Solved<N>, Halt> {
        let Task { economy, cap_steps, .. } = task;
        let Income::Endowments(endowments) = economy.income else { return Err(Halt::Stalled) };
        solve_from(economy, endowments, economy.flat_prices(&N::ONE), cap_steps, run)
    }
}

/// Starts from any `prices`.
pub(super) fn solve_from<N: Scalar>(
    economy: &Economy<'_, N>,
    endowments: &Matrix,
    prices: Vec<N>,
    cap_steps: bool,
    run: &Run<'_>,
) -> Result<Solved<N>, Halt> {
    let mut process =
        Iterations { economy, endowments, prices, basis: Vec::new(), steps: 0, cap_steps };
    run.drive(&mut process)?;
    Ok(Solved { prices: process.prices, basis: process.basis })
}

struct Iterations<'a, N> {
    economy: &'a Economy<'a, N>,
    endowments: &'a Matrix,
    prices: Vec<N>,
    basis: Vec<Link>,
    steps: u64,
    cap_steps: bool,
}

impl<N: Scalar> Iterations<'_, N> {
    /// The equality network with one buyer for each entry of the endowments.
    fn network(&self, equality: &Equality<'_, N>) -> Result<Network<N>, Halt> {
        let budgets = holdings(self.endowments, &self.prices).map(|(.., worth)| worth).collect();
        let edges = equality.tight.chunk_by(|a, b| a.buyer == b.buyer).flat_map(|links| {
            let shares = self.endowments.span(links[0].buyer as usize);
            shares.flat_map(move |share| links.iter().map(move |link| (share as u32, link.good)))
        });
        Ok(Network::new(budgets, self.economy.worths(&self.prices), edges.collect())?)
    }

    /// The connected components of the tight edges: each agent's, each good's, and their number.
    fn components(&self, tight: &[Link]) -> (Vec<u32>, Vec<u32>, usize) {
        let goods = self.economy.goods();
        let mut sets = Sets::new(goods + self.economy.buyers());
        for link in tight {
            sets.join(link.good, goods as u32 + link.buyer);
        }
        let (mut of_good, count) = sets.into_labels();
        (of_good.split_off(goods), of_good, count)
    }

    /// Scales the components so that each balances, and tests whether that clears the market.
    fn finish(&self, tight: &[Link], run: &Run<'_>) -> Result<Option<Solved<N>>, Halt> {
        let (of_agent, of_good, count) = self.components(tight);
        let chain =
            Chain::new(self.endowments, &self.prices, &of_agent, &of_good, count, run.deadline())?;
        if chain.has_leak() {
            return Ok(None);
        }
        let scales = chain.fixed_point(|_| N::ONE, run.deadline())?;
        let scale = |(price, component): (&N, u32)| price.times(&scales[component as usize]);
        let prices = run.deadline().map(self.prices.iter().zip(of_good), scale)?;
        let equality = Equality::new(self.economy, &prices, run.deadline())?;
        let budget = |agent| income(self.endowments, agent, &prices);
        let budgets = run.deadline().map(0..self.economy.buyers(), budget)?;
        let network = Network::new(budgets, self.economy.worths(&prices), equality.edges())?;
        let flow = run.balanced_flow(&network)?;
        if true_surpluses(flow.surpluses(), network.budgets()).iter().any(N::above_zero) {
            return Ok(None);
        }
        Ok(Some(Solved { basis: equality.basis(flow.flows())?, prices }))
    }

    /// The x at which a falling surplus first meets one outside `rich`, or zero.
    fn meeting(
        &self,
        rich: &[bool],
        rising: &[bool],
        budgets: &[N],
        surpluses: &[N],
        deadline: &Deadline,
    ) -> Result<Option<N>, Halt> {
        let earns = |agent: usize| rising[self.endowments.columns()[agent] as usize];
        let others = || (0..rich.len()).filter(|&agent| !rich[agent]);
        let still = others().filter(|&k| !earns(k)).map(|k| surpluses[k].clone());
        // Each line is a surplus at x = 1 and a slope.
        let mut lines = vec![(still.fold(N::ZERO, N::greater), N::ZERO)];
        lines.extend(
            others().filter(|&k| earns(k)).map(|k| (surpluses[k].clone(), budgets[k].clone())),
        );

        let falling = (0..rich.len()).filter(|&agent| rich[agent] && !earns(agent));
        let mut rises = Vec::new();
        for agent in falling {
            let spent = budgets[agent].minus(&surpluses[agent]);
            let closing =
                lines.iter().filter(|(_, slope)| spent.above_zero() || slope.above_zero());
            let rise = |(surplus, slope): &(N, N)| {
                surpluses[agent].minus(surplus).over(&spent.plus(slope))
            };
            deadline.check_at::<N>(rises.len())?;
            rises.extend(deadline.map(closing, rise)?.into_iter().reduce(N::lesser));
        }
        Ok(rises.into_iter().reduce(N::lesser).map(|rise| rise.plus(&N::ONE)))
    }

    /// Shortens the prices of each component whose shortest has grown past twice `bits`.
    fn round(&mut self, bits: usize, deadline: &Deadline) -> Result<(), Halt> {
        if self.prices.iter().all(|price| price.bits() <= 4 * bits) {
            return Ok(());
        }
        let tight = Equality::new(self.economy, &self.prices, deadline)?.tight;
        let (_, of_good, count) = self.components(&tight);
        let members = Groups::by_label(count, &of_good);
        let mut rounded = self.prices.clone();
        for goods in (0..count).map(|component| members.get(component)) {
            let shortest = goods.iter().map(|&j| &self.prices[j as usize]).min_by_key(|p| p.bits());
            if let Some(price) = shortest.filter(|price| price.bits() > 4 * bits) {
                let scale = price.shortened(bits).over(price);
                goods.iter().for_each(|&j| rounded[j as usize] = rounded[j as usize].times(&scale));
            }
        }
        if Equality::new(self.economy, &rounded, deadline)?.tight == tight {
            self.prices = rounded;
        }
        Ok(())
    }
}

/// The agents above the first wide gap in the surpluses.
fn above_gap<N: Scalar>(surpluses: &[N]) -> Vec<bool> {
    let agents = N::from_double(surpluses.len() as f64);
    let gap = agents.plus(&N::ONE).over(&agents);
    let mut sorted: Vec<&N> = surpluses.iter().collect();
    sorted.sort_by(|a, b| b.order(a));
    let cut = sorted.windows(2).find(|pair| pair[0] != pair[1] && *pair[0] > pair[1].times(&gap));
    surpluses.iter().map(|surplus| cut.is_none_or(|pair| surplus >= pair[0])).collect()
}

impl<N: Scalar> Process for Iterations<'_, N> {
    fn step(&mut self, run: &Run<'_>) -> Result<Step, Halt> {
        self.steps += 1;
        let equality = Equality::new(self.economy, &self.prices, run.deadline())?;
        let network = self.network(&equality)?;
        let budgets = network.budgets();
        let surpluses = true_surpluses(run.balanced_flow(&network)?.surpluses(), budgets);
        let surplus_norm = norm(surpluses.iter().map(N::double));
        let largest = surpluses.iter().cloned().fold(N::ZERO, N::greater);
        if (self.steps.is_multiple_of(FINISH_EVERY) || !largest.above_zero())
            && let Some(solved) = self.finish(&equality.tight, run)?
        {
            Solved { prices: self.prices, basis: self.basis } = solved;
            return Ok(Step::new(Event::Cleared, surplus_norm));
        }

        let rich = above_gap(&surpluses);
        let mut rising = vec![false; self.prices.len()];
        for &(_, good) in network.edges().iter().filter(|(agent, _)| rich[*agent as usize]) {
            rising[good as usize] = true;
        }
        let owners =
            (0..self.economy.buyers()).filter(|&i| self.endowments.span(i).any(|k| rich[k]));
        let cap = N::ONE.plus(&N::ONE.over(&N::from_double(CAP * (rich.len() as f64).powi(3))));
        let events = [
            (equality.next_edge(owners, &rising)?, Event::NewEdge),
            (
                self.meeting(&rich, &rising, budgets, &surpluses, run.deadline())?,
                Event::SurplusesMeet,
            ),
            (self.cap_steps.then_some(cap), Event::Cap),
        ];
        let events = events.into_iter().filter_map(|(factor, event)| Some((factor?, event)));
        let (factor, event) = events.min_by(|a, b| a.0.order(&b.0)).ok_or(Halt::Stalled)?;
        let is_tired = event != Event::Cap && self.steps > patience(self.economy);
        if !largest.above_zero() || factor <= N::ONE || factor.is_close(&N::ONE) || is_tired {
            return Err(Halt::Stalled);
        }

        raise(&mut self.prices, &rising, &factor);
        let richest = budgets.iter().cloned().fold(N::ZERO, N::greater);
        self.round(GUARD_BITS + (richest.log2() - largest.log2()) as usize, run.deadline())?;
        Ok(Step::new(event, surplus_norm))
    }

    fn prices(&self) -> Vec<f64> {
        doubles(&self.prices)
    }
}

#[cfg(test)]
mod tests {
    use balanced_flow::{Backend, Number, Parametric, min_cut};
    use walras_market::Rational;

    use super::*;
    use crate::drivers::testing::for_small_economies;

    /// Rounding may lower a price, by far less than doubles can see.
    fn is_at_most(a: &Rational, b: &Rational) -> bool {
        a.double() <= b.double() * (1.0 + 1e-15)
    }

    #[test]
    fn prices_rise_raised_goods_stay_sold_and_the_total_surplus_never_grows() {
        for_small_economies(Income::Endowments(()), |economy, run| {
            let Income::Endowments(endowments) = economy.income else { unreachable!() };
            let first = economy.flat_prices(&Rational::ONE);
            let mut process = Iterations {
                economy,
                endowments,
                prices: first.clone(),
                basis: Vec::new(),
                steps: 0,
                cap_steps: false,
            };
            let mut last = None;
            loop {
                let prices = process.prices.clone();
                let network = process
                    .network(&Equality::new(economy, &prices, run.deadline()).unwrap())
                    .unwrap();
                let surplus =
                    Rational::total(Parametric.balanced_flow(&network).unwrap().surpluses());
                assert!(
                    last.replace(surplus.clone()).is_none_or(|last| is_at_most(&surplus, &last))
                );

                let raised = network.prices().iter().map(|worth| {
                    if *worth > Rational::ONE { worth.clone() } else { Rational::ZERO }
                });
                let raised = Network::new(
                    network.budgets().to_vec(),
                    raised.collect(),
                    network.edges().to_vec(),
                );
                assert_eq!(min_cut(&raised.unwrap()).unaffordable, []);
                assert!(
                    surplus.is_zero()
                        || prices.iter().zip(&first).any(|(price, first)| price == first)
                );

                if process.step(run).unwrap().is_last {
                    break;
                }
                assert!(prices.iter().zip(&process.prices).all(|(old, new)| is_at_most(old, new)));
            }
        });
    }
}
