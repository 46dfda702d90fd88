use std::collections::HashSet;
use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::edits::{Edits, rows_of};
use crate::{
    Buyer, Good, Income, MarketError, Matrix, MatrixBuilder, Names, Preferences, Quantities,
    Quantity,
};

/// Where buyers' money comes from, and what it is worth to them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Model {
    /// Buyers have budgets and spend all of them.
    Fisher,
    /// Agents own the goods, and spend what theirs sell for.
    ArrowDebreu,
    /// Buyers have budgets, and value at 1 each unit of money that they keep.
    QuasiLinear,
}

impl Model {
    /// The name in configs and results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Fisher => "fisher",
            Self::ArrowDebreu => "arrow-debreu",
            Self::QuasiLinear => "quasi-linear",
        }
    }

    /// The model in a form that other crates can match in full.
    #[doc(hidden)]
    pub fn income(self) -> Income {
        match self {
            Self::Fisher => Income::Budgets(()),
            Self::QuasiLinear => Income::BudgetsOrSavings(()),
            Self::ArrowDebreu => Income::Endowments(()),
        }
    }
}

impl fmt::Display for Model {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl FromStr for Model {
    type Err = MarketError;

    fn from_str(name: &str) -> Result<Self, MarketError> {
        let models = [Self::Fisher, Self::ArrowDebreu, Self::QuasiLinear];
        let found = models.into_iter().find(|model| model.name() == name);
        found.ok_or_else(|| MarketError::UnknownModel(name.to_owned()))
    }
}

/// Buyers and divisible goods. Utilities are linear unless [other preferences](Self::with_preferences)
/// are chosen.
///
/// ```
/// use walras_market::{Market, Matrix, Quantities};
///
/// let utilities = Matrix::from_rows(&[[2.0, 1.0], [3.0, 1.0]])?;
/// let market = Market::fisher(utilities).with_budgets(Quantities::from_doubles(&[5.0, 8.0])?)?;
/// assert_eq!(market.buyers().get(1), "2");
/// # Ok::<(), walras_market::MarketError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Market {
    model: Model,
    utilities: Matrix,
    preferences: Preferences,
    /// `None` for linear preferences.
    elasticities: Option<Quantities>,
    budgets: Quantities,
    supplies: Quantities,
    /// Empty but in an exchange.
    endowments: Matrix,
    numeraire: Option<Good>,
    buyers: Names,
    goods: Names,
}

impl Market {
    /// A Fisher market in which every budget and every supply is 1.
    pub fn fisher(utilities: Matrix) -> Self {
        let buyers = utilities.height();
        let goods = utilities.width();
        Self {
            model: Model::Fisher,
            utilities,
            preferences: Preferences::Linear,
            elasticities: None,
            budgets: Quantities::repeat(&Quantity::ONE, buyers),
            supplies: Quantities::repeat(&Quantity::ONE, goods),
            endowments: Matrix::identity(0),
            numeraire: None,
            buyers: Names::numbered(buyers),
            goods: Names::numbered(goods),
        }
    }

    /// A quasi-linear market in which every budget and every supply is 1.
    pub fn quasi_linear(utilities: Matrix) -> Self {
        Self { model: Model::QuasiLinear, ..Self::fisher(utilities) }
    }

    /// An exchange market. `endowments` says how much of each good each agent owns. Their
    /// exact sums are the supplies, which costs one pass over them.
    ///
    /// ```
    /// use walras_market::{Market, Matrix};
    ///
    /// let utilities = Matrix::from_rows(&[[1.0, 2.0], [3.0, 1.0]])?;
    /// let endowments = Matrix::from_rows(&[[0.1, 1.0], [0.2, 0.0]])?;
    /// let market = Market::arrow_debreu(utilities, endowments)?;
    /// assert_eq!(market.supplies().doubles(), [0.3, 1.0]);
    /// # Ok::<(), walras_market::MarketError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`MarketError::Length`] if the two matrices differ in shape.
    pub fn arrow_debreu(utilities: Matrix, endowments: Matrix) -> Result<Self, MarketError> {
        same_length("rows of endowments", utilities.height(), endowments.height())?;
        same_length("columns of endowments", utilities.width(), endowments.width())?;
        Ok(Self {
            model: Model::ArrowDebreu,
            budgets: Quantities::default(),
            supplies: endowments.entries().sums(endowments.columns(), endowments.width()),
            endowments,
            ..Self::fisher(utilities)
        })
    }

