//! A formula as a QBF, and the check of a solver's certificate for it.

use std::io;

use episat_encoders::formats::aiger::fingerprint;
use episat_encoders::formats::{Prenex, write_qcir};
use episat_encoders::logic::{AgentId, Situation};
use episat_encoders::qbf::{Opening, Quantified, StrategyGame};
use episat_encoders::unroll::Layout;
use episat_solver_adapters::host::Stop;
use episat_solver_adapters::sat::{Answer, Assignment, Embedded, SatSolver};

use super::map::{Kind, Map, Pick};
use super::{Question, Sizes};
use crate::semantics::Graph;
use crate::strategic::{self, Qbf, Translation};
use crate::task::{Budget, Error, Failure, Problem};

/// "Some strategy has no counterexample within the bound." An engine has found the situations.
pub struct BoundedGame {
    pub game: StrategyGame,
    /// Their actions but the first are the game's picks, in order.
    pub situations: Vec<(AgentId, Situation)>,
}

/// What an engine has had to find before a QBF can be written.
pub enum Groundwork {
    Game(BoundedGame),
    /// All reachable states, for SLK.
    Graph(Box<Graph>),
}

pub struct QbfInstance {
    question: Question,
    kind: Kind,
    pub bytes: Vec<u8>,
    layout: Layout,
    picks: Vec<Pick>,
    opening: Option<Opening>,
    pub sizes: Sizes,
}

impl QbfInstance {
    pub fn new(question: Question, qbf: &Quantified, kind: Kind, comments: &[String]) -> io::Result<Self> {
        let mut bytes = Vec::new();
        let (sizes, layout, opening) = if kind == Kind::Qcir {
            qbf.write_qcir(comments, &mut bytes)?;
            (Sizes::default(), Layout::default(), None)
        } else {
            let prenex = qbf.prenex();
            prenex.write(comments, &mut bytes)?;
            (size_of(&prenex), qbf.layout(&prenex), qbf.opening(&prenex))
        };
        Ok(QbfInstance { question, kind, bytes, layout, picks: Vec::new(), opening, sizes })
    }

    pub fn of_strategies(
        question: Question,
        BoundedGame { game, situations }: BoundedGame,
        kind: Kind,
        comments: &[String],
    ) -> Result<Self, Failure> {
        let (mut bytes, prenex) = (Vec::new(), game.prenex());
        let written = match kind {
            Kind::Qcir => game.write_qcir(comments, &mut bytes),
            _ => prenex.write(comments, &mut bytes),
        };
        written.map_err(|cause| Error::input(cause.to_string()))?;
        let mut literals = game.pick_variables(&prenex).into_iter();
        let pick = |(agent, Situation { view, actions }): (usize, Situation)| {
            let others = actions[1..].iter().filter_map(|&action| Some((action, Some(literals.next()??))));
            Pick { agent, view, actions: others.chain([(actions[0], None)]).collect() }
        };
        let (sizes, picks) = match kind {
            Kind::Qcir => (Sizes::default(), Vec::new()),
            _ => (size_of(&prenex), situations.into_iter().map(pick).collect()),
        };
        Ok(QbfInstance { question, kind, bytes, layout: Layout::default(), picks, opening: None, sizes })
    }

    /// True exactly if the formula of SLK is.
    pub fn of_strategy_logic(
        problem: &Problem,
        question: Question,
        graph: &Graph,
        kind: Kind,
        comments: &[String],
        budget: &Budget,
    ) -> Result<Self, Failure> {
        let (asked, mut qbf) =
            (strategic::Question::new(&problem.system, graph, question.formula, budget)?, Qbf::new(budget));
        let holds = Translation::new(&asked, &mut qbf, strategic::Opening::Quantified, true, budget)
            .holds_at(&asked.starts())?;
        let (root, mut bytes) = (qbf.circuit.all(holds), Vec::new());
        let depth = |input: usize| qbf.depths[&input];
        let prenex = (kind != Kind::Qcir).then(|| Prenex::new(&qbf.circuit, root, &[], depth));
        let written = match &prenex {
            Some(prenex) => prenex.write(comments, &mut bytes),
            None => write_qcir(&qbf.circuit, root, depth, comments, &mut bytes),
        };
        written.map_err(|cause| Error::input(cause.to_string()))?;
        let sizes = prenex.as_ref().map(size_of).unwrap_or_default();
        Ok(QbfInstance { question, kind, bytes, layout: Layout::default(), picks: Vec::new(), opening: None, sizes })
    }

    pub(super) fn map<'a>(&self, problem: &'a Problem) -> Map<'a> {
        let mut map = Map::new(problem, self.question, self.kind, fingerprint(&self.bytes), self.layout.clone());
        map.picks = self.picks.clone();
        self.opening.iter().for_each(|opening| map.set_opening(opening.clone()));
        map
    }
}

fn size_of(prenex: &Prenex) -> Sizes {
    let matrix = Sizes::of_clauses(prenex.variable_count() as usize, prenex.clause_count() as usize);
    Sizes { blocks: Some(prenex.blocks.len()), ..matrix }
}

/// Checks values for the outermost block of a QDIMACS file of ours: the clauses must be satisfiable with them when all
/// universal variables are false, and when all are true. That is the whole check if there are none. Gives the values
/// filled up, unless that block is universal.
pub fn check_certificate(text: &str, values: &[i32]) -> Result<Option<Assignment>, String> {
    let (mut solver, mut blocks) = (Embedded::new(), Vec::<(bool, Vec<i32>)>::new());
    for line in text.lines().filter(|line| !line.starts_with(['c', 'p'])) {
        let numbers = line.split(' ').filter_map(|word| word.parse::<i32>().ok());
        let numbers: Vec<i32> =
            numbers.filter(|&number| number != 0 && number.unsigned_abs() as usize <= text.len()).collect();
        match line.as_bytes().first() {
            Some(&kind @ (b'a' | b'e')) => blocks.push((kind == b'a', numbers)),
            _ => solver.add_clause(&numbers),
        }
    }
    let Some((false, outermost)) = blocks.first().filter(|_| !values.is_empty()) else { return Ok(None) };
    // DepQBF also gives values for inner variables, which mean nothing.
    let fixed = values.iter().copied().filter(|literal| outermost.binary_search(&literal.abs()).is_ok());
    let mut filled = None;
    for sign in [-1, 1] {
        let universals =
            blocks.iter().filter(|block| block.0).flat_map(|block| &block.1).map(|variable| sign * variable);
        match solver.solve(&Vec::from_iter(fixed.clone().chain(universals)), &Stop::default()) {
            Ok(Answer::Satisfiable(assignment)) => filled = Some(assignment),
            _ => return Err("the clauses cannot be satisfied with its values".into()),
        }
    }
    Ok(filled)
}
