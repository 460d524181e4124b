//! Injects system calls into a stopped x86-64 process, by setting its registers with `ptrace`.

use std::io;

use libc::{c_long, user_regs_struct};
use rustix::process::{Pid, WaitOptions, waitpid};
use seccompiler::sock_filter;

use super::super::ptrace;
use super::super::syscall::checked;
use super::tracee;

/// The length of the `syscall` instruction.
const INSTRUCTION_BYTES: u64 = 2;
/// This value in `orig_rax` means "in no system call", so the kernel neither makes nor restarts
/// one.
const NO_CALL: u64 = u64::MAX;
/// The ABI lets a function use this many bytes below its stack pointer.
const RED_ZONE_BYTES: u64 = 128;

/// The code segment of a 64-bit process.
const LONG_MODE_SEGMENT: u64 = 0x33;

/// A system call with its arguments.
#[derive(Clone, Copy)]
pub struct Call {
    pub number: c_long,
    pub arguments: [u64; 6],
}

/// A traced process that is stopped between two system calls.
pub struct StoppedProcess {
    pub process: Pid,
    /// The registers with which the process makes the call that it was about to make.
    resumption: user_regs_struct,
}

impl StoppedProcess {
    /// Cancels the call that `process` has just entered, so that it can make it again later.
    pub fn hold_before_call(process: Pid) -> io::Result<Self> {
        let entered = registers(process)?;
        let stopped = Self {
            process,
            resumption: user_regs_struct {
                rip: entered.rip - INSTRUCTION_BYTES,
                rax: entered.orig_rax,
                orig_rax: NO_CALL,
                ..entered
            },
        };
        cancel_call(process)?;
        stopped.run_to_next_edge()?;
        Ok(stopped)
    }

    /// Takes over a traced fork of this process. Such a fork starts with a `SIGSTOP`.
    pub fn adopt_copy(&self, process: Pid) -> io::Result<Self> {
        let copy = Self { process, ..*self };
        copy.wait_for_stop(libc::SIGSTOP).map(|()| copy)
    }

    /// Makes the process do a system call, and returns the result.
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
        // The process stops once as it enters the call, and once as it leaves it.
        self.run_to_next_edge()?;
        self.run_to_next_edge()?;
        match registers(self.process)?.rax as i64 {
            error @ -4095..0 => Err(io::Error::from_raw_os_error(-error as i32)),
            result => Ok(result as u64),
        }
    }

    /// Writes `bytes` to the unused part of the process's stack, and returns their address.
    pub fn lend(&self, bytes: &[u8]) -> io::Result<u64> {
        let address = (self.resumption.rsp - RED_ZONE_BYTES - bytes.len() as u64) & !15;
        tracee::write_memory(self.process, address, bytes).map(|()| address)
    }

    /// Makes the process install a seccomp filter.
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

    /// Runs the process with the registers that `aim` sets, until an `int3`. Returns the registers
    /// there.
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

    /// Sets the registers so that the process continues at the fork point when it is resumed.
    pub fn return_to_fork_point(&self) -> io::Result<()> {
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

/// Makes the call that a filter has stopped return 0 without any effect.
pub fn skip_call(process: Pid) -> io::Result<()> {
    let skipped = user_regs_struct {
        orig_rax: NO_CALL,
        rax: 0,
        ..registers(process)?
    };
    set_registers(process, &skipped)
}

/// Returns true if `process` runs 64-bit code. A 32-bit program has other call numbers and
/// registers.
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
