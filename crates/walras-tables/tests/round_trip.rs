//! Random markets, written in every layout and text format with awkward names, totals and titles,
//! read back as themselves or are refused. `tests/python/test_frames.py` adds the binary formats.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};
use walras_tables::{Options, Wanted, read_bytes};

const PLAIN: &str =
    "ann bob cy dee eli fay gus hal ivy jo kim lou tea rye oats malt hops figs salt wool";
const AWKWARD: &str = "total Sum All mean buyer key consumer firm book paper value item name id time note NA 7 2020 1.5 a|b x;y,z";

type Entries = BTreeSet<(String, String, String)>;

fn is_number(text: &str) -> bool {
    text.parse::<f64>().is_ok()
}

fn names(rng: &mut impl Rng, count: usize) -> Vec<String> {
    let drawn = |rng: &mut _, words: &str| -> Vec<String> {
        let mut words: Vec<_> = words.split(' ').map(String::from).collect();
        words.shuffle(rng);
        words.into_iter().chain((0..).map(|k| format!("no. {k} of many"))).take(count).collect()
    };
    match rng.random_range(0..10) {
        0 => (1..=count).map(|k| k.to_string()).collect(),
        1 => (0..count).map(|k| (1000 + 37 * k).to_string()).collect(),
        2 => (0..count).map(|k| format!("2024-{:02}-{:02}", 1 + k / 28, 1 + k % 28)).collect(),
        3 => (0..count).map(|k| format!("{k}.5")).collect(),
        4..7 => drawn(rng, &format!("{PLAIN} {AWKWARD}")),
        _ => drawn(rng, PLAIN),
    }
}

/// A table as cells, and the entries that it stands for.
struct Case {
    header: Option<Vec<String>>,
    rows: Vec<Vec<String>>,
    entries: Entries,
    /// Why the same cells are also the ordinary way to write another market, as the manual lists.
    twin: Option<&'static str>,
    has_totals: bool,
}

struct Draw {
    buyers: Vec<String>,
    goods: Vec<String>,
    /// In quarters, so that totals are exact.
    values: Vec<Vec<u32>>,
}

fn shown(quarters: u32) -> String {
    (f64::from(quarters) / 4.0).to_string()
}

impl Draw {
    fn new(rng: &mut impl Rng) -> Self {
        let height = *[2, 3, 4, 5, 8, 30].choose(rng).unwrap();
        let width = rng.random_range(2..7);
        let step = *[1, 4, 4].choose(rng).unwrap();
        let mut value = |is_needed: bool| {
            u32::from(is_needed || rng.random_bool(0.8)) * step * rng.random_range(1..=40 / step)
        };
        let values = (0..height)
            .map(|i| (0..width).map(|j| value(j == i % width || i == j % height)).collect())
            .collect();
        Self { buyers: names(rng, height), goods: names(rng, width), values }
    }

    fn entries(&self, buyers: &[String], goods: &[String]) -> Entries {
        let cells = buyers.iter().zip(&self.values).flat_map(|(buyer, row)| {
            goods
                .iter()
                .zip(row)
                .filter(|(_, value)| **value > 0)
                .map(|(good, &value)| (buyer.clone(), good.clone(), shown(value)))
        });
        cells.collect()
    }

    fn sums(&self) -> Vec<u32> {
        (0..self.goods.len()).map(|good| self.values.iter().map(|row| row[good]).sum()).collect()
    }

