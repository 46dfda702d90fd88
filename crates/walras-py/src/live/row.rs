//! The numbers of one change, by key. One that is refused is left for the market to word.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyList, PyString};
use walras::{MarketError, Quantity, QuantityError, Rational};

use super::key::Key;
use crate::refused;

pub type Number = Result<Quantity, QuantityError>;

/// Each number means exactly what it is, and a float its shortest decimal.
pub fn number(value: &Bound<'_, PyAny>) -> PyResult<Number> {
    if let Ok(double) = value.cast::<PyFloat>() {
        return Ok(double.value().try_into());
    }
    if let Ok(count) = value.extract::<u32>() {
        return Ok(Ok(count.into()));
    }
    let is_a = |module, class| value.is_instance(&value.py().import(module)?.getattr(class)?);
    if value.is_instance_of::<PyString>() || is_a("decimal", "Decimal")? {
        return Ok(value.str()?.to_cow()?.parse());
    }
    if is_a("numbers", "Rational")? {
        // Python has no limit on hexadecimal digits.
        let digits = |part| value.getattr(part)?.call_method1("__format__", ("x",));
        let text = format!("{}/{}", digits("numerator")?, digits("denominator")?);
        return Ok(Rational::from_str_radix(&text, 16).map_err(refused)?.try_into());
    }
    if is_a("numbers", "Real")? || is_a("numpy", "bool_")? {
        return Ok(value.extract::<f64>()?.try_into());
    }
    Ok(Err(QuantityError::NotANumber))
}

/// The entries of a dict, or of a list with one number for each of `keys`, which are `what` it holds.
pub fn entries<'a>(
    row: Option<&Bound<'_, PyAny>>,
    keys: impl Iterator<Item = &'a Key>,
    what: &'static str,
) -> PyResult<Vec<(Key, Number)>> {
    let Some(row) = row else { return Ok(Vec::new()) };
    if let Ok(dict) = row.cast::<PyDict>() {
        // Hashing a key may run code that changes the dict.
        let items: Vec<_> = dict.iter().collect();
        return items
            .into_iter()
            .map(|(key, value)| Ok((Key::new(key)?, number(&value)?)))
            .collect();
    }
    let list = row.cast::<PyList>()?;
    let keys: Vec<&Key> = keys.collect();
    if keys.len() != list.len() {
        return Err(refused(MarketError::Length { what, expected: keys.len(), found: list.len() }));
    }
    let mut entries = Vec::with_capacity(keys.len());
    for (key, value) in keys.into_iter().zip(list) {
        entries.push((key.clone(), number(&value)?));
    }
    Ok(entries)
}
