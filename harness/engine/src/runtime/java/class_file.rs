//! Reads the constant pool of a class file, which names all that the class uses.

/// After the magic number and the version.
const COUNT_OFFSET: usize = 8;
const UTF8_TAG: u8 = 1;
const CLASS_TAG: u8 = 7;

/// Indices are into the pool.
#[derive(Clone, Copy)]
enum Constant<'a> {
    Text(&'a [u8]),
    Class {
        name: u16,
    },
    Member {
        class: u16,
        name_and_type: u16,
        /// Of `class`, in the file.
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
    offset: usize,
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
    /// `None` for what is no class file, or one with a kind of constant that is not known here.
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
                12 => {
                    let (name, descriptor) = (first, second);
                    (Constant::NameAndType { name, descriptor }, 4)
                }
                // A long or a double takes two places.
                5 | 6 => {
                    constants.push(Constant::Other);
                    (Constant::Other, 8)
                }
                // A string, a method's type; a handle on a member above; a number, a call site.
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

    fn class(&self, index: u16) -> Option<&'a str> {
        match self.constant(index)? {
            Constant::Class { name } => self.text(name),
            _ => None,
        }
    }

    /// Its names, descriptors and strings.
    pub fn texts(&self) -> impl Iterator<Item = &'a str> {
        (0..self.constants.len()).filter_map(|index| self.text(index as u16))
    }

    /// Every class and array type that it names. `None` if one cannot be read.
    pub fn classes(&self) -> Option<Vec<&'a str>> {
        let names = self.constants.iter().filter_map(|constant| match constant {
            Constant::Class { name } => Some(self.text(*name)),
            _ => None,
        });
        names.collect()
    }

    /// The class that it extends, and the interfaces that it implements.
    pub fn parents(&self) -> Option<Vec<&'a str>> {
        // After the pool come its flags and its own name.
        let superclass = self.pool_end + 4;
        let interfaces = (0..usize::from(number_at(self.bytes, superclass + 2)?))
            .map(|index| superclass + 4 + 2 * index);
        std::iter::once(superclass)
            .chain(interfaces)
            .map(|offset| self.class(number_at(self.bytes, offset)?))
            .collect()
    }

    /// `None` if one cannot be read.
    pub fn members(&self) -> Option<Vec<Member<'a>>> {
        let mut members = Vec::new();
        for constant in &self.constants {
            if let Constant::Member {
                class,
                name_and_type,
                offset,
            } = *constant
            {
                let Constant::NameAndType { name, descriptor } = self.constant(name_and_type)?
                else {
                    return None;
                };
                members.push(Member {
                    class: self.class(class)?,
                    name: self.text(name)?,
                    descriptor: self.text(descriptor)?,
                    offset,
                });
            }
        }
        Some(members)
    }

    /// The file with `members` looked for in `class` instead. `None` if its pool is full.
    pub fn redirected(&self, members: &[&Member<'_>], class: &str) -> Option<Vec<u8>> {
        let name_index = u16::try_from(self.constants.len()).ok()?;
        let count = name_index.checked_add(2)?;
        let mut bytes = self.bytes[..self.pool_end].to_vec();
        let mut set = |offset: usize, number: u16| {
            bytes[offset..offset + 2].copy_from_slice(&number.to_be_bytes());
        };
        set(COUNT_OFFSET, count);
        for member in members {
            set(member.offset, name_index + 1);
        }
        bytes.push(UTF8_TAG);
        bytes.extend((class.len() as u16).to_be_bytes());
        bytes.extend(class.as_bytes());
        bytes.push(CLASS_TAG);
        bytes.extend(name_index.to_be_bytes());
        bytes.extend(&self.bytes[self.pool_end..]);
        Some(bytes)
    }
}
