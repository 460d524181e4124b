//! Which of the machine's paths a cell sees.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Component, Path, PathBuf};

use crate::Access;

const SYSTEM: &[&str] = &[
    "/usr",
    "/bin",
    "/sbin",
    "/lib",
    "/lib32",
    "/lib64",
    "/nix/store",
    "/sys/devices/system/cpu",
    "/sys/kernel/mm/transparent_hugepage",
    "/etc/ssl/openssl.cnf",
];

/// The rest of `/etc` stays out of sight: it can hold credentials.
const ETC_PREFIXES: &[&str] =
    &["ld.so.", "ld-musl", "alternatives", "java", "python", "perl", "crypto-policies", "os-release", "mime.types"];

#[derive(Debug, PartialEq)]
pub enum Sight {
    Readable,
    Secret,
    /// A link on the way to a readable path.
    Link(PathBuf),
}

/// Real paths, each before those within it, and only those that change what is seen.
pub struct View(pub BTreeMap<PathBuf, Sight>);

impl View {
    pub fn plan(access: &Access) -> Self {
        let etc = fs::read_dir("/etc").into_iter().flatten().flatten().filter(|entry| {
            ETC_PREFIXES.iter().any(|prefix| entry.file_name().as_encoded_bytes().starts_with(prefix.as_bytes()))
        });
        let system = SYSTEM.iter().map(PathBuf::from).chain(etc.map(|entry| entry.path()));
        let mut wanted = BTreeMap::new();
        for path in system.chain(access.readable.iter().cloned()) {
            if let Ok(real) = path.canonicalize() {
                note_links(&path, &mut wanted, 0);
                wanted.insert(real, Sight::Readable);
            }
        }
        for secret in access.secret.iter().filter_map(|path| path.canonicalize().ok()) {
            // Some accounts have a system folder for a home.
            if !SYSTEM.iter().any(|system| Path::new(system).starts_with(&secret)) {
                wanted.insert(secret, Sight::Secret);
            }
        }

        let mut view = Self(BTreeMap::new());
        for (path, sight) in wanted {
            let is_visible = path.ancestors().find_map(|above| view.0.get(above)) == Some(&Sight::Readable);
            if is_visible == (sight == Sight::Secret) {
                view.0.insert(path, sight);
            }
        }
        view
    }

    fn having(&self, wanted: Sight) -> impl Iterator<Item = &PathBuf> {
        self.0.iter().filter(move |(_, sight)| **sight == wanted).map(|(path, _)| path)
    }

    pub fn is_open_to_all_users(&self) -> bool {
        self.having(Sight::Readable)
            .all(|path| path.metadata().is_ok_and(|metadata| (metadata.mode() >> 6) & 0o5 & !metadata.mode() == 0))
    }

    /// Whether any user can pass through the folders above the readable paths, and above the
    /// cell's own folder, of which `inner` is a child.
    pub fn can_be_reached_by_all_users(&self, inner: &Path) -> bool {
        let above =
            self.0.iter().filter(|(_, sight)| **sight != Sight::Secret).flat_map(|(path, _)| path.ancestors().skip(1));
        above.chain(inner.ancestors().skip(2)).all(|folder| folder.metadata().is_ok_and(|it| it.mode() & 0o1 != 0))
    }

    /// The readable paths for a mechanism that can only allow: one that holds a secret is
    /// replaced by all else that it holds.
    pub fn carved(&self) -> Vec<PathBuf> {
        let mut pending: Vec<_> = self.having(Sight::Readable).cloned().collect();
        let mut allowed = Vec::new();
        while let Some(path) = pending.pop() {
            if !self.having(Sight::Secret).any(|secret| secret.starts_with(&path)) {
                allowed.push(path);
            } else if self.0.get(&path) != Some(&Sight::Secret) {
                let entries = fs::read_dir(&path).into_iter().flatten().flatten();
                pending.extend(entries.map(|entry| entry.path()).filter(|path| !path.is_symlink()));
            }
        }
        allowed
    }
}

fn note_links(path: &Path, found: &mut BTreeMap<PathBuf, Sight>, depth: u32) {
    let mut real = PathBuf::new();
    for component in path.components() {
        if component == Component::ParentDir {
            real.pop();
            continue;
        }
        let next = real.join(component);
        real = match fs::read_link(&next) {
            Ok(target) if depth < 40 => {
                note_links(&real.join(&target), found, depth + 1);
                found.insert(next.clone(), Sight::Link(target));
                next.canonicalize().unwrap_or(next)
            }
            _ => next,
        };
    }
}
