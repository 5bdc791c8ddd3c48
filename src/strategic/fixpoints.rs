//! Fixpoints of Boolean equations, one for each node of a graph.
//!
//! The equations are solved component by component. In a circuit a loop is unrolled, unless it is large: then the player
//! who has chosen last also names the solution, and a rank that falls shows that nothing in it rests on itself.

use std::rc::Rc;

use super::algebra::{Algebra, Bit, Elimination};
use crate::semantics::{Adjacency, Allowance};

/// In edges, over all rounds.
const MOST_UNROLLED: usize = if cfg!(test) { 12 } else { 1 << 17 };

/// If it is legal, it can lead to each of the nodes whose value here is true.
#[derive(Clone)]
pub(super) struct Choice<V> {
    pub is_legal: V,
    pub outcomes: Rc<[(u32, V)]>,
}

/// By node. A node *cannot avoid* a set if each of its legal choices can lead there. A path has just one choice.
pub(super) type Moves<V> = Vec<Vec<Choice<V>>>;

/// Where new variables stand in the prefix, and how the value will be used.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub depth: u32,
    pub is_positive: bool,
}

impl Frame {
    /// The nearest at which a variable is one for "there is", or one for "for all".
    pub fn for_quantifier(self, is_existential: bool) -> Frame {
        Frame { depth: self.depth + u32::from(self.is_existential() != is_existential), ..self }
    }

    pub fn flipped(self) -> Frame {
        Frame { is_positive: !self.is_positive, ..self }
    }

    fn is_existential(self) -> bool {
        self.depth.is_multiple_of(2) == self.is_positive
    }
}

pub(super) struct Solver<'s, A: Algebra> {
    pub algebra: &'s mut A,
    pub moves: &'s Moves<A::Value>,
    pub budget: &'s Allowance,
}

type Values<A> = Result<Vec<<A as Algebra>::Value>, <A as Algebra>::Error>;

/// `Z = target or (meanwhile and cannot avoid Z)`.
pub(super) struct Equations<'e, V> {
    pub meanwhile: &'e [V],
    pub target: &'e [V],
    pub is_least: bool,
}

