//! The algorithm of Devanur, Papadimitriou, Saberi and Vazirani (2008), for Fisher markets.
//!
//! Prices start low and only rise. Invariant: every good can be sold out along tight edges.
//!
//! A phase takes a balanced flow and makes the buyers of the largest surplus *active*. It raises
//! the prices of their tight goods in proportion, up to the first of two events. Either an active
//! buyer gains a tight edge: the flow is balanced anew, and the buyers that an active one can reach
//! in the residual network become active. Or a set of those goods becomes just affordable, and the
//! phase ends. The run ends when no surplus is left.

use balanced_flow::{Network, min_cut_until};

use super::equality::{Equality, patience, raise, true_surpluses};
use super::method::{Method, Task};
use crate::economy::{Economy, Income, Preferences};
use crate::finish::{Link, Solved};
use crate::graph::Groups;
use crate::run::{Deadline, Event, Halt, Process, Run, Step, norm};
use crate::scalar::{Scalar, doubles};

pub(super) struct Dpsv;

impl Method for Dpsv {
    const NAME: &'static str = "dpsv";
    const STARTS_IN_DOUBLES: bool = false;

    fn accepts(income: Income, preferences: Preferences) -> bool {
        match (income, preferences) {
            (Income::Budgets(()), Preferences::Linear) => true,
            (Income::BudgetsOrSavings(()) | Income::Endowments(()), Preferences::Linear) => false,
            (_, Preferences::Ces) => false,
        }
    }

    fn solve<N: Scalar>(task: Task<'_, N>, run: &Run<'_>) -> Result<Solved<N>, Halt> {
        let Income::Budgets(budgets) = &task.economy.income else { return Err(Halt::Stalled) };
        let mut phases = Phases::new(task.economy, budgets)?;
        run.drive(&mut phases)?;
        Ok(Solved { prices: phases.prices, basis: phases.basis })
    }
}

struct Phases<'a, N> {
    economy: &'a Economy<'a, N>,
    budgets: &'a [N],
    prices: Vec<N>,
    /// `None` between phases.
    active: Option<Vec<bool>>,
    basis: Vec<Link>,
    steps_left: u64,
}

impl<'a, N: Scalar> Phases<'a, N> {
    /// Starts where the poorest buyer could buy everything, and lowers each price until it is tight.
    fn new(economy: &'a Economy<'a, N>, budgets: &'a [N]) -> Result<Self, Halt> {
        let poorest = budgets.iter().cloned().reduce(N::lesser).unwrap_or(N::ONE);
        let flat = economy.flat_prices(&poorest.over(&N::from_double(economy.goods() as f64)));
        let utilities = economy.utilities;
        let mut prices = vec![N::ZERO; economy.goods()];
        // These fractions are short, and a solve that is cut short needs first prices to report.
        let rates = Equality::new(economy, &flat, &Deadline::never())?.rates;
        for (buyer, rate) in rates.iter().enumerate() {
            for entry in utilities.span(buyer) {
                let price = &mut prices[utilities.columns()[entry] as usize];
                *price = N::read(utilities.entries(), entry).over(rate).greater(price.clone());
            }
        }
        let steps_left = patience(economy);
        Ok(Self { economy, budgets, prices, active: None, basis: Vec::new(), steps_left })
    }

    /// The factor at which a set of rising goods costs all the money of its active buyers, by
    /// Dinkelbach's method: try the ratio of the whole, and shrink to what that leaves unsold.
    fn tight_set(&self, edges: &[(u32, u32)], rising: &[bool], run: &Run<'_>) -> Result<N, Halt> {
        let budgets = self.budgets;
        let worths = self.economy.worths(&self.prices);
        let mut goods: Vec<u32> =
            (0..rising.len() as u32).filter(|&j| rising[j as usize]).collect();
        loop {
            let mut prices = vec![N::ZERO; worths.len()];
            goods.iter().for_each(|&good| prices[good as usize] = worths[good as usize].clone());
            let edges: Vec<_> = edges
                .iter()
                .copied()
                .filter(|&(_, good)| prices[good as usize].above_zero())
                .collect();
            let buyers = edges.chunk_by(|a, b| a.0 == b.0).map(|edges| edges[0].0 as usize);
            let factor = N::total(buyers.map(|buyer| &budgets[buyer])).over(&N::total(&prices));
            let prices = prices.iter().map(|price| price.times(&factor)).collect();
            let network = Network::new(budgets.to_vec(), prices, edges)?;
            let cut = min_cut_until(&network, &|| run.deadline().has_passed())?;
            run.count(|counts| counts.work += cut.work);
            if cut.unaffordable.is_empty() || cut.unaffordable.len() == goods.len() {
                return Ok(factor);
            }
            goods = cut.unaffordable;
        }
    }
}

