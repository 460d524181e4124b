//! The limits at which an endless program or a hostile document is refused. The handouts set none.

/// The largest size of a source text or an XML document, in bytes.
pub const SOURCE_BYTES: usize = 16 << 20;
/// The largest number of elements in one document.
pub const XML_ELEMENTS: usize = 1 << 20;
/// The deepest nesting of elements. A valid program has three levels.
pub const XML_DEPTH: usize = 16;
/// The largest number of attributes on one element. A valid program has at most two.
pub const XML_ATTRIBUTES: usize = 16;
/// The deepest nesting of entities that refer to one another.
pub const ENTITY_DEPTH: usize = 16;
/// The largest number of bytes that the entities of one document may expand to.
pub const ENTITY_BYTES: usize = 4 << 20;
/// The largest size of an integer in bits, which is about 315,000 decimal digits.
pub const INTEGER_BITS: u64 = 1 << 20;
/// The largest number of characters in a string, and of bytes in a line of input.
pub const STRING_LENGTH: usize = 4 << 20;
/// The largest number of entries on the data stack, and on the call stack.
pub const STACK_DEPTH: usize = 4 << 20;
/// The largest total size of the strings and large integers in variables and on the stack. Each
/// copy counts.
pub const HELD_BYTES: usize = 256 << 20;
