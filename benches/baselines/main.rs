//! Repeats the comparisons of Cheng and Yap, and prints them as the Markdown tables of docs/baselines.md.

mod algorithms;
mod eg;
#[path = "../instances/mod.rs"]
mod instances;
mod report;
mod search;
mod sets;

fn main() {
    eg::report();
    sets::report();
    search::report();
}
