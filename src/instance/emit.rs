//! From a request to the contents of an instance's file, in any format.

use std::io::{self, Write};
use std::path::Path;

use episat_encoders::bmc::{Bound, Encoder, Encoding, Settings};
use episat_encoders::circuit::ClauseForm;
use episat_encoders::formats::Cnf;
use episat_encoders::formats::aiger::{self, Dialect, Graph};
use episat_encoders::logic::Goal;
use episat_encoders::monitor::{SafetyGoal, bare_system, safety_game};
use episat_encoders::qbf::Quantified;
use episat_encoders::unroll::Layout;
use episat_solver_adapters::catalogue::SolverKind;
use episat_solver_adapters::sat::{Answer, Embedded, SatSolver};
use serde::{Deserialize, Serialize};

use super::map::Map;
use super::qbf::{Groundwork, QbfInstance};
use super::{CircuitInstance, CnfInstance, Kind, Listed, Question, Sheet, Style, save_with_map};
use crate::task::{Budget, Error, Failure, Problem, counted, decode_witness, save};

const DEFAULT_BOUND: usize = 10;

/// The format of an instance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Format {
    /// DIMACS CNF: is there a witness within the bound?
    #[default]
    #[serde(rename = "cnf", alias = "dimacs")]
    Dimacs,
    /// Binary AIGER: is there a witness at all?
    #[serde(alias = "aiger")]
    Aig,
    /// ASCII AIGER.
    Aag,
    /// A QBF in prenex CNF: does the formula hold, with each fixpoint cut off at the bound?
    Qdimacs,
    /// The same QBF as a circuit, in QCIR-G14.
    Qcir,
}

impl Format {
    pub(crate) fn extension(self) -> &'static str {
        match self {
            Format::Dimacs => "cnf",
            Format::Aig => "aig",
            Format::Aag => "aag",
            Format::Qdimacs => "qdimacs",
            Format::Qcir => "qcir",
        }
    }

    pub(crate) fn kind(self) -> Kind {
        match self {
            Format::Dimacs => Kind::Dimacs,
            Format::Aig | Format::Aag => Kind::Aiger,
            Format::Qdimacs => Kind::Qdimacs,
            Format::Qcir => Kind::Qcir,
        }
    }
}

impl Kind {
    pub fn solver_kind(self) -> SolverKind {
        match self {
            Kind::Dimacs => SolverKind::Sat,
            Kind::Aiger | Kind::Game => SolverKind::Aiger,
            Kind::Qdimacs => SolverKind::Qbf,
            Kind::Qcir => SolverKind::Qcir,
        }
    }
}

#[derive(Clone)]
pub struct Request {
    pub formula: usize,
    pub format: Format,
    /// Without one, AIGER is sequential and the other formats have a default.
    pub bound: Option<usize>,
    pub encoding: Encoding,
    pub has_parallel_steps: bool,
    pub dialect: Dialect,
    /// For AIGER: a safety game, and not a question of reachability.
    pub is_game: bool,
    /// The other formats can only be annotated.
    pub style: Style,
    /// One more comment.
    pub remark: Option<String>,
}

impl Request {
    pub fn new(formula: usize, format: Format) -> Request {
        Request {
            formula,
            format,
            bound: None,
            encoding: Encoding::default(),
            has_parallel_steps: false,
            dialect: Dialect::Portable,
            is_game: false,
            style: Style::default(),
            remark: None,
        }
    }

    /// Only a sequential circuit has none.
    pub fn actual_bound(&self) -> Option<usize> {
        self.bound.or((self.format.kind() != Kind::Aiger).then_some(DEFAULT_BOUND))
    }

    fn settings(&self, problem: &Problem, goal: &Goal, budget: &Budget) -> Result<Settings, Failure> {
        let (has_parallel_steps, keeps_states) = (self.has_parallel_steps, self.style.unsimplified);
        Ok(Settings { has_parallel_steps, keeps_states, ..problem.settings(goal, self.encoding, budget)? })
    }

    fn comments(&self, problem: &Problem, question: Question) -> Vec<String> {
        let shuffle = self.style.shuffle.map(|seed| format!("shuffled with seed {seed}"));
        question.comments(problem, self.format.kind()).into_iter().chain(shuffle).chain(self.remark.clone()).collect()
    }

    /// These formats have no room for comments among their clauses or gates, so all stand together.
    fn annotations(&self, problem: &Problem, question: Question, budget: &Budget) -> Result<Vec<String>, Failure> {
        let kind = if self.is_game { Kind::Game } else { self.format.kind() };
        if !self.style.annotated || kind == Kind::Dimacs {
            return Ok(Vec::new());
        }
        Sheet::build(problem, question, kind, self.dialect, budget, |sheet| Ok(sheet.annotations()))
    }
}

/// Those that the format has.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Sizes {
    pub variables: Option<usize>,
    pub clauses: Option<usize>,
    pub blocks: Option<usize>,
    pub inputs: Option<usize>,
    pub latches: Option<usize>,
    pub gates: Option<usize>,
}

