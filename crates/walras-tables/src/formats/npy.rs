//! NumPy's `.npy`.

use npyz::{DType, NpyFile, Order, TypeChar};
use walras_market::{MatrixBuilder, Quantity};

use crate::error::{Error, Result};
use crate::limits;
use crate::numbers::{Mark, Numbers};
use crate::options::Options;
use crate::table::{Axis, Table, entry};

/// NumPy itself refuses a longer header.
const HEADER_BYTES: usize = 10_000;

pub(super) fn read(bytes: &[u8], options: &Options) -> Result<Table> {
    check_header(bytes)?;
    let file = NpyFile::new(bytes)
        .map_err(|error| Error::new(format!("not a valid .npy file: {error}")))?;
    let (height, width) = match *file.shape() {
        [height] => (height as usize, 1),
        [height, width] => (height as usize, width as usize),
        ref shape => {
            return Err(Error::new(format!("expected 1 or 2 dimensions, found {}", shape.len())));
        }
    };
    limits::require_shape(height, width, height.saturating_mul(width))?;

    let numbers = Numbers::new(options, Mark::Point);
    let order = file.order();
    let mut entries = MatrixBuilder::default();
    let mut put = |place: usize, value: Result<Quantity>| -> Result<()> {
        let (row, column) = if order == Order::C {
            (place / width, place % width)
        } else {
            (place % height, place / height)
        };
        let value = value.map_err(|error| {
            error.about(entry(&(row + 1).to_string(), &(column + 1).to_string()))
        })?;
        if value != Quantity::ZERO {
            entries.push(row as u32, column as u32, value);
        }
        Ok(())
    };
    macro_rules! read_as {
        ($type:ty, $read:expr) => {
            for (place, cell) in file.data::<$type>().map_err(Error::new)?.enumerate() {
                put(
                    place,
                    $read(cell.map_err(|_| Error::new("the file ends before its last number"))?),
                )?;
            }
        };
        // By way of its shortest decimal, which a conversion to a double would spoil.
        ($type:ty) => {
            read_as!($type, |cell: $type| numbers.read_text(&cell.to_string()))
        };
    }
    let DType::Plain(kind) = file.dtype() else {
        return Err(Error::new("expected an array of plain numbers"));
    };
    match (kind.type_char(), kind.size_field()) {
        (TypeChar::Float, 8) => read_as!(f64, |cell| numbers.read_double(cell)),
        (TypeChar::Float, 4) => read_as!(f32),
        (TypeChar::Int, 8) => read_as!(i64),
        (TypeChar::Int, 4) => read_as!(i32),
        (TypeChar::Int, 2) => read_as!(i16),
        (TypeChar::Int, 1) => read_as!(i8),
        (TypeChar::Uint, 8) => read_as!(u64),
        (TypeChar::Uint, 4) => read_as!(u32),
        (TypeChar::Uint, 2) => read_as!(u16),
        (TypeChar::Uint, 1) => read_as!(u8),
        (TypeChar::Bool, 1) => read_as!(bool, |cell| Ok(u32::from(cell).into())),
        _ => {
            return Err(Error::new(format!("cannot read numbers of type `{kind}`"))
                .help("save the array as float64"));
        }
    }
    Table::new(Axis::numbered(height), Axis::numbered(width), entries, "NumPy array")
}

/// The header's parser trusts its length, recurses on its brackets and multiplies its numbers.
fn check_header(bytes: &[u8]) -> Result<()> {
    let (length, rest) = match bytes {
        [_, _, _, _, _, _, 1, _, a, b, rest @ ..] => (u16::from_le_bytes([*a, *b]) as usize, rest),
        [_, _, _, _, _, _, _, _, a, b, c, d, rest @ ..] => {
            (u32::from_le_bytes([*a, *b, *c, *d]) as usize, rest)
        }
        _ => return Err(Error::new("the file ends inside its header")),
    };
    limits::require(length, HEADER_BYTES, "bytes in a header")?;
    let header = String::from_utf8_lossy(&rest[..length.min(rest.len())]);
    if header.matches(['(', '[', '{']).count() > 2 {
        return Err(Error::new("expected an array of plain numbers"));
    }
    let sizes = header.rsplit('(').next().unwrap_or_default().split(')').next().unwrap_or_default();
    let sizes = sizes.split(|c: char| !c.is_ascii_digit()).filter(|size| !size.is_empty());
    let cells = sizes.fold(1usize, |cells, size| {
        cells.saturating_mul(size.parse().unwrap_or(usize::MAX).max(1))
    });
    limits::require(cells, limits::ENTRIES, "entries")
}
