//! The runs of a sequential file, against the witnesses of the explicit semantics.
//!
//! The file's own gates get an observer, which reads the copies of the state off its latches, and IC3 searches the two.
//! Of the encoder only the names of the latches and inputs are used.

use episat_encoders::circuit::{Circuit, Lit};
use episat_encoders::formats::aiger::{self, Dialect, Netlist};
use episat_encoders::monitor::Monitor;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::Comparison;
use super::border::Border;
use super::explicit::{Explicit, Fact};
use crate::engines::find_run;
use crate::instance::{Contents, Role, Sheet};
use crate::task::{Error, Failure, Problem};

/// A copy of the state, in the file's gates.
#[derive(Clone)]
struct StateCopy {
    bits: Vec<Lit>,
    next: Vec<Lit>,
    is_active: Lit,
    /// It has just got the state in which the goal is to hold.
    starts: Lit,
    steps: Lit,
}

#[derive(Clone)]
struct Observed<'a> {
    problem: &'a Problem,
    circuit: Circuit,
    latches: Vec<(Lit, Lit)>,
    copies: Vec<StateCopy>,
    /// The output is true, and no constraint has been broken.
    succeeds: Lit,
}

impl<'a> Observed<'a> {
    fn new(sheet: &Sheet<'a>, monitor: &Monitor, file: &Contents) -> Self {
        let (mut circuit, variables) = (Circuit::default(), sheet.input_variables());
        let free = file.quantified().chain(file.latches().map(|latch| latch.0));
        let free = free.map(|variable| (variable, circuit.input())).collect();
        let of = file.make_gates(&mut circuit, free);
        let latches = Vec::from_iter(file.latches().map(|(latch, next)| (of(2 * latch), of(next))));
        let next = FxHashMap::from_iter(latches.iter().map(|latch| (latch.0.node(), latch.1)));
        let own = |lit: Lit| of(2 * variables.get(&lit.node()).unwrap_or(&0)).negated_if(lit.is_negated());
        let problem = sheet.meanings.problem;
        let mut this = Observed { problem, circuit, latches, copies: Vec::new(), succeeds: Lit::FALSE };
        for probe in &monitor.copies {
            let (bits, is_active) = (Vec::from_iter(probe.bits.iter().copied().map(own)), own(probe.is_active));
            let next = bits.iter().map(|bit| next[&bit.node()].negated_if(bit.is_negated())).collect();
            let starts = if probe.is_first { !this.before(is_active) } else { Lit::FALSE };
            let starts = this.circuit.and(starts, is_active);
            let steps = this.circuit.all([is_active, own(probe.wants_step), !own(probe.wants_load)]);
            this.copies.push(StateCopy { bits, next, is_active, starts, steps });
        }
        let output = this.circuit.any(file.with_role(Role::Output).map(|row| of(row.operands[0])));
        let is_kept = this.circuit.all(file.with_role(Role::Constraint).map(|row| of(row.operands[0])));
        let was_broken = this.ever(!is_kept);
        Observed { succeeds: this.circuit.and(output, !was_broken), ..this }
    }

    /// It was true in an earlier frame.
    fn before(&mut self, lit: Lit) -> Lit {
        let latch = self.circuit.input();
        self.latches.push((latch, self.circuit.or(latch, lit)));
        latch
    }

    fn ever(&mut self, lit: Lit) -> Lit {
        let before = self.before(lit);
        self.circuit.or(before, lit)
    }

    fn is(&mut self, bits: &[Lit], state: &[i64]) -> Lit {
        let values = self.problem.model().coding.bits_of(&self.problem.system, state);
        self.circuit.all(bits.iter().zip(values).map(|(bit, is_set)| bit.negated_if(!is_set)))
    }

    /// In this frame.
    fn shows(&mut self, copy: &StateCopy, fact: Fact, model: &Explicit) -> Lit {
        let (condition, state) = match fact {
            Fact::Start(state) => (copy.starts, state),
            Fact::Initial(state) => (copy.is_active, state),
            Fact::Step(from, to) => {
                let arrives = self.is(&copy.next, model.state(to));
                (self.circuit.and(copy.steps, arrives), from)
            }
        };
        let is_there = self.is(&copy.bits, model.state(state));
        self.circuit.and(condition, is_there)
    }

