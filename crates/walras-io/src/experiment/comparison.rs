//! A comparison as a table for the terminal, as JSON and as CSV.

use std::borrow::Cow;
use std::io::{self, Write};

use serde::Serialize;
use serde_json::json;
use walras::compare::{Comparison, Ending, Row};
use walras_tables::error::printable;

use crate::output::{as_text, write_csv};
use crate::results::FORMAT;
use crate::wording::{columns, grouped, significant};

/// The ways to write a [`Comparison`].
#[derive(Clone, Copy)]
pub struct ComparisonResults<'a> {
    pub(crate) comparison: &'a Comparison,
    pub(crate) threads: usize,
}

/// A row in JSON and in CSV.
#[derive(Serialize)]
struct Record<'a> {
    series: Cow<'a, str>,
    size: usize,
    driver: Option<&'static str>,
    backend: &'a str,
    arithmetic: &'static str,
    replay: bool,
    status: &'static str,
    median_seconds: Option<f64>,
    lower_quartile: Option<f64>,
    upper_quartile: Option<f64>,
    ratio: Option<f64>,
    ratio_low: Option<f64>,
    ratio_high: Option<f64>,
    flow_share: Option<f64>,
    balanced_flows: u64,
    max_flows: u64,
    pushes: u64,
    relabels: u64,
}

impl<'a> From<&'a Row> for Record<'a> {
    fn from(row: &'a Row) -> Self {
        let times = row.times.as_ref();
        let interval = row.ratio.and_then(|ratio| ratio.interval);
        Self {
            series: row.series.as_str().into(),
            size: row.size,
            driver: row.driver.map(|driver| driver.name()),
            backend: &row.backend,
            arithmetic: row.arithmetic.name(),
            replay: row.is_replay,
            status: status(row),
            median_seconds: times.map(|times| times.median),
            lower_quartile: times.map(|times| times.lower_quartile),
            upper_quartile: times.map(|times| times.upper_quartile),
            ratio: row.ratio.map(|ratio| ratio.estimate),
            ratio_low: interval.map(|interval| interval.0),
            ratio_high: interval.map(|interval| interval.1),
            flow_share: times.map(|times| times.flow_share),
            balanced_flows: row.balanced_flows,
            max_flows: row.work.max_flows,
            pushes: row.work.pushes,
            relabels: row.work.relabels,
        }
    }
}

fn status(row: &Row) -> &'static str {
    match row.ending {
        Ending::Done => "done",
        Ending::Limit => "limit",
        _ => "failed",
    }
}

/// All of a row's arm but its backend, with its series.
pub(crate) fn title(row: &Row) -> String {
    let driver = row.driver.map(|driver| format!(", {driver}")).unwrap_or_default();
    format!(
        "{}{driver}, {}{}",
        row.series,
        row.arithmetic,
        if row.is_replay { ", replayed" } else { "" }
    )
}

pub(crate) fn seconds(seconds: f64) -> String {
    let (unit, size) = [("s", 1.0), ("ms", 1e-3)]
        .into_iter()
        .find(|(_, size)| seconds >= *size)
        .unwrap_or(("µs", 1e-6));
    format!("{} {unit}", significant(seconds / size, 3))
}

/// The rows that differ only in size and backend.
pub(crate) struct Group<'a> {
    pub title: String,
    pub rows: Vec<&'a Row>,
    /// Header first.
    pub table: Vec<Vec<String>>,
    /// A sentence, if there are several sizes.
    pub growth: Option<String>,
}

impl<'a> ComparisonResults<'a> {
    /// `comparison` was run on the current thread pool.
    pub fn new(comparison: &'a Comparison) -> Self {
        Self { comparison, threads: rayon::current_num_threads() }
    }

    pub(crate) fn machine(&self) -> String {
        let cpu = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let cpu = cpu.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
        let cpu = cpu.map_or(std::env::consts::ARCH, |(_, name)| name);
        format!(
            "walras {} on {cpu}, {}, {} thread(s)",
            env!("CARGO_PKG_VERSION"),
            std::env::consts::OS,
            self.threads
        )
    }

