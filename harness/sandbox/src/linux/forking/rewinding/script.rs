//! The calls by which a copy resets what the kernel keeps of it, and the code that makes them.
//!
//! Both lie in the copy's memory, where it can read but not change them. They cost it one stop,
//! where each call that is made from outside costs two.

use std::io;
use std::ops::Range;

use libc::c_long;

use super::super::super::ptrace::PAGE_BYTES;
use super::super::puppet::Puppet;
use super::super::tracee;
use super::calls::{FIRST_OWN_DESCRIPTOR, SETTABLE_SIGNALS};
use super::layout::Layout;

/// Takes the steps from `rbx` up to `rbp`, and then stops. It stops early at a wrong result.
const CODE: &[u8] = &[
    0x48, 0x8b, 0x03, //       next: mov rax, [rbx]
    0x48, 0x8b, 0x7b, 0x08, //       mov rdi, [rbx + 8]
    0x48, 0x8b, 0x73, 0x10, //       mov rsi, [rbx + 16]
    0x48, 0x8b, 0x53, 0x18, //       mov rdx, [rbx + 24]
    0x4c, 0x8b, 0x53, 0x20, //       mov r10, [rbx + 32]
    0x0f, 0x05, //                   syscall
    0x48, 0x3b, 0x43, 0x28, //       cmp rax, [rbx + 40]
    0x75, 0x09, //                   jne stop
    0x48, 0x83, 0xc3, 0x30, //       add rbx, 48
    0x48, 0x39, 0xeb, //             cmp rbx, rbp
    0x75, 0xdc, //                   jne next
    0xcc, //                   stop: int3
];

/// Each is a page of the script's room.
const CODE_PAGE: u64 = 0;
const SETTINGS_PAGE: u64 = 1;
const STEPS_PAGE: u64 = 2;
const ROOM_BYTES: u64 = 4 * PAGE_BYTES;

/// Room for the largest setting, the kernel's `sigaction`.
const SETTING_BYTES: u64 = 32;
const SIGNAL_SET_BYTES: u64 = 8;

/// A call and the result that it must have, as [`CODE`] reads them.
struct Step {
    number: c_long,
    arguments: [u64; 4],
    result: u64,
}

/// Where a script lies.
#[derive(Clone, Copy)]
pub struct Room(u64);

/// Steps that lie in a copy's memory.
pub struct Script {
    code: u64,
    steps: Range<u64>,
}

impl Room {
    pub fn addresses(self) -> Range<u64> {
        self.0..self.0 + ROOM_BYTES
    }

    fn page(self, index: u64) -> u64 {
        self.0 + index * PAGE_BYTES
    }
}

impl Script {
    /// Maps the code, with room for the rest.
    pub fn make_room(copy: &Puppet) -> io::Result<Room> {
        let rights = (libc::PROT_READ | libc::PROT_WRITE) as u64;
        let flags = (libc::MAP_PRIVATE | libc::MAP_ANONYMOUS) as u64;
        let room = Room(copy.call(libc::SYS_mmap, &[0, ROOM_BYTES, rights, flags, u64::MAX])?);
        tracee::write_memory(copy.process, room.page(CODE_PAGE), CODE)?;
        let rights = (libc::PROT_READ | libc::PROT_EXEC) as u64;
        copy.call(
            libc::SYS_mprotect,
            &[room.page(CODE_PAGE), PAGE_BYTES, rights],
        )?;
        Ok(room)
    }

    /// The script that brings `copy` back to how it is now.
    pub fn write(copy: &Puppet, room: Room, layout: &Layout) -> io::Result<Self> {
        let place_of_settings = room.page(SETTINGS_PAGE);
        let (saving, mut undoing): (Vec<_>, Vec<_>) = signal_settings(place_of_settings).unzip();
        Self::of_steps(copy, room, &saving)?.run(copy)?;

        let all_own_descriptors = [FIRST_OWN_DESCRIPTOR, u32::MAX.into(), 0, 0];
        undoing.push(Step::of(libc::SYS_close_range, all_own_descriptors));
        undoing.push(Step {
            result: layout.heap_end,
            ..Step::of(libc::SYS_brk, [layout.heap_end, 0, 0, 0])
        });
        let unmapping =
            |gap: &Range<u64>| Step::of(libc::SYS_munmap, [gap.start, gap.end - gap.start, 0, 0]);
        undoing.extend(layout.gaps.iter().map(unmapping));
        let script = Self::of_steps(copy, room, &undoing)?;

        let length = room.addresses().end - place_of_settings;
        let sealing = [place_of_settings, length, libc::PROT_READ as u64];
        copy.call(libc::SYS_mprotect, &sealing).map(|_| script)
    }

    fn of_steps(copy: &Puppet, room: Room, steps: &[Step]) -> io::Result<Self> {
        let words = steps.iter().flat_map(Step::words);
        let bytes: Vec<u8> = words.flat_map(u64::to_ne_bytes).collect();
        let start = room.page(STEPS_PAGE);
        let steps = start..start + bytes.len() as u64;
        if steps.end > room.addresses().end {
            return Err(io::ErrorKind::Unsupported.into());
        }
        tracee::write_memory(copy.process, start, &bytes)?;
        Ok(Self {
            code: room.page(CODE_PAGE),
            steps,
        })
    }

    /// Has `copy` take the steps, in place of any call that it has entered.
    pub fn run(&self, copy: &Puppet) -> io::Result<()> {
        let stopped = copy.run_to_breakpoint(|registers| {
            registers.rip = self.code;
            registers.rbx = self.steps.start;
            registers.rbp = self.steps.end;
        })?;
        match stopped.rbx == self.steps.end {
            true => Ok(()),
            false => Err(io::Error::other("a step of the script failed")),
        }
    }
}

impl Step {
    /// For a call that gives 0.
    fn of(number: c_long, arguments: [u64; 4]) -> Self {
        Self {
            number,
            arguments,
            result: 0,
        }
    }

    fn words(&self) -> [u64; 6] {
        let [first, second, third, fourth] = self.arguments;
        let number = self.number as u64;
        [number, first, second, third, fourth, self.result]
    }
}

/// For each setting of signals that a job can change, the step that saves it to a place after
/// `start`, and the one that sets it from there. Returning from a handler sets the mask and the stack.
fn signal_settings(start: u64) -> impl Iterator<Item = (Step, Step)> {
    let place = move |index: usize| start + index as u64 * SETTING_BYTES;
    let pair = |number, which: i32, place: u64| {
        (
            Step::of(number, [which as u64, 0, place, SIGNAL_SET_BYTES]),
            Step::of(number, [which as u64, place, 0, SIGNAL_SET_BYTES]),
        )
    };
    let mask = pair(libc::SYS_rt_sigprocmask, libc::SIG_SETMASK, place(0));
    let stack = (
        Step::of(libc::SYS_sigaltstack, [0, place(1), 0, 0]),
        Step::of(libc::SYS_sigaltstack, [place(1), 0, 0, 0]),
    );
    let actions = (SETTABLE_SIGNALS.into_iter().enumerate())
        .map(move |(index, signal)| pair(libc::SYS_rt_sigaction, signal, place(2 + index)));
    [mask, stack].into_iter().chain(actions)
}
