//! Witnesses and certificates.

use std::path::PathBuf;
use std::sync::Arc;

use episat::{Replay, Validity};
use pyo3::prelude::*;

use crate::calls::{Settings, run};
use crate::model::Model;

#[pyclass(frozen, module = "episat._native")]
pub struct Witness(Arc<episat::Witness>);

#[pymethods]
impl Witness {
    #[staticmethod]
    fn parse(py: Python, model: &Model, json: String) -> PyResult<Witness> {
        let model = model.0.clone();
        run(py, None, move |_| episat::Witness::parse(&model, &json)).map(|own| Witness(own.into()))
    }

    #[staticmethod]
    fn load(py: Python, model: &Model, path: PathBuf) -> PyResult<Witness> {
        let model = model.0.clone();
        run(py, None, move |_| episat::Witness::read(&model, path)).map(|own| Witness(own.into()))
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        let witness = self.0.clone();
        run(py, None, move |_| witness.save(path))
    }

    fn json(&self) -> String {
        self.0.to_json()
    }

    fn text(&self) -> String {
        self.0.to_string()
    }

    fn svg(&self) -> String {
        self.0.to_svg()
    }

    fn html(&self) -> String {
        self.0.to_html()
    }

    /// Why it is invalid, if it is, and the claims of an explanation.
    fn replay(&self, py: Python) -> PyResult<(Option<String>, Vec<String>)> {
        let witness = self.0.clone();
        Ok(match run(py, None, move |control| witness.replay(&control))? {
            Replay::Valid | Replay::ValidWithSolver => (None, Vec::new()),
            Replay::Explained { unchecked, .. } => (None, unchecked),
            Replay::Invalid(fault) => (Some(fault), Vec::new()),
            other => (Some(format!("{other:?}")), Vec::new()),
        })
    }
}

#[pyclass(frozen, module = "episat._native")]
pub struct Certificate(pub Arc<episat::Certificate>);

/// The formula's number and text, the verdict, the validity with its reason, and the obligations.
type Verified = (usize, String, String, &'static str, Option<String>, usize);

#[pymethods]
impl Certificate {
    #[staticmethod]
    fn parse(py: Python, json: String) -> PyResult<Certificate> {
        run(py, None, move |_| episat::Certificate::parse(&json)).map(|own| Certificate(own.into()))
    }

    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> PyResult<Certificate> {
        run(py, None, move |_| episat::Certificate::read(path)).map(|own| Certificate(own.into()))
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        let certificate = self.0.clone();
        run(py, None, move |_| certificate.save(path))
    }

    fn json(&self, py: Python) -> String {
        py.detach(|| self.0.to_json())
    }

    fn verify(&self, py: Python, model: &Model, settings: Settings) -> PyResult<Vec<Verified>> {
        let (certificate, model) = (self.0.clone(), model.0.clone());
        let verified = |own: episat::Verification| {
            let (validity, reason) = match own.validity {
                Validity::Valid => ("valid", None),
                Validity::Invalid(reason) => ("invalid", Some(reason)),
                Validity::Unknown(reason) => ("unknown", Some(reason)),
            };
            (own.formula, own.text, own.verdict.to_string(), validity, reason, own.obligations)
        };
        Ok(settings.run(py, move |options| certificate.verify(&model, &options))?.into_iter().map(verified).collect())
    }
}
