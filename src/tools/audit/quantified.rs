//! The value of a QBF or a safety game, against the explicit semantics: as a whole, for each initial state, and for
//! each path that the formula's first operator can choose.

use episat_encoders::logic::{Formula, Normaliser};
use episat_encoders::monitor::{Monitor, SafetyGoal};
use episat_encoders::qbf::{PathProbe, Quantified};
use rustc_hash::FxHashSet;

use super::Comparison;
use super::cutoff::{Cutoff, PathGoal};
use super::diagrams::{Block, Diagrams};
use super::explicit::Explicit;
use crate::instance::{Contents, Role, Sheet};
use crate::semantics::{GaveUp, Graph, Labelling, StateId, StateSet};
use crate::symbolic::{Bdd, Level};
use crate::task::{Failure, counted};

/// The states where the user's formula holds, or that do not count.
fn accepted(model: &Explicit, graph: &Graph) -> Result<StateSet, GaveUp> {
    let system = model.system;
    let mut labelling = Labelling::new(system, graph, &system.formulas, &system.fairness, model.budget)?;
    labelling.label(model.root(), model.budget)?;
    let mut set = labelling.main().signed(model.root(), false);
    set.toggle_range(..);
    Ok(set)
}

fn at_start(model: &mut Explicit, graph: &Graph, start: StateId, answer: &str, holds: bool) -> Comparison {
    let (state, verdict) = (model.number(&graph.state(start)), if holds { "holds" } else { "fails" });
    Err(format!("the file is {answer} for this initial state, where the formula {verdict}:\n  {}", model.show(state)))
}

struct Audit<'a, 'b> {
    model: &'a mut Explicit<'b>,
    graph: &'a Graph,
    diagrams: Diagrams<'a>,
    probe: PathProbe,
    /// The file, with all quantified that is inside the choices of the first path, and the blocks that are left.
    function: Bdd,
    blocks: Vec<Block>,
}

pub fn compare_qbf(
    sheet: &Sheet,
    qbf: &Quantified,
    file: &Contents,
    model: &mut Explicit,
) -> Result<Comparison, Failure> {
    let (graph, k) = (&model.graph()?, sheet.meanings.question.bound.unwrap_or_default());
    let (system, budget, mut normaliser) = (model.system, model.budget, Normaliser::keeping_release(model.system));
    let (root, fairness) = (normaliser.signed(model.root(), true), &normaliser.fairness(system));
    let (endless, formulas) = (normaliser.endless(), &normaliser.formulas);
    let labels = &mut Labelling::new(system, graph, formulas, &[], budget)?.plain;
    let mut cutoff = Cutoff { labels, fairness, endless, k, budget, sets: Default::default() };
    // With enough rounds the formula is read as written, and no normal form is trusted.
    let expected = if k > graph.len() { accepted(model, graph)? } else { cutoff.accepted(root)? };
    let (first, is_negated) = if let Formula::Not(body) = formulas[root] { (body, true) } else { (root, false) };
    let (mut probe, mut goal) = (qbf.probe(), None);
    if let Formula::Paths(_, _, body) = formulas[first]
        && fairness.is_empty()
    {
        goal = Some(cutoff.path_goal(body, false)?);
    } else {
        probe.states.truncate(1);
        probe.steps.clear();
    }
    let mut audit = Audit::new(sheet, file, probe, graph, model)?;
    let mut paths = 0;
    for &start in &graph.initial {
        let starts_here = audit.diagrams.is(&audit.probe.states[0], &graph.state(start))?;
        let is_true = audit.is_true(&starts_here, true, &audit.function)?;
        if is_true != expected[start as usize] {
            return Ok(at_start(audit.model, graph, start, &is_true.to_string(), !is_true));
        }
        match goal.as_ref().map(|goal| audit.each_path(start, &starts_here, goal, is_negated, k)).transpose()? {
            Some(Err(difference)) => return Ok(Err(difference)),
            Some(Ok(count)) => paths += count,
            None => {}
        }
    }
    let is_true = !audit.diagrams.quantify(&audit.function, &audit.blocks)?.is_empty();
    if is_true != graph.initial.iter().all(|&start| expected[start as usize]) {
        return Ok(Err(format!("the file is {is_true}, but with this cutoff the formula is {}", !is_true)));
    }
    let paths = if goal.is_some() { format!(" and {}", counted(paths, "first path")) } else { String::new() };
    let starts = counted(graph.initial.len(), "initial state");
    Ok(Ok(format!("the file is {is_true}, and has the formula's value for {starts}{paths}")))
}

