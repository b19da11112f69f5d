//! The library's errors as Python exceptions.

use std::io;
use std::path::Path;

use apar::Error;
use arrow_schema::ArrowError;
use pyo3::exceptions::{PyKeyError, PyKeyboardInterrupt, PyOSError, PyValueError};
use pyo3::prelude::*;

mod own {
    pyo3::import_exception!(apar._errors, Error);
    pyo3::import_exception!(apar._errors, DamagedError);
    pyo3::import_exception!(apar._errors, EntryNotFoundError);
    pyo3::import_exception!(apar._errors, UnsupportedError);
}

pub(crate) fn to_python(py: Python<'_>, error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        // An exception that a Python file raised comes back out as it was.
        Error::Io(error) => error.downcast().map_or_else(PyErr::from, |inner| to_python(py, inner)),
        Error::Path { path, source, .. } => os_error(py, &path, &source).unwrap_or_else(|failure| failure),
        Error::NotFound { what: "entry", .. } => own::EntryNotFoundError::new_err(message),
        Error::NotFound { .. } => PyKeyError::new_err(message),
        Error::InvalidInput { .. } => PyValueError::new_err(message),
        Error::Unsupported { .. } => own::UnsupportedError::new_err(message),
        Error::Cancelled => PyKeyboardInterrupt::new_err(()),
        _ if error.is_damage() => own::DamagedError::new_err(message),
        _ => own::Error::new_err(message),
    }
}

pub(crate) fn from_arrow(error: ArrowError) -> PyErr {
    own::Error::new_err(error.to_string())
}

pub(crate) fn bug() -> PyErr {
    own::Error::new_err("decoding panicked, which is a bug in apar")
}

/// `OSError` picks its subclass from the number, and keeps `errno` and `filename`.
fn os_error(py: Python<'_>, path: &Path, source: &io::Error) -> PyResult<PyErr> {
    let name = match source.kind() {
        io::ErrorKind::NotFound => "ENOENT",
        io::ErrorKind::AlreadyExists => "EEXIST",
        io::ErrorKind::PermissionDenied => "EACCES",
        io::ErrorKind::IsADirectory => "EISDIR",
        io::ErrorKind::NotADirectory => "ENOTDIR",
        io::ErrorKind::StorageFull => "ENOSPC",
        _ => "EIO",
    };
    let (number, text) = match source.raw_os_error() {
        Some(number) => (number, py.import("os")?.call_method1("strerror", (number,))?.extract()?),
        None => (py.import("errno")?.getattr(name)?.extract()?, source.to_string()),
    };
    Ok(PyOSError::new_err((number, text, path.as_os_str().to_owned())))
}