impl<A: Algebra> Solver<'_, A> {
    pub fn constants(&self, value: bool) -> Vec<A::Value> {
        vec![A::constant(value); self.moves.len()]
    }

    pub fn cannot_avoid(&mut self, set: &[A::Value]) -> Values<A> {
        (0..self.moves.len()).map(|node| self.step(node, &mut |_, next| Ok(set[next].clone()))).collect()
    }

    fn step(
        &mut self,
        node: usize,
        value: &mut impl FnMut(&mut A, usize) -> Result<A::Value, A::Error>,
    ) -> Result<A::Value, A::Error> {
        let (mut choices, mut cases) = (Vec::new(), Vec::new());
        for Choice { is_legal, outcomes } in &self.moves[node] {
            cases.clear();
            for (next, guard) in outcomes.iter() {
                let there = value(self.algebra, *next as usize)?;
                cases.push(self.algebra.and(guard, &there)?);
            }
            let some = self.algebra.any(&cases)?;
            choices.push(self.algebra.implies(is_legal, &some)?);
        }
        self.algebra.all(&choices)
    }

    fn right_side(
        &mut self,
        equations: &Equations<A::Value>,
        node: usize,
        value: &mut impl FnMut(&mut A, usize) -> Result<A::Value, A::Error>,
    ) -> Result<A::Value, A::Error> {
        if Self::is_settled(equations, node) {
            return Ok(equations.target[node].clone());
        }
        let step = self.step(node, value)?;
        let goes_on = self.algebra.and(&equations.meanwhile[node], &step)?;
        self.algebra.or(&equations.target[node], &goes_on)
    }

    fn is_settled(equations: &Equations<A::Value>, node: usize) -> bool {
        A::is(&equations.target[node], true) || A::is(&equations.meanwhile[node], false)
    }

    pub fn solve(&mut self, equations: &Equations<A::Value>, frame: Frame) -> Values<A> {
        let (mut edges, mut components) = (Adjacency::default(), Adjacency::default());
        for (node, choices) in self.moves.iter().enumerate() {
            let read = choices.iter().filter(|_| !Self::is_settled(equations, node));
            edges.push(read.flat_map(|choice| choice.outcomes.iter().map(|outcome| outcome.0)));
        }
        edges.each_component(|component| components.push(component.iter().rev().copied()));
        let (readers, mut values, mut is_stale) =
            (edges.reversed(), self.constants(!equations.is_least), vec![true; edges.len()]);
        for number in 0..components.len() {
            let component = &components[number as u32];
            let size = component.len() * component.iter().map(|&node| edges[node].len()).sum::<usize>();
            let is_large = A::ELIMINATION != Elimination::Always && component.len() > 1 && size > MOST_UNROLLED;
            // Under any values of the variables, each round but the last changes some node for good.
            for round in 0..component.len() {
                self.budget.check_at(if round == 0 { number } else { 0 }, || 0)?;
                let mut has_changed = false;
                for node in component.iter().map(|&node| node as usize) {
                    if std::mem::take(&mut is_stale[node]) {
                        let value = self.right_side(equations, node, &mut |_, next| Ok(values[next].clone()))?;
                        if std::mem::replace(&mut values[node], value) != values[node] {
                            readers[node as u32].iter().for_each(|&reader| is_stale[reader as usize] = true);
                            has_changed = true;
                        }
                    }
                }
                if !has_changed {
                    break;
                } else if is_large && !component.iter().all(|&node| A::is_constant(&values[node as usize])) {
                    self.name_solution(equations, component, &mut values, frame)?;
                    component
                        .iter()
                        .flat_map(|&node| &readers[node])
                        .for_each(|&reader| is_stale[reader as usize] = true);
                    break;
                }
            }
        }
        Ok(values)
    }

    /// The player names the nodes that have the value which it wants. A set that is no solution helps it nowhere.
    fn name_solution(
        &mut self,
        equations: &Equations<A::Value>,
        component: &[u32],
        values: &mut [A::Value],
        frame: Frame,
    ) -> Result<(), A::Error> {
        let wanted = frame.is_existential();
        let rank_bits = if wanted == equations.is_least { Bit::count_for(component.len()) } else { 0 };
        let mut named = rustc_hash::FxHashMap::default();
        for &node in component {
            let variables = (0..=rank_bits).map(|_| self.algebra.variable(None, frame.depth));
            named.insert(node as usize, variables.collect::<Result<Vec<_>, _>>()?);
        }
        let mut conditions = Vec::new();
        for own in component.iter().map(|&node| node as usize) {
            let mut value = |algebra: &mut A, next: usize| {
                let Some(variables) = named.get(&next) else { return Ok(values[next].clone()) };
                let is_earlier = if rank_bits == 0 {
                    A::constant(true)
                } else {
                    is_less(algebra, &variables[1..], &named[&own][1..])?
                };
                Ok(A::negated_if(&algebra.and(&variables[0], &is_earlier)?, !wanted))
            };
            let follows = A::negated_if(&self.right_side(equations, own, &mut value)?, !wanted);
            conditions.push(self.algebra.implies(&named[&own][0], &follows)?);
        }
        let is_solution = self.algebra.all(&conditions)?;
        for &node in component {
            values[node as usize] =
                A::negated_if(&self.algebra.and(&is_solution, &named[&(node as usize)][0])?, !wanted);
        }
        Ok(())
    }

    /// The greatest fixpoint of a function that has fixpoints inside.
    pub fn greatest(
        &mut self,
        frame: Frame,
        mut image: impl FnMut(&mut Self, &[A::Value], Frame) -> Values<A>,
    ) -> Values<A> {
        let mut set = self.constants(true);
        while A::ELIMINATION == Elimination::Always || set.iter().all(A::is_constant) {
            self.budget.check_time()?;
            let smaller = image(self, &set, frame)?;
            if smaller == set {
                return Ok(set);
            }
            set = smaller;
        }
        // The other player would need a copy of the inner fixpoints for each rank.
        let frame = frame.for_quantifier(true);
        let named = set.iter().map(|_| self.algebra.variable(None, frame.depth)).collect::<Result<Vec<_>, _>>()?;
        let follows = image(self, &named, frame)?;
        let conditions = self.algebra.either(&A::negations(&named), &follows)?;
        let is_within_its_image = self.algebra.all(&conditions)?;
        named.iter().map(|own| self.algebra.and(own, &is_within_its_image)).collect()
    }

    /// Where the targets cannot be avoided through `meanwhile`, unless by a play that stays there and is not fair.
    pub fn weak_until(
        &mut self,
        meanwhile: &[A::Value],
        target: &[A::Value],
        fairness: &[Vec<A::Value>],
        frame: Frame,
    ) -> Values<A> {
        if fairness.is_empty() {
            return self.solve(&Equations { meanwhile, target, is_least: false }, frame);
        }
        self.greatest(frame, |this, set, frame| {
            let stays = this.cannot_avoid(set)?;
            let mut goes_on = this.algebra.both(meanwhile, &stays)?;
            for condition in fairness {
                let fair = this.algebra.both(set, condition)?;
                let aim = this.algebra.either(&fair, target)?;
                let reaches = this.solve(&Equations { meanwhile, target: &aim, is_least: true }, frame)?;
                let returns = this.cannot_avoid(&reaches)?;
                goes_on = this.algebra.both(&goes_on, &returns)?;
            }
            this.algebra.either(target, &goes_on)
        })
    }
}

/// The least significant bits come first.
fn is_less<A: Algebra>(algebra: &mut A, a: &[A::Value], b: &[A::Value]) -> Result<A::Value, A::Error> {
    a.iter().zip(b).try_fold(A::constant(false), |below, (a, b)| {
        let (is_less, is_at_most) = (algebra.and(&A::not(a), b)?, algebra.implies(a, b)?);
        let by_rest = algebra.and(&is_at_most, &below)?;
        algebra.or(&is_less, &by_rest)
    })
}
