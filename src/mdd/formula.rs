//! Tabulates a small arithmetic or logical formula by trying every combination of its variables.
//!
//! A term can be undefined, as a quotient by zero is. That spreads upward to the nearest comparison, which
//! is then false.

use super::Mdd;
use super::build::SortedRows;
use crate::arithmetic::floor_div;
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::values::ValueSet;

/// One step of a formula in postfix order.
#[derive(Clone, Debug)]
pub enum Instruction {
    /// Pushes a number.
    Constant(i128),
    /// Pushes the value of a column.
    Column(usize),
    /// Replaces the top by whether it is in the set.
    Member(ValueSet),
    /// Replaces so many operands by their result.
    Apply(Operator, usize),
}

/// An operation on integers, of which 0 is false and 1 is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "most of the names say it all")]
pub enum Operator {
    Add,
    Multiply,
    /// Division that rounds down, as Python's does.
    FloorDivide,
    /// The remainder of [`Operator::FloorDivide`].
    Modulo,
    /// Division that rounds toward zero.
    Quotient,
    /// The remainder of [`Operator::Quotient`].
    Remainder,
    /// Undefined for a negative exponent.
    Power,
    Absolute,
    Minimum,
    Maximum,
    /// The first operand chooses among the others, counting from 0.
    Element,
    Equal,
    NotEqual,
    LessEqual,
    Less,
    Not,
    And,
    Or,
    Xor,
}

/// Stands for an undefined term. No checked operation is allowed to give it.
const UNDEFINED: i128 = i128::MIN;

impl Operator {
    /// `None` means overflow.
    fn apply(self, operands: &[i128]) -> Option<i128> {
        use Operator::*;
        if self == Element {
            let index = usize::try_from(operands[0]).ok();
            return Some(index.and_then(|index| operands[1..].get(index)).copied().unwrap_or(UNDEFINED));
        }
        if operands.contains(&UNDEFINED) {
            return Some(if matches!(self, Equal | NotEqual | LessEqual | Less) { 0 } else { UNDEFINED });
        }
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        let mut all = operands.iter().copied();
        let result = match self {
            FloorDivide | Modulo | Quotient | Remainder if b == 0 => return Some(UNDEFINED),
            Power if b < 0 => return Some(UNDEFINED),
            Add => all.try_fold(0, i128::checked_add)?,
            Multiply => all.try_fold(1, i128::checked_mul)?,
            FloorDivide => floor_div(a, b),
            Modulo => a.checked_sub(floor_div(a, b).checked_mul(b)?)?,
            Quotient => a / b,
            Remainder => a % b,
            // A base that can take a huge exponent without overflow cares only for its parity.
            Power => a.checked_pow(b.min(200 + b % 2) as u32)?,
            Absolute => a.abs(),
            Minimum => all.fold(a, i128::min),
            Maximum => all.fold(a, i128::max),
            Equal => (a == b).into(),
            NotEqual => (a != b).into(),
            LessEqual => (a <= b).into(),
            Less => (a < b).into(),
            Not => (a == 0).into(),
            And => all.all(|operand| operand != 0).into(),
            Or => all.any(|operand| operand != 0).into(),
            Xor => all.fold(0, |parity, operand| parity ^ i128::from(operand != 0)),
            Element => unreachable!("answered above"),
        };
        (result != UNDEFINED).then_some(result)
    }
}

fn evaluate(program: &[Instruction], row: &[i64], stack: &mut Vec<i128>) -> Option<i128> {
    for instruction in program {
        let result = match instruction {
            Instruction::Constant(value) => *value,
            Instruction::Column(column) => row[*column].into(),
            Instruction::Member(set) => i64::try_from(stack.pop()?).is_ok_and(|value| set.contains(value)).into(),
            Instruction::Apply(operator, count) => {
                let first = stack.len() - count;
                let result = operator.apply(&stack[first..])?;
                stack.truncate(first);
                result
            }
        };
        stack.push(result);
    }
    stack.pop()
}

impl Mdd {
    /// The combinations of `domains` that make a formula true.
    ///
    /// With `as_function`, those for which it is defined, with its value as one more column.
    pub fn tabulate(
        program: &[Instruction],
        domains: &[ValueSet],
        as_function: bool,
        budget: &mut Budget,
    ) -> Result<Self> {
        let overflow = || Error::Input("an expression has a value that does not fit 64 bits".into());
        let mut builder = SortedRows::new(domains.len() + usize::from(as_function));
        if domains.iter().any(ValueSet::is_empty) {
            return builder.finish(budget);
        }
        let mut indices = vec![0; domains.len()];
        let mut row: Vec<i64> = domains.iter().map(|domain| domain.get(0)).chain(as_function.then_some(0)).collect();
        let mut stack = Vec::new();
        loop {
            budget.spend(program.len())?;
            let value = evaluate(program, &row, &mut stack).ok_or_else(overflow)?;
            if value != UNDEFINED && (as_function || value != 0) {
                if as_function {
                    row[domains.len()] = value.try_into().map_err(|_| overflow())?;
                }
                builder.push(&row, budget)?;
            }
            let Some(turned) = (0..domains.len()).rfind(|&column| indices[column] + 1 < domains[column].len()) else {
                return builder.finish(budget);
            };
            for column in turned..domains.len() {
                indices[column] = if column == turned { indices[column] + 1 } else { 0 };
                row[column] = domains[column].get(indices[column]);
            }
        }
    }
}
