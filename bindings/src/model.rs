//! Loading, checking, counting and emitting.

use std::path::PathBuf;
use std::sync::Arc;

use episat::{Checker, EmitOptions, Format};

use pyo3::prelude::*;

use crate::calls::{Remark, Settings, raised, remarks, run};
use crate::evidence::Certificate;
use crate::instance::Instance;

#[pyclass(frozen, module = "episat._native")]
pub struct Model(pub episat::Model);

#[pymethods]
impl Model {
    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> PyResult<Model> {
        run(py, None, move |_| episat::Model::read(path)).map(Model)
    }

    #[staticmethod]
    fn parse(py: Python, name: String, text: String) -> PyResult<Model> {
        run(py, None, move |_| episat::Model::parse(&name, &text)).map(Model)
    }

    fn source(&self) -> &str {
        self.0.source()
    }

    fn formulas(&self) -> Vec<&str> {
        self.0.formulas().collect()
    }

    fn warnings(&self) -> Vec<Remark> {
        remarks(self.0.diagnostics())
    }

    /// For each formula its JSON, its text for people, and any warning.
    fn check(
        &self,
        py: Python,
        numbers: Vec<usize>,
        settings: Settings,
    ) -> PyResult<Vec<(String, String, Option<String>)>> {
        let model = self.0.clone();
        settings.run(py, move |options| {
            let mut checker = Checker::new(&model, options)?;
            let shown = |own: episat::Outcome| (own.to_json(), own.to_string(), own.warning().map(String::from));
            let outcomes =
                numbers.into_iter().map(|number| checker.check(number).map(shown)).collect::<Result<_, _>>()?;
            checker.finish().map(|()| outcomes)
        })
    }

    fn certify(&self, py: Python, first: usize, others: Vec<usize>, settings: Settings) -> PyResult<Certificate> {
        let model = self.0.clone();
        settings.run(py, move |options| {
            let mut checker = Checker::new(&model, options)?;
            let mut certify = |number| checker.check(number).and_then(|outcome| checker.certify(&outcome));
            let mut certificate = certify(first)?;
            others.into_iter().try_for_each(|number| certify(number).map(|next| certificate.append(next)))?;
            checker.finish().map(|()| Certificate(certificate.into()))
        })
    }

    fn count(&self, py: Python, settings: Settings) -> PyResult<String> {
        let model = self.0.clone();
        settings.run(py, move |options| Checker::new(&model, options)?.count())
    }

    fn emit(&self, py: Python, number: usize, format: &str, bound: Option<usize>) -> PyResult<Instance> {
        let (model, mut options) = (self.0.clone(), EmitOptions::default());
        options.bound = bound;
        options.format = match format {
            "cnf" | "dimacs" => Format::Dimacs,
            "aig" => Format::Aig,
            "aag" => Format::Aag,
            "qdimacs" => Format::Qdimacs,
            "qcir" => Format::Qcir,
            _ => {
                return Err(raised(
                    py,
                    "InputError",
                    format!("the formats are cnf, aig, aag, qdimacs and qcir, not {format}"),
                    &[],
                ));
            }
        };
        run(py, None, move |control| {
            options.control = control;
            model.emit(number, &options).map(|instance| Instance(Arc::new(instance)))
        })
    }
}
