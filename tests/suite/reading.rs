//! One market, saved in many ways, reads the same.

use rand::Rng;
use walras::Market;

use crate::support::*;

pub const LONG: &str =
    "buyer,good,value\nGenève,thé,6\nGenève,rye,3.5\nCádiz,thé,1\nCádiz,oats,1250\nOslo,rye,0.25\n";
pub const WIDE: &str = "buyer,thé,rye,oats\nGenève,6,3.5,0\nCádiz,1,0,1250\nOslo,0,0.25,0\n";
pub const JSON: &str = r#"{"Genève": {"thé": 6, "rye": 3.5}, "Cádiz": {"thé": 1, "oats": 1250}, "Oslo": {"rye": "1/4"}}"#;
pub const MATRIX_MARKET: &str = "%%MatrixMarket matrix coordinate real general\n% a note\n3 3 5\n1 1 6\n1 2 3.5\n2 1 1\n2 3 1.25e3\n3 2 .25\n";
pub const PREFLIB: &str = "# NUMBER ALTERNATIVES: 3\n# NUMBER VOTERS: 3\n# NUMBER CATEGORIES: 3\n\
    # CATEGORY NAME 1: Yes\n# CATEGORY NAME 2: Maybe\n# CATEGORY NAME 3: No\n2: 1,{2,3},{}\n1: {},3,{1,2}\n";
const NUMBERS: &str = "utilities = [[6, 3.5, 0], [1, 0, 1250], [0, 0.25, 0]]";

fn named(more: &str) -> Market {
    market(
        "fisher",
        &format!(
            "{NUMBERS}\nbuyers = ['Genève', 'Cádiz', 'Oslo']\ngoods = ['thé', 'rye', 'oats']\n{more}"
        ),
    )
}

#[track_caller]
fn assert_reads(bytes: impl AsRef<[u8]>, options: &str, expected: &Market) {
    let text = String::from_utf8_lossy(bytes.as_ref());
    let config = read_table(&bytes, options).unwrap_or_else(|error| panic!("{error}\n{text}"));
    assert_eq!(&config.market, expected, "{text}");
}

fn each_line(text: &str, change: impl Fn(usize, &str) -> String) -> String {
    text.lines().enumerate().map(|(number, line)| change(number, line) + "\n").collect()
}

fn records(table: &str) -> String {
    let mut lines = table.lines().map(|line| line.split(','));
    let keys = lines.next().unwrap();
    let cell = |cell: &str| -> serde_json::Value {
        serde_json::from_str(cell).unwrap_or_else(|_| cell.into())
    };
    let record = |cells: std::str::Split<'_, char>| {
        keys.clone().zip(cells.map(cell)).collect::<serde_json::Value>()
    };
    lines.map(record).collect::<serde_json::Value>().to_string()
}

/// The ways in which any text is saved.
fn encodings(text: &str) -> Vec<Vec<u8>> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    vec![
        text.into(),
        text.trim_end().into(),
        format!("\u{feff}{text}").into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', "\n\n").into(),
        text.replace('é', "e\u{301}").into(),
        text.chars().map(|latin| latin as u8).collect(),
        utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
    ]
}

/// The ways in which a table with a header is saved.
fn dialects(table: &str) -> Vec<String> {
    let index = |first: usize| {
        each_line(table, |k, line| {
            format!("{},{line}", if k == 0 { String::new() } else { (k - 1 + first).to_string() })
        })
    };
    vec![
        table.into(),
        table.replace(',', "\t"),
        table.replace(',', "|"),
        table.replace(',', "  "),
        table.replace(',', " , "),
        table.replacen("rye", "rye\0", 1),
        table.replace(',', ";").replace('.', ","),
        format!("sep=;\n{}", table.replace(',', ";")),
        table.replace("1250", "\"1,250.00\""),
        table.replace("buyer", "BUYER").replace("value", "Value"),
        format!("Survey of 2024\n\n{table}"),
        format!("# made by hand\n{table}\n,,\n"),
        each_line(table, |_, line| format!("\"{}\"", line.replace(',', "\",\""))),
        each_line(table, |_, line| format!("{line},,")),
        index(0),
        index(1),
    ]
}

#[test]
fn tables_in_every_dialect_and_encoding() {
    let expected = named("");
    for text in [LONG, WIDE].into_iter().flat_map(dialects).chain([JSON.into()]) {
        encodings(&text).iter().for_each(|bytes| assert_reads(bytes, "", &expected));
    }
}

