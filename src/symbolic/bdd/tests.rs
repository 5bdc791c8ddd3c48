//! Seeded random operations against truth tables, with collections and sifting in between.

use fastrand::Rng;

use super::{BYTES_PER_NODE, Bdd, BddManager, Direction, Event, Level};
use crate::semantics::Allowance;
use crate::symbolic::observed;

const LEVELS: Level = 8;
const ROWS: usize = 1 << LEVELS;
const KEPT: usize = 6;

/// Bit `level` of a row's number is that level's value.
type Table = Vec<bool>;

fn manager(node_limit: usize) -> BddManager {
    BddManager::new([2, 4, 2], &Allowance { memory: node_limit * BYTES_PER_NODE, ..Allowance::unlimited() }, u64::MAX)
}

fn table(value: impl FnMut(usize) -> bool) -> Table {
    (0..ROWS).map(value).collect()
}

fn random_table(random: &mut Rng) -> Table {
    let percent = random.u32(3..97);
    table(|_| random.u32(..100) < percent)
}

/// The levels stand for the bits of a row's number, in their order.
fn diagram(diagrams: &BddManager, table: &[bool], levels: &[Level]) -> Bdd {
    let Some((&last, rest)) = levels.split_last() else { return diagrams.constant(table[0]) };
    let (low, high) = table.split_at(table.len() / 2);
    let is_set = diagrams.variable(last).unwrap();
    let low = diagrams.without(&diagram(diagrams, low, rest), &is_set).unwrap();
    diagrams.or(&low, &diagrams.and(&diagram(diagrams, high, rest), &is_set).unwrap()).unwrap()
}

fn table_of(diagrams: &BddManager, function: &Bdd) -> Table {
    table(|row| diagrams.contains(function, &Vec::from_iter((0..LEVELS).map(|level| row >> level & 1 == 1))))
}

fn exists(function: Table, levels: &[Level]) -> Table {
    levels.iter().fold(function, |function, level| table(|row| function[row] || function[row ^ 1 << level]))
}

fn operate_at_random(seed: u64, node_limit: usize) {
    let (random, diagrams, all) = (&mut Rng::with_seed(seed), &manager(node_limit), Vec::from_iter(0..LEVELS));
    let fresh = |random: &mut Rng| {
        let table = random_table(random);
        (diagram(diagrams, &table, &all), table)
    };
    let mut kept: Vec<(Bdd, Table)> = (0..KEPT).map(|_| fresh(random)).collect();
    let [even, odd] = [0, 1].map(|first| diagrams.level_set((first..LEVELS).step_by(2)));
    for _ in 0..60 {
        let [(a, in_a), (b, in_b)] = [(); 2].map(|()| &kept[random.u32(..KEPT as u32) as usize]);
        let both = table(|row| in_a[row] && in_b[row]);
        assert_eq!(diagrams.seem_disjoint(a, b), !both.contains(&true), "seed {seed}");
        assert_eq!(diagrams.meets(a, b).unwrap(), both.contains(&true), "seed {seed}");
        let level = random.u32(..LEVELS);
        assert_eq!(diagrams.seems_free_of(a, |other| other == level), exists(in_a.clone(), &[level]) == *in_a);
        let (made, expected) = match random.u32(..12) {
            0 => (diagrams.and(a, b), both),
            1 => (diagrams.or(a, &!b), table(|row| in_a[row] || !in_b[row])),
            2 => (diagrams.xor(a, b), table(|row| in_a[row] != in_b[row])),
            3 => {
                let levels = diagrams.level_set([level, random.u32(..LEVELS)]);
                (diagrams.and_exists(a, b, &levels), exists(both, levels.levels()))
            }
            4 => (diagrams.simplify(a, b).and_then(|simplified| diagrams.and(&simplified, b)), both),
            5 => (diagrams.fix(a, |other| (other == level).then_some(true)), table(|row| in_a[row | 1 << level])),
            6 => {
                let unprimed = exists(in_a.clone(), odd.levels());
                let primed = diagrams.exists(a, &odd).and_then(|unprimed| diagrams.swap_primed(&unprimed, &even));
                (primed, table(|row| unprimed[row >> 1]))
            }
            7 => {
                let (weights, low) =
                    (Vec::from_iter((0..LEVELS).map(|level| (level, random.i64(-4..9)))), random.i64(-5..15));
                let sum = |row: usize| weights.iter().map(|&(level, weight)| (row >> level & 1) as i64 * weight).sum();
                let range = low..=low + random.i64(0..3).pow(5);
                (diagrams.sum_within(&weights, &range), table(|row| range.contains(&sum(row))))
            }
            8 => (diagrams.unchanged([level & !1]), table(|row| (row >> (level & !1) & 3) % 3 == 0)),
            _ => {
                let (function, table) = fresh(random);
                (Ok(function), table)
            }
        };
        let made = made.unwrap();
        let count = expected.iter().filter(|&&value| value).count();
        assert_eq!(diagrams.is_singleton(&made, LEVELS as usize), count == 1, "seed {seed}");
        assert_eq!(diagrams.count(&made, LEVELS as usize), count.to_string(), "seed {seed}");
        kept[random.u32(..KEPT as u32) as usize] = (made, expected);
        // The older ones too, since a collection must leave them alone.
        for (function, table) in &kept {
            assert_eq!(table_of(diagrams, function), *table, "seed {seed}");
            assert!(kept.iter().all(|other| (other.0 == *function) == (other.1 == *table)), "seed {seed}");
        }
    }
}

