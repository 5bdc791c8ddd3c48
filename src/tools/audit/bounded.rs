//! The solutions of a bounded file, against the witnesses of the explicit semantics.
//!
//! A solver gets the file, and beside it the model's circuit, only to read states off the file's choices. No gate of
//! the formula is taken from the encoder.

use episat_encoders::circuit::{Circuit, Gate, Lit};
use episat_solver_adapters::sat::{Answer, Assignment, Embedded, SatSolver};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::Comparison;
use super::explicit::{Explicit, Fact};
use super::trees::Trees;
use crate::instance::{Contents, Listed, Role, Sheet};
use crate::semantics::GaveUp;
use crate::task::{Budget, Failure, counted};

/// A solver with gates that are defined in both directions.
struct Gates {
    solver: Embedded,
    truth: i32,
    last: i32,
    known: FxHashMap<Vec<i32>, i32>,
}

impl Gates {
    /// The variables up to this one are taken.
    fn after(variable: i32) -> Gates {
        let mut solver = Embedded::for_many_calls();
        solver.add_clause(&[variable + 1]);
        Gates { solver, truth: variable + 1, last: variable + 1, known: FxHashMap::default() }
    }

    fn variable(&mut self) -> i32 {
        self.last += 1;
        self.last
    }

    fn all(&mut self, mut operands: Vec<i32>) -> i32 {
        operands.retain(|&operand| operand != self.truth);
        operands.sort_unstable();
        operands.dedup();
        match (&operands[..], self.known.get(&operands)) {
            _ if operands.contains(&-self.truth) => return -self.truth,
            ([], _) => return self.truth,
            (&[gate], _) | (_, Some(&gate)) => return gate,
            _ => {}
        }
        let gate = self.variable();
        operands.iter().for_each(|&operand| self.solver.add_clause(&[-gate, operand]));
        self.solver.add_clause(&Vec::from_iter(operands.iter().map(|operand| -operand).chain([gate])));
        *self.known.entry(operands).or_insert(gate)
    }

    fn any(&mut self, operands: Vec<i32>) -> i32 {
        -self.all(operands.into_iter().map(|operand| -operand).collect())
    }

    fn if_then_else(&mut self, condition: i32, then: i32, otherwise: i32) -> i32 {
        let cases = vec![self.all(vec![condition, then]), self.all(vec![-condition, otherwise])];
        self.any(cases)
    }

    /// A guard is no demand here: an input that its guard forbids is read as false.
    fn import(
        &mut self,
        circuit: &Circuit,
        roots: impl IntoIterator<Item = Lit>,
        mut input: impl FnMut(&mut Gates, usize) -> i32,
    ) -> Vec<i32> {
        let mut literals = vec![-self.truth; circuit.node_count()];
        for node in circuit.cone(roots).into_iter().map(|node| node as usize) {
            let mut operands = Vec::from_iter(circuit.operands(node).iter().map(|&lit| signed(&literals, lit)));
            operands.extend(circuit.is_input(node).then(|| input(self, node)));
            literals[node] = match circuit.gate(node) {
                Gate::False | Gate::Input { .. } | Gate::And(_) => self.all(operands),
                Gate::Xor(..) => self.if_then_else(operands[0], -operands[1], operands[1]),
                Gate::Ite(..) => self.if_then_else(operands[0], operands[1], operands[2]),
            };
        }
        literals
    }

    /// True where a circuit without latches has its output true and keeps its constraints.
    fn output_of(&mut self, file: &Contents) -> i32 {
        let mut circuit = Circuit::default();
        let inputs = Vec::from_iter(file.quantified().map(|variable| (variable, circuit.input())));
        let lit = file.make_gates(&mut circuit, inputs.iter().copied().collect());
        let demands = file.with_role(Role::Output).chain(file.with_role(Role::Constraint));
        let root = circuit.all(demands.map(|row| lit(row.operands[0])));
        signed(&self.import(&circuit, [root], |_, node| inputs[node - 1].0 as i32), root)
    }

