//! The JSON Lines protocol.

use serde_json::{Value, json};
use walras::{
    BuyerUpdate, Change, GoodUpdate, LiveMarket, NewBuyers, Quantities, Quantity, QuantityError,
};
use walras_io::{Server, limits};

use crate::support::*;

fn ask(server: &mut Server, line: impl ToString) -> Value {
    let mut reply = Vec::new();
    server.serve(line.to_string().as_bytes(), &mut reply).unwrap();
    serde_json::from_slice(&reply).unwrap()
}

#[track_caller]
fn prices_after(server: &mut Server, request: Value) -> Value {
    assert_eq!(ask(server, request), json!({"ok": true}));
    let reply = ask(server, json!({"op": "clear"}));
    reply["result"]["goods"]
        .as_array()
        .unwrap()
        .iter()
        .map(|good| good["exact_price"].clone())
        .collect()
}

fn started(model: &str, market: Value) -> Server {
    let mut server = Server::default();
    prices_after(
        &mut server,
        json!({"op": "new", "model": model, "market": market, "solver": {"arithmetic": "exact"}}),
    );
    server
}

#[test]
fn every_change_moves_the_prices_as_it_should() {
    let mut server = started("fisher", json!({"utilities": {"north": {"tea": 1}}}));
    for (request, prices) in [
        (
            json!({"op": "add_good", "good": "rye", "supply": 2, "values": {"north": 1}}),
            json!(["1/3", "1/3"]),
        ),
        (
            json!({"op": "add_buyer", "buyer": 7, "budget": 4, "values": {"tea": 1}}),
            json!(["4", "1/2"]),
        ),
        (json!({"op": "set_budgets", "budgets": {"7": 5.5}}), json!(["11/2", "1/2"])),
        (json!({"op": "set_supplies", "supplies": {"tea": "1/2"}}), json!(["11", "1/2"])),
        (json!({"op": "update_buyer", "buyer": "north", "budget": 2}), json!(["11", "1"])),
        (json!({"op": "set_values", "values": {"north": {"rye": 0}}}), json!(["15", "0"])),
        (json!({"op": "remove_buyer", "buyer": 7}), json!(["4", "0"])),
        (json!({"op": "remove_good", "good": "rye"}), json!(["4"])),
    ] {
        assert_eq!(prices_after(&mut server, request), prices);
    }
}

#[test]
fn an_exchange_survives_saving_and_loading() {
    let mut server = started("arrow-debreu", json!({"utilities": {"a": {"b": 1}, "b": {"a": 1}}}));
    prices_after(&mut server, json!({"op": "set_numeraire", "good": "a"}));
    let prices =
        prices_after(&mut server, json!({"op": "set_endowments", "endowments": {"a": {"a": 3}}}));
    assert_eq!(prices, json!(["3", "1"]));
    let state = &ask(&mut server, json!({"op": "save"}))["state"];
    assert_eq!(prices_after(&mut Server::default(), json!({"op": "load", "state": state})), prices);
}

