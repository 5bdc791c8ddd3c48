//! Fewer events for the same steps.

use indexmap::IndexMap;

use super::vocabulary::Vocabulary;
use crate::symbolic::bdd::{BddResult, Event, Level};
use crate::symbolic::thresholds::thresholds;

/// What saying that a level stays as it is adds to a relation.
const NODES_PER_LEVEL: usize = 3;
const CALLS_PER_NODE: u64 = 20;

/// Joins events over the same levels. Each event walks a set from its top to its bottom, so where very many start at
/// one level, neighbours are joined too, while that leaves them small.
pub fn merged(vocabulary: &Vocabulary, events: Vec<Event>) -> BddResult<Vec<Event>> {
    let diagrams = &vocabulary.diagrams;
    let mut by_levels = IndexMap::<(Vec<Level>, Vec<Level>), Event>::new();
    for event in events {
        let mut read = diagrams.support(&event.relation);
        read.retain(|level| event.changed.levels().binary_search(&(level & !1)).is_err());
        let known = by_levels.entry((read, event.changed.levels().to_vec())).or_insert_with(|| event.clone());
        known.relation = diagrams.or(&known.relation, &event.relation)?;
    }
    let place = |((read, changed), event): ((Vec<Level>, Vec<Level>), Event)| {
        ((diagrams.top_of(&event), read.iter().chain(&changed).map(|&level| diagrams.depth(level)).max()), event)
    };
    let mut placed = Vec::from_iter(by_levels.into_iter().map(place));
    placed.sort_by_key(|entry| entry.0);
    let mut all = Vec::new();
    for same_top in placed.chunk_by(|a, b| a.0.0 == b.0.0) {
        let mut events = Vec::from_iter(same_top.iter().map(|entry| entry.1.clone()));
        while events.len() > thresholds().most_events_at_a_level {
            let (mut fewer, count) = (Vec::new(), events.len());
            for pair in events.chunks(2) {
                let either = if let [a, b] = pair { either(vocabulary, a, b)? } else { None };
                fewer.extend(either.map_or_else(|| pair.to_vec(), |event| vec![event]));
            }
            events = fewer;
            if 4 * events.len() > 3 * count {
                break;
            }
        }
        all.extend(events);
    }
    Ok(all)
}

/// One event for both, unless it is much larger than they are.
fn either(vocabulary: &Vocabulary, a: &Event, b: &Event) -> BddResult<Option<Event>> {
    let diagrams = &vocabulary.diagrams;
    let changed = diagrams.level_set(a.changed.levels().iter().chain(b.changed.levels()).copied());
    let largest =
        2 * (diagrams.size(&a.relation) + diagrams.size(&b.relation) + NODES_PER_LEVEL * changed.levels().len());
    let widened = |event: &Event| {
        let others = changed.levels().iter().filter(|level| event.changed.levels().binary_search(level).is_err());
        diagrams.and(&event.relation, &diagrams.unchanged(others.copied())?)
    };
    let relation = diagrams.attempt(CALLS_PER_NODE * largest as u64, || diagrams.or(&widened(a)?, &widened(b)?))?;
    Ok(relation.filter(|relation| diagrams.size(relation) <= largest).map(|relation| Event { relation, changed }))
}
