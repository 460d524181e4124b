//! Gives a copy's memory back what its template holds.
//!
//! A copy shares each page with its template until it writes to it, and the kernel tells which
//! pages are its own. They stay its own, so each is written again after every job.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use rustix::process::Pid;

use super::super::super::processes::file_of;
use super::super::super::ptrace::PAGE_BYTES;
use super::super::tracee;
use super::layout::Layout;
use super::script::Room;

/// In an entry of `/proc/PID/pagemap`.
const IS_EXCLUSIVE: u64 = 1 << 56;
const IS_OF_A_FILE: u64 = 1 << 61;
const IS_SWAPPED: u64 = 1 << 62;
const ENTRY_BYTES: usize = size_of::<u64>();

/// Has `prctl` tell whether the kernel may join equal pages, which would hide that one was written.
const GET_MEMORY_MERGE: i32 = 68;

/// Every page is looked at after each job, also those that are mapped and never used.
const MOST_WRITABLE_BYTES: u64 = 256 << 20;

/// The writable memory of a copy.
pub struct Pages {
    copy: Pid,
    template: Pid,
    page_map: File,
    regions: Vec<Region>,
}

/// Writable pages that follow one another.
struct Region {
    start: u64,
    states: Vec<State>,
    /// What the template holds, in the places of the [`State::Saved`] pages.
    original: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Shared,
    /// By the last job, and by none before.
    Changed,
    Saved,
}

impl Pages {
    /// All that `layout` has but `room`, which is about to be sealed.
    pub fn of(copy: Pid, template: Pid, layout: &Layout, room: Room) -> io::Result<Self> {
        // SAFETY: this question takes no pointer. A copy has inherited the same answer.
        if unsafe { libc::prctl(GET_MEMORY_MERGE, 0_usize, 0_usize, 0_usize, 0_usize) } > 0 {
            return Err(io::ErrorKind::Unsupported.into());
        }
        let room = room.addresses();
        let writable = layout.mappings.iter().filter(|mapping| mapping.is_writable);
        let mut spans: Vec<Range<u64>> = Vec::new();
        for Range { start, end } in writable.map(|mapping| mapping.addresses.clone()) {
            let around_room = [start..end.min(room.start), start.max(room.end)..end];
            for part in around_room.into_iter().filter(|part| !part.is_empty()) {
                match spans.last_mut() {
                    Some(last) if last.end == part.start => last.end = part.end,
                    _ => spans.push(part),
                }
            }
        }
        if spans.iter().map(|span| span.end - span.start).sum::<u64>() > MOST_WRITABLE_BYTES {
            return Err(io::ErrorKind::Unsupported.into());
        }
        Ok(Self {
            copy,
            template,
            page_map: File::open(file_of(copy, "pagemap"))?,
            regions: spans.into_iter().map(Region::of).collect(),
        })
    }

    /// For a change that leaves no page of the copy's own.
    pub fn note_changed(&mut self, addresses: Range<u64>) {
        for region in &mut self.regions {
            let pages = (region.start..).step_by(PAGE_BYTES as usize);
            for (address, state) in pages.zip(&mut region.states) {
                if addresses.contains(&address) && *state == State::Shared {
                    *state = State::Changed;
                }
            }
        }
    }

    pub fn restore(&mut self) -> io::Result<()> {
        let mut pieces = Vec::new();
        for region in &mut self.regions {
            region.find_changes(&self.page_map)?;
            region.save_changed(self.template)?;
            pieces.extend(region.saved_pieces());
        }
        tracee::write_pieces(self.copy, &pieces)
    }
}

impl Region {
    fn of(addresses: Range<u64>) -> Self {
        let length = (addresses.end - addresses.start) as usize;
        Self {
            start: addresses.start,
            states: vec![State::Shared; length / PAGE_BYTES as usize],
            original: vec![0; length],
        }
    }

    fn find_changes(&mut self, page_map: &File) -> io::Result<()> {
        let mut entries = vec![0; self.states.len() * ENTRY_BYTES];
        page_map.read_exact_at(&mut entries, self.start / PAGE_BYTES * ENTRY_BYTES as u64)?;
        let (entries, _) = entries.as_chunks();
        for (entry, state) in entries.iter().zip(&mut self.states) {
            let entry = u64::from_ne_bytes(*entry);
            let may_be_own = entry & (IS_EXCLUSIVE | IS_SWAPPED) != 0 && entry & IS_OF_A_FILE == 0;
            if may_be_own && *state == State::Shared {
                *state = State::Changed;
            }
        }
        Ok(())
    }

    fn save_changed(&mut self, template: Pid) -> io::Result<()> {
        for bytes in self.runs_of(State::Changed) {
            let address = self.start + bytes.start as u64;
            tracee::read_memory(template, address, &mut self.original[bytes])?;
        }
        let changed = self
            .states
            .iter_mut()
            .filter(|state| **state == State::Changed);
        changed.for_each(|state| *state = State::Saved);
        Ok(())
    }

    /// Addresses, and what belongs there.
    fn saved_pieces(&self) -> impl Iterator<Item = (u64, &[u8])> {
        let runs = self.runs_of(State::Saved).into_iter();
        runs.map(|bytes| (self.start + bytes.start as u64, &self.original[bytes]))
    }

    /// As offsets from its start.
    fn runs_of(&self, wanted: State) -> Vec<Range<usize>> {
        let mut runs = Vec::new();
        let mut start = 0;
        for alike in self.states.chunk_by(State::eq) {
            let end = start + alike.len() * PAGE_BYTES as usize;
            if alike[0] == wanted {
                runs.push(start..end);
            }
            start = end;
        }
        runs
    }
}
