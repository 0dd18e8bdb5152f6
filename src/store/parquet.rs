//! Rows to and from a Parquet file that carries its format version.

use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;

use arrow::array::{ArrayRef, RecordBatch};
use arrow::datatypes::{DataType, Field, Schema};
use chrono_tz::Tz;
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder};
use parquet::arrow::{ArrowWriter, ProjectionMask};
use parquet::basic::{Compression, Encoding};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::schema::types::ColumnPath;

use super::row::Row;
use crate::error::{Error, Result};

/// Rises only when an older railmine would misread the tables. Adding a column or a table does not raise it.
const FORMAT_VERSION: u32 = 1;
const FORMAT_KEY: &str = "railmine.format_version";
const PROGRAM_KEY: &str = "railmine.version";
/// Small enough that a batch stays in the processor's cache while each of its columns is picked out.
const BATCH_ROWS: usize = 8192;

pub fn encode<R: Row>(mut rows: impl Iterator<Item = R>, zone: Tz) -> std::result::Result<Vec<u8>, ParquetError> {
    let fields = R::fields(zone);
    let mut writer = writer(&fields)?;
    let mut batch = Vec::new();
    loop {
        batch.clear();
        batch.extend(rows.by_ref().take(BATCH_ROWS));
        if batch.is_empty() {
            return writer.into_inner();
        }
        writer.write(&record_batch(&fields, R::to_arrays(&batch, zone))?)?;
    }
}

/// The metadata of every file.
pub fn stamps() -> [(String, String); 2] {
    [(FORMAT_KEY.into(), FORMAT_VERSION.to_string()), (PROGRAM_KEY.into(), env!("CARGO_PKG_VERSION").into())]
}

fn writer(fields: &[Field]) -> std::result::Result<ArrowWriter<Vec<u8>>, ParquetError> {
    let mut properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_write_batch_size(BATCH_ROWS)
        // A file is one row group of one date, so statistics would let a reader skip nothing.
        .set_statistics_enabled(EnabledStatistics::None)
        .set_dictionary_enabled(false)
        .set_key_value_metadata(Some(stamps().map(|(key, value)| KeyValue::new(key, value)).into()));
    for field in fields {
        let column = || ColumnPath::from(field.name().as_str());
        properties = match field.data_type() {
            DataType::Utf8 => properties.set_column_dictionary_enabled(column(), true),
            // Rows are in order of run and time, so differences are smaller than Snappy would make the values.
            DataType::Timestamp(..) | DataType::Int32 => properties
                .set_column_encoding(column(), Encoding::DELTA_BINARY_PACKED)
                .set_column_compression(column(), Compression::UNCOMPRESSED),
            _ => properties,
        };
    }
    ArrowWriter::try_new(Vec::new(), Arc::new(Schema::new(fields.to_vec())), Some(properties.build()))
}

fn record_batch(fields: &[Field], arrays: Vec<ArrayRef>) -> std::result::Result<RecordBatch, ParquetError> {
    let as_built = |(field, array): (&Field, &ArrayRef)| field.clone().with_data_type(array.data_type().clone());
    let schema = Schema::new(fields.iter().zip(&arrays).map(as_built).collect::<Vec<_>>());
    Ok(RecordBatch::try_new(Arc::new(schema), arrays)?)
}

/// No rows if the file is absent.
pub fn read<R: Row>(path: &Path) -> Result<Vec<R>> {
    let mut rows = Vec::new();
    read_batches(path, &R::fields(Tz::UTC), &mut |batch, total_rows| {
        rows.reserve_exact(total_rows.saturating_sub(rows.len()));
        R::extend_from(&mut rows, batch)
    })?;
    Ok(rows)
}

type TakeBatch<'a> = dyn FnMut(&RecordBatch, usize) -> std::result::Result<(), &'static str> + 'a;

fn read_batches(path: &Path, wanted: &[Field], take: &mut TakeBatch) -> Result<()> {
    let file = match File::open(path) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(()),
        file => file.map_err(|cause| Error::io(path, "read", &cause))?,
    };
    let damaged = |cause: &dyn std::fmt::Display| {
        Error::in_file(path, format!("the table cannot be read: {cause}. Run again with --force to rebuild it."))
    };
    let stored = ArrowReaderMetadata::load(&file, ArrowReaderOptions::new()).map_err(|cause| damaged(&cause))?;
    let about = stored.metadata().file_metadata();
    let version = about.key_value_metadata().into_iter().flatten().find(|pair| pair.key == FORMAT_KEY);
    if let Some(newer) =
        version.and_then(|pair| pair.value.as_ref()?.parse::<u32>().ok()).filter(|&v| v > FORMAT_VERSION)
    {
        let message =
            format!("it has format {newer}, and this railmine reads up to {FORMAT_VERSION}. Upgrade railmine.");
        return Err(Error::in_file(path, message));
    }
    let text = DataType::Dictionary(Box::new(DataType::Int32), Box::new(DataType::Utf8));
    let as_read = |field: &Arc<Field>| match field.data_type() {
        DataType::Utf8 => Field::clone(field).with_data_type(text.clone()),
        _ => Field::clone(field),
    };
    let schema = Arc::new(Schema::new(stored.schema().fields().iter().map(as_read).collect::<Vec<_>>()));
    let columns = wanted.iter().filter_map(|field| schema.index_of(field.name()).ok());
    let mask = ProjectionMask::roots(about.schema_descr(), columns);
    let batches =
        ArrowReaderMetadata::try_new(stored.metadata().clone(), ArrowReaderOptions::new().with_schema(schema))
            .map(|metadata| ParquetRecordBatchReaderBuilder::new_with_metadata(file, metadata))
            .and_then(|builder| builder.with_projection(mask).with_batch_size(8 * BATCH_ROWS).build());
    for batch in batches.map_err(|cause| damaged(&cause))? {
        take(&batch.map_err(|cause| damaged(&cause))?, about.num_rows() as usize)
            .map_err(|column| damaged(&format_args!("its column `{column}` is missing or holds unknown values")))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use chrono::NaiveDate;

    use super::*;
    use crate::name::Name;
    use crate::tables::Measure;
    use crate::time::Time;

    crate::table_row! {
        struct Every in "every" {
            name: Option<Name>,
            text: Option<String>,
            word: Option<Measure>,
            at: Option<Time>,
            date: NaiveDate,
            number: f64,
            flag: bool,
            never: Option<Name>,
        }
    }

    crate::table_row! {
        struct Later in "every" {
            number: f64,
            added: Option<i32>,
        }
    }

    #[test]
    fn rows_come_back_as_written_and_a_newer_column_is_null() {
        let row = |n: usize| Every {
            name: (n % 3 > 0).then(|| Name::new(&format!("駅{}", n % 700))),
            text: (n % 5 > 0).then(|| n.to_string()),
            word: (n % 2 > 0).then_some(Measure::Platform),
            at: (n % 7 > 0).then_some(Time(n as i64)),
            date: NaiveDate::from_ymd_opt(1960 + n as i32 % 90, 4, 6).unwrap(),
            number: n as f64 / 8.0,
            flag: n % 4 > 0,
            never: None,
        };
        let rows: Vec<Every> = (0..2 * BATCH_ROWS + 5).map(row).collect();
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("part.parquet");
        std::fs::write(&path, encode(rows.iter().cloned(), Tz::Asia__Tokyo).unwrap()).unwrap();
        assert!(read::<Every>(&path).unwrap() == rows);
        assert_eq!(read::<Later>(&path).unwrap()[4], Later { number: 0.5, added: None });
    }
}
