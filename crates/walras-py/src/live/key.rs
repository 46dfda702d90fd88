//! Any hashable Python object as a key.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyInt, PyList, PyRange};

/// It compares as in a dict, and shows as its `repr`. Only those two need the GIL, and a tick does
/// neither. All the clones of a key hold one reference between them.
#[derive(Clone)]
pub struct Key {
    hash: isize,
    pub object: Arc<Py<PyAny>>,
}

impl Key {
    pub fn new(object: Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(Self { hash: object.hash()?, object: Arc::new(object.unbind()) })
    }

    pub fn all(keys: &Bound<'_, PyAny>) -> PyResult<Vec<Self>> {
        keys.try_iter()?.map(|key| Self::new(key?)).collect()
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        let are_equal = |py: Python<'_>| self.object.bind(py).eq(&*other.object).unwrap_or(false);
        self.hash == other.hash && (self.object.is(&*other.object) || Python::attach(are_equal))
    }
}

impl Eq for Key {}

impl Hash for Key {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.hash.hash(hasher);
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        Python::attach(|py| self.object.bind(py).fmt(formatter))
    }
}

/// A list of the `keys`, or a `range` while they are their own positions.
pub fn labels<'a, 'py>(
    py: Python<'py>,
    keys: impl Iterator<Item = &'a Key>,
) -> PyResult<Bound<'py, PyAny>> {
    let keys: Vec<&Key> = keys.collect();
    let is_position = |(key, place): (&&Key, isize)| {
        let object = key.object.bind(py);
        key.hash == place
            && object.is_exact_instance_of::<PyInt>()
            && object.extract::<isize>().is_ok_and(|number| number == place)
    };
    if keys.iter().zip(0..).all(is_position) {
        return Ok(PyRange::new(py, 0, keys.len() as isize)?.into_any());
    }
    Ok(PyList::new(py, keys.iter().map(|key| key.object.bind(py)))?.into_any())
}
