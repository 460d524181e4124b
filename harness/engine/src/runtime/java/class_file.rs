//! Reads and edits a class file. Its constant pool names all that the class uses.

use super::bytecode;

/// The offset of the number of constants, which follows the magic number and the version.
const COUNT_OFFSET: usize = 8;
const UTF8_TAG: u8 = 1;
const CLASS_TAG: u8 = 7;
const METHOD_TAG: u8 = 10;
const NAME_AND_TYPE_TAG: u8 = 12;

/// An entry of the constant pool. Its numbers are indices of other entries.
#[derive(Clone, Copy)]
enum Constant<'a> {
    Text(&'a [u8]),
    Class {
        name: u16,
    },
    Member {
        class: u16,
        name_and_type: u16,
        /// The offset of `class` in the file.
        offset: usize,
    },
    NameAndType {
        name: u16,
        descriptor: u16,
    },
    Other,
}

/// A field or a method that a class uses.
pub struct Member<'a> {
    pub class: &'a str,
    pub name: &'a str,
    pub descriptor: &'a str,
    /// The offset in the file at which the index of `class` is stored.
    pub offset: usize,
}

/// An instruction in one of a class's methods.
pub struct Instruction<'a> {
    /// The name of that method.
    pub method: &'a str,
    pub opcode: u8,
    /// The next two bytes. For `new` and for calls they are an index into the pool.
    pub operand: u16,
    /// The offset of the opcode in the file.
    pub offset: usize,
}

pub struct ClassFile<'a> {
    bytes: &'a [u8],
    constants: Vec<Constant<'a>>,
    pool_end: usize,
}

fn number_at(bytes: &[u8], offset: usize) -> Option<u16> {
    Some(u16::from_be_bytes(*bytes.get(offset..)?.first_chunk()?))
}

impl<'a> ClassFile<'a> {
    /// Reads the constant pool. The result is `None` for an invalid file or an unknown kind of
    /// constant.
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        let count = usize::from(number_at(bytes, COUNT_OFFSET)?);
        let mut constants = vec![Constant::Other];
        let mut next = COUNT_OFFSET + 2;
        while constants.len() < count {
            let offset = next + 1;
            let (first, second) = (number_at(bytes, offset)?, number_at(bytes, offset + 2)?);
            let (constant, length) = match *bytes.get(next)? {
                UTF8_TAG => {
                    let text = bytes.get(offset + 2..)?.get(..first.into())?;
                    (Constant::Text(text), 2 + text.len())
                }
                CLASS_TAG => (Constant::Class { name: first }, 2),
                9..=11 => {
                    let member = Constant::Member {
                        class: first,
                        name_and_type: second,
                        offset,
                    };
                    (member, 4)
                }
                NAME_AND_TYPE_TAG => {
                    let (name, descriptor) = (first, second);
                    (Constant::NameAndType { name, descriptor }, 4)
                }
                // A long or a double takes two places.
                5 | 6 => {
                    constants.push(Constant::Other);
                    (Constant::Other, 8)
                }
                // These tags are for strings, method types, method handles, numbers and call sites.
                8 | 16 => (Constant::Other, 2),
                15 => (Constant::Other, 3),
                3 | 4 | 17 | 18 => (Constant::Other, 4),
                _ => return None,
            };
            constants.push(constant);
            next = offset + length;
        }
        (next < bytes.len() && constants.len() == count).then_some(Self {
            bytes,
            constants,
            pool_end: next,
        })
    }

    fn constant(&self, index: u16) -> Option<Constant<'a>> {
        self.constants.get(usize::from(index)).copied()
    }

    fn text(&self, index: u16) -> Option<&'a str> {
        match self.constant(index)? {
            Constant::Text(text) => std::str::from_utf8(text).ok(),
            _ => None,
        }
    }

    /// Returns the class at `index` of the pool.
    pub fn class(&self, index: u16) -> Option<&'a str> {
        match self.constant(index)? {
            Constant::Class { name } => self.text(name),
            _ => None,
        }
    }

    /// Returns all names, descriptors and strings of the class.
    pub fn texts(&self) -> impl Iterator<Item = &'a str> {
        (0..self.constants.len()).filter_map(|index| self.text(index as u16))
    }

    /// Returns every class and array type that the class names, or `None` if one cannot be read.
    pub fn classes(&self) -> Option<Vec<&'a str>> {
        let names = self.constants.iter().filter_map(|constant| match constant {
            Constant::Class { name } => Some(self.text(*name)),
            _ => None,
        });
        names.collect()
    }

    /// Returns the superclass, followed by the implemented interfaces.
    pub fn parents(&self) -> Option<Vec<&'a str>> {
        let superclass = self.superclass_offset();
        let interfaces = (0..usize::from(number_at(self.bytes, superclass + 2)?))
            .map(|index| superclass + 4 + 2 * index);
        std::iter::once(superclass)
            .chain(interfaces)
            .map(|offset| self.class(number_at(self.bytes, offset)?))
            .collect()
    }

    /// Returns the offset of the superclass's index, which follows the pool, the flags and the
    /// name.
    pub fn superclass_offset(&self) -> usize {
        self.pool_end + 4
    }

    /// Returns the field or the method at `index` of the pool.
    pub fn member(&self, index: u16) -> Option<Member<'a>> {
        let Constant::Member {
            class,
            name_and_type,
            offset,
        } = self.constant(index)?
        else {
            return None;
        };
        let Constant::NameAndType { name, descriptor } = self.constant(name_and_type)? else {
            return None;
        };
        Some(Member {
            class: self.class(class)?,
            name: self.text(name)?,
            descriptor: self.text(descriptor)?,
            offset,
        })
    }

    /// Returns every field and method that the class uses, or `None` if one cannot be read.
    pub fn members(&self) -> Option<Vec<Member<'a>>> {
        (0..self.constants.len())
            .filter(|&index| matches!(self.constants[index], Constant::Member { .. }))
            .map(|index| self.member(index as u16))
            .collect()
    }

    /// Returns the instructions of all methods, or `None` if the file is damaged.
    pub fn instructions(&self) -> Option<Vec<Instruction<'a>>> {
        let count_at = |offset| number_at(self.bytes, offset).map(usize::from);
        let length_at = |offset| Some(count_at(offset)? << 16 | count_at(offset + 2)?);
        let interfaces = self.superclass_offset() + 2;
        let mut next = interfaces + 2 + 2 * count_at(interfaces)?;
        let mut instructions = Vec::new();
        // Fields and methods are laid out alike: flags, a name, a descriptor, and then attributes.
        for _table in ["fields", "methods"] {
            let entries = count_at(next)?;
            next += 2;
            for _ in 0..entries {
                let method = self.text(number_at(self.bytes, next + 2)?)?;
                let attributes = count_at(next + 6)?;
                next += 8;
                for _ in 0..attributes {
                    if self.text(number_at(self.bytes, next)?)? == "Code" {
                        // The attribute's header and the sizes of the frame come before the code.
                        let start = next + 14;
                        let code = self.bytes.get(start..)?.get(..length_at(start - 4)?)?;
                        for place in bytecode::instruction_offsets(code)? {
                            instructions.push(Instruction {
                                method,
                                opcode: code[place],
                                operand: number_at(code, place + 1).unwrap_or_default(),
                                offset: start + place,
                            });
                        }
                    }
                    next += 6 + length_at(next + 2)?;
                }
            }
        }
        Some(instructions)
    }

    pub fn edit(&self) -> Editor {
        Editor {
            bytes: self.bytes.to_vec(),
            pool_end: self.pool_end,
            old_count: self.constants.len(),
            added: Vec::new(),
        }
    }
}

