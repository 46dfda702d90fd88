//! The page, the plots and the folder of a comparison.

use std::io::{self, Write};
use std::path::Path;

use walras::compare::Row;

use super::comparison::{ComparisonResults, Group};
use crate::error::Error;
use crate::output::{AtomicFile, Outputs};
use crate::report::{Cell, Page, Plot, to_svg};

fn median(row: &Row) -> f64 {
    row.times.as_ref().map_or(0.0, |times| times.median)
}

impl Group<'_> {
    /// One line for each backend, against size.
    fn plot(&self, title: &str, y_label: &'static str, cost: fn(&Row) -> f64) -> Plot {
        let mut lines = indexmap::IndexMap::<String, Vec<_>>::new();
        for row in &self.rows {
            lines.entry(row.backend.clone()).or_default().push((row.size as f64, cost(row)));
        }
        Plot {
            title: title.into(),
            x_label: "buyers",
            y_label,
            is_x_logarithmic: true,
            lines: lines.into_iter().collect(),
        }
    }
}

impl ComparisonResults<'_> {
    /// Claims the files that [`write_folder`](Self::write_folder) writes.
    ///
    /// # Errors
    ///
    /// If one is an input or another output, or is there and is not part of an earlier comparison.
    pub fn claim_folder(outputs: &mut Outputs, folder: impl AsRef<Path>) -> Result<(), Error> {
        let files = [
            ("comparison.json", "{format:"),
            ("comparison.csv", "series,size,"),
            ("comparison.svg", "<svgwidth="),
        ];
        Ok(outputs.claim_in(folder.as_ref(), &files)?)
    }

    /// Writes `comparison.json`, `comparison.csv` and the plots, `comparison.svg`, into `folder`.
    ///
    /// # Errors
    ///
    /// If a file cannot be written.
    pub fn write_folder(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        let path = folder.as_ref().join("comparison");
        AtomicFile::write_with(path.with_extension("json"), |file| self.write_json(file))?;
        AtomicFile::write_with(path.with_extension("csv"), |file| self.write_csv(file))?;
        AtomicFile::write_with(path.with_extension("svg"), |file| self.write_plots(file))
    }

    /// One SVG with a log-log plot of time against size for each series and arm.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write_plots(&self, mut out: impl Write) -> io::Result<()> {
        let plots: Vec<Plot> =
            self.groups().iter().map(|group| group.plot(&group.title, "seconds", median)).collect();
        out.write_all(to_svg(&plots, plots.len().clamp(1, 3))?.as_bytes())
    }

    /// One HTML page with the tables and the plots.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write_report(&self, out: impl Write) -> io::Result<()> {
        let mut page = Page::new("Comparison of balanced-flow backends");
        let mismatches = &self.comparison.mismatches;
        page.paragraph(if mismatches.is_empty() { "good" } else { "bad" }, self.verdict());
        mismatches.iter().for_each(|mismatch| page.paragraph("warning", mismatch));
        page.paragraph("note", &self.machine());
        page.paragraph(
            "note",
            "The arms take turns after a warm-up. A ratio is an arm's time over the first backend's: the geometric \
             mean within turns, with a Student's t interval. Work is pushes plus relabels, which no machine changes.",
        );
        for group in self.groups() {
            page.heading(&group.title);
            if let Some(growth) = &group.growth {
                let work = group.plot("Work", "pushes + relabels", |row| {
                    (row.work.pushes + row.work.relabels) as f64
                });
                page.figure(&to_svg(&[group.plot("Time", "seconds", median), work], 2)?);
                page.paragraph("", growth);
            }
            let cell =
                |(column, text)| if column == 0 { Cell::Text(text) } else { Cell::Number(text) };
            let mut rows =
                group.table.into_iter().map(|row| row.into_iter().enumerate().map(cell).collect());
            page.table(rows.next().unwrap_or_default(), rows);
        }
        page.write(out)
    }
}
