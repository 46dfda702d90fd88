use crate::{Model, Preferences, QuantityError};

/// Why a market, or a part of one, was refused. Indices count from 0.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum MarketError {
    #[error("the number at index {index} {cause}")]
    Number { index: usize, cause: QuantityError },
    #[error("the entry at row {row}, column {column} (counted from 0) {cause}")]
    Entry { row: usize, column: usize, cause: QuantityError },
    #[error("the entry at row {row}, column {column} (counted from 0) is given twice")]
    Repeated { row: usize, column: usize },
    #[error("the entry at row {row}, column {column} (counted from 0) is outside the matrix")]
    Outside { row: usize, column: usize },
    #[error("row {row} (counted from 0) has {found} entries, but the first has {expected}")]
    Ragged { row: usize, expected: usize, found: usize },
    #[error("expected {expected} {what}, found {found}")]
    Length { what: &'static str, expected: usize, found: usize },
    #[error("the name `{0}` is given twice")]
    RepeatedName(String),
    #[error("the {model} model takes no {what}")]
    NotInModel { model: Model, what: &'static str },
    #[error("the numeraire must be a good that someone owns and someone values")]
    WorthlessNumeraire,
    #[error("unknown model `{0}`; choose fisher, arrow-debreu or quasi-linear")]
    UnknownModel(String),
    #[error("unknown preferences `{0}`; choose linear, cobb-douglas, ces or leontief")]
    UnknownPreferences(String),
    #[error("ces preferences need `elasticities`: one number for all buyers, or one for each")]
    MissingElasticities,
    #[error("{0} preferences take no `elasticities`; choose ces preferences, or leave them out")]
    UnfitElasticities(Preferences),
    #[error(
        "the {model} model takes only linear `preferences`; {preferences} works with the fisher \
         and arrow-debreu models"
    )]
    UnfitPreferences { model: Model, preferences: Preferences },
    #[error(
        "the Leontief buyer `{buyer}` needs `{good}`, which has no supply; supply some, or take \
         it out of that buyer's utilities"
    )]
    UnmetNeed { buyer: String, good: String },
    #[error("the matrix is too large: the limit is 2^31 rows, columns and entries")]
    TooLarge,
}
