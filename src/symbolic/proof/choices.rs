//! The winner's moves as functions: the step, the predecessor, the state that looks alike, the promises, the decision.

use episat_encoders::circuit::Lit;
use episat_encoders::logic::{AgentId, GroupId};
use episat_encoders::obligations::Modality;
use episat_encoders::obligations::signals::Field;
use rustc_hash::FxHashSet;

use super::export::{Export, Wiring};
use super::fixpoints::{Fixpoints, Stage};
use crate::symbolic::bdd::{Bdd, BddResult, Level};
use crate::symbolic::image::{Gates, Space, allowed};

pub struct Chooser<'a, 'b> {
    pub fixpoints: &'b mut Fixpoints<'a>,
    pub export: &'b mut Export<'a>,

    pub prefix: &'b str,
    pub stages: &'b [Stage],
}

fn no_hint(_: Level) -> BddResult<Vec<Bdd>> {
    Ok(Vec::new())
}

impl Chooser<'_, '_> {
    pub fn choose(&mut self, modality: &Modality, positive: bool) -> BddResult<()> {
        match (modality, positive) {
            (Modality::Step, true) => self.step(None),
            (&Modality::Against(group), true) => self.step(Some(group)),
            (&Modality::Against(group), false) => self.decision(group),
            (Modality::StepBack, true) => self.predecessor(),
            (Modality::Guess, true) => self.promises(),
            (Modality::Alike { agents, slot }, true) => self.alike(agents, *slot),
            (Modality::Step | Modality::StepBack | Modality::Guess | Modality::Alike { .. }, false) => Ok(()),
        }
    }

    /// A function that may do for a choice or a next value: what its own protocol or rule says, if that leaves no
    /// freedom. It is small, and a solver finds it again in the model's circuit.
    fn own_function(space: &Space, level: Level) -> BddResult<Vec<Bdd>> {
        let (diagrams, levels) = (space.diagrams(), &space.vocabulary.levels);
        let is_set = diagrams.variable(level)?;
        let rules = space.parts.rules(&space.vocabulary)?;
        if let Some(rule) = rules.iter().find(|rule| level % 2 == 1 && rule.written.contains(&(level - 1))) {
            let next = diagrams.level_set(rule.written.iter().map(|level| level + 1));
            return Ok(vec![diagrams.variable(level - 1)?, diagrams.and_exists(&rule.relation, &is_set, &next)?]);
        }
        let Some(group) = levels.groups.iter().find(|group| group.levels.contains(&level)) else {
            return Ok(Vec::new());
        };
        let gates = Gates::new(&space.vocabulary, diagrams.truth.clone());
        let place = group.levels.iter().position(|&own| own == level).unwrap_or(0);
        let setting = group.choices.iter().filter(|&&choice| levels.codes[choice].1 >> place & 1 == 1);
        Ok(vec![
            diagrams.falsity.clone(),
            diagrams.any(setting.map(|&choice| allowed(&space.vocabulary, &gates, choice, None)))?,
        ])
    }

    fn over_stages(&self, moves: impl Fn(&Stage) -> BddResult) -> BddResult {
        self.fixpoints.diagrams().any(self.stages.iter().map(moves))
    }

    /// Names the chosen value of each signal whose odd level is among these.
    fn name_next(&mut self, levels: &[Level], wiring: &Wiring) {
        let chosen = FxHashSet::from_iter(levels.iter().copied());
        for (signal, level) in [&self.export.state[..], &self.export.promises].concat() {
            if chosen.contains(&(level + 1)) {
                self.export.choose(self.prefix, signal, wiring[level as usize + 1], self.export.inputs[signal]);
            }
        }
    }

    fn next_promises(&self) -> Vec<Level> {
        self.export.promises.iter().map(|promise| promise.1 + 1).collect()
    }

    fn promises(&mut self) -> BddResult<()> {
        let (diagrams, levels, mut wiring) = (self.fixpoints.diagrams(), self.next_promises(), self.export.wiring());
        let relation = self.over_stages(|stage| diagrams.and(&stage.points, &stage.aim))?;
        self.export.determinise(relation, &levels, &mut wiring, no_hint)?;
        self.name_next(&levels, &wiring);
        Ok(())
    }

