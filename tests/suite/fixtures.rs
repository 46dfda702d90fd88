//! What earlier releases stored must open in this one. Never regenerate these files.

use serde_json::Value;
use walras::LiveMarket;
use walras_io::{Config, Results};

use crate::support::*;

fn text(name: &str) -> String {
    std::fs::read_to_string(project_file(&format!("tests/fixtures/format-1/{name}"))).unwrap()
}

fn config(name: &str) -> Config {
    Config::parse(&text(&format!("{name}.toml")), ".").unwrap()
}

/// Every field of `old` is in `new`, with the same kind of value.
fn keeps_fields(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Object(old), _) => {
            old.iter().all(|(key, old)| new.get(key).is_some_and(|new| keeps_fields(old, new)))
        }
        (Value::Array(old), Value::Array(new)) => {
            old.iter().zip(new).all(|(old, new)| keeps_fields(old, new))
        }
        (Value::Null, _) | (_, Value::Null) => true,
        _ => std::mem::discriminant(old) == std::mem::discriminant(new),
    }
}

#[test]
fn stored_results_still_verify_and_no_field_is_gone() {
    for name in ["fisher", "exchange", "ad-auction", "obstacle"] {
        let (config, file) = (config(name), format!("{name}.result.json"));
        let finding =
            walras_io::verify(&config, project_file("tests/fixtures/format-1").join(&file))
                .unwrap();
        assert!(finding.holds, "{name}: {}", finding.text);
        let solution = walras::solve(&config.market, &config.settings).unwrap();
        let new = serde_json::to_value(Results::new(&config.market, &solution, &[])).unwrap();
        let mut old: Value = serde_json::from_str(&text(&file)).unwrap();
        // A worst buyer is named only where rounding left some error.
        if new["errors"]["worst"] == 0.0 {
            old["errors"]["buyer"] = Value::Null;
        }
        assert!(keeps_fields(&old, &new), "{name}: {new}");
    }
}

#[test]
fn saved_markets_still_open_whole() {
    for name in ["fisher", "exchange", "ad-auction"] {
        let Config { market, settings, .. } = config(name);
        let mut live: LiveMarket<String> =
            serde_json::from_str(&text(&format!("{name}.saved.json"))).unwrap();
        assert!(
            live.buyers().eq(market.buyers().iter().map(String::from).collect::<Vec<_>>().iter())
        );
        assert_eq!(live.settings().arithmetic, settings.arithmetic);
        let cleared = live.clear().unwrap();
        assert_same_prices(&cleared.solution, &equilibrium(&market, &settings));
        assert_eq!(
            cleared.market.with_names(market.buyers().clone(), market.goods().clone()).unwrap(),
            market
        );
    }
}

#[test]
fn a_later_format_is_refused_by_name() {
    let later = text("fisher.saved.json").replace("\"format\": 1", "\"format\": 2");
    let error = serde_json::from_str::<LiveMarket<String>>(&later).unwrap_err();
    assert!(error.to_string().contains("it has format 2"), "{error}");
}
