//! Finding and measuring a job's processes through `/proc`.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::FileExt;
use std::time::Duration;

use rustix::process::Pid;

use crate::supervisor::Usage;

/// The supervisor's list of children, kept open because it is read after every job.
pub struct OwnChildren(File);

impl OwnChildren {
    pub fn open() -> io::Result<Self> {
        let explain = |error| io::Error::other(format!("/proc does not list a process's children: {error}"));
        File::open("/proc/thread-self/children").map(Self).map_err(explain)
    }

    pub fn list(&self) -> Vec<Pid> {
        let (mut text, mut chunk) = (Vec::new(), [0; 1024]);
        while let Ok(length @ 1..) = self.0.read_at(&mut chunk, text.len() as u64) {
            text.extend_from_slice(&chunk[..length]);
        }
        parse_list(&String::from_utf8_lossy(&text)).collect()
    }
}

fn parse_list(text: &str) -> impl Iterator<Item = Pid> {
    text.split_whitespace().filter_map(|number| Pid::from_raw(number.parse().ok()?))
}

fn threads_of(process: Pid) -> impl Iterator<Item = std::path::PathBuf> {
    fs::read_dir(format!("/proc/{}/task", process.as_raw_pid())).into_iter().flatten().flatten().map(|it| it.path())
}

pub fn children_of(process: Pid) -> Vec<Pid> {
    let lists: String = threads_of(process).filter_map(|it| fs::read_to_string(it.join("children")).ok()).collect();
    parse_list(&lists).collect()
}

/// What `roots` and their descendants use.
pub fn measure(mut roots: Vec<Pid>, memory_limit: u64) -> Usage {
    let mut total = Usage::default();
    let mut resident = Vec::new();
    while let Some(process) = roots.pop() {
        if let Some(usage) = usage_of(process) {
            total.cpu += usage.cpu;
            total.memory += usage.memory;
            total.tasks += usage.tasks;
            resident.push((process, usage.memory));
            roots.extend(children_of(process));
        }
    }
    // Forks share pages. Dividing those fairly is slow, so it waits until it could matter.
    if total.memory > memory_limit && resident.len() > 1 {
        total.memory = resident.into_iter().map(|(process, all)| own_share(process).unwrap_or(all)).sum();
    }
    total
}

fn usage_of(process: Pid) -> Option<Usage> {
    let fields = stat_fields(format!("/proc/{}/stat", process.as_raw_pid()))?;
    // Numbered as in proc(5).
    let field = |fields: &[u64], number: usize| fields.get(number - 3).copied().unwrap_or(0);
    let ticks: u64 = (14..=17).map(|number| field(&fields, number)).sum();
    let pages = match field(&fields, 24) {
        // Once the main thread has ended, only the others show the process's memory.
        0 => threads_of(process).filter_map(|it| stat_fields(it.join("stat"))).map(|it| field(&it, 24)).max()?,
        pages => pages,
    };
    Some(Usage {
        cpu: Duration::from_millis(ticks * 1000 / rustix::param::clock_ticks_per_second()),
        memory: pages * rustix::param::page_size() as u64,
        tasks: field(&fields, 20),
    })
}

/// The fields after the name, which may hold any bytes.
fn stat_fields(path: impl AsRef<std::path::Path>) -> Option<Vec<u64>> {
    let bytes = fs::read(path).ok()?;
    let text = String::from_utf8_lossy(&bytes);
    Some(text.rsplit_once(')')?.1.split_whitespace().map(|field| field.parse().unwrap_or(0)).collect())
}

fn own_share(process: Pid) -> Option<u64> {
    let text = fs::read_to_string(format!("/proc/{}/smaps_rollup", process.as_raw_pid())).ok()?;
    let kibibytes = text.lines().find_map(|line| line.strip_prefix("Pss:"))?.split_whitespace().next()?;
    Some(kibibytes.parse::<u64>().ok()? * 1024)
}