#[test]
fn functions_survive_collections_and_sifting() {
    for seed in 0..4 {
        let seen = observed(true, || operate_at_random(seed, 1 << 16));
        assert!(seen.collections > 1000 && seen.reorderings > 0, "seed {seed}: {seen:?}");
    }
}

#[test]
fn an_operation_that_runs_out_of_nodes_begins_again() {
    for seed in 0..10 {
        let seen = observed(false, || operate_at_random(seed, 800));
        assert!(seen.retries > 0, "seed {seed}: {seen:?}");
    }
}

#[test]
fn sifting_brings_together_the_levels_that_are_compared() {
    const PAIRS: Level = 9;
    let size = |is_eager: bool| {
        let mut size = 0;
        observed(is_eager, || {
            let diagrams = BddManager::new([2; 2 * PAIRS as usize], &Allowance::unlimited(), u64::MAX);
            let same = |at: Level| diagrams.same(&diagrams.variable(2 * at)?, &diagrams.variable(2 * (at + PAIRS))?);
            let equal = (0..PAIRS).try_fold(diagrams.truth.clone(), |all, at| diagrams.and(&all, &same(at)?)).unwrap();
            assert_eq!(diagrams.count(&equal, 2 * PAIRS as usize), (1 << PAIRS).to_string());
            size = diagrams.size(&equal);
        });
        size
    };
    assert!(size(false) > 1 << PAIRS && size(true) < 20 * PAIRS as usize, "{} and {}", size(false), size(true));
}

/// The even levels of a row hold a state.
fn is_step(relation: &Table, changed: &[Level], from: usize, to: usize) -> bool {
    let mask = changed.iter().fold(0, |mask, level| mask | 1 << level);
    (from ^ to) & !mask == 0 && relation[from | (to & mask) << 1]
}

#[test]
fn events_lead_where_their_tables_say() {
    const STATE: usize = 0b0101_0101;
    let (all, states) = (Vec::from_iter(0..LEVELS), Vec::from_iter((0..ROWS).filter(|row| row & !STATE == 0)));
    let at_seed = |seed: u64| {
        let (random, diagrams) = (&mut Rng::with_seed(seed), &manager(1 << 16));
        let mut over = |mask: usize, percent: u32| {
            let values = table(|_| random.u32(..100) < percent);
            table(|row| values[row & mask])
        };
        let (set, within) = (over(STATE, 10), over(STATE, 80));
        let shapes: [(&[Level], usize); 4] =
            [(&[0], 0b111), (&[2, 6], 0b1100_1100), (&[4], 0b111_0100), (&[6], 0b1100_0000)];
        let relations = shapes.map(|(changed, read)| (over(read, 25), changed));
        let event = |(relation, changed): &(Table, &[Level])| Event {
            relation: diagram(diagrams, relation, &all),
            changed: diagrams.level_set(changed.iter().copied()),
        };
        let events = diagrams.events(relations.iter().map(event).collect());
        for direction in [Direction::Forward, Direction::Backward] {
            let links = |known: usize, new: usize| {
                let (from, to) = if direction == Direction::Forward { (known, new) } else { (new, known) };
                relations.iter().any(|(relation, changed)| is_step(relation, changed, from, to))
            };
            let step =
                |set: &Table| table(|row| within[row] && states.iter().any(|&own| set[own] && links(own, row & STATE)));
            let (mut found, limits) = (diagram(diagrams, &set, &all), diagram(diagrams, &within, &all));
            assert_eq!(
                table_of(diagrams, &diagrams.any_step(&found, &limits, &events, direction).unwrap()),
                step(&set)
            );
            diagrams.saturate(&mut found, &limits, &events, direction).unwrap();
            let widened = |set: Table, _| Vec::from_iter(step(&set).into_iter().zip(set).map(|(new, old)| new || old));
            assert_eq!(table_of(diagrams, &found), states.iter().fold(set.clone(), widened), "seed {seed}");
        }
    };
    for is_eager in [false, true] {
        observed(is_eager, || (0..12).for_each(at_seed));
    }
}