#[test]
fn other_layouts_with_names() {
    for (text, options) in [
        (LONG.replace("buyer,good,value\n", ""), ""),
        (each_line(LONG, |_, line| line.split(',').rev().collect::<Vec<_>>().join(",")), ""),
        (
            each_line(LONG, |k, line| format!("{line},{}", if k == 0 { "age" } else { "44" })),
            "columns = ['Buyer', 2, 'VALUE']",
        ),
        (WIDE.replace(",0,", ",,").replace(",0\n", ",NA\n").replace("buyer", ""), ""),
        (WIDE.replace("buyer,", ""), ""),
        (WIDE.replace(",0\n", ",99.0\n"), "missing = ['99']"),
        (WIDE.replace(",0\n", ",-2\n"), "negative = 'drop'"),
        (WIDE.replace(",0\n", ",No\n").replace(",6", ",yes"), "scores = { yes = 6, no = 0 }"),
        (format!("{WIDE}Total,7,3.75,1250\n"), ""),
        (format!("{WIDE}Total (all buyers),7,3.75,1250\nMean,2.33,1.25,417\n"), ""),
        (
            each_line(&format!("{WIDE}All,7,3.75,1250"), |k, line| {
                format!("{line},{}", ["All", "9.5", "1251", "0.25", "1260.75"][k])
            }),
            "",
        ),
        (format!("{WIDE}Source: a survey\n"), ""),
        (format!("{WIDE}* estimated,,,\n"), ""),
        (format!("2024\n{WIDE}"), ""),
        (format!("Prices, March 3, 2024\n{LONG}"), ""),
        (format!("1,2\n\n3,4,5,6,7\n{}", WIDE.replace("buyer", "")), "skip = 3"),
        (
            each_line(WIDE, |k, line| {
                if k == 0 { line.replace("buyer", "name") } else { format!("\"{k}\",{line}") }
            })
            .replace(',', " "),
            "",
        ),
        (
            each_line(WIDE, |k, line| {
                format!("{},{line}", if k == 0 { "Start time" } else { "1/2/24 9:30" })
            }),
            "",
        ),
        (LONG.replace("buyer,good,value", ",,0"), ""),
        (LONG.replace("buyer,good,value\n", "").replace(',', "::"), ""),
        (records(LONG), ""),
        (records(WIDE), ""),
        (
            "good,Genève,Cádiz,Oslo\nthé,6,1,0\nrye,3.5,0,0.25\noats,0,1250,0\n".into(),
            "transpose = true",
        ),
        (format!("{{\"valuations\": {JSON}, \"capacities\": 3}}"), ""),
    ] {
        assert_reads(text, options, &named(""));
    }
}

#[test]
fn layouts_without_names() {
    for text in [
        "6,3.5,0\n1,0,1250\n0,0.25,0\n",
        "6.0e+00 3.5e+00 0.0e+00\n1.0e+00 0.0e+00 1.25e+03\n0.0e+00 2.5e-01 0.0e+00\n",
        ",0,1,2\n0,6,3.5,0\n1,1,0,1250\n2,0,0.25,0\n",
        "[[6, 3.5, null], [1, 0, 1250], [0, 0.25, 0]]",
        "%%MatrixMarket matrix array real general\n3 3\n6\n1\n0\n3.5\n0\n0.25\n0\n1250\n0\n",
        MATRIX_MARKET,
    ] {
        assert_reads(text, "", &market("fisher", NUMBERS));
    }
}

#[test]
fn preflib_categories_become_scores() {
    assert_reads(PREFLIB, "", &market("fisher", "utilities = [[2, 1, 1], [2, 1, 1], [0, 0, 1]]"));
    assert_reads(
        PREFLIB,
        "scores = { yes = 5, maybe = 2 }",
        &market("fisher", "utilities = [[5, 2, 2], [5, 2, 2], [0, 0, 2]]"),
    );
}

#[test]
fn budgets_are_matched_by_name_in_any_form() {
    let config = b"model = 'fisher'\n[market]\nutilities = 'values.csv'\nbudgets = 'budgets.csv'";
    let expected = named("budgets = [2.5, 1250, 4]");
    let others = [
        "2.5\n1250\n4\n",
        "Genève,Cádiz,Oslo\n2.5,1250,4\n",
        "OSLO,4\nGenève,2.5\nCádiz,1250\n",
        r#"{"Oslo": 4, "Genève": 2.5, "Cádiz": 1250}"#,
    ];
    for text in dialects("buyer,value\nOslo,4\nGenève,2.5\nCádiz,1250\n")
        .into_iter()
        .chain(others.map(String::from))
    {
        for budgets in encodings(&text) {
            let read = load(&[
                ("market.toml", config),
                ("values.csv", WIDE.as_bytes()),
                ("budgets.csv", &budgets),
            ]);
            assert_eq!(
                read.unwrap_or_else(|error| panic!("{error}\n{text}")).market,
                expected,
                "{text}"
            );
        }
    }
}

#[test]
fn configs_in_every_encoding_and_with_windows_paths() {
    let text = "model = \"Fisher\"\n[market]\nutilities = \".\\table.csv\"\nbudgets = { \"Genève\" = 2, \"Cádiz\" = 1, Oslo = 1 }\n";
    for config in encodings(text) {
        let read = load(&[("market.toml", &config), ("table.csv", LONG.as_bytes())]);
        assert_eq!(read.unwrap().market, named("budgets = [2, 1, 1]"));
    }
}