    fn alike(&mut self, agents: &[AgentId], slot: Option<usize>) -> BddResult<()> {
        let (diagrams, unseen) = (self.fixpoints.diagrams(), self.fixpoints.unseen(agents, slot)?);
        let hidden = diagrams.level_set(unseen.iter().flat_map(|part| &part.0).copied());
        let stays = |&level: &Level| diagrams.same(&diagrams.variable(level)?, &diagrams.variable(level + 1)?);
        let sometimes_seen = unseen.iter().filter(|part| !part.1.is_empty());
        let kept = diagrams.all(
            sometimes_seen.map(|(levels, is_seen)| diagrams.or(&!is_seen, &diagrams.all(levels.iter().map(stays))?)),
        )?;
        let relation = self.over_stages(|stage| {
            // Points that look alike are won together, so for fixed agents the choice depends only on what they see.
            let from = if slot.is_some() {
                diagrams.and(&stage.points, &kept)?
            } else {
                diagrams.exists(&stage.points, &hidden)?
            };
            diagrams.and(&from, &diagrams.swap_primed(&stage.aim, &hidden)?)
        })?;
        let (levels, mut wiring) =
            (Vec::from_iter(hidden.levels().iter().map(|level| level + 1)), self.export.wiring());
        self.export.determinise(relation, &levels, &mut wiring, no_hint)?;
        self.name_next(&levels, &wiring);
        Ok(())
    }

    /// With a group, it is the answer to that group's decision.
    fn step(&mut self, group: Option<GroupId>) -> BddResult<()> {
        let (space, diagrams, mut wiring) = (self.fixpoints.space, self.fixpoints.diagrams(), self.export.wiring());
        let mut steps = self.fixpoints.steps_from(&self.over_stages(|stage| Ok(stage.points.clone()))?, group)?;
        let (mut choices, mut members) = (Vec::from_iter(space.vocabulary.levels.of_choices()), Vec::new());
        if let Some(group) = group.map(|group| &space.vocabulary.system.groups[group]) {
            for &member in &group.members {
                let decided = self.decision_levels(member);
                choices.retain(|level| decided.iter().all(|own| own.0 != *level));
                let Some(variable) = group.variable else {
                    decided.into_iter().for_each(|(level, input)| wiring[level as usize] = input);
                    members.push((member, Lit::TRUE));
                    continue;
                };
                // Its levels are chosen, and must equal the decision at the odd ones if it is a member.
                let selector = space.vocabulary.levels.selectors[member][variable.slot];
                for (level, input) in decided {
                    let obeys = diagrams.same(&diagrams.variable(level)?, &diagrams.variable(level + 1)?)?;
                    steps = diagrams.and(&steps, &diagrams.or(&!&diagrams.variable(selector)?, &obeys)?)?;
                    wiring[level as usize + 1] = input;
                    choices.push(level);
                }
                members.push((member, wiring[selector as usize]));
            }
        }
        let relation = self.over_stages(|stage| {
            diagrams.and(&diagrams.and(&steps, &stage.points)?, &diagrams.swap_primed(&stage.aim, &space.changed)?)
        })?;
        let evolution = |level| Self::own_function(space, level);
        let next = Vec::from_iter(space.changed.levels().iter().map(|level| level + 1).chain(self.next_promises()));
        let relation = self.export.determinise(relation, &[&choices[..], &next].concat(), &mut wiring, evolution)?;
        self.name_next(&next, &wiring);
        self.name_actions(&members, &relation, &wiring)
    }

    fn predecessor(&mut self) -> BddResult<()> {
        let (space, diagrams, mut wiring) = (self.fixpoints.space, self.fixpoints.diagrams(), self.export.wiring());
        let (steps, changed) = (self.fixpoints.steps_from(&self.fixpoints.reachable, None)?, space.changed.levels());
        let relation = self.over_stages(|stage| {
            diagrams.and(&diagrams.and(&steps, &diagrams.swap_primed(&stage.points, &space.changed)?)?, &stage.aim)
        })?;
        // The point is where the step ends.
        changed.iter().for_each(|&level| wiring[level as usize + 1] = wiring[level as usize]);
        let levels = Vec::from_iter(changed.iter().copied().chain(space.vocabulary.levels.of_choices()));
        let stays = |level: Level| match changed.binary_search(&level) {
            Ok(_) => Ok(vec![diagrams.variable(level + 1)?]),
            Err(_) => Self::own_function(space, level),
        };
        let relation = self.export.determinise(relation, &levels, &mut wiring, stays)?;
        for (signal, level) in self.export.state.clone() {
            self.export.choose(self.prefix, signal, wiring[level as usize], self.export.inputs[signal]);
        }
        self.name_actions(&[], &relation, &wiring)
    }

