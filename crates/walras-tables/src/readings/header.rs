//! Whether the first row is a header.

use super::ids::{Ids, counts_from};
use super::reading::{DECISIVE, FAILS, tally};
use super::view::{Profile, profile};
use crate::body::Body;
use crate::cell::Row;
use crate::error::Result;
use crate::numbers::{Kind, Numbers};
use crate::options::{Choice, Layout};
use crate::table::{Wanted, quoted};
use crate::words::{Role, Strength, meaning};

/// `body` with a header or without, or both if both are plausible.
pub(super) fn candidates<'a>(
    body: Body<'a>,
    numbers: &Numbers<'_>,
    wanted: Wanted,
    warnings: &mut Vec<String>,
) -> Result<Vec<Body<'a>>> {
    let options = numbers.options;
    if body.header.is_some() {
        return Ok(vec![body]);
    }
    let names_column = options
        .columns
        .iter()
        .flatten()
        .chain(&options.ignore)
        .any(|it| matches!(it, Choice::Named(_)));
    let points = match options.header.or(names_column.then_some(true)) {
        Some(true) => DECISIVE,
        Some(false) => -DECISIVE,
        None => FirstRow::of(&body, numbers, wanted).points(warnings),
    };
    Ok(match points {
        DECISIVE.. => vec![body.with_header(numbers)?],
        _ if points <= -DECISIVE => vec![body],
        _ => body.with_header(numbers).into_iter().chain([body]).collect(),
    })
}

struct FirstRow<'a> {
    row: &'a Row<'a>,
    below: Vec<&'a Row<'a>>,
    /// Of the rows below.
    profiles: Vec<Profile>,
    numbers: &'a Numbers<'a>,
    /// Whether the cells could be the goods of a wide table.
    may_be_goods: bool,
}

impl<'a> FirstRow<'a> {
    fn of(body: &'a Body<'a>, numbers: &'a Numbers<'a>, wanted: Wanted) -> Self {
        let options = numbers.options;
        let (profiles, below) =
            profile(body, body.sample[1..].iter().map(|line| &line.row).collect(), numbers);
        let is_long = options.columns.is_some()
            || options.layout == Some(Layout::Long)
            || profiles.get(1).is_some_and(Profile::is_text);
        Self {
            row: &body.sample[0].row,
            below,
            profiles,
            numbers,
            may_be_goods: wanted == Wanted::Matrix && !is_long,
        }
    }

    fn kind(&self, profile: &Profile) -> Kind {
        self.numbers.kind(self.row.get(profile.column))
    }

    /// The points for a header.
    fn points(&self, warnings: &mut Vec<String>) -> i32 {
        let count = |kind: Kind| self.profiles.iter().filter(|it| self.kind(it) == kind).count();
        let Some((first, rest)) = self.profiles.split_first() else { return -DECISIVE };
        let over_values =
            |kind: Kind| rest.iter().filter(|it| !it.is_text() && self.kind(it) == kind).count();
        let words = over_values(Kind::Word);
        // R heads a list with one word, and its names with none.
        let corner = meaning(self.row.get(first.column).word());
        let titles_list = self.row.cells.len() == 1
            && corner
                .is_some_and(|it| matches!(it.role, Role::Value | Role::Budget | Role::Supply));
        if count(Kind::Number) == 0 && (count(Kind::Missing) == 0 || words > 0 || titles_list) {
            return self.points_of_words();
        }
        if self.below.is_empty() {
            return FAILS;
        }
        let numbers = over_values(Kind::Number);
        // Most rows of numbers are values, and a word among them may be a slip.
        -6 + tally([(words > 0, 6), (words > 0 && words >= 2 * numbers, DECISIVE)])
            + self.points_of_corner(first, rest)
            + self.points_of_ids(first, rest, warnings)
    }

