//! The replay under `SYNC` and `RECALL`: the links between histories, and the formula on just the witness's steps.

use episat_encoders::logic::{AgentId, Knowledge, Memory, System};

use crate::evidence::{Path, history};
use crate::semantics::{Allowance, Fragment, GaveUp, Labelling, Unfolding};

/// The whole path is to look like the history that leads to a state of an earlier one.
pub(super) fn check_alike(
    system: &System,
    (memory, agents): (Memory, &[AgentId]),
    path: &Path,
    (earlier, linked): (&[Path], (usize, usize)),
) -> Result<(), String> {
    let (other, steps) = (history(earlier, linked), path.states.len() - 1);
    if other.len() != path.states.len() {
        return Err(format!("link: it ends at time {steps}, but the linked history at time {}", other.len() - 1));
    }
    let (seen, first) = (system.pooled_state(agents), if memory == Memory::Clock { steps } else { 0 });
    for (time, (own, (number, position))) in path.states.iter().zip(other).enumerate().skip(first) {
        if let Some(&variable) = seen.iter().find(|&&v| own[v] != earlier[number].states[position][v]) {
            return Err(format!(
                "state {time}: {} tells it from state {number}.{position}",
                system.full_name(variable)
            ));
        }
    }
    Ok(())
}

/// Whether the formula is known to have this value at the start of the first path.
pub(super) fn has_value(
    system: &System,
    (index, knowledge): (usize, Knowledge),
    value: bool,
    (paths, mut fragment): (&[Path], Fragment),
    budget: &Allowance,
) -> Result<bool, GaveUp> {
    let histories = Vec::from_iter((0..paths.len()).map(|number| {
        let places = history(paths, (number, paths[number].states.len() - 1));
        Vec::from_iter(places.into_iter().map(|(path, position)| fragment.add_state(&paths[path].states[position])))
    }));
    let graph = fragment.into_graph();
    let is_shown = |unfolding: Unfolding| -> Result<bool, GaveUp> {
        let mut base = Labelling::new(system, &graph, &system.formulas, &system.fairness, budget)?;
        let labelling = unfolding.labelling(&mut base, &system.fairness, budget)?;
        let (labels, root) = (labelling.main(), system.specifications[index].formula);
        Ok(unfolding.start(0).is_some_and(|node| labels.states[node as usize] && labels.holds(root, node) == value))
    };
    // No list of histories has all rounds of a loop. But every history that the steps make is one of the model.
    Ok(is_shown(Unfolding::of_histories(system, &graph, knowledge.clone(), &histories, budget)?)?
        || paths.iter().any(|path| path.loops_to.is_some())
            && is_shown(Unfolding::new(system, &graph, knowledge, budget)?)?)
}
