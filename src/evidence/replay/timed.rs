//! Checks a witness on the dense-time semantics, with exact values of the clocks: each delay, action, link and loop.

use episat_encoders::logic::{Scale, System, fraction, in_ticks};

use super::claim::Claim;
use super::timed_claim::Evaluation;
use super::{Replayed, check_link};
use crate::evidence::witness::{Link, LinkKind, Path, Subject, Witness};
use crate::semantics::{Allowance, GaveUp, State, Stepper};

/// The states of a witness, joined by its steps. A path that continues another shares its first point with it.
pub(super) struct Tree<'a> {
    /// Its constants are in ticks.
    pub system: &'a System,
    pub ticks: i64,
    pub scale: Scale,
    pub points: Vec<Point>,
}

pub(super) struct Point {
    pub state: State,
    /// Each with the time that the step takes.
    pub nexts: Vec<(usize, i64)>,
    /// It ends a loop through these points, and is in the region of the first.
    pub closes: Vec<usize>,
}

/// For each clock, unless it is beyond its ceiling: its whole units, and the rank of its fraction, from 0 for none.
pub(super) type Region = Vec<Option<(i128, usize)>>;

pub(super) fn replay_in_real_time(
    original: &System,
    witness: &Witness,
    budget: &Allowance,
) -> Result<Replayed, GaveUp> {
    let Subject::Formula(index) = witness.subject else {
        return Ok(Replayed::Invalid("with clocks, a witness is for a formula".into()));
    };
    let formula = original.specifications[index].formula;
    let claim = match Claim::of(original, index) {
        Ok(claim) => claim,
        Err(reason) => return Ok(Replayed::Invalid(reason.into())),
    };
    let system = &in_ticks(original, witness.ticks);
    let mut tree = Tree { system, ticks: witness.ticks, scale: Scale::of(original, formula), points: Vec::new() };
    let (stepper, mut places) = (Stepper::new(system), Vec::new());
    for number in 0..witness.paths.len() {
        budget.check_time()?;
        match tree.add_path(&stepper, &witness.paths[..=number], &places) {
            Ok(points) => places.push(points),
            Err(fault) => return Ok(Replayed::Invalid(format!("path {number}, {fault}"))),
        }
    }
    let is_shown = Evaluation::new(&tree, budget).holds_at_first((formula, claim.confirms))?;
    Ok(if is_shown { Replayed::Valid } else { claim.not_shown() })
}

