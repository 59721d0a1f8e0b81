//! Markdown tables, and a stopwatch.

use std::time::{Duration, Instant};

/// Prints a heading, a line that gives the unit, and a table of rows whose cells are apart by ` | `.
pub fn table(title: &str, caption: &str, header: &str, rows: impl IntoIterator<Item = String>) {
    println!("### {title}\n\n{caption}\n\n| {header} |\n|{}", "--:|".repeat(header.split(" | ").count()));
    rows.into_iter().for_each(|row| println!("| {row} |"));
    println!();
}

/// Joins cells into part of a row.
pub fn cells(cells: impl IntoIterator<Item = impl ToString>) -> String {
    cells.into_iter().map(|cell| cell.to_string()).collect::<Vec<_>>().join(" | ")
}

pub fn ratio(numerator: u64, denominator: u64) -> String {
    format!("{:.2}", numerator as f64 / denominator as f64)
}

/// The seconds that one call of `work` takes: the best of five batches, each long enough to dwarf the clock.
pub fn seconds(mut work: impl FnMut()) -> f64 {
    let mut batch = |calls: u32| {
        let start = Instant::now();
        (0..calls).for_each(|_| work());
        start.elapsed()
    };
    let mut calls = 1;
    while batch(calls) < Duration::from_millis(1) {
        calls *= 2;
    }
    (0..5).map(|_| batch(calls).as_secs_f64()).fold(f64::INFINITY, f64::min) / f64::from(calls)
}
