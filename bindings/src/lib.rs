//! The module `episat._native`. It hands over text and JSON, and the package's Python files make objects of those.

mod calls;
mod evidence;
mod instance;
mod model;

use std::ffi::OsString;

use episat_solver_adapters::host::memory::Guarded;
use mimalloc::MiMalloc;
use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: Guarded<MiMalloc> = Guarded(MiMalloc);

// SAFETY: this is how mimalloc.h declares it, and any thread may call it at any time.
unsafe extern "C" {
    safe fn mi_collect(force: bool);
}

/// The whole of the program `episat`, which takes over the process's signals. The first word is its path.
#[pyfunction]
fn run_command_line(py: Python, words: Vec<OsString>) -> u8 {
    ALLOCATOR.start(|| mi_collect(true));
    py.detach(|| episat::run_as_script(words))
}

#[pyfunction]
fn families() -> Vec<&'static str> {
    episat::families().collect()
}

#[pyfunction]
fn generate(py: Python, family: String, size: usize) -> PyResult<String> {
    calls::run(py, None, move |_| episat::generate(&family, size))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::evidence::{Certificate, Witness};
    #[pymodule_export]
    use super::instance::Instance;
    #[pymodule_export]
    use super::model::Model;
    #[pymodule_export]
    use super::{families, generate, run_command_line};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