#[test]
fn a_file_that_is_read_in_pieces_keeps_its_order() {
    let rows =
        (0..400_000).map(|k| format!("buyer {},good {},{}\n", k % 4001, k / 4001, 1 + k % 7));
    let market =
        read_table(format!("buyer,good,value\n{}", rows.collect::<String>()), "").unwrap().market;
    assert_eq!(
        (market.buyers().get(4000), market.goods().get(99)),
        ("buyer 4000".into(), "good 99".into())
    );
    assert_eq!(market.utilities().columns().len(), 400_000);
    assert!(
        market
            .utilities()
            .iter()
            .all(|(i, j, value)| value.to_double() == (1 + (j * 4001 + i) % 7) as f64)
    );
}

#[test]
fn numeric_ids_read_the_same_with_and_without_quotes() {
    let mut rng = rng(0);
    let rows = (0..500_000u32).map(|k| {
        let (buyer, good) = (k / 9 * 17, (k * 7919) % 1009);
        let value = ["7", "0.25", "0", "1234567", "0012", "3.", "123456789"]
            [rng.random_range(0..6 + usize::from(k > 400_000))];
        let zero = if k > 490_000 && k % 2 == 0 { "0" } else { "" };
        format!("{buyer},{zero}{good},{value}{}", ["\n", "\r\n"][k as usize % 2])
    });
    let rows: String = rows.collect();
    let read = |rows: &str| read_table(format!("buyer,good,value\n{rows}"), "").unwrap().market;
    // A quoted first cell keeps the whole file out of the fast lane.
    assert!(read(&rows) == read(&rows.replacen('0', "\"0\"", 1)));
}

#[test]
fn a_blank_budget_is_zero_with_a_warning() {
    let config = b"model = 'fisher'\n[market]\nutilities = 'values.csv'\nbudgets = 'budgets.csv'";
    let budgets = "name,budget\nGenève,2\nCádiz,1\nOslo,\n";
    let read = load(&[
        ("market.toml", config),
        ("values.csv", WIDE.as_bytes()),
        ("budgets.csv", budgets.as_bytes()),
    ])
    .unwrap();
    assert_eq!(read.market, named("budgets = [2, 1, 0]"));
    assert_eq!(read.warnings, ["budgets.csv: rows with no value were read as 0: `Oslo`"]);
}

#[test]
fn row_numbers_in_a_list_are_names_where_the_buyers_have_such_names() {
    let config = b"model = 'fisher'\n[market]\nutilities = 'values.csv'\nbudgets = 'budgets.csv'";
    for (buyers, budgets, expected) in [
        (["2", "1"], ",budget\n1,10\n2,90\n", [90.0, 10.0]),
        (["1", "0"], ",0\n0,10\n1,90\n", [90.0, 10.0]),
        (["0", "1"], ",0\n1,10\n0,90\n", [90.0, 10.0]),
        (["2", "1"], ",0\n0,10\n1,90\n", [10.0, 90.0]),
        (["south", "north"], "\"\",\"x\"\n\"1\",10\n\"2\",90\n", [10.0, 90.0]),
    ] {
        let values = format!("id,tea,rye,oats\n{},1,0,0\n{},0,1,1\n", buyers[0], buyers[1]);
        let read = load(&[
            ("market.toml", config),
            ("values.csv", values.as_bytes()),
            ("budgets.csv", budgets.as_bytes()),
        ]);
        assert_eq!(read.unwrap().market.budgets().doubles(), expected, "{budgets}");
    }
}

#[test]
fn numbers_under_a_telling_corner_are_a_header() {
    let market =
        read_table("country,2010,2015\nPeru,600,3000\nMali,2500,400\n", "").unwrap().market;
    assert_eq!((market.buyers().get(0), market.goods().get(1)), ("Peru".into(), "2015".into()));
    for text in ["firm,3,5\nhousehold,4,1\n", "firm,5,3\nnorth,4,1\n"] {
        assert_eq!(read_table(text, "").unwrap().market.buyers().get(0), "firm");
    }
}

#[test]
fn a_doubtful_reading_gets_a_warning() {
    for (text, word) in [
        ("crew,1,2\nnorth,6,3\nsouth,2,4\n", "header = true"),
        ("buyer,tea,rye\nnorth,6,3\nsouth,2,4\nboth,8,7\n", "`both` is the sum"),
        ("buyer,tea,rye,both\nnorth,6,3,9\nsouth,2,4,6\n", "`both` is the sum"),
        ("buyer,tea,rye\nnorth,6,3\nTotal,2,4\n", "does not sum up"),
        ("buyer,tea,rye,,rate\nnorth,6,3,,0.2\nsouth,2,4,,\n", "`rate` stands apart"),
    ] {
        let warnings = read_table(text, "").unwrap().warnings;
        assert!(warnings.len() == 1 && warnings[0].contains(word), "{warnings:?}");
    }
}