    /// Other utilities of the same shape.
    ///
    /// # Errors
    ///
    /// [`MarketError::Length`] for another shape, and [`MarketError::WorthlessNumeraire`] if nobody
    /// values the numeraire any more.
    pub fn with_utilities(self, utilities: Matrix) -> Result<Self, MarketError> {
        same_length("rows of utilities", self.buyers.len(), utilities.height())?;
        same_length("columns of utilities", self.goods.len(), utilities.width())?;
        let numeraire = self.numeraire;
        numeraire.into_iter().try_fold(Self { utilities, ..self }, Self::with_numeraire)
    }

    /// Other endowments of the same shape, whose sums become the supplies.
    ///
    /// # Errors
    ///
    /// [`MarketError::NotInModel`] outside an exchange, [`MarketError::Length`] for another shape,
    /// and [`MarketError::WorthlessNumeraire`] if nobody owns the numeraire any more.
    pub fn with_endowments(self, endowments: Matrix) -> Result<Self, MarketError> {
        self.takes("endowments", self.endowments().is_some())?;
        let Self { supplies, endowments, .. } =
            Self::arrow_debreu(self.utilities.clone(), endowments)?;
        let numeraire = self.numeraire;
        numeraire.into_iter().try_fold(Self { supplies, endowments, ..self }, Self::with_numeraire)
    }

    /// Chooses how the utilities rank bundles. [`Preferences::Ces`] takes one elasticity of
    /// substitution for each buyer, where 0 is Leontief and 1 is Cobb-Douglas. The others take none.
    ///
    /// ```
    /// use walras_market::{Market, Matrix, Preferences, Quantities};
    ///
    /// let market = Market::fisher(Matrix::from_rows(&[[1.0, 4.0], [3.0, 1.0]])?);
    /// let leontief = market.clone().with_preferences(Preferences::Leontief, None)?;
    /// assert_eq!(leontief.elasticities().unwrap().doubles(), [0.0, 0.0]);
    /// let elasticities = Quantities::from_doubles(&[0.5, 4.0])?;
    /// market.with_preferences(Preferences::Ces, Some(elasticities))?;
    /// # Ok::<(), walras_market::MarketError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`MarketError::UnfitPreferences`] in a quasi-linear market, and for the elasticities
    /// [`MarketError::MissingElasticities`], [`MarketError::UnfitElasticities`] or
    /// [`MarketError::Length`].
    pub fn with_preferences(
        self,
        preferences: Preferences,
        elasticities: Option<Quantities>,
    ) -> Result<Self, MarketError> {
        preferences.fit(self.model, elasticities.is_some())?;
        let fixed = preferences.elasticity().map(|it| Quantities::repeat(&it, self.buyers.len()));
        let elasticities = elasticities.or(fixed);
        if let Some(elasticities) = &elasticities {
            same_length("elasticities", self.buyers.len(), elasticities.len())?;
        }
        Ok(Self { preferences, elasticities, ..self })
    }

    /// One budget for each buyer. An exchange market takes none.
    ///
    /// # Errors
    ///
    /// [`MarketError::Length`], or [`MarketError::NotInModel`] in an exchange.
    pub fn with_budgets(self, budgets: Quantities) -> Result<Self, MarketError> {
        self.takes("budgets", self.endowments().is_none())?;
        same_length("budgets", self.buyers.len(), budgets.len())?;
        Ok(Self { budgets, ..self })
    }

    /// One supply for each good. An exchange market takes none: its endowments are the supply.
    ///
    /// # Errors
    ///
    /// [`MarketError::Length`], or [`MarketError::NotInModel`] in an exchange.
    pub fn with_supplies(self, supplies: Quantities) -> Result<Self, MarketError> {
        self.takes("supplies", self.endowments().is_none())?;
        same_length("supplies", self.goods.len(), supplies.len())?;
        Ok(Self { supplies, ..self })
    }