/// Adds to `active` each buyer that an active one can reach in the residual network: one who pays
/// for a good to which an active buyer is tight, and so on. Returns the active buyers' tight goods.
fn add_reachable<N: Scalar>(active: &mut [bool], network: &Network<N>, flows: &[N]) -> Vec<bool> {
    let edges = network.edges();
    let tight_goods = Groups::new(network.buyers(), edges.iter().copied());
    let paying = edges.iter().zip(flows).filter(|(_, flow)| flow.above_zero());
    let payers = Groups::new(network.goods(), paying.map(|(&(buyer, good), _)| (good, buyer)));
    let mut rising = vec![false; network.goods()];
    let mut stack: Vec<usize> = (0..active.len()).filter(|&buyer| active[buyer]).collect();
    while let Some(buyer) = stack.pop() {
        for &good in tight_goods.get(buyer) {
            if std::mem::replace(&mut rising[good as usize], true) {
                continue;
            }
            for &payer in payers.get(good as usize) {
                if !std::mem::replace(&mut active[payer as usize], true) {
                    stack.push(payer as usize);
                }
            }
        }
    }
    rising
}

impl<N: Scalar> Process for Phases<'_, N> {
    fn step(&mut self, run: &Run<'_>) -> Result<Step, Halt> {
        self.steps_left = self.steps_left.checked_sub(1).ok_or(Halt::Stalled)?;
        let economy = self.economy;
        let equality = Equality::new(economy, &self.prices, run.deadline())?;
        let network =
            Network::new(self.budgets.to_vec(), economy.worths(&self.prices), equality.edges())?;
        let flow = run.balanced_flow(&network)?;
        let surpluses = true_surpluses(flow.surpluses(), self.budgets);
        let surplus_norm = norm(surpluses.iter().map(N::double));
        let largest = surpluses.iter().cloned().fold(N::ZERO, N::greater);
        if !largest.above_zero() {
            self.basis = equality.basis(flow.flows())?;
            return Ok(Step::new(Event::Cleared, surplus_norm));
        }

        let is_new_phase = self.active.is_none();
        let richest = || surpluses.iter().map(|surplus| surplus.is_close(&largest)).collect();
        let mut active = self.active.take().unwrap_or_else(richest);
        let rising = add_reachable(&mut active, &network, flow.flows());
        let edges: Vec<_> =
            network.edges().iter().copied().filter(|e| active[e.0 as usize]).collect();
        let at_tight_set = self.tight_set(&edges, &rising, run)?;
        let buyers = (0..active.len()).filter(|&buyer| active[buyer]);
        let (factor, event) = match equality.next_edge(buyers, &rising)? {
            Some(at_edge) if at_edge < at_tight_set => (at_edge, Event::NewEdge),
            _ => (at_tight_set, Event::TightSet),
        };
        if is_new_phase && factor <= N::ONE {
            return Err(Halt::Stalled);
        }
        raise(&mut self.prices, &rising, &factor);
        self.active = (event == Event::NewEdge).then_some(active);
        Ok(Step::new(event, surplus_norm))
    }

    fn prices(&self) -> Vec<f64> {
        doubles(&self.prices)
    }
}

#[cfg(test)]
mod tests {
    use balanced_flow::{Backend, Number, Parametric};
    use walras_market::Rational;

    use super::*;
    use crate::drivers::testing::for_small_economies;

    #[test]
    fn prices_rise_all_goods_stay_sold_and_the_surplus_norm_falls() {
        for_small_economies(Income::Budgets(()), |economy, run| {
            let budgets = economy.budgets(&[]);
            let mut phases = Phases::new(economy, &budgets).unwrap();
            let mut last = None;
            loop {
                let prices = phases.prices.clone();
                let edges = Equality::new(economy, &prices, run.deadline()).unwrap().edges();
                let network =
                    Network::new(budgets.to_vec(), economy.worths(&prices), edges).unwrap();
                let flow = Parametric.balanced_flow(&network).unwrap();
                assert_eq!(Rational::total(flow.flows()), Rational::total(network.prices()));
                let square = flow.surpluses().iter().fold(Rational::ZERO, |sum, r| sum + r * r);
                assert!(last.replace(square.clone()).is_none_or(|last| square <= last));

                let step = phases.step(run).unwrap();
                assert!(phases.prices.iter().zip(&prices).all(|(new, old)| new >= old));
                assert_eq!(step.is_last, square.is_zero());
                if step.is_last {
                    break;
                }
            }
        });
    }
}
