//! The library's types and batches as Arrow's. Buffers are moved, not copied.

use std::sync::Arc;

use apar::{Array, ArrayValues, Batch, DataType, Field, TimeUnit};
use arrow_array::types::{Date32Type, Decimal128Type, Float64Type, Int64Type};
use arrow_array::{
    Array as _, ArrayRef, BinaryArray, BooleanArray, NullArray, PrimitiveArray, RecordBatch,
    RecordBatchOptions, StringArray, make_array,
};
use arrow_buffer::{BooleanBuffer, Buffer, NullBuffer, OffsetBuffer};
use arrow_schema::{self as arrow, ArrowError, Schema, SchemaRef};

const DECIMAL_DIGITS: u8 = 38;

/// Every type, with the name that pyarrow prints for it and its Arrow form.
fn types() -> impl Iterator<Item = (DataType, String, arrow::DataType)> {
    let plain = [
        (DataType::Integer, "int64", arrow::DataType::Int64),
        (DataType::Float, "double", arrow::DataType::Float64),
        (DataType::Text, "string", arrow::DataType::Utf8),
        (DataType::Null, "null", arrow::DataType::Null),
        (DataType::Boolean, "bool", arrow::DataType::Boolean),
        (DataType::Date, "date32[day]", arrow::DataType::Date32),
        (DataType::Binary, "binary", arrow::DataType::Binary),
    ];
    let units = [
        (TimeUnit::Second, "s", arrow::TimeUnit::Second),
        (TimeUnit::Millisecond, "ms", arrow::TimeUnit::Millisecond),
        (TimeUnit::Microsecond, "us", arrow::TimeUnit::Microsecond),
        (TimeUnit::Nanosecond, "ns", arrow::TimeUnit::Nanosecond),
    ];
    let timestamps = units.into_iter().flat_map(|(unit, symbol, arrow_unit)| {
        [false, true].map(|utc| {
            let name = format!("timestamp[{symbol}{}]", if utc { ", tz=UTC" } else { "" });
            let form = arrow::DataType::Timestamp(arrow_unit, utc.then(|| "UTC".into()));
            (DataType::Timestamp { unit, utc }, name, form)
        })
    });
    let decimals = (0..=DECIMAL_DIGITS).map(|scale| {
        let form = arrow::DataType::Decimal128(DECIMAL_DIGITS, scale.cast_signed());
        (DataType::Decimal { scale }, format!("decimal128({DECIMAL_DIGITS}, {scale})"), form)
    });
    plain.into_iter().map(|(own, name, form)| (own, name.into(), form)).chain(timestamps).chain(decimals)
}

fn describe(data_type: DataType) -> Result<(String, arrow::DataType), ArrowError> {
    let found = types().find(|(own, ..)| *own == data_type).map(|(_, name, form)| (name, form));
    found.ok_or_else(|| ArrowError::NotYetImplemented(format!("columns of type {data_type:?}")))
}

pub(crate) fn type_name(data_type: DataType) -> Result<String, ArrowError> {
    describe(data_type).map(|(name, _)| name)
}

pub(crate) fn type_named(wanted: &str) -> Option<DataType> {
    types().find(|(_, name, _)| name == wanted).map(|(own, ..)| own)
}

pub(crate) fn schema(fields: &[Field]) -> Result<SchemaRef, ArrowError> {
    // The C interface ends a name at its first zero byte.
    let field = |field: &Field| {
        Ok(arrow::Field::new(field.name.replace('\0', "\u{fffd}"), describe(field.data_type)?.1, true))
    };
    Ok(Arc::new(Schema::new(fields.iter().map(field).collect::<Result<Vec<_>, ArrowError>>()?)))
}

pub(crate) fn record_batch(batch: Batch, schema: &SchemaRef) -> Result<RecordBatch, ArrowError> {
    let len = (batch.rows.end - batch.rows.start) as usize;
    let columns = batch.columns.into_iter().zip(schema.fields());
    let columns = columns.map(|(column, field)| array(column, field.data_type(), len));
    let options = RecordBatchOptions::new().with_row_count(Some(len));
    RecordBatch::try_new_with_options(schema.clone(), columns.collect::<Result<_, _>>()?, &options)
}

fn array(column: Array, form: &arrow::DataType, len: usize) -> Result<ArrayRef, ArrowError> {
    let bits = |bytes: Vec<u8>| BooleanBuffer::new(Buffer::from_vec(bytes), 0, len);
    let nulls = column.validity.map(|validity| NullBuffer::new(bits(validity)));
    Ok(match column.values {
        ArrayValues::Null => Arc::new(NullArray::new(len)),
        ArrayValues::Boolean(values) => Arc::new(BooleanArray::new(bits(values), nulls)),
        ArrayValues::Integer(values) => Arc::new(PrimitiveArray::<Int64Type>::try_new(values.into(), nulls)?),
        ArrayValues::Float(values) => Arc::new(PrimitiveArray::<Float64Type>::try_new(values.into(), nulls)?),
        ArrayValues::Date(values) => Arc::new(PrimitiveArray::<Date32Type>::try_new(values.into(), nulls)?),
        ArrayValues::Decimal(values) => {
            let integers = PrimitiveArray::<Decimal128Type>::try_new(values.into(), nulls)?;
            Arc::new(integers.with_data_type(form.clone()))
        }
        ArrayValues::Timestamp(values) => {
            let integers = PrimitiveArray::<Int64Type>::try_new(values.into(), nulls)?;
            make_array(integers.into_data().into_builder().data_type(form.clone()).build()?)
        }
        ArrayValues::Text { offsets, bytes } => {
            Arc::new(StringArray::try_new(OffsetBuffer::new(offsets.into()), Buffer::from_vec(bytes), nulls)?)
        }
        ArrayValues::Binary { offsets, bytes } => {
            Arc::new(BinaryArray::try_new(OffsetBuffer::new(offsets.into()), Buffer::from_vec(bytes), nulls)?)
        }
        _ => return Err(ArrowError::NotYetImplemented(format!("columns of type {form}"))),
    })
}
