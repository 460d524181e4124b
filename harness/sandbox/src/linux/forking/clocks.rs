//! Makes the clock reads of a traced program visible.
//!
//! A program reads the clock through the vDSO, a small library that the kernel maps into every
//! process, and makes no system call. Here the vDSO's clock functions are patched to make one, in
//! that process alone. The patch is taken out before the fork, so copies read the clock at full speed.

use std::{fs, io};

use elf::ElfBytes;
use elf::endian::LittleEndian;
use libc::c_long;
use rustix::process::Pid;

use super::super::processes::file_of;
use super::tracee;

/// The clock functions of the vDSO. Each takes the same arguments as its system call.
const FUNCTIONS: [(&str, c_long); 3] = [
    ("__vdso_clock_gettime", libc::SYS_clock_gettime),
    ("__vdso_gettimeofday", libc::SYS_gettimeofday),
    ("__vdso_time", libc::SYS_time),
];

/// `ptrace` writes this many bytes at a time, and a stub fits into them.
const WORD_BYTES: usize = 8;
const JUMP_BYTES: usize = 5;

/// The patches in one process.
#[derive(Default)]
pub struct ClockWatch {
    /// The address of each patched function, with the bytes that it began with.
    originals: Vec<(u64, [u8; WORD_BYTES])>,
}

impl ClockWatch {
    /// Patches `process`, which has just executed a new program.
    pub fn install(process: Pid) -> io::Result<Self> {
        let mut watch = Self::default();
        // Without a vDSO, every clock read is a system call already.
        let Some((base, image)) = vdso_of(process)? else {
            return Ok(watch);
        };
        let functions = clock_functions(&image).ok_or(io::ErrorKind::Unsupported)?;
        // The stubs go into the padding at the end. They stay there, because the process may be
        // forked while it is inside one.
        for (index, (entry, call)) in functions.into_iter().enumerate() {
            let stub = image.len() - WORD_BYTES * (index + 1);
            let word_at = |offset: usize| image.get(offset..)?.first_chunk().copied();
            let original = word_at(entry).filter(|_| word_at(stub) == Some([0; WORD_BYTES]));
            let original = original.ok_or(io::ErrorKind::Unsupported)?;
            let jump = jump_over(original, stub as i32 - entry as i32);
            tracee::write_code(process, base + stub as u64, stub_for(call))?;
            tracee::write_code(process, base + entry as u64, jump)?;
            watch.originals.push((base + entry as u64, original));
        }
        Ok(watch)
    }

    /// Gives `process` its own clock functions back.
    pub fn remove(&self, process: Pid) -> io::Result<()> {
        let mut originals = self.originals.iter();
        originals.try_for_each(|&(address, word)| tracee::write_code(process, address, word))
    }
}

/// Returns the machine code of `mov eax, call; syscall; ret`.
fn stub_for(call: c_long) -> [u8; WORD_BYTES] {
    let [a, b, c, d] = (call as u32).to_le_bytes();
    [0xb8, a, b, c, d, 0x0f, 0x05, 0xc3]
}

/// Replaces the start of `code` with a `jmp` to the place that lies `distance` bytes after it.
fn jump_over(mut code: [u8; WORD_BYTES], distance: i32) -> [u8; WORD_BYTES] {
    code[0] = 0xe9;
    code[1..JUMP_BYTES].copy_from_slice(&(distance - JUMP_BYTES as i32).to_le_bytes());
    code
}

/// Returns the address and the contents of the vDSO, if the process has one.
fn vdso_of(process: Pid) -> io::Result<Option<(u64, Vec<u8>)>> {
    let maps = fs::read_to_string(file_of(process, "maps"))?;
    let Some(line) = maps.lines().find(|line| line.ends_with(" [vdso]")) else {
        return Ok(None);
    };
    let mut addresses = line
        .split(['-', ' '])
        .map(|digits| u64::from_str_radix(digits, 16));
    let (Some(Ok(start)), Some(Ok(end))) = (addresses.next(), addresses.next()) else {
        return Err(io::ErrorKind::InvalidData.into());
    };
    let mut image = vec![0; (end - start) as usize];
    tracee::read_memory(process, start, &mut image)?;
    Ok(Some((start, image)))
}

/// Returns the offset of each clock function in the vDSO, with its system call.
fn clock_functions(image: &[u8]) -> Option<Vec<(usize, c_long)>> {
    let library = ElfBytes::<LittleEndian>::minimal_parse(image).ok()?;
    let (symbols, names) = library.dynamic_symbol_table().ok()??;
    let locate = |(wanted, call): (&str, c_long)| {
        let is_wanted = |name: u32| names.get(name as usize).is_ok_and(|name| name == wanted);
        let symbol = symbols.iter().find(|symbol| is_wanted(symbol.st_name))?;
        Some((symbol.st_value as usize, call))
    };
    FUNCTIONS.into_iter().map(locate).collect()
}
