//! Values, and arithmetic on integers of any size.

use std::cmp::Ordering;
use std::fmt;
use std::rc::Rc;

use num_bigint::BigInt;
use num_integer::Integer as _;

use super::Stop;
use crate::{lexer, limits};

#[derive(Debug, Clone)]
pub enum Value {
    Integer(Integer),
    /// A string is kept as characters rather than bytes, so that GETAT and LEN take constant time.
    String(Rc<[char]>),
}

impl Value {
    pub fn string(characters: impl Iterator<Item = char>) -> Result<Self, Stop> {
        let characters: Rc<[char]> = characters.collect();
        if characters.len() > limits::STRING_LENGTH {
            return Err(Stop::limit("a string", limits::STRING_LENGTH, "characters"));
        }
        Ok(Self::String(characters))
    }

    pub fn type_name(&self) -> &'static str {
        match self {
            Self::Integer(_) => "an integer",
            Self::String(_) => "a string",
        }
    }

    pub fn heap_bytes(&self) -> usize {
        match self {
            Self::Integer(Integer::Small(_)) => 0,
            Self::Integer(Integer::Big(big)) => big.bits() as usize / 8,
            Self::String(characters) => size_of_val(&**characters),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(Integer::Small(small)) => small.fmt(f),
            Self::Integer(Integer::Big(big)) => big.fmt(f),
            Self::String(characters) => f.write_str(&String::from_iter(&**characters)),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Integer {
    Small(i64),
    /// This never holds a value that fits `Small`.
    Big(Rc<BigInt>),
}

impl Integer {
    pub const ZERO: Self = Self::Small(0);

    /// Returns the integer that a text spells, if it spells one.
    pub fn parse(text: &str) -> Result<Option<Self>, Stop> {
        if !lexer::spells_integer(text) {
            return Ok(None);
        }
        if let Ok(small) = text.parse() {
            return Ok(Some(Self::Small(small)));
        }
        // Conversion takes quadratic time, so what cannot fit is refused first.
        let digits = lexer::unsigned(text).trim_start_matches('0').len();
        if digits as u64 * 3 > limits::INTEGER_BITS {
            return Err(Self::too_large());
        }
        text.parse().ok().map(Self::from_big).transpose()
    }

    pub fn add(&self, other: &Self) -> Result<Self, Stop> {
        Self::from_big(self.to_big() + other.to_big())
    }

    pub fn subtract(&self, other: &Self) -> Result<Self, Stop> {
        Self::from_big(self.to_big() - other.to_big())
    }

    pub fn multiply(&self, other: &Self) -> Result<Self, Stop> {
        Self::from_big(self.to_big() * other.to_big())
    }

    /// Returns the quotient rounded down, and whether the division is exact. The divisor is not
    /// zero.
    pub fn divide(&self, divisor: &Self) -> Result<(Self, bool), Stop> {
        let (quotient, remainder) = self.to_big().div_mod_floor(&divisor.to_big());
        Ok((Self::from_big(quotient)?, remainder == BigInt::ZERO))
    }

    pub fn is_negative(&self) -> bool {
        self.compare(&Self::ZERO).is_lt()
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Small(left), Self::Small(right)) => left.cmp(right),
            _ => self.to_big().cmp(&other.to_big()),
        }
    }

    fn to_big(&self) -> BigInt {
        match self {
            Self::Small(small) => BigInt::from(*small),
            Self::Big(big) => BigInt::clone(big),
        }
    }

    fn from_big(big: BigInt) -> Result<Self, Stop> {
        match i64::try_from(&big) {
            Ok(small) => Ok(Self::Small(small)),
            Err(_) if big.bits() > limits::INTEGER_BITS => Err(Self::too_large()),
            Err(_) => Ok(Self::Big(Rc::new(big))),
        }
    }

    fn too_large() -> Stop {
        Stop::limit("an integer", limits::INTEGER_BITS as usize, "bits")
    }
}
