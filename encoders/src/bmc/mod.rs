//! Bounded model checking: "some initial state has a witness of the goal within this bound" as a circuit.

mod estimate;
mod histories;
mod k_path;
mod legend;
mod linear;
mod meski;
mod parallel;
mod path_sets;
mod penczek_lomuscio;
mod probes;

use serde::{Deserialize, Serialize};

use crate::circuit::{Circuit, Lit};
use crate::formats::aiger::{Dialect, Netlist};
use crate::logic::{Goal, System, VariableId};
use crate::transition::{Independence, TransitionSystem};
use crate::unroll::{EncodingError, Layout, Limits, Origin, StateId, Unrolling};
use k_path::KPath;
pub(crate) use legend::{Describer, Places};
pub use legend::{Group, Legend};
pub use parallel::watched_by;
pub use probes::{Probes, StepProbe};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Encoding {
    /// Each subformula has its own paths.
    #[default]
    PathSets,
    /// Definitions 12 and 13 of Penczek and Lomuscio (2003).
    PenczekLomuscio,
    /// Definition 5 of Męski, Penczek, Szreter, Woźna-Szcześniak and Zbrzezny (2014).
    Meski,
}

impl Encoding {
    pub const ALL: &[Encoding] = &[Encoding::PathSets, Encoding::PenczekLomuscio, Encoding::Meski];

    pub fn name(self) -> &'static str {
        match self {
            Encoding::PathSets => "path-sets",
            Encoding::PenczekLomuscio => "penczek-lomuscio",
            Encoding::Meski => "meski",
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub encoding: Encoding,
    /// Every state is known to have a successor, so a finite path needs no loop to count as an infinite one.
    pub is_deadlock_free: bool,
    /// Many bounds will be asked for, and gates should be kept from one to the next even if that takes more of them.
    pub is_incremental: bool,
    /// A step of an interleaved system may make several independent moves, and the bound counts such steps.
    pub has_parallel_steps: bool,
    /// Each state has gates of its own, and the first is free but for InitStates.
    pub keeps_states: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bound {
    pub steps: usize,
    /// The most links of a common-knowledge chain. `None` asks only for the chain's last state, which is weaker
    /// than any number of links and gives no witness. The papers' encodings take their links from `steps`.
    pub links: Option<usize>,
}

impl Bound {
    pub fn of(k: usize) -> Bound {
        Bound { steps: k, links: Some(k.max(1)) }
    }
}

pub struct Encoder<'a> {
    context: Context<'a>,
    slots: path_sets::Slots,
}

/// What all the encodings work on.
struct Context<'a> {
    unrolling: Unrolling<'a>,
    goal: &'a Goal,
    settings: Settings,
    start: StateId,
    starts_initially: Lit,
    paths: Vec<KPath>,
    paths_used: usize,
}

impl<'a> Encoder<'a> {
    pub fn new(
        system: &'a System,
        model: &'a TransitionSystem,
        goal: &'a Goal,
        settings: Settings,
        limits: Limits<'a>,
    ) -> Result<Self, EncodingError> {
        match settings.encoding {
            _ if goal.has_past() => return Err(EncodingError::Past),
            Encoding::PenczekLomuscio if goal.has_linear_time() => return Err(EncodingError::NotBranching),
            Encoding::PenczekLomuscio | Encoding::Meski if goal.memory.is_some() => return Err(EncodingError::Memory),
            Encoding::Meski if !meski::takes(goal) => return Err(EncodingError::NotLinear),
            _ => {}
        }
        let mut unrolling = Unrolling::new(system, model, limits);
        unrolling.keeps_states = settings.keeps_states;
        if settings.has_parallel_steps {
            let watched = watched_by(system, goal, settings.encoding)?;
            unrolling.allow_parallel_steps(Independence::new(system, model, &watched));
        }
        let (start, starts_initially) = unrolling.initial_state();
        let context = Context { unrolling, goal, settings, start, starts_initially, paths: Vec::new(), paths_used: 0 };
        Ok(Encoder { context, slots: path_sets::Slots::new(goal) })
    }

    /// The first state is initial and has a witness within the bound.
    pub fn encode(&mut self, bound: Bound) -> Result<Lit, EncodingError> {
        let context = &mut self.context;
        let has_witness = match context.settings.encoding {
            Encoding::PathSets => path_sets::encode(context, &mut self.slots, bound)?,
            Encoding::PenczekLomuscio => penczek_lomuscio::encode(context, bound.steps)?,
            Encoding::Meski => meski::encode(context, bound.steps)?,
        };
        Ok(context.unrolling.circuit.and(context.starts_initially, has_witness))
    }

    /// The number of symbolic paths in the last encoding.
    pub fn path_count(&self) -> usize {
        self.context.paths_used
    }

    /// The first state is initial.
    pub fn starts_initially(&self) -> Lit {
        self.context.starts_initially
    }

    /// The inputs that choose the first state.
    pub fn start_inputs(&self) -> Vec<Lit> {
        self.context.unrolling.inputs_of(self.context.start)
    }

    /// For each value of the variable but its first: the input that gives it that value in the first state. The
    /// variable is an enumeration that InitStates leaves free.
    pub fn start_choices(&self, variable: VariableId) -> Vec<Lit> {
        match self.context.unrolling.origin(self.context.start) {
            Origin::Free { digits, .. } => {
                let own = &digits[digits.partition_point(|digit| digit.0 < variable)..];
                own.iter().take_while(|digit| digit.0 == variable).map(|digit| digit.1).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn circuit(&self) -> &Circuit {
        &self.context.unrolling.circuit
    }

    pub fn circuit_mut(&mut self) -> &mut Circuit {
        &mut self.context.unrolling.circuit
    }

    /// `literal` gives a file's literal for an input, unless the input is false there.
    pub fn layout(&self, literal: impl Fn(Lit) -> Option<i32>) -> Layout {
        self.context.unrolling.layout(literal)
    }

    /// A circuit without latches, with the root as its output. Inputs are named by the layout's state that they choose.
    pub fn netlist(&self, root: Lit, dialect: Dialect) -> Netlist {
        let unrolling = &self.context.unrolling;
        let names =
            (0..unrolling.state_count()).flat_map(|state| unrolling.input_names(state, &format!("state{state}.")));
        Netlist { outputs: vec![("goal".into(), root)], names: names.collect(), ..Netlist::new(dialect) }
    }
}

impl Context<'_> {
    /// The papers' unfolding: `count` paths from free states, with `steps` steps each. It holds if the first `k` of
    /// these are the model's. Where the model can deadlock, a path is held to its steps only as far as it is used.
    fn unfold(&mut self, count: usize, k: usize, steps: usize) -> Result<Lit, EncodingError> {
        self.unrolling.check_room_for(count.saturating_mul(steps.max(1)))?;
        let mut unfolding = Vec::new();
        for index in 0..count {
            self.unrolling.check_limits()?;
            if index == self.paths.len() {
                let (first, is_valid) = self.unrolling.free_state();
                self.paths.push(KPath::new(first, is_valid));
            }
            let path = &mut self.paths[index];
            path.extend(&mut self.unrolling, steps)?;
            unfolding.push(path.starts_well);
            unfolding.extend(self.settings.is_deadlock_free.then_some(path.reaches[k]));
        }
        self.paths_used = count;
        Ok(self.unrolling.circuit.all(unfolding))
    }
}
