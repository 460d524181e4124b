//! Which of the machine's paths a cell sees.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Component, Path, PathBuf};

use crate::Access;
use crate::access::{SYSTEM, system_paths};
use crate::folders::HomeLink;

#[derive(Debug, PartialEq)]
pub enum Sight {
    Readable,
    Secret,
    /// A link on the way to a readable path.
    Link(PathBuf),
}

/// Real paths, each before those within it, and only those that change what is seen.
pub struct View {
    pub sights: BTreeMap<PathBuf, Sight>,
    /// Readable paths that lie in another, so that only their modes matter.
    nested: Vec<PathBuf>,
}

impl View {
    pub fn plan(access: &Access) -> Self {
        let mut wanted = BTreeMap::new();
        for path in system_paths().chain(access.readable.iter().flat_map(|path| mountable(path))) {
            if let Ok(real) = path.canonicalize() {
                note_links(&path, &mut wanted, 0);
                wanted.insert(real, Sight::Readable);
            }
        }
        for secret in access
            .secret
            .iter()
            .filter_map(|path| path.canonicalize().ok())
        {
            // Some accounts have a system folder for a home.
            if !SYSTEM
                .iter()
                .any(|system| Path::new(system).starts_with(&secret))
            {
                wanted.insert(secret, Sight::Secret);
            }
        }

        // A read-only mount does not keep a program from connecting to a socket in it.
        wanted.extend(
            bound_sockets()
                .into_iter()
                .map(|socket| (socket, Sight::Secret)),
        );

        let mut view = Self {
            sights: BTreeMap::new(),
            nested: Vec::new(),
        };
        for (path, sight) in wanted {
            let is_visible =
                path.ancestors().find_map(|above| view.sights.get(above)) == Some(&Sight::Readable);
            if is_visible == (sight == Sight::Secret) {
                view.sights.insert(path, sight);
            } else if sight == Sight::Readable {
                view.nested.push(path);
            }
        }
        view
    }

    fn having(&self, wanted: Sight) -> impl Iterator<Item = &PathBuf> {
        self.sights
            .iter()
            .filter(move |(_, sight)| **sight == wanted)
            .map(|(path, _)| path)
    }

    pub fn is_open_to_all_users(&self) -> bool {
        let is_open = |path: &Path| {
            path.metadata()
                .is_ok_and(|metadata| (metadata.mode() >> 6) & 0o5 & !metadata.mode() == 0)
        };
        let is_open_from_above = |path: &PathBuf| {
            path.ancestors()
                .take_while(|above| !self.sights.contains_key(*above))
                .all(is_open)
        };
        self.having(Sight::Readable).all(|path| is_open(path))
            && self.nested.iter().all(is_open_from_above)
    }

    /// Links that let a job's own home folder stand for `home`, as far as that is readable.
    pub fn home_links(&self, home: &Path) -> Vec<HomeLink> {
        let Some(home) = home
            .canonicalize()
            .ok()
            .filter(|home| home.parent().is_some())
        else {
            return Vec::new();
        };
        let mut links: Vec<HomeLink> = Vec::new();
        for (path, _) in self
            .sights
            .iter()
            .filter(|(_, sight)| **sight != Sight::Secret)
        {
            let Some(name) = path.strip_prefix(&home).ok().filter(|_| *path != home) else {
                continue;
            };
            if !links.iter().any(|link| name.starts_with(&link.name)) {
                links.push(HomeLink {
                    name: name.to_owned(),
                    target: path.clone(),
                });
            }
        }
        links
    }

    /// Whether any user can pass through the folders above the readable paths, and above the
    /// cell's own folder, of which `inner` is a child.
    pub fn can_be_reached_by_all_users(&self, inner: &Path) -> bool {
        let above = self
            .sights
            .iter()
            .filter(|(_, sight)| **sight != Sight::Secret)
            .flat_map(|(path, _)| path.ancestors().skip(1));
        above.chain(inner.ancestors().skip(2)).all(|folder| {
            folder
                .metadata()
                .is_ok_and(|metadata| metadata.mode() & 0o1 != 0)
        })
    }

