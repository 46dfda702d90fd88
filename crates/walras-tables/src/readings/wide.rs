//! The evidence for a row for each buyer and a column for each good.

use super::reading::{DECISIVE, FAILS, Plan, Weighed, tally};
use super::view::{Profile, View};
use crate::words::{Role, Strength};

/// This many columns are tried as the names of the rows.
const MOST_COLUMNS: usize = 8;
/// From this length on, a count is no longer likely to be values.
const LONG_COUNT: usize = 5;

/// The rows without names, and named by each column that could do it.
pub(super) fn plans(view: &View<'_>) -> Vec<Weighed> {
    let options = view.numbers.options;
    let first = view.profiles.iter().find(|it| !it.is_remark());
    let is_first = |it: &Profile| first.is_some_and(|first| first.column == it.column);
    let names: Vec<Option<&Profile>> = match options.row_names {
        Some(true) => vec![view.profiles.first()],
        Some(false) => vec![None],
        None => {
            let could = |it: &&Profile| is_first(it) || it.is_text() || is_titled_as_names(it);
            view.profiles.iter().filter(could).take(MOST_COLUMNS).map(Some).chain([None]).collect()
        }
    };
    let mut plans = Vec::new();
    for names in names {
        let is_names = |it: &Profile| names.is_some_and(|names| names.column == it.column);
        let others = view.profiles.iter().filter(|it| !is_names(it));
        let (aside, values): (Vec<_>, Vec<_>) = others.partition(|it| stands_aside(it));
        if values.is_empty() {
            continue;
        }
        let points = points_of_values(&values)
            + match names {
                Some(names) => points_of_names(view, names, is_first(names)),
                None => tally([(aside.iter().any(|it| !it.is_remark()), -6)]),
            };
        let plan = |values: &[&Profile], rows_are_goods| {
            let values = values.iter().map(|it| it.column).collect();
            Weighed::new(
                Plan::Wide { names: names.map(|it| it.column), values, rows_are_goods },
                points,
            )
        };
        let doubts = doubts(view, names, &values);
        plans.push(Weighed { doubts, ..plan(&values, options.transpose == Some(true)) });

        let are_goods = |it: &Profile| {
            it.says(Role::Good, if it.is_text() { Strength::Faint } else { Strength::Likely })
        };
        if options.transpose.is_none() && names.is_some_and(are_goods) {
            plans.push(plan(&values, true));
        }
        // Beside their names, the buyers may have ids under any title.
        let ids = view.ids(values[0]);
        let are_ids = |names: &Profile| match values[0].column < names.column {
            true => {
                ids.may_be_names(view.largest_beside(values[0].column))
                    && (view.rows.len() >= LONG_COUNT
                        || !ids.is_count()
                        || values[0].largest >= 100.0)
            }
            false => {
                names.is_text()
                    && ids.is_count()
                    && values[0].largest >= 100.0
                    && view.rows.len() >= 3
            }
        };
        if options.layout.is_none() && values.len() > 1 && names.is_some_and(are_ids) {
            plans.push(plan(&values[1..], options.transpose == Some(true)));
        }
    }
    plans
}

fn is_titled_as_names(column: &Profile) -> bool {
    column.says(Role::Buyer, Strength::Likely) || column.says(Role::Label, Strength::Likely)
}

/// Whether a column is plainly no good, even where another names the rows.
fn stands_aside(column: &Profile) -> bool {
    let says_who = |least| column.says(Role::Buyer, least) || column.says(Role::Label, least);
    column.is_remark()
        || says_who(Strength::Certain)
        || says_who(Strength::Likely) && column.is_text()
}

fn points_of_values(values: &[&Profile]) -> i32 {
    let says = |it: &Profile, role| it.says(role, Strength::Sure);
    let keywords = values
        .iter()
        .filter(|it| [Role::Buyer, Role::Good, Role::Value].iter().any(|&role| says(it, role)));
    // A good is seldom called `item` or `rating`, but two such titles say as much as many.
    -2 * keywords.count().min(2) as i32
        + tally([
            (
                values.iter().any(|it| {
                    it.is_text() || it.is_untitled || it.names_margin || says(it, Role::Index)
                }),
                FAILS,
            ),
            (values.iter().any(|it| !it.is_text() && it.words > 0), -3),
        ])
}

fn points_of_names(view: &View<'_>, names: &Profile, is_first: bool) -> i32 {
    let ids = view.ids(names);
    let is_last = view.profiles.last().is_some_and(|last| last.column == names.column);
    let title =
        match names.meaning.map(|it| (it.role, it.strength)) {
            _ if names.is_remark() => -4,
            _ if names.is_untitled || names.says(Role::Index, Strength::Sure) => {
                if names.is_text() { 5 } else { 3 }
            }
            Some((Role::Buyer | Role::Good | Role::Label, Strength::Sure | Strength::Certain)) => 4,
            Some((Role::Buyer | Role::Good, Strength::Likely)) => 3,
            _ if names.is_text() || names.names_margin => 0,
            // Numbers under another title are values, unless they look like ids. Then it is a tie.
            Some((Role::Label | Role::Index, _)) if ids.wholes.is_some() && ids.repeats() == 0 => 0,
            _ if is_short_count(view, names) => -DECISIVE,
            _ if ids.may_be_names(view.largest_beside(names.column)) => 0,
            _ if names.words > 0 && 3 * names.words >= names.numbers => -3,
            _ => -9,
        };
    title
        + tally([
            (!is_first && is_titled_as_names(names), -DECISIVE),
            (
                !is_first && !is_titled_as_names(names) && !names.is_remark(),
                if is_last { -1 } else { -9 },
            ),
            (ids.repeats() > 0 && !names.is_index(), if ids.often_repeats() { -3 } else { -1 }),
        ])
}

/// A table that has row numbers seldom has a second set, so there 1, 2, 3 are values.
fn is_short_count(view: &View<'_>, column: &Profile) -> bool {
    let ids = view.ids(column);
    view.had_index && view.rows.len() < LONG_COUNT && ids.is_count() && column.largest < 100.0
}

fn doubts(view: &View<'_>, names: Option<&Profile>, values: &[&Profile]) -> Vec<String> {
    let mut doubts = Vec::new();
    let follows_gap = |pair: &&[&Profile]| view.gaps.binary_search(&(pair[1].column - 1)).is_ok();
    if let Some(pair) = values.windows(2).find(follows_gap) {
        let column = view.body.describe(pair[1].column);
        doubts.push(format!("{column} stands apart, but was read; `ignore` leaves it out"));
    }
    let is_open = names.is_none() && view.numbers.options.row_names.is_none();
    if is_open && values.len() > 1 && view.rows.len() > 2 && is_short_count(view, values[0]) {
        let column = view.body.describe(values[0].column);
        doubts.push(format!(
            "{column} was read as a good; if it numbers the buyers, `ignore` leaves it out"
        ));
    }
    doubts
}
