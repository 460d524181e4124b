//! Makes a stopped x86-64 process call the kernel.

use std::io;

use libc::{c_long, user_regs_struct};
use rustix::process::{Pid, WaitOptions, waitpid};
use seccompiler::sock_filter;

use super::super::ptrace;
use super::super::syscall::checked;
use super::tracee;

/// Of the `syscall` instruction.
const INSTRUCTION_BYTES: u64 = 2;
/// In `orig_rax`, says that the process is in no call, so that the kernel makes or restarts none.
const NO_CALL: u64 = u64::MAX;
/// What code may use below its stack pointer.
const RED_ZONE_BYTES: u64 = 128;

/// The code segment of a 64-bit process.
const LONG_MODE_SEGMENT: u64 = 0x33;

/// A system call as it is made.
#[derive(Clone, Copy)]
pub struct Call {
    pub number: c_long,
    pub arguments: [u64; 6],
}

/// A traced process that stands still between its calls.
pub struct Puppet {
    pub process: Pid,
    /// With these it makes the call that it was about to make.
    resumption: user_regs_struct,
}

impl Puppet {
    /// Takes back the call that `process` has just entered.
    pub fn hold_before_call(process: Pid) -> io::Result<Self> {
        let entered = registers(process)?;
        let puppet = Self {
            process,
            resumption: user_regs_struct {
                rip: entered.rip - INSTRUCTION_BYTES,
                rax: entered.orig_rax,
                orig_rax: NO_CALL,
                ..entered
            },
        };
        cancel_call(process)?;
        puppet.run_to_next_edge()?;
        Ok(puppet)
    }

    /// A traced copy of this one, which starts with a `SIGSTOP`.
    pub fn adopt_copy(&self, process: Pid) -> io::Result<Self> {
        let copy = Self { process, ..*self };
        copy.wait_for_stop(libc::SIGSTOP).map(|()| copy)
    }

    /// Has it make a call, and gives the result.
    pub fn call(&self, number: c_long, given: &[u64]) -> io::Result<u64> {
        let mut arguments = [0; 6];
        arguments[..given.len()].copy_from_slice(given);
        let [rdi, rsi, rdx, r10, r8, r9] = arguments;
        let calling = user_regs_struct {
            rax: number as u64,
            rdi,
            rsi,
            rdx,
            r10,
            r8,
            r9,
            ..self.resumption
        };
        set_registers(self.process, &calling)?;
        self.run_to_next_edge()?;
        self.run_to_next_edge()?;
        match registers(self.process)?.rax as i64 {
            error @ -4095..0 => Err(io::Error::from_raw_os_error(-error as i32)),
            result => Ok(result as u64),
        }
    }

    /// Writes `bytes` to the unused part of its stack, and gives their address.
    pub fn lend(&self, bytes: &[u8]) -> io::Result<u64> {
        let address = (self.resumption.rsp - RED_ZONE_BYTES - bytes.len() as u64) & !15;
        tracee::write_memory(self.process, address, bytes).map(|()| address)
    }

    /// Has it take on a seccomp filter.
    pub fn add_filter(&self, filter: &[sock_filter]) -> io::Result<()> {
        let mut instructions = Vec::new();
        for sock_filter { code, jt, jf, k } in filter {
            instructions.extend(code.to_ne_bytes());
            instructions.extend([jt, jf]);
            instructions.extend(k.to_ne_bytes());
        }
        let room_for_header = [0; size_of::<libc::sock_fprog>()];
        let address = self.lend(&[&room_for_header[..], &instructions].concat())?;
        let header = [filter.len() as u64, address + room_for_header.len() as u64];
        tracee::write_memory(
            self.process,
            address,
            &header.map(u64::to_ne_bytes).concat(),
        )?;
        self.call(libc::SYS_prctl, &[libc::PR_SET_NO_NEW_PRIVS as u64, 1])?;
        let arguments = [libc::SECCOMP_SET_MODE_FILTER.into(), 0, address];
        self.call(libc::SYS_seccomp, &arguments).map(drop)
    }

    /// Has it run, with the registers that `aim` sets, up to an `int3`. Gives the registers there.
    pub fn run_to_breakpoint(
        &self,
        aim: impl Fn(&mut user_regs_struct),
    ) -> io::Result<user_regs_struct> {
        let mut aimed = self.resumption;
        aim(&mut aimed);
        set_registers(self.process, &aimed)?;
        tracee::run_on(self.process, None)?;
        self.wait_for_stop(libc::SIGTRAP)?;
        registers(self.process)
    }

    /// Has it go on, once it may, from where it was held.
    pub fn rewind(&self) -> io::Result<()> {
        set_registers(self.process, &self.resumption)
    }

    fn run_to_next_edge(&self) -> io::Result<()> {
        ptrace::resume(self.process, 0);
        self.wait_for_stop(ptrace::CALL_STOP)
    }

    fn wait_for_stop(&self, signal: i32) -> io::Result<()> {
        let event = rustix::io::retry_on_intr(|| waitpid(Some(self.process), WaitOptions::empty()));
        match event?.and_then(|(_, status)| status.stopping_signal()) {
            Some(got) if got == signal => Ok(()),
            _ => Err(io::Error::other("the process was disturbed")),
        }
    }
}

/// Makes the call that `process` has just entered fail without any effect.
pub fn cancel_call(process: Pid) -> io::Result<()> {
    let cancelled = user_regs_struct {
        orig_rax: NO_CALL,
        ..registers(process)?
    };
    set_registers(process, &cancelled)
}

/// Makes the call that a filter has stopped give 0, without any effect.
pub fn feign_call(process: Pid) -> io::Result<()> {
    let feigned = user_regs_struct {
        orig_rax: NO_CALL,
        rax: 0,
        ..registers(process)?
    };
    set_registers(process, &feigned)
}

/// Whether `process` runs 64-bit code. A 32-bit program has other call numbers and registers.
pub fn is_64_bit(process: Pid) -> io::Result<bool> {
    Ok(registers(process)?.cs == LONG_MODE_SEGMENT)
}

fn registers(process: Pid) -> io::Result<user_regs_struct> {
    // SAFETY: the structure holds only integers, for which zero is valid.
    let mut registers: user_regs_struct = unsafe { std::mem::zeroed() };
    let (request, id) = (libc::PTRACE_GETREGS as c_long, process.as_raw_pid());
    // SAFETY: the kernel writes this very structure, which is live.
    checked(unsafe { libc::syscall(libc::SYS_ptrace, request, id, 0_usize, &raw mut registers) })?;
    Ok(registers)
}

fn set_registers(process: Pid, registers: &user_regs_struct) -> io::Result<()> {
    let (request, id) = (libc::PTRACE_SETREGS as c_long, process.as_raw_pid());
    // SAFETY: the kernel only reads the structure, which is live.
    checked(unsafe {
        libc::syscall(
            libc::SYS_ptrace,
            request,
            id,
            0_usize,
            &raw const *registers,
        )
    })
    .map(drop)
}