/// A copy of a class file that takes new constants, and changes that move no other byte. Each method
/// that adds a constant gives its index, or `None` if the pool is full.
pub struct Editor {
    bytes: Vec<u8>,
    pool_end: usize,
    old_count: usize,
    added: Vec<Vec<u8>>,
}

impl Editor {
    /// Overwrites the bytes that the original file has at `offset`.
    pub fn set(&mut self, offset: usize, bytes: &[u8]) {
        self.bytes[offset..offset + bytes.len()].copy_from_slice(bytes);
    }

    pub fn add_class(&mut self, name: &str) -> Option<u16> {
        let name = self.add_text(name)?;
        self.add(CLASS_TAG, &[name], "")
    }

    pub fn add_method(&mut self, class: &str, name: &str, descriptor: &str) -> Option<u16> {
        let parts = [self.add_text(name)?, self.add_text(descriptor)?];
        let parts = [
            self.add_class(class)?,
            self.add(NAME_AND_TYPE_TAG, &parts, "")?,
        ];
        self.add(METHOD_TAG, &parts, "")
    }

    pub fn finish(mut self) -> Option<Vec<u8>> {
        let count = u16::try_from(self.old_count + self.added.len()).ok()?;
        self.set(COUNT_OFFSET, &count.to_be_bytes());
        let (pool, rest) = self.bytes.split_at(self.pool_end);
        Some([pool, &self.added.concat(), rest].concat())
    }

    fn add_text(&mut self, text: &str) -> Option<u16> {
        self.add(UTF8_TAG, &[text.len() as u16], text)
    }

    fn add(&mut self, tag: u8, numbers: &[u16], text: &str) -> Option<u16> {
        let numbers = numbers.iter().flat_map(|number| number.to_be_bytes());
        let constant: Vec<u8> = [tag]
            .into_iter()
            .chain(numbers)
            .chain(text.bytes())
            .collect();
        let known = self.added.iter().position(|other| *other == constant);
        let place = known.unwrap_or_else(|| {
            self.added.push(constant);
            self.added.len() - 1
        });
        u16::try_from(self.old_count + place).ok()
    }
}
