//! The values of one Parquet column as cells.

use std::borrow::Cow;

use chrono::{DateTime, NaiveTime};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::{AsBytes, DataType};
use parquet::errors::Result;
use parquet::schema::types::ColumnDescPtr;

use super::pages::{Pages, refusal};
use crate::cell::Cell;
use crate::grid::{Column, widen};
use crate::limits;
use crate::name_set::NameSet;
use crate::text::tidy_name;

/// Values are decoded this many at a time, so that memory follows what the file really holds.
const BATCH: usize = 1 << 14;
const NANOS: i128 = 1_000_000_000;

enum Value<'a> {
    Double(f64),
    /// Text, or a number that no double holds.
    Text(Cow<'a, str>),
}

/// A column as it grows. Text is held once, with its place in `doubles`.
pub(super) struct Builder {
    descriptor: ColumnDescPtr,
    doubles: Vec<f64>,
    /// Present once any value is text; then all are.
    texts: Option<NameSet>,
    /// The bytes of text seen, which a dictionary can make far more than the file's.
    text_bytes: usize,
}

impl Builder {
    pub fn new(descriptor: ColumnDescPtr) -> Self {
        Self { descriptor, doubles: Vec::new(), texts: None, text_bytes: 0 }
    }

    pub fn append(&mut self, pages: Pages, rows: usize) -> Result<()> {
        let kind = self.descriptor.clone();
        match get_column_reader(kind.clone(), Box::new(pages)) {
            ColumnReader::BoolColumnReader(it) => {
                self.read(it, rows, |&flag| Value::Double(flag.into()))
            }
            ColumnReader::FloatColumnReader(it) => {
                self.read(it, rows, |&single| Value::Double(widen(single)))
            }
            ColumnReader::DoubleColumnReader(it) => {
                self.read(it, rows, |&double| Value::Double(double))
            }
            ColumnReader::Int32ColumnReader(it) => self.read(it, rows, |&number| {
                whole(
                    &kind,
                    if is_unsigned(&kind) { (number as u32).into() } else { number.into() },
                )
            }),
            ColumnReader::Int64ColumnReader(it) => self.read(it, rows, |&number| {
                whole(
                    &kind,
                    if is_unsigned(&kind) { (number as u64).into() } else { number.into() },
                )
            }),
            ColumnReader::Int96ColumnReader(it) => {
                self.read(it, rows, |time| moment(time.to_nanos().into()))
            }
            ColumnReader::ByteArrayColumnReader(it) => {
                self.read(it, rows, |bytes| of_bytes(&kind, bytes.as_bytes()))
            }
            ColumnReader::FixedLenByteArrayColumnReader(it) if kind.type_length() > 0 => {
                self.read(it, rows, |bytes| of_bytes(&kind, bytes.as_bytes()))
            }
            ColumnReader::FixedLenByteArrayColumnReader(_) => {
                Err(refusal("a column's values have no length"))
            }
        }
    }

    fn read<T: DataType>(
        &mut self,
        mut reader: ColumnReaderImpl<T>,
        mut rows: usize,
        convert: impl Fn(&T::T) -> Value<'_>,
    ) -> Result<()> {
        let present = self.descriptor.max_def_level();
        let mut levels = Vec::new();
        let mut values = Vec::new();
        while rows > 0 {
            levels.clear();
            values.clear();
            let (count, ..) =
                reader.read_records(rows.min(BATCH), Some(&mut levels), None, &mut values)?;
            rows = rows
                .checked_sub(count)
                .filter(|_| count > 0)
                .ok_or_else(|| refusal("a column ends before its last row"))?;
            levels.resize(count, present);
            let mut values = values.iter();
            for &level in &levels {
                let value = if level == present { values.next().map(&convert) } else { None };
                self.push(value.unwrap_or(Value::Double(f64::NAN)));
            }
            limits::require(self.text_bytes, limits::UNPACKED_BYTES, "bytes of text in a column")
                .map_err(refusal)?;
        }
        Ok(())
    }

