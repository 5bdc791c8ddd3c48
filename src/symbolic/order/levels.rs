//! What each level of the diagrams stands for.
//!
//! Every level given out is even, and the odd one after it is its value in the next state. A variable is a binary
//! number, counted from its lowest value. The choices at one place in the order that exclude each other are a *group*,
//! which holds the code of one of them, or 0 for none.

use std::cell::OnceCell;

use episat_encoders::logic::{AgentId, System};
use episat_encoders::transition::TransitionSystem;
use indexmap::IndexMap;

use super::arrange::Order;
use super::choices::Choices;
use super::is_permutation;
use crate::semantics::State;
use crate::symbolic::bdd::Level;

/// Numbers of at least this many bits that meet in arithmetic have their bits interleaved, if they are this few.
const WIDE_BITS: usize = 5;
const MOST_INTERLEAVED: usize = 12;
const MOST_OPEN: usize = 3;

#[derive(Default)]
pub struct Levels {
    /// By variable, least significant first.
    pub bits: Vec<Vec<Level>>,
    /// The levels in runs that sifting keeps together: a number, numbers with interleaved bits, or a code.
    pub block_sizes: Vec<Level>,
    /// In the order of their levels.
    pub groups: Vec<Group>,
    /// By choice: its group and its code.
    pub codes: Vec<(usize, u64)>,
    /// By agent: the action that it picks as a member of a coalition, in an interleaved system.
    pub picks: Vec<Vec<Level>>,
    /// For the tableau of a path formula.
    pub promises: Vec<Level>,
    /// By agent and slot: whether the group variable has that agent. They lie just above the agent's own levels.
    pub selectors: Vec<Vec<Level>>,
    pub count: Level,
    /// By level. Only assertions ask, so it is filled late.
    of_steps: OnceCell<Vec<bool>>,
}

pub struct Group {
    pub levels: Vec<Level>,
    pub choices: Vec<usize>,
}

impl Levels {
    pub fn new(
        system: &System,
        model: &TransitionSystem,
        choices: &Choices,
        order: &Order,
        promises: usize,
        has_coalition: bool,
    ) -> Levels {
        let mut this = Levels {
            bits: vec![Vec::new(); system.variables.len()],
            codes: vec![(0, 0); choices.members.len()],
            picks: vec![Vec::new(); system.agents.len()],
            selectors: vec![Vec::new(); system.agents.len()],
            ..Levels::default()
        };
        this.promises = Vec::from_iter((0..promises).flat_map(|_| this.take(1)));
        this.promises.reverse();
        let variables = system.groups.iter().filter_map(|group| group.variable);
        let slots = variables.map(|variable| variable.slot + 1).max().unwrap_or(0);
        let mut parties = IndexMap::<Vec<AgentId>, Vec<usize>>::new();
        for (choice, members) in choices.members.iter().enumerate() {
            let agents = members.iter().map(|member| member.0).filter(|_| !system.is_interleaved()).collect();
            parties.entry(agents).or_default().push(choice);
        }
        let places = gathered(&parties, &order.choice_places, order.variables.len());
        let mut groups_at = vec![IndexMap::<usize, Vec<usize>>::new(); order.variables.len() + 1];
        for (party, own) in parties.values().enumerate() {
            own.iter().for_each(|&choice| groups_at[places[choice]].entry(party).or_default().push(choice));
        }
        let (bundle_of, mut bundles) = bundles(system, model);
        for (place, groups) in groups_at.into_iter().enumerate() {
            for group in groups.into_values() {
                for &(agent, _) in group.iter().flat_map(|&choice| &choices.members[choice]) {
                    this.place_selectors(agent, slots);
                    if has_coalition && system.is_interleaved() && this.picks[agent].is_empty() {
                        this.picks[agent] = this.take(width(system.agents[agent].actions.len()));
                    }
                }
                group.iter().zip(1..).for_each(|(&choice, code)| this.codes[choice] = (this.groups.len(), code));
                let levels = this.take(width(group.len()));
                this.groups.push(Group { levels, choices: group });
            }
            if let Some(&variable) = order.variables.get(place) {
                this.place_selectors(system.variables[variable].owner, slots);
                this.interleave(system, &std::mem::take(&mut bundles[bundle_of[variable]]));
            }
        }
        (0..system.agents.len()).for_each(|agent| this.place_selectors(agent, slots));
        debug_assert!(this.are_given_out_once(), "each even level has one meaning");
        debug_assert!(this.codes.iter().all(|code| code.1 > 0), "a choice has no code");
        debug_assert!(
            this.bits.iter().zip(&system.variables).all(|(bits, variable)| bits.len() == variable.domain.bits()),
            "a variable has one level for each bit"
        );
        this
    }

