//! The nodes, each stored once.
//!
//! Nodes are only appended, and a collection keeps their order. So children always come before their parents.
//!
//! Most nodes are the only parent of their younger child. They are found through that child, which has just been
//! used and is in the processor's cache. Only the others are in a hash table.

/// A node's place in the order at present, counted from the top.
pub type Depth = u32;

/// Twice a node's index, plus one for its negation. It is valid until the next collection.
pub type Edge = u32;

pub const TRUE: Edge = 0;
pub const FALSE: Edge = 1;
/// The depth of the constants.
pub const BOTTOM: Depth = Depth::MAX;

const FEWEST_SLOTS: usize = 1 << 10;
const LEAST_INDEX_MASK: u32 = (1 << if cfg!(test) { 6 } else { 22 }) - 1;

pub fn negated(edge: Edge) -> Edge {
    edge ^ 1
}

pub fn plain(edge: Edge) -> Edge {
    edge & !1
}

pub fn is_constant(edge: Edge) -> bool {
    edge <= FALSE
}

pub fn index(edge: Edge) -> usize {
    (edge >> 1) as usize
}

/// The high edge is never negated, which makes a function's diagram unique.
#[derive(Clone, Copy)]
pub struct Node {
    pub depth: Depth,
    pub low: Edge,
    pub high: Edge,
    /// The index of the first node whose younger child this is, or 0.
    first_parent: u32,
}

impl Node {
    #[inline]
    fn is(self, other: Node) -> bool {
        (self.low, self.high, self.depth) == (other.low, other.high, other.depth)
    }

    #[inline]
    fn younger_child(self) -> usize {
        index(self.low.max(self.high))
    }

    #[inline]
    fn hash(self) -> u64 {
        let children = (u64::from(self.low) << 32 | u64::from(self.high)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (children ^ children >> 32).wrapping_add(u64::from(self.depth)).wrapping_mul(0xC2B2_AE3D_27D4_EB4F)
    }
}

pub struct Store {
    nodes: Vec<Node>,
    /// An open table, at most half full. A slot has a node's index, or 0. The bits that no index needs have some of the
    /// node's hash, which spare nearly every look at a node that is not the one sought.
    slots: Vec<u32>,
    filled: usize,
    /// The bits of a slot that hold the index. The table is filled anew before they run out.
    index_mask: u32,
}

/// By the index of a node before a collection: its plain edge after it, or `GONE`.
pub struct Relocation(Vec<Edge>);

const GONE: Edge = Edge::MAX;

impl Relocation {
    #[inline]
    pub fn of(&self, edge: Edge) -> Option<Edge> {
        Some(self.0[index(edge)]).filter(|&moved| moved != GONE).map(|moved| moved | edge & 1)
    }
}

impl Store {
    pub fn new() -> Store {
        let nodes = vec![Node { depth: BOTTOM, low: TRUE, high: TRUE, first_parent: 0 }];
        Store { nodes, slots: vec![0; FEWEST_SLOTS], filled: 0, index_mask: LEAST_INDEX_MASK }
    }

    /// Live or not, with the constant.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    #[inline]
    pub fn depth(&self, edge: Edge) -> Depth {
        self.nodes[index(edge)].depth
    }

    /// The top depth, and the function where that is false and where it is true.
    #[inline]
    pub fn open(&self, edge: Edge) -> (Depth, Edge, Edge) {
        let Node { depth, low, high, .. } = self.nodes[index(edge)];
        (depth, low ^ edge & 1, high ^ edge & 1)
    }

    /// The function where a depth that is not below its top is false, and where it is true.
    #[inline]
    pub fn cofactors(&self, edge: Edge, depth: Depth) -> (Edge, Edge) {
        let (top, low, high) = self.open(edge);
        if top == depth { (low, high) } else { (edge, edge) }
    }

    #[inline]
    fn place(&self, node: Node) -> (usize, u32) {
        let hash = node.hash();
        ((hash >> (64 - self.slots.len().trailing_zeros())) as usize, (hash >> 8) as u32 & !self.index_mask)
    }

