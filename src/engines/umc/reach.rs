//! Everything that a set of states leads to.
//!
//! Plain elimination gives one cube for each successor. Here a step is generalised by the circuit instead: with its
//! choices fixed, the variables that it leaves alone can have any values under which it is still that step.

use episat_encoders::circuit::Lit;

use super::cofactors::fixing;
use super::cubes::{Cover, Cube, bit_of};
use super::eliminate::{Eliminator, Purpose};
use crate::task::Failure;

impl Eliminator<'_> {
    pub fn closure(&mut self, start: Lit, subformula: &str) -> Result<Lit, Failure> {
        if self.log.is_some() {
            return self.least_fixpoint(start, Lit::TRUE, subformula, |sets, set| vec![sets.comes_from(set)]);
        }
        let (is_open, mut cover) = (self.step.circuit.input(), Cover::default());
        let known = self.step.circuit.substitute(start, &mut self.at_next);
        self.finder.add_clause(&self.step.circuit, [!is_open, !known]);
        // Newest first, since a new cube often holds the one that it came from.
        let mut sources: Vec<Option<Cube>> = vec![None];
        let mut count = 0;
        while let Some(source) = sources.last() {
            // Single moves leave most variables alone, which suits cubes better than cofactors.
            if count > self.most_cubes() && !self.problem.model().can_idle {
                self.needs_cofactors = true;
                self.renew_finder();
                return self.closure_by_cofactors(start, subformula);
            }
            self.budget.report(format_args!("{subformula}, {} cubes", cover.0.len()));
            let set = source.as_ref().map_or(start, |cube| self.step.circuit.all(cube.iter().copied()));
            let Some(values) = self.new_step(set, is_open)? else {
                sources.pop();
                continue;
            };
            let cube = self.successors(&values, set, source.as_ref())?;
            let at_next = cube.iter().map(|&lit| self.step.next[bit_of(lit)].negated_if(!lit.is_negated()));
            self.finder.add_clause(&self.step.circuit, at_next.chain([!is_open]));
            cover.add(cube.clone());
            count += 1;
            sources.push(Some(cube));
        }
        self.finder.add_clause(&self.step.circuit, [!is_open]);
        let found = cover.to_set(&mut self.step.circuit);
        Ok(self.step.circuit.or(start, found))
    }

    /// A state of the set and choices that lead out of all that is known. It has a single move if one of them will do.
    pub fn new_step(&mut self, set: Lit, is_open: Lit) -> Result<Option<Vec<Lit>>, Failure> {
        let (step, assumed) = (&self.step, [is_open, set, self.step.is_legal]);
        let inputs = [&step.present[..], &step.choices].concat();
        let Some(values) = self.finder.find(&step.circuit, &assumed, &inputs, &self.budget)? else { return Ok(None) };
        let made: Vec<Lit> = values[step.present.len()..].iter().copied().filter(|lit| !lit.is_negated()).collect();
        for &only in made.iter().filter(|_| made.len() > 1 && self.problem.model().can_idle) {
            let others = step.choices.iter().filter(|&&choice| choice != only).map(|&choice| !choice);
            if let Some(fewer) =
                self.finder.find(&step.circuit, &Vec::from_iter(others.chain(assumed)), &inputs, &self.budget)?
            {
                return Ok(Some(fewer));
            }
        }
        Ok(Some(values))
    }

    /// A cube around the step's end, all of whose states are in the set or are successors of its states.
    fn successors(&mut self, values: &[Lit], set: Lit, source: Option<&Cube>) -> Result<Cube, Failure> {
        let (coding, width) = (&self.problem.model().coding, self.step.present.len());
        let (end, step) = (self.end_of(values), &mut self.step);
        let is_changed = |&variable: &usize| values[coding.bits(variable)] != end[coding.bits(variable)];
        let (changed, kept): (Vec<usize>, Vec<usize>) = (0..self.problem.system.variables.len()).partition(is_changed);

        let old: Vec<Lit> = changed.iter().flat_map(|&variable| &values[coding.bits(variable)]).copied().collect();
        let (mut partly_fixed, mut demands) = (fixing(&[&old, &values[width..]].concat()), vec![set]);
        demands.push(step.circuit.substitute(step.is_legal, &mut partly_fixed));
        for (bit, (&present, &next)) in step.present.iter().zip(&step.next).enumerate() {
            let wanted =
                if old.binary_search(&values[bit]).is_ok() { Lit::constant(!end[bit].is_negated()) } else { present };
            let next = step.circuit.substitute(next, &mut partly_fixed);
            demands.push(!step.circuit.xor(next, wanted));
        }
        let claim = step.circuit.all(demands);
        let unchanged = self.cube_of(values, kept.into_iter());
        let mut cube = self.shrinker.shrink(&self.step.circuit, &unchanged, &old, claim, &self.budget)?;

        let mut new = self.cube_of(&end, changed.iter().copied());
        if let [only] = changed[..] {
            // The states before the step differ in this variable alone, so one cube can hold them too.
            let before = source.cloned().unwrap_or_else(|| self.cube_of(values, [only].into_iter()));
            let before: Cube = before.into_iter().filter(|&lit| coding.bits(only).contains(&bit_of(lit))).collect();
            let common: Cube = new.iter().copied().filter(|lit| before.contains(lit)).collect();
            if coding.is_one_hot(only) || before.len() == new.len() && common.len() + 1 == new.len() {
                new = common;
            }
        }
        cube.extend(new);
        cube.sort_unstable();
        Ok(cube)
    }

    /// Adds the states of `within` that meet a condition on the set so far, until there are no more.
    pub fn least_fixpoint(
        &mut self,
        start: Lit,
        within: Lit,
        subformula: &str,
        conditions: impl Fn(&mut Self, Lit) -> Vec<Lit>,
    ) -> Result<Lit, Failure> {
        let (mut set, mut frontier) = (start, start);
        for round in 1.. {
            let (purpose, earlier) = (Purpose { subformula, round }, set);
            for condition in conditions(self, frontier) {
                set = if self.log.is_some() {
                    let is_added = self.step.circuit.and(within, condition);
                    let is_in = self.step.circuit.or(set, is_added);
                    self.project(is_in, Lit::TRUE, purpose)?
                } else {
                    let open = self.step.circuit.and(within, !set);
                    let added = self.project(condition, open, purpose)?;
                    self.step.circuit.or(set, added)
                };
            }
            let added = self.step.circuit.and(set, !earlier);
            if self.is_empty(added)? {
                return Ok(earlier);
            }
            frontier = if self.log.is_some() { set } else { added };
        }
        Ok(set)
    }
}
