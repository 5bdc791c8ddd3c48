//! An emitted formula, and the answers of solvers.

use std::path::PathBuf;
use std::sync::Arc;

use episat::{Answer, Decoded};
use pyo3::prelude::*;

use crate::calls::{Settings, run};
use crate::model::Model;

#[pyclass(frozen, module = "episat._native")]
pub struct Instance(pub Arc<episat::Instance>);

/// The answer, the verdict, their meaning, and the witness as JSON.
type Found = (&'static str, String, String, Option<String>);

fn found(decoded: Decoded) -> Found {
    let answer = match decoded.answer() {
        Answer::Yes => "yes",
        Answer::No => "no",
        Answer::Unknown => "unknown",
    };
    (answer, decoded.verdict().to_string(), decoded.meaning().into(), decoded.witness().map(episat::Witness::to_json))
}

#[pymethods]
impl Instance {
    #[staticmethod]
    fn open(py: Python, path: PathBuf) -> PyResult<Instance> {
        run(py, None, move |_| episat::Instance::open(path)).map(|instance| Instance(instance.into()))
    }

    fn model(&self) -> Model {
        Model(self.0.model())
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        let instance = self.0.clone();
        run(py, None, move |_| instance.save(path))
    }

    fn contents(&self, py: Python) -> PyResult<Vec<u8>> {
        let (instance, mut bytes) = (self.0.clone(), Vec::new());
        run(py, None, move |_| instance.write(&mut bytes).map(|()| bytes))
    }

    fn solve(&self, py: Python, settings: Settings) -> PyResult<Found> {
        let instance = self.0.clone();
        settings.run(py, move |options| instance.solve(&options).map(found))
    }

    fn decode(&self, py: Python, output: String) -> PyResult<Found> {
        let instance = self.0.clone();
        run(py, None, move |control| instance.decode(&output, &control).map(found))
    }
}
