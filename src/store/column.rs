//! How each type of field becomes an Arrow column and back.

use std::sync::Arc;

use arrow::array::{
    Array, ArrayRef, AsArray, BooleanArray, DictionaryArray, Int32Array, PrimitiveArray, RecordBatch, StringArray,
};
use arrow::buffer::{BooleanBuffer, NullBuffer};
use arrow::datatypes::{
    DataType, Date32Type, Field, Float64Type, Int32Type, Int64Type, TimeUnit, TimestampMicrosecondType,
};
use chrono::{Datelike, NaiveDate};
use chrono_tz::Tz;

use crate::name::Name;
use crate::text_enum::TextEnum;
use crate::time::Time;

/// `String`, `Name`, a text enum, `bool`, `i32`, `i64`, `f64`, `Time` or `NaiveDate`. Spark has no unsigned types.
pub trait Value: Clone {
    fn data_type(zone: Tz) -> DataType;

    /// What stands in the array under a null.
    fn filler() -> Self;

    fn array(values: Vec<Self>, nulls: Option<NullBuffer>, zone: Tz) -> ArrayRef;

    /// Every slot, null or not; nothing if the array is of another type.
    fn slots(array: &dyn Array) -> Option<Vec<Self>>;
}

/// A field: a value, or an optional one.
pub trait Cell: Sized {
    type Value: Value;

    fn to_array(cells: Vec<Self>, zone: Tz) -> ArrayRef;

    /// `array` is absent where a file is older than the column.
    fn from_array(array: Option<&ArrayRef>, rows: usize) -> Option<Vec<Self>>;

    fn is_nullable() -> bool;
}

impl<V: Value> Cell for V {
    type Value = V;

    fn to_array(cells: Vec<V>, zone: Tz) -> ArrayRef {
        V::array(cells, None, zone)
    }

    fn from_array(array: Option<&ArrayRef>, _rows: usize) -> Option<Vec<V>> {
        V::slots(array.filter(|array| array.null_count() == 0)?)
    }

    fn is_nullable() -> bool {
        false
    }
}

impl<V: Value> Cell for Option<V> {
    type Value = V;

    fn to_array(cells: Vec<Self>, zone: Tz) -> ArrayRef {
        let nulls = NullBuffer::new(BooleanBuffer::collect_bool(cells.len(), |row| cells[row].is_some()));
        let filler = cells.iter().flatten().next().cloned().unwrap_or_else(V::filler);
        let values = cells.into_iter().map(|cell| cell.unwrap_or_else(|| filler.clone())).collect();
        V::array(values, Some(nulls).filter(|nulls| nulls.null_count() > 0), zone)
    }

    fn from_array(array: Option<&ArrayRef>, rows: usize) -> Option<Vec<Self>> {
        let Some(array) = array else { return Some(vec![None; rows]) };
        let slots = V::slots(array)?.into_iter();
        Some(match array.nulls() {
            Some(nulls) => slots.zip(nulls).map(|(slot, valid)| valid.then_some(slot)).collect(),
            None => slots.map(Some).collect(),
        })
    }

    fn is_nullable() -> bool {
        true
    }
}

pub fn field<C: Cell>(name: &str, zone: Tz) -> Field {
    Field::new(name, C::Value::data_type(zone), C::is_nullable())
}

