/// Where buyers' money comes from: a [`Model`](crate::Model) together with its numbers, which are
/// budgets `B` or endowments `E`.
///
/// This is how the walras crates ask which model they have. Unlike `Model` it can be matched in
/// full from another crate, so a new variant makes the compiler list every place that must decide
/// something. For the same reason it is not part of the stable interface.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Income<B = (), E = ()> {
    /// Budgets, which are spent in full.
    Budgets(B),
    /// Budgets, of which each unit that is kept is worth 1.
    BudgetsOrSavings(B),
    /// What the goods that an agent owns sell for.
    Endowments(E),
}

impl<B, E> Income<B, E> {
    /// The variant without its numbers.
    pub fn kind(&self) -> Income {
        match self {
            Self::Budgets(_) => Income::Budgets(()),
            Self::BudgetsOrSavings(_) => Income::BudgetsOrSavings(()),
            Self::Endowments(_) => Income::Endowments(()),
        }
    }
}
