//! The memory layout of a copy at the time of its snapshot.

use std::ops::Range;
use std::{fs, io};

use super::super::super::processes::file_of;
use super::super::super::ptrace::PAGE_BYTES;
use super::super::injection::StoppedProcess;

/// The kernel maps nothing outside these addresses unless a program asks for an address there.
const USUAL_ADDRESSES: Range<u64> = 0..(1 << 47) - PAGE_BYTES;

/// A line of `/proc/PID/maps`.
pub struct Mapping {
    pub addresses: Range<u64>,
    pub is_writable: bool,
    /// This is true for anonymous memory that is neither the heap nor the stack.
    is_plain: bool,
}

/// All the memory of a process.
pub struct Layout {
    /// The mappings, in the order of their addresses.
    pub mappings: Vec<Mapping>,
    /// The unmapped ranges between them. Everything that a job maps lies in one of these.
    pub gaps: Vec<Range<u64>>,
    /// The end of the heap, as `brk` reports it.
    pub heap_end: u64,
}

impl Layout {
    pub fn of(copy: &StoppedProcess) -> io::Result<Self> {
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

    /// Returns true if none of these addresses was mapped in the snapshot.
    pub fn is_in_a_gap(&self, addresses: &Range<u64>) -> bool {
        self.gaps.iter().any(|gap| encloses(gap, addresses))
    }

    /// Returns true if the addresses are anonymous memory, such as an allocator takes from the
    /// kernel.
    pub fn is_allocated(&self, addresses: &Range<u64>) -> bool {
        self.mappings.iter().any(|mapping| {
            mapping.is_writable && mapping.is_plain && encloses(&mapping.addresses, addresses)
        })
    }
}

impl Mapping {
    /// Parses a line. A writable shared mapping gives `None` too, because a snapshot cannot restore
    /// it.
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
