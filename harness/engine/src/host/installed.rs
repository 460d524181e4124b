//! Finds the software that is installed outside the system's folders, with no list of toolchains.
//!
//! It starts from the programs on `PATH`, and follows what leads from a program to its files:
//! links, `#!` lines, the layout of a prefix, and the program's name. What nothing leads to, such
//! as notes, settings and `.git`, is withheld.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::places::{
    Places, entries, head_of, interpreter_of, is_executable, is_system, name_of, real, stem_of,
};
use super::private::{is_open, private_entries};
use super::programs::ProgramFolder;

/// The parts of a prefix that belong to the programs in `PREFIX/bin`. The rest may be anybody's
/// files.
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
/// The folders of a prefix that hold settings. Only an entry with a program's name is readable
/// there.
const PREFIX_SETTINGS: [&str; 2] = ["etc", "conf"];
/// Parts of a prefix that one kind of toolchain needs, each after a path that marks that kind.
const MARKED_PARTS: &[(&str, &[&str])] = &[
    // Go compiles its library from the source.
    ("pkg/tool", &["src", "go.env"]),
    ("lib/modules", &["conf"]),
    ("collects", &["etc/config.rktd"]),
    ("share/racket", &["etc/racket"]),
    // These say which version a version manager starts.
    ("toolchains", &["settings.toml", "current"]),
    ("versions", &["version"]),
];
/// The folders in which installers and version managers keep their packages.
const INSTALLER_PARTS: &[&str] = &[
    "bin",
    "shims",
    "versions",
    "toolchains",
    "installs",
    "install",
    "plugins",
    "registry",
    "git",
    "packages",
    "pkgs",
    "pkgs2",
    "store",
    "tools",
];
/// The manuals of a Rust toolchain are over 99% of its files. No program reads them, and the cache
/// would have to look at each.
pub const RUST_MANUALS: &str = "share/doc/rust";

/// The folders in which packages keep settings under their own names, each with the depth to which
/// it is searched for private files.
const SETTINGS_FOLDERS: [(&str, usize); 2] = [("/etc", 8), ("/var/lib", 2)];

/// Folders and settings with these names belong to the machine or the teacher, not to a toolchain.
const NO_TOOLCHAINS: &[&str] = &[
    "", "apt", "cron", "crontab", "dbus", "docker", "dpkg", "grade", "group", "groups", "hostname",
    "passwd", "rpm", "ssh", "sudo", "systemd", "test",
];
/// The settings of these programs often hold a password, and are of no use without a network.
const DOWNLOADERS: [&str; 7] = ["conda", "curl", "gem", "npm", "pip", "wget", "yarn"];

/// The paths of some installed software.
#[derive(Default, Clone)]
pub struct Installed {
    pub readable: BTreeSet<PathBuf>,
    /// The private paths that lie inside readable ones.
    pub masked: BTreeSet<PathBuf>,
    /// The folders of programs and toolchains of which only some entries are readable.
    pub partly_readable: BTreeSet<PathBuf>,
}

impl Installed {
    pub fn holds(&self, path: &Path) -> bool {
        path.ancestors().any(|above| self.readable.contains(above))
    }

    /// Returns the partly readable folder that contains `path`, if `path` itself is withheld.
    pub fn withholding<'a>(&self, path: &'a Path) -> Option<&'a Path> {
        let mut folders = path.ancestors().skip(1);
        let folder = folders.find(|above| self.partly_readable.contains(*above));
        folder.filter(|_| !self.holds(path))
    }
}

