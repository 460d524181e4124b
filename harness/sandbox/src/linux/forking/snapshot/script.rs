//! The list of system calls that resets the kernel's state of a copy, and the code that makes them.
//!
//! Both lie in the copy's memory, where it can read but not change them. Running them there costs
//! one `ptrace` stop in all, while each call that is injected from outside would cost two.

use std::io;
use std::ops::Range;

use libc::c_long;

use super::super::super::ptrace::PAGE_BYTES;
use super::super::injection::StoppedProcess;
use super::super::tracee;
use super::calls::{FIRST_OWN_DESCRIPTOR, SETTABLE_SIGNALS};
use super::layout::Layout;

/// This code makes the calls listed from `rbx` up to `rbp`, and then stops. It stops early if a
/// call gives a wrong result.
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

/// These are the indices of the pages in the script's memory.
const CODE_PAGE: u64 = 0;
const SETTINGS_PAGE: u64 = 1;
const STEPS_PAGE: u64 = 2;
const ROOM_BYTES: u64 = 4 * PAGE_BYTES;

/// This is enough for the largest saved setting, the kernel's `sigaction`.
const SETTING_BYTES: u64 = 32;
const SIGNAL_SET_BYTES: u64 = 8;

/// A call and the result that it must have, as [`CODE`] reads them.
struct ResetCall {
    number: c_long,
    arguments: [u64; 4],
    result: u64,
}

/// The address of the memory that holds a script.
#[derive(Clone, Copy)]
pub struct ScriptMemory(u64);

/// A list of calls in a copy's memory.
pub struct ResetScript {
    code: u64,
    steps: Range<u64>,
}

impl ScriptMemory {
    pub fn addresses(self) -> Range<u64> {
        self.0..self.0 + ROOM_BYTES
    }

    fn page(self, index: u64) -> u64 {
        self.0 + index * PAGE_BYTES
    }
}

impl ResetScript {
    /// Maps the code, with room for the rest.
    pub fn make_room(copy: &StoppedProcess) -> io::Result<ScriptMemory> {
        let rights = (libc::PROT_READ | libc::PROT_WRITE) as u64;
        let flags = (libc::MAP_PRIVATE | libc::MAP_ANONYMOUS) as u64;
        let room =
            ScriptMemory(copy.call(libc::SYS_mmap, &[0, ROOM_BYTES, rights, flags, u64::MAX])?);
        tracee::write_memory(copy.process, room.page(CODE_PAGE), CODE)?;
        let rights = (libc::PROT_READ | libc::PROT_EXEC) as u64;
        copy.call(
            libc::SYS_mprotect,
            &[room.page(CODE_PAGE), PAGE_BYTES, rights],
        )?;
        Ok(room)
    }

    /// Writes the script that brings `copy` back to its present state.
    pub fn write(copy: &StoppedProcess, room: ScriptMemory, layout: &Layout) -> io::Result<Self> {
        let place_of_settings = room.page(SETTINGS_PAGE);
        let (saving, mut undoing): (Vec<_>, Vec<_>) = signal_settings(place_of_settings).unzip();
        Self::of_steps(copy, room, &saving)?.run(copy)?;

        let all_own_descriptors = [FIRST_OWN_DESCRIPTOR, u32::MAX.into(), 0, 0];
        undoing.push(ResetCall::of(libc::SYS_close_range, all_own_descriptors));
        undoing.push(ResetCall {
            result: layout.heap_end,
            ..ResetCall::of(libc::SYS_brk, [layout.heap_end, 0, 0, 0])
        });
        let unmapping = |gap: &Range<u64>| {
            ResetCall::of(libc::SYS_munmap, [gap.start, gap.end - gap.start, 0, 0])
        };
        undoing.extend(layout.gaps.iter().map(unmapping));
        let script = Self::of_steps(copy, room, &undoing)?;

        let length = room.addresses().end - place_of_settings;
        let sealing = [place_of_settings, length, libc::PROT_READ as u64];
        copy.call(libc::SYS_mprotect, &sealing).map(|_| script)
    }

    fn of_steps(
        copy: &StoppedProcess,
        room: ScriptMemory,
        steps: &[ResetCall],
    ) -> io::Result<Self> {
        let words = steps.iter().flat_map(ResetCall::words);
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

    /// Makes `copy` run the script, instead of any call that it has entered.
    pub fn run(&self, copy: &StoppedProcess) -> io::Result<()> {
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

impl ResetCall {
    /// Describes a call that must return 0.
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

/// Returns two calls for each signal setting that a job can change: one saves it to an address
/// after `start`, and one sets it from there. The mask and the signal stack are included, because
/// returning from a handler sets them.
fn signal_settings(start: u64) -> impl Iterator<Item = (ResetCall, ResetCall)> {
    let place = move |index: usize| start + index as u64 * SETTING_BYTES;
    let pair = |number, which: i32, place: u64| {
        (
            ResetCall::of(number, [which as u64, 0, place, SIGNAL_SET_BYTES]),
            ResetCall::of(number, [which as u64, place, 0, SIGNAL_SET_BYTES]),
        )
    };
    let mask = pair(libc::SYS_rt_sigprocmask, libc::SIG_SETMASK, place(0));
    let stack = (
        ResetCall::of(libc::SYS_sigaltstack, [0, place(1), 0, 0]),
        ResetCall::of(libc::SYS_sigaltstack, [place(1), 0, 0, 0]),
    );
    let actions = (SETTABLE_SIGNALS.into_iter().enumerate())
        .map(move |(index, signal)| pair(libc::SYS_rt_sigaction, signal, place(2 + index)));
    [mask, stack].into_iter().chain(actions)
}
