//! What the model of a market decides in files, and the one place that makes a market from tables.

use walras::{Good, Income, Market, MarketError, Matrix, Model, Names, Quantities};

/// The models that configs, the command and Python offer.
pub const MODELS: &[Model] = &[Model::Fisher, Model::ArrowDebreu, Model::QuasiLinear];

/// Whether the model has endowments in place of budgets and supplies.
pub(crate) fn is_exchange(model: Model) -> bool {
    match model.income() {
        Income::Budgets(()) | Income::BudgetsOrSavings(()) => false,
        Income::Endowments(()) => true,
    }
}

/// Whether results tell of unspent money and pacing.
pub(crate) fn keeps_money(model: Model) -> bool {
    match model.income() {
        Income::Budgets(()) | Income::Endowments(()) => false,
        Income::BudgetsOrSavings(()) => true,
    }
}

/// The tables of a market, with buyers and goods in the same order in all. What is `None` takes its
/// default.
///
/// ```
/// use walras::{Matrix, Model, Quantities};
///
/// let mut tables = walras_io::MarketTables::new(Model::Fisher, Matrix::from_rows(&[[2.0, 1.0]])?);
/// tables.budgets = Some(Quantities::from_doubles(&[5.0])?);
/// assert_eq!(tables.build()?.budgets().doubles(), [5.0]);
/// # Ok::<(), walras::MarketError>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MarketTables {
    /// The kind of market.
    pub model: Model,
    /// A row for each buyer.
    pub utilities: Matrix,
    /// One for each buyer.
    pub budgets: Option<Quantities>,
    /// One for each good.
    pub supplies: Option<Quantities>,
    /// Required in an exchange.
    pub endowments: Option<Matrix>,
    /// The good whose price is 1.
    pub numeraire: Option<Good>,
    /// The names of the rows.
    pub buyers: Names,
    /// The names of the columns.
    pub goods: Names,
}

impl MarketTables {
    /// The utilities alone.
    pub fn new(model: Model, utilities: Matrix) -> Self {
        Self {
            model,
            buyers: Names::numbered(utilities.height()),
            goods: Names::numbered(utilities.width()),
            utilities,
            budgets: None,
            supplies: None,
            endowments: None,
            numeraire: None,
        }
    }

    /// The market.
    ///
    /// # Errors
    ///
    /// If the sizes differ, or the model takes no such table, or lacks one.
    pub fn build(self) -> Result<Market, MarketError> {
        let mut market = match (self.model.income(), self.endowments) {
            (Income::Budgets(()), None) => Market::fisher(self.utilities),
            (Income::BudgetsOrSavings(()), None) => Market::quasi_linear(self.utilities),
            (Income::Endowments(()), Some(owned)) => Market::arrow_debreu(self.utilities, owned)?,
            (Income::Budgets(()) | Income::BudgetsOrSavings(()), Some(_)) => {
                return Err(MarketError::NotInModel { model: self.model, what: "endowments" });
            }
            (Income::Endowments(()), None) => {
                let expected = self.utilities.height();
                return Err(MarketError::Length { what: "rows of endowments", expected, found: 0 });
            }
        };
        if let Some(budgets) = self.budgets {
            market = market.with_budgets(budgets)?;
        }
        if let Some(supplies) = self.supplies {
            market = market.with_supplies(supplies)?;
        }
        if let Some(good) = self.numeraire {
            market = market.with_numeraire(good)?;
        }
        market.with_names(self.buyers, self.goods)
    }
}