    pub(crate) fn verdict(&self) -> &'static str {
        match self.comparison.mismatches.is_empty() {
            true if self.comparison.was_stopped => {
                "Stopped early. The answers so far were checked, and they agree."
            }
            true => "Every answer was checked, and all arms agree.",
            false => "MISMATCH: an arm failed its check, or disagrees with another.",
        }
    }

    pub(crate) fn groups(&self) -> Vec<Group<'a>> {
        let all = &self.comparison.rows;
        let mut groups = indexmap::IndexMap::<String, Vec<&Row>>::new();
        all.iter().for_each(|row| groups.entry(title(row)).or_default().push(row));
        let group = |(name, rows): (String, Vec<&'a Row>)| {
            let header = [
                "backend",
                "size",
                "median",
                "quartiles",
                "ratio",
                "95% interval",
                "in flows",
                "flows",
                "max-flows",
                "pushes",
                "relabels",
            ];
            let table = std::iter::once(header.map(String::from).to_vec())
                .chain(rows.iter().map(|row| cells(row)))
                .collect();
            let fits = self
                .comparison
                .growth
                .iter()
                .filter(|growth| title(&all[growth.rows[0]]) == name)
                .map(|growth| {
                    let work =
                        growth.work.map(|work| format!(" (work n^{work:.2})")).unwrap_or_default();
                    format!("{} n^{:.2}{work}", all[growth.rows[0]].backend, growth.time)
                });
            let growth = Some(fits.collect::<Vec<_>>().join(", ")).filter(|fits| !fits.is_empty());
            Group {
                growth: growth.map(|fits| format!("Growth of time: {fits}")),
                title: name,
                rows,
                table,
            }
        };
        groups.into_iter().map(group).collect()
    }

    /// One table for each series and arm. Ratios are against the first backend of each size.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write_table(&self, mut out: impl Write) -> io::Result<()> {
        for Group { title, table, growth, .. } in self.groups() {
            let growth = growth.map(|growth| format!("{growth}\n")).unwrap_or_default();
            writeln!(out, "{}\n{}{growth}", printable(&title), columns(table, 1))?;
        }
        writeln!(out, "{}\n{}", self.machine(), self.verdict())?;
        self.comparison
            .mismatches
            .iter()
            .try_for_each(|mismatch| writeln!(out, "  {}", printable(mismatch)))
    }

    /// Everything, with the time of every turn.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write_json(&self, mut out: impl Write) -> io::Result<()> {
        let Comparison { rows, growth, mismatches, was_stopped, .. } = self.comparison;
        let records = rows.iter().map(|row| {
            let mut record = json!(Record::from(row));
            record["samples"] = json!(row.times.as_ref().map_or(&[][..], |times| &times.samples));
            record
        });
        let growth = growth.iter().map(|growth| {
            let Record { series, driver, backend, arithmetic, replay, .. } = Record::from(&rows[growth.rows[0]]);
            json!({
                "series": series, "driver": driver, "backend": backend, "arithmetic": arithmetic, "replay": replay,
                "time_exponent": growth.time, "work_exponent": growth.work,
            })
        });
        let all = json!({
            "format": FORMAT, "machine": self.machine(), "agree": mismatches.is_empty(), "mismatches": mismatches,
            "stopped": was_stopped, "rows": records.collect::<Vec<_>>(), "growth": growth.collect::<Vec<_>>(),
        });
        writeln!(out, "{all}")
    }

    /// One line for each row.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write_csv(&self, out: impl Write) -> io::Result<()> {
        let first = json!(self.comparison.rows.first().map(Record::from));
        let header: Vec<&str> = first
            .as_object()
            .into_iter()
            .flat_map(|fields| fields.keys())
            .map(String::as_str)
            .collect();
        let records = self.comparison.rows.iter().map(Record::from);
        write_csv(
            out,
            &header,
            records.map(|record| Record { series: as_text(record.series), ..record }),
        )
    }
}

fn cells(row: &Row) -> Vec<String> {
    let mut cells = vec![printable(&row.backend), grouped(row.size)];
    let Some(times) = &row.times else {
        cells.push(status(row).into());
        return cells;
    };
    let spread = |quartile: f64| format!("{:+.0}", 100.0 * (quartile / times.median - 1.0));
    let interval = row.ratio.and_then(|ratio| ratio.interval).filter(|(low, high)| low != high);
    cells.extend([
        seconds(times.median),
        format!("{}…{}%", spread(times.lower_quartile), spread(times.upper_quartile)),
        row.ratio.map(|ratio| significant(ratio.estimate, 3)).unwrap_or_default(),
        interval
            .map(|(low, high)| format!("{}…{}", significant(low, 3), significant(high, 3)))
            .unwrap_or_default(),
        format!("{:.0}%", 100.0 * times.flow_share),
    ]);
    let counts = [row.balanced_flows, row.work.max_flows, row.work.pushes, row.work.relabels];
    cells.extend(counts.map(|count| grouped(count as usize)));
    cells
}
