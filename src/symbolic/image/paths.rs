//! Fixpoints over the paths of the model, or of its product with a tableau.

use super::space::Space;
use crate::symbolic::bdd::{Bdd, BddResult, LevelSet};

/// In the product, a state also has *promises*: formulas that are to hold at the next position.
#[derive(Clone)]
pub struct Promises {
    /// Over a product state and the odd levels of the promises: the state keeps those that were made before it.
    pub are_kept: Bdd,
    pub own: LevelSet,
    pub earlier: LevelSet,
}

#[derive(Clone)]
pub struct Paths<'a> {
    pub space: &'a Space<'a>,
    pub promises: Option<Promises>,
    /// A fair path meets each again and again.
    pub fairness: Vec<Bdd>,
}

impl Paths<'_> {
    pub fn preimage(&self, targets: &Bdd, within: &Bdd) -> BddResult {
        let diagrams = self.space.diagrams();
        let Some(Promises { are_kept, own, .. }) = &self.promises else { return self.space.preimage(targets, within) };
        self.space.preimage(&diagrams.swap_primed(&diagrams.and_exists(targets, are_kept, own)?, own)?, within)
    }

    pub fn image(&self, states: &Bdd) -> BddResult {
        let (diagrams, next) = (self.space.diagrams(), self.space.image(states)?);
        let Some(Promises { are_kept, own, earlier }) = &self.promises else { return Ok(next) };
        diagrams.and_exists(&diagrams.swap_primed(&next, own)?, are_kept, earlier)
    }

    /// Where a path through `meanwhile` leads to a target.
    pub fn until(&self, meanwhile: &Bdd, targets: &Bdd) -> BddResult {
        let diagrams = self.space.diagrams();
        let (mut reached, mut frontier) = (targets.clone(), targets.clone());
        while !frontier.is_empty() {
            let before = reached.clone();
            if self.promises.is_none() && self.space.saturate_backward(&mut reached, meanwhile)? {
                break;
            } else if reached != before {
                frontier = reached.clone();
            }
            frontier = self.preimage(&frontier, &diagrams.without(meanwhile, &reached)?)?;
            debug_assert!(diagrams.seem_disjoint(&frontier, &reached), "the frontier has a state that was seen");
            reached = diagrams.or(&reached, &frontier)?;
        }
        Ok(reached)
    }

    /// Where a fair path stays in the set for ever (Emerson and Lei 1986).
    pub fn forever(&self, set: &Bdd) -> BddResult {
        let (diagrams, mut region) = (self.space.diagrams(), set.clone());
        for round in 1.. {
            diagrams.report(format_args!("infinite paths, round {round}"));
            let previous = region.clone();
            for condition in &self.fairness {
                region = self.until(&region, &diagrams.and(&region, condition)?)?;
            }
            // Dead ends are cheap to cut off, and each would cost a whole round.
            while let Some(smaller) = Some(self.preimage(&region, &region)?).filter(|smaller| *smaller != region) {
                region = smaller;
            }
            debug_assert!(diagrams.seems_within(&region, &previous), "a greatest fixpoint grew");
            if region == previous || self.fairness.is_empty() {
                break;
            }
        }
        Ok(region)
    }
}
