//! What a reduced model has to keep for one formula, or why there can be none.

use episat_encoders::logic::{Condition, Formula, FormulaId, Formulas, Horizon, Quantifier, Relation, System};

#[derive(PartialEq, Eq)]
pub struct Demands<'a> {
    /// The propositions and red states that the formula and the fairness conditions read.
    pub(super) atoms: Vec<&'a Condition>,
    /// By variable: an agent whose knowledge matters sees it.
    pub(super) is_seen: Vec<bool>,
    /// The formula can tell where paths part, so C4 is needed.
    pub(super) keeps_branching: bool,
}

impl<'a> Demands<'a> {
    pub fn of(system: &'a System, formula: FormulaId) -> Result<Demands<'a>, String> {
        let nodes = system.formulas.subformulas(&[&system.fairness[..], &[formula]].concat());
        let (mut atoms, mut knowers) = (Vec::new(), Vec::new());
        for &id in &nodes {
            use Formula::*;
            use Relation::*;
            let obstacle = match system.formulas[id] {
                Next(_) => "a next-step operator",
                Related(_, Previous | Earlier, _) => "a past operator",
                Coalition(..) | Bound(..) | Strategy(..) | Same(..) => "a coalition operator",
                Timed(..) => "an interval of time",
                Proposition(proposition) => {
                    atoms.push(&system.propositions[proposition].condition);
                    continue;
                }
                Red(agent) | Related(_, Green(agent), _) => {
                    atoms.push(&system.agents[agent].red);
                    continue;
                }
                Related(_, relation @ (Agent(_) | Everyone(_) | Distributed(_) | Common(_)), _) => {
                    knowers.extend(system.observers(relation).concat());
                    continue;
                }
                Constant(_) | Not(_) | And(_) | Or(_) | Implies(..) | Finally(_) | Globally(_) | Until(..)
                | Release(..) | Paths(..) => continue,
            };
            let is_in_formula = system.formulas.subformulas(&[formula]).contains(&id);
            return Err(format!(
                "{} has {obstacle}",
                if is_in_formula { "the formula" } else { "a fairness condition" }
            ));
        }
        knowers.sort_unstable();
        knowers.dedup();
        let mut is_seen = vec![false; system.variables.len()];
        system.pooled_state(&knowers).into_iter().for_each(|variable| is_seen[variable] = true);

        let mut kinds = vec![Kind::default(); nodes.last().map_or(0, |last| last.index() + 1)];
        nodes.iter().for_each(|&id| kinds[id.index()] = Kind::of(&system.formulas, id, &kinds));
        let is_linear = kinds[formula.index()].is_kept && system.fairness.iter().all(|id| kinds[id.index()].is_label);
        Ok(Demands { atoms, is_seen, keeps_branching: !is_linear })
    }
}

/// How far traces decide a formula. A trace is what the atoms and the seen variables do along a path, up to
/// repetition. Without C4 a state keeps its traces, but a state that is left out may have no equivalent.
#[derive(Clone, Copy, Default)]
struct Kind {
    /// The atoms and seen variables of a state decide it. For a path formula: that goes for its state formulas.
    is_label: bool,
    /// One trace from the state shows that it fails, and that it holds.
    one_trace_shows: [bool; 2],
    /// It has the same value in each state of the reduced model as in the full one.
    is_kept: bool,
}

impl Kind {
    const LABEL: Kind = Kind { is_label: true, one_trace_shows: [true; 2], is_kept: true };

    fn of(formulas: &Formulas, id: FormulaId, kinds: &[Kind]) -> Kind {
        use Formula::*;
        let (node, kind) = (&formulas[id], |id: FormulaId| kinds[id.index()]);
        let shows = |id: FormulaId, value: bool| kind(id).one_trace_shows[usize::from(value)];
        match *node {
            Paths(_, _, body) if !formulas.is_path(body) => kind(body),
            Paths(quantifier, horizon, body) => {
                let is_some = quantifier == Quantifier::Some;
                // A finite path and the trace from its end are one trace, as in `AG (p -> AF q)`.
                let is_shown = match (horizon, &formulas[body], is_some) {
                    (Horizon::Finite, &Finally(end), true) => shows(end, true),
                    (Horizon::Finite, &Globally(end), false) => shows(end, false),
                    (Horizon::Finite, &Until(before, end), true) => kind(before).is_label && shows(end, true),
                    (
                        Horizon::Finite | Horizon::Infinite,
                        Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_)
                        | Finally(_) | Globally(_) | Until(..) | Release(..) | Paths(..) | Timed(..) | Related(..)
                        | Coalition(..) | Bound(..) | Strategy(..) | Same(..),
                        _,
                    ) => kind(body).is_label,
                };
                Kind {
                    is_label: false,
                    one_trace_shows: [is_shown && !is_some, is_shown && is_some],
                    is_kept: is_shown,
                }
            }
            // The way to the related state, and the trace from there, are one trace from an initial state.
            Related(quantifier, _, body) if shows(body, quantifier == Quantifier::Some) => Kind::LABEL,
            Related(..) => Kind::default(),
            _ if node.operands().all(|operand| kind(operand).is_label) => Kind::LABEL,
            _ if formulas.is_path(id) => Kind::default(),
            Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_) | Finally(_)
            | Globally(_) | Until(..) | Release(..) | Timed(..) | Coalition(..) | Bound(..) | Strategy(..)
            | Same(..) => {
                let is_negated = |position: usize| position == 0 && matches!(node, Not(_) | Implies(..));
                let one_trace_shows = [false, true].map(|value| {
                    let needs_all = value == matches!(node, And(_));
                    let needs_traces = node.operands().filter(|&operand| !kind(operand).is_label);
                    node.operands().enumerate().all(|(position, operand)| shows(operand, value != is_negated(position)))
                        && (!needs_all || needs_traces.count() <= 1)
                });
                Kind { is_label: false, one_trace_shows, is_kept: node.operands().all(|operand| kind(operand).is_kept) }
            }
        }
    }
}
