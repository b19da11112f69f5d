//! Batches through Arrow's C stream interface.

use std::io;
use std::time::{Duration, Instant};

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{RecordBatch, RecordBatchIterator};
use arrow_schema::{ArrowError, SchemaRef};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::{arrow, error, pool};

/// Decodes a table's batches as they are asked for.
pub(crate) struct Decoder {
    /// None after the end or an error.
    batches: Option<apar::Batches>,
    schema: SchemaRef,
}

impl Decoder {
    pub(crate) fn new(batches: apar::Batches, schema: SchemaRef) -> Self {
        Self { batches: Some(batches), schema }
    }

    fn next_batch(
        &mut self,
        py: Python<'_>,
        may_go_on: &mut dyn FnMut() -> PyResult<()>,
    ) -> PyResult<Option<RecordBatch>> {
        let (Some(mut batches), schema) = (self.batches.take(), self.schema.clone()) else { return Ok(None) };
        let next = pool::run_while(py, may_go_on, move || {
            Ok(batches.next().transpose()?.map(|batch| (arrow::record_batch(batch, &schema), batches)))
        })?;
        let Some((batch, rest)) = next else { return Ok(None) };
        self.batches = Some(rest);
        batch.map(Some).map_err(error::from_arrow)
    }

    /// Decodes everything now, so that a failure raises its own exception.
    pub(crate) fn finish(mut self, py: Python<'_>) -> PyResult<Decoded> {
        let next = || self.next_batch(py, &mut || py.check_signals()).transpose();
        let batches = std::iter::from_fn(next).collect::<PyResult<_>>()?;
        Ok(Decoded { batches, schema: self.schema })
    }

    pub(crate) fn into_capsule(mut self, py: Python<'_>) -> PyResult<Bound<'_, PyCapsule>> {
        let (schema, mut patience) = (self.schema.clone(), Patience::default());
        // Some consumers hold the GIL when they ask for a batch and some do not. Only by taking it can it be
        // released in both cases, as it must be for the pool to read from a Python file.
        let next = move || {
            let batch = Python::try_attach(|py| {
                self.next_batch(py, &mut || patience.may_go_on(py)).map_err(|raised| relay(&raised))
            });
            batch.unwrap_or_else(|| Err(io::Error::other("Python is shutting down").into())).transpose()
        };
        capsule(py, std::iter::from_fn(next), schema)
    }
}

/// A stream can carry only a number and a message, which the consumer raises under a class of its own.
fn relay(raised: &PyErr) -> ArrowError {
    io::Error::other(raised.to_string().replace('\0', "\\0")).into()
}

/// Ctrl-C inside a consumer. It can be a true `KeyboardInterrupt` only once the consumer has returned to
/// Python, so it is left pending for a moment. After that the stream fails. Ending it early instead would let
/// the consumer save half a table as if it were whole.
#[derive(Default)]
struct Patience {
    pressed: Option<Instant>,
}

impl Patience {
    const GRACE: Duration = Duration::from_secs(1);

    fn may_go_on(&mut self, py: Python<'_>) -> PyResult<()> {
        if self.pressed.is_some_and(|pressed| pressed.elapsed() < Self::GRACE) {
            return Ok(());
        }
        match (py.check_signals(), self.pressed.take()) {
            (Err(raised), None) if raised.is_instance_of::<PyKeyboardInterrupt>(py) => {
                self.pressed = Some(Instant::now());
                py.import("_thread")?.call_method0("interrupt_main").map(drop)
            }
            (checked, _) => checked,
        }
    }
}

/// The consumer moves the stream out of the capsule. If none does, dropping it releases it.
fn capsule(
    py: Python<'_>,
    batches: impl Iterator<Item = Result<RecordBatch, ArrowError>> + Send + 'static,
    schema: SchemaRef,
) -> PyResult<Bound<'_, PyCapsule>> {
    let stream = FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new(batches, schema)));
    PyCapsule::new_with_value(py, stream, c"arrow_array_stream")
}

/// A table in memory.
#[pyclass(frozen, module = "apar._native")]
pub(crate) struct Decoded {
    batches: Vec<RecordBatch>,
    schema: SchemaRef,
}

#[pymethods]
impl Decoded {
    #[pyo3(signature = (requested_schema=None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        // The interface lets a producer leave casting to the consumer.
        drop(requested_schema);
        capsule(py, self.batches.clone().into_iter().map(Ok), self.schema.clone())
    }
}
