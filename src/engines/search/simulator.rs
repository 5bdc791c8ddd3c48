//! The steps from some states, found by evaluating the model's circuit for many joint actions at once.

use episat_encoders::circuit::Lit;
use episat_encoders::logic::{ActionId, AgentId};

use super::netlist::{Lanes, NEVER, Netlist, Section, Values, Wire, both, each_lane, either, has, not};
use super::packing::Packing;
use crate::semantics::{Allowance, GaveUp, Store, advance};
use crate::task::Problem;

/// From one state. Other engines need not list them.
const MOST_STEPS: usize = 1 << 18;

/// An action, or in an interleaved system a move.
struct Offer {
    /// It is open if all of these hold.
    permits: Vec<Wire>,
    taken: Wire,
}

/// One who takes an offer in each step: an agent, or the scheduler of an interleaved system.
struct Actor {
    agent: Option<AgentId>,
    offers: Vec<Offer>,
}

/// An effect that competes with others of its rule.
#[derive(Clone, Copy)]
struct Rival {
    holds: Wire,
    preferred: Wire,
}

/// Steps that wait for their lanes to fill.
#[derive(Default)]
struct Batch {
    sources: Vec<u32>,
    /// For each of them, the offer that each actor takes.
    offers: Vec<u32>,
    /// The lanes and wires of the effects that are to fire, where several hold.
    preferred: Vec<(usize, Wire)>,
}

/// Gets the position of a state, the offer of each actor, and the next state unless a value leaves its range.
pub trait Visitor: FnMut(u32, &[u32], Option<&[u64]>) {}
impl<F: FnMut(u32, &[u32], Option<&[u64]>)> Visitor for F {}

pub struct Simulator<const N: usize> {
    pub packing: Packing<N>,
    pub values: Values<N>,
    pub wire_count: usize,
    pub state: Vec<Wire>,
    /// The gates of the conditions that the caller has named, and their wires.
    pub tests: (Section, Vec<Wire>),
    protocols: Section,
    step: Section,
    next: Vec<Wire>,
    in_range: Wire,
    actors: Vec<Actor>,
    /// A uniform strategy may have to take an action that makes no difference, for the sake of another state.
    takes_every_action: bool,
    /// By rule that has any.
    rivals: Vec<Vec<Rival>>,
    marks: Values<N>,
    /// By lane: each actor with each offer that is to be tried.
    open: Vec<Vec<(u32, u32)>>,
    successors: Vec<u64>,
    spare: Batch,
}

fn too_many_steps() -> GaveUp {
    GaveUp::Because(format!("a state has more than {MOST_STEPS} steps"))
}

impl<const N: usize> Simulator<N> {
    pub const LANES: usize = 64 * N;