impl<'a, 'b> Audit<'a, 'b> {
    fn new(
        sheet: &'a Sheet,
        file: &Contents,
        probe: PathProbe,
        graph: &'a Graph,
        model: &'a mut Explicit<'b>,
    ) -> Result<Self, GaveUp> {
        let (circuit, diagrams) = (sheet.meanings.circuit, Diagrams::new(sheet, model));
        let cone = circuit.cone(probe.states.iter().flatten().chain(&probe.steps).copied());
        let kept =
            FxHashSet::from_iter(cone.into_iter().filter(|&node| circuit.is_input(node as usize)).map(|node| 2 * node));
        let function = match file.with_role(Role::Output).next() {
            Some(output) => diagrams.gates(file, &output.operands)?.remove(0),
            None => diagrams.matrix(file, &kept)?,
        };
        let mut blocks = diagrams.blocks(file);
        let last = blocks.iter().rposition(|block| block.1.iter().any(|level| kept.contains(level))).unwrap_or(0);
        let (outer, inner): (Vec<Level>, _) = blocks[last].1.iter().partition(|level| kept.contains(level));
        blocks.splice(last..=last, [(blocks[last].0, outer), (blocks[last].0, inner)]);
        let function = diagrams.quantify(&function, &blocks.split_off(last + 1))?;
        Ok(Audit { model, graph, diagrams, probe, function, blocks })
    }

    /// The value if one of the players has to keep to a condition.
    fn is_true(&self, condition: &Bdd, is_universal: bool, function: &Bdd) -> Result<bool, GaveUp> {
        let (condition, function) = (self.diagrams.within_file(condition)?, function.negated_if(is_universal));
        let confined = self.diagrams.manager.and(&condition, &function)?.negated_if(is_universal);
        Ok(!self.diagrams.quantify(&confined, &self.blocks)?.is_empty())
    }

    /// Whoever chooses the first path must win the file with just the paths that are witnesses. Counts the paths.
    fn each_path(
        &mut self,
        start: StateId,
        starts_here: &Bdd,
        goal: &PathGoal,
        is_negated: bool,
        k: usize,
    ) -> Result<Result<usize, String>, GaveUp> {
        let manager = &self.diagrams.manager;
        let (mut values, levels) = (vec![false; manager.level_count()], manager.support(starts_here));
        manager.move_into(starts_here, &mut values);
        let chosen = |level: Level| levels.contains(&level).then(|| values[level as usize]);
        let function = manager.fix(&self.function, chosen)?;
        let (mut pending, mut count) = (vec![(vec![start], manager.truth.clone())], 0);
        while let Some((path, mut follows)) = pending.pop() {
            self.model.spend(1)?;
            if let Some(&step) = self.probe.steps.get(path.len() - 1) {
                let goes_on = self.diagrams.read(step)?;
                for &next in &self.graph.successors[path[path.len() - 1]] {
                    let arrives = self.diagrams.is(&self.probe.states[path.len()], &self.graph.state(next))?;
                    let longer = self.diagrams.manager.all([follows.clone(), goes_on.clone(), arrives].map(Ok))?;
                    pending.push(([&path[..], &[next]].concat(), longer));
                }
                follows = self.diagrams.manager.without(&follows, &goes_on)?;
            }
            let wins =
                self.is_true(&self.diagrams.manager.fix(&follows, chosen)?, is_negated, &function)? != is_negated;
            if wins != goal.is_met_by(&path, k) {
                let path = Vec::from_iter(path.iter().map(|&state| self.model.number(&self.graph.state(state))));
                let (what, answer) = if is_negated { ("counterexample", false) } else { ("witness", true) };
                let fault = match wins {
                    true => format!("this path makes the file {answer}, but is no {what}"),
                    false => format!("this path is a {what}, but does not make the file {answer}"),
                };
                return Ok(Err(format!("{fault}:{}", self.model.show_paths(&[], &[path]))));
            }
            count += 1;
        }
        Ok(Ok(count))
    }
}

