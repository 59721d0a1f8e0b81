//! The scanner of XCSP3 tuples.

mod common;

use mddc::error::{Error, Result};
use mddc::mdd::Rows;
use mddc::scan::{Symbols, scan_tuples};
use mddc::values::ValueSet;
use proptest::collection::vec;
use proptest::prelude::*;

use common::{Row, repeatable, rows_of, unlimited};

fn scan(text: &str, arity: usize) -> Result<Rows> {
    scan_tuples(text.as_bytes(), &vec![None; arity], &mut unlimited())
}

/// The rows of a table of pairs over 0..4.
fn expanded(rows: &Rows) -> Vec<Row> {
    rows_of(&rows.to_mdd(Some(&vec![ValueSet::indices(4); 2]), &mut unlimited()).unwrap())
}

#[test]
fn stars_ranges_and_sets_stand_for_their_values() {
    let rows = scan("(0,*) (1..2,{0,3})(+3,1)", 2).unwrap();
    assert_eq!(expanded(&rows), [[0, 0], [0, 1], [0, 2], [0, 3], [1, 0], [1, 3], [2, 0], [2, 3], [3, 1]]);
}

#[test]
fn a_cell_that_allows_nothing_drops_only_its_row() {
    assert_eq!(expanded(&scan("(2..1,0)({},1)(3,3)", 2).unwrap()), [[3, 3]]);
}

#[test]
fn symbols_become_their_codes_and_unknown_ones_match_nothing() {
    let colours: Symbols = [("red".into(), 0), ("grün".into(), 2)].into_iter().collect();
    let text = "(red,1)( grün ,0)(blue,3)({blue,red},2)";
    let rows = scan_tuples(text.as_bytes(), &[Some(colours), None], &mut unlimited()).unwrap();
    assert_eq!(expanded(&rows), [[0, 1], [0, 2], [2, 0]]);
}

#[test]
fn the_extreme_integers_are_read_exactly() {
    let rows = scan("(-9223372036854775808,9223372036854775807)", 2).unwrap();
    assert_eq!(rows, Rows::plain(2, 1, vec![i64::MIN, i64::MAX]));
}

#[test]
fn a_fault_names_its_tuple_and_what_was_expected() {
    for (text, message) in [
        ("0,1", "tuple 1: expected '('"),
        ("(0,1)(2)", "tuple 2: expected ',' and 2 values in all"),
        ("(0,1,2)", "tuple 1: expected ')' after 2 values"),
        ("(0,1)(2,3", "tuple 2: expected ')' after 2 values, found the end"),
        ("(0,x)", "tuple 1: expected a 64-bit integer, found 'x)'"),
        ("(0,{1,2", "tuple 1: expected a 64-bit integer, found the end"),
        ("(0,9223372036854775808)", "tuple 1: expected a 64-bit integer"),
        ("(0,-9223372036854775808..9223372036854775807)", "tuple 1: expected a shorter range"),
    ] {
        let error = scan(text, 2).unwrap_err().to_string();
        assert!(error.starts_with(message), "{text}: {error}");
    }
}

proptest! {
    #![proptest_config(repeatable(300))]

    #[test]
    fn printed_rows_are_read_back_whatever_the_spacing(rows in vec(any::<[i64; 3]>(), 0..10), gap in "[ \t\r\n]{0,2}") {
        let print = |[a, b, c]: &[i64; 3]| format!("{gap}({gap}{a}{gap},{b},{gap}{c}{gap}){gap}");
        let text: String = rows.iter().map(print).collect();
        prop_assert_eq!(scan(&text, 3).unwrap(), Rows::plain(3, rows.len(), rows.concat()));
    }

    #[test]
    fn any_text_gives_a_row_for_each_tuple_at_most_or_an_input_error(
        text in r"(\([-+*{}.0-2é ]{0,4},[*{},.0-2]{0,4}\)?){0,3}",
    ) {
        match scan(&text, 2) {
            Ok(rows) => prop_assert!(rows.height() <= text.matches('(').count()),
            Err(error) => prop_assert!(matches!(error, Error::Input(_))),
        }
    }
}
