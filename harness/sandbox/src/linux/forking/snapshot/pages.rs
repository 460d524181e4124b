//! Restores a copy's memory from its fork server.
//!
//! A copy shares each page with the fork server until it writes to it, and `/proc/PID/pagemap`
//! tells which pages have been copied. Such a page is never shared again, so it is rewritten after
//! every job.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use rustix::process::Pid;

use super::super::super::processes::file_of;
use super::super::super::ptrace::PAGE_BYTES;
use super::super::tracee;
use super::layout::Layout;
use super::script::ScriptMemory;

/// These are flags in an entry of `/proc/PID/pagemap`.
const IS_EXCLUSIVE: u64 = 1 << 56;
const IS_OF_A_FILE: u64 = 1 << 61;
const IS_SWAPPED: u64 = 1 << 62;
const ENTRY_BYTES: usize = size_of::<u64>();

/// This `prctl` asks whether the kernel may merge equal pages, which would hide that one was
/// written.
const GET_MEMORY_MERGE: i32 = 68;

/// Every writable page is checked after each job, even an unused one, so their number is limited.
const MOST_WRITABLE_BYTES: u64 = 256 << 20;

/// The writable memory of a copy.
pub struct Pages {
    copy: Pid,
    fork_server: Pid,
    page_map: File,
    regions: Vec<Region>,
}

/// A range of consecutive writable pages.
struct Region {
    start: u64,
    states: Vec<PageState>,
    /// The fork server's memory. Only the [`PageState::Saved`] pages are filled in.
    original: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq)]
enum PageState {
    /// The page is still shared with the fork server.
    Shared,
    /// The last job was the first to write to the page.
    Changed,
    /// The page's original content has been read from the fork server.
    Saved,
}

impl Pages {
    /// Tracks all writable memory of `layout` except `room`, which is about to become read-only.
    pub fn of(
        copy: Pid,
        fork_server: Pid,
        layout: &Layout,
        room: ScriptMemory,
    ) -> io::Result<Self> {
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
            fork_server,
            page_map: File::open(file_of(copy, "pagemap"))?,
            regions: spans.into_iter().map(Region::of).collect(),
        })
    }

    /// Marks pages that the page map would not show as changed, because they were unmapped.
    pub fn note_changed(&mut self, addresses: Range<u64>) {
        for region in &mut self.regions {
            let pages = (region.start..).step_by(PAGE_BYTES as usize);
            for (address, state) in pages.zip(&mut region.states) {
                if addresses.contains(&address) && *state == PageState::Shared {
                    *state = PageState::Changed;
                }
            }
        }
    }

    pub fn restore(&mut self) -> io::Result<()> {
        let mut pieces = Vec::new();
        for region in &mut self.regions {
            region.find_changes(&self.page_map)?;
            region.save_changed(self.fork_server)?;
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
            states: vec![PageState::Shared; length / PAGE_BYTES as usize],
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
            if may_be_own && *state == PageState::Shared {
                *state = PageState::Changed;
            }
        }
        Ok(())
    }

    fn save_changed(&mut self, fork_server: Pid) -> io::Result<()> {
        for bytes in self.runs_of(PageState::Changed) {
            let address = self.start + bytes.start as u64;
            tracee::read_memory(fork_server, address, &mut self.original[bytes])?;
        }
        let changed = self
            .states
            .iter_mut()
            .filter(|state| **state == PageState::Changed);
        changed.for_each(|state| *state = PageState::Saved);
        Ok(())
    }

    /// Returns the addresses to restore, each with its original bytes.
    fn saved_pieces(&self) -> impl Iterator<Item = (u64, &[u8])> {
        let runs = self.runs_of(PageState::Saved).into_iter();
        runs.map(|bytes| (self.start + bytes.start as u64, &self.original[bytes]))
    }

    /// Returns the ranges of pages in the state `wanted`, as offsets from the region's start.
    fn runs_of(&self, wanted: PageState) -> Vec<Range<usize>> {
        let mut runs = Vec::new();
        let mut start = 0;
        for alike in self.states.chunk_by(PageState::eq) {
            let end = start + alike.len() * PAGE_BYTES as usize;
            if alike[0] == wanted {
                runs.push(start..end);
            }
            start = end;
        }
        runs
    }
}
