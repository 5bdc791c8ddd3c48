//! The literals by which an audit reads the states and steps of an encoding.

use super::Encoder;
use super::legend::Places;
use crate::circuit::Lit;

pub struct Probes {
    /// For each state that is to be initial: its name, its bits, and the condition that it is.
    pub starts: Vec<(String, Vec<Lit>, Lit)>,
    pub steps: Vec<StepProbe>,
    /// By path and position: the bits of the state.
    pub paths: Vec<Vec<Vec<Lit>>>,
}

pub struct StepProbe {
    /// Of the state that it leads to.
    pub name: String,
    pub from: Vec<Lit>,
    pub to: Vec<Lit>,
    /// The path starts well, and is legal up to here.
    pub before: [Lit; 2],
    /// It is legal after this step too.
    pub after: Lit,
    /// The same, where a step may also change nothing. The model can idle.
    pub after_idling: Option<Lit>,
}

impl Probes {
    pub fn literals(&self) -> impl Iterator<Item = Lit> {
        let starts = self.starts.iter().flat_map(|start| start.1.iter().chain([&start.2]));
        let steps = self.steps.iter().flat_map(|step| {
            step.from.iter().chain(&step.to).chain(&step.before).chain([&step.after]).chain(&step.after_idling)
        });
        starts.chain(steps).copied()
    }
}

impl Encoder<'_> {
    /// The model must have its sources.
    pub fn probes(&self) -> Probes {
        let (unrolling, places) = (&self.context.unrolling, Places::of(self));
        let starts = unrolling.notes.iter().flat_map(|notes| &notes.starts);
        let starts =
            starts.map(|&(state, lit)| (places.state(state).into(), unrolling.bits(state).to_vec(), lit)).collect();
        let mut steps = Vec::new();
        for path in &self.context.paths {
            steps.extend(path.states.windows(2).enumerate().map(|(position, pair)| StepProbe {
                name: places.state(pair[1]).into(),
                from: unrolling.bits(pair[0]).to_vec(),
                to: unrolling.bits(pair[1]).to_vec(),
                before: [path.starts_well, path.reaches[position]],
                after: path.reaches[position + 1],
                after_idling: unrolling.model.can_idle.then(|| path.idles_to[position + 1]),
            }));
        }
        let bits = |&state: &usize| unrolling.bits(state).to_vec();
        let paths = self.context.paths.iter().map(|path| path.states.iter().map(bits).collect()).collect();
        Probes { starts, steps, paths }
    }
}
