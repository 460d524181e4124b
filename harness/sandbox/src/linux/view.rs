//! Works out which of the machine's paths a sandbox sees.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Component, Path, PathBuf};

use crate::Access;
use crate::access::{SYSTEM, system_paths};
use crate::folders::HomeLink;

/// The way in which a path appears in the sandbox.
#[derive(Debug, PartialEq)]
pub enum Visibility {
    Readable,
    Secret,
    /// A link on the way to a readable path.
    Link(PathBuf),
}

/// The real paths at which visibility changes. A folder sorts before the paths inside it.
pub struct View {
    pub paths: BTreeMap<PathBuf, Visibility>,
    /// The readable paths inside other readable ones. They need no mount, but their modes matter.
    nested: Vec<PathBuf>,
}

impl View {
    pub fn plan(access: &Access) -> Self {
        let mut wanted = BTreeMap::new();
        for path in system_paths().chain(access.readable.iter().flat_map(|path| mountable(path))) {
            if let Ok(real) = path.canonicalize() {
                note_links(&path, &mut wanted, 0);
                wanted.insert(real, Visibility::Readable);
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
                wanted.insert(secret, Visibility::Secret);
            }
        }

        // A read-only mount does not keep a program from connecting to a socket in it.
        wanted.extend(
            bound_sockets()
                .into_iter()
                .map(|socket| (socket, Visibility::Secret)),
        );

        let mut view = Self {
            paths: BTreeMap::new(),
            nested: Vec::new(),
        };
        for (path, visibility) in wanted {
            let is_visible = path.ancestors().find_map(|above| view.paths.get(above))
                == Some(&Visibility::Readable);
            if is_visible == (visibility == Visibility::Secret) {
                view.paths.insert(path, visibility);
            } else if visibility == Visibility::Readable {
                view.nested.push(path);
            }
        }
        view
    }

    fn having(&self, wanted: Visibility) -> impl Iterator<Item = &PathBuf> {
        self.paths
            .iter()
            .filter(move |(_, visibility)| **visibility == wanted)
            .map(|(path, _)| path)
    }

    /// Returns true if `nobody` could read every readable path, so that jobs can run as that user.
    pub fn is_open_to_all_users(&self) -> bool {
        let is_open = |path: &Path| {
            path.metadata()
                .is_ok_and(|metadata| (metadata.mode() >> 6) & 0o5 & !metadata.mode() == 0)
        };
        let is_open_from_above = |path: &PathBuf| {
            path.ancestors()
                .take_while(|above| !self.paths.contains_key(*above))
                .all(is_open)
        };
        self.having(Visibility::Readable).all(|path| is_open(path))
            && self.nested.iter().all(is_open_from_above)
    }

    /// Returns links that make the readable parts of `home` appear in a job's own home folder.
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
            .paths
            .iter()
            .filter(|(_, visibility)| **visibility != Visibility::Secret)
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

    /// Returns true if any user may enter the folders above the readable paths, and those above the
    /// sandbox's own folder. `inner` is a child of that folder.
    pub fn can_be_reached_by_all_users(&self, inner: &Path) -> bool {
        let above = self
            .paths
            .iter()
            .filter(|(_, visibility)| **visibility != Visibility::Secret)
            .flat_map(|(path, _)| path.ancestors().skip(1));
        above.chain(inner.ancestors().skip(2)).all(|folder| {
            folder
                .metadata()
                .is_ok_and(|metadata| metadata.mode() & 0o1 != 0)
        })
    }

    /// Returns the folders whose names a job may list although they are not [readable as a
    /// whole](Self::carved). These are readable folders with a secret file inside, and the folders
    /// of readable Python modules, because Python finds a module by listing its folder. The right
    /// to list extends to subfolders, so no returned folder holds a secret folder.
    pub fn listable(&self, access: &Access) -> Vec<PathBuf> {
        let is_module = |path: &&PathBuf| {
            path.extension().is_some_and(|extension| extension == "py")
                || path.join("__init__.py").is_file()
        };
        let readable = || self.having(Visibility::Readable);
        let of_modules = readable().filter(is_module).filter_map(|it| it.parent());
        let above_secrets = self.having(Visibility::Secret).flat_map(|secret| {
            let is_readable = |folder: &&Path| readable().any(|top| folder.starts_with(top));
            secret.ancestors().skip(1).take_while(is_readable)
        });
        let secrets = access.secret.iter().filter_map(|it| it.canonicalize().ok());
        let secret_folders: Vec<_> = secrets.filter(|path| path.is_dir()).collect();
        // The nearest entry above decides whether a folder lies within a secret one.
        let is_in_secret = |folder: &Path| {
            let mut paths = folder.ancestors().filter_map(|it| self.paths.get(it));
            paths.next() == Some(&Visibility::Secret)
        };
        let folders: BTreeSet<_> = of_modules.chain(above_secrets).collect();
        let is_harmless = |folder: &&Path| {
            !is_in_secret(folder) && !secret_folders.iter().any(|it| it.starts_with(folder))
        };
        let folders = folders.into_iter().filter(is_harmless);
        folders.map(Path::to_owned).collect()
    }

    /// Returns the readable paths for Landlock, which can only allow paths and never forbid one. A
    /// folder that holds a secret is therefore replaced by its other entries.
    pub fn without_secrets(&self) -> Vec<PathBuf> {
        let mut pending: Vec<_> = self.having(Visibility::Readable).cloned().collect();
        let mut allowed = Vec::new();
        while let Some(path) = pending.pop() {
            if !self
                .having(Visibility::Secret)
                .any(|secret| secret.starts_with(&path))
            {
                allowed.push(path);
            } else if self.paths.get(&path) != Some(&Visibility::Secret) {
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

/// Returns `path`, or its entries if the sandbox has a folder of its own in that place.
fn mountable(path: &Path) -> Vec<PathBuf> {
    const SANDBOXES_OWN: [&str; 3] = ["/dev", "/proc", "/sandbox"];
    const SHARED: [&str; 4] = ["/", "/tmp", "/var", "/var/tmp"];
    let real = path.canonicalize().unwrap_or_default();
    let is_one_of = |names: &[&str]| names.iter().any(|name| real == Path::new(name));
    if is_one_of(&SANDBOXES_OWN) {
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

/// Returns the paths of the Unix sockets that the machine's programs listen on.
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

fn note_links(path: &Path, found: &mut BTreeMap<PathBuf, Visibility>, depth: u32) {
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
                found.insert(next.clone(), Visibility::Link(target));
                next.canonicalize().unwrap_or(next)
            }
            _ => next,
        };
    }
}
