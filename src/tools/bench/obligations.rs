//! The obligations of a formula's certificate, as unsatisfiable instances.

use std::cell::RefCell;
use std::io::Write;

use episat_encoders::circuit::{ClauseForm, Lit};
use episat_encoders::formats::{ClauseList, write_clauses, write_comments};
use episat_encoders::obligations::{Obligation, Violation};

use super::description::{ALL, Series};
use super::index::Entry;
use super::made::{Made, remark};
use super::many::Many;
use super::subject::Subject;
use super::unfinished::Unfinished;
use crate::api::{Certificate, Checker};
use crate::evidence::{Recipient, Refusal};
use crate::instance::{Format, Sizes};
use crate::semantics::Allowance;
use crate::task::{Engine, Error, Options, Outcome, save};

pub(super) const GROUND: &str = "it is an obligation of the certificate that decision diagrams give for the verdict";

/// Those with one of the names, each with its name. One that simplifies to false is left out.
pub(super) fn obligations(
    subject: &Subject,
    formula: usize,
    names: &[String],
    seed: Option<u64>,
    work: &Unfinished,
) -> Result<Vec<(String, Made)>, Error> {
    let place = format!("{}, formula {}", subject.stem, formula + 1);
    let step = format!("{place}: making its certificate");
    let json: String = work.remembered(&work.key_for(subject, &step), || {
        (work.tell)(&step);
        certify(subject, formula).map(|certificate| certificate.to_json()).map_err(|error| error.of(&place))
    })?;
    let (allowance, found) = (Allowance::unlimited(), RefCell::default());
    let writer = Writer { subject, formula, names, seed, work, allowance, found };
    let handed = Certificate::parse(&json)?.hand_over(&subject.model, &writer);
    let Found { names: present, made, error } = writer.found.into_inner();
    error.map_or(Ok(()), Err)?;
    handed.map_err(|refusal| Error::answer(format!("{place}: its certificate is refused: {refusal}")))?;
    match names.iter().find(|name| *name != ALL && !present.contains(name)) {
        Some(name) => Err(Error::input(format!("{place} has no obligation `{name}`; it has {}", present.join(", ")))),
        None => Ok(made),
    }
}

/// The series of that one instance.
pub(super) fn series_of(subject: &Subject, formula: usize, name: &str, seed: Option<u64>) -> Series {
    let (obligations, shuffle) = (Some(Many(vec![name.to_owned()])), seed.map(|seed| Many(vec![seed])));
    Series { obligations, shuffle, ..subject.series(formula) }
}

/// Always by claims, and from a new engine that runs alone: a race or an earlier formula would change the bytes.
fn certify(subject: &Subject, formula: usize) -> Result<Certificate, Error> {
    let options = Options { engine: Engine::Bdd, skips_witnesses: true, jobs: Some(1), ..Options::default() };
    let mut checker = Checker::new(&subject.model, options)?;
    let outcome = checker.check(formula + 1)?;
    checker.certify(&Outcome { witness: None, evidence: None, ..outcome })
}

struct Writer<'a> {
    subject: &'a Subject,
    formula: usize,
    names: &'a [String],
    seed: Option<u64>,
    work: &'a Unfinished<'a>,
    allowance: Allowance,
    found: RefCell<Found>,
}

#[derive(Default)]
struct Found {
    /// Of all obligations, wanted or not.
    names: Vec<String>,
    made: Vec<(String, Made)>,
    /// Nothing is written after it.
    error: Option<Error>,
}

impl Recipient for Writer<'_> {
    fn allowance(&self) -> &Allowance {
        &self.allowance
    }

    fn take(&self, part: &str, obligations: &[Obligation]) -> Result<(), Refusal> {
        let found = &mut *self.found.borrow_mut();
        for obligation in obligations {
            let name = format!("{part}{}", obligation.name);
            if found.error.is_none() && self.names.iter().any(|wanted| wanted == ALL || *wanted == name) {
                match self.write(&name, obligation) {
                    Ok(made) => found.made.extend(made.map(|made| (name.clone(), made))),
                    Err(error) => found.error = Some(error),
                }
            }
            found.names.push(name);
        }
        Ok(())
    }
}

impl Writer<'_> {
    fn write(&self, name: &str, obligation: &Obligation) -> Result<Option<Made>, Error> {
        let Writer { subject, formula, seed, work, .. } = *self;
        let (number, suffix) = (formula + 1, seed.map(|seed| format!("-s{seed}")).unwrap_or_default());
        let file = format!("{}-f{number}-{name}{suffix}.cnf.xz", subject.stem);
        if let Some(made) = Made::recall(subject, &file, work) {
            return Ok(Some(made));
        }
        let Violation { circuit, root } = (obligation.build)();
        if root == Lit::FALSE {
            (work.tell)(&format!("note: leaving out {file}, which simplifies to false"));
            return Ok(None);
        }
        let mut listing = ClauseList::simplified(&circuit, root, ClauseForm::Strict);
        seed.into_iter().for_each(|seed| listing.shuffle(seed));
        let settings = series_of(subject, formula, name, seed).settings().join(", ");
        let command = format!("echo 'instances = [{{ {settings} }}]' | episat bench make - -o again");
        let comments = [
            format!("obligation {name}, of the certificate for formula {number} of {}", subject.stem),
            format!("unsatisfiable exactly if {}", obligation.says),
            remark(&command),
        ];
        let (variables, clauses) = (listing.nodes.len(), listing.clauses.len());
        let write = |out: &mut dyn Write| {
            write_comments("c", &comments, out)?;
            writeln!(out, "p cnf {variables} {clauses}")?;
            write_clauses(out, |sink| listing.clauses.iter().for_each(|clause| sink(&clause.1)))
        };
        let sizes = Sizes { variables: Some(variables), clauses: Some(clauses), ..Sizes::default() };
        let entry = Entry { formula: Some(number), sizes, command, ..Made::entry(subject, file, Format::Dimacs) };
        Made::store(subject, entry, &write, |path| save(path, write), work).map(Some)
    }
}
