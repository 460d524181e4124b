//! Decides which of a program's system calls can be made once for all tests.
//!
//! A call is shared only if it is listed here: it changes nothing outside the process, and its
//! answer is the same for every test. The runtime's own start-up, which lasts until a file of the
//! submission is first read, may also ask what kind of file its input is. It may read
//! a clock, random bytes or its process id only under an [`Exemption`].

use std::fs::{self, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use libc::c_long;
use rustix::process::Pid;

use super::super::calls::{self, PathArgument};
use super::super::processes::file_of;
use super::injection::Call;
use super::tracee;
use crate::held::HeldFiles;
use crate::{Declined, Exemption, Intent, Reading};

/// A shorter shared part costs less than a fork does.
const FEWEST_CALLS: usize = 100;

/// The length and the flags with which glibc asks for the key of its `malloc`.
const MALLOC_KEY: (u64, u64) = (8, libc::GRND_NONBLOCK as u64);

/// These calls act on the caller's own memory and settings, which a fork inherits, or return
/// constants.
const SELF_CONTAINED: &[c_long] = &[
    libc::SYS_munmap,
    libc::SYS_mprotect,
    libc::SYS_mremap,
    libc::SYS_close,
    libc::SYS_getcwd,
    libc::SYS_umask,
    libc::SYS_uname,
    libc::SYS_sysinfo,
    libc::SYS_arch_prctl,
    libc::SYS_set_robust_list,
    libc::SYS_rseq,
    libc::SYS_rt_sigaction,
    libc::SYS_rt_sigprocmask,
    libc::SYS_sigaltstack,
    libc::SYS_getrlimit,
    libc::SYS_sched_getaffinity,
    libc::SYS_get_mempolicy,
    libc::SYS_getuid,
    libc::SYS_geteuid,
    libc::SYS_getresuid,
    libc::SYS_getgid,
    libc::SYS_getegid,
    libc::SYS_getresgid,
    libc::SYS_getgroups,
    libc::SYS_getppid,
    libc::SYS_getpgrp,
    // Thread libraries record the id as they load, and only use it in messages.
    libc::SYS_gettid,
];

const ADVICE: &[i32] = &[
    libc::MADV_NORMAL,
    libc::MADV_WILLNEED,
    libc::MADV_DONTNEED,
    libc::MADV_FREE,
    libc::MADV_HUGEPAGE,
    libc::MADV_NOHUGEPAGE,
    libc::MADV_DONTDUMP,
];

const SETTINGS: &[i32] = &[
    libc::PR_SET_VMA,
    libc::PR_SET_THP_DISABLE,
    libc::PR_SET_NAME,
    libc::PR_GET_NAME,
    libc::PR_CAPBSET_READ,
];

/// The harmless `ioctl` requests: questions for a terminal, which no descriptor here is, and the
/// flag that closes a descriptor at `exec`.
const CONTROLS: &[u32] = &[
    libc::TCGETS as u32,
    libc::TCGETS2 as u32,
    libc::TIOCGWINSZ as u32,
    libc::FIOCLEX as u32,
    libc::FIONCLEX as u32,
];

/// Through these entries of `/proc`, a path can lead to any file.
const PROC_LINKS: [&str; 5] = ["fd", "fdinfo", "cwd", "root", "map_files"];

/// The facts about the sandbox that decide which calls can be shared.
pub struct StartUpContext {
    /// The folder of the submission's files.
    pub work: PathBuf,
    /// The empty placeholder files that lie where each test's files will be.
    pub test_files: Vec<Metadata>,
    /// The name of folders in which the program writes only to save time later.
    pub cache_folder: Option<&'static str>,
    /// The readings that all jobs may share.
    pub exemptions: Vec<Exemption>,
}

/// The decision about one call of the shared part.
#[derive(Clone, Copy, PartialEq)]
pub enum Sharing {
    /// The fork server makes the call once for all tests.
    Share,
    /// The call is made to fail, and the program goes on without it.
    Refuse,
    /// This call is the fork point, so each test makes it for itself.
    ForkHere,
    Unfit(Declined),
}

/// The way in which a call's result relates to the tests.
enum CallEffect {
    Harmless,
    /// The call only writes a cache, such as `__pycache__`.
    Dispensable,
    /// The result differs from run to run, but does not depend on the test.
    Varying,
    /// The result differs from run to run, and a runtime may keep it. The second value is the
    /// reason for not sharing it.
    Reading(Reading, Declined),
    /// The result depends on the test's files or input.
    DependsOnTest,
    Unknown,
}

impl CallEffect {
    const CLOCK: Self = Self::Reading(Reading::StartUpClock, Declined::SharedClock);
    const RANDOMNESS: Self = Self::Reading(Reading::StartUpRandomness, Declined::SharedRandomness);
    const PROCESS_ID: Self = Self::Reading(Reading::StartUpProcessId, Declined::SharedProcessId);

    fn harmless_if(condition: bool) -> Self {
        if condition {
            Self::Harmless
        } else {
            Self::Unknown
        }
    }
}

/// The kind of file that a descriptor refers to.
pub enum Opened {
    Input,
    Output,
    /// A file of the submission.
    Own(PathBuf),
    /// An installed file, such as a library.
    Machines(PathBuf),
    /// A device, or a file of `/proc`.
    Changing,
    EventCounter,
    Other,
}

/// A timer that has been made, and never set.
#[derive(Clone)]
pub struct Timer {
    pub clock: u64,
    pub event: [u8; size_of::<libc::sigevent>()],
}

/// The state of a program that is running its shared part.
pub struct SharedPart {
    process: Pid,
    context: StartUpContext,
    calls: usize,
    last_call: c_long,
    /// The file name of the executable.
    program: String,
    has_own_code_begun: bool,
    has_heap: bool,
    pub thread_id_address: u64,
    pub timers: Vec<Timer>,
    /// The files of which two descriptors may share an offset.
    pub duplicated: Vec<PathBuf>,
}

impl SharedPart {
    pub fn new(process: Pid, context: StartUpContext) -> Self {
        Self {
            process,
            context,
            calls: 0,
            last_call: libc::SYS_execve,
            program: String::new(),
            has_own_code_begun: false,
            has_heap: false,
            thread_id_address: 0,
            timers: Vec::new(),
            duplicated: Vec::new(),
        }
    }

    /// Resets the state after an `exec`.
    pub fn note_new_program(&mut self) -> io::Result<()> {
        let program = fs::read_link(file_of(self.process, "exe"))?;
        self.has_own_code_begun = program.starts_with(&self.context.work);
        self.program = program
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        self.has_heap = false;
        self.thread_id_address = 0;
        self.timers.clear();
        Ok(())
    }

    /// Returns true if the present executable has an exemption for `reading`.
    pub fn may_share(&self, reading: Reading) -> bool {
        self.context.exemptions.iter().any(|exemption| {
            exemption.reading == reading && self.program.starts_with(&exemption.program)
        })
    }

    pub fn held_files(&self) -> io::Result<HeldFiles> {
        tracee::held_within(self.process, &self.context.work)
    }

    /// Decides what to do with a call that the program is entering.
    pub fn decide(&mut self, call: Call) -> Sharing {
        // A program that has just asked for its id is probably about to signal itself, and in a
        // copy that id would be the fork server's.
        let has_just_learned_its_id = matches!(
            std::mem::replace(&mut self.last_call, call.number),
            libc::SYS_gettid | libc::SYS_getpid
        );
        self.calls += 1;
        let is_worthwhile = match self.effect_of(call) {
            CallEffect::Harmless => return Sharing::Share,
            CallEffect::Dispensable => return Sharing::Refuse,
            CallEffect::Varying if !self.has_own_code_begun => return Sharing::Share,
            CallEffect::Reading(reading, reason) if !self.has_own_code_begun => {
                return match self.may_share(reading) {
                    true => Sharing::Share,
                    false => Sharing::Unfit(reason),
                };
            }
            CallEffect::DependsOnTest => true,
            // A runtime that starts threads does so long before it has loaded the program.
            CallEffect::Varying | CallEffect::Reading(..) | CallEffect::Unknown => {
                self.has_own_code_begun && !has_just_learned_its_id
            }
        };
        match (is_worthwhile, call.number) {
            (true, _) if self.calls >= FEWEST_CALLS => Sharing::ForkHere,
            (true, _) => Sharing::Unfit(Declined::ShortStart),
            (false, libc::SYS_clone | libc::SYS_clone3 | libc::SYS_fork | libc::SYS_vfork) => {
                Sharing::Unfit(Declined::Threads)
            }
            (false, _) => Sharing::Unfit(Declined::CannotFork),
        }
    }

    fn effect_of(&mut self, call: Call) -> CallEffect {
        let [first, second, third, fourth, fifth, _] = call.arguments;
        match call.number {
            number if SELF_CONTAINED.contains(&number) => CallEffect::Harmless,
            libc::SYS_brk => {
                self.has_heap |= first != 0;
                CallEffect::Harmless
            }
            libc::SYS_getpid => CallEffect::PROCESS_ID,
            // Just before it makes the heap, glibc's `malloc` draws a key that detects double frees.
            libc::SYS_getrandom if !self.has_heap && (second, third) == MALLOC_KEY => {
                CallEffect::Varying
            }
            libc::SYS_getrandom if !self.has_heap && self.may_share(Reading::AllocatorKeys) => {
                CallEffect::Varying
            }
            libc::SYS_getrandom => CallEffect::RANDOMNESS,
            libc::SYS_clock_gettime | libc::SYS_gettimeofday | libc::SYS_time => CallEffect::CLOCK,
            libc::SYS_madvise => CallEffect::harmless_if(ADVICE.contains(&(third as i32))),
            libc::SYS_prctl => CallEffect::harmless_if(SETTINGS.contains(&(first as i32))),
            libc::SYS_ioctl => CallEffect::harmless_if(CONTROLS.contains(&(second as u32))),
            libc::SYS_futex => CallEffect::harmless_if(
                second as i32 & !libc::FUTEX_PRIVATE_FLAG == libc::FUTEX_WAKE,
            ),
            // A copy's CPU time starts at 0, so a CPU limit set before the fork would end it too
            // late.
            libc::SYS_prlimit64 => {
                CallEffect::harmless_if(third == 0 || second != libc::RLIMIT_CPU as u64)
            }
            libc::SYS_set_tid_address => {
                self.thread_id_address = first;
                CallEffect::Harmless
            }
            libc::SYS_eventfd2 => CallEffect::harmless_if(
                first as u32 == 0 && second as i32 & libc::EFD_SEMAPHORE == 0,
            ),
            libc::SYS_timer_create => self.of_new_timer(first, second),
            libc::SYS_mmap => self.of_mapping(third as i32, fourth as i32, fifth),
            libc::SYS_read | libc::SYS_pread64 | libc::SYS_readv | libc::SYS_getdents64 => {
                self.of_reading(first)
            }
            libc::SYS_fstat | libc::SYS_fstatfs | libc::SYS_fadvise64 => self.of_status(first),
            libc::SYS_lseek if second == 0 && third as i32 == libc::SEEK_CUR => {
                CallEffect::Harmless
            }
            libc::SYS_lseek => match self.opened_as(first) {
                Opened::Input => CallEffect::DependsOnTest,
                _ => CallEffect::Harmless,
            },
            libc::SYS_dup | libc::SYS_dup2 | libc::SYS_dup3 => self.of_duplicating(first),
            libc::SYS_fcntl => match second as i32 {
                libc::F_GETFD | libc::F_SETFD | libc::F_GETFL => CallEffect::Harmless,
                libc::F_SETFL => CallEffect::harmless_if(matches!(
                    self.opened_as(first),
                    Opened::Own(_) | Opened::Machines(_)
                )),
                libc::F_DUPFD | libc::F_DUPFD_CLOEXEC => self.of_duplicating(first),
                _ => CallEffect::Unknown,
            },
            // The flags of this call lie in memory, and may ask for writing.
            libc::SYS_openat2 => CallEffect::Unknown,
            libc::SYS_open if second as i32 & libc::O_TRUNC != 0 => CallEffect::Unknown,
            libc::SYS_openat if third as i32 & libc::O_TRUNC != 0 => CallEffect::Unknown,
            libc::SYS_statfs => CallEffect::Varying,
            _ => match &calls::paths_of(call.number, call.arguments)[..] {
                [path] => self.of_naming(path),
                _ => CallEffect::Unknown,
            },
        }
    }

    fn of_new_timer(&mut self, clock: u64, event_address: u64) -> CallEffect {
        let mut event = [0; size_of::<libc::sigevent>()];
        if tracee::read_memory(self.process, event_address, &mut event).is_err() {
            return CallEffect::Unknown;
        }
        self.timers.push(Timer { clock, event });
        CallEffect::Harmless
    }

    fn of_mapping(&mut self, protection: i32, flags: i32, descriptor: u64) -> CallEffect {
        let is_private = flags & libc::MAP_TYPE == libc::MAP_PRIVATE;
        if flags & libc::MAP_ANONYMOUS != 0 {
            CallEffect::harmless_if(is_private)
        } else if is_private || protection & libc::PROT_WRITE == 0 {
            self.of_reading(descriptor)
        } else {
            CallEffect::Unknown
        }
    }

    fn of_reading(&mut self, descriptor: u64) -> CallEffect {
        match self.opened_as(descriptor) {
            Opened::Input => CallEffect::DependsOnTest,
            Opened::Own(_) => {
                self.has_own_code_begun = true;
                CallEffect::Harmless
            }
            Opened::Machines(_) => CallEffect::Harmless,
            Opened::Changing => CallEffect::Varying,
            Opened::Output | Opened::EventCounter | Opened::Other => CallEffect::Unknown,
        }
    }

    fn of_status(&self, descriptor: u64) -> CallEffect {
        match self.opened_as(descriptor) {
            Opened::Input => CallEffect::Varying,
            _ => CallEffect::Harmless,
        }
    }

    /// A shell moves its script's descriptor out of the way.
    fn of_duplicating(&mut self, descriptor: u64) -> CallEffect {
        match self.opened_as(descriptor) {
            Opened::Input | Opened::Output => CallEffect::Harmless,
            Opened::Own(path) | Opened::Machines(path) => {
                self.duplicated.push(path);
                CallEffect::Harmless
            }
            _ => CallEffect::Unknown,
        }
    }

    fn of_naming(&self, argument: &PathArgument) -> CallEffect {
        let Some(path) = argument.absolute(self.process) else {
            return match argument.intent {
                Intent::Look => self.of_status(argument.folder as u64),
                _ => CallEffect::Unknown,
            };
        };
        let has_part = |name: &str| path.iter().any(|part| part == name);
        if argument.intent == Intent::Write {
            return match self.context.cache_folder {
                Some(name) if has_part(name) => CallEffect::Dispensable,
                _ => CallEffect::Unknown,
            };
        }
        if path.starts_with("/proc") {
            return match PROC_LINKS.into_iter().any(has_part) {
                true => CallEffect::DependsOnTest,
                false => CallEffect::Varying,
            };
        }
        if ["/dev/urandom", "/dev/random"]
            .map(Path::new)
            .contains(&&*path)
        {
            return CallEffect::RANDOMNESS;
        }
        let is_of_a_test = |file: &Metadata| {
            let mut test_files = self.context.test_files.iter();
            test_files.any(|other| (other.dev(), other.ino()) == (file.dev(), file.ino()))
        };
        match fs::metadata(&path) {
            _ if path.starts_with("/dev") => CallEffect::DependsOnTest,
            Ok(file) if is_of_a_test(&file) => CallEffect::DependsOnTest,
            Ok(file) => CallEffect::harmless_if(file.is_file() || file.is_dir()),
            Err(_) => CallEffect::Harmless,
        }
    }

    pub fn opened_as(&self, descriptor: u64) -> Opened {
        let link = file_of(self.process, &format!("fd/{}", descriptor as i32));
        let target = fs::read_link(link).unwrap_or_default();
        // The shared part cannot create a pipe or a memory file, so these are the standard streams.
        match target.as_os_str().as_encoded_bytes() {
            name if name.starts_with(b"/memfd:") => Opened::Input,
            name if name.starts_with(b"pipe:") => Opened::Output,
            b"anon_inode:[eventfd]" => Opened::EventCounter,
            _ if target.starts_with(&self.context.work) => Opened::Own(target),
            _ if target.starts_with("/proc") || target.starts_with("/dev") => Opened::Changing,
            _ if target.is_absolute() => Opened::Machines(target),
            _ => Opened::Other,
        }
    }
}
