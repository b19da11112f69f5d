//! A table's columns, types and rows.

use apar::Field;
use arrow_schema::ffi::FFI_ArrowSchema;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::interrupt::detached;
use crate::stream::{Decoded, Decoder};
use crate::{arrow, error, pool};

/// A column's name, its position, and the name of its type.
type Column = (String, usize, String);

/// A message, the option that settles it, and the position of its column.
type Doubt = (String, Option<&'static str>, Option<usize>);

fn fields(columns: Vec<Column>) -> PyResult<Vec<Field>> {
    let field = |(name, position, type_name): Column| match arrow::type_named(&type_name) {
        Some(data_type) => Ok(Field::new(name, position, data_type)),
        None => Err(PyValueError::new_err(format!(
            "the column '{name}' cannot be read as '{type_name}'; some types are 'int64', 'double', \
             'decimal128(38, 2)', 'timestamp[ms]', 'string' and 'binary'"
        ))),
    };
    columns.into_iter().map(field).collect()
}

#[pyclass(frozen, module = "apar._native")]
pub(crate) struct TableReader(pub(crate) apar::TableReader);

impl TableReader {
    fn decoder(&self, py: Python<'_>, columns: Vec<Column>, start: u64, stop: u64) -> PyResult<Decoder> {
        let (table, fields) = (self.0.clone(), fields(columns)?);
        let schema = arrow::schema(&fields).map_err(error::from_arrow)?;
        Ok(Decoder::new(pool::run(py, move || table.batches(&fields, start..stop))?, schema))
    }
}

#[pymethods]
impl TableReader {
    fn row_count(&self) -> u64 {
        self.0.row_count()
    }

    fn segment_rows(&self) -> Vec<(u64, u64)> {
        self.0.segment_rows().into_iter().map(|rows| (rows.start, rows.end)).collect()
    }

    fn column_names(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        detached(py, || self.0.column_names())
    }

    fn position(&self, py: Python<'_>, name: &[u8]) -> PyResult<usize> {
        detached(py, || self.0.position(name))
    }

    fn doubts(&self, py: Python<'_>) -> PyResult<Vec<Doubt>> {
        let doubts = detached(py, || self.0.doubts())?;
        Ok(doubts.into_iter().map(|doubt| (doubt.message, doubt.option, doubt.column)).collect())
    }

    fn infer_types(&self, py: Python<'_>, positions: Vec<usize>) -> PyResult<Vec<String>> {
        let table = self.0.clone();
        let fields = pool::run(py, move || table.fields(&positions))?;
        fields.iter().map(|field| arrow::type_name(field.data_type).map_err(error::from_arrow)).collect()
    }

    #[staticmethod]
    fn schema(py: Python<'_>, columns: Vec<Column>) -> PyResult<Bound<'_, PyCapsule>> {
        let schema = arrow::schema(&fields(columns)?).and_then(|schema| FFI_ArrowSchema::try_from(&*schema));
        PyCapsule::new_with_value(py, schema.map_err(error::from_arrow)?, c"arrow_schema")
    }

    fn stream<'py>(
        &self,
        py: Python<'py>,
        columns: Vec<Column>,
        start: u64,
        stop: u64,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        self.decoder(py, columns, start, stop)?.into_capsule(py)
    }

    fn decode(&self, py: Python<'_>, columns: Vec<Column>, start: u64, stop: u64) -> PyResult<Decoded> {
        self.decoder(py, columns, start, stop)?.finish(py)
    }
}