    /// The netlist is of the model's circuit, with any gates that the conditions need besides.
    pub fn new(problem: &Problem, mut netlist: Netlist, conditions: &[Lit], store: &Store) -> Self {
        let (system, model) = (&problem.system, problem.model());
        let state = model.state.iter().map(|&bit| netlist.wire(bit)).collect();
        let mut offer = |members: &[(AgentId, ActionId)]| Offer {
            permits: members.iter().map(|own| netlist.wire(model.protocols[own.0].permit(own.1).allowed)).collect(),
            taken: netlist.wire(model.taken[members[0].0][members[0].1]),
        };
        let actors = if system.is_interleaved() {
            vec![Actor { agent: None, offers: model.moves.members.iter().map(|members| offer(members)).collect() }]
        } else {
            let actor = |id: AgentId| {
                let offers = (0..system.agents[id].actions.len()).map(|action| offer(&[(id, action)])).collect();
                Actor { agent: Some(id), offers }
            };
            (0..system.agents.len()).filter(|&id| system.agents[id].must_act()).map(actor).collect()
        };
        let (mut rivals, mut roots) = (Vec::new(), [&model.next[..], &[model.in_range]].concat());
        for rule in &model.rules {
            let competing = Vec::from_iter(rule.effects.iter().filter_map(|own| Some((own.holds, own.preferred?))));
            roots.extend(competing.iter().map(|own| own.0));
            let rival = |&(holds, preferred): &(Lit, Lit)| Rival {
                holds: netlist.wire(holds),
                preferred: netlist.wire(preferred),
            };
            rivals.extend((!competing.is_empty()).then(|| competing.iter().map(rival).collect()));
        }
        let permits = model.protocols.iter().flat_map(|protocol| &protocol.permits).map(|permit| permit.allowed);
        let (step, protocols) = (netlist.section(roots), netlist.section(permits));
        let tests =
            (netlist.section(conditions.iter().copied()), conditions.iter().map(|&lit| netlist.wire(lit)).collect());
        let (next, in_range) =
            (model.next.iter().map(|&bit| netlist.wire(bit)).collect(), netlist.wire(model.in_range));
        Simulator {
            packing: Packing::new(system, &model.coding, store),
            values: netlist.values(),
            marks: netlist.values(),
            wire_count: netlist.wire_count(),
            state,
            tests,
            protocols,
            step,
            next,
            in_range,
            actors,
            takes_every_action: problem.has_dialect(),
            rivals,
            open: vec![Vec::new(); Self::LANES],
            successors: Vec::new(),
            spare: Batch::default(),
        }
    }

    /// By actor: its agent, and the number of its offers.
    pub fn actors(&self) -> impl Iterator<Item = (Option<AgentId>, usize)> {
        self.actors.iter().map(|actor| (actor.agent, actor.offers.len()))
    }

    pub fn load(&mut self, states: &[u64]) {
        self.packing.load(states.chunks_exact(self.packing.width), &self.state, &mut self.values);
    }

    /// Puts some states into the lanes, and evaluates the caller's conditions.
    pub fn test(&mut self, states: &[u64]) {
        self.load(states);
        self.tests.0.run(&mut self.values);
    }

    fn allowed(values: &Values<N>, offer: &Offer) -> Lanes<N> {
        offer.permits.iter().fold([!0; N], |all, &permit| both(all, values.get(permit)))
    }

    /// Evaluates the step with each choice unknown that the protocols leave open.
    fn step_for_any_choice(&mut self, is_state_known: bool, shunned: &[Wire]) {
        self.protocols.run_open(&mut self.values);
        for actor in &self.actors {
            let (mut some, mut several) = ([0; N], if is_state_known { [0; N] } else { [!0; N] });
            for allowed in actor.offers.iter().map(|offer| Self::allowed(&self.values, offer)) {
                (some, several) = (either(some, allowed), either(several, both(some, allowed)));
            }
            for offer in actor.offers.iter().filter(|offer| offer.taken != NEVER) {
                let allowed = Self::allowed(&self.values, offer);
                self.values.set_open(offer.taken, allowed, either(not(allowed), several));
            }
        }
        shunned.iter().for_each(|&taken| self.values.set(taken, [0; N]));
        self.rivals.iter().flatten().for_each(|rival| self.values.set_open(rival.preferred, [!0; N], [!0; N]));
        self.step.run_open(&mut self.values);
    }

    /// Widens the states in the lanes until each bit can be all that it ever can while nobody takes a `shunned`
    /// action, and evaluates the caller's conditions for that.
    /// Gives the lanes in which a value may come to leave its range.
    pub fn foresee(&mut self, lanes: Lanes<N>, shunned: &[Wire]) -> Lanes<N> {
        loop {
            self.step_for_any_choice(false, shunned);
            let mut gained = [0; N];
            for (&bit, &next) in self.state.iter().zip(&self.next) {
                let [is_set, is_clear] = [0, 1].map(|sign| {
                    gained = either(gained, both(self.values.get(next ^ sign), not(self.values.get(bit ^ sign))));
                    either(self.values.get(bit ^ sign), self.values.get(next ^ sign))
                });
                self.values.set_open(bit, is_set, is_clear);
            }
            if both(gained, lanes) == [0; N] {
                self.tests.0.run_open(&mut self.values);
                return self.values.get(self.in_range ^ 1);
            }
        }
    }

