//! The algorithm of Devanur, Papadimitriou, Saberi and Vazirani (2008), for Fisher markets.
//!
//! Prices start low and only rise. Invariant: every good can be sold out along tight edges.
//!
//! A phase takes a balanced flow and makes the buyers of the largest surplus *active*. It raises
//! the prices of their tight goods in proportion, up to the first of two events. Either an active
//! buyer gains a tight edge: the flow is balanced anew, and the buyers with a residual path to an
//! active one become active. Or a set of those goods becomes just affordable, and the phase ends.
//! The run ends when no surplus is left.
//!
//! One addition: a buyer who pays for a rising good also becomes active, since the invariant counts
//! on its money.

use balanced_flow::{Network, min_cut};

use super::equality::{Equality, patience, raise, true_surpluses};
use crate::finish::{Link, Solved};
use crate::graph::Groups;
use crate::plan::Economy;
use crate::run::{Event, Halt, Process, Run, Step, norm};
use crate::scalar::{Scalar, doubles};

pub(super) fn solve<N: Scalar>(economy: &Economy<'_, N>, run: &Run<'_>) -> Result<Solved<N>, Halt> {
    let mut dpsv = Dpsv::new(economy);
    run.drive(&mut dpsv)?;
    Ok(Solved { prices: dpsv.prices, basis: dpsv.basis })
}

struct Dpsv<'a, N> {
    economy: &'a Economy<'a, N>,
    prices: Vec<N>,
    /// `None` between phases.
    active: Option<Vec<bool>>,
    basis: Vec<Link>,
    steps_left: u64,
}

impl<'a, N: Scalar> Dpsv<'a, N> {
    /// Starts where the poorest buyer could buy everything, and lowers each price until it is tight.
    fn new(economy: &'a Economy<'a, N>) -> Self {
        let poorest = economy.budgets.iter().cloned().reduce(N::lesser).unwrap_or(N::ONE);
        let flat = economy.flat_prices(&poorest.over(&N::from_double(economy.goods() as f64)));
        let (utilities, mut prices) = (economy.utilities, vec![N::ZERO; economy.goods()]);
        for (buyer, rate) in Equality::new(economy, &flat).rates.iter().enumerate() {
            for entry in utilities.span(buyer) {
                let price = &mut prices[utilities.columns()[entry] as usize];
                *price = N::read(utilities.entries(), entry).over(rate).greater(price.clone());
            }
        }
        Self { economy, prices, active: None, basis: Vec::new(), steps_left: patience(economy) }
    }

    /// The factor at which a set of rising goods costs all the money of its active buyers, by
    /// Dinkelbach's method: try the ratio of the whole, and shrink to what that leaves unsold.
    fn tight_set(&self, edges: &[(u32, u32)], rising: &[bool], run: &Run<'_>) -> Result<N, Halt> {
        let (budgets, worths) = (&self.economy.budgets, self.economy.worths(&self.prices));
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
            let cut = min_cut(&Network::new(budgets.clone(), prices, edges)?);
            run.count(|stats| stats.work += cut.work);
            if cut.unaffordable.is_empty() || cut.unaffordable.len() == goods.len() {
                return Ok(factor);
            }
            goods = cut.unaffordable;
        }
    }
}

/// Adds to `active` each buyer who is tight to a good that an active one pays for (if `by_path`),
/// or pays for a good that an active one is tight to. Returns the active buyers' tight goods.
fn close<N: Scalar>(
    active: &mut [bool],
    by_path: bool,
    network: &Network<N>,
    flows: &[N],
) -> Vec<bool> {
    let edges = network.edges();
    let numbered = || edges.iter().zip(0..edges.len() as u32);
    let of_buyer = Groups::new(network.buyers(), numbered().map(|(edge, k)| (edge.0, k)));
    let of_good = Groups::new(network.goods(), numbered().map(|(edge, k)| (edge.1, k)));
    let (mut rising, mut is_paid) = (vec![false; network.goods()], vec![false; network.goods()]);
    let mut stack: Vec<usize> = (0..active.len()).filter(|&buyer| active[buyer]).collect();
    while let Some(buyer) = stack.pop() {
        for &edge in of_buyer.get(buyer) {
            let (good, pays) = (edges[edge as usize].1 as usize, flows[edge as usize].above_zero());
            let opens_path = by_path && pays && !std::mem::replace(&mut is_paid[good], true);
            if !std::mem::replace(&mut rising[good], true) || opens_path {
                for &other in of_good.get(good) {
                    let joins = opens_path || flows[other as usize].above_zero();
                    let other = edges[other as usize].0 as usize;
                    if joins && !std::mem::replace(&mut active[other], true) {
                        stack.push(other);
                    }
                }
            }
        }
    }
    rising
}

impl<N: Scalar> Process for Dpsv<'_, N> {
    fn step(&mut self, run: &Run<'_>) -> Result<Step, Halt> {
        self.steps_left = self.steps_left.checked_sub(1).ok_or(Halt::Stalled)?;
        let economy = self.economy;
        let equality = Equality::new(economy, &self.prices);
        let network =
            Network::new(economy.budgets.clone(), economy.worths(&self.prices), equality.edges())?;
        let flow = run.balanced_flow(&network)?;
        let surpluses = true_surpluses(flow.surpluses(), &economy.budgets);
        let surplus_norm = norm(surpluses.iter().map(N::double));
        let largest = surpluses.iter().cloned().fold(N::ZERO, N::greater);
        if !largest.above_zero() {
            self.basis = equality.basis(flow.flows());
            return Ok(Step::new(Event::Cleared, surplus_norm));
        }

        let is_new_phase = self.active.is_none();
        let richest = || surpluses.iter().map(|surplus| surplus.is_close(&largest)).collect();
        let mut active = self.active.take().unwrap_or_else(richest);
        let rising = close(&mut active, !is_new_phase, &network, flow.flows());
        let edges: Vec<_> =
            network.edges().iter().copied().filter(|e| active[e.0 as usize]).collect();
        let at_tight_set = self.tight_set(&edges, &rising, run)?;
        let buyers = (0..active.len()).filter(|&buyer| active[buyer]);
        let (factor, event) = match equality.next_edge(buyers, &rising) {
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

    use super::*;
    use crate::drivers::for_small_economies;
    use crate::{Model, Rational};

    #[test]
    fn prices_rise_all_goods_stay_sold_and_the_surplus_norm_falls() {
        for_small_economies(Model::Fisher, |economy, run| {
            let (mut dpsv, mut last) = (Dpsv::new(economy), None);
            loop {
                let (prices, edges) =
                    (dpsv.prices.clone(), Equality::new(economy, &dpsv.prices).edges());
                let network =
                    Network::new(economy.budgets.clone(), economy.worths(&prices), edges).unwrap();
                let flow = Parametric.balanced_flow(&network).unwrap();
                assert_eq!(Rational::total(flow.flows()), Rational::total(network.prices()));
                let square = flow.surpluses().iter().fold(Rational::ZERO, |sum, r| sum + r * r);
                assert!(last.replace(square.clone()).is_none_or(|last| square <= last));

                let step = dpsv.step(run).unwrap();
                assert!(dpsv.prices.iter().zip(&prices).all(|(new, old)| new >= old));
                assert_eq!(step.is_last, square.is_zero());
                if step.is_last {
                    break;
                }
            }
        });
    }
}