    /// Fixes the price of `good` at 1 in an exchange market. By default all goods together are
    /// worth 1.
    ///
    /// # Errors
    ///
    /// [`MarketError::NotInModel`] outside an exchange, and [`MarketError::WorthlessNumeraire`]
    /// unless someone owns the good and someone values it.
    pub fn with_numeraire(self, good: Good) -> Result<Self, MarketError> {
        self.takes("numeraire", self.endowments().is_some())?;
        let is_owned = self.supplies.doubles().get(good.index()).is_some_and(|&s| s > 0.0);
        if !is_owned || !self.utilities.columns().contains(&good.0) {
            return Err(MarketError::WorthlessNumeraire);
        }
        Ok(Self { numeraire: Some(good), ..self })
    }

    /// Names the buyers and the goods, which are otherwise "1", "2", ….
    ///
    /// # Errors
    ///
    /// [`MarketError::Length`] unless there is one name for each.
    pub fn with_names(self, buyers: Names, goods: Names) -> Result<Self, MarketError> {
        same_length("names of buyers", self.buyers.len(), buyers.len())?;
        same_length("names of goods", self.goods.len(), goods.len())?;
        Ok(Self { buyers, goods, ..self })
    }

    /// The same market, but that `buyers` value nothing and own nothing. All keep their places.
    ///
    /// # Errors
    ///
    /// [`MarketError::WorthlessNumeraire`] if only they owned the numeraire, or valued it.
    pub fn without(&self, buyers: &[Buyer]) -> Result<Self, MarketError> {
        let gone: HashSet<usize> = buyers.iter().map(|buyer| buyer.index()).collect();
        let emptied = |matrix: &Matrix| {
            let mut builder = MatrixBuilder::default();
            for (row, column, value) in matrix.iter().filter(|(row, ..)| !gone.contains(row)) {
                builder.push(row as u32, column as u32, value);
            }
            builder.build(matrix.height(), matrix.width())
        };
        let utilities = emptied(&self.utilities)?;
        let Some(endowments) = self.endowments() else {
            return Ok(Self { utilities, ..self.clone() });
        };
        let market = Self::arrow_debreu(utilities, emptied(endowments)?)?
            .with_names(self.buyers.clone(), self.goods.clone())?;
        let elasticities = self.elasticities.clone();
        let market = Self { preferences: self.preferences, elasticities, ..market };
        self.numeraire.into_iter().try_fold(market, Self::with_numeraire)
    }

    /// Which kind of market this is.
    pub fn model(&self) -> Model {
        self.model
    }

    /// The model and its numbers, in a form that other crates can match in full.
    #[doc(hidden)]
    #[inline]
    pub fn income(&self) -> Income<&Quantities, &Matrix> {
        match self.model {
            Model::Fisher => Income::Budgets(&self.budgets),
            Model::QuasiLinear => Income::BudgetsOrSavings(&self.budgets),
            Model::ArrowDebreu => Income::Endowments(&self.endowments),
        }
    }

    /// How the utilities rank bundles.
    pub fn preferences(&self) -> Preferences {
        self.preferences
    }

    /// Each buyer's elasticity of substitution, unless preferences are linear.
    #[inline]
    pub fn elasticities(&self) -> Option<&Quantities> {
        self.elasticities.as_ref()
    }

    /// Whether every good that a Leontief buyer needs has a supply, as a solve requires.
    ///
    /// # Errors
    ///
    /// [`MarketError::UnmetNeed`] for the first that has none.
    pub fn meets_needs(&self) -> Result<(), MarketError> {
        let elasticities = self.elasticities().filter(|_| self.supplies.has_zero());
        let elasticities = elasticities.map_or(&[][..], Quantities::doubles);
        for buyer in (0..elasticities.len()).filter(|&buyer| elasticities[buyer] == 0.0) {
            let mut needs = self.utilities.row(buyer).0.iter().map(|&good| good as usize);
            if let Some(good) = needs.find(|&good| self.supplies.doubles()[good] == 0.0) {
                let buyer = self.buyers.get(buyer).into_owned();
                return Err(MarketError::UnmetNeed {
                    buyer,
                    good: self.goods.get(good).into_owned(),
                });
            }
        }
        Ok(())
    }

    /// What a unit of each good is worth to each buyer; with other than linear preferences, its
    /// weight.
    pub fn utilities(&self) -> &Matrix {
        &self.utilities
    }