    fn push(&mut self, value: Value<'_>) {
        let place_of = |texts: &mut NameSet, double: f64| {
            if double.is_nan() { double } else { texts.place(&double.to_string()).into() }
        };
        let double = match (value, &mut self.texts) {
            (Value::Double(double), None) => double,
            (Value::Double(double), Some(texts)) => place_of(texts, double),
            (Value::Text(_), _) if self.text_bytes > limits::UNPACKED_BYTES => f64::NAN,
            (Value::Text(text), texts) => {
                self.text_bytes += text.len();
                let texts = texts.get_or_insert_with(|| {
                    let mut texts = NameSet::default();
                    self.doubles
                        .iter_mut()
                        .for_each(|double| *double = place_of(&mut texts, *double));
                    texts
                });
                texts.place(&text).into()
            }
        };
        self.doubles.push(double);
    }

    pub fn finish(self) -> Column<'static> {
        let Some(texts) = self.texts else { return Column::Doubles(self.doubles) };
        let is_decimal = self.descriptor.converted_type() == ConvertedType::DECIMAL;
        let cell = |text: &str| {
            let text = Cow::Owned(tidy_name(text.into()).into_owned());
            if is_decimal { Cell::Digits(text) } else { Cell::Text(text) }
        };
        let codes =
            self.doubles.iter().map(|&place| if place.is_nan() { u32::MAX } else { place as u32 });
        Column::Coded(codes.collect(), texts.iter().map(cell).collect())
    }
}

fn is_unsigned(kind: &ColumnDescPtr) -> bool {
    matches!(kind.converted_type(), ConvertedType::UINT_32 | ConvertedType::UINT_64)
}

/// What an integer stands for in a column of this kind.
fn whole(kind: &ColumnDescPtr, number: i128) -> Value<'static> {
    let nanos = |unit: &TimeUnit| match unit {
        TimeUnit::MILLIS => number * 1_000_000,
        TimeUnit::MICROS => number * 1000,
        TimeUnit::NANOS => number,
    };
    match (kind.logical_type_ref(), kind.converted_type()) {
        (Some(LogicalType::Timestamp(time)), _) => moment(nanos(&time.unit)),
        (Some(LogicalType::Time(time)), _) => Value::Text(
            date_time(nanos(&time.unit))
                .map_or(number.to_string(), |it| it.time().to_string())
                .into(),
        ),
        (_, ConvertedType::TIMESTAMP_MILLIS) => moment(nanos(&TimeUnit::MILLIS)),
        (_, ConvertedType::TIMESTAMP_MICROS) => moment(nanos(&TimeUnit::MICROS)),
        (_, ConvertedType::DATE) => moment(number * 86_400 * NANOS),
        (_, ConvertedType::DECIMAL) if kind.type_scale() > 0 => {
            Value::Text(format!("{number}e-{}", kind.type_scale()).into())
        }
        _ if number.unsigned_abs() < 1 << f64::MANTISSA_DIGITS => Value::Double(number as f64),
        _ => Value::Text(number.to_string().into()),
    }
}

fn date_time(nanos: i128) -> Option<chrono::NaiveDateTime> {
    let seconds = nanos.div_euclid(NANOS).try_into().ok()?;
    Some(DateTime::from_timestamp(seconds, nanos.rem_euclid(NANOS) as u32)?.naive_utc())
}

fn moment(nanos: i128) -> Value<'static> {
    Value::Text(Cow::Owned(match date_time(nanos) {
        Some(time) if time.time() == NaiveTime::MIN => time.date().to_string(),
        Some(time) => time.to_string(),
        None => format!("{nanos} ns"),
    }))
}

fn of_bytes<'a>(kind: &ColumnDescPtr, bytes: &'a [u8]) -> Value<'a> {
    match (kind.logical_type_ref(), kind.converted_type(), bytes) {
        (Some(LogicalType::Float16), _, &[low, high]) => {
            Value::Double(half::f16::from_le_bytes([low, high]).into())
        }
        (None | Some(LogicalType::Decimal(_)), ConvertedType::DECIMAL, [first, rest @ ..])
            if rest.len() < size_of::<i128>() =>
        {
            let number = rest
                .iter()
                .fold(i128::from(*first as i8), |number, &byte| number << 8 | i128::from(byte));
            Value::Text(format!("{number}e-{}", kind.type_scale().max(0)).into())
        }
        _ => Value::Text(match str::from_utf8(bytes) {
            Ok(text) => text.into(),
            // Such as a UUID. The prefix keeps it from passing for a number.
            Err(_) => bytes
                .iter()
                .fold("0x".to_owned(), |text, byte| text + &format!("{byte:02x}"))
                .into(),
        }),
    }
}
