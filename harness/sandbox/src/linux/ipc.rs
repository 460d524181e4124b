//! Measures and removes the System V shared memory, semaphores and queues of an IPC namespace.

use std::fs;

/// Returns true if the kernel lists these objects. Otherwise they can be neither counted nor
/// removed.
pub fn is_listed() -> bool {
    ["shm", "sem", "msg"]
        .iter()
        .all(|kind| fs::metadata(format!("/proc/sysvipc/{kind}")).is_ok())
}

/// Returns the bytes that the objects hold, whether they are attached to a process or not.
pub fn memory() -> u64 {
    const BYTES_OF_A_SEMAPHORE: u64 = 64;
    let total = |kind, title| column(kind, title).into_iter().sum::<u64>();
    total("shm", "rss") + total("msg", "cbytes") + total("sem", "nsems") * BYTES_OF_A_SEMAPHORE
}

/// Removes all objects, because they outlive the processes that made them.
pub fn remove_all() {
    for id in column("shm", "shmid") {
        // SAFETY: this command reads no structure, so the pointer may be null.
        unsafe { libc::shmctl(id as i32, libc::IPC_RMID, std::ptr::null_mut()) };
    }
    for id in column("msg", "msqid") {
        // SAFETY: as above.
        unsafe { libc::msgctl(id as i32, libc::IPC_RMID, std::ptr::null_mut()) };
    }
    for id in column("sem", "semid") {
        // SAFETY: this command takes no further argument.
        unsafe { libc::semctl(id as i32, 0, libc::IPC_RMID) };
    }
}

fn column(kind: &str, title: &str) -> Vec<u64> {
    let table = fs::read_to_string(format!("/proc/sysvipc/{kind}")).unwrap_or_default();
    let mut rows = table.lines();
    let titles = rows.next().unwrap_or_default();
    let Some(index) = titles.split_whitespace().position(|name| name == title) else {
        return Vec::new();
    };
    rows.filter_map(|row| row.split_whitespace().nth(index)?.parse().ok())
        .collect()
}
