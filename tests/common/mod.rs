//! Brute force, and the settings that make property tests repeatable.

#![allow(dead_code, reason = "each test file uses its own part")]

use std::collections::BTreeSet;

use mddc::budget::Budget;
use mddc::domain::{Domains, Var};
use mddc::mdd::Mdd;
use proptest::test_runner::{Config, RngSeed};

pub type Row = Vec<i64>;
pub type Values = BTreeSet<i64>;

/// The same cases in every run, and no regression files.
pub fn repeatable(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..Config::default() }
}

pub fn unlimited() -> Budget {
    Budget::unlimited()
}

pub fn rows_of(mdd: &Mdd) -> Vec<Row> {
    mdd.rows_after(None, usize::MAX)
}

pub fn values_of(domains: &Domains) -> Vec<Values> {
    (0..domains.count() as Var).map(|var| domains.values(var).collect()).collect()
}

/// The values of each column that lie on a row within `domains`.
pub fn supported(rows: &[Row], domains: &[Values]) -> Vec<Values> {
    let is_valid = |row: &&Row| row.iter().zip(domains).all(|(value, domain)| domain.contains(value));
    let valid: Vec<&Row> = rows.iter().filter(is_valid).collect();
    (0..domains.len()).map(|column| valid.iter().map(|row| row[column]).collect()).collect()
}

/// The largest arc-consistent domains within `domains`, or `None` if one is empty. Scopes have no variable twice.
pub fn closure(tables: &[(Vec<Row>, Vec<Var>)], mut domains: Vec<Values>) -> Option<Vec<Values>> {
    loop {
        let before = domains.clone();
        for (rows, scope) in tables {
            let own: Vec<Values> = scope.iter().map(|&var| domains[var as usize].clone()).collect();
            scope.iter().zip(supported(rows, &own)).for_each(|(&var, kept)| domains[var as usize] = kept);
        }
        if domains == before {
            return domains.iter().all(|domain| !domain.is_empty()).then_some(domains);
        }
    }
}
