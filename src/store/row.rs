//! Ties a struct to a table: one field, one column.

use arrow::array::RecordBatch;
use arrow::datatypes::Field;
use chrono_tz::Tz;

use super::chunk::Chunk;

pub trait Row: Sized {
    const TABLE: &'static str;

    fn fields(zone: Tz) -> Vec<Field>;

    /// Puts each field of the rows into its own chunk.
    fn encode(rows: &[Self], chunks: &mut [Chunk]);

    /// Appends a batch's rows, or gives the name of a column that does not fit.
    fn extend_from(rows: &mut Vec<Self>, batch: &RecordBatch) -> Result<(), &'static str>;
}

/// Declares a table's row: `pub struct Passage in "passages" { run_id: i32, train: Option<Name>, ... }`.
///
/// A field is a [`Value`](super::column::Value), or an `Option` of one if it may be null.
macro_rules! table_row {
    ($(#[$meta:meta])* $vis:vis struct $name:ident in $table:literal {
        $($(#[$doc:meta])* $field:ident: $type:ty),+ $(,)?
    }) => {
        $(#[$meta])*
        #[derive(Clone, Debug, PartialEq)]
        $vis struct $name {
            $($(#[$doc])* pub $field: $type),+
        }

        impl $crate::store::row::Row for $name {
            const TABLE: &'static str = $table;

            fn fields(zone: chrono_tz::Tz) -> Vec<arrow::datatypes::Field> {
                vec![$($crate::store::column::field::<$type>(stringify!($field), zone)),+]
            }

            fn encode(rows: &[Self], chunks: &mut [$crate::store::chunk::Chunk]) {
                let mut chunks = chunks.iter_mut();
                $(chunks.next().into_iter().for_each(|chunk| {
                    <$type as $crate::store::column::Cell>::encode(rows.iter().map(|row| &row.$field), chunk)
                });)+
            }

            fn extend_from(rows: &mut Vec<Self>, batch: &arrow::array::RecordBatch) -> std::result::Result<(), &'static str> {
                $(let mut $field = $crate::store::column::cells::<$type>(batch, stringify!($field))?.into_iter();)+
                rows.reserve(batch.num_rows());
                rows.extend(std::iter::from_fn(|| Some(Self { $($field: $field.next()?),+ })));
                Ok(())
            }
        }
    };
}

pub(crate) use table_row;