    /// The folders that are not [readable as a whole](Self::carved), but whose names a job may
    /// list: readable ones with a secret file within, and those of readable Python modules, since
    /// Python finds a module only by listing its folder. The right to list extends to subfolders,
    /// so none of them holds a secret folder.
    pub fn listable(&self, access: &Access) -> Vec<PathBuf> {
        let is_module = |path: &&PathBuf| {
            path.extension().is_some_and(|extension| extension == "py")
                || path.join("__init__.py").is_file()
        };
        let readable = || self.having(Sight::Readable);
        let of_modules = readable().filter(is_module).filter_map(|it| it.parent());
        let above_secrets = self.having(Sight::Secret).flat_map(|secret| {
            let is_readable = |folder: &&Path| readable().any(|top| folder.starts_with(top));
            secret.ancestors().skip(1).take_while(is_readable)
        });
        let secrets = access.secret.iter().filter_map(|it| it.canonicalize().ok());
        let secret_folders: Vec<_> = secrets.filter(|path| path.is_dir()).collect();
        // The nearest entry above decides whether a folder lies within a secret one.
        let is_in_secret = |folder: &Path| {
            let mut sights = folder.ancestors().filter_map(|it| self.sights.get(it));
            sights.next() == Some(&Sight::Secret)
        };
        let folders: BTreeSet<_> = of_modules.chain(above_secrets).collect();
        let is_harmless = |folder: &&Path| {
            !is_in_secret(folder) && !secret_folders.iter().any(|it| it.starts_with(folder))
        };
        let folders = folders.into_iter().filter(is_harmless);
        folders.map(Path::to_owned).collect()
    }

    /// The readable paths for a mechanism that can only allow: one that holds a secret is
    /// replaced by all else that it holds.
    pub fn carved(&self) -> Vec<PathBuf> {
        let mut pending: Vec<_> = self.having(Sight::Readable).cloned().collect();
        let mut allowed = Vec::new();
        while let Some(path) = pending.pop() {
            if !self
                .having(Sight::Secret)
                .any(|secret| secret.starts_with(&path))
            {
                allowed.push(path);
            } else if self.sights.get(&path) != Some(&Sight::Secret) {
                let entries = fs::read_dir(&path).into_iter().flatten().flatten();
                pending.extend(
                    entries
                        .map(|entry| entry.path())
                        .filter(|path| !path.is_symlink()),
                );
            }
        }
        allowed
    }
}

/// `path`, or else its entries where a cell has a folder of its own in that place.
fn mountable(path: &Path) -> Vec<PathBuf> {
    const CELLS_OWN: [&str; 3] = ["/dev", "/proc", "/sandbox"];
    const SHARED: [&str; 4] = ["/", "/tmp", "/var", "/var/tmp"];
    let real = path.canonicalize().unwrap_or_default();
    let is_one_of = |names: &[&str]| names.iter().any(|name| real == Path::new(name));
    if is_one_of(&CELLS_OWN) {
        Vec::new()
    } else if is_one_of(&SHARED) {
        let entries = fs::read_dir(&real).into_iter().flatten().flatten();
        entries
            .flat_map(|entry| {
                if entry.path().is_symlink() {
                    vec![]
                } else {
                    mountable(&entry.path())
                }
            })
            .collect()
    } else {
        vec![path.to_owned()]
    }
}

/// The paths of the Unix sockets that the machine's programs listen on.
fn bound_sockets() -> Vec<PathBuf> {
    let table = fs::read("/proc/net/unix").unwrap_or_default();
    let table = String::from_utf8_lossy(&table);
    let paths: BTreeSet<&str> = table
        .lines()
        .filter_map(|row| Some(&row[row.find(" /")? + 1..]))
        .collect();
    paths
        .into_iter()
        .filter_map(|path| Path::new(path).canonicalize().ok())
        .collect()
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
