//! Frames and files, read by the rules of `walras-tables`.

use std::path::PathBuf;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use walras_tables::{Axis, Cell, Column, Frame, Options, Origin, Table, Wanted};

use crate::inputs::parse;
use crate::{interrupt, refused};

pyo3::import_exception!(walras._errors, DuplicateKeyError);

/// Up to this many cells, reading is quicker than waking a thread.
const QUICK_CELLS: usize = 20_000;

#[derive(FromPyObject)]
enum GivenCell {
    Text(String),
    Double(f64),
    /// As [`parse`] takes it.
    Exact((String,)),
}

#[derive(FromPyObject)]
enum GivenColumn<'py> {
    Doubles(PyReadonlyArray1<'py, f64>),
    Singles(PyReadonlyArray1<'py, f32>),
    Coded(PyReadonlyArray1<'py, u32>, Vec<GivenCell>),
}

/// The columns, their titles, and whether the first is an index.
#[derive(FromPyObject)]
pub struct Columns<'py>(Vec<GivenColumn<'py>>, Option<Vec<String>>, bool);

impl Columns<'_> {
    fn into_frame(self) -> Frame<'static> {
        let cell = |cell| match cell {
            GivenCell::Text(text) => Cell::Text(text.into()),
            GivenCell::Double(double) => Cell::of_double(double),
            GivenCell::Exact((text,)) => {
                parse(&text).map_or(Cell::Digits(text.into()), Cell::Number)
            }
        };
        let column = |column| match column {
            GivenColumn::Doubles(doubles) => Column::Doubles(doubles.as_array().to_vec()),
            GivenColumn::Singles(singles) => Column::of_singles(singles.as_array().iter().copied()),
            GivenColumn::Coded(codes, cells) => {
                Column::Coded(codes.as_array().to_vec(), cells.into_iter().map(cell).collect())
            }
        };
        let mut frame = Frame::new(self.0.into_iter().map(column).collect(), self.1);
        frame.is_indexed = self.2;
        frame
    }
}

type Array<'py, T> = Bound<'py, PyArray1<T>>;
/// Where the names stood, in which column, the place of each there, and the names from a file.
type Labels<'py> = (&'static str, usize, Array<'py, usize>, Option<Vec<String>>);
/// Doubles, and by index the fractions in hexadecimal.
type Values<'py> = (Array<'py, f64>, Vec<(usize, String)>);
/// The buyers and the goods; each entry's row, column and value; and the warnings.
type Read<'py> = ([Labels<'py>; 2], Array<'py, u32>, Array<'py, u32>, Values<'py>, Vec<String>);

fn unread(error: walras_tables::Error) -> PyErr {
    if error.is_repeat() { DuplicateKeyError::new_err(error.to_string()) } else { refused(error) }
}

pub fn options(json: &str) -> PyResult<Options> {
    Options::from_json(json).map_err(refused)
}

fn wanted(noun: &str) -> Wanted {
    match noun {
        "matrix" => Wanted::Matrix,
        "budget" => Wanted::Budgets,
        "supply" => Wanted::Supplies,
        _ => Wanted::List,
    }
}

fn to_python<'py>(
    py: Python<'py>,
    table: &Table,
    frame: Option<&Frame<'_>>,
    warnings: Vec<String>,
) -> Read<'py> {
    let labels = |axis: &Axis| {
        let (origin, column) = match axis.origin {
            Origin::Position => ("position", 0),
            Origin::Header => ("header", 0),
            Origin::Column(column) => ("column", column),
        };
        let places =
            frame.map_or_else(|| (0..axis.names.len()).collect(), |frame| frame.places(axis));
        let names = (frame.is_none() && axis.is_named)
            .then(|| axis.names.iter().map(String::from).collect());
        (origin, column, places.into_pyarray(py), names)
    };
    let matrix = &table.matrix;
    let rows = (0..matrix.height()).flat_map(|row| matrix.span(row).map(move |_| row as u32));
    let fractions = matrix.entries().iter().enumerate().filter(|(_, value)| !value.is_double());
    let fractions = fractions.map(|(place, value)| {
        let value = value.to_rational();
        (place, format!("{:x}/{:x}", value.numerator(), value.denominator()))
    });
    let values = (PyArray1::from_slice(py, matrix.entries().doubles()), fractions.collect());
    let columns = PyArray1::from_slice(py, matrix.columns());
    (
        [&table.rows, &table.columns].map(labels),
        PyArray1::from_iter(py, rows),
        columns,
        values,
        warnings,
    )
}

#[pyfunction]
pub fn read_frame<'py>(
    py: Python<'py>,
    columns: Columns<'py>,
    json: &str,
    noun: &str,
) -> PyResult<Read<'py>> {
    let frame = columns.into_frame();
    let options = options(json)?;
    let is_quick = frame.columns.iter().map(Column::len).sum::<usize>() <= QUICK_CELLS;
    let mut warnings = Vec::new();
    let table =
        interrupt::run(py, is_quick, |_| frame.read(&options, wanted(noun), &mut warnings))?;
    Ok(to_python(py, &table.map_err(unread)?, Some(&frame), warnings))
}

#[pyfunction]
pub fn read_file<'py>(
    py: Python<'py>,
    path: PathBuf,
    json: &str,
    noun: &str,
) -> PyResult<Read<'py>> {
    let options = options(json)?;
    let mut warnings = Vec::new();
    let table = interrupt::run(py, false, |_| {
        walras_tables::read_file(&path, &options, wanted(noun), &mut warnings)
    })?;
    Ok(to_python(py, &table.map_err(unread)?, None, warnings))
}

#[pyfunction]
pub fn is_by_column(sample: Columns<'_>, json: &str) -> PyResult<bool> {
    Ok(sample.into_frame().is_by_column(&options(json)?))
}

/// Whether the options make rows of numbers more than a bare matrix.
#[pyfunction]
pub fn lays_out(json: &str) -> PyResult<bool> {
    Ok(options(json)?.lays_out())
}
