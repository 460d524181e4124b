//! Where a copy has memory as it begins.

use std::ops::Range;
use std::{fs, io};

use super::super::super::processes::file_of;
use super::super::super::ptrace::PAGE_BYTES;
use super::super::puppet::Puppet;

/// The kernel maps nothing beyond these unless it is told an address there.
const USUAL_ADDRESSES: Range<u64> = 0..(1 << 47) - PAGE_BYTES;

/// A line of `/proc/PID/maps`.
pub struct Mapping {
    pub addresses: Range<u64>,
    pub is_writable: bool,
    /// Neither a file's, nor the heap or the stack.
    is_plain: bool,
}

/// All the memory of a process.
pub struct Layout {
    /// In the order of their addresses.
    pub mappings: Vec<Mapping>,
    /// What lies between them, where all that a job maps will be.
    pub gaps: Vec<Range<u64>>,
    /// As `brk` sets it.
    pub heap_end: u64,
}

impl Layout {
    pub fn of(copy: &Puppet) -> io::Result<Self> {
        let maps = fs::read_to_string(file_of(copy.process, "maps"))?;
        let mappings: Option<Vec<_>> = maps.lines().map(Mapping::parse).collect();
        let mut mappings = mappings.ok_or(io::ErrorKind::Unsupported)?;
        mappings.retain(|mapping| USUAL_ADDRESSES.contains(&mapping.addresses.start));

        let mut gaps = Vec::new();
        let mut free_from = USUAL_ADDRESSES.start;
        for Mapping { addresses, .. } in &mappings {
            gaps.push(free_from..addresses.start);
            free_from = addresses.end;
        }
        gaps.push(free_from..USUAL_ADDRESSES.end);
        gaps.retain(|gap| !gap.is_empty());
        Ok(Self {
            mappings,
            gaps,
            heap_end: copy.call(libc::SYS_brk, &[0])?,
        })
    }

    /// Whether none of these addresses was mapped at the beginning.
    pub fn is_in_a_gap(&self, addresses: &Range<u64>) -> bool {
        self.gaps.iter().any(|gap| encloses(gap, addresses))
    }

    /// Whether they are of the kind that an allocator takes from the kernel, and gives back.
    pub fn is_allocated(&self, addresses: &Range<u64>) -> bool {
        self.mappings.iter().any(|mapping| {
            mapping.is_writable && mapping.is_plain && encloses(&mapping.addresses, addresses)
        })
    }
}

impl Mapping {
    /// `None` also for one that is writable and shared, and so is more than this process's state.
    fn parse(line: &str) -> Option<Self> {
        let mut fields = line.split_whitespace();
        let (start, end) = fields.next()?.split_once('-')?;
        let address = |digits| u64::from_str_radix(digits, 16).ok();
        let rights = fields.next()?;
        let is_writable = rights.contains('w');
        let name = fields.nth(3);
        let mapping = Self {
            addresses: address(start)?..address(end)?,
            is_writable,
            is_plain: name.is_none_or(|name| name.starts_with("[anon:")),
        };
        (!is_writable || rights.ends_with('p')).then_some(mapping)
    }
}

fn encloses(outer: &Range<u64>, inner: &Range<u64>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}
