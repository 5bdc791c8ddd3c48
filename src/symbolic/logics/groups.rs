//! Group variables, after Jones, Lomuscio, Knapik and Penczek, "Parametric Computation Tree Logic with Knowledge".
//!
//! A *selector* is a level that says whether a variable has an agent. A label is a set of states and valuations, so one
//! fixpoint serves all valuations. The paper's relations between pairs of states are never built: what an agent does
//! not see is quantified where its selector says so.

use episat_encoders::logic::{AgentId, GroupId, Relation};

use super::label::{Labels, not_normal};
use crate::evidence::{Selector, ValuationSet, Valuations};
use crate::symbolic::bdd::{Bdd, BddManager, BddResult, Level};
use crate::symbolic::image::Vocabulary;

impl Labels<'_> {
    /// The states and valuations from which the relation of the variable in this slot leads to a target.
    pub(super) fn related_by_variable(
        &self,
        relation: Relation,
        agents: &[AgentId],
        slot: usize,
        targets: Bdd,
    ) -> BddResult {
        let (vocabulary, diagrams) = (&self.paths.space.vocabulary, self.paths.space.diagrams());
        let has = |agent: AgentId| diagrams.variable(vocabulary.levels.selectors[agent][slot]);
        let (is_pooled, is_transitive) = match relation {
            Relation::Distributed(_) => (true, false),
            Relation::Everyone(_) => (false, false),
            Relation::Common(_) => (false, true),
            Relation::Agent(_) | Relation::Green(_) | Relation::Previous | Relation::Earlier => {
                return Err(not_normal());
            }
        };
        if is_pooled {
            let mut levels_of = vocabulary.levels_by_seers(agents);
            // What nobody sees goes first, and then the lowest levels, which keeps the sets on the way small.
            levels_of
                .sort_by_cached_key(|who, levels| (!who.is_empty(), std::cmp::Reverse(levels.iter().max().copied())));
            let possible = levels_of.into_iter().try_fold(targets, |set, (who, levels)| {
                diagrams.exists_unless(&set, &diagrams.level_set(levels), &diagrams.any(who.into_iter().map(has))?)
            })?;
            return diagrams.and(&possible, &self.states);
        }
        let blind_spots = self.blind_spots(relation);
        let link = |set: &Bdd, at: usize| diagrams.and_exists(set, &has(agents[at])?, &blind_spots[at]);
        if !is_transitive {
            return diagrams.any((0..agents.len()).map(|at| diagrams.and(&link(&targets, at)?, &self.states)));
        }
        let mut set = targets;
        for round in 1.. {
            diagrams.report(format_args!("common knowledge, round {round}"));
            let before = set.clone();
            for at in 0..agents.len() {
                set = diagrams.or(&set, &diagrams.and(&link(&set, at)?, &self.states)?)?;
            }
            if set == before {
                break;
            }
        }
        Ok(set)
    }
}

/// The valuations under which no initial state is among those where a formula fails.
pub fn valuations(labels: &Labels, fails: &Bdd, variables: &[GroupId], lists_all: bool) -> BddResult<Valuations> {
    let (vocabulary, diagrams) = (&labels.paths.space.vocabulary, labels.paths.space.diagrams());
    let (mut selectors, possible) = (Vec::new(), are_groups(vocabulary, variables)?);
    for (slot, &group) in variables.iter().enumerate() {
        let group = &vocabulary.system.groups[group];
        let own = group.members.iter().map(|&agent| Selector {
            level: vocabulary.levels.selectors[agent][slot],
            slot,
            agent,
        });

        selectors.extend(own);
    }

    let refuted = diagrams.and_exists(&labels.initial()?, fails, &diagrams.level_set(vocabulary.levels.of_states()))?;
    listed(diagrams, selectors, &possible, &diagrams.without(&possible, &refuted)?, variables.to_vec(), lists_all)
}

/// A set of valuations as plain data, with its least and its greatest.
pub(super) fn listed(
    diagrams: &BddManager,
    mut selectors: Vec<Selector>,
    possible: &Bdd,
    all: &Bdd,
    variables: Vec<GroupId>,
    lists_all: bool,
) -> BddResult<Valuations> {
    selectors.sort_unstable_by_key(|selector| diagrams.depth(selector.level));
    let levels: Vec<Level> = selectors.iter().map(|selector| selector.level).collect();
    let (minimal, maximal) = (extremes(diagrams, all, &levels, true)?, extremes(diagrams, all, &levels, false)?);
    // No operation follows, so this is the order of the listings.
    selectors.sort_unstable_by_key(|selector| diagrams.depth(selector.level));
    let family = |set: &Bdd| ValuationSet { count: diagrams.count(set, levels.len()), nodes: diagrams.listing(set) };
    Ok(Valuations {
        variables,
        possible: diagrams.count(possible, levels.len()),
        minimal: family(&minimal),
        maximal: family(&maximal),
        all: family(all),
        selectors,
        lists_all,
    })
}

/// The valuations that the variables range over.
pub fn are_groups(vocabulary: &Vocabulary, variables: &[GroupId]) -> BddResult {
    vocabulary.diagrams.all(variables.iter().enumerate().map(|(slot, &group)| {
        let group = &vocabulary.system.groups[group];
        let selectors = group.members.iter().map(|&agent| vocabulary.levels.selectors[agent][slot]).collect();
        is_group(&vocabulary.diagrams, selectors, group.variable.is_some_and(|variable| variable.is_single))
    }))
}

/// At least one of the selectors is set, or exactly one.
fn is_group(diagrams: &BddManager, mut selectors: Vec<Level>, is_single: bool) -> BddResult {
    selectors.sort_unstable();
    let (mut none, mut one) = (diagrams.truth.clone(), diagrams.falsity.clone());
    for &level in selectors.iter().rev() {
        let is_set = diagrams.variable(level)?;
        one = diagrams.or(&diagrams.and(&is_set, &none)?, &diagrams.without(&one, &is_set)?)?;
        none = diagrams.without(&none, &is_set)?;
    }
    Ok(if is_single { one } else { !&none })
}

/// The elements that no other lies below, or above. The set need not be closed in either direction.
fn extremes(diagrams: &BddManager, set: &Bdd, levels: &[Level], are_minimal: bool) -> BddResult {
    // What differs from an element in just this level, and is the less extreme of the two.
    let one_further = |set: &Bdd, level: Level| {
        let further = diagrams.cube([(level, are_minimal)])?;
        diagrams.and(&diagrams.and_exists(set, &!&further, &diagrams.level_set([level]))?, &further)
    };
    let (mut reached, mut beyond) = (set.clone(), diagrams.falsity.clone());
    for &level in levels.iter().rev() {
        let more = one_further(&reached, level)?;
        (reached, beyond) = (diagrams.or(&reached, &more)?, diagrams.or(&beyond, &more)?);
    }
    diagrams.without(set, &beyond)
}
