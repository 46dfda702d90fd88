use crate::{Error, Number};

/// An equality network: source → buyer (its budget), buyer → good (unbounded), good → sink (its
/// price). Any shape is allowed, with isolated nodes, zero budgets and zero prices.
///
/// A backend finds each buyer's *level* λ, at which the buyer spends `budget − λ·weight`.
#[derive(Clone, Debug, PartialEq)]
pub struct Network<N> {
    budgets: Vec<N>,
    prices: Vec<N>,
    weights: Vec<N>,
    edges: Vec<(u32, u32)>,
    overdrafts: bool,
}

impl<N: Number> Network<N> {
    /// A network with unit weights. Each edge is a `(buyer, good)` pair, counted from 0.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] for a number that is negative or not finite, [`Error::UnknownNode`]
    /// and [`Error::TooLarge`].
    pub fn new(budgets: Vec<N>, prices: Vec<N>, edges: Vec<(u32, u32)>) -> Result<Self, Error> {
        if (budgets.len() + prices.len()).max(edges.len()) > i32::MAX as usize {
            return Err(Error::TooLarge);
        }
        require(&budgets, "budget", "not negative", |x| !x.below_zero())?;
        require(&prices, "price", "not negative", |x| !x.below_zero())?;
        for (edge, &(buyer, good)) in edges.iter().enumerate() {
            let ends = [("buyer", buyer, budgets.len()), ("good", good, prices.len())];
            for (side, index, count) in ends {
                if index as usize >= count {
                    return Err(Error::UnknownNode { edge, side, index, count });
                }
            }
        }
        let weights = vec![N::ONE; budgets.len()];
        Ok(Self { budgets, prices, weights, edges, overdrafts: false })
    }

    /// Minimises Σ surplus² ÷ weight in place of the 2-norm. Weights are positive.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless there is one for each buyer, and [`Error::OutOfRange`].
    pub fn with_weights(self, weights: Vec<N>) -> Result<Self, Error> {
        let expected = self.buyers();
        let found = weights.len();
        if found != expected {
            return Err(Error::Length { what: "weights", expected, found });
        }
        require(&weights, "weight", "positive", N::above_zero)?;
        Ok(Self { weights, ..self })
    }

    /// Lets levels fall below zero, so that buyers overspend until every good that has an edge
    /// is sold out. Blocks then tell apart degrees of excess supply as well as of excess demand.
    pub fn with_overdrafts(self) -> Self {
        Self { overdrafts: true, ..self }
    }

    /// The number of buyers.
    pub fn buyers(&self) -> usize {
        self.budgets.len()
    }

    /// The number of goods.
    pub fn goods(&self) -> usize {
        self.prices.len()
    }

    /// One for each buyer.
    pub fn budgets(&self) -> &[N] {
        &self.budgets
    }

    /// One for each good.
    pub fn prices(&self) -> &[N] {
        &self.prices
    }

    /// One for each buyer.
    pub fn weights(&self) -> &[N] {
        &self.weights
    }

    /// `(buyer, good)` pairs, in the order given.
    pub fn edges(&self) -> &[(u32, u32)] {
        &self.edges
    }

    /// Whether levels may be negative; see [`with_overdrafts`](Self::with_overdrafts).
    pub fn allows_overdrafts(&self) -> bool {
        self.overdrafts
    }

    /// The same network in another arithmetic.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] if a number is out of range once converted.
    pub fn convert<M: Number>(&self, convert: impl Fn(&N) -> M) -> Result<Network<M>, Error> {
        let all = |numbers: &[N]| numbers.iter().map(&convert).collect();
        let network = Network::new(all(&self.budgets), all(&self.prices), self.edges.clone())?;
        Network { overdrafts: self.overdrafts, ..network }.with_weights(all(&self.weights))
    }
}

impl Network<f64> {
    /// Whether its numbers spread over at most twelve decades. Beyond that, the rounding error of
    /// a large one can swamp a small one's surplus, and rationals are the safe choice.
    pub fn suits_doubles(&self) -> bool {
        let is_narrow = |lists: &[&[f64]]| {
            let sizes = lists.iter().copied().flatten().filter(|&&size| size > 0.0);
            let widen = |(least, most): (f64, f64), &size: &f64| (least.min(size), most.max(size));
            let (least, most) = sizes.fold((f64::MAX, 0.0), widen);
            least >= 1e-100 && most <= 1e100 && most <= 1e12 * least
        };
        is_narrow(&[&self.budgets, &self.prices]) && is_narrow(&[&self.weights])
    }
}

fn require<N: Number>(
    numbers: &[N],
    what: &'static str,
    bound: &'static str,
    holds: impl Fn(&N) -> bool,
) -> Result<(), Error> {
    match numbers.iter().position(|x| !x.is_finite() || !holds(x)) {
        Some(index) => Err(Error::OutOfRange { what, index, bound }),
        None => Ok(()),
    }
}