    fn solve(&mut self, assumptions: &[i32], budget: &Budget) -> Result<Option<Assignment>, Failure> {
        match self.solver.solve(assumptions, &budget.stop)? {
            Answer::Satisfiable(assignment) => Ok(Some(assignment)),
            Answer::Unsatisfiable => Ok(None),
            Answer::Unknown => Err(budget.explain(GaveUp::Stopped).into()),
        }
    }
}

fn signed(by_node: &[i32], lit: Lit) -> i32 {
    if lit.is_negated() { -by_node[lit.node()] } else { by_node[lit.node()] }
}

struct Audit<'a, 'b> {
    listed: &'a Listed<'a>,
    model: &'a mut Explicit<'b>,
    gates: Gates,
    /// The bits of the first state, and by path and position those of the others.
    start: Vec<i32>,
    paths: Vec<Vec<Vec<i32>>>,
    /// The choices that the file has no variable for.
    dropped: Vec<i32>,
}

pub fn compare_solutions(
    sheet: &Sheet,
    listed: &Listed,
    file: &Contents,
    model: &mut Explicit,
) -> Result<Comparison, Failure> {
    let (probes, mut gates) = (listed.encoder.probes(), Gates::after(sheet.variables.len() as i32));
    let (inputs, mut dropped) = (sheet.input_variables(), Vec::new());
    file.clauses().for_each(|clause| gates.solver.add_clause(&clause));
    if !sheet.has_clauses() {
        let output = gates.output_of(file);
        gates.solver.add_clause(&[output]);
    }
    let start = &probes.starts[0].1;
    let bits = probes.paths.iter().flatten().flatten().chain(start).copied();
    let literals = gates.import(listed.encoder.circuit(), bits, |gates, node| {
        let own = match sheet.has_clauses() {
            true => listed.listing.input_variable(Lit::of_node(node)),
            false => inputs.get(&node).map(|&variable| variable as i32),
        };
        own.unwrap_or_else(|| {
            dropped.push(gates.variable());
            gates.last
        })
    });
    let read = |bits: &Vec<Lit>| Vec::from_iter(bits.iter().map(|&bit| signed(&literals, bit)));
    let paths = probes.paths.iter().map(|path| path.iter().map(read).collect()).collect();
    model.stride = if listed.question.settings.has_parallel_steps { model.system.agents.len() } else { 1 };
    let mut audit = Audit { listed, model, gates, start: read(start), paths, dropped };
    let tried = match audit.find_each_witness()? {
        Ok(count) => count,
        Err(difference) => return Ok(Err(difference)),
    };
    Ok(audit.judge_each_solution()?.map(|least| match least {
        0 => "there is no solution, and no witness within the bound".into(),
        _ => format!("each solution is a witness, and each witness that was tried is a solution ({tried} tried)"),
    }))
}

impl Audit<'_, '_> {
    /// The bits hold this state.
    fn is(&mut self, bits: &[i32], state: usize) -> i32 {
        let problem = self.listed.problem;
        let values = problem.model().coding.bits_of(&problem.system, self.model.state(state));
        self.gates.all(bits.iter().zip(values).map(|(&bit, is_set)| if is_set { bit } else { -bit }).collect())
    }

    /// One of the file's paths goes through these states, at its start or else anywhere.
    fn passes(&mut self, states: &[usize], is_at_start: bool) -> i32 {
        let (paths, mut cases) = (std::mem::take(&mut self.paths), Vec::new());
        for stretch in
            paths.iter().flat_map(|path| path.windows(states.len()).take(if is_at_start { 1 } else { usize::MAX }))
        {
            let each = stretch.iter().zip(states).map(|(bits, &state)| self.is(bits, state)).collect();
            cases.push(self.gates.all(each));
        }
        self.paths = paths;
        self.gates.any(cases)
    }

    fn shows(&mut self, fact: Fact) -> i32 {
        match fact {
            Fact::Start(state) => self.is(&self.start.clone(), state),
            Fact::Initial(state) => self.passes(&[state], true),
            Fact::Step(from, to) => self.passes(&[from, to], false),
        }
    }

