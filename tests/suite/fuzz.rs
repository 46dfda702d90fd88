//! Seeded mutations of good input: every parser answers or refuses, and none panics.

use rand::Rng;
use rand::seq::IndexedRandom;
use rayon::prelude::*;
use walras::Settings;
use walras_io::{Config, Results, Server};

use crate::reading::{JSON, LONG, MATRIX_MARKET, PREFLIB, WIDE};
use crate::support::*;

const PIECES: [&str; 40] = [
    ",",
    ";",
    "\t",
    " ",
    "\n",
    "\r",
    "\"",
    "'",
    "\\",
    ".",
    "-",
    "/",
    "#",
    "# ",
    "%",
    ":",
    "{",
    "}",
    "[",
    "]",
    "=",
    "0",
    "1",
    "3",
    "e",
    "e999",
    "e-400",
    "é",
    "\u{feff}",
    "\0",
    "NA",
    "null",
    "total",
    "id",
    "good",
    "1,234",
    "4294967296",
    "18446744073709551615",
    "\n\n",
    ",,",
];

fn mutated(sample: &[u8], seed: u64) -> Vec<u8> {
    let (mut bytes, mut rng) = (sample.to_vec(), rng(seed));
    for _ in 0..rng.random_range(1..6) {
        let start = rng.random_range(0..=bytes.len());
        let length = *[0, 0, 1, 1, 2, 5, 20, 200].choose(&mut rng).unwrap();
        let span = start..bytes.len().min(start + length);
        let new = match rng.random_range(0..8) {
            0 => vec![rng.random()],
            1 => bytes[span.clone()].repeat(2),
            2 | 3 => Vec::new(),
            _ => PIECES.choose(&mut rng).unwrap().as_bytes().to_vec(),
        };
        bytes.splice(span, new);
    }
    bytes
}

/// Returns whether the input was accepted, in which case it must also solve and print.
fn survives(read: Result<Config, walras_io::Error>) -> bool {
    match read {
        Ok(Config { market, .. }) => {
            let solution = walras::solve(&market, &Settings::default()).unwrap();
            Results::new(&market, &solution, &[]).write_summary("", std::io::sink()).is_ok()
        }
        Err(error) => {
            assert!(
                !error.to_string().contains(|c: char| c.is_control() && c != '\n'),
                "{error:?}"
            );
            false
        }
    }
}

fn fuzz(samples: &[&[u8]], accepts: impl Fn(&[u8], u64) -> bool + Sync) {
    let tries = seeds(1500 * samples.len() as u64);
    let is_accepted = |&seed: &u64| {
        let input = mutated(samples[seed as usize % samples.len()], seed);
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| accepts(&input, seed)))
            .unwrap_or_else(|_| panic!("seed {seed}: {}", input.escape_ascii()))
    };
    let accepted = tries.clone().into_par_iter().filter(is_accepted).count() as u64;
    assert!(0 < accepted && accepted < tries.end, "the mutations test only one side");
}

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(project_file("tests/fixtures/format-1").join(name)).unwrap()
}

#[test]
fn tables() {
    const OPTIONS: [&str; 7] = [
        "",
        "",
        "",
        "header = true\nskip = 1",
        "layout = 'long'",
        "row_names = true\nignore = 2",
        "columns = [1, 2, 3]",
    ];
    let npy = [
        b"\x93NUMPY\x01\0\x3b\0{'descr': '|u1', 'fortran_order': False, 'shape': (2, 2), }",
        &[1, 2, 0, 4][..],
    ]
    .concat();
    let texts = [
        LONG,
        WIDE,
        JSON,
        MATRIX_MARKET,
        PREFLIB,
        "1;2,5;3;9\n4;5;6;1\n",
        "buyer,good,value\n1,20,3\n1,7,2.5\n30,7,1\n4,20,1000\n",
        r#"[{"user": 1, "item": "a", "rating": 2}, {"user": 2, "item": "a", "rating": null}]"#,
        "name,budget\na,1\nb,2\n",
        "Title\n\n,x,y,Total\n0,1,$ 2,3\n1,4,,4\nMean,2.5,2,3.5\nSource: none\n",
        "# from to\n1 500\n1 000\n2 500\n",
        "{\"user\":1,\"item\":2,\"bid\":3}\n{\"user\":2,\"item\":2}\n",
        r#"{"user":{"0":1,"1":2},"item":{"0":"a","1":"b"},"bid":{"0":2,"1":3}}"#,
        r#"{"columns":["x","y"],"index":["a","b"],"data":[[1,2],[3,null]]}"#,
        r#"{"valuations":{"a":[1,2],"b":[0,1]},"budgets":{"a":1,"b":2}}"#,
    ];
    fuzz(&[&texts.map(str::as_bytes)[..], &[&npy]].concat(), |bytes, seed| match seed % 5 {
        0 => survives(load(&[
            ("market.toml", b"model='fisher'\n[market]\nutilities={a=[1],b=[2]}\nbudgets='list'"),
            ("list", bytes),
        ])),
        _ => survives(read_table(bytes, OPTIONS[seed as usize % OPTIONS.len()])),
    });
}

#[test]
fn configs() {
    let samples = ["fisher.toml", "exchange.toml", "ad-auction.toml", "obstacle.toml"].map(fixture);
    fuzz(&samples.each_ref().map(Vec::as_slice), |bytes, _| {
        survives(load(&[("market.toml", bytes)]))
    });
}

#[test]
fn stored_results() {
    let config = load(&[("market.toml", &fixture("fisher.toml"))]).unwrap();
    fuzz(&[&fixture("fisher.result.json"), &fixture("obstacle.result.json")], |bytes, _| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        walras_io::verify(&config, &file).is_ok_and(|finding| finding.holds)
    });
}

#[test]
fn requests_and_saved_markets() {
    let load = |name| [br#"{"op":"load","state":"#, fixture(name).trim_ascii(), b"}"].concat();
    let change = br#"{"op":"batch","id":1,"requests":[{"op":"add_good","good":"x"},{"op":"add_buyer","buyer":7,"budget":2,"values":{"x":1}}]}"#;
    fuzz(&[change, &load("exchange.saved.json"), &load("ad-auction.saved.json")], |bytes, _| {
        let mut replies = Vec::new();
        Server::default()
            .serve(&[bytes, b"\n{\"op\":\"clear\"}\n"].concat()[..], &mut replies)
            .unwrap();
        let replies = String::from_utf8(replies).unwrap();
        assert!(!replies.contains("failed its check"), "{replies}");
        replies
            .lines()
            .all(|line| serde_json::from_str::<serde_json::Value>(line).unwrap()["ok"] == true)
    });
}
