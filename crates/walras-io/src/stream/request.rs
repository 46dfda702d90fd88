//! What a request asks for.

use walras::{Change, Quantity};
use walras_tables::document::{Node, Value, optional};
use walras_tables::error::{Error, Result, shorten};
use walras_tables::text::tidy_name;

const OPS: [&str; 15] = [
    "new",
    "add_good",
    "add_buyer",
    "update_buyer",
    "remove_good",
    "remove_buyer",
    "set_budgets",
    "set_supplies",
    "set_values",
    "set_endowments",
    "set_numeraire",
    "batch",
    "clear",
    "save",
    "load",
];

type Changes = Vec<Change<String, String>>;

pub(super) fn op(request: &Node<'_>) -> Result<&'static str> {
    let Value::Table(fields) = request.value()? else {
        return Err(request.error("a request is a JSON object"));
    };
    let op = fields.into_iter().find(|(key, _)| key == "op").map(|(_, op)| op);
    request.require(op, "op")?.choice(OPS, |op| op).map_err(|error| error.about("unknown op"))
}

/// The entries of an object. R and NetLogo write an empty one as an empty list.
fn entries<'a>(node: &Node<'a>) -> Result<Vec<(String, Node<'a>)>> {
    match node.value()? {
        Value::Table(pairs) => {
            Ok(pairs.into_iter().map(|(key, node)| (tidy_name(key).into_owned(), node)).collect())
        }
        Value::List(items) if items.is_empty() => Ok(Vec::new()),
        _ => Err(node.error("expected an object by name")),
    }
}

/// One change for each number of an object, if it is there.
fn each(
    field: Option<Node<'_>>,
    change: impl Fn(String, Quantity) -> Change<String, String>,
) -> Result<Changes> {
    let read = |(key, node): (String, Node<'_>)| {
        let number =
            node.quantity().map_err(|error| error.about(format!("`{}`", shorten(&key))))?;
        Ok(change(key, number))
    };
    optional(field, entries)?.unwrap_or_default().into_iter().map(read).collect()
}

pub(super) fn changes(request: &Node<'_>) -> Result<Changes> {
    let only = |key: &str| request.require(request.fields(["op", "id", key])?[2], key);
    let name = |field: Result<Node<'_>>| Ok::<_, Error>(field?.word()?.into_owned());
    let rows = |key: &str, change: fn(String, String, Quantity) -> Change<String, String>| {
        let row = |(buyer, row): (String, Node<'_>)| {
            each(Some(row), |good, number| change(buyer.clone(), good, number))
        };
        Ok(entries(&only(key)?)?.into_iter().map(row).collect::<Result<Vec<_>>>()?.concat())
    };
    match op(request)? {
        "add_good" => {
            let [.., good, supply, values] =
                request.fields(["op", "id", "good", "supply", "values"])?;
            let good = name(request.require(good, "good"))?;
            let mut changes = vec![Change::AddGood(good.clone())];
            changes.extend(
                optional(supply, Node::quantity)?
                    .map(|supply| Change::Supply(good.clone(), supply)),
            );
            changes.extend(each(values, |buyer, value| Change::Value(buyer, good.clone(), value))?);
            Ok(changes)
        }
        op @ ("add_buyer" | "update_buyer") => {
            let [.., buyer, budget, values, endowment] =
                request.fields(["op", "id", "buyer", "budget", "values", "endowment"])?;
            let buyer = name(request.require(buyer, "buyer"))?;
            let mut changes =
                Vec::from_iter((op == "add_buyer").then(|| Change::AddBuyer(buyer.clone())));
            changes.extend(
                optional(budget, Node::quantity)?
                    .map(|budget| Change::Budget(buyer.clone(), budget)),
            );
            changes.extend(each(values, |good, value| Change::Value(buyer.clone(), good, value))?);
            changes.extend(each(endowment, |good, amount| {
                Change::Endowment(buyer.clone(), good, amount)
            })?);
            if changes.is_empty() {
                Err(request.error("there is nothing to update"))
            } else {
                Ok(changes)
            }
        }
        "remove_good" => Ok(vec![Change::RemoveGood(name(only("good"))?)]),
        "remove_buyer" => Ok(vec![Change::RemoveBuyer(name(only("buyer"))?)]),
        "set_budgets" => each(Some(only("budgets")?), Change::Budget),
        "set_supplies" => each(Some(only("supplies")?), Change::Supply),
        "set_values" => rows("values", Change::Value),
        "set_endowments" => rows("endowments", Change::Endowment),
        "set_numeraire" => {
            let good = Some(only("good")?).filter(|good| good.json() != Some("null"));
            Ok(vec![Change::Numeraire(optional(good, |good| name(Ok(*good)))?)])
        }
        op => Err(request.error(format!("`{op}` cannot be part of a batch"))),
    }
}
