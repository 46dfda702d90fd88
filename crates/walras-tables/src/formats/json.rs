//! JSON and JSON Lines, in the shapes that people and pandas write.

use std::borrow::Cow;

use super::records::{Records, cell};
use super::written;
use crate::cell::Cell;
use crate::document::{Node, Value, json_values};
use crate::error::{Result, some_of};
use crate::extract::{refuse_stocks, without_margins};
use crate::grid::{Column, Frame, Grid, Top};
use crate::interpret::Request;
use crate::name_set::NameSet;
use crate::numbers::{Kind, Mark, Numbers};
use crate::table::{Table, Wanted, quoted, repeated_name};
use crate::text::{fold, tidy_name};

type Pairs<'a> = Vec<(Cow<'a, str>, Node<'a>)>;

/// The shape of an object is told from this many of its entries, and of the cells of each.
const SAMPLE: usize = 32;

pub(super) fn read(text: &str, request: &mut Request<'_>) -> Result<Table> {
    request.options.refuse("JSON", &["sheet", "separator", "skip"])?;
    let values = json_values(text)?;
    match values[..] {
        [root] => read_value(root, request),
        _ => read_rows(Records::grid(values, None, None)?, request),
    }
}

fn read_value(root: Node<'_>, request: &mut Request<'_>) -> Result<Table> {
    match root.value()? {
        Value::Table(pairs) => read_object(root, pairs, request),
        Value::List(items) if are_rows(&items, request)? => {
            read_rows(Records::grid(items, None, None)?, request)
        }
        _ => read_written(root, request),
    }
}

fn is_nested(node: &Node<'_>) -> bool {
    node.is_table() || node.is_list()
}

/// Whether a list holds records. Lists of numbers alone are a matrix, unless an option says not.
fn are_rows(items: &[Node<'_>], request: &Request<'_>) -> Result<bool> {
    let Some(first) = items.first().filter(|first| is_nested(first)) else { return Ok(false) };
    if first.is_table() || request.options.lays_out() || request.wanted != Wanted::Matrix {
        return Ok(true);
    }
    let numbers = Numbers::new(request.options, Mark::Point);
    let is_word = |node: &Node<'_>| {
        !is_nested(node) && cell(node).is_ok_and(|cell| numbers.kind(&cell) == Kind::Word)
    };
    Ok(first.list()?.iter().any(is_word))
}

fn read_rows(grid: Grid<'_>, request: &mut Request<'_>) -> Result<Table> {
    if matches!(grid.top, Top::Titled(_)) {
        request.options.require_header("JSON records")?;
    }
    request.read_grid(&grid)
}

fn read_object(root: Node<'_>, pairs: Pairs<'_>, request: &mut Request<'_>) -> Result<Table> {
    let field = |key: &str| pairs.iter().find(|(known, _)| known == key).map(|(_, node)| *node);
    let has_only = |keys: &[&str]| pairs.iter().all(|(key, _)| keys.contains(&&**key));
    if let Some(data) = field("data").filter(Node::is_list) {
        let rows = data.list()?;
        // The `split` and `tight` layouts of pandas.
        if let Some(titles) = field("columns")
            .filter(|_| has_only(&["data", "columns", "index", "index_names", "column_names"]))
        {
            let titles = cells(titles)?.iter().map(|title| title.shown().into_owned()).collect();
            return read_rows(
                Records::grid(rows, Some(titles), field("index").map(cells).transpose()?)?,
                request,
            );
        }
        // A Series in the `split` layout.
        if let (Some(index), Some(_), true) =
            (field("index"), field("name"), has_only(&["data", "index", "name"]))
        {
            let columns = vec![Column::of_cells(cells(index)?), Column::of_cells(cells(data)?)];
            return read_frame(
                Frame {
                    is_indexed: true,
                    ..Frame::new(columns, Some(vec![String::new(), "0".into()]))
                },
                request,
            );
        }
        // The `table` layout, or records in a wrapper.
        if has_only(&["data", "schema"]) && rows.first().is_some_and(Node::is_table) {
            let is_indexed =
                field("schema").is_some_and(|schema| has_one_key(schema).unwrap_or(false));
            return read_rows(Grid { is_indexed, ..Records::grid(rows, None, None)? }, request);
        }
    }
    if let Some(part) = part_of_instance(root, &pairs, request)? {
        return if is_nested(&part) && request.wanted != Wanted::Matrix {
            read_written(part, request)
        } else {
            read_part(part, &pairs, request)
        };
    }
    match pairs.first() {
        Some((_, first)) if is_nested(first) => read_nested(root, &pairs, request),
        // JSON Lines of one line.
        Some(_) if request.wanted == Wanted::Matrix => {
            read_rows(Records::grid(vec![root], None, None)?, request)
        }
        _ => read_written(root, request),
    }
}

