//! A diagram as bytes: the body of a `.mdd` file, which docs/formats.md describes.

use super::Mdd;
use super::build::{Layer, reduce};
use crate::budget::Budget;
use crate::error::{Error, Result};

fn put(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn zigzag(value: i64) -> u64 {
    (value << 1 ^ value >> 63) as u64
}

fn unzigzag(number: u64) -> i64 {
    (number >> 1) as i64 ^ -((number & 1) as i64)
}

struct Reader<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl Reader<'_> {
    fn fault(&self, cause: &str) -> Error {
        Error::Input(format!("{cause}, at byte {} of the diagram", self.at))
    }

    fn number(&mut self) -> Result<u64> {
        let mut number = 0_u128;
        for shift in (0..64).step_by(7) {
            let byte = *self.bytes.get(self.at).ok_or_else(|| self.fault("the data ends early"))?;
            self.at += 1;
            number |= u128::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return number.try_into().map_err(|_| self.fault("a number is too large"));
            }
        }
        Err(self.fault("a number is too long"))
    }

    /// A count of things that take a byte or more each, so that no count can ask for more memory than the data.
    fn count(&mut self) -> Result<usize> {
        let count = self.number()?;
        if count > (self.bytes.len() - self.at) as u64 {
            return Err(self.fault("a count is larger than the data"));
        }
        Ok(count as usize)
    }

    fn node(&mut self, layer: &mut Layer, width_below: usize, previous: &mut i64) -> Result<()> {
        let mut last: Option<i64> = None;
        for _ in 0..self.count()? {
            let value = match last {
                None => Some(unzigzag(self.number()?)),
                Some(last) => last.checked_add_unsigned(self.number()?).and_then(|value| value.checked_add(1)),
            };
            let value = value.ok_or_else(|| self.fault("a value is too large"))?;
            *previous = previous.wrapping_add(unzigzag(self.number()?));
            if !(0..width_below as i64).contains(previous) {
                return Err(self.fault("an edge leads to no node"));
            }
            layer.push(value, *previous as u32);
            last = Some(value);
        }
        layer.close();
        Ok(())
    }
}

impl Mdd {
    /// The diagram as bytes.
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        put(&mut bytes, self.arity() as u64);
        put(&mut bytes, self.has_rows.into());
        (0..self.arity()).for_each(|layer| put(&mut bytes, self.layer(layer).len() as u64));
        for layer in 0..self.arity() {
            let mut previous = i64::from(self.layer(layer).end);
            for node in self.layer(layer) {
                put(&mut bytes, self.edge_range(node).len() as u64);
                let mut last = None;
                for (value, child) in self.edges(node) {
                    put(&mut bytes, last.map_or(zigzag(value), |last| value.abs_diff(last) - 1));
                    put(&mut bytes, zigzag(i64::from(child) - previous));
                    (last, previous) = (Some(value), child.into());
                }
            }
        }
        bytes
    }

    /// Reads what [`Mdd::encode`] wrote. Any other bytes give an error, or else a valid reduced diagram.
    pub fn decode(bytes: &[u8], budget: &mut Budget) -> Result<Self> {
        let mut reader = Reader { bytes, at: 0 };
        let arity = reader.count()?;
        let has_rows = reader.number()?;
        let mut widths = (0..arity).map(|_| reader.count()).collect::<Result<Vec<_>>>()?;
        if has_rows > 1 || widths.first().is_some_and(|&roots| roots as u64 != has_rows) {
            return Err(reader.fault("there must be one root, or none if there are no rows"));
        }
        widths.push(1);
        let (mut layers, mut edges) = (Vec::new(), 0);
        for pair in widths.windows(2) {
            let (mut layer, mut previous) = (Layer::new(), 0);
            for _ in 0..pair[0] {
                reader.node(&mut layer, pair[1], &mut previous)?;
                budget.allow_edges((edges + layer.edge_count()) as u64)?;
                budget.spend(1)?;
            }
            edges += layer.edge_count();
            layers.push(layer);
        }
        if reader.at < bytes.len() {
            return Err(reader.fault("data follows the last node"));
        }
        reduce(layers, &[has_rows == 1], budget)
    }
}
