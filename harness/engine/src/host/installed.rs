//! Finds the software that is installed outside the system's folders, with no list of toolchains.
//!
//! It starts from the programs on `PATH`, and follows what leads from a program to its files:
//! links, `#!` lines, the layout of a prefix, and the program's name.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::credentials::{is_open, private_entries};
use super::places::{
    Places, entries, head_of, interpreter_of, is_executable, is_system, name_of, real, stem_of,
};

/// What belongs to the programs in `PREFIX/bin`. The rest of a prefix may be anybody's.
const PREFIX_PARTS: &[&str] = &[
    "lib",
    "lib32",
    "lib64",
    "libs",
    "libexec",
    "include",
    "pkg",
    "runtime",
    "stdlib",
    "modules",
    "collects",
    "jre",
    "jmods",
    "release",
    "VERSION",
    "build.txt",
    "pyvenv.cfg",
];
/// These belong to them too, unless the prefix is a person's.
const SHARED_PREFIX_PARTS: &[&str] = &["share", "etc", "conf"];

/// Where packages keep their settings and registers, under their own names.
const SETTINGS_FOLDERS: [(&str, usize); 2] = [("/etc", 8), ("/var/lib", 2)];

/// Programs whose namesakes are the machine's or the teacher's affairs.
const NO_TOOLCHAINS: &[&str] = &[
    "", "apt", "cron", "crontab", "dbus", "docker", "dpkg", "grade", "group", "groups", "hostname",
    "passwd", "rpm", "ssh", "sudo", "systemd", "test",
];

/// The paths of some installed software.
#[derive(Default, Clone)]
pub struct Installed {
    pub readable: BTreeSet<PathBuf>,
    /// What lies within those, and is private.
    pub masked: BTreeSet<PathBuf>,
}

impl Installed {
    pub fn holds(&self, path: &Path) -> bool {
        path.ancestors().any(|above| self.readable.contains(above))
    }
}

/// Collects what belongs to programs.
pub struct Survey<'a> {
    places: &'a Places,
    found: Installed,
    visited: HashSet<PathBuf>,
    interpreters: HashSet<PathBuf>,
    /// What has been asked of [`Places::is_workplace`], as hundreds of shims share a prefix.
    workplaces: HashMap<PathBuf, bool>,
    /// The stems of the names of all programs met.
    stems: HashSet<String>,
    /// The text of the scripts among them.
    scripts: String,
}

impl<'a> Survey<'a> {
    pub fn new(places: &'a Places) -> Self {
        Self {
            places,
            found: Installed::default(),
            visited: HashSet::new(),
            interpreters: HashSet::new(),
            workplaces: HashMap::new(),
            stems: HashSet::new(),
            scripts: String::new(),
        }
    }

    pub fn finish(self) -> Installed {
        self.found
    }

    pub fn knows_program(&self, stem: &str) -> bool {
        self.stems.contains(stem)
    }

    /// Whether a script among the programs uses the variable.
    pub fn uses_variable(&self, name: &str) -> bool {
        [format!("${name}/"), format!("${{{name}}}/")]
            .iter()
            .any(|usage| self.scripts.contains(usage))
    }

    pub fn holds(&self, path: &Path) -> bool {
        is_system(path) || self.found.holds(path)
    }

    /// Adds a folder on `PATH`, and all that its programs lead to.
    pub fn add_program_folder(&mut self, folder: &Path) {
        let is_systems = is_system(&real(folder));
        if !self.visited.insert(real(folder)) {
            self.add(folder);
            return;
        }
        if !is_systems && !self.places.is_workplace(folder) {
            self.add_whole(folder, 1);
        }
        let is_packaged = is_systems && !folder.starts_with("/usr/local");
        for entry in folder.read_dir().into_iter().flatten().flatten() {
            let program = entry.path();
            if !folder.ends_with("sbin") {
                self.stems.insert(stem_of(&program).to_owned());
            }
            // Packages' own programs lead out of the system's folders only by a link.
            let is_link = entry.file_type().is_ok_and(|kind| kind.is_symlink());
            if (is_link || !is_packaged) && is_executable(&program) {
                self.add_program(&program);
                if let Some(home) = self.places.home.as_ref().filter(|_| !is_systems) {
                    self.add_version_manager(&home.join(format!(".{}", name_of(&program))), folder);
                }
            }
        }
    }

