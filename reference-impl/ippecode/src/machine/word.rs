//! A slot's content as the fast path sees it.

/// Twice a small integer, or an odd number for anything else. One test then tells whether two
/// operands are both small, and a result that does not overflow is small again.
#[derive(Clone, Copy)]
pub struct Word(i64);

impl Word {
    /// The slot is unset, or its value is kept elsewhere.
    pub const BOXED: Self = Self(1);

    pub fn small(integer: i64) -> Option<Self> {
        integer.checked_mul(2).map(Self)
    }

    pub fn to_small(self) -> Option<i64> {
        (self.0 & 1 == 0).then_some(self.0 >> 1)
    }

    #[inline(always)]
    pub fn from_doubled(doubled: i64) -> Self {
        Self(doubled)
    }

    #[inline(always)]
    pub fn both_doubled(x: Self, y: Self) -> Option<(i64, i64)> {
        ((x.0 | y.0) & 1 == 0).then_some((x.0, y.0))
    }
}