    fn are_given_out_once(&self) -> bool {
        let others = self.picks.iter().chain(&self.selectors).flatten().chain(&self.promises).copied();
        let pairs = self.of_states().chain(self.of_choices()).chain(others).flat_map(|level| [level, level + 1]);
        is_permutation(pairs.map(|level| level as usize), self.count as usize)
    }

    /// Whether the level holds a choice or a bit of the next state, which no set of states depends on.
    pub fn is_of_step(&self, level: Level) -> bool {
        self.of_steps.get_or_init(|| {
            let mut table = vec![false; self.count as usize];
            let levels = self.of_states().map(|level| level + 1).chain(self.of_choices());
            levels.for_each(|level| table[level as usize] = true);
            table
        })[level as usize]
    }

    fn place_selectors(&mut self, agent: AgentId, slots: usize) {
        if self.selectors[agent].is_empty() {
            self.selectors[agent] = self.take(slots);
        }
    }

    /// The last of them comes first, as the least significant.
    fn take(&mut self, count: usize) -> Vec<Level> {
        self.count += 2 * count as Level;
        self.block_sizes.extend((count > 0).then_some(2 * count as Level));
        (1..=count as Level).map(|back| self.count - 2 * back).collect()
    }

    fn interleave(&mut self, system: &System, variables: &[usize]) {
        let width = |variable: usize| system.variables[variable].domain.bits();
        let first = self.count;
        for place in (0..variables.iter().map(|&variable| width(variable)).max().unwrap_or(0)).rev() {
            for &variable in variables.iter().filter(|&&variable| place < width(variable)) {
                self.bits[variable].insert(0, self.count);
                self.count += 2;
            }
        }
        self.block_sizes.extend((self.count > first).then_some(self.count - first));
    }

    pub fn of_states(&self) -> impl Iterator<Item = Level> + '_ {
        self.bits.iter().flatten().copied()
    }

    pub fn of_choices(&self) -> impl Iterator<Item = Level> + '_ {
        self.groups.iter().flat_map(|group| &group.levels).copied()
    }

    /// `values` is indexed by level.
    pub fn state(&self, system: &System, values: &[bool]) -> State {
        let variables = self.bits.iter().zip(&system.variables);
        variables.map(|(bits, variable)| variable.domain.low() + number(bits, values) as i64).collect()
    }

    /// The choices that are made.
    pub fn made<'a>(&'a self, values: &'a [bool]) -> impl Iterator<Item = usize> + 'a {
        let code = |group: &Group| (number(&group.levels, values) as usize).checked_sub(1);
        self.groups.iter().filter_map(move |group| group.choices.get(code(group)?).copied())
    }
}

pub fn number(levels: &[Level], values: &[bool]) -> u64 {
    levels.iter().rev().fold(0, |number, &level| number << 1 | u64::from(values[level as usize]))
}

/// The place of each choice. While an agent's choices lie on both sides of a level, a diagram has to remember whether
/// it has chosen. Where that would be so for many agents at once, each has all its choices at the first of its places.
fn gathered(parties: &IndexMap<Vec<AgentId>, Vec<usize>>, places: &[usize], last_place: usize) -> Vec<usize> {
    let span = |own: &Vec<usize>| {
        let places = own.iter().map(|&choice| places[choice]);
        places.clone().min().unwrap_or(0)..places.max().unwrap_or(0)
    };
    let mut open = vec![0; last_place];
    parties.values().for_each(|own| open[span(own)].iter_mut().for_each(|count| *count += 1));
    let mut gathered = places.to_vec();
    for own in parties.values().filter(|own| open[span(own)].iter().any(|&count| count > MOST_OPEN)) {
        let first = span(own).start;
        own.iter().for_each(|&choice| gathered[choice] = first);
    }
    gathered
}

/// The bits for the numbers up to this one.
fn width(highest: usize) -> usize {
    (usize::BITS - highest.leading_zeros()) as usize
}

/// For each variable the number of its bundle, and the bundles. Most have one variable.
fn bundles(system: &System, model: &TransitionSystem) -> (Vec<usize>, Vec<Vec<usize>>) {
    let mut bundle_of: Vec<usize> = (0..system.variables.len()).collect();
    let mut bundles: Vec<Vec<usize>> = bundle_of.iter().map(|&variable| vec![variable]).collect();
    for meeting in &model.coding.arithmetic {
        let mut wide = meeting.iter().filter(|&&variable| system.variables[variable].domain.bits() >= WIDE_BITS);
        let Some(&first) = wide.next() else { continue };
        for &other in wide {
            let (into, from) = (bundle_of[first], bundle_of[other]);
            if into != from && bundles[into].len() + bundles[from].len() <= MOST_INTERLEAVED {
                let moved = std::mem::take(&mut bundles[from]);
                moved.iter().for_each(|&variable| bundle_of[variable] = into);
                bundles[into].extend(moved);
            }
        }
    }
    (bundle_of, bundles)
}