#[test]
fn a_bad_line_gets_an_error_and_changes_nothing() {
    let mut server = started("fisher", json!({"utilities": [[1, 2]]}));
    let before = ask(&mut server, json!({"op": "save"}));
    let batch = json!({"op": "batch", "requests": [{"op": "remove_good", "good": 1}, {"op": "remove_good", "good": 1}]});
    for (line, cause) in [
        ("{".into(), "invalid JSON"),
        ("[1]".into(), "a request is a JSON object"),
        (r#"{"op": "claer"}"#.into(), "unknown op"),
        (r#"{"op": "set_budgets", "budgets": {"1": -1}}"#.into(), "negative"),
        (r#"{"op": "load", "state": {"format": 1}}"#.into(), "missing field"),
        (r#"{"op": "load", "state": {"buyers": 0, "format": 7}}"#.into(), "it has format 7"),
        (r#"{"op": "set_values", "values": [[1, 2], [3]]}"#.into(), "row 1"),
        (r#"{"op": "set_values", "values": [[1, -2]]}"#.into(), "column 1"),
        (r#"{"op": "set_supplies", "supplies": [1, {}]}"#.into(), "index 1 is not a number"),
        (batch.to_string(), "there is no good"),
        (" ".repeat(limits::LINE_BYTES) + "{}", "limit"),
    ] {
        let reply = ask(&mut server, line);
        assert!(
            reply["ok"] == false && reply["error"].as_str().unwrap().contains(cause),
            "{reply}"
        );
    }
    assert_eq!(ask(&mut server, json!({"op": "save"})), before);
    assert_eq!(ask(&mut server, json!({"op": "nothing", "id": [1, "a"]}))["id"], json!([1, "a"]));
}

#[test]
fn spaces_around_a_key_are_trimmed() {
    let mut server = started("fisher", json!({"utilities": {"north": {"tea": 1}}}));
    let request =
        json!({"op": "update_good", "good": " tea", "values": {"north ": 2}, "supply": 4});
    assert_eq!(prices_after(&mut server, request), json!(["1/4"]));
}

type Live = LiveMarket<String>;

fn word(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}

fn number(value: &Value) -> Result<Quantity, QuantityError> {
    word(value).parse()
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn pairs(object: &Value) -> impl Iterator<Item = (String, &Value)> {
    object.as_object().into_iter().flatten().map(|(key, value)| (key.clone(), value))
}

fn list(list: &Value) -> Quantities {
    items(list).map(|item| number(item).unwrap()).collect()
}

fn table(rows: &Value) -> walras::Matrix {
    matrix(items(rows).count(), items(&rows[0]).count(), |i, j| number(&rows[i][j]).unwrap())
}

/// Makes the Rust call that a request stands for.
fn call(live: &mut Live, request: &Value) -> Result<(), Box<dyn std::error::Error>> {
    let [op, buyer, good] = ["op", "buyer", "good"].map(|field| word(&request[field]));
    let buyers = items(&request["buyers"]).map(word);
    // The field of a `set_` request has the rest of its name.
    let numbers = &request[op.trim_start_matches("set_")];
    let by_key = || pairs(numbers).map(|(key, value)| (key, number(value)));
    match &*op {
        "new" => {
            *live = Live::new(word(&request["model"]).parse()?);
            live.set_settings(exactly());
        }
        "add_buyer" | "update_buyer" => {
            let mut update = BuyerUpdate::new(buyer.clone());
            if let Some(budget) = request.get("budget") {
                update = update.budget(number(budget))?;
            }
            let update =
                pairs(&request["values"]).try_fold(update, |it, (j, x)| it.value(j, number(x)))?;
            let update = pairs(&request["endowment"])
                .try_fold(update, |it, (j, x)| it.endowment(j, number(x)))?;
            let entry = (op == "add_buyer").then_some(Change::AddBuyer(buyer));
            live.apply(entry.into_iter().chain([update.into()]))?;
        }
        "add_good" | "update_good" => {
            let mut update = GoodUpdate::new(good.clone());
            if let Some(supply) = request.get("supply") {
                update = update.supply(number(supply))?;
            }
            let update =
                pairs(&request["values"]).try_fold(update, |it, (i, x)| it.value(i, number(x)))?;
            let entry = (op == "add_good").then_some(Change::AddGood(good));
            live.apply(entry.into_iter().chain([update.into()]))?;
        }
        "add_buyers" => {
            let new = NewBuyers::new(buyers.collect());
            let new = request.get("values").map(table).into_iter().fold(new, NewBuyers::values);
            let new = request.get("budgets").map(list).into_iter().fold(new, NewBuyers::budgets);
            let owned = request.get("endowments").map(table);
            live.add_buyers(owned.into_iter().fold(new, NewBuyers::endowments))?;
        }
        "remove_buyer" => live.remove_buyer(buyer)?,
        "remove_buyers" => live.remove_buyers(buyers)?,
        "remove_good" => live.remove_good(good)?,
        "set_budgets" if numbers.is_array() => live.set_all_budgets(&list(numbers))?,
        "set_supplies" if numbers.is_array() => live.set_all_supplies(&list(numbers))?,
        "set_values" if numbers.is_array() => live.set_all_values(&table(numbers))?,
        "set_endowments" if numbers.is_array() => live.set_all_endowments(&table(numbers))?,
        "set_budgets" => live.set_budgets(by_key())?,
        "set_supplies" => live.set_supplies(by_key())?,
        "set_values" | "set_endowments" => {
            let set = if op == "set_values" { BuyerUpdate::value } else { BuyerUpdate::endowment };
            let update = |(i, row)| {
                pairs(row).try_fold(BuyerUpdate::new(i), |it, (j, x)| set(it, j, number(x)))
            };
            let updates: Vec<_> = pairs(numbers).map(update).collect::<Result<_, _>>()?;
            live.apply(updates.into_iter().map(Change::from))?;
        }
        "set_numeraire" => {
            live.apply([Change::Numeraire(request["good"].as_str().map(String::from))])?
        }
        "settle" => drop(live.settle()?),
        _ => panic!("{op}"),
    }
    Ok(())
}

/// The id of a request is the refusal that it must get. The Python tests play the same script.
#[test]
fn one_script_gives_the_same_markets_and_refusals_as_in_rust() {
    let mut server = Server::default();
    let mut live = Live::new(walras::Model::Fisher);
    for line in include_str!("../changes.jsonl").lines() {
        let request: Value = serde_json::from_str(line).unwrap();
        let refusal = call(&mut live, &request).err().map(|error| error.to_string());
        assert_eq!(json!(refusal), request["id"], "{line}");
        assert_eq!(ask(&mut server, line)["error"], request["id"], "{line}");
        // The saved form has the last prices too.
        ask(&mut server, json!({"op": "clear"}));
        assert_eq!(live.clear().unwrap().solution.status, walras::Status::Equilibrium, "{line}");
        assert_eq!(ask(&mut server, json!({"op": "save"}))["state"], json!(live), "{line}");
    }
}