/// Whether the schema of pandas' `table` layout has one column for its index, which comes first.
fn has_one_key(schema: Node<'_>) -> Result<bool> {
    let keys = schema.table()?.into_iter().find(|(key, _)| key == "primaryKey");
    Ok(keys.map(|(_, keys)| keys.items()).transpose()?.is_some_and(|keys| keys.len() == 1))
}

fn cells<'a>(list: Node<'a>) -> Result<Vec<Cell<'a>>> {
    list.list()?.iter().map(cell).collect()
}

fn valuations<'a>(pairs: &Pairs<'a>) -> Option<Node<'a>> {
    pairs
        .iter()
        .find(|(key, node)| fold(key) == "valuations" && is_nested(node))
        .map(|(_, node)| *node)
}

/// The wanted part of an instance of fairpy or fairpyx, whose matrix is under `valuations`.
fn part_of_instance<'a>(
    root: Node<'a>,
    pairs: &Pairs<'a>,
    request: &mut Request<'_>,
) -> Result<Option<Node<'a>>> {
    let Some(matrix) = valuations(pairs) else { return Ok(None) };
    let keys: &[&str] = match request.wanted {
        Wanted::Matrix => {
            let others: Vec<_> =
                pairs.iter().filter(|(key, _)| fold(key) != "valuations").collect();
            if !others.is_empty() {
                let others = some_of(others.iter().map(|(key, _)| quoted(key)));
                request
                    .warnings
                    .push(format!("only `valuations` was read as the values, and not {others}"));
            }
            return Ok(Some(matrix));
        }
        Wanted::Budgets => &["budgets", "agent_budgets", "agent_entitlements", "entitlements"],
        Wanted::Supplies => &["item_capacities", "supplies"],
        Wanted::List => return Err(root.error("expected a list, and this holds `valuations`")),
    };
    let found = pairs.iter().find(|(key, _)| keys.iter().any(|known| fold(known) == fold(key)));
    root.require(found.map(|(_, node)| *node), keys[0]).map(Some)
}

/// The `valuations`, or one number for all of their buyers or goods.
fn read_part(part: Node<'_>, pairs: &Pairs<'_>, request: &mut Request<'_>) -> Result<Table> {
    if request.wanted == Wanted::Matrix {
        return if part.is_table() {
            read_written(part, request)
        } else {
            read_value(part, request)
        };
    }
    let matrix = written::matrix(&valuations(pairs).unwrap_or(part), request.options, "JSON")?;
    let axis = if request.wanted == Wanted::Supplies { matrix.columns } else { matrix.rows };
    Table::of_list(axis.clone(), vec![Some(part.quantity()?); axis.names.len()], request.warnings)
}