    fn decision(&mut self, group: GroupId) -> BddResult<()> {
        let (game, vocabulary, mut wiring) =
            (self.fixpoints.game(group)?, &self.fixpoints.space.vocabulary, self.export.wiring());
        let relation =
            self.over_stages(|stage| game.decisions_for(&stage.aim, &self.fixpoints.reachable, &stage.points))?;
        let relation = self.export.determinise(relation, &game.decision, &mut wiring, no_hint)?;
        for &member in game.members {
            let field = self.export.signals.decisions[member].clone();
            let bits = match vocabulary.system.is_interleaved() {
                true => vocabulary.levels.picks[member].iter().map(|&level| wiring[level as usize]).collect(),
                false => self.number(&field, self.taken(member)?, &relation, &wiring)?,
            };
            field.bits.zip(bits).for_each(|(signal, bit)| self.export.choose(self.prefix, signal, bit, Lit::FALSE));
        }
        Ok(())
    }

    /// The levels of a member's part of the decision, each with its meaning in the certificate's inputs.
    fn decision_levels(&mut self, member: AgentId) -> Vec<(Level, Lit)> {
        let (vocabulary, Export { signals, functions, inputs, .. }) =
            (&self.fixpoints.space.vocabulary, &mut *self.export);
        let (field, levels, circuit) = (&signals.decisions[member], &vocabulary.levels, &mut functions.circuit);
        if vocabulary.system.is_interleaved() {
            let bits = inputs[field.bits.clone()].iter().copied().chain(std::iter::repeat(Lit::FALSE));
            return levels.picks[member].iter().copied().zip(bits).collect();
        }
        // Beside a coalition, a choice is one action.
        let (taker, mut decided) = (|choice: usize| vocabulary.choices.members[choice][0], Vec::new());
        for group in levels.groups.iter().filter(|group| taker(group.choices[0]).0 == member) {
            for (place, &level) in group.levels.iter().enumerate() {
                let setting = group.choices.iter().filter(|&&choice| levels.codes[choice].1 >> place & 1 == 1);
                let cases = Vec::from_iter(setting.map(|&choice| field.is(circuit, inputs, taker(choice).1)));
                decided.push((level, circuit.any(cases)));
            }
        }
        decided
    }

    /// The joint action of the wired choices. The members of a synchronous system do as they have decided.
    fn name_actions(&mut self, members: &[(AgentId, Lit)], care: &Bdd, wiring: &Wiring) -> BddResult<()> {
        let vocabulary = &self.fixpoints.space.vocabulary;
        let is_interleaved = vocabulary.system.is_interleaved();
        for (agent, field) in
            self.export.signals.actions.clone().into_iter().enumerate().filter(|own| !own.1.bits.is_empty())
        {
            let cases = match is_interleaved {
                true => (0..vocabulary.choices.members.len()).map(|choice| vocabulary.is_made(choice)).collect(),
                false => self.taken(agent),
            };
            let member = members.iter().find(|member| member.0 == agent && !is_interleaved);
            for (place, (signal, mut value)) in
                field.bits.clone().zip(self.number(&field, cases?, care, wiring)?).enumerate()
            {
                if let Some(&(_, is_member)) = member {
                    let decided = self.export.inputs[self.export.signals.decisions[agent].bits.start + place];
                    value = self.export.functions.circuit.ite(is_member, decided, value);
                }
                self.export.choose(self.prefix, signal, value, Lit::FALSE);
            }
        }
        Ok(())
    }

    /// By action of a synchronous agent. One who is part of no choice takes its first silent action that is allowed.
    fn taken(&self, agent: AgentId) -> BddResult<Vec<Bdd>> {
        let (vocabulary, diagrams) = (&self.fixpoints.space.vocabulary, self.fixpoints.diagrams());
        let (model, gates) = (vocabulary.model, &self.fixpoints.gates);
        let mut taken = model.taken[agent].iter().map(|&input| gates.of(input)).collect::<BddResult<Vec<_>>>()?;
        let mut has_none = !&diagrams.any(taken.iter().cloned().map(Ok))?;
        for (action, taken) in
            taken.iter_mut().enumerate().filter(|(action, _)| model.moves.move_of[agent][*action].is_none())
        {
            *taken = diagrams.and(&has_none, &gates.of(model.protocols[agent].permit(action).allowed)?)?;
            has_none = diagrams.without(&has_none, taken)?;
        }
        Ok(taken)
    }

    /// The number of the case that holds, in as many bits as the field has.
    fn number(&mut self, field: &Field, cases: Vec<Bdd>, care: &Bdd, wiring: &Wiring) -> BddResult<Vec<Lit>> {
        let diagrams = self.fixpoints.diagrams();
        let bit = |place: usize| {
            let is_set =
                cases.iter().enumerate().filter(|(value, _)| value >> place & 1 == 1).map(|case| Ok(case.1.clone()));
            Ok(self.export.gates(&diagrams.simplify(&diagrams.any(is_set)?, care)?, wiring))
        };
        (0..field.bits.len()).map(bit).collect()
    }
}
