//! The JSON Lines protocol.

use serde_json::{Value, json};
use walras_io::{Server, limits};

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
