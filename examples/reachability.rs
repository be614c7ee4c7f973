//! The positions that a sliding puzzle can reach, by breadth-first search on sets of states.
//!
//! `cargo run --release --example reachability -- 3 3` finds the 8-puzzle's 181,440, which is half of
//! 9 factorial. The farthest take 31 moves.

use lambda_dd::{BigUint, Function, Manager, Result, Var};

/// A square holds the number of its tile, or 0 for the gap. Each bit has a variable for now, and
/// right below it one for after the move.
struct Square {
    now: Vec<Var>,
    next: Vec<Var>,
}

impl Square {
    fn new(manager: &Manager, bits: u32) -> Result<Square> {
        let pairs = (0..bits).map(|_| Ok((manager.add_var()?, manager.add_var()?)));
        let (now, next) = pairs.collect::<Result<(Vec<Var>, Vec<Var>)>>()?;
        Ok(Square { now, next })
    }
}

fn holds(manager: &Manager, bits: &[Var], tile: usize) -> Result<Function> {
    manager.cube(bits.iter().enumerate().map(|(bit, var)| var.lit(tile >> bit & 1 == 1)))
}

/// The tile on one square slides into the gap on another. The other squares are not mentioned, and so stay.
struct Move {
    relation: Function,
    /// The bits that it changes, each as next and as now.
    changed: Vec<(Var, Var)>,
}

impl Move {
    fn new(manager: &Manager, tile: &Square, gap: &Square) -> Result<Move> {
        let mut relation = (holds(manager, &gap.now, 0)? & holds(manager, &tile.next, 0)?)?;
        for (&before, &after) in tile.now.iter().zip(&gap.next) {
            relation = (relation & manager.var(before)?.equivalence(&manager.var(after)?))?;
        }
        let pairs =
            [tile, gap].map(|square| square.next.iter().copied().zip(square.now.iter().copied()));
        Ok(Move { relation, changed: pairs.into_iter().flatten().collect() })
    }

    fn image(&self, states: &Function) -> Result<Function> {
        let after = states.and_exists(&self.relation, self.changed.iter().map(|&(_, now)| now))?;
        after.rename(self.changed.iter().copied())
    }
}

/// The number of positions, and the moves that the farthest takes.
pub fn explore(manager: &Manager, rows: usize, columns: usize) -> Result<(BigUint, usize)> {
    let bits = (rows * columns).next_power_of_two().ilog2();
    let squares =
        (0..rows * columns).map(|_| Square::new(manager, bits)).collect::<Result<Vec<_>>>()?;
    let (mut moves, mut reached) = (Vec::new(), manager.constant(true));
    for (at, square) in squares.iter().enumerate() {
        reached = (reached & holds(manager, &square.now, at))?;
        let right = squares.get(at + 1).filter(|_| (at + 1) % columns != 0);
        for other in right.into_iter().chain(squares.get(at + columns)) {
            moves.extend([Move::new(manager, square, other)?, Move::new(manager, other, square)?]);
        }
    }
    let (mut frontier, mut depth) = (reached.clone(), 0);
    loop {
        let after = moves
            .iter()
            .try_fold(manager.constant(false), |all, one| all | one.image(&frontier))?;
        frontier = (after & !&reached)?;
        if !frontier.is_satisfiable() {
            let state = squares.iter().flat_map(|square| square.now.iter().copied());
            return Ok((reached.count_over(state)?, depth));
        }
        (reached, depth) = ((reached | &frontier)?, depth + 1);
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let side = |at| std::env::args().nth(at).map_or(Ok(3), |side| side.parse());
    let (positions, depth) = explore(&Manager::new(0)?, side(1)?, side(2)?)?;
    println!("{positions} positions, the farthest after {depth} moves");
    Ok(())
}