/// Collects the files that belong to installed programs.
pub struct Survey<'a> {
    places: &'a Places,
    found: Installed,
    visited: HashSet<PathBuf>,
    interpreters: HashSet<PathBuf>,
    /// The remembered answers of [`Places::is_workplace`], because hundreds of shims share a
    /// prefix.
    workplaces: HashMap<PathBuf, bool>,
    folders: HashMap<PathBuf, Rc<ProgramFolder>>,
    /// The folders that installers and version managers have to themselves.
    installers: HashSet<PathBuf>,
    /// The names of all programs found so far, without their versions.
    stems: HashSet<String>,
    /// The start of every script among those programs.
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
            folders: HashMap::new(),
            installers: HashSet::new(),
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

    /// Returns true if a script among the programs uses the variable as a folder.
    pub fn uses_variable(&self, name: &str) -> bool {
        [format!("${name}/"), format!("${{{name}}}/")]
            .iter()
            .any(|usage| self.scripts.contains(usage))
    }

    pub fn holds(&self, path: &Path) -> bool {
        is_system(path) || self.found.holds(path)
    }

    /// Returns true for an installer's folder such as `~/.pyenv`, whose software is readable.
    pub fn is_installers(&self, path: &Path) -> bool {
        self.installers.contains(path)
    }

    /// Adds the programs in a folder on `PATH`, and all that they lead to.
    pub fn add_program_folder(&mut self, folder: &Path) {
        let is_systems = is_system(&real(folder));
        let programs: Vec<_> = if is_systems {
            // The folder may be a link to the system's.
            self.add(folder);
            if !self.visited.insert(real(folder)) {
                return;
            }
            let is_packaged = !folder.starts_with("/usr/local");
            let mut programs = Vec::new();
            for entry in folder.read_dir().into_iter().flatten().flatten() {
                let program = entry.path();
                self.note_name(&program);
                // Packages' own programs lead out of the system's folders only by a link.
                let is_link = entry.file_type().is_ok_and(|kind| kind.is_symlink());
                if (is_link || !is_packaged) && is_executable(&program) {
                    programs.push(program);
                }
            }
            programs
        } else {
            self.add_programs_in(folder);
            self.folder(folder).programs.clone()
        };
        for program in programs {
            self.note_name(&program);
            self.add_program(&program);
            if let Some(home) = self.places.home.as_ref().filter(|_| !is_systems) {
                self.add_version_manager(&home.join(format!(".{}", name_of(&program))), folder);
            }
        }
    }

    fn note_name(&mut self, program: &Path) {
        if !program.parent().is_some_and(|it| it.ends_with("sbin")) {
            self.stems.insert(stem_of(program).to_owned());
        }
    }

    fn folder(&mut self, path: &Path) -> Rc<ProgramFolder> {
        let known = self.folders.entry(path.to_owned());
        Rc::clone(known.or_insert_with(|| Rc::new(ProgramFolder::read(path))))
    }

    /// Adds the programs and libraries in a folder, and nothing else of it.
    fn add_programs_in(&mut self, path: &Path) {
        if !self.visited.insert(path.to_owned()) {
            return;
        }
        let folder = self.folder(path);
        // Each readable path is a mount, so a whole folder is cheaper than its files.
        if folder.has_nothing_else && !self.is_workplace(path) {
            return self.add(path);
        }
        self.found.partly_readable.insert(real(path));
        folder.programs.iter().for_each(|it| self.add(it));
        for library in &folder.libraries {
            self.add_whole(library, 1);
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
                self.add_surroundings(folder, path);
            }
        }
        let is_packaged = is_system(&target) && !target.starts_with("/usr/local");
        if !is_packaged && self.visited.insert(target.clone()) {
            let head = head_of(&target, 4096);
            if head.starts_with(b"#!") {
                self.add_loaded_code(&target);
            }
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

    /// Adds the code that a script sources or imports from its own folder.
    fn add_loaded_code(&mut self, script: &Path) {
        if let Some(folder) = script.parent().filter(|folder| !self.holds(folder)) {
            self.found.partly_readable.insert(folder.to_owned());
            for module in self.folder(folder).loaded_by(script) {
                self.add_whole(&module, 1);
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
            self.add_installers_folder(root);
        }
    }

    /// Adds the software in a folder that an installer or a version manager has to itself.
    fn add_installers_folder(&mut self, root: &Path) {
        if !self.installers.insert(root.to_owned()) {
            return;
        }
        self.found.partly_readable.insert(real(root));
        self.add_prefix(root);
        for part in entries(root).filter(|part| part.is_dir()) {
            let name = name_of(&part);
            let holds_versions = || entries(&part).any(|version| version.join("bin").is_dir());
            // An example is `pyenv.d` in `.pyenv`.
            let holds_hooks = name.strip_suffix(".d") == Some(stem_of(root));
            if matches!(name, "bin" | "shims") {
                self.add_programs_in(&part);
            } else if INSTALLER_PARTS.contains(&name)
                || holds_hooks
                || (root.join("shims").is_dir() && !name.starts_with('.') && holds_versions())
            {
                self.add_whole(&part, 1);
                let manuals = entries(&part).map(|version| version.join(RUST_MANUALS));
                self.found.masked.extend(manuals.filter(|it| it.is_dir()));
            }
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
                if DOWNLOADERS.contains(&stem) {
                    self.found.masked.insert(path);
                } else if (is_namesake || packages.contains(name_of(&path)))
                    && !is_excluded
                    && is_public()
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

    /// Adds the libraries and settings that belong to `program`, which lies in `folder`.
    fn add_surroundings(&mut self, folder: &Path, program: &Path) {
        let is_for_programs = matches!(name_of(folder), "bin" | "sbin" | "shims");
        let prefix = folder
            .parent()
            .filter(|_| is_for_programs)
            .unwrap_or(folder);
        let is_personal =
            prefix.ends_with(".local") || prefix.ends_with(".config") || self.is_workplace(prefix);
        if !is_personal {
            self.add_namesakes(prefix, program);
        }
        if is_for_programs && !self.is_workplace(folder) {
            self.add_programs_in(folder);
        }
        if !self.visited.insert(prefix.join("..")) {
            return;
        }
        // An installer that makes a hidden folder in a home folder has all of it to itself.
        let at_home = self.places.within_home(prefix);
        let is_installers =
            at_home.is_some_and(|name| name.iter().count() == 1 && name_of(name).starts_with('.'));
        if is_personal {
            self.add_parts(prefix, PREFIX_PARTS);
        } else if folder.ends_with("shims") || (is_installers && is_for_programs) {
            self.add_installers_folder(prefix);
        } else {
            self.add_prefix(prefix);
        }
    }

    /// Adds the folder and the settings that are named after a program, as `php` and `etc/php.ini`
    /// are after `php8.2`.
    fn add_namesakes(&mut self, prefix: &Path, program: &Path) {
        let stem = stem_of(program);
        // `solutions-upload` must not lead to `solutions`.
        let is_version = |rest: &str| !rest.contains(char::is_alphabetic);
        let is_whole_name = name_of(program).strip_prefix(stem).is_some_and(is_version);
        if !is_whole_name || NO_TOOLCHAINS.contains(&stem) {
            return;
        }
        if prefix.join(stem).is_dir() {
            self.add_whole(&prefix.join(stem), 1);
        }
        for folder in PREFIX_SETTINGS
            .iter()
            .filter(|_| !DOWNLOADERS.contains(&stem))
        {
            for path in entries(&prefix.join(folder)).filter(|path| stem_of(path) == stem) {
                if is_open(&path) && !name_of(&path).starts_with('.') {
                    self.add_whole(&path, 1);
                }
            }
        }
    }

    /// Adds the parts of a prefix that holds nobody's own work.
    fn add_prefix(&mut self, prefix: &Path) {
        self.add_parts(prefix, PREFIX_PARTS);
        self.add_parts(prefix, &["share"]);
        for (mark, parts) in MARKED_PARTS {
            if prefix.join(mark).exists() {
                self.add_parts(prefix, parts);
            }
        }
        let settings = PREFIX_SETTINGS.iter().map(|name| real(&prefix.join(name)));
        let settings = settings.filter(|folder| folder.is_dir());
        self.found.partly_readable.extend(settings);
        // A cross-compiler has a prefix for each target.
        entries(prefix)
            .filter(|part| name_of(part).contains("-linux-") && part.is_dir())
            .for_each(|target| self.add(&target));
    }

    fn add_parts(&mut self, prefix: &Path, parts: &[&str]) {
        for part in parts {
            self.add_whole(&prefix.join(part), 1);
        }
    }
}
