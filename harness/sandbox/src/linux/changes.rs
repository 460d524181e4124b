//! Uses inotify to find the files that a job has changed, so that only those need to be restored.

use std::collections::{BTreeSet, HashMap};
use std::ffi::OsStr;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustix::fs::inotify::{self, CreateFlags, ReadFlags, WatchFlags};
use rustix::io::Errno;

pub struct Changes {
    /// Closing this descriptor takes the kernel about 10 ms, so it stays open until the supervisor
    /// exits.
    inotify: ManuallyDrop<Option<OwnedFd>>,
    watched: HashMap<i32, PathBuf>,
    /// The changes that [`peek`](Self::peek) has read and [`take`](Self::take) has yet to return.
    peeked: BTreeSet<PathBuf>,
    /// This becomes false when the kernel refuses a watch or loses an event.
    is_complete: bool,
}

impl Default for Changes {
    fn default() -> Self {
        let inotify = inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK).ok();
        Self {
            inotify: ManuallyDrop::new(inotify),
            watched: HashMap::new(),
            peeked: BTreeSet::new(),
            is_complete: false,
        }
    }
}

impl Changes {
    /// Starts again. Call it after everything that was watched has been removed.
    pub fn forget(&mut self) {
        self.take();
        self.watched.clear();
        self.is_complete = self.inotify.is_some();
    }

    pub fn watch(&mut self, path: &Path) {
        let Some(inotify) = self.inotify.as_ref().filter(|_| self.is_complete) else {
            return;
        };
        let contents = WatchFlags::MODIFY | WatchFlags::CLOSE_WRITE | WatchFlags::ATTRIB;
        let names =
            WatchFlags::CREATE | WatchFlags::DELETE | WatchFlags::MOVE | WatchFlags::MOVE_SELF;
        match inotify::add_watch(
            inotify,
            path,
            contents | names | WatchFlags::DONT_FOLLOW | WatchFlags::EXCL_UNLINK,
        ) {
            Ok(watch) => drop(self.watched.insert(watch, path.to_owned())),
            Err(_) => self.is_complete = false,
        }
    }

    /// Returns the same paths as [`take`](Self::take), but keeps them for its next call.
    pub fn peek(&mut self) -> Option<Vec<PathBuf>> {
        let changed = self.take()?;
        self.peeked.extend(changed.iter().cloned());
        Some(changed)
    }

    /// Returns the paths that have changed since the last call, or `None` if they are not all
    /// known.
    pub fn take(&mut self) -> Option<Vec<PathBuf>> {
        let mut buffer = [MaybeUninit::uninit(); 4096];
        let mut events = inotify::Reader::new(self.inotify.as_ref()?, &mut buffer);
        let mut changed = std::mem::take(&mut self.peeked);
        loop {
            let event = match events.next() {
                Ok(event) => event,
                Err(Errno::INTR) => continue,
                Err(error) => {
                    self.is_complete &= error == Errno::AGAIN;
                    return self.is_complete.then(|| changed.into_iter().collect());
                }
            };
            self.is_complete &= !event.events().contains(ReadFlags::QUEUE_OVERFLOW);
            if let Some(path) = self.watched.get(&event.wd()) {
                let name = event
                    .file_name()
                    .map(|name| OsStr::from_bytes(name.to_bytes()));
                changed.insert(name.map_or_else(|| path.clone(), |name| path.join(name)));
            }
            if event.events().contains(ReadFlags::IGNORED) {
                self.watched.remove(&event.wd());
            }
        }
    }
}