    /// A dropped choice can only harm the goal, so it may be made here as the witness makes it. Counts the witnesses.
    fn find_each_witness(&mut self) -> Result<Result<usize, String>, Failure> {
        let (question, goal) = (self.listed.question, self.model.problem.goal(self.model.formula)?);
        let trees = Trees::of(self.model, &goal, question.settings, question.bound.unwrap_or_default())?;
        let (count, mut followed) = (trees.len(), FxHashMap::default());
        for (start, tree) in trees {
            let mut demands = vec![self.shows(Fact::Start(start))];
            for path in &tree {
                demands.push(*followed.entry(path.clone()).or_insert_with(|| self.passes(path, true)));
            }
            self.model.spend(1)?;
            if self.gates.solve(&demands, self.model.budget)?.is_none() {
                let witness = self.model.show_paths(&[start], &tree);
                return Ok(Err(format!("this witness of the goal is no solution of the file:{witness}")));
            }
        }
        Ok(Ok(count))
    }

    fn facts_of(&mut self, solution: &Assignment) -> Vec<Fact> {
        let (problem, model) = (self.listed.problem, &mut *self.model);
        let mut state = |bits: &Vec<i32>| {
            let values = Vec::from_iter(bits.iter().map(|&bit| solution.value(bit)));
            problem.model().coding.state(&problem.system, &values).map(|state| model.number(&state))
        };
        let mut facts = IndexSet::<Fact>::from_iter(state(&self.start).map(Fact::Start));
        for path in &self.paths {
            let states = Vec::from_iter(path.iter().map(&mut state));
            facts.extend(states[0].map(Fact::Initial));
            facts.extend(states.windows(2).filter_map(|pair| Some(Fact::Step(pair[0]?, pair[1]?))));
        }
        facts.into_iter().collect()
    }

    /// Each solution is cut down to a least witness, and all that have that one are ruled out. Counts those.
    fn judge_each_solution(&mut self) -> Result<Result<usize, String>, Failure> {
        let (is_deadlock_free, mut count) = (self.listed.question.settings.is_deadlock_free, 0);
        self.dropped.iter().for_each(|&choice| self.gates.solver.add_clause(&[-choice]));
        while let Some(solution) = self.gates.solve(&[], self.model.budget)? {
            let facts = self.facts_of(&solution);
            let Some(witness) = self.model.least_witness(facts.clone(), is_deadlock_free)? else {
                let paths = self.model.show_facts(&facts);
                return Ok(Err(format!("this solution of the file is no witness of the goal:{paths}")));
            };
            let lacks_one = Vec::from_iter(witness.into_iter().map(|fact| -self.shows(fact)));
            self.gates.solver.add_clause(&lacks_one);
            count += 1;
        }
        Ok(Ok(count))
    }
}

/// For AIGER, what `compare_clauses` is for DIMACS.
pub fn compare_gates(sheet: &Sheet, listed: &Listed, file: &Contents) -> Result<Comparison, Failure> {
    let (mut gates, inputs) = (Gates::after(sheet.variables.len() as i32), sheet.input_variables());
    let input = |gates: &mut Gates, node| inputs.get(&node).map_or(-gates.truth, |&variable| variable as i32);
    let root = signed(&gates.import(listed.encoder.circuit(), [listed.root], input), listed.root);
    let output = gates.output_of(file);
    for (assumptions, fault) in
        [([output, -root], "true, but they are no witness"), ([-output, root], "false, but they are a witness")]
    {
        if let Some(values) = gates.solve(&assumptions, &Budget::unlimited())? {
            let made = file.quantified().filter(|&variable| values.value(variable as i32));
            let made = String::from_iter(made.map(|variable| format!("\n  {}", sheet.meaning(variable))));
            return Ok(Err(format!("where these choices are true and all others false:{made}\nthe output is {fault}")));
        }
    }
    let gates = counted(file.rows.iter().filter_map(|row| row.defined()).count(), "gate");
    Ok(Ok(format!("the {gates} allow the witnesses of the circuit, and nothing else")))
}