    fn long(&self, rng: &mut impl Rng) -> Case {
        let titles = [
            "buyer,good,value",
            "user_id,movieId,Rating",
            "student,course,points",
            "who,what,how much",
            "",
        ];
        let titles = *titles.choose(rng).unwrap();
        let entries = self.entries(&self.buyers, &self.goods);
        let mut rows: Vec<_> =
            entries.iter().map(|(a, b, c)| vec![a.clone(), b.clone(), c.clone()]).collect();
        match rng.random_range(0..3) {
            0 => rows.shuffle(rng),
            1 => rows.sort_by_key(|row| row[1].clone()),
            _ => {}
        }
        let is_told = !titles.is_empty() && !titles.starts_with("who");
        let are_numbers = |names: &[String]| names.iter().all(|it| is_number(it) || it == "NA");
        let have_fractions = |names: &[String]| {
            are_numbers(names) && names.iter().any(|name| name.contains(['.', 'N']))
        };
        let twin = match () {
            () if is_told => None,
            () if are_numbers(&self.goods) && rows.len() == self.buyers.len() => {
                Some("one row for each buyer, and goods that are numbers")
            }
            () if are_numbers(&self.buyers)
                && are_numbers(&self.goods)
                && (have_fractions(&self.buyers)
                    || have_fractions(&self.goods)
                    || rows.len() < 6 && !titles.is_empty()) =>
            {
                Some(UNMARKED)
            }
            () if titles.is_empty()
                && ["buyer", "name", "id", "item", "consumer"].contains(&&*rows[0][0]) =>
            {
                Some(KEYWORD)
            }
            () => None,
        };
        let has_totals = rng.random_bool(0.2) && !self.buyers.contains(&"total".into());
        let totals = self
            .goods
            .iter()
            .zip(self.sums())
            .map(|(good, sum)| vec!["Total".into(), good.clone(), shown(sum)]);
        rows.extend(totals.filter(|_| has_totals));
        let header =
            Some(titles.split(',').map(String::from).collect()).filter(|_| !titles.is_empty());
        Case { header, rows, entries, twin, has_totals }
    }

    fn wide(&self, rng: &mut impl Rng) -> Case {
        let has_header = rng.random_bool(0.8);
        let corner = rng
            .random_bool(0.8)
            .then(|| *["", "buyer", "name", "Student ID", "who"].choose(rng).unwrap());
        let has_totals = has_header && corner.is_some() && rng.random_bool(0.2);
        let blank = *["0", "0", "", "NA"].choose(rng).unwrap();
        let row = |name: &str, values: &[u32]| {
            let total = has_totals.then(|| values.iter().sum());
            let cells = values
                .iter()
                .copied()
                .chain(total)
                .map(|it| if it == 0 { blank.into() } else { shown(it) });
            corner.map(|_| name.to_owned()).into_iter().chain(cells).collect()
        };
        let mut rows: Vec<Vec<String>> =
            self.buyers.iter().zip(&self.values).map(|(name, values)| row(name, values)).collect();
        rows.extend(has_totals.then(|| row("Total", &self.sums())));
        let header = corner
            .map(String::from)
            .into_iter()
            .chain(self.goods.clone())
            .chain(has_totals.then(|| "Total".into()));

        let numbered = |names: &[String], are_written: bool| match are_written {
            true => names.to_vec(),
            false => (1..=names.len()).map(|k| k.to_string()).collect(),
        };
        let is_marked = has_header && corner.is_some_and(|corner| corner != "who");
        let is_among = |name: &String, words: &str| words.split(' ').any(|word| word == name);
        let twin = match () {
            () if has_header
                && !is_marked
                && self.goods.iter().all(|it| is_number(it) || it == "NA") =>
            {
                Some(UNMARKED)
            }
            () if corner.is_some()
                && !is_marked
                && self.buyers.iter().all(|it| is_number(it) || it == "NA") =>
            {
                Some(UNMARKED)
            }
            () if has_header
                && self.goods.iter().any(|it| is_among(it, "buyer name id consumer")) =>
            {
                Some(KEYWORD)
            }
            () if has_header
                && self.goods.iter().any(|it| is_among(it, "item value"))
                && self.goods.len() <= 3 =>
            {
                Some(KEYWORD)
            }
            () if !has_header && is_among(&rows[0][0], "buyer name id item consumer") => {
                Some(KEYWORD)
            }
            () if !has_header && rows[0][0].is_empty() => {
                Some("a matrix whose first cell is empty")
            }
            () => None,
        };
        let entries = self
            .entries(&numbered(&self.buyers, corner.is_some()), &numbered(&self.goods, has_header));
        Case { header: has_header.then(|| header.collect()), rows, entries, twin, has_totals }
    }
}

const UNMARKED: &str = "numbers as names, with no title that says so";
const KEYWORD: &str = "a buyer or a good that is called like a column";