pub fn compare_game(
    sheet: &Sheet,
    game: &Monitor,
    file: &Contents,
    model: &mut Explicit,
) -> Result<Comparison, Failure> {
    let (graph, mut diagrams) = (&model.graph()?, Diagrams::new(sheet, model));
    let (expected, for_coalition) =
        (accepted(model, graph)?, SafetyGoal::of(model.system, model.root())?.if_realizable);
    if file.with_role(Role::Constraint).next().is_some() {
        return Ok(Err("the file has a constraint, which a safety game cannot have".into()));
    }
    let (blocks, first_frame) = (diagrams.blocks(file), safe_first_moves(&diagrams, file)?);
    let answer = |is_realizable| if is_realizable { "realizable" } else { "unrealizable" };
    for &start in &graph.initial {
        // The opposition chooses the initial state.
        let starts_here = diagrams.is(&game.first_state, &graph.state(start))?;
        let confined =
            diagrams.manager.and(&diagrams.within_file(&starts_here)?, &first_frame.negated_if(for_coalition))?;
        let is_realizable = !diagrams.quantify(&confined.negated_if(for_coalition), &blocks)?.is_empty();
        let holds = expected[start as usize];
        if is_realizable != (holds == for_coalition) {
            return Ok(at_start(model, graph, start, answer(is_realizable), holds));
        }
    }
    let is_realizable = !diagrams.quantify(&first_frame, &blocks)?.is_empty();
    let (holds, answer) = (graph.initial.iter().all(|&start| expected[start as usize]), answer(is_realizable));
    Ok(match is_realizable == (holds == for_coalition) {
        true => Ok(format!(
            "the file is {answer}, and has the formula's value for {}",
            counted(graph.initial.len(), "initial state")
        )),
        false => Err(format!("the file is {answer}, but the formula is {holds}")),
    })
}

/// The inputs of the first frame after which the controller can keep the error away for ever.
fn safe_first_moves(diagrams: &Diagrams, file: &Contents) -> Result<Bdd, GaveUp> {
    let (manager, blocks) = (&diagrams.manager, diagrams.blocks(file));
    let (levels, mut wanted): (Vec<_>, Vec<_>) =
        file.latches().map(|(latch, next)| (diagrams.level(latch), next)).unzip();
    wanted.extend(file.with_role(Role::Output).map(|row| row.operands[0]));
    let functions = diagrams.gates(file, &wanted)?;
    let (latches, mut winning) = (manager.level_set(levels.iter().copied()), manager.truth.clone());
    loop {
        let mut moves = manager.swap_primed(&winning, &latches)?;
        for (&level, next) in levels.iter().zip(&functions) {
            let follows = manager.same(&manager.variable(level + 1)?, next)?;
            moves = manager.and_exists(&moves, &follows, &manager.level_set([level + 1]))?;
        }
        let moves = manager.without(&moves, &functions[levels.len()])?;
        let fewer = diagrams.quantify(&moves, &blocks)?;
        if fewer == winning {
            return manager.fix(&moves, |level| levels.contains(&level).then_some(false));
        }
        winning = fewer;
    }
}
