//! Quantified circuits by expansion (Janota, Klieber, Marques-Silva and Clarke 2012): the first player guesses a move,
//! the second looks for an answer, and every later guess has to withstand a copy of the circuit with that answer in it.

use episat_encoders::circuit::{Images, Lit};
use episat_encoders::logic::Quantifier;
use rustc_hash::FxHashSet;

use crate::engines::Setup;
use crate::engines::circuit_solver::CircuitSolver;
use crate::strategic::{Algebra, Bit, Elimination, Qbf, Solving};
use crate::task::{Budget, Failure};

pub struct Expansion<'a> {
    qbf: Qbf<'a>,
    setup: &'a Setup,
    budget: &'a Budget,
}

/// The outermost inputs that are true.
type Move = FxHashSet<usize>;

impl<'a> Expansion<'a> {
    pub fn new(setup: &'a Setup, budget: &'a Budget) -> Self {
        Expansion { qbf: Qbf::new(budget), setup, budget }
    }

    pub fn winning_move(&self, game: &Qbf, root: Lit) -> Result<Option<Move>, Failure> {
        if root.is_constant() {
            return Ok((root == Lit::TRUE).then(Move::default));
        }
        let (inputs, mut copies) = (game.inputs_of(root), Qbf::new(self.budget));
        let own = Images::from_iter(inputs.iter().filter(|input| input.1 == 0).map(|input| (input.0, copies.input(0))));
        let (own_lits, deepest) =
            (Vec::from_iter(own.values().copied()), inputs.iter().map(|input| input.1).max().unwrap_or(0));
        // While the copies have no quantifier of the other player, one solver serves all guesses.
        let mut solver = (deepest <= 2).then(|| CircuitSolver::new(self.setup.solver.start()));
        let mut withstands =
            if deepest == 0 { copies.circuit.import(&game.circuit, root, &mut own.clone()) } else { Lit::TRUE };
        loop {
            self.budget.check_at(0, || 60 * copies.circuit.size())?;
            let guess = match &mut solver {
                Some(solver) if !withstands.is_constant() => {
                    solver.add_clause(&copies.circuit, [withstands]);
                    let values = solver.find(&copies.circuit, &[], &own_lits, self.budget)?;
                    values.map(|values| values.into_iter().filter(|lit| !lit.is_negated()).map(Lit::node).collect())
                }
                _ => self.winning_move(&copies, withstands)?,
            };
            let Some(guess) = guess else { return Ok(None) };
            let guess =
                Move::from_iter(own.iter().filter(|input| guess.contains(&input.1.node())).map(|input| *input.0));
            let Some(answer) = (if deepest == 0 { None } else { self.answer(game, root, &inputs, &guess)? }) else {
                return Ok(Some(guess));
            };
            let image = |&(input, depth): &(usize, u32)| match depth {
                0 => (input, own[&input]),
                1 => (input, Lit::constant(answer.contains(&input))),
                _ => (input, copies.input(depth - 2)),
            };
            let mut images = inputs.iter().map(image).collect();
            let copy = copies.circuit.import(&game.circuit, root, &mut images);
            withstands = copies.circuit.and(withstands, copy);
        }
    }

    /// The second player's winning move, after the guess.
    fn answer(&self, game: &Qbf, root: Lit, inputs: &[(usize, u32)], guess: &Move) -> Result<Option<Move>, Failure> {
        let mut rest = Qbf::new(self.budget);
        let image = |&(input, depth): &(usize, u32)| {
            (input, if depth == 0 { Lit::constant(guess.contains(&input)) } else { rest.input(depth - 1) })
        };
        let mut images: Images = inputs.iter().map(image).collect();
        let fails = rest.circuit.import(&game.circuit, !root, &mut images);
        let originals = |answer: Move| {
            inputs.iter().map(|input| input.0).filter(|input| answer.contains(&images[input].node())).collect()
        };
        Ok(self.winning_move(&rest, fails)?.map(originals))
    }
}

impl Algebra for Expansion<'_> {
    type Value = Lit;
    type Error = Failure;
    const ELIMINATION: Elimination = Elimination::WhenClosed;

    fn constant(value: bool) -> Lit {
        Lit::constant(value)
    }

    fn not(value: &Lit) -> Lit {
        !*value
    }

    fn and(&mut self, a: &Lit, b: &Lit) -> Result<Lit, Failure> {
        Ok(self.qbf.and(a, b)?)
    }

    fn all(&mut self, values: &[Lit]) -> Result<Lit, Failure> {
        Ok(self.qbf.all(values)?)
    }

    fn variable(&mut self, _: Option<Bit>, depth: u32) -> Result<Lit, Failure> {
        Ok(self.qbf.input(depth))
    }

    fn eliminate(&mut self, quantifier: Quantifier, _: &[usize], value: &Lit) -> Result<Lit, Failure> {
        let is_all = quantifier == Quantifier::All;
        Ok(Lit::constant(self.winning_move(&self.qbf, value.negated_if(is_all))?.is_some() != is_all))
    }
}

impl Solving for Expansion<'_> {
    fn satisfy(&mut self, value: &Lit, variables: &[Lit]) -> Result<Option<Vec<bool>>, Failure> {
        let values = |found: Move| variables.iter().map(|variable| found.contains(&variable.node())).collect();
        Ok(self.winning_move(&self.qbf, *value)?.map(values))
    }
}
