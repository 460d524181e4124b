//! Finds a job's processes through `/proc`.

use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::process::Pid;

/// Lists the children of processes, in the quickest way that this kernel has.
pub struct ProcessTree {
    /// The supervisor's own `children` file, which stays open because it is read after every job.
    /// If the kernel has no such files, every process is asked for its parent instead.
    own_children: Option<File>,
    adopts_orphans: bool,
}

impl ProcessTree {
    /// Opens the list, and makes the calling process the parent of its orphaned descendants if it
    /// can.
    pub fn open() -> Self {
        let own = rustix::process::getpid();
        let adopts_orphans =
            rustix::process::set_child_subreaper(Some(own)).is_ok() || own.is_init();
        let list = File::open(file_of(own, &format!("task/{}/children", own.as_raw_pid())));
        Self {
            own_children: list.ok().filter(|_| adopts_orphans),
            adopts_orphans,
        }
    }

    pub fn adopts_orphans(&self) -> bool {
        self.adopts_orphans
    }

    /// Returns the supervisor's children. If it cannot adopt orphans, those in its session are
    /// included.
    pub fn own_children(&self) -> Vec<Pid> {
        let own = Some(rustix::process::getpid());
        let Some(list) = &self.own_children else {
            let is_orphan = |stat: &Stat| {
                stat.session() == own && stat.parent() == Some(Pid::INIT) && !stat.has_ended()
            };
            return all_that(|stat| stat.parent() == own || is_orphan(stat))
                .filter(|id| Some(*id) != own)
                .collect();
        };
        let (mut text, mut chunk) = (Vec::new(), [0; 1024]);
        while let Ok(length @ 1..) = list.read_at(&mut chunk, text.len() as u64) {
            text.extend_from_slice(&chunk[..length]);
        }
        parse_list(&String::from_utf8_lossy(&text)).collect()
    }

    pub fn children_of(&self, parent: Pid) -> Vec<Pid> {
        if self.own_children.is_none() {
            return all_that(|stat| stat.parent() == Some(parent)).collect();
        }
        let lists = threads_of(parent)
            .filter_map(|thread| fs::read_to_string(thread.join("children")).ok());
        parse_list(&lists.collect::<Vec<_>>().join(" ")).collect()
    }
}

fn all_that(is_wanted: impl Fn(&Stat) -> bool) -> impl Iterator<Item = Pid> {
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    let all = entries.filter_map(|entry| Pid::from_raw(entry.file_name().to_str()?.parse().ok()?));
    all.filter(move |process| Stat::of(*process).is_some_and(|stat| is_wanted(&stat)))
}

fn parse_list(text: &str) -> impl Iterator<Item = Pid> {
    text.split_whitespace()
        .filter_map(|number| Pid::from_raw(number.parse().ok()?))
}

/// Returns the path of one of a process's files in `/proc`.
pub fn file_of(process: Pid, name: &str) -> PathBuf {
    format!("/proc/{}/{name}", process.as_raw_pid()).into()
}

pub fn threads_of(process: Pid) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(file_of(process, "task"))
        .into_iter()
        .flatten()
        .flatten()
        .map(|thread| thread.path())
}

/// Returns the exact CPU time of all threads of a process.
pub fn cpu_of(process: Pid) -> Duration {
    let mut clock = 0;
    let mut time = libc::timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    // SAFETY: both pointers are to live values of the right types.
    let is_known = unsafe {
        libc::clock_getcpuclockid(process.as_raw_pid(), &raw mut clock) == 0
            && libc::clock_gettime(clock, &raw mut time) == 0
    };
    match is_known {
        true => Duration::new(time.tv_sec as u64, time.tv_nsec as u32),
        false => Stat::of(process).map_or(Duration::ZERO, |stat| stat.own_cpu()),
    }
}

/// Returns the peak resident memory of a process, in bytes.
pub fn peak_memory_of(process: Pid) -> u64 {
    status_number(process, "VmHWM:").unwrap_or(0) * 1024
}

pub fn open_descriptors(process: Pid) -> usize {
    fs::read_dir(file_of(process, "fd")).map_or(0, Iterator::count)
}

fn status_number(process: Pid, title: &str) -> Option<u64> {
    let status = fs::read(file_of(process, "status")).ok()?;
    let status = String::from_utf8_lossy(&status);
    let value = status.lines().find_map(|line| line.strip_prefix(title))?;
    value.split_whitespace().next()?.parse().ok()
}

/// Returns true if `id` is a thread of another process. gVisor lists threads among the children.
pub fn is_thread(id: Pid) -> bool {
    status_number(id, "Tgid:").is_some_and(|group| group != id.as_raw_pid() as u64)
}

/// A `stat` file of a process or a thread.
pub struct Stat {
    state: char,
    /// The numeric fields, starting with the place of the state.
    fields: Vec<u64>,
}

impl Stat {
    pub fn of(process: Pid) -> Option<Self> {
        Self::read(&file_of(process, "stat"))
    }

    pub fn of_threads(process: Pid) -> impl Iterator<Item = Self> {
        threads_of(process).filter_map(|thread| Self::read(&thread.join("stat")))
    }

    fn read(path: &Path) -> Option<Self> {
        let bytes = fs::read(path).ok()?;
        let text = String::from_utf8_lossy(&bytes);
        // The program's name comes before the last `)`, and may hold any bytes.
        let after_name = text.rsplit_once(')')?.1.trim_start();
        let fields = after_name
            .split_whitespace()
            .map(|field| field.parse().unwrap_or(0))
            .collect();
        Some(Self {
            state: after_name.chars().next()?,
            fields,
        })
    }

    /// Returns a field by its number in proc(5).
    fn field(&self, number: usize) -> u64 {
        self.fields.get(number - 3).copied().unwrap_or(0)
    }

    fn time(&self, user_field: usize) -> Duration {
        let ticks = self.field(user_field) + self.field(user_field + 1);
        Duration::from_millis(ticks * 1000 / rustix::param::clock_ticks_per_second())
    }

    pub fn parent(&self) -> Option<Pid> {
        Pid::from_raw(self.field(4) as i32)
    }

    fn session(&self) -> Option<Pid> {
        Pid::from_raw(self.field(6) as i32)
    }

    fn has_ended(&self) -> bool {
        self.state == 'Z'
    }

    pub fn own_cpu(&self) -> Duration {
        self.time(14)
    }

    /// Returns the CPU time of the children that the process has waited for.
    pub fn children_cpu(&self) -> Duration {
        self.time(16)
    }

    pub fn threads(&self) -> u64 {
        self.field(20)
    }

    pub fn address_space(&self) -> u64 {
        self.field(23)
    }

    pub fn resident_bytes(&self) -> u64 {
        self.field(24) * rustix::param::page_size() as u64
    }

    pub fn is_runnable(&self) -> bool {
        self.state == 'R'
    }

    /// Returns true for uninterruptible sleep, as when the child of a `vfork` is using the thread's
    /// memory.
    pub fn is_held_by_kernel(&self) -> bool {
        self.state == 'D'
    }
}