impl Sizes {
    /// Each with its noun in the singular.
    pub fn each(&self) -> [(Option<usize>, &'static str); 6] {
        let Sizes { variables, clauses, blocks, inputs, latches, gates } = *self;
        [
            (variables, "variable"),
            (clauses, "clause"),
            (blocks, "block"),
            (inputs, "input"),
            (latches, "latch"),
            (gates, "gate"),
        ]
    }

    pub(super) fn of_clauses(variables: usize, clauses: usize) -> Sizes {
        Sizes { variables: Some(variables), clauses: Some(clauses), ..Sizes::default() }
    }

    fn of_circuit(graph: &Graph) -> Sizes {
        let [inputs, latches, gates] = [graph.input_count(), graph.latch_count(), graph.gate_count()].map(Some);
        Sizes { inputs, latches, gates, ..Sizes::default() }
    }

    fn in_words(&self) -> String {
        Vec::from_iter(self.each().into_iter().filter_map(|(count, noun)| Some(counted(count?, noun)))).join(", ")
    }
}

/// An instance that is ready to be written.
pub struct Emitted<'a> {
    pub write: &'a dyn Fn(&mut dyn Write) -> io::Result<()>,
    map: Option<&'a dyn Fn() -> Map<'a>>,
    pub sizes: Sizes,
    /// The sizes, and what each answer means.
    pub summary: String,
}

impl Emitted<'_> {
    /// There is none for a system alone.
    pub(super) fn owned_map(&self) -> Option<Map<'static>> {
        self.map.map(|map| map().into_owned())
    }

    pub fn save(&self, path: &Path) -> Result<(), Error> {
        match self.map {
            Some(map) => save_with_map(path, self.write, map),
            None => save(path, self.write),
        }
    }
}

pub fn unwritable(cause: io::Error) -> Error {
    Error::input(format!("cannot write the instance: {cause}"))
}

/// The instance borrows from its encoder, so it is handed to a function. The problem has no clocks, and a QBF of
/// ETLK or SLK needs its groundwork.
pub fn emit<T>(
    problem: &Problem,
    request: &Request,
    groundwork: Option<Groundwork>,
    budget: &Budget,
    deliver: impl FnOnce(Emitted) -> Result<T, Error>,
) -> Result<T, Failure> {
    debug_assert!(!problem.system.has_clocks());
    let (kind, formula, bound) = (request.format.kind(), request.formula, request.actual_bound());
    let question = Question { formula, bound, settings: Settings::default(), is_start_chosen: false };
    let summary = |sizes: String, question: Question| format!("{sizes}; {}", question.legend(problem, kind));
    if request.is_game {
        return emit_safety_game(problem, request, question, budget, deliver);
    }
    if kind.is_qbf() {
        let comments = [request.comments(problem, question), request.annotations(problem, question, budget)?].concat();
        let instance = match groundwork {
            Some(Groundwork::Graph(graph)) => {
                QbfInstance::of_strategy_logic(problem, question, &graph, kind, &comments, budget)?
            }
            Some(Groundwork::Game(game)) => QbfInstance::of_strategies(question, game, kind, &comments)?,
            None => qbf(problem, question, kind, &comments, budget)?,
        };
        let (write, sizes) = (&|out: &mut dyn Write| out.write_all(&instance.bytes), instance.sizes);
        let in_words = if kind == Kind::Qcir { counted(instance.bytes.len(), "byte") } else { sizes.in_words() };
        let summary = summary(in_words, question);
        return Ok(deliver(Emitted { write, map: Some(&|| instance.map(problem)), sizes, summary })?);
    }
    let goal = if kind == Kind::Dimacs { problem.goal_with_memory(formula) } else { problem.goal(formula) }?;
    let question = Question { settings: request.settings(problem, &goal, budget)?, ..question };
    let comments = [request.comments(problem, question), request.annotations(problem, question, budget)?].concat();
    if kind == Kind::Dimacs && !request.style.is_plain() {
        return Listed::build(problem, question, request.style, ClauseForm::Strict, budget, |listed| {
            let sizes = Sizes::of_clauses(listed.listing.nodes.len(), listed.listing.clauses.len());
            let summary = summary(sizes.in_words(), question);
            deliver(Emitted { write: &|out| listed.write(&comments, out), map: Some(&|| listed.map()), sizes, summary })
        });
    }
    let mut instance = match bound {
        None => CircuitInstance::unbounded(problem, question, None, request.dialect, budget)?,
        Some(bound) => {
            let mut encoder =
                Encoder::new(&problem.system, problem.model(), &goal, question.settings, budget.limits())?;
            let root = encoder.encode(Bound::of(bound))?;
            if kind == Kind::Dimacs {
                let instance = CnfInstance::new(problem, question, &encoder, root);
                let counts = &instance.cnf.clausifier;
                let sizes = Sizes::of_clauses(counts.variable_count() as usize, counts.clause_count() as usize);
                let write = &|out: &mut dyn Write| instance.cnf.write(&comments, out);
                let summary = summary(sizes.in_words(), question);
                return Ok(deliver(Emitted { write, map: Some(&|| instance.map()), sizes, summary })?);
            }
            CircuitInstance::bounded(question, &encoder, root, request.dialect)
        }
    };
    instance.graph.set_comment(&comments);
    let bytes = instance.graph.to_bytes(request.format == Format::Aag).map_err(unwritable)?;
    let (write, sizes) = (&|out: &mut dyn Write| out.write_all(&bytes), Sizes::of_circuit(&instance.graph));
    let summary = summary(sizes.in_words(), question);
    Ok(deliver(Emitted { write, map: Some(&|| instance.map(problem, &bytes)), sizes, summary })?)
}

