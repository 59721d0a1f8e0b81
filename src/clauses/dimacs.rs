//! The header and the clauses of DIMACS CNF. Comments are left to the caller.

use super::{Clauses, literal};
use crate::budget::Budget;
use crate::error::{Error, Result};

/// What a file says.
pub struct Dimacs {
    /// The number of variables that the header declares.
    pub variables: u32,
    /// Variable 1 of the file is 0 here.
    pub clauses: Clauses,
    /// The line on which each clause starts, counted from 1.
    pub lines: Vec<u64>,
}

fn fault(line: u64, cause: impl std::fmt::Display) -> Error {
    Error::Input(format!("line {line}: {cause}"))
}

fn quoted(word: &[u8]) -> String {
    format!("{:?}", String::from_utf8_lossy(&word[..word.len().min(40)]))
}

/// A number too large for 64 bits becomes the largest that is not.
fn natural(word: &[u8]) -> Option<u64> {
    let add = |sum: u64, &digit: &u8| {
        digit.is_ascii_digit().then(|| sum.saturating_mul(10).saturating_add((digit - b'0').into()))
    };
    word.iter().try_fold(0, add).filter(|_| !word.is_empty())
}

/// The numbers of variables and of clauses.
fn header(words: &[&[u8]], line: u64) -> Result<(u32, u64)> {
    let malformed = || fault(line, "the header must be `p cnf VARIABLES CLAUSES`");
    let [b"p", b"cnf", variables, clauses] = words else { return Err(malformed()) };
    let (variables, clauses) = natural(variables).zip(natural(clauses)).ok_or_else(malformed)?;
    Ok((i32::try_from(variables).map_err(|_| fault(line, "there are over 2^31 variables"))? as u32, clauses))
}

/// Reads a text whose lines end in `\n`.
pub fn read(text: &[u8], budget: &mut Budget) -> Result<Dimacs> {
    let mut file = Dimacs { variables: 0, clauses: Clauses::default(), lines: Vec::new() };
    let (mut declared, mut clause) = (None, Vec::new());
    for (content, line) in text.split(|&byte| byte == b'\n').zip(1..) {
        budget.spend(1 + content.len() / 4)?;
        let mut words = content.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).peekable();
        match (words.peek().map(|word| word[0]), declared) {
            (None | Some(b'c'), _) => {}
            (Some(b'p'), None) => {
                let (variables, clauses) = header(&words.take(5).collect::<Vec<_>>(), line)?;
                (file.variables, declared) = (variables, Some((clauses, line)));
            }
            (Some(b'p'), Some((_, first))) => {
                return Err(fault(line, format!("there is a header on line {first} already")));
            }
            (_, None) => return Err(fault(line, "the header `p cnf VARIABLES CLAUSES` must come before the clauses")),
            // SATLIB's files end so. If clauses follow, the header shows that they are missing.
            (Some(b'%'), _) => break,
            (_, Some((clauses, _))) => {
                for word in words {
                    let negated = word.strip_prefix(b"-");
                    let number = natural(negated.or(word.strip_prefix(b"+")).unwrap_or(word));
                    let number = number.ok_or_else(|| fault(line, format!("{} is not a literal", quoted(word))))?;
                    if clause.is_empty() {
                        if file.lines.len() as u64 == clauses {
                            return Err(fault(
                                line,
                                format!("the header declares {clauses} clauses, but there are more"),
                            ));
                        }
                        file.lines.push(line);
                    }
                    if number > file.variables.into() {
                        let (word, most) = (quoted(word), file.variables);
                        return Err(fault(
                            line,
                            format!("the literal {word} is out of range: the header declares {most} variables"),
                        ));
                    } else if number > 0 {
                        clause.push(literal(number as u32 - 1, negated.is_none()));
                    } else {
                        file.clauses.push(clause.drain(..));
                        file.clauses.allow(budget)?;
                    }
                }
            }
        }
    }
    match (declared, file.lines.last()) {
        (None, _) => Err(fault(1, "there is no header `p cnf VARIABLES CLAUSES`")),
        (_, Some(&line)) if !clause.is_empty() => {
            Err(fault(line, "the last clause does not end in 0; is the file cut short?"))
        }
        (Some((clauses, line)), _) if clauses != file.lines.len() as u64 => {
            Err(fault(line, format!("the header declares {clauses} clauses, but there are {}", file.lines.len())))
        }
        _ => Ok(file),
    }
}
