//! A system and some formulas as a coloured graph, in which equal conditions are one vertex.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::automorphisms::{Graph, Vertex};
use super::{Preserved, Symmetry};
use crate::logic::{Condition, Domain, Formula, FormulaId, GroupId, Relation, System, Term, Value};

/// What a vertex is, with the numbers that a renaming must keep.
type Colour = (&'static str, i64, i64);
type Edges = Vec<(u32, Vertex)>;

pub struct Drawing<'a> {
    system: &'a System,
    pub graph: Graph,
    colours: IndexSet<Colour, FxBuildHasher>,
    shared: FxHashMap<(Colour, Edges), Vertex>,
    /// The agents are the first vertices. By variable: its own, which those of its values follow.
    variables: Vec<Vertex>,
    /// By agent: that of its first action.
    actions: Vec<Vertex>,
    definitions: Vec<Vertex>,
    formulas: FxHashMap<FormulaId, Vertex>,
}

fn unordered(vertices: impl IntoIterator<Item = Vertex>) -> Edges {
    vertices.into_iter().map(|vertex| (0, vertex)).collect()
}

fn ordered(vertices: impl IntoIterator<Item = Vertex>) -> Edges {
    (0..).zip(vertices).collect()
}

impl<'a> Drawing<'a> {
    pub fn new(system: &'a System, preserved: &Preserved) -> Self {
        let mut this = Drawing {
            system,
            graph: Graph::default(),
            colours: IndexSet::default(),
            shared: FxHashMap::default(),
            variables: Vec::new(),
            actions: Vec::new(),
            definitions: Vec::new(),
            formulas: FxHashMap::default(),
        };
        this.declarations();
        for definition in &system.definitions {
            let vertex = this.condition(definition);
            this.definitions.push(vertex);
        }
        this.behaviour();
        for condition in system.admissible.iter() {
            let condition = this.condition(condition);
            this.node("admissible", unordered([condition]));
        }
        if preserved.initial {
            let condition = this.condition(&system.initial);
            this.node("initial", unordered([condition]));
        }
        for id in preserved.formulas.subformulas(&[preserved.roots, preserved.conditions].concat()) {
            let vertex = this.formula(&preserved.formulas[id]);
            this.formulas.insert(id, vertex);
        }
        for (root, number) in preserved.roots.iter().zip(0..) {
            this.numbered(("root", number, 0), unordered([this.formulas[root]]));
        }
        preserved.conditions.iter().for_each(|id| _ = this.node("fairness", unordered([this.formulas[id]])));
        this
    }

    pub fn symmetry(&self, image: &[Vertex]) -> Symmetry {
        let variable_at = |vertex: Vertex| self.variables.partition_point(|&own| own < vertex);
        let values = self.system.variables.iter().zip(&self.variables).map(|(variable, &own)| {
            let values = (1..=variable.domain.names().len()).map(|after| image[own as usize + after]);
            values.map(|value| u64::from(value - image[own as usize] - 1)).collect()
        });
        // Of formulas that differ only in the order of their operands, any one will do.
        let formula_at = FxHashMap::from_iter(self.formulas.iter().map(|(&id, &vertex)| (vertex, id)));
        let formula = |(&id, &vertex): (&FormulaId, &Vertex)| Some((id, *formula_at.get(&image[vertex as usize])?));
        Symmetry {
            variables: self.variables.iter().map(|&own| variable_at(image[own as usize])).collect(),
            values: values.collect(),
            formulas: self.formulas.iter().filter_map(formula).collect(),
        }
    }

    fn fresh(&mut self, colour: Colour, edges: Edges) -> Vertex {
        self.graph.colours.push(self.colours.insert_full(colour).0 as u64);
        self.graph.edges.push(edges);
        self.graph.edges.len() as Vertex - 1
    }

    fn numbered(&mut self, colour: Colour, mut edges: Edges) -> Vertex {
        edges.sort_unstable();
        let key = (colour, edges);
        if let Some(&known) = self.shared.get(&key) {
            return known;
        }
        let vertex = self.fresh(colour, key.1.clone());
        *self.shared.entry(key).or_insert(vertex)
    }

