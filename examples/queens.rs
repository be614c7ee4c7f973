//! Builds the n-queens function with operators on handles, counts its solutions and draws one.
//!
//! `cargo run --release --example queens -- 9`

use lambda_dd::{Manager, Result, Var};

fn main() -> Result<()> {
    let n: i32 =
        std::env::args().nth(1).and_then(|size| size.parse().ok()).unwrap_or(8).clamp(1, 100);
    let square = |row: i32, column: i32| Var::new((row * n + column + 1) as u32);
    let manager = Manager::new((n * n) as usize)?;

    // Row by row from the bottom of the order: some square has a queen that attacks no later one.
    let mut board = manager.constant(true);
    for row in (0..n).rev() {
        let mut some_queen = manager.constant(false);
        for column in 0..n {
            let beside = (0..n).filter(|&other| other != column).map(|other| (row, other));
            let below = (1..n - row)
                .flat_map(|down| [-down, 0, down].map(|right| (row + down, column + right)));
            let attacked = beside.chain(below).filter(|&(_, c)| (0..n).contains(&c));
            let all_empty = manager.cube(attacked.map(|(r, c)| square(r, c).lit(false)))?;
            some_queen = (some_queen | (manager.var(square(row, column))? & all_empty))?;
        }
        board = (board & some_queen)?;
    }

    let diagram = board.freeze();
    println!("{} solutions, in {} diamonds", diagram.count(), diagram.size().diamonds);
    for row in diagram.any_model().unwrap_or_default().chunks(n as usize) {
        println!(
            "{}",
            row.iter().map(|lit| if lit.is_positive() { "Q " } else { ". " }).collect::<String>()
        );
    }
    Ok(())
}
