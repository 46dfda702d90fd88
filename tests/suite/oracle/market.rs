use walras::{Market, Matrix, Model, Outcome, Rational};

fn dense(matrix: &Matrix) -> Vec<Vec<Rational>> {
    let mut rows = vec![vec![Rational::ZERO; matrix.width()]; matrix.height()];
    matrix.iter().for_each(|(row, column, value)| rows[row][column] = value.to_rational());
    rows
}

fn dot(a: &[Rational], b: &[Rational]) -> Rational {
    a.iter().zip(b).fold(Rational::ZERO, |sum, (a, b)| sum + a * b)
}

/// Nobody buys any but its best goods, nobody keeps money that it could use, and all that has a
/// price is sold.
pub fn is_equilibrium(market: &Market, Outcome { prices, trades }: &Outcome<Rational>) -> bool {
    let supplies: Vec<Rational> = market.supplies().iter().map(|s| s.to_rational()).collect();
    let budgets: Vec<Rational> = match market.endowments() {
        Some(endowments) => dense(endowments).iter().map(|owned| dot(owned, prices)).collect(),
        None => market.budgets().iter().map(|budget| budget.to_rational()).collect(),
    };
    let mut bundles = vec![vec![Rational::ZERO; prices.len()]; budgets.len()];
    trades.iter().for_each(|it| bundles[it.buyer.index()][it.good.index()] += &it.amount);
    let money = Rational::from(u8::from(market.model() == Model::QuasiLinear));

    let is_content = |((values, bundle), budget): ((&Vec<Rational>, &Vec<Rational>), &Rational)| {
        let wanted =
            || (0..prices.len()).filter(|&j| !values[j].is_zero() && !supplies[j].is_zero());
        if budget.is_zero() && market.endowments().is_none() {
            return bundle.iter().all(Rational::is_zero);
        }
        if wanted().any(|j| prices[j].is_zero()) {
            return false;
        }
        let best = wanted().map(|j| &values[j] / &prices[j]).fold(money.clone(), Rational::max);
        let is_best = |j: usize| !values[j].is_zero() && values[j] == &best * &prices[j];
        let may_keep = best == money && market.endowments().is_none();
        let spent = dot(bundle, prices);
        (0..prices.len()).all(|j| bundle[j].is_zero() || bundle[j] > Rational::ZERO && is_best(j))
            && (spent == *budget || may_keep && spent < *budget)
    };
    let clears = |j: usize| {
        let sold = bundles.iter().fold(Rational::ZERO, |sum, bundle| sum + &bundle[j]);
        sold == supplies[j] || prices[j].is_zero() && sold < supplies[j]
    };
    dense(market.utilities()).iter().zip(&bundles).zip(&budgets).all(is_content)
        && (0..prices.len()).all(|j| prices[j] >= Rational::ZERO && clears(j))
}

/// Gale's condition, on every set of agents: none may own all that it wants, and more besides that
/// only others want.
pub fn has_equilibrium(market: &Market) -> bool {
    let Some(endowments) = market.endowments() else { return true };
    let goods = |matrix: &Matrix, set: u32| {
        matrix.iter().filter(|(i, ..)| set >> i & 1 == 1).fold(0u32, |all, (_, j, _)| all | 1 << j)
    };
    let utilities = market.utilities();
    (0..1u32 << utilities.height()).all(|set| {
        let wanted = goods(utilities, set);
        wanted & goods(endowments, !set) != 0
            || goods(endowments, set) & !wanted & goods(utilities, !set) == 0
    })
}