    fn node(&mut self, kind: &'static str, edges: Edges) -> Vertex {
        self.numbered((kind, 0, 0), edges)
    }

    fn declarations(&mut self) {
        let system = self.system;
        system.agents.iter().for_each(|agent| _ = self.fresh(("agent", agent.must_act().into(), 0), Vec::new()));
        for variable in &system.variables {
            let kind = match variable.domain {
                Domain::Boolean => "boolean",
                Domain::Enumeration(_) => "enumeration",
                Domain::Integer { .. } => "integer",
                Domain::Clock { .. } => "clock",
            };
            let own = self
                .fresh((kind, variable.domain.low(), variable.domain.high()), unordered([variable.owner as Vertex]));
            variable.domain.names().iter().for_each(|_| _ = self.fresh(("value", 0, 0), unordered([own])));
            self.variables.push(own);
        }
        let mut named = indexmap::IndexMap::<&str, Vec<Vertex>>::new();
        for (agent, id) in system.agents.iter().zip(0..) {
            self.actions.push(self.graph.edges.len() as Vertex);
            for name in &agent.actions {
                named.entry(name).or_default().push(self.fresh(("action", 0, 0), unordered([id])));
            }
            self.graph.edges[id as usize] = unordered(agent.observed.iter().map(|&variable| self.variables[variable]));
        }
        named.into_values().filter(|_| system.is_interleaved()).for_each(|own| _ = self.node("move", unordered(own)));
        self.node("public", unordered(system.public_variables.iter().map(|&variable| self.variables[variable])));
    }

    fn behaviour(&mut self) {
        for (agent, id) in self.system.agents.iter().zip(0..) {
            let first = self.actions[id as usize];
            let listed = |actions: &[usize]| unordered(actions.iter().map(|&action| first + action as Vertex));
            for line in &agent.protocol {
                let edges = [listed(&line.actions), vec![(1, id), (2, self.condition(&line.condition))]].concat();
                self.node("protocol line", edges);
            }
            self.node("otherwise", [listed(&agent.otherwise), vec![(1, id)]].concat());
            for line in &agent.evolution {
                let assignments = line.assignments.iter().map(|own| self.assignment(own.variable, &own.value));
                let edges = [unordered(assignments), vec![(1, id), (2, self.condition(&line.condition))]].concat();
                self.node("evolution line", edges);
            }
        }
    }

    fn assignment(&mut self, variable: usize, value: &Value) -> Vertex {
        let value = match value {
            Value::Constant(value) => self.is(variable, *value),
            Value::Truth(condition) => {
                let condition = self.condition(condition);
                self.node("truth", unordered([condition]))
            }
            Value::NameOf(source) => self.same_name(variable, *source),
            Value::Number(term) => self.term(term),
        };
        self.node("assignment", ordered([self.variables[variable], value]))
    }

    fn is(&mut self, variable: usize, value: i64) -> Vertex {
        match self.system.variables[variable].domain.names() {
            [] => self.numbered(("is", value, 0), unordered([self.variables[variable]])),
            _ => self.variables[variable] + 1 + value as Vertex,
        }
    }

    fn same_name(&mut self, left: usize, right: usize) -> Vertex {
        let [left_names, right_names] = [left, right].map(|variable| self.system.variables[variable].domain.names());
        let values = FxHashMap::from_iter(right_names.iter().zip(0..));
        let mut edges = vec![(1, self.variables[left]), (1, self.variables[right])];
        for (value, other) in left_names.iter().zip(0..).filter_map(|(name, value)| Some((value, *values.get(name)?))) {
            let pair = unordered([self.is(left, value), self.is(right, other)]);
            edges.push((0, self.node("pair", pair)));
        }
        self.node("same name", edges)
    }

