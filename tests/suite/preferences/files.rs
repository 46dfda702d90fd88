use serde_json::{Value, json};
use walras::Settings;
use walras_io::{Config, PreferenceFlags, Results, Server};

use super::*;

#[test]
fn keys_that_do_not_fit_are_named_with_what_would_work() {
    for (model, lines, words) in [
        ("fisher", "preferences = 'ces'", "need `elasticities`"),
        ("fisher", "elasticities = 2", "choose ces"),
        ("fisher", "preferences = 'leontief'\nelasticities = 0", "take no `elasticities`"),
        ("fisher", "preferences = 'ces'\nelasticities = -1", "elasticities"),
        ("fisher", "preferences = 'ces'\nelasticities = [1, 2, 3]", "elasticities"),
        ("fisher", "preferences = 'cobb'", "cobb-douglas"),
        ("quasi-linear", "preferences = 'leontief'", "fisher and arrow-debreu"),
        ("fisher", "preferences = 'leontief'\n[solver]\nstart = [1, 2, 3]", "start"),
    ] {
        let text = format!("model = '{model}'\n[market]\nutilities = [[1, 2], [2, 1]]\n{lines}");
        let error = Config::parse(&text, ".").unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn a_config_starts_by_name_and_its_result_does_not_claim_uniqueness() {
    let text = format!(
        "model = 'arrow-debreu'\n[market]\n{THREE_EQUILIBRIA}\n[solver]\nstart = {{ 2 = 1, 1 = 9 }}"
    );
    let config = Config::parse(&text, ".").unwrap();
    let solution = equilibrium(&config.market, &config.settings);
    assert!(solution.prices[0] > solution.prices[1].map(|price| 7.0 * price));
    let result = serde_json::to_value(Results::new(&config.market, &solution, &[])).unwrap();
    assert_eq!(result["preferences"], "ces");
    assert_eq!(result.get("unique_prices"), Some(&Value::Null));
    assert!(result["warnings"][0].as_str().unwrap().contains("several equilibria"));
}

#[test]
fn flags_say_what_keys_do_and_init_writes_them_down() {
    let folder = tempfile::tempdir().unwrap();
    let [values, config] = ["values.csv", "values.toml"].map(|name| folder.path().join(name));
    std::fs::write(&values, "buyer,tea,rye\nnorth,1,4\nsouth,3,1\n").unwrap();
    let mut flags = PreferenceFlags::default();
    flags.preferences = Some(Preferences::Ces);
    flags.elasticities = Some("1/3, 2".into());
    let flagged = Config::load(&values).unwrap().with_preferences(&flags).unwrap().market;
    assert_eq!(flagged.elasticities().unwrap().doubles(), [1.0 / 3.0, 2.0]);
    walras_io::init_with(&values, &config, Model::Fisher, &flags).unwrap().unwrap();
    assert_eq!(Config::load(&config).unwrap().market, flagged);
}

#[test]
fn the_commented_configs_show_what_they_say() {
    let solved =
        |path| equilibrium(&Config::load(project_file(path)).unwrap().market, &Settings::default());
    let is_free: Vec<bool> =
        solved("configs/cluster.toml").prices.iter().map(|it| *it == Some(0.0)).collect();
    assert_eq!(is_free, [false, false, true]);
    assert_eq!(solved("configs/trade.toml").prices_are_unique(), Some(true));
}

#[test]
fn the_stream_changes_preferences_and_elasticities() {
    let requests = [
        json!({"op": "new", "model": "fisher", "market": {"preferences": "ces", "elasticities": 0.5}}),
        json!({"op": "add_good", "good": "tea"}),
        json!({"op": "add_good", "good": "rye"}),
        json!({"op": "add_buyer", "buyer": "north", "values": {"tea": 3, "rye": 1}}),
        json!({"op": "clear"}),
        json!({"op": "update_buyer", "buyer": "north", "elasticity": 1}),
        json!({"op": "clear"}),
        json!({"op": "set_elasticities", "elasticities": {"north": "1/3"}}),
        json!({"op": "clear"}),
        json!({"op": "set_preferences", "preferences": "leontief"}),
        json!({"op": "clear"}),
        json!({"op": "set_elasticities", "elasticities": 2}),
    ];
    let mut output = Vec::new();
    let input = requests.map(|request| format!("{request}\n")).concat();
    Server::default().serve(input.as_bytes(), &mut output).unwrap();
    let replies: Vec<Value> =
        serde_json::Deserializer::from_slice(&output).into_iter().map(Result::unwrap).collect();
    let teas: Vec<f64> =
        replies.iter().filter_map(|it| it["result"]["goods"][0]["price"].as_f64()).collect();
    approx::assert_relative_eq!(teas[..], [0.9, 0.75, 27.0 / 28.0, 1.0], epsilon = 1e-9);
    assert!(replies[11]["error"].as_str().unwrap().contains("choose ces"));
}
