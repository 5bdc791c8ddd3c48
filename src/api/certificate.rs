//! Certificates as the library's users hold them.

use std::collections::BTreeSet;
use std::io::{self, BufRead, BufReader, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::model::Model;
use super::{as_file, on_large_stack};
use crate::evidence::{CERTIFICATE, Certified, Discharge, Recipient, Refusal, Stated, Verifier, formula_position};

use crate::task::{Error, Options, Verdict, read_text, save};

/// Evidence for the verdicts of some formulas, which any SAT solver can check.
///
/// ```
/// use episat::{Certificate, Checker, Model, Options, Validity};
///
/// let model = Model::parse("trains", &episat::generate("tgc", 3)?)?;
/// let mut checker = Checker::new(&model, Options::default())?;
/// let outcome = checker.check(1)?;
/// let json = checker.certify(&outcome)?.to_json();
///
/// let found = Certificate::parse(&json)?.verify(&model, &Options::default())?;
/// assert_eq!((found[0].verdict, &found[0].validity), (outcome.verdict(), &Validity::Valid));
/// # Ok::<(), episat::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Certificate(Contents);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Contents {
    formulas: Vec<Certified>,
}

/// What the check of a certificate found for one of its formulas.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verification {
    /// The number of the formula, counted from 1, in the model. If the model lacks it, this is the certificate's number.
    pub formula: usize,
    /// The text of the formula, by which it is found in the model.
    pub text: String,
    /// The verdict that the certificate states.
    pub verdict: Verdict,
    /// Whether it proves that.
    pub validity: Validity,
    /// How many obligations were found unsatisfiable.
    pub obligations: usize,
    /// As in the file.
    pub(crate) evidence: &'static str,
}

/// Whether a certificate proves a verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Validity {
    /// It does.
    Valid,
    /// It does not, for this reason. That says nothing about the formula.
    Invalid(String),
    /// The check was not finished, for this reason.
    Unknown(String),
}

impl Certificate {
    /// Reads the JSON of a certificate, and checks only its form.
    pub fn parse(json: &str) -> Result<Certificate, Error> {
        let (contents, mut seen): (Contents, _) =
            (CERTIFICATE.read(json.as_bytes()).map_err(Error::input)?, BTreeSet::new());
        match contents.formulas.iter().find(|certified| !seen.insert(certified.index)) {
            Some(twice) => {
                Err(Error::input(format!("this certificate is damaged: it has formula {} twice", twice.index)))
            }
            None if seen.is_empty() => Err(Error::input("this certificate is damaged: it states no verdict")),
            None => Ok(Certificate(contents)),
        }
    }

    /// The same for a file from [`save`](Self::save) or from `--certificate`.
    pub fn read(path: impl AsRef<Path>) -> Result<Certificate, Error> {
        let path = as_file(path.as_ref());
        Certificate::parse(&read_text(path)?).map_err(|error| error.of(path.display()))
    }

    /// Adds the verdicts of another certificate. They take the place of any for the same formulas.
    pub fn append(&mut self, other: Certificate) {
        self.0.formulas.retain(|own| other.0.formulas.iter().all(|new| new.index != own.index));
        self.0.formulas.extend(other.0.formulas);
    }

    /// In the stored format `episat-certificate`.
    pub fn to_json(&self) -> String {
        let mut json = Vec::new();
        self.write(&mut json).map_or_else(|_| String::new(), |()| String::from_utf8_lossy(&json).into_owned())
    }

    /// Writes the JSON. The file appears whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        save(path.as_ref(), |file| self.write(file))
    }

    /// Checks each verdict against the model's meaning, with no engine and no decision diagram. Of the options it takes
    /// `solver`, `timeout`, which is for each formula, and `control`.
    ///
    /// It fails with [`ErrorKind::Answer`](crate::ErrorKind::Answer) if the solver is missing or breaks down.
    pub fn verify(&self, model: &Model, options: &Options) -> Result<Vec<Verification>, Error> {
        let solver = options.choice.with_specs(options.solver.iter().chain(&options.choice.specs).cloned()).sat()?;
        if let Some(folder) = &options.keep {
            clear_obligations(folder).map_err(Error::writing(folder))?;
        }
        let system = &model.problem.system;
        let (verifier, mut seen) = (Verifier::new(system), BTreeSet::new());
        let verify = |certified: &Certified| {
            // What is reported is the model's formula, whatever the file calls it.
            let position = formula_position(system, certified.index, &certified.text);
            let formula = position.as_ref().map_or(certified.index, |at| at + 1);
            let text = position.as_ref().map_or(&certified.text, |&at| &system.specifications[at].text).clone();
            let verdict = if certified.verdict == Stated::True { Verdict::True } else { Verdict::False };
            let discharge = Discharge {
                solver: &solver,
                allowance: &options.control.budget_within(options.timeout, options.memory_limit),
                threads: options.cores(),

                keep: options.keep.as_deref(),
                name: format!("formula{formula}"),
                statement: format!("formula {formula} is {verdict}"),
                refuted: 0.into(),
            };
            let checked = position.map_err(Refusal::Invalid).and_then(|at| match seen.insert(at) {
                true => verifier.verify(at, verdict == Verdict::True, &certified.evidence, &discharge),
                false => Err(Refusal::Invalid("it has a second entry for this formula".into())),
            });
            let validity = match checked {
                Ok(()) => Validity::Valid,
                Err(Refusal::Invalid(fault)) => Validity::Invalid(fault),
                Err(Refusal::GaveUp(reason)) => Validity::Unknown(reason.to_string()),
                Err(Refusal::Solver(error)) => return Err(error.into()),
                Err(error @ Refusal::Unwritable { .. }) => return Err(Error::input(error.to_string())),
            };
            let evidence = certified.evidence.kind();
            Ok(Verification { formula, text, verdict, validity, obligations: discharge.refuted.into_inner(), evidence })
        };
        options.control.unless_cancelled(on_large_stack(|| self.0.formulas.iter().map(verify).collect()))
    }

    /// Hands over the obligations without solving them. The certificate was made for this very model.
    pub(crate) fn hand_over(&self, model: &Model, recipient: &dyn Recipient) -> Result<(), Refusal> {
        let verifier = Verifier::new(&model.problem.system);
        let hand_over = |Certified { index, text, verdict, evidence }: &Certified| {
            let position = formula_position(&model.problem.system, *index, text).map_err(Refusal::Invalid)?;
            verifier.verify(position, *verdict == Stated::True, evidence, recipient)
        };
        on_large_stack(|| self.0.formulas.iter().try_for_each(hand_over))
    }

    pub(super) fn of(certified: Certified) -> Certificate {
        Certificate(Contents { formulas: vec![certified] })
    }

    pub(crate) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        CERTIFICATE.write(out, &self.0)
    }
}

/// Obligations of an earlier run would be taken for this certificate's. They are known by their first line.
fn clear_obligations(folder: &Path) -> io::Result<()> {
    std::fs::create_dir_all(folder)?;
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        let name = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".cnf")).filter(|_| path.is_file());
        let Some(heading) = name.map(|name| format!("c episat obligation {name}, ")) else { continue };
        if BufReader::new(std::fs::File::open(&path)?).fill_buf()?.starts_with(heading.as_bytes()) {
            std::fs::remove_file(&path)?;
        }
    }
    Ok(())
}