fn emit_safety_game<T>(
    problem: &Problem,
    request: &Request,
    question: Question,
    budget: &Budget,
    deliver: impl FnOnce(Emitted) -> Result<T, Error>,
) -> Result<T, Failure> {
    debug_assert!(request.format.kind() == Kind::Aiger && question.bound.is_none(), "a game is a sequential circuit");
    problem.require_plain(question.formula)?;
    let goal = SafetyGoal::of(&problem.system, problem.specification(question.formula).formula)?;
    let game = safety_game(&problem.system, problem.model(), goal, budget.limits())?;
    let (mut graph, _) = aiger::build(game.circuit(), &game.netlist);
    graph.set_comment(
        &[question.comments(problem, Kind::Game), request.annotations(problem, question, budget)?].concat(),
    );
    let (bytes, sizes) =
        (graph.to_bytes(request.format == Format::Aag).map_err(unwritable)?, Sizes::of_circuit(&graph));
    let map = || Map::new(problem, question, Kind::Game, aiger::fingerprint(&bytes), Layout::default());
    let summary = format!("{}; {}", sizes.in_words(), question.legend(problem, Kind::Game));
    Ok(deliver(Emitted { write: &|out| out.write_all(&bytes), map: Some(&map), sizes, summary })?)
}

fn qbf(
    problem: &Problem,
    question: Question,
    kind: Kind,
    comments: &[String],
    budget: &Budget,
) -> Result<QbfInstance, Failure> {
    let specification = problem.specification(question.formula);

    problem.require_plain(question.formula)?;
    let rounds = question.bound.unwrap_or_default();
    let qbf = Quantified::new(&problem.system, problem.model(), specification.formula, rounds, budget.limits())?;
    Ok(QbfInstance::new(question, &qbf, kind, comments).map_err(unwritable)?)
}

/// The system alone as AIGER. It has no map.
pub fn emit_system(
    problem: &Problem,
    request: &Request,
    deliver: impl FnOnce(Emitted) -> Result<(), Error>,
) -> Result<(), Failure> {
    let budget = Budget::unlimited();
    let monitor = bare_system(&problem.system, problem.model(), request.dialect, budget.limits())?;
    let (graph, _) = aiger::build(monitor.circuit(), &monitor.netlist);
    let (bytes, sizes) =
        (graph.to_bytes(request.format == Format::Aag).map_err(unwritable)?, Sizes::of_circuit(&graph));
    let summary =
        format!("{}; frame t is the state after t steps, and the outputs are the propositions", sizes.in_words());
    Ok(deliver(Emitted { write: &|out| out.write_all(&bytes), map: None, sizes, summary })?)
}

/// The least bound, up to `most`, at which the request's CNF is satisfiable. Its witness has been replayed.
pub fn least_bound(problem: &Problem, request: &Request, most: usize) -> Result<Option<usize>, Failure> {
    let (finite, budget) = (problem.discretised(request.formula), &Budget::unlimited());
    let problem = finite.as_ref().unwrap_or(problem);
    let goal = problem.goal_with_memory(request.formula)?;
    let settings = request.settings(problem, &goal, budget)?;
    let mut encoder = Encoder::new(&problem.system, problem.model(), &goal, settings, budget.limits())?;
    for bound in 0..=most {
        let root = encoder.encode(Bound::of(bound))?;
        let (cnf, mut solver) = (Cnf::new(encoder.circuit(), root), Embedded::new());
        cnf.each_clause(&mut |clause: &[i32]| solver.add_clause(clause));
        match solver.solve(&[], &budget.stop)? {
            Answer::Unsatisfiable => {}
            Answer::Unknown => return Err(Error::answer("the embedded solver gave up").into()),
            Answer::Satisfiable(values) => {
                let (layout, is_true) =
                    (encoder.layout(|input| cnf.clausifier.input_variable(input)), |literal| values.value(literal));
                decode_witness(problem, request.formula, &layout, settings.is_deadlock_free, is_true, budget)?;
                return Ok(Some(bound));
            }
        }
    }
    Ok(None)
}
