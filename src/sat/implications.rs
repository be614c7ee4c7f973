//! The implication graph of binary clauses. The literals of one strongly connected component are equivalent.

use crate::base::rows::Rows;
use crate::cnf::Lit;

/// By literal: the literals that it implies through one of `binary`.
pub(crate) fn implications(
    variables: usize,
    binary: impl Iterator<Item = [Lit; 2]> + Clone,
) -> Rows<Lit> {
    Rows::grouped(2 * variables, binary.flat_map(|[a, b]| [((!a).index(), b), ((!b).index(), a)]))
}

/// The strongly connected components with more than one literal, by Tarjan's algorithm.
pub(crate) fn strong_components(implications: &Rows<Lit>) -> Rows<Lit> {
    const DONE: usize = usize::MAX;
    // By literal: 0 if unvisited, else the lowest position (from 1) on `open` that it reaches.
    let mut lowlink = vec![0; implications.len()];
    let (mut open, mut classes) = (Vec::new(), Rows::default());
    // Each literal on the path, its own position on `open`, and how many successors it has tried.
    let mut path: Vec<(Lit, usize, usize)> = Vec::new();
    for start in (0..implications.len()).map(Lit::from_index) {
        let mut entering = (lowlink[start.index()] == 0).then_some(start);
        loop {
            if let Some(lit) = entering.take() {
                open.push(lit);
                lowlink[lit.index()] = open.len();
                path.push((lit, open.len(), 0));
            }
            let Some((lit, position, tried)) = path.last_mut() else { break };
            match implications[lit.index()].get(*tried) {
                Some(&next) if lowlink[next.index()] == 0 => entering = Some(next),
                Some(&next) => {
                    lowlink[lit.index()] = lowlink[lit.index()].min(lowlink[next.index()]);
                    *tried += 1;
                }
                None => {
                    if lowlink[lit.index()] == *position {
                        let class = open.split_off(*position - 1);
                        class.iter().for_each(|lit| lowlink[lit.index()] = DONE);
                        if class.len() > 1 {
                            classes.push(class);
                        }
                    }
                    path.pop();
                }
            }
        }
    }
    classes
}