    /// Empty in an exchange market.
    pub fn budgets(&self) -> &Quantities {
        &self.budgets
    }

    /// In an exchange market, the sums of the endowments.
    pub fn supplies(&self) -> &Quantities {
        &self.supplies
    }

    /// Present in an exchange market alone.
    pub fn endowments(&self) -> Option<&Matrix> {
        match self.income() {
            Income::Budgets(_) | Income::BudgetsOrSavings(_) => None,
            Income::Endowments(endowments) => Some(endowments),
        }
    }

    /// The good whose price is 1, if one was chosen.
    pub fn numeraire(&self) -> Option<Good> {
        self.numeraire
    }

    /// The buyers' names.
    pub fn buyers(&self) -> &Names {
        &self.buyers
    }

    /// The goods' names.
    pub fn goods(&self) -> &Names {
        &self.goods
    }

    /// Whether every number but 0 lies in `range`.
    pub fn is_within(&self, range: &RangeInclusive<f64>) -> bool {
        let lists =
            [self.utilities.entries(), self.endowments.entries(), &self.budgets, &self.supplies];
        lists.into_iter().all(|list| list.is_within(range))
    }

    fn takes(&self, what: &'static str, does: bool) -> Result<(), MarketError> {
        if does { Ok(()) } else { Err(MarketError::NotInModel { model: self.model, what }) }
    }
}

/// Edits in place. They serve the live market, and are not part of the stable interface.
#[doc(hidden)]
impl Market {
    /// Makes `edits`, whose places must lie within the market, and forgets the names and the
    /// numeraire. It costs what they touch, and at most a few moves of the entries.
    pub fn edit(&mut self, edits: &Edits) {
        self.utilities.grow(edits.new_buyers, edits.new_goods);
        self.utilities.set(&edits.values);
        self.utilities.remove_rows(&edits.gone_buyers);
        self.utilities.remove_columns(&edits.gone_goods);
        match self.model.income() {
            Income::Budgets(()) | Income::BudgetsOrSavings(()) => {
                self.budgets.edit(edits.new_buyers, &edits.budgets, &edits.gone_buyers);
                self.supplies.edit(edits.new_goods, &edits.supplies, &edits.gone_goods);
            }
            Income::Endowments(()) => self.edit_endowments(edits),
        }
        if let Some(elasticities) = &mut self.elasticities {
            let first = self.preferences.elasticity().unwrap_or(Quantity::ONE);
            (0..edits.new_buyers).for_each(|_| elasticities.push(first.clone()));
            elasticities.edit(0, &edits.elasticities, &edits.gone_buyers);
        }
        self.numeraire = None;
        self.buyers = Names::numbered(self.utilities.height());
        self.goods = Names::numbered(self.utilities.width());
    }

    /// The supplies follow from the rows that change alone.
    fn edit_endowments(&mut self, edits: &Edits) {
        let owned = &mut self.endowments;
        owned.grow(edits.new_buyers, edits.new_goods);
        (0..edits.new_goods).for_each(|_| self.supplies.push(Quantity::ZERO));

        let mut supplies = Vec::new();
        if !edits.endowments.is_empty() || !edits.gone_buyers.is_empty() {
            let mut staying = rows_of(&edits.endowments);
            staying.retain(|agent| edits.gone_buyers.binary_search(agent).is_err());
            let index = |agent: &u32| *agent as usize;
            let before = owned.column_sums(staying.iter().chain(&edits.gone_buyers).map(index));
            owned.set(&edits.endowments);
            let after = owned.column_sums(staying.iter().map(index));
            for good in (0..owned.width()).filter(|&good| before.get(good) != after.get(good)) {
                let gain = after.rational(good) - before.rational(good);
                let supply = Quantity::from_fraction(self.supplies.rational(good) + gain);
                supplies.push((good as u32, supply));
            }
        }
        owned.remove_rows(&edits.gone_buyers);
        owned.remove_columns(&edits.gone_goods);
        self.supplies.edit(0, &supplies, &edits.gone_goods);
    }
}

fn same_length(what: &'static str, expected: usize, found: usize) -> Result<(), MarketError> {
    if expected == found { Ok(()) } else { Err(MarketError::Length { what, expected, found }) }
}