/// An object of lists or of objects: a row for each buyer, unless it is a data frame by column or
/// by row number.
fn read_nested(root: Node<'_>, pairs: &Pairs<'_>, request: &mut Request<'_>) -> Result<Table> {
    let is_number = |key: &Cow<'_, str>| key.parse::<u64>().is_ok();
    let first = if pairs[0].1.is_table() { pairs[0].1.table()? } else { Vec::new() };
    let is_list = request.wanted != Wanted::Matrix;
    let head = &pairs[..pairs.len().min(SAMPLE)];
    let titles_columns =
        |frame: Result<Frame<'_>>| frame.is_ok_and(|frame| frame.is_by_column(request.options));

    let are_rows_numbered = pairs.iter().all(|(key, _)| is_number(key));
    let are_columns_numbered = first.iter().all(|(key, _)| is_number(key));
    if !are_rows_numbered && are_columns_numbered && titles_columns(by_column(head, SAMPLE))
        || is_list
            && (pairs.len() == 1
                || pairs[0].1.is_list()
                || by_column(head, SAMPLE).is_ok_and(|it| it.titles_a_list()))
    {
        return read_frame(by_column(pairs, usize::MAX)?, request);
    }
    let record = first
        .iter()
        .map(|(_, node)| Ok(Column::of_cells(vec![cell(node)?])))
        .collect::<Result<_>>();
    let record = record.map(|columns| {
        Frame::new(columns, Some(first.iter().map(|(key, _)| key.to_string()).collect()))
    });
    if !first.is_empty() && (is_list || are_rows_numbered && titles_columns(record)) {
        let index = pairs.iter().map(|(key, _)| Cell::Text(tidy_name(key.clone()))).collect();
        return read_rows(
            Records::grid(pairs.iter().map(|(_, node)| *node).collect(), None, Some(index))?,
            request,
        );
    }
    let counts_rows = |(_, node): &(_, Node<'_>)| {
        node.table().is_ok_and(|cells| {
            cells.len() == first.len()
                && cells.iter().enumerate().all(|(place, (key, _))| *key == place.to_string())
        })
    };
    if !are_rows_numbered
        && !first.is_empty()
        && request.options.transpose.is_none()
        && head.iter().all(counts_rows)
    {
        let error = root.error("the table is ambiguous: its keys may be buyers, with goods 0, 1, …; or goods, as pandas writes the columns of a table");
        return Err(error.help("set transpose = true if they are goods, or transpose = false"));
    }
    read_written(root, request)
}

/// The first `most` rows of `{title: [cell]}` or `{title: {label: cell}}`.
fn by_column<'a>(pairs: &[(Cow<'a, str>, Node<'a>)], most: usize) -> Result<Frame<'a>> {
    let mut labels = NameSet::default();
    let mut columns = Vec::new();
    let mut height = None;
    for (_, node) in pairs {
        let mut column = Vec::new();
        let mut given = 0;
        if node.is_table() {
            for (label, item) in node.table()?.into_iter().take(most) {
                let place = labels.place(&tidy_name(label.clone())) as usize;
                column.resize(column.len().max(place + 1), None);
                if column[place].replace(cell(&item)?).is_some() {
                    return Err(item.locate(repeated_name("row", &label)));
                }
                given += 1;
            }
        } else {
            column = node
                .list()?
                .iter()
                .take(most)
                .map(|item| cell(item).map(Some))
                .collect::<Result<_>>()?;
            given = column.len();
        }
        if *height.get_or_insert(given) != given || column.len() != given {
            return Err(node.error("the columns do not all have the same rows"));
        }
        columns.push(Column::of_cells(column.into_iter().flatten().collect()));
    }
    let mut titles: Vec<_> =
        pairs.iter().map(|(title, _)| tidy_name(title.clone()).into_owned()).collect();
    let is_indexed = labels.len() > 0;
    if is_indexed {
        titles.insert(0, String::new());
        columns.insert(
            0,
            Column::of_cells(
                labels.iter().map(|label| Cell::Text(label.to_owned().into())).collect(),
            ),
        );
    }
    Ok(Frame { is_indexed, ..Frame::new(columns, Some(titles)) })
}

fn read_frame(frame: Frame<'_>, request: &mut Request<'_>) -> Result<Table> {
    read_rows(frame.grid(Some("JSON".into())), request)
}

fn read_written(node: Node<'_>, request: &mut Request<'_>) -> Result<Table> {
    let options = request.options;
    options.require_fit(
        "JSON of this shape",
        &["encoding", "decimal", "missing", "negative", "scores"],
    )?;
    if request.wanted != Wanted::Matrix {
        return without_margins(
            written::list(&node, options, request.warnings)?,
            true,
            request.warnings,
        );
    }
    let table = without_margins(written::matrix(&node, options, "JSON")?, false, request.warnings)?;
    refuse_stocks(&table, options)?;
    request.finish(table)
}
