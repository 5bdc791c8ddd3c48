//! What can be said of Strategy Logic and the other readings without listing the states.

use episat_encoders::logic::{
    ActionTable, AgentId, Coalitions, Extension, Formula, FormulaId, Normaliser, Reading, Relation, System, cut_to,
};
use episat_encoders::transform::{StrategySpace, sufficient};

use crate::engines::dialects::Dialect;
use crate::semantics::GaveUp;
use crate::symbolic::{Bdd, BddResult, Labels, Space};
use crate::task::{Error, Failure, Method, Outcome, Problem};

/// With fewer states the other engines are as quick, and they also warn.
const DIGITS_WORTH_BOUNDS: usize = 5;

/// Whether diagrams of the states may decide the formula.
pub fn takes_dialect(problem: &Problem, formula: usize) -> bool {
    let (system, root) = (&problem.system, problem.specification(formula).formula);
    match problem.dialect(formula) {
        Some(Extension::Slk(_)) => {
            [true, false].into_iter().any(|holds| sufficient(&mut system.formulas.clone(), root, holds).is_some())
        }
        Some(Extension::Reading(Reading { coalitions, cut })) => {
            // A strategy space does not keep these within one smaller model.
            let spans_models = |id: FormulaId| {
                let Formula::Related(_, relation, _) = system.formulas[id] else { return false };
                matches!(relation, Relation::Green(_)) || system.observers(relation).iter().any(Vec::is_empty)
            };
            *coalitions != Coalitions::Uniform
                && (cut.is_none() || !system.formulas.modal_subformulas(&system.fairness).into_iter().any(spans_models))
        }
        None
        | Some(
            Extension::OneGoal(_) | Extension::GroupVariables(_) | Extension::Strategies(_) | Extension::Memory(_),
        ) => false,
    }
}

/// The initial states that count, and those of them where a formula of the system fails.
fn starts_and_failures<'a>(
    space: &'a Space<'a>,
    system: &System,
    formula: FormulaId,
    coalitions: Coalitions,
) -> BddResult<(Bdd, Bdd)> {
    let mut normaliser = Normaliser::new(system);
    let (fairness, normal) = (normaliser.fairness(system), normaliser.signed(formula, true));
    let mut labels = Labels::new(space, space.reachable()?, false, &normaliser.formulas, &fairness)?;
    labels.are_coalitions_unaided = coalitions == Coalitions::Unaided;
    let (starts, holds) = (labels.initial()?, labels.label_initially(&normaliser.formulas, normal)?);
    Ok((starts.clone(), space.diagrams().without(&starts, &holds)?))
}

impl Dialect<'_> {
    /// For a formula that passes [`takes_dialect`]. There is no outcome if its bounds do not settle it.
    pub(super) fn symbolically<'a>(&self, space: &'a Space<'a>) -> Result<Option<Outcome>, Failure> {
        let (system, root) = (&self.problem.system, self.problem.specification(self.formula).formula);
        let decided = |starts: &Bdd, holds: bool| match starts.is_empty() {
            true => Outcome::vacuous(!space.initial.is_empty(), Method::Bdd),
            false => Outcome::decided(holds, Method::Bdd),
        };
        if let Some(Extension::Reading(Reading { coalitions, cut })) = self.problem.dialect(self.formula) {
            return Ok(Some(match cut {
                Some(cut) => self.in_strategy_space(space, cut, *coalitions)?,
                None => starts_and_failures(space, system, root, *coalitions)
                    .map(|(starts, failures)| decided(&starts, failures.is_empty()))?,
            }));
        }
        let is_worth_it = cfg!(test) || space.count()?.len() >= DIGITS_WORTH_BOUNDS;
        for holds in [true, false].into_iter().filter(|_| is_worth_it) {
            let mut system = system.clone();
            let Some(bound) = sufficient(&mut system.formulas, root, holds) else { continue };
            let (starts, failures) = starts_and_failures(space, &system, bound, Coalitions::Unaided)?;
            if if holds { failures.is_empty() } else { failures != starts } {
                return Ok(Some(decided(&starts, holds)));
            }
        }
        Ok(None)
    }

    /// All smaller models side by side. Everyone sees the strategies, so no operator leads from one to another.
    fn in_strategy_space(&self, whole: &Space, cut: &[AgentId], coalitions: Coalitions) -> Result<Outcome, Failure> {
        let (system, root) = (&self.problem.system, self.problem.specification(self.formula).formula);
        let tables_in = |space: &Space| {
            cut.iter()
                .map(|&agent| space.action_table(agent, &system.local_state(agent)))
                .collect::<Result<Vec<_>, GaveUp>>()
        };
        let (options, order) = (tables_in(whole)?, whole.order());
        let all = StrategySpace::new(system.clone(), root, &options, cut);
        let problem = Problem::derived(all.system.clone());
        let space = &Space::new(&problem, Some(all.order(&order, &options)), self.budget, u64::MAX)?;
        let (starts, failures) =
            starts_and_failures(space, &all.system, all.system.specifications[0].formula, coalitions)?;
        let avoiding =
            |set: &Bdd| space.diagrams().without(&space.initial, &space.forgetting(set, system.variables.len())?);
        let (vacuous, serving) = (avoiding(&starts)?, avoiding(&failures)?);
        if whole.initial.is_empty() {
            return Ok(self.of_cut(Some((options.into_iter().map(|own| vec![own]).collect(), false)), false));
        } else if serving.is_empty() {
            return Ok(self.of_cut(None, true));
        }
        let state = space.state(&space.pick(if vacuous.is_empty() { &serving } else { &vacuous }, &space.origin())?);
        let picked = |(own, picks): (&ActionTable, &Vec<Option<usize>>)| {
            own.narrowed(|at| picks[at].map_or(0, |pick| state[pick] as usize))
        };
        let mut smaller = cut_to(system, &Vec::from_iter(options.iter().zip(&all.picks).map(picked)));
        smaller.specifications = vec![system.specifications[self.formula].clone()];
        let problem = Problem::derived(smaller);
        let space = &Space::new(&problem, Some(order), self.budget, u64::MAX)?;
        if !starts_and_failures(space, &problem.system, root, coalitions)?.1.is_empty() {
            return Err(Error::evidence("the protocols that were found do not make the formula true").into());
        }
        let with_choice = |(mut own, options): (ActionTable, &ActionTable)| {
            own.situations
                .retain(|row| options.position(&row.view).is_some_and(|at| options.situations[at].actions.len() > 1));
            vec![own]
        };
        Ok(self.of_cut(
            Some((tables_in(space)?.into_iter().zip(&options).map(with_choice).collect(), vacuous.is_empty())),
            true,
        ))
    }
}
