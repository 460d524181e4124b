//! Where a runaway program or a hostile document is refused. The handouts set no limits.

/// Bytes of a source text or an XML document.
pub const SOURCE_BYTES: usize = 16 << 20;
/// Elements of one document.
pub const XML_ELEMENTS: usize = 1 << 20;
/// Elements inside one another; a valid program has three levels.
pub const XML_DEPTH: usize = 16;
/// Attributes of one element; a valid program has two at most.
pub const XML_ATTRIBUTES: usize = 16;
/// Entities that refer to one another.
pub const ENTITY_DEPTH: usize = 16;
/// Bytes of replacement text that the entities of one document may expand to.
pub const ENTITY_BYTES: usize = 4 << 20;
/// Bits of an integer's magnitude: some 315,000 decimal digits.
pub const INTEGER_BITS: u64 = 1 << 20;
/// Characters of a string, and bytes of a line of input.
pub const STRING_LENGTH: usize = 4 << 20;
/// Entries of the data stack, and of the call stack.
pub const STACK_DEPTH: usize = 4 << 20;
/// Bytes of the strings and large integers in variables and on the stack, each copy counted.
pub const HELD_BYTES: usize = 256 << 20;