impl Case {
    fn as_text(&self, rng: &mut impl Rng) -> String {
        let separator = *[",", ",", "\t", ";", "|"].choose(rng).unwrap();
        let is_quoted = rng.random_bool(0.2);
        let cell = |cell: &String| match () {
            () if cell.contains(separator) || is_quoted && !is_number(cell) => {
                format!("\"{cell}\"")
            }
            () => cell.clone(),
        };
        let mut text =
            String::from(*["", "", "", "Survey of 2024\n\n", "# as asked\n"].choose(rng).unwrap());
        // Above bare numbers, a comment is how NumPy writes a header.
        text.retain(|_| self.header.is_some());
        for row in self.header.iter().chain(&self.rows) {
            text += &(row.iter().map(cell).collect::<Vec<_>>().join(separator) + "\n");
        }
        text + ["", "", "", "\nSource: a survey\n"].choose(rng).unwrap()
    }

    /// In the layouts of pandas.
    fn as_json(&self, titles: &[String], rng: &mut impl Rng) -> String {
        let cell = |text: &String| {
            serde_json::from_str(text)
                .unwrap_or_else(|_| json!(Some(text).filter(|it| !it.is_empty())))
        };
        let rows: Vec<Vec<Value>> =
            self.rows.iter().map(|row| row.iter().map(cell).collect()).collect();
        let records = rows
            .iter()
            .map(|row| Value::from_iter(titles.iter().cloned().zip(row.iter().cloned())));
        match rng.random_range(0..4) {
            0 => Value::from_iter(records).to_string(),
            1 => records.map(|record| format!("{record}\n")).collect(),
            2 => json!({"columns": titles, "data": rows}).to_string(),
            _ => json!({"schema": {"fields": []}, "data": Value::from_iter(records)}).to_string(),
        }
    }

    fn written(&self, rng: &mut impl Rng) -> (String, Vec<u8>) {
        let text = match &self.header {
            Some(titles) if rng.random_bool(0.3) => self.as_json(titles, rng),
            _ => self.as_text(rng),
        };
        let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        let bytes = match rng.random_bool(0.05) {
            true => packed.write_all(text.as_bytes()).and_then(|()| packed.finish()).unwrap(),
            false => text.clone().into(),
        };
        (text, bytes)
    }

    /// Whether a buyer or a good that is called a total could be one by its numbers.
    fn may_be_margin(&self, warnings: &[String]) -> bool {
        let is_left_out =
            |name: &str| warnings.iter().any(|it| it.contains(&format!("`{name}` sums up")));
        let is_kept = self.has_totals && warnings.iter().any(|it| it.contains("`Total` does not"));
        ["total", "Sum", "All", "mean"].iter().any(|name| is_left_out(name)) && !is_kept
    }
}

#[test]
fn a_table_reads_back_as_itself_or_is_refused() {
    let mut outcomes = BTreeMap::<&str, u32>::new();
    let mut misread = Vec::new();
    let effort = std::env::var("WALRAS_TEST_EFFORT").map_or(1, |effort| effort.parse().unwrap());
    for seed in 0..6000 * effort {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let draw = Draw::new(&mut rng);
        let case = if seed % 2 == 0 { draw.long(&mut rng) } else { draw.wide(&mut rng) };
        let (text, bytes) = case.written(&mut rng);
        let mut warnings = Vec::new();
        let outcome = match read_bytes(&bytes, &Options::default(), Wanted::Matrix, &mut warnings) {
            Err(error) if error.to_string().contains("ambiguous") => "refused as unclear",
            Err(error) => {
                println!("seed {seed}: {error}\n{text}");
                "refused for a cell"
            }
            Ok(table) => {
                let entry = |(row, column, value): (_, _, walras_market::Quantity)| {
                    (
                        table.rows.names.get(row).into(),
                        table.columns.names.get(column).into(),
                        value.to_string(),
                    )
                };
                match (
                    table.matrix.iter().map(entry).collect::<Entries>() == case.entries,
                    case.twin,
                ) {
                    (true, _) => "same",
                    (false, Some(twin)) => twin,
                    (false, None) if case.may_be_margin(&warnings) => {
                        "called a total, and equal to one"
                    }
                    (false, None) => {
                        misread.push(format!(
                            "seed {seed}, as {} with {warnings:?}:\n{text}",
                            table.layout
                        ));
                        "misread"
                    }
                }
            }
        };
        *outcomes.entry(outcome).or_default() += 1;
    }
    println!("{outcomes:#?}");
    assert!(misread.is_empty(), "{}", misread.join("\n"));
    let all: u32 = outcomes.values().sum();
    assert!(100 * outcomes["same"] > 75 * all, "too few are read: {outcomes:?}");
}
