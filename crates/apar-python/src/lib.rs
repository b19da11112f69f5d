//! `apar._native`, on which the Python package is built. Its types are declared in `_native.pyi`.

mod arrow;
mod error;
mod interrupt;
mod job;
mod pool;
mod reader;
mod source;
mod stream;
mod table;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module
        .py()
        .import("atexit")?
        .call_method1("register", (wrap_pyfunction!(source::stop_reads, module)?,))?;
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(job::pack, module)?)?;
    module.add_class::<reader::Reader>()?;
    module.add_class::<reader::EntryReader>()?;
    module.add_class::<table::TableReader>()?;
    module.add_class::<stream::Decoded>()
}
