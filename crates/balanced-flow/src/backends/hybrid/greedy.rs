//! A first forest, which leaves the first cut less to do. It is a guess, made in single precision:
//! the levels do not depend on it.
//!
//! All buyers spend at the mean level, one after another. Each pays first for the good that is most
//! *urgent*: whose unpaid price is the largest part of what its buyers still to come could bring. A
//! good that it pays off becomes its child, and the good on which its money runs out becomes its
//! parent. Neither takes part again, so no cycle forms.

use super::piece::Piece;
use crate::preflow::Direction;
use crate::{Network, Number};

/// Among up to this many goods, searching for each next one is quicker than sorting them all.
const FEW: usize = 32;

/// A good's state. Money is counted as a share of all prices, which single precision holds.
struct Demand {
    unpaid: f32,
    to_come: f32,
}

/// Plants the forest in `piece`, which is the whole of `network`, and says which way to cut first.
///
/// Labels climb longest on the side of the cut that a run starts from, so that should be the smaller.
/// Where goods that cannot be paid for outweigh money that cannot be spent, the bulk of the network
/// is left with an excess, and it is better to start from the deficits.
pub(super) fn plant<N: Number>(piece: &mut Piece, network: &Network<N>) -> Direction {
    let total = |numbers: &[N]| numbers.iter().map(N::to_double).sum::<f64>();
    let worth = total(network.prices());
    let level = (total(network.budgets()) - worth) / total(network.weights());
    let share = |money: f64| ((money / worth) as f32).max(0.0);
    let money = |(budget, weight): (&N, &N)| share(budget.to_double() - level * weight.to_double());
    let moneys: Vec<f32> = network.budgets().iter().zip(network.weights()).map(money).collect();
    let demand = |price: &N| Demand { unpaid: share(price.to_double()), to_come: 0.0 };
    let mut demands: Vec<Demand> = network.prices().iter().map(demand).collect();
    let first_good = network.buyers();

    let mut unspendable = 0.0;
    for (buyer, &money) in moneys.iter().enumerate() {
        let mut left = money;
        for &good in piece.goods.row(buyer) {
            let demand = &mut demands[good as usize - first_good];
            demand.to_come += money;
            left -= demand.unpaid;
        }
        unspendable += if piece.goods.row(buyer).is_empty() { 0.0 } else { left.max(0.0) };
    }
    let offered = demands.iter().filter(|demand| demand.to_come > 0.0);
    let unpayable: f32 = offered.map(|demand| (demand.unpaid - demand.to_come).max(0.0)).sum();

    let mut choices = Choices::default();
    for (buyer, mut money) in moneys.into_iter().enumerate() {
        choices.refill(piece.goods.row(buyer).iter().map(|&good| {
            let demand = &mut demands[good as usize - first_good];
            let urgency = demand.unpaid / demand.to_come.max(money);
            demand.to_come -= money;
            (urgency.max(0.0), good)
        }));
        while money > 0.0
            && let Some(good) = choices.take_most_urgent()
        {
            let unpaid = &mut demands[good as usize - first_good].unpaid;
            let paid = money.min(*unpaid);
            *unpaid -= paid;
            money -= paid;
            if *unpaid > 0.0 {
                piece.members[buyer].parent = good;
            } else if paid > 0.0 {
                piece.members[good as usize].parent = buyer as u32;
            }
        }
    }
    // Turning the edges round has a cost, so a near balance is not enough.
    if unpayable > 2.0 * unspendable { Direction::Reverse } else { Direction::Forward }
}

/// One buyer's goods, each as one word that sorts by its urgency.
#[derive(Default)]
struct Choices {
    words: Vec<u64>,
    is_sorted: bool,
}

impl Choices {
    /// Floats that are not negative sort as their bits do.
    #[inline]
    fn refill(&mut self, goods: impl Iterator<Item = (f32, u32)>) {
        self.words.clear();
        self.words.extend(
            goods.map(|(urgency, good)| u64::from(urgency.to_bits()) << 32 | u64::from(good)),
        );
        self.is_sorted = self.words.len() > FEW;
        if self.is_sorted {
            self.words.sort_unstable();
        }
    }

    /// `None` once all that are left are paid off.
    #[inline]
    fn take_most_urgent(&mut self) -> Option<u32> {
        let place = match self.is_sorted {
            true => self.words.len().checked_sub(1)?,
            false => (0..self.words.len()).max_by_key(|&place| self.words[place])?,
        };
        let word = self.words.swap_remove(place);
        (word >> 32 > 0).then_some(word as u32)
    }
}
