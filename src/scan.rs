//! Reads the tuples of an XCSP3 table, such as `(0,1,*)(2,4..6,{1,3})`, or the transitions of an automaton, in one pass.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::mdd::{Cell, Rows};
use crate::values::ValueSet;

/// The code of each label of a symbolic column.
pub type Symbols = FxHashMap<String, i64>;

struct Scanner<'a> {
    text: &'a [u8],
    at: usize,
    tuple: usize,
}

impl Scanner<'_> {
    #[cold]
    fn fault(&self, expected: &str) -> Error {
        let rest = &self.text[self.at..self.text.len().min(self.at + 20)];
        let found = if rest.is_empty() { "the end".into() } else { format!("'{}'", String::from_utf8_lossy(rest)) };
        Error::Input(format!("tuple {}: expected {expected}, found {found}", self.tuple))
    }

    /// The next byte that is not white space.
    #[inline]
    fn peek(&mut self) -> Option<u8> {
        while self.text.get(self.at)?.is_ascii_whitespace() {
            self.at += 1;
        }
        Some(self.text[self.at])
    }

    #[inline]
    fn take(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.at += usize::from(found);
        found
    }

    #[inline]
    fn integer(&mut self) -> Result<i64> {
        let sign = if self.take(b'-') { -1 } else { 1 };
        if sign > 0 {
            self.take(b'+');
        }
        let (start, mut value) = (self.at, Some(0_i64));
        while let Some(digit @ b'0'..=b'9') = self.text.get(self.at) {
            value = value.and_then(|value| value.checked_mul(10)?.checked_add(sign * i64::from(digit - b'0')));
            self.at += 1;
        }
        match value {
            Some(value) if self.at > start => Ok(value),
            _ => {
                self.at = start;
                Err(self.fault("a 64-bit integer"))
            }
        }
    }

    /// Takes a tuple if it is only short natural numbers, with no spaces, as nearly all are.
    #[inline]
    fn plain_tuple(&mut self, row: &mut [i64]) -> Option<()> {
        let (mut bytes, mut mark) = (self.text[self.at..].iter(), b'(');
        let mut byte = *bytes.next()?;
        for cell in row {
            let mut value = i64::from(bytes.next()?.wrapping_sub(b'0'));
            if byte != mark || value > 9 {
                return None;
            }
            (byte, mark) = (*bytes.next()?, b',');
            while byte.is_ascii_digit() && value < 1 << 56 {
                (value, byte) = (10 * value + i64::from(byte - b'0'), *bytes.next()?);
            }
            *cell = value;
        }
        (byte == b')').then(|| self.at = self.text.len() - bytes.len())
    }

    /// What stands before the next space, bracket or comma.
    #[inline]
    fn word(&mut self) -> Range<usize> {
        self.peek();
        let start = self.at;
        let is_letter = |byte: &&u8| !byte.is_ascii_whitespace() && !matches!(byte, b'(' | b')' | b',');
        self.at += self.text[start..].iter().take_while(is_letter).count();
        start..self.at
    }

    /// A value, or `None` for a label that the column does not have.
    #[inline]
    fn value(&mut self, symbols: Option<&Symbols>) -> Result<Option<i64>> {
        let Some(symbols) = symbols else { return self.integer().map(Some) };
        self.peek();
        let rest = &self.text[self.at..];
        let length = rest.iter().take_while(|byte| !byte.is_ascii_whitespace() && !b"(),{}".contains(byte)).count();
        if length == 0 {
            return Err(self.fault("a symbol"));
        }
        self.at += length;
        Ok(symbols.get(&*String::from_utf8_lossy(&rest[..length])).copied())
    }

    /// A cell, or `None` if it allows nothing.
    #[inline]
    fn cell(&mut self, symbols: Option<&Symbols>, rows: &mut Rows) -> Result<Option<Cell>> {
        if self.take(b'*') {
            return Ok(Some(Cell::Any));
        }
        if self.take(b'{') {
            let mut members = Vec::new();
            while !self.take(b'}') {
                members.extend(self.value(symbols)?);
                self.take(b',');
            }
            return Ok(Some(rows.add_set(members.into_iter().collect())));
        }
        let value = self.value(symbols)?;
        match value {
            Some(low) if self.text[self.at..].starts_with(b"..") => {
                self.at += 2;
                let high = self.integer()?;
                let len = high.abs_diff(low).checked_add(1).ok_or_else(|| self.fault("a shorter range"))?;
                Ok((low <= high).then(|| rows.add_set(ValueSet::stepped(low, 1, len))))
            }
            _ => Ok(value.map(Cell::Value)),
        }
    }
}

/// Scans tuples of one cell for each of `columns`, which gives the labels of those that are symbolic.
pub fn scan_tuples(text: &[u8], columns: &[Option<Symbols>], budget: &mut Budget) -> Result<Rows> {
    let mut scanner = Scanner { text, at: 0, tuple: 0 };
    let mut rows = Rows::new(columns.len());
    let mut row = Vec::with_capacity(columns.len());
    let (mut values, is_numeric) = (vec![0; columns.len()], columns.iter().all(Option::is_none));
    while scanner.peek().is_some() {
        scanner.tuple += 1;
        budget.spend(1 + columns.len())?;
        budget.allow_memory((9 * rows.height() * columns.len()) as u64)?;
        if is_numeric && scanner.plain_tuple(&mut values).is_some() {
            rows.push_values(&values);
            continue;
        }
        if !scanner.take(b'(') {
            return Err(scanner.fault("'('"));
        }
        row.clear();
        for (column, symbols) in columns.iter().enumerate() {
            if column > 0 && !scanner.take(b',') {
                return Err(scanner.fault(&format!("',' and {} values in all", columns.len())));
            }
            if let Some(cell) = scanner.cell(symbols.as_ref(), &mut rows)? {
                row.push(cell);
            }
        }
        if !scanner.take(b')') {
            return Err(scanner.fault(&format!("')' after {} values", columns.len())));
        }
        if row.len() == columns.len() {
            rows.push(&row);
        }
    }
    Ok(rows)
}

/// The moves of an automaton, with its states and its labels numbered as they first appear.
#[derive(Default)]
pub struct Transitions<'a> {
    /// The name of each state.
    pub states: Vec<&'a str>,
    /// Each label, as it is written.
    pub labels: Vec<&'a str>,
    /// The source, the label and the target of each move.
    pub moves: [Vec<u32>; 3],
}

/// Scans transitions such as `(a,0,b)(b,1,a)`.
pub fn scan_transitions<'a>(text: &'a str, budget: &mut Budget) -> Result<Transitions<'a>> {
    let mut scanner = Scanner { text: text.as_bytes(), at: 0, tuple: 0 };
    let (mut found, mut numbers) = (Transitions::default(), [FxHashMap::default(), FxHashMap::default()]);
    while scanner.peek().is_some() {
        budget.spend(8)?;
        budget.allow_edges(found.moves[0].len() as u64)?;
        let start = scanner.at;
        for (part, mark) in [b'(', b',', b','].into_iter().enumerate() {
            let word = if scanner.take(mark) { &text[scanner.word()] } else { "" };
            if word.is_empty() || (part == 2 && !scanner.take(b')')) {
                let rest: String = text[start..].chars().take(40).collect();
                return Err(Error::Input(format!("expected a transition (state,value,state), found {rest:?}")));
            }
            let names = if part == 1 { &mut found.labels } else { &mut found.states };
            found.moves[part].push(*numbers[part % 2].entry(word).or_insert_with(|| {
                names.push(word);
                names.len() as u32 - 1
            }));
        }
    }
    Ok(found)
}
