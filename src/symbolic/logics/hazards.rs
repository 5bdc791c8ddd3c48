//! Shortest paths to a state with no successor, and to an assignment that leaves its range.

use crate::evidence::{Hazard, Witness};
use crate::semantics::Stepper;
use crate::symbolic::bdd::{Bdd, BddResult};
use crate::symbolic::image::Space;

impl Space<'_> {
    pub fn find(&self, hazard: Hazard) -> BddResult<Option<Witness>> {
        let (diagrams, levels, reachable) = (self.diagrams(), &self.vocabulary.levels, &self.reachable()?);
        let overflows =
            if hazard == Hazard::Overflow { self.parts.overflows(&self.vocabulary)? } else { diagrams.falsity.clone() };
        let targets: Bdd = match hazard {
            Hazard::Deadlock => diagrams.without(reachable, &self.preimage(&diagrams.truth, reachable)?)?,
            Hazard::Overflow if overflows.is_empty() => return Ok(None),
            Hazard::Overflow => {
                let parts = [self.protocols()?, std::slice::from_ref(&overflows)].concat();
                let clusters = self.clustered(parts, levels.of_choices().collect())?;
                clusters.schedule(diagrams, levels.of_states(), &[]).and_exists(diagrams, reachable.clone())?
            }
        };
        if targets.is_empty() {
            return Ok(None);
        }
        let (path, stepper) = (self.shortest_path_to(&targets, &self.origin())?, Stepper::new(self.vocabulary.system));
        let actions =
            path.windows(2).map(|step| self.action_between(&stepper, &step[0], &step[1])).collect::<BddResult<_>>()?;
        let end = &path[path.len() - 1];
        let choices = (hazard == Hazard::Overflow)
            .then(|| self.choices_for(end, end, |value| Ok(vec![diagrams.fix(&overflows, value)?])))
            .transpose()?;
        let overflowing = choices.map(|choices| self.joint_action(&stepper, &self.state(end), &choices));
        Ok(Some(Witness::of_hazard(path.iter().map(|point| self.state(point)).collect(), actions, overflowing)))
    }
}