impl Tree<'_> {
    /// The ticks of one unit.
    pub fn unit(&self) -> i128 {
        i128::from(self.scale.unit) * i128::from(self.ticks)
    }

    /// After half of this delay.
    pub fn region(&self, state: &[i64], delay: i64) -> Region {
        let unit = 2 * self.unit();
        let value = |&(clock, ceiling): &(usize, i64)| {
            Some(2 * i128::from(state[clock]) + i128::from(delay)).filter(|&value| value <= unit * i128::from(ceiling))
        };
        let values: Vec<Option<i128>> = self.scale.ceilings.iter().map(value).collect();
        let mut fractions: Vec<i128> = values.iter().flatten().map(|value| value % unit).chain([0]).collect();
        fractions.sort_unstable();
        fractions.dedup();
        values
            .into_iter()
            .map(|value| value.map(|value| (value / unit, fractions.partition_point(|&other| other < value % unit))))
            .collect()
    }

    /// Adds the last of the paths, and gives its points.
    fn add_path(&mut self, stepper: &Stepper, paths: &[Path], places: &[Vec<usize>]) -> Result<Vec<usize>, String> {
        let (earlier, path) = (&paths[..paths.len() - 1], &paths[paths.len() - 1]);
        check_link(self.system, None, earlier, path)?;
        let (first, end) = (&path.states[0], path.states.len() - 1);
        if let Some(Link { path: parent, position, kind: LinkKind::LooksAlike(ref agents) }) = path.link
            && !agents.is_empty()
            && self.region(&path.states[end], 0) != self.region(&earlier[parent].states[position], 0)
        {
            return Err(format!("state {end}: the clocks tell it from the linked state"));
        }
        let mut points = vec![match path.link {
            Some(Link { path, position, kind: LinkKind::Continues }) => places[path][position],
            _ if self.system.clocks().any(|clock| first[clock] != 0) => return Err("state 0: a clock is not 0".into()),
            _ if !stepper.is_admissible(first) => return Err("state 0: it violates an invariant".into()),
            _ => self.add_point(first.clone()),
        }];
        let loop_start =
            path.loops_to.map(|at| path.states.get(at).ok_or("loop: it is to no state of the path")).transpose()?;
        let nexts: Vec<&State> = path.states[1..].iter().chain(loop_start).collect();
        if nexts.len() != path.actions.len() || nexts.len() != path.delays.len() {
            return Err(format!("steps: there are {}, but not as many joint actions and delays", nexts.len()));
        }
        for (position, next) in nexts.into_iter().enumerate() {
            let state =
                self.step(stepper, path, position, next).map_err(|fault| format!("step {}: {fault}", position + 1))?;
            let point = self.add_point(state);
            self.points[points[position]].nexts.push((point, path.delays[position].unwrap_or(0)));
            points.push(point);
        }
        if let Some(start) = path.loops_to {
            self.check_divergence(path, start).map_err(|fault| format!("loop: {fault}"))?;
            self.points[points[end + 1]].closes = points[start..].to_vec();
        }
        Ok(points)
    }

    fn add_point(&mut self, state: State) -> usize {
        self.points.push(Point { state, nexts: Vec::new(), closes: Vec::new() });
        self.points.len() - 1
    }

    /// Where a step arrives. That is `next`, or for a step that closes a loop a state in its region.
    fn step(&self, stepper: &Stepper, path: &Path, position: usize, next: &State) -> Result<State, String> {
        let (system, state, action) = (self.system, &path.states[position], &path.actions[position]);
        let mut arrival = next.clone();
        match path.delays[position] {
            Some(_) if !action.is_empty() => return Err("it is both a delay and an action".into()),
            Some(delay) => {
                arrival.clone_from(state);
                system.clocks().for_each(|clock| arrival[clock] = state[clock].saturating_add(delay));
                if !stepper.is_admissible(&arrival) {
                    return Err(format!("waiting {} violates an invariant", fraction(delay, self.ticks)));
                }
            }
            None => {
                system.clocks().filter(|&clock| next[clock] != 0).for_each(|clock| arrival[clock] = state[clock]);
                stepper.check_step(state, action, &arrival)?;
            }
        }
        let closes = position + 1 == path.states.len();
        if let Some(variable) = (0..next.len()).find(|&id| arrival[id] != next[id] && !(closes && system.is_clock(id)))
        {
            let (name, domain) = (system.full_name(variable), &system.variables[variable].domain);
            return Err(format!(
                "it gives {name} = {}, not {}",
                domain.show(arrival[variable]),
                domain.show(next[variable])
            ));
        }
        match self.region(&arrival, 0) == self.region(next, 0) {
            true => Ok(arrival),
            false => Err("the clocks are not in the region where the loop starts".into()),
        }
    }

    /// A loop of regions can be followed so that time diverges if it takes some, and each clock is reset in it or is
    /// beyond its ceiling (Alur and Dill 1994).
    fn check_divergence(&self, path: &Path, start: usize) -> Result<(), String> {
        if !path.delays[start..].iter().flatten().any(|&delay| delay > 0) {
            return Err("no time passes in it".into());
        }
        let bounded =
            self.scale.ceilings.iter().zip(self.region(&path.states[start], 0)).filter(|(_, value)| value.is_some());
        match bounded
            .map(|(clock, _)| clock.0)
            .find(|&clock| path.states[start..].iter().all(|state| state[clock] != 0))
        {
            Some(clock) => {
                Err(format!("time cannot diverge in it, since {} stays bounded", self.system.full_name(clock)))
            }
            None => Ok(()),
        }
    }
}
