//! A live market over JSON Lines: one reply for each request.

use std::io::{self, BufRead, Read, Write};
use std::path::Path;

use serde::Serialize;
use serde_json::value::RawValue;
use walras::{Change, LiveMarket, Model, Names, Quantity};

use crate::config::{read_model, read_solver};
use crate::document::{Document, Node, Value, json_error, optional};
use crate::error::{Error, Result, shorten};
use crate::limits::{self, LINE_BYTES};
use crate::read::Reader;
use crate::text::tidy_name;
use crate::{Config, Results, market};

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

/// Holds one live market, whose keys are strings.
#[derive(Clone, Debug)]
pub struct Server {
    market: LiveMarket<String>,
}

#[derive(Default, Serialize)]
struct Reply<'a> {
    ok: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<&'a RawValue>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    result: Option<Box<RawValue>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    state: Option<Box<RawValue>>,
}

impl Default for Server {
    /// An empty Fisher market.
    fn default() -> Self {
        Self { market: LiveMarket::new(Model::Fisher) }
    }
}

impl Server {
    /// Starts from a config's market and settings.
    pub fn new(config: Config) -> Result<Self, Error> {
        let mut market = by_name(&config.market)?;
        market.set_settings(config.settings);
        Ok(Self { market })
    }

    /// Answers every line of `input` that is not blank, and flushes each reply. A bad line gets an
    /// error reply and changes nothing.
    pub fn serve(&mut self, mut input: impl BufRead, mut output: impl Write) -> io::Result<()> {
        let mut line = Vec::new();
        loop {
            line.clear();
            if input.by_ref().take(LINE_BYTES as u64 + 1).read_until(b'\n', &mut line)? == 0 {
                return Ok(());
            }
            if line.len() > LINE_BYTES && !line.ends_with(b"\n") {
                input.skip_until(b'\n')?;
            } else if line.trim_ascii().is_empty() {
                continue;
            }
            let mut reply = Reply::default();
            reply.error = self.answer(&line, &mut reply).err().map(|error| error.brief());
            reply.ok = reply.error.is_none();
            serde_json::to_writer(&mut output, &reply)?;
            writeln!(output)?;
            output.flush()?;
        }
    }

    fn answer<'a>(&mut self, line: &'a [u8], reply: &mut Reply<'a>) -> Result<()> {
        #[derive(serde::Deserialize)]
        struct Tagged<'a> {
            #[serde(borrow)]
            id: Option<&'a RawValue>,
        }
        limits::require(line.len(), LINE_BYTES, "bytes in a line")?;
        let line = str::from_utf8(line)
            .map_err(|_| Error::new("the line is not UTF-8"))?
            .trim_start_matches('\u{feff}');
        let document = Document::json(line)?;
        let id = serde_json::from_str::<Tagged<'_>>(line).ok().and_then(|tagged| tagged.id);
        // A carriage return inside an id would read as the end of the reply.
        reply.id = id.filter(|id| line.trim_start().starts_with('{') && !id.get().contains('\r'));
        let request = document.root();
        match op(&request)? {
            "new" => self.market = new_market(&request)?,
            "clear" => {
                reply.result = Some(request.fields(["op", "id"]).and_then(|_| self.clear())?)
            }
            "save" => {
                reply.state =
                    Some(request.fields(["op", "id"]).and_then(|_| to_json(&self.market))?)
            }
            "load" => {
                let [.., state] = request.fields(["op", "id", "state"])?;
                let state = request.require(state, "state")?.json().unwrap_or_default();
                self.market =
                    serde_json::from_str(state).map_err(|error| json_error(&error, state))?;
            }
            "batch" => {
                let [.., requests] = request.fields(["op", "id", "requests"])?;
                let mut all = Vec::new();
                for request in request.require(requests, "requests")?.list()? {
                    all.extend(changes(&request)?);
                }
                self.market.apply(all)?;
            }
            _ => self.market.apply(changes(&request)?)?,
        }
        Ok(())
    }

    fn clear(&mut self) -> Result<Box<RawValue>> {
        let (buyers, goods) =
            (Names::from_distinct(self.market.buyers()), Names::from_distinct(self.market.goods()));
        let cleared = self.market.clear()?;
        to_json(&Results::new(&cleared.market.with_names(buyers, goods)?, &cleared.solution, &[]))
    }
}

fn to_json(value: &impl Serialize) -> Result<Box<RawValue>> {
    serde_json::value::to_raw_value(value).map_err(Error::new)
}

fn by_name(market: &walras::Market) -> Result<LiveMarket<String>> {
    let keys = |names: &Names| names.iter().map(String::from).collect();
    Ok(LiveMarket::from_market(market, keys(market.buyers()), keys(market.goods()))?)
}

fn op(request: &Node<'_>) -> Result<&'static str> {
    let Value::Table(fields) = request.value()? else {
        return Err(request.error("a request is a JSON object"));
    };
    let op = fields.into_iter().find(|(key, _)| key == "op").map(|(_, op)| op);
    request.require(op, "op")?.choice(OPS, |op| op).map_err(|error| error.about("unknown op"))
}

fn new_market(request: &Node<'_>) -> Result<LiveMarket<String>> {
    let [.., model, table, solver] = request.fields(["op", "id", "model", "market", "solver"])?;
    let model = read_model(&request.require(model, "model")?)?;
    let (settings, _) = optional(solver, read_solver)?.unwrap_or_default();
    if !settings.driver.fits(model) {
        return Err(walras::Error::UnfitDriver { driver: settings.driver, model }.into());
    }
    let mut reader = Reader::new(Path::new(""), Vec::new());
    let market = optional(table, |table| by_name(&market::read(table, model, &mut reader)?.0))?;
    reader.warnings.iter().for_each(|warning| log::warn!("{}", crate::printable(warning)));
    let mut market = market.unwrap_or_else(|| LiveMarket::new(model));
    market.set_settings(settings);
    Ok(market)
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

fn changes(request: &Node<'_>) -> Result<Changes> {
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