    /// Adds a program, its interpreter, and the prefixes that they are installed in.
    pub fn add_program(&mut self, program: &Path) {
        let target = real(program);
        if !self.holds(program) || !self.holds(&target) {
            self.add(program);
        }
        let link_target = (target != program).then_some(target.as_path());
        for path in [program].into_iter().chain(link_target) {
            if let Some(folder) = path.parent().filter(|folder| !is_system(folder)) {
                self.add_surroundings(folder, stem_of(path));
            }
        }
        let is_packaged = is_system(&target) && !target.starts_with("/usr/local");
        if !is_packaged && self.visited.insert(target.clone()) {
            let head = head_of(&target, 4096);
            if let Some(interpreter) =
                interpreter_of(&head).filter(|path| path.is_absolute() && path.exists())
            {
                self.scripts += &String::from_utf8_lossy(&head);
                if self.interpreters.insert(interpreter.to_owned()) {
                    self.add_program(interpreter);
                }
            }
        }
    }

    /// Adds a folder that holds versions of the programs in `folder`, as `~/.rustup` does.
    pub fn add_version_manager(&mut self, root: &Path, folder: &Path) {
        let versions = entries(root).flat_map(|kind| entries(&kind).take(20));
        let mut programs = versions.flat_map(|version| entries(&version.join("bin")));
        if programs.any(|program| folder.join(name_of(&program)).exists())
            && !self.places.is_workplace(root)
        {
            self.add_whole(root, 1);
        }
    }

    /// Adds what root has put in `/etc` and `/var/lib` for all users, under the name of a program
    /// or of a package's folder.
    pub fn add_settings(&mut self) {
        let packages = ["/usr/lib", "/usr/share"]
            .into_iter()
            .flat_map(|folder| entries(Path::new(folder)));
        let packages: HashSet<String> = packages
            .map(|package| name_of(&package).to_owned())
            .collect();
        for (folder, depth) in SETTINGS_FOLDERS {
            for path in entries(Path::new(folder)) {
                let stem = stem_of(&path);
                let singular = stem.strip_suffix('s').unwrap_or(stem);
                let is_namesake = self.knows_program(stem) || self.knows_program(singular);
                let is_excluded =
                    NO_TOOLCHAINS.contains(&stem) || NO_TOOLCHAINS.contains(&singular);
                let is_public =
                    || is_open(&path) && path.metadata().is_ok_and(|metadata| metadata.uid() == 0);
                if (is_namesake || packages.contains(name_of(&path))) && !is_excluded && is_public()
                {
                    self.add_whole(&path, depth);
                }
            }
        }
    }

    /// Adds one file or folder, unless it is the teacher's secret.
    pub fn add(&mut self, path: &Path) {
        let is_in_environment = || {
            path.ancestors()
                .take(3)
                .any(|above| above.join("pyvenv.cfg").exists())
        };
        if path.exists() && (!self.places.is_secret(path) || is_in_environment()) {
            self.found.readable.insert(path.to_owned());
        }
    }

    fn add_whole(&mut self, path: &Path, depth: usize) {
        if !self.found.readable.contains(path) {
            self.add(path);
            self.found.masked.extend(private_entries(path, depth));
        }
    }

    fn is_workplace(&mut self, folder: &Path) -> bool {
        let known = self.workplaces.entry(folder.to_owned());
        *known.or_insert_with(|| self.places.is_workplace(folder))
    }

    /// Adds what belongs to a program that lies in `folder`.
    fn add_surroundings(&mut self, folder: &Path, stem: &str) {
        let is_for_programs = matches!(name_of(folder), "bin" | "sbin" | "shims");
        let prefix = folder
            .parent()
            .filter(|_| is_for_programs)
            .unwrap_or(folder);
        let at_home = self.places.within_home(prefix);
        let is_personal =
            prefix.ends_with(".local") || prefix.ends_with(".config") || self.is_workplace(prefix);
        if !is_personal && !NO_TOOLCHAINS.contains(&stem) {
            self.add(&prefix.join(stem));
        }
        if !self.visited.insert(prefix.join("..")) {
            return;
        }
        // An installer that makes a hidden folder in a home folder has all of it to itself.
        let is_installers =
            at_home.is_some_and(|name| name.iter().count() == 1 && name_of(name).starts_with('.'));
        if !is_personal && (folder.ends_with("shims") || (is_installers && is_for_programs)) {
            return self.add_whole(prefix, 1);
        }
        if is_for_programs && !self.places.is_workplace(folder) {
            self.add_whole(folder, 1);
        }
        PREFIX_PARTS
            .iter()
            .for_each(|part| self.add_whole(&prefix.join(part), 1));
        if !is_personal {
            SHARED_PREFIX_PARTS
                .iter()
                .for_each(|part| self.add_whole(&prefix.join(part), 1));
            // Go compiles its library from the source, and a cross-compiler has a prefix for each
            // target.
            if prefix.join("pkg/tool").is_dir() {
                ["src", "go.env"]
                    .iter()
                    .for_each(|part| self.add(&prefix.join(part)));
            }
            entries(prefix)
                .filter(|part| name_of(part).contains("-linux-"))
                .for_each(|target| self.add(&target));
        }
    }
}