    /// Lists what each actor may do in each lane. Of its actions that make no difference there, one stands for all.
    fn find_offers(&mut self, count: usize) {
        self.step_for_any_choice(true, &[]);
        self.marks.clear();
        self.next.iter().chain([&self.in_range]).for_each(|&wire| self.marks.set(wire & !1, [!0; N]));
        self.step.mark_influence(&self.values, &mut self.marks);
        let used: Lanes<N> = std::array::from_fn(|word| match count.saturating_sub(64 * word) {
            64.. => !0,
            rest => (1 << rest) - 1,
        });
        self.open[..count].iter_mut().for_each(Vec::clear);
        for (actor, number) in self.actors.iter().zip(0..) {
            let mut has_idle = [0; N];
            for (offer, at) in actor.offers.iter().zip(0..) {
                let allowed = both(Self::allowed(&self.values, offer), used);
                // A coalition's members differ in the moves that they can block, even in those that change nothing.
                let matters = match (actor.agent, offer.taken) {
                    _ if self.takes_every_action => [!0; N],
                    (None, _) => [!0; N],
                    (_, NEVER) => [0; N],
                    (_, taken) => self.marks.get(taken),
                };
                each_lane(both(allowed, either(matters, not(has_idle))), |lane| self.open[lane].push((number, at)));
                has_idle = either(has_idle, both(allowed, not(matters)));
            }
        }
    }

    /// Visits the steps from the states that were last loaded, in no certain order.
    pub fn expand(&mut self, states: &[u64], budget: &Allowance, visit: &mut impl Visitor) -> Result<(), GaveUp> {
        let count = states.len() / self.packing.width;
        self.find_offers(count);
        let (open, mut batch) = (std::mem::take(&mut self.open), std::mem::take(&mut self.spare));
        let (mut starts, mut sizes, mut picks) = (Vec::<usize>::new(), Vec::<usize>::new(), vec![0; self.actors.len()]);
        let result = open[..count].iter().zip(0..).try_for_each(|(open, source)| {
            starts.clear();
            sizes.clear();
            for own in open.chunk_by(|a, b| a.0 == b.0) {
                starts.push(starts.last().zip(sizes.last()).map_or(0, |(start, size)| start + size));
                sizes.push(own.len());
            }
            if sizes.len() < picks.len() {
                return Ok(());
            } else if sizes.iter().fold(1, |product: usize, &size| product.saturating_mul(size)) > MOST_STEPS {
                return Err(too_many_steps());
            }
            loop {
                batch.sources.push(source);
                batch.offers.extend(starts.iter().zip(&picks).map(|(start, pick)| open[start + pick].1));
                if batch.sources.len() == Self::LANES {
                    self.take_steps(&mut batch, states, budget, visit)?;
                }
                if !advance(&mut picks, &sizes) {
                    return Ok(());
                }
            }
        });
        self.open = open;
        result.and_then(|()| self.take_steps(&mut batch, states, budget, visit))?;
        self.spare = batch;
        Ok(())
    }