    /// A row of words is a header, unless it is a row of a long table with a bad value.
    fn points_of_words(&self) -> i32 {
        let comes_again = |it: &Profile| {
            self.below.iter().any(|row| row.get(it.column) == self.row.get(it.column))
        };
        let (keys, values): (Vec<_>, Vec<_>) = self.profiles.iter().partition(|it| it.is_text());
        let is_bad_row = matches!(values[..], [value] if meaning(self.row.get(value.column).word()).is_none())
            && keys.len() > 1
            && keys
                .iter()
                .any(|it| comes_again(it) && meaning(self.row.get(it.column).word()).is_none());
        if is_bad_row { -DECISIVE } else { DECISIVE }
    }

    /// What the first cell says of numbers beside it.
    fn points_of_corner(&self, first: &Profile, rest: &[Profile]) -> i32 {
        let corner = self.row.get(first.column);
        let names = || self.below.iter().map(|row| row.get(first.column));
        let titles = || rest.iter().map(|it| self.row.get(it.column));
        if corner.is_empty() {
            // pandas heads a Series that has no name with 0.
            let is_series = titles().filter(|it| !it.is_empty()).map(|it| it.shown()).eq(["0"])
                && titles().next_back().is_some_and(|it| !it.is_empty());
            let is_full = titles().all(|it| !it.is_empty()) && names().all(|it| !it.is_empty());
            let are_rising = Ids::of(names())
                .wholes
                .is_some_and(|ids| ids.len() > 1 && ids.is_sorted_by(|a, b| a < b));
            let heads_names = first.words > 0 || first.names_margin || are_rising;
            return tally([(is_series || is_full, 6), (is_series || is_full && heads_names, 6)]);
        }
        let is_title = |role| !matches!(role, Role::Value | Role::Budget | Role::Supply);
        let Some(said) =
            meaning(corner.word()).filter(|it| is_title(it.role) && corner.word().len() > 1)
        else {
            // A word over a column of numbers is its title, or a slip.
            return tally([(
                self.kind(first) == Kind::Word && first.words == 0 && first.numbers > 1,
                6,
            )]);
        };
        if names().any(|name| name == corner) {
            return 0;
        }
        let doubles: Vec<f64> = titles().filter_map(|it| it.shown().parse().ok()).collect();
        let are_rising = doubles.len() == rest.len()
            && doubles.is_sorted_by(|a, b| a < b)
            && (rest.len() > 1 || said.strength >= Strength::Sure);
        // Among `producer` and `state`, `consumer` is one more buyer.
        let has_fellows =
            said.strength < Strength::Certain && names().any(|name| meaning(name.word()).is_some());
        let strength = match said.strength {
            Strength::Faint => 3,
            Strength::Likely | Strength::Sure => 6,
            Strength::Certain => 9,
        };
        strength
            + tally([
                (are_rising, 3),
                (first.words == 0, 3),
                (has_fellows, -3),
                (Ids::of(titles()).repeats() > 0, -6),
            ])
    }

    /// Whether the numbers look like the ids of goods.
    fn points_of_ids(&self, first: &Profile, rest: &[Profile], warnings: &mut Vec<String>) -> i32 {
        let is_named = self.kind(first) != Kind::Number;
        let columns = if is_named { rest } else { &self.profiles };
        let ids = Ids::of(columns.iter().map(|it| self.row.get(it.column)));
        let wholes = ids.wholes.as_deref().unwrap_or_default();
        // pandas numbers its columns from 0, even one of names.
        if !is_named
            && !wholes.is_empty()
            && counts_from(wholes, 0)
            && columns.iter().any(|it| it.is_text() && it.numbers == 0)
        {
            return 12;
        }
        let largest = columns.iter().map(|it| it.largest).fold(0.0, f64::max);
        let corner = self.row.get(first.column);
        if !self.may_be_goods || corner.is_empty() || !ids.may_be_names(largest) {
            return 0;
        }
        // 1, 2, 3 are likely values too.
        if wholes.len() > 3 || wholes.first() != Some(&1) {
            return 6;
        }
        if is_named && first.words > 0 && meaning(corner.word()).is_none() {
            let corner = quoted(corner.word());
            warnings.push(format!(
                "{corner} was read as a buyer; if its row holds the goods' ids, set header = true"
            ));
        }
        0
    }
}
