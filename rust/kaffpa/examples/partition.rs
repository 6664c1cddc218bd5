//! Splits a 40 × 30 grid into 6 blocks with each effort, and prints the cut and the labels:
//! `cargo run --release --example partition`.

use kaffpa::Effort::{Eco, Fast, PaperEco, PaperFast, PaperStrong, Strong};
use kaffpa::{Error, Graph, Options, partition};

const ROWS: u32 = 40;
const COLUMNS: u32 = 30;

fn main() -> Result<(), Error> {
    let nodes = 0..ROWS * COLUMNS;
    let right = nodes.clone().filter(|node| node % COLUMNS > 0).map(|node| [node - 1, node]);
    let down = nodes.clone().skip(COLUMNS as usize).map(|node| [node - COLUMNS, node]);
    let graph = Graph::from_edges(nodes.len(), &right.chain(down).collect::<Vec<_>>(), None)?;

    for effort in [Fast, Eco, Strong, PaperFast, PaperEco, PaperStrong] {
        let mut options = Options::default();
        options.effort = effort;
        let found = partition(&graph, 6, &options)?;
        let labels: String = found.labels.iter().map(u32::to_string).collect();
        println!("{effort:?} {} {labels}", found.cut);
    }
    Ok(())
}