    /// Leaves only the runs that have no other start and take no other step.
    fn keep_to(&mut self, facts: &[Fact], model: &Explicit) {
        let mut strays = Vec::new();
        for copy in self.copies.clone() {
            for (does, is_start) in [(copy.starts, true), (copy.steps, false)] {
                let own = facts
                    .iter()
                    .filter(|fact| matches!((fact, is_start), (Fact::Start(_), true) | (Fact::Step(..), false)));
                let others = Vec::from_iter(own.map(|&fact| !self.shows(&copy, fact, model)));
                strays.push(self.circuit.all(others.into_iter().chain([does])));
            }
        }
        self.forbid(strays);
    }

    /// Leaves only the runs that show none of the facts. They may still do what the model cannot.
    fn keep_from(&mut self, facts: &[Fact], model: &Explicit) {
        let mut strays = Vec::new();
        for copy in self.copies.clone() {
            strays.extend(facts.iter().map(|&fact| self.shows(&copy, fact, model)));
        }
        self.forbid(strays);
    }

    fn forbid(&mut self, strays: Vec<Lit>) {
        let strays = self.circuit.any(strays);
        let has_strayed = self.ever(strays);
        self.succeeds = self.circuit.and(self.succeeds, !has_strayed);
    }

    /// What a run to the output shows, if there is one.
    fn run(&self, model: &mut Explicit) -> Result<Option<Vec<Fact>>, Failure> {
        // The signals that are read off the run must be in the graph, so each gets a latch.
        let mut this = self.clone();
        self.copies.iter().flat_map(|copy| [copy.starts, copy.steps]).for_each(|signal| _ = this.before(signal));
        let outputs = vec![("goal".into(), self.succeeds)];
        let (graph, literal) =
            aiger::build(&this.circuit, &Netlist { latches: this.latches, outputs, ..Netlist::new(Dialect::Portable) });
        model.spend(graph.gate_count())?;
        let Some(frames) = find_run(&graph, model.budget)? else { return Ok(None) };
        let (mut facts, initial_count) = (IndexSet::<Fact>::new(), model.initial_count);
        let read = |is_true: &dyn Fn(i32) -> bool| {
            let is_true = |lit: Lit| literal(lit).is_some_and(is_true);
            let mut state = |bits: &[Lit]| {
                let values = Vec::from_iter(bits.iter().copied().map(is_true));
                self.problem.model().coding.state(&self.problem.system, &values).map(|state| model.number(&state))
            };
            for copy in self.copies.iter().filter(|copy| is_true(copy.is_active)) {
                let Some(here) = state(&copy.bits) else { continue };
                facts.extend(is_true(copy.starts).then_some(Fact::Start(here)));
                facts.extend((here < initial_count).then_some(Fact::Initial(here)));
                facts.extend(state(&copy.next).filter(|_| is_true(copy.steps)).map(|next| Fact::Step(here, next)));
            }
        };
        graph.run(&frames, read).map_err(|fault| Error::evidence(format!("ic3 has a wrong run: {fault}")))?;
        Ok(Some(facts.into_iter().collect()))
    }
}

pub fn compare_runs(
    sheet: &Sheet,
    monitor: &Monitor,
    file: &Contents,
    model: &mut Explicit,
) -> Result<Comparison, Failure> {
    let (Border { witnesses, cuts, is_whole }, observed) = (Border::of(model)?, Observed::new(sheet, monitor, file));
    for witness in &witnesses {
        let mut confined = observed.clone();
        confined.keep_to(witness, model);
        if confined.run(model)?.is_none() {
            let witness = model.show_facts(witness);
            return Ok(Err(format!("this witness of the goal is no run of the file to its output:{witness}")));
        }
    }
    for cut in &cuts {
        let mut confined = observed.clone();
        confined.keep_from(cut, model);
        if let Some(run) = confined.run(model)? {
            let run = model.show_facts(&run);
            return Ok(Err(format!("this run of the file to its output is no witness of the goal:{run}")));
        }
    }
    let tried = witnesses.len();
    Ok(Ok(match is_whole {
        true if tried == 0 => "no run reaches the output, and there is no witness".into(),
        true => {
            format!("each run to the output is a witness, and each witness that was tried is a run ({tried} tried)")
        }
        false => format!(
            "the output is reached from just the initial states that have a witness, by each witness that was tried \
             ({tried}), and in no part of the model without one that was tried ({}). There are more of them",
            cuts.len()
        ),
    }))
}