pub fn cells<C: Cell>(batch: &RecordBatch, name: &'static str) -> Result<Vec<C>, &'static str> {
    C::from_array(batch.column_by_name(name), batch.num_rows()).ok_or(name)
}

macro_rules! primitive_value {
    ($type:ty, $arrow:ty, $data_type:expr, $filler:expr, $to_native:expr, $from_native:expr) => {
        impl Value for $type {
            fn data_type(zone: Tz) -> DataType {
                ($data_type)(zone)
            }

            fn filler() -> Self {
                $filler
            }

            fn array(values: Vec<Self>, nulls: Option<NullBuffer>, zone: Tz) -> ArrayRef {
                let natives: Vec<_> = values.into_iter().map($to_native).collect();
                Arc::new(PrimitiveArray::<$arrow>::new(natives.into(), nulls).with_data_type(Self::data_type(zone)))
            }

            fn slots(array: &dyn Array) -> Option<Vec<Self>> {
                Some(array.as_primitive_opt::<$arrow>()?.values().iter().copied().map($from_native).collect())
            }
        }
    };
}

const UNIX_DAY_FROM_CE: i32 = 719_163;

primitive_value!(i32, Int32Type, |_| DataType::Int32, 0, |value| value, |value| value);
primitive_value!(i64, Int64Type, |_| DataType::Int64, 0, |value| value, |value| value);
primitive_value!(f64, Float64Type, |_| DataType::Float64, 0.0, |value| value, |value| value);
primitive_value!(
    Time,
    TimestampMicrosecondType,
    |zone: Tz| DataType::Timestamp(TimeUnit::Microsecond, Some(zone.name().into())),
    Time(0),
    |time: Time| time.0,
    Time
);
primitive_value!(
    NaiveDate,
    Date32Type,
    |_| DataType::Date32,
    NaiveDate::default(),
    |date: NaiveDate| date.num_days_from_ce() - UNIX_DAY_FROM_CE,
    |days: i32| NaiveDate::from_num_days_from_ce_opt(days.saturating_add(UNIX_DAY_FROM_CE)).unwrap_or_default()
);

impl Value for bool {
    fn data_type(_zone: Tz) -> DataType {
        DataType::Boolean
    }

    fn filler() -> Self {
        false
    }

    fn array(values: Vec<Self>, nulls: Option<NullBuffer>, _zone: Tz) -> ArrayRef {
        Arc::new(BooleanArray::new(BooleanBuffer::collect_bool(values.len(), |row| values[row]), nulls))
    }

    fn slots(array: &dyn Array) -> Option<Vec<Self>> {
        Some(array.as_boolean_opt()?.values().iter().collect())
    }
}

impl Value for String {
    fn data_type(_zone: Tz) -> DataType {
        DataType::Utf8
    }

    fn filler() -> Self {
        String::new()
    }

    fn array(values: Vec<Self>, nulls: Option<NullBuffer>, _zone: Tz) -> ArrayRef {
        let (offsets, text, _) = StringArray::from_iter_values(values).into_parts();
        Arc::new(StringArray::new(offsets, text, nulls))
    }

    fn slots(array: &dyn Array) -> Option<Vec<Self>> {
        from_dictionary(array, |text| Some(text.to_owned()))
    }
}

impl Value for Name {
    fn data_type(_zone: Tz) -> DataType {
        DataType::Utf8
    }

    fn filler() -> Self {
        Name::new("")
    }

    fn array(values: Vec<Self>, nulls: Option<NullBuffer>, _zone: Tz) -> ArrayRef {
        let (mut words, mut known) = (Vec::new(), Vec::new());
        let key_of = |name: Name| {
            if known.len() <= name.index() {
                known.resize(name.index() + 1, -1);
            }
            if known[name.index()] < 0 {
                known[name.index()] = words.len() as i32;
                words.push(name.as_str());
            }
            known[name.index()]
        };
        let keys = values.into_iter().map(key_of).collect();
        to_dictionary(keys, nulls, words)
    }

    fn slots(array: &dyn Array) -> Option<Vec<Self>> {
        from_dictionary(array, |text| Some(Name::new(text)))
    }
}

impl<E: TextEnum> Value for E {
    fn data_type(_zone: Tz) -> DataType {
        DataType::Utf8
    }

    fn filler() -> Self {
        E::ALL[0]
    }

    fn array(values: Vec<Self>, nulls: Option<NullBuffer>, _zone: Tz) -> ArrayRef {
        let keys = values.into_iter().map(|variant| variant.index() as i32).collect();
        to_dictionary(keys, nulls, E::ALL.iter().map(|variant| variant.as_str()).collect())
    }

    fn slots(array: &dyn Array) -> Option<Vec<Self>> {
        from_dictionary(array, E::parse)
    }
}

/// Text goes to and from Parquet as a dictionary, so each distinct word is handled once and not once a row.
fn to_dictionary(keys: Vec<i32>, nulls: Option<NullBuffer>, words: Vec<&str>) -> ArrayRef {
    Arc::new(DictionaryArray::new(Int32Array::new(keys.into(), nulls), Arc::new(StringArray::from(words))))
}

fn from_dictionary<V: Value>(array: &dyn Array, parse: impl Fn(&str) -> Option<V>) -> Option<Vec<V>> {
    let dictionary = array.as_dictionary_opt::<Int32Type>()?;
    let words = dictionary.values().as_string_opt::<i32>()?;
    let words: Vec<Option<V>> = (0..words.len()).map(|index| parse(words.value(index))).collect();
    let (keys, filler) = (dictionary.keys(), V::filler());
    let mut slots = Vec::with_capacity(keys.len());
    for (row, &key) in keys.values().iter().enumerate() {
        slots.push(match words.get(key as usize) {
            Some(Some(word)) => word.clone(),
            _ if keys.is_null(row) => filler.clone(),
            _ => return None,
        });
    }
    Some(slots)
}