    fn condition(&mut self, condition: &Condition) -> Vertex {
        let (kind, edges) = match condition {
            Condition::Constant(value) => return self.numbered(("constant", i64::from(*value), 0), Vec::new()),
            Condition::Is(variable, value) => return self.is(*variable, *value),
            Condition::Takes(agent, action) => return self.actions[*agent] + *action as Vertex,
            Condition::SameName(left, right) => return self.same_name(*left, *right),
            Condition::Defined(position) => return self.definitions[*position],
            Condition::Compare(test) => {
                let (left, right) = (self.term(&test.left), self.term(&test.right));
                return self.node("comparison", vec![(test.order as u32, left), (test.order.mirrored() as u32, right)]);
            }
            Condition::Not(body) => ("not", std::slice::from_ref(&**body)),
            Condition::And(operands) => ("and", &operands[..]),
            Condition::Or(operands) => ("or", &operands[..]),
            Condition::Xor(operands) => ("xor", &operands[..]),
        };
        let edges = unordered(edges.iter().map(|operand| self.condition(operand)));
        self.node(kind, edges)
    }

    fn term(&mut self, term: &Term) -> Vertex {
        let (kind, operands) = match term {
            Term::Constant(value) => return self.numbered(("number", *value, 0), Vec::new()),
            Term::Variable(variable) => return self.variables[*variable],
            Term::Sum(operands) => ("sum", operands),
            Term::Product(operands) => ("product", operands),
        };
        // With a division there may be an infinity, and then the order matters.
        let has_order = divides(term);
        let label = |place: u32, inverse: bool| if has_order { 2 * place } else { 0 } + u32::from(inverse);
        let edges =
            operands.iter().zip(0..).map(|(own, place)| (label(place, own.inverse), self.term(&own.term))).collect();
        self.numbered((kind, has_order.into(), 0), edges)
    }

    fn group(&mut self, id: GroupId) -> Vertex {
        let group = &self.system.groups[id];
        let is_plain = group.strategies.is_empty() && !group.has_global && group.variable.is_none();
        let colour = ("group", if is_plain { -1 } else { id as i64 }, 0);
        self.numbered(colour, unordered(group.members.iter().map(|&member| member as Vertex)))
    }

    fn relation(&mut self, relation: Relation) -> Vertex {
        let (kind, subject) = match relation {
            Relation::Agent(agent) => ("knows", vec![agent as Vertex]),
            Relation::Everyone(group) => ("everyone", vec![self.group(group)]),
            Relation::Distributed(group) => ("distributed", vec![self.group(group)]),
            Relation::Common(group) => ("common", vec![self.group(group)]),
            Relation::Green(agent) => ("green", vec![self.condition(&self.system.agents[agent].red)]),
            Relation::Previous => ("previous", Vec::new()),
            Relation::Earlier => ("earlier", Vec::new()),
        };
        self.node(kind, unordered(subject))
    }

    fn formula(&mut self, formula: &Formula) -> Vertex {
        use Formula::*;
        let (system, mut operands) = (self.system, Vec::from_iter(formula.operands().map(|id| self.formulas[&id])));
        let (colour, subject) = match *formula {
            Constant(value) => return self.condition(&Condition::Constant(value)),
            Proposition(proposition) => return self.condition(&system.propositions[proposition].condition),
            Red(agent) => return self.condition(&system.agents[agent].red),
            And(_) => return self.node("and", unordered(operands)),
            Or(_) => return self.node("or", unordered(operands)),
            Not(_) => (("not", 0, 0), None),
            Implies(..) => (("implies", 0, 0), None),
            Next(_) => (("next", 0, 0), None),
            Finally(_) => (("finally", 0, 0), None),
            Globally(_) => (("globally", 0, 0), None),
            Until(..) => (("until", 0, 0), None),
            Release(..) => (("release", 0, 0), None),
            Paths(quantifier, horizon, _) => (("paths", quantifier as i64, horizon as i64), None),
            Related(quantifier, relation, _) => (("related", quantifier as i64, 0), Some(self.relation(relation))),
            Coalition(group, _) => (("coalition", 0, 0), Some(self.group(group))),
            // These are like no other.
            Timed(..) | Bound(..) | Strategy(..) | Same(..) => (("other", self.formulas.len() as i64, 0), None),
        };
        operands.extend(subject);
        self.numbered(colour, ordered(operands))
    }
}

fn divides(term: &Term) -> bool {
    match term {
        Term::Constant(_) | Term::Variable(_) => false,
        Term::Sum(operands) => operands.iter().any(|operand| divides(&operand.term)),
        Term::Product(operands) => operands.iter().any(|operand| operand.inverse || divides(&operand.term)),
    }
}
