//! The refusal of a table that can be read in two ways.

use super::reading::{Plan, Weighed};
use crate::body::Body;
use crate::error::{Error, some_of};

/// Shows the best of the `plausible` readings and its rival, and names the options that settle it.
pub(super) fn unclear(plausible: &[(&Body<'_>, Weighed)], doubts_header: bool) -> Error {
    const HEADER: &str = "header = true or header = false";
    let (body, Weighed { plan: best, .. }) = &plausible[0];
    let rivals = plausible[1..].iter().filter(|(other, _)| std::ptr::eq(*other, *body));
    let is_long = |plan: &Plan| matches!(plan, Plan::Long { .. });
    let rival = rivals.map(|(_, it)| &it.plan).min_by_key(|rival| is_long(rival) == is_long(best));
    let Some(rival) = rival else {
        let error = body
            .error("the first row is ambiguous: it may hold titles or the goods' ids, or values");
        let doubts_layout = plausible.iter().any(|(_, it)| is_long(&it.plan) != is_long(best));
        return error
            .help(format!("set {HEADER}{}", if doubts_layout { "; and `layout`" } else { "" }));
    };
    let (subject, mut remedy) = difference(body, best, rival);
    if doubts_header {
        remedy += &format!("; and {HEADER}");
    }
    let readings = [best, rival].map(|plan| describe(body, plan));
    body.error(format!("{subject} is ambiguous: it may be {}", readings.join("; or "))).help(remedy)
}

/// What two plans differ in, and how to choose.
fn difference(body: &Body<'_>, best: &Plan, rival: &Plan) -> (&'static str, String) {
    let option = |column: usize| match &*body.title(column).shown() {
        "" => body.number(column).to_string(),
        title => toml::Value::from(crate::error::shorten(title)).to_string(),
    };
    let columns = |plan: &Plan| {
        let used = plan.keys().into_iter().chain(plan.values().iter().copied());
        format!("columns = [{}]", some_of(used.map(option).collect::<Vec<_>>().into_iter()))
    };
    match (best, rival) {
        (Plan::Long { .. }, Plan::Long { .. }) => {
            let remedy = format!(
                "name the buyer, the good and the value, as in {}; or set layout = \"wide\", with `ignore` for columns that are no goods",
                columns(best)
            );
            ("the choice of columns", remedy)
        }
        (Plan::Long { .. }, _) | (_, Plan::Long { .. }) => {
            ("the layout", "set layout = \"long\" or layout = \"wide\"".into())
        }
        (list @ Plan::List { .. }, _) | (_, list @ Plan::List { .. }) => {
            ("the list", format!("choose the name and the number, as in {}", columns(list)))
        }
        (
            Plan::Wide { names, values, .. },
            Plan::Wide { names: other_names, values: other_values, .. },
        ) => match (*names, *other_names) {
            (Some(column), None) | (None, Some(column)) => {
                let before = body.columns.start..column;
                let before: Vec<_> = before.filter(|&it| body.number(it) > 0).map(option).collect();
                let remedy = match before.is_empty() {
                    true => "set row_names = true or row_names = false".into(),
                    false => format!(
                        "set row_names = false; or row_names = true, with ignore = [{}]",
                        some_of(before.into_iter())
                    ),
                };
                ("the first column", remedy)
            }
            (Some(column), Some(other)) if column != other => (
                "the column of names",
                format!("leave one out, as with ignore = [{}]", option(column.max(other))),
            ),
            _ if values == other_values => (
                "the table",
                "set transpose = true if the rows are goods, or transpose = false".into(),
            ),
            _ => {
                let column = option(values[0].min(other_values[0]));
                (
                    "a column",
                    format!(
                        "set ignore = [{column}] if it holds ids, or layout = \"wide\" if it is a good"
                    ),
                )
            }
        },
    }
}

fn describe(body: &Body<'_>, plan: &Plan) -> String {
    let name = |column: &usize| body.describe(*column);
    let named = |names: &Option<usize>| {
        names.as_ref().map_or("unnamed".into(), |column| format!("named by {}", name(column)))
    };
    match plan {
        Plan::Long { buyer, good, value } => {
            let value = value
                .as_ref()
                .map_or("each pair worth 1".into(), |it| format!("values in {}", name(it)));
            format!(
                "a long table with buyers in {}, goods in {} and {value}",
                name(buyer),
                name(good)
            )
        }
        Plan::Wide { names, values, rows_are_goods } => {
            let [rows, columns] =
                if *rows_are_goods { ["goods", "buyers"] } else { ["buyers", "goods"] };
            format!(
                "a wide table with {rows} {} and {columns} from {} on",
                named(names),
                name(&values[0])
            )
        }
        Plan::List { names, value } => format!("the numbers in {}, {}", name(value), named(names)),
    }
}
