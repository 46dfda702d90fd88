//! The one place that decides what a grid means.
//!
//! A *reading* says whether the first row is a header, and what each column is. Every reading that
//! the grid and the options allow is listed, and gets *points* for what speaks for it and against
//! it: [`header`] weighs the first row, and [`long`], [`wide`] and [`list`] the columns. A point is
//! roughly a doubling of the odds. The best reading is taken if it leads every other by
//! [`DECISIVE`] points; otherwise the table is refused as unclear.
//!
//! A reading that cannot succeed, such as one with a word among its values, loses points but stays
//! listed. If it is still the best, reading it reports the bad cell, and no other reading takes its
//! place in silence.

mod header;
mod ids;
mod list;
mod long;
mod reading;
mod refusal;
mod view;
mod wide;

use reading::{DECISIVE, Weighed};
pub(crate) use reading::{Plan, Reading};
use view::View;

use crate::body::Body;
use crate::cell::{Cell, uncalculated};
use crate::error::{Error, Result};
use crate::numbers::Numbers;
use crate::options::{Choice, Layout};
use crate::table::Wanted;

/// The one plausible reading of `body`.
pub(crate) fn choose<'a>(
    body: Body<'a>,
    numbers: &Numbers<'_>,
    wanted: Wanted,
    warnings: &mut Vec<String>,
) -> Result<Reading<'a>> {
    let bodies = header::candidates(body, numbers, wanted, warnings)?;
    let mut plausible = Vec::new();
    let mut failure = None;
    for body in &bodies {
        match View::new(body, numbers, wanted).and_then(|view| plausible_plans(&view, wanted)) {
            Ok(plans) => plausible.extend(plans.into_iter().map(|plan| (body, plan))),
            Err(error) => failure = failure.or(Some(error)),
        }
    }
    match &plausible[..] {
        [] => Err(failure.unwrap_or_else(|| Error::new("the table has no column of values"))),
        [(body, only)] if failure.is_none() => {
            warnings.extend(only.doubts.iter().cloned());
            Ok(Reading { body: (*body).clone(), plan: only.plan.clone() })
        }
        [(body, _), ..] => {
            let mut lines = body.header.iter().chain(&body.sample);
            Err(match lines.find(|line| line.row.cells.contains(&Cell::Uncalculated)) {
                Some(line) => body.grid.rows.locate(uncalculated(), line.position),
                None => refusal::unclear(&plausible, bodies.len() > 1),
            })
        }
    }
}

/// The best plans for the columns of one view, from the best down.
fn plausible_plans(view: &View<'_>, wanted: Wanted) -> Result<Vec<Weighed>> {
    let options = view.numbers.options;
    let mut plans = match (&options.columns, wanted, options.layout) {
        (Some(columns), ..) => vec![Weighed::new(given(view, columns, wanted)?, 0)],
        (None, Wanted::Budgets | Wanted::Supplies | Wanted::List, _) => list::plans(view, wanted),
        (None, Wanted::Matrix, Some(Layout::Long)) => long::plans(view),
        (None, Wanted::Matrix, None) if options.row_names.is_none() => {
            let mut plans = wide::plans(view);
            plans.extend(long::plans(view));
            let best_firm = plans.iter().filter(|it| !it.is_hunch).map(|it| it.points).max();
            for hunch in plans.iter_mut().filter(|it| it.is_hunch) {
                hunch.points = hunch.points.min(best_firm.unwrap_or(i32::MAX));
            }
            plans
        }
        (None, Wanted::Matrix, None | Some(Layout::Wide)) => wide::plans(view),
    };
    plans.sort_by_key(|it| -it.points);
    let best =
        plans.first().ok_or_else(|| view.body.error("the table has no column of values"))?.points;
    plans.retain(|it| best - it.points < DECISIVE);
    if let ([only], None) = (&mut plans[..], &options.columns) {
        only.doubts.extend(view.unread(&only.plan));
    }
    Ok(plans)
}

/// The plan that the option `columns` spells out.
fn given(view: &View<'_>, columns: &[Choice], wanted: Wanted) -> Result<Plan> {
    let body = view.body;
    let layout = view.numbers.options.layout;
    let found =
        columns.iter().map(|choice| view::find(body, choice)).collect::<Result<Vec<_>>>()?;
    if (1..found.len()).any(|place| found[..place].contains(&found[place])) {
        return Err(body.error("`columns` names a column twice"));
    }
    match (wanted == Wanted::Matrix, &found[..]) {
        (true, _) if layout == Some(Layout::Wide) => Err(body
            .error("`columns` is for the long layout")
            .help("`ignore` leaves columns out of a wide table")),
        (true, &[buyer, good, value]) => Ok(Plan::Long { buyer, good, value: Some(value) }),
        (true, &[buyer, good]) if layout == Some(Layout::Long) => {
            Ok(Plan::Long { buyer, good, value: None })
        }
        (true, _) => Err(body.error("`columns` needs three: the buyer, the good and the value")),
        (false, &[names, value]) => Ok(Plan::List { names: Some(names), value }),
        (false, &[value]) => Ok(Plan::List { names: None, value }),
        (false, _) => Err(body.error("`columns` needs two: the name and the value")),
    }
}