    /// The node with these different children.
    #[inline]
    pub fn find_or_add(&mut self, depth: Depth, low: Edge, high: Edge) -> Edge {
        debug_assert!(low != high, "a node is redundant");
        debug_assert!(depth < self.depth(low) && depth < self.depth(high), "depths must rise along edges");
        let (sign, added) = (high & 1, self.nodes.len() as u32);
        let node = Node { depth, low: low ^ sign, high: high ^ sign, first_parent: 0 };
        let found = match self.nodes[node.younger_child()].first_parent {
            0 => {
                self.nodes[node.younger_child()].first_parent = added;
                self.nodes.push(node);
                added
            }
            first if self.nodes[first as usize].is(node) => first,
            _ => self.find_or_add_in_table(node),
        };
        found << 1 | sign
    }

    fn find_or_add_in_table(&mut self, node: Node) -> u32 {
        let added = self.nodes.len() as u32;
        if 2 * self.filled >= self.slots.len() || added > self.index_mask {
            self.grow();
        }
        let (mut at, tag) = self.place(node);
        while self.slots[at] != 0 {
            let found = self.slots[at] ^ tag;
            if found <= self.index_mask && self.nodes[found as usize].is(node) {
                return found;
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
        (self.slots[at], self.filled) = (tag | added, self.filled + 1);
        self.nodes.push(node);
        added
    }

    #[cold]
    fn grow(&mut self) {
        let factor = if self.slots.len() < 1 << 18 { 4 } else { 2 };
        let count = self.slots.len() * if 3 * self.filled >= self.slots.len() { factor } else { 1 };
        // The old table goes first, so that both are never there together.
        self.slots = Vec::new();
        self.slots = vec![0; count];
        self.fill_slots();
    }

    /// For a table that is empty and large enough.
    fn fill_slots(&mut self) {
        let roomy = (4 * self.nodes.len()).next_power_of_two() - 1;
        (self.filled, self.index_mask) = (0, self.index_mask.max(u32::try_from(roomy).unwrap_or(u32::MAX)));
        for (&node, number) in self.nodes.iter().zip(0..).skip(1) {
            if self.nodes[node.younger_child()].first_parent != number {
                let (mut at, tag) = self.place(node);
                while self.slots[at] != 0 {
                    at = (at + 1) & (self.slots.len() - 1);
                }
                (self.slots[at], self.filled) = (tag | number, self.filled + 1);
            }
        }
    }

    /// Keeps only what the roots lead to.
    pub fn collect(&mut self, roots: impl Iterator<Item = Edge>) -> Relocation {
        let mut moved = vec![GONE; self.nodes.len()];
        roots.chain([TRUE]).for_each(|root| moved[index(root)] = TRUE);
        for (number, node) in self.nodes.iter().enumerate().rev() {
            if moved[number] != GONE {
                (moved[index(node.low)], moved[index(node.high)]) = (TRUE, TRUE);
            }
        }
        let mut kept = 1;
        self.nodes[0].first_parent = 0;
        for number in 1..self.nodes.len() {
            if moved[number] != GONE {
                let Node { depth, low, high, .. } = self.nodes[number];
                let node = Node { depth, low: moved[index(low)] | low & 1, high: moved[index(high)], first_parent: 0 };
                let first = &mut self.nodes[node.younger_child()].first_parent;
                *first = if *first == 0 { kept } else { *first };
                (self.nodes[kept as usize], moved[number]) = (node, kept << 1);
                kept += 1;
            }
        }
        self.nodes.truncate(kept as usize);
        self.slots.fill(0);
        self.fill_slots();
        Relocation(moved)
    }

    /// Forgets every node.
    pub fn clear(&mut self) {
        self.nodes.truncate(1);
        self.slots.fill(0);
        (self.nodes[0].first_parent, self.filled) = (0, 0);
    }
}
