//! The evidence for where the numbers of a list are, and their names.

use super::reading::{DECISIVE, FAILS, Plan, Weighed, tally};
use super::view::{Profile, View};
use crate::table::Wanted;
use crate::words::{Role, Strength};

/// This many columns are tried, those with telling titles first.
const MOST_COLUMNS: usize = 12;

/// Each column as the numbers, with each other as their names or with none; and one row of numbers.
pub(super) fn plans(view: &View<'_>, wanted: Wanted) -> Vec<Weighed> {
    let mut columns: Vec<&Profile> = view.profiles.iter().collect();
    columns.sort_by_key(|it| it.meaning.is_none() && !it.is_text() && !it.is_index());
    columns.truncate(MOST_COLUMNS);
    let names: Vec<Option<&Profile>> = match view.numbers.options.row_names {
        Some(true) => vec![view.profiles.first()],
        Some(false) => vec![None],
        None => columns.iter().copied().map(Some).chain([None]).collect(),
    };
    let mut plans = Vec::new();
    for &value in &columns {
        for &names in names.iter().filter(|names| names.is_none_or(|it| it.column != value.column))
        {
            let plan = Plan::List { names: names.map(|it| it.column), value: value.column };
            let points =
                points_of_value(value, wanted) + points_of_names(view, names, value, wanted);
            plans.push(Weighed::new(plan, points));
        }
    }
    plans.extend(one_row(view, wanted));
    plans
}

fn one_row(view: &View<'_>, wanted: Wanted) -> Option<Weighed> {
    let (first, rest) = view.profiles.split_first()?;
    let is_named = first.is_text()
        || first.is_index()
        || first.meaning.is_some_and(|it| it.strength == Strength::Certain);
    let values = if is_named { rest } else { &view.profiles };
    let is_row = view.body.is_whole
        && view.body.sample.len() == 1
        && values.len() > 1
        && (view.body.header.is_some() || view.profiles.len() > 2)
        && values.iter().all(|it| points_of_value(it, wanted) <= DECISIVE && !it.is_text());
    let plan = Plan::Wide {
        names: is_named.then_some(first.column),
        values: values.iter().map(|it| it.column).collect(),
        rows_are_goods: true,
    };
    // A list of one number is far less likely than a row of them, whatever they are called.
    is_row.then(|| Weighed::new(plan, -FAILS))
}

fn points_of_value(value: &Profile, wanted: Wanted) -> i32 {
    let title = match (value.meaning.map(|it| (it.role, it.strength)), wanted) {
        (Some((Role::Budget, Strength::Faint)), Wanted::Budgets)
        | (Some((Role::Supply, Strength::Faint)), Wanted::Supplies) => 3,
        (Some((Role::Budget, _)), Wanted::Budgets)
        | (Some((Role::Supply, _)), Wanted::Supplies) => 8,
        (Some((Role::Value, Strength::Sure)), _) => 4,
        (Some((Role::Remark, _)), _) => -3,
        (Some((Role::Budget | Role::Supply | Role::Value, _) | (_, Strength::Faint)) | None, _) => {
            0
        }
        (Some((Role::Buyer | Role::Good | Role::Label | Role::Index, _)), _) => -6,
    };
    title + tally([(value.is_text(), FAILS)])
}

fn points_of_names(
    view: &View<'_>,
    names: Option<&Profile>,
    value: &Profile,
    wanted: Wanted,
) -> i32 {
    let Some(names) = names else {
        // Whatever else there is would have to be left out.
        return tally([(
            view.profiles.iter().any(|it| it.column != value.column && !it.is_remark()),
            -9,
        )]);
    };
    let title = match (
        names.meaning.filter(|it| it.strength > Strength::Faint).map(|it| it.role),
        wanted,
    ) {
        _ if names.is_remark() => -6,
        (Some(Role::Buyer), Wanted::Supplies) | (Some(Role::Good), Wanted::Budgets) => -2,
        (Some(Role::Buyer | Role::Good | Role::Label), _) => 4,
        (Some(Role::Value | Role::Budget | Role::Supply), _) => -6,
        (Some(Role::Index | Role::Remark) | None, _) => {
            tally([(names.is_text() || names.is_index(), 3)])
        }
    };
    let is_as_fit = |it: &Profile| {
        it.is_text() == names.is_text() && it.role() == names.role()
            || it.says(Role::Label, Strength::Certain)
    };
    // Of columns that would do as well, the first names the rows.
    let has_earlier = view.profiles.iter().take_while(|it| it.column < names.column).any(is_as_fit);
    title + tally([(has_earlier, -DECISIVE - 1)])
}
