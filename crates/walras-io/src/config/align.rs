//! Matches the names of one source against those of another.

use std::borrow::Cow;
use std::collections::HashMap;

use walras::{Matrix, MatrixBuilder, Names, Quantities};
use walras_tables::error::{Error, Result, nearest, shorten, some_of};
use walras_tables::{Axis, List};

/// Looking for slips compares every pair of names, so it stops after this many pairs.
const COMPARISONS: usize = 2_000_000;

/// For each of `names`, its place among `known`: as it is spelled, or else in another letter case.
pub(crate) fn places(names: &Names, known: &Names) -> Vec<Option<u32>> {
    if names.len() == known.len() && names == known {
        return (0..names.len() as u32).map(Some).collect();
    }
    let exact: HashMap<Cow<'_, str>, u32, foldhash::fast::RandomState> =
        known.iter().zip(0..).collect();
    let mut places: Vec<_> = names.iter().map(|name| exact.get(&name).copied()).collect();
    if places.contains(&None) {
        let mut folded = HashMap::new();
        for place in unmatched(&places, known.len()) {
            let name = known.get(place).to_lowercase();
            folded.entry(name).and_modify(|only| *only = None).or_insert(Some(place as u32));
        }
        for (index, place) in places.iter_mut().enumerate().filter(|(_, place)| place.is_none()) {
            *place = folded.remove(&names.get(index).to_lowercase()).flatten();
        }
    }
    places
}

/// The places below `len` that are not among `places`.
pub(crate) fn unmatched(places: &[Option<u32>], len: usize) -> Vec<usize> {
    let mut is_matched = vec![false; len];
    places.iter().flatten().for_each(|&place| is_matched[place as usize] = true);
    (0..len).filter(|&place| !is_matched[place]).collect()
}

pub(crate) fn strangers(places: &[Option<u32>]) -> Vec<usize> {
    (0..places.len()).filter(|&index| places[index].is_none()).collect()
}

/// Lists the `names` at `indices`, each with the nearest of the `others`.
pub(crate) fn with_nearest(names: &Names, indices: &[usize], others: &Names) -> String {
    some_of(indices.iter().map(|&index| {
        let name = names.get(index);
        let nearest = nearest(&name, others.iter().take(COMPARISONS / 8));
        let nearest = nearest.map(|other| format!(" (nearest: `{}`)", shorten(&other)));
        format!("`{}`{}", shorten(&name), nearest.unwrap_or_default())
    }))
}

/// Those of the `names` at `indices` that look like a misspelling of one of `others`.
pub(crate) fn slips(names: &Names, indices: &[usize], others: &Names) -> Vec<usize> {
    let letters = |name: &str| -> String {
        shorten(name).to_lowercase().chars().filter(|c| !c.is_numeric()).collect()
    };
    let is_slip = |&index: &usize| {
        let name = names.get(index);
        let own = letters(&name);
        let reach = [0, 0, 0, 1, 1, 1, 1, 1].get(name.chars().count()).copied().unwrap_or(2);
        // Names that differ in their digits are different, and so are short codes in capitals.
        let is_code = name.len() <= 3 && name.chars().all(|c| !c.is_lowercase());
        let is_near = |other: Cow<'_, str>| {
            other.len().abs_diff(name.len()) <= 2 * reach
                && own != letters(&other)
                && strsim::osa_distance(
                    &shorten(&name).to_lowercase(),
                    &shorten(&other).to_lowercase(),
                ) <= reach
        };
        !is_code && others.iter().any(is_near)
    };
    indices.iter().copied().take(COMPARISONS / others.len().max(1) + 1).filter(is_slip).collect()
}

/// A long table does not list a buyer who values nothing, or a good that nobody values. So a `list`
/// that has every name of the `axis` may add more, which are `what` in the warning.
pub(crate) fn admit(axis: &mut Axis, list: Option<&List>, what: &str, warnings: &mut Vec<String>) {
    let Some(List::Each(given, _)) = list else { return };
    if !axis.is_named || !given.is_named || given.names.len() <= axis.names.len() {
        return;
    }
    let places = places(&given.names, &axis.names);
    if unmatched(&places, axis.names.len()).is_empty() {
        let new = strangers(&places)
            .into_iter()
            .map(|place| format!("`{}`", shorten(&given.names.get(place))));
        warnings.push(format!("{what}: {}", some_of(new)));
        extend(&mut axis.names, &given.names, places);
    }
}

/// One number for each of `known`, which are the market's buyers or goods (`side`).
pub(crate) fn list(list: List, known: &Names, side: &str) -> Result<Quantities> {
    let (axis, values) = match list {
        List::Same(value) => return Ok(Quantities::repeat(&value, known.len())),
        List::Each(axis, values) => (axis, values),
    };
    if axis.is_named && axis.names == *known {
        return Ok(values);
    }
    let places = axis_places(&axis, known, side)?;
    if axis.is_index && places.contains(&None) && places.len() == known.len() {
        return Ok(values);
    }
    let strangers = strangers(&places);
    let absent = unmatched(&places, known.len());
    let mut faults = Vec::new();
    if !strangers.is_empty() {
        faults.push(format!(
            "not among the {side} of the utilities: {}",
            with_nearest(&axis.names, &strangers, known)
        ));
    }
    if !absent.is_empty() {
        faults.push(format!(
            "{side} with no entry here: {}",
            with_nearest(known, &absent, &axis.names)
        ));
    }
    if !faults.is_empty() {
        return Err(Error::new(format!("names do not match; {}", faults.join("; "))));
    }
    let mut order = vec![0; known.len()];
    places.iter().flatten().enumerate().for_each(|(index, &place)| order[place as usize] = index);
    Ok(order.into_iter().map(|index| values.get(index)).collect())
}

/// By name where the axis has names, and otherwise by position.
pub(crate) fn axis_places(axis: &Axis, known: &Names, side: &str) -> Result<Vec<Option<u32>>> {
    match (axis.is_named, axis.names.len(), known.len()) {
        (true, ..) => Ok(places(&axis.names, known)),
        (false, found, expected) if found == expected => Ok((0..found as u32).map(Some).collect()),
        (false, found, expected) => {
            Err(Error::new(format!("there are {expected} {side}, but this has {found}")))
        }
    }
}

/// Adds to `known` the `names` that have no place in it, and gives them theirs.
pub(crate) fn extend(known: &mut Names, names: &Names, places: Vec<Option<u32>>) -> Vec<u32> {
    let mut next = known.len() as u32..;
    let new = strangers(&places);
    if !new.is_empty() {
        *known =
            Names::from_distinct(known.iter().chain(new.into_iter().map(|index| names.get(index))));
    }
    places.into_iter().filter_map(|place| place.or_else(|| next.next())).collect()
}

/// `matrix` with its rows and columns moved to new places, in a shape that may be larger.
pub(crate) fn moved(
    matrix: &Matrix,
    rows: &[u32],
    columns: &[u32],
    shape: (usize, usize),
) -> Result<Matrix> {
    let stays = |places: &[u32]| places.iter().zip(0..).all(|(&place, index)| place == index);
    if shape == (matrix.height(), matrix.width()) && stays(rows) && stays(columns) {
        return Ok(matrix.clone());
    }
    let mut entries = MatrixBuilder::with_capacity(matrix.columns().len());
    matrix.iter().for_each(|(row, column, value)| entries.push(rows[row], columns[column], value));
    Ok(entries.build(shape.0, shape.1)?)
}
