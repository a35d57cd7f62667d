//! The native part of the Python package, `glossmeter._native`.
//!
//! The package spells a call's keywords as flags, and each function here reads them with the
//! command's own parser. `python/glossmeter/_native.pyi` has the signatures.

mod assertion;
mod buffers;
mod call;
mod comparison;
mod render;
mod sweep;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;

use crate::base::{build, text};
use crate::cli::{self, DiffArgs, SweepArgs};
use crate::process;

#[cfg(unix)]
#[global_allocator]
static ALLOCATOR: process::NotingAllocator = process::NotingAllocator;

/// The `glossmeter` command, for a process that does nothing else.
#[pyfunction(name = "main")]
fn command(arguments: Vec<OsString>) -> u8 {
    // SAFETY: the package's entry point calls this before it has started any thread.
    unsafe { process::run(arguments, cli::exit_code) }
}

#[pyfunction]
fn flags(call: &str) -> Vec<(String, &'static str)> {
    match call {
        "render" => call::flags::<render::RenderCall>(),
        "save" => call::flags::<render::SaveCall>(),
        "sweep" => call::flags::<SweepArgs>(),
        _ => call::flags::<DiffArgs>(),
    }
}

#[pyfunction]
fn printable(text: &Bound<pyo3::types::PyString>) -> String {
    text::for_terminal(&text.to_string_lossy())
}

#[pymodule(name = "_native")]
fn native(module: &Bound<PyModule>) -> PyResult<()> {
    // The running program is the interpreter, which says nothing of the code that makes the pixels.
    build::set_library(std::fs::File::open(module.filename()?.extract::<PathBuf>()?)?);
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("Error", module.py().get_type::<call::Error>())?;
    module.add("GlossmeterWarning", module.py().get_type::<call::GlossmeterWarning>())?;
    module.add_class::<render::Render>()?;
    let functions = [
        wrap_pyfunction!(command, module),
        wrap_pyfunction!(flags, module),
        wrap_pyfunction!(printable, module),
        wrap_pyfunction!(render::render, module),
        wrap_pyfunction!(sweep::sweep, module),
        wrap_pyfunction!(comparison::compare, module),
        wrap_pyfunction!(assertion::assert_image, module),
        wrap_pyfunction!(assertion::review, module),
        wrap_pyfunction!(assertion::remove_review, module),
    ];
    functions.into_iter().try_for_each(|function| module.add_function(function?))
}
