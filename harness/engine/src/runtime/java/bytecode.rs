//! Splits a method's code into instructions, as chapter 6 of the JVM specification defines them.

pub const NOP: u8 = 0x00;
pub const INVOKE_VIRTUAL: u8 = 0xb6;
pub const INVOKE_STATIC: u8 = 0xb8;
pub const INVOKE_INTERFACE: u8 = 0xb9;
pub const NEW: u8 = 0xbb;

const IINC: u8 = 0x84;
const TABLE_SWITCH: u8 = 0xaa;
const LOOKUP_SWITCH: u8 = 0xab;
const WIDE: u8 = 0xc4;

/// Returns the offset of each instruction in `code`, or `None` if the code is damaged.
pub fn instruction_offsets(code: &[u8]) -> Option<Vec<usize>> {
    let mut offsets = Vec::new();
    let mut next = 0;
    while next < code.len() {
        offsets.push(next);
        next = end_of_instruction(code, next)?;
    }
    (next == code.len()).then_some(offsets)
}

fn end_of_instruction(code: &[u8], start: usize) -> Option<usize> {
    // The operands of a switch are 32-bit numbers, aligned within the code. The first is its default.
    let table = (start + 1).next_multiple_of(4);
    let number = |index: usize| {
        let bytes = code.get(table + 4 * index..)?.first_chunk()?;
        Some(i64::from(i32::from_be_bytes(*bytes)))
    };
    let length = match code[start] {
        TABLE_SWITCH => {
            let cases = usize::try_from(number(2)? - number(1)? + 1).ok()?;
            return Some(table + 12 + 4 * cases);
        }
        LOOKUP_SWITCH => return Some(table + 8 + 8 * usize::try_from(number(1)?).ok()?),
        WIDE if *code.get(start + 1)? == IINC => 6,
        // bipush, ldc, loads and stores of a local variable, ret, newarray
        0x10 | 0x12 | 0x15..=0x19 | 0x36..=0x3a | 0xa9 | 0xbc => 2,
        // sipush, wide ldc, iinc, branches, fields and most calls, instructions that name a class
        0x11 | 0x13 | 0x14 | IINC | 0x99..=0xa8 | 0xc6 | 0xc7 => 3,
        0xb2..=INVOKE_STATIC | NEW | 0xbd | 0xc0 | 0xc1 => 3,
        // multianewarray
        WIDE | 0xc5 => 4,
        // invokedynamic, goto_w, jsr_w
        INVOKE_INTERFACE | 0xba | 0xc8 | 0xc9 => 5,
        _ => 1,
    };
    Some(start + length)
}