    fn evaluate(&mut self, batch: &Batch, states: &[u64]) {
        let (width, values) = (self.packing.width, &mut self.values);
        let sources = batch.sources.iter().map(|&source| &states[source as usize * width..][..width]);
        self.packing.load(sources, &self.state, values);
        let offers = self.actors.iter().flat_map(|actor| &actor.offers).map(|offer| offer.taken);
        let choices = offers.chain(self.rivals.iter().flatten().map(|rival| rival.preferred));
        choices.clone().for_each(|wire| values.set(wire, [0; N]));
        for (lane, offers) in batch.offers.chunks_exact(self.actors.len().max(1)).enumerate() {
            self.actors.iter().zip(offers).for_each(|(actor, &at)| values.raise(actor.offers[at as usize].taken, lane));
        }
        batch.preferred.iter().for_each(|&(lane, wire)| values.raise(wire, lane));
        // The silent actions have raised the constant.
        values.set(NEVER, [0; N]);
        choices.for_each(|wire| values.set(wire, values.get(wire)));
        self.step.run(values);
        self.packing.unload(values, &self.next, batch.sources.len(), &mut self.successors);
    }

    /// Visits the steps of the batch but for those in some lanes, and empties it.
    fn hand_over(&self, batch: &mut Batch, skipped: Lanes<N>, visit: &mut impl Visitor) {
        let (in_range, actors) = (self.values.get(self.in_range), self.actors.len());
        for (lane, next) in self.successors.chunks_exact(self.packing.width).enumerate() {
            if !has(&skipped, lane) {
                visit(
                    batch.sources[lane],
                    &batch.offers[lane * actors..][..actors],
                    has(&in_range, lane).then_some(next),
                );
            }
        }
        batch.sources.clear();
        batch.offers.clear();
        batch.preferred.clear();
    }

    fn take_steps(
        &mut self,
        batch: &mut Batch,
        states: &[u64],
        budget: &Allowance,
        visit: &mut impl Visitor,
    ) -> Result<(), GaveUp> {
        if batch.sources.is_empty() {
            return Ok(());
        } else if batch.sources.len() == Self::LANES {
            budget.check_time()?;
        }
        self.evaluate(batch, states);
        // Each with a lane and a rule in which several effects hold: the wire that prefers one of them.
        let (mut contests, mut contested) = (Vec::new(), [0; N]);
        for (rule, rivals) in self.rivals.iter().enumerate() {
            let holding = rivals.iter().map(|rival| self.values.get(rival.holds));
            let (_, several) = holding.fold(([0; N], [0; N]), |(some, several), holds| {
                (either(some, holds), either(several, both(some, holds)))
            });
            for rival in rivals.iter().filter(|_| several != [0; N]) {
                each_lane(both(several, self.values.get(rival.holds)), |lane| {
                    contests.push((lane, rule, rival.preferred))
                });
            }
            contested = either(contested, several);
        }
        contests.retain(|contest| contest.0 < batch.sources.len());
        if contests.is_empty() {
            self.hand_over(batch, contested, visit);
            return Ok(());
        }
        let (sources, offers, actors) = (batch.sources.clone(), batch.offers.clone(), self.actors.len());
        self.hand_over(batch, contested, visit);
        contests.sort_unstable();
        for in_lane in contests.chunk_by(|a, b| a.0 == b.0) {
            let (lane, rules) = (in_lane[0].0, Vec::from_iter(in_lane.chunk_by(|a, b| a.1 == b.1)));
            let (sizes, mut picks) = (Vec::from_iter(rules.iter().map(|rule| rule.len())), vec![0; rules.len()]);
            if sizes.iter().fold(1, |product: usize, &size| product.saturating_mul(size)) > MOST_STEPS {
                return Err(too_many_steps());
            }
            loop {
                batch
                    .preferred
                    .extend(rules.iter().zip(&picks).map(|(rule, &pick)| (batch.sources.len(), rule[pick].2)));
                batch.sources.push(sources[lane]);
                batch.offers.extend(&offers[lane * actors..][..actors]);
                let is_last = !advance(&mut picks, &sizes);
                if batch.sources.len() == Self::LANES || is_last && Some(lane) == contests.last().map(|last| last.0) {
                    budget.check_time()?;
                    self.evaluate(batch, states);
                    self.hand_over(batch, [0; N], visit);
                }
                if is_last {
                    break;
                }
            }
        }
        Ok(())
    }
}
