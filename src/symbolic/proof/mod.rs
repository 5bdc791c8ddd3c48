//! Makes the circuit of a certificate: the sets, ranks and choices that prove a verdict by claims.
//!
//! None of this has to be trusted. It works out the verdict afresh, and shares no labelling with the engine `bdd`.

mod choices;
mod export;
mod fixpoints;
mod narrow;
mod needs;

use std::collections::{BTreeMap, BTreeSet};

use episat_encoders::circuit::Lit;
use episat_encoders::logic::Extension;
use episat_encoders::obligations::signals::{INVARIANT, Numbering, START, Signals, holds_name, prefix, rank_name};
use episat_encoders::obligations::{ClaimId, Claims, Leaf, Link};

use super::bdd::{Bdd, BddResult};
use super::image::Space;
use super::logics::are_groups;
use crate::evidence::ClaimProof;
use choices::Chooser;
use export::Export;
use fixpoints::{Fixpoints, Stage};
use needs::needed_claims;

/// By claim and sign.
type Stages = BTreeMap<(ClaimId, bool), Vec<Stage>>;

/// The verdict, with its proof.
pub fn prove<'a>(space: &'a Space<'a>, formula: usize) -> BddResult<(bool, ClaimProof)> {
    let (system, diagrams) = (space.vocabulary.system, space.diagrams());
    let claims = Claims::of(system, system.specifications[formula].formula);
    let signals = Signals::new(system, space.vocabulary.model, formula, claims.promise_count, &Numbering::new());
    let (mut fixpoints, mut export) = (Fixpoints::new(space, &claims)?, Export::new(space, signals));
    let (holds, starts) = start(&mut fixpoints, &mut export, formula)?;
    let root = claims.root.negated_if(!holds);
    let needed = needed_claims(&mut fixpoints, root, starts.clone())?;
    let (stages, is_self_contained) = narrowed(&mut fixpoints, &needed, root, starts)?;
    let invariant = if is_self_contained { diagrams.truth.clone() } else { fixpoints.reachable.clone() };
    let wiring = export.wiring();
    export.output(INVARIANT.into(), &invariant, &diagrams.truth, &wiring)?;

    for (&(id, positive), stages) in stages.iter().filter(|(_, stages)| !stages.is_empty()) {
        diagrams.report(format_args!("certificate, the functions of claim {}", id + 1));
        let points = |has: &dyn Fn(u64) -> bool| {
            diagrams.any(stages.iter().filter(|stage| has(stage.rank)).map(|stage| Ok(stage.points.clone())))
        };
        let (set, prefix) = (points(&|_| true)?, &prefix(id, positive));
        export.output(holds_name(prefix), &set, &invariant, &wiring)?;
        for place in 0..u64::BITS - stages.last().map_or(0, |stage| stage.rank).leading_zeros() {
            export.output(
                rank_name(prefix, place as usize),
                &points(&|rank| rank >> place & 1 == 1)?,
                &set,
                &wiring,
            )?;
        }
        let mut chooser = Chooser { fixpoints: &mut fixpoints, export: &mut export, prefix, stages };
        chooser.choose(&claims.claims[id].modality, positive)?;
    }
    Ok((holds, ClaimProof { numbering: export.signals.numbering, circuit: export.functions.into() }))
}

/// Finds the verdict, and chooses the members for a true one or the initial state for a false one. Gives the points at
/// which it is then to be shown.
fn start(fixpoints: &mut Fixpoints, export: &mut Export, formula: usize) -> BddResult<(bool, Bdd)> {
    let (Space { vocabulary, initial, .. }, diagrams) = (fixpoints.space, fixpoints.diagrams());
    let groups = match &vocabulary.system.specifications[formula].extension {
        Some(Extension::GroupVariables(variables)) => are_groups(vocabulary, variables)?,
        Some(
            Extension::Strategies(_)
            | Extension::Slk(_)
            | Extension::OneGoal(_)
            | Extension::Reading(_)
            | Extension::Memory(_),
        )
        | None => diagrams.truth.clone(),
    };
    let fails = diagrams.without(initial, &fixpoints.value(fixpoints.claims.root)?)?;
    let refuted = diagrams.exists(&fails, &diagrams.level_set(vocabulary.levels.of_states()))?;
    let serving = diagrams.without(&groups, &refuted)?;
    let holds = !serving.is_empty();
    let (relation, chosen) =
        if holds { (serving, export.members.clone()) } else { (diagrams.and(&groups, &fails)?, export.state.clone()) };
    let (levels, mut wiring) = (Vec::from_iter(chosen.iter().map(|signal| signal.1)), export.wiring());
    let relation = export.determinise(relation, &levels, &mut wiring, |_| Ok(Vec::new()))?;
    chosen.into_iter().for_each(|(signal, level)| export.choose(START, signal, wiring[level as usize], Lit::FALSE));
    Ok((holds, diagrams.and(&relation, initial)?))
}

/// The stages of the needed claims, within the states where they can come up. If all have been narrowed, their sets
/// are closed by themselves, and the proof needs no invariant.
fn narrowed(
    fixpoints: &mut Fixpoints,
    needed: &BTreeSet<(ClaimId, bool)>,
    root: Lit,
    starts: Bdd,
) -> BddResult<(Stages, bool)> {
    let (claims, diagrams) = (fixpoints.claims, fixpoints.diagrams());
    // By the first claim of a block.
    let mut regions = vec![diagrams.falsity.clone(); claims.claims.len()];
    let widen = |regions: &mut [Bdd], body: Lit, states: &Bdd| {
        claims.logic.small_cone(body).into_iter().try_for_each(|node| {
            if let Some(Leaf::Claim(id, Link::Outside)) = claims.leaf_at(node as usize) {
                let region = &mut regions[claims.claims[id].block.start];
                *region = diagrams.or(region, states)?;
            }
            BddResult::Ok(())
        })
    };
    widen(&mut regions, root, &starts)?;
    let (mut all, mut is_self_contained) = (Stages::new(), true);
    let blocks = BTreeSet::from_iter(needed.iter().map(|&(id, positive)| (claims.claims[id].block.start, positive)));
    // A block is read only by later ones.
    for (first, positive) in blocks.into_iter().rev() {
        let block = claims.claims[first].block.clone().filter(|&id| needed.contains(&(id, positive)));
        let solved = block.map(|id| Ok((id, fixpoints.solved(id)?))).collect::<BddResult<Vec<_>>>()?;
        let stages = Vec::from_iter(solved.iter().flat_map(|own| &own.1.stages[usize::from(positive)]));
        let occurring = fixpoints.occurring(&claims.claims[first].modality, positive, &stages, &regions[first])?;
        is_self_contained &= occurring.is_some();
        let region = occurring.unwrap_or_else(|| fixpoints.reachable.clone());
        for (id, own) in &solved {
            widen(&mut regions, claims.claims[*id].body, &region)?;
            let kept = all.entry((*id, positive)).or_default();
            for Stage { points, aim, rank } in &own.stages[usize::from(positive)] {
                let points = diagrams.and(points, &region)?;
                if !points.is_empty() {
                    kept.push(Stage { points, aim: diagrams.and(aim, &region)?, rank: *rank });
                }
            }
        }
    }
    Ok((all, is_self_contained))
}
