//! Finds a program's classes among its own folders and jars.

use std::io::{Cursor, Read};

use grade_sandbox::{Entry, Tree, WORKING_FOLDER};
use grade_suite::entry;
use zip::ZipArchive;

/// A program with more bytes of classes starts cold, because every job carries its classes with it.
const MOST_BYTES: u64 = 4 << 20;

const MANIFEST: &str = "META-INF/MANIFEST.MF";

/// With one of these in its manifest, a jar brings further code or changes how its own is loaded.
const TELLING_ATTRIBUTES: [&str; 4] = ["class-path:", "multi-release:", "agent", "sealed:"];

enum ClassPathEntry<'a> {
    Folder(String),
    Jar(ZipArchive<Cursor<&'a [u8]>>),
}

pub struct ClassPath<'a> {
    tree: &'a Tree,
    places: Vec<ClassPathEntry<'a>>,
    bytes_left: u64,
}

impl<'a> ClassPath<'a> {
    /// Opens the class path `list`, which is relative to `folder`. The result is `None` unless
    /// every entry is a folder or a simple jar of `tree`.
    pub fn new(tree: &'a Tree, folder: &str, list: &str) -> Option<Self> {
        let place = |item: &str| {
            let relative = (!item.starts_with('/')).then_some(item);
            let item = item.strip_prefix(WORKING_FOLDER).or(relative)?;
            let parts = folder.split('/').chain(item.split('/'));
            let parts: Vec<_> = parts.filter(|part| !matches!(*part, "" | ".")).collect();
            let path = parts.join("/");
            match tree.get(&path) {
                Some(Entry::File { bytes, .. }) => ZipArchive::new(Cursor::new(&bytes[..]))
                    .ok()
                    .map(ClassPathEntry::Jar),
                _ => tree
                    .has_folder(&path)
                    .then_some(ClassPathEntry::Folder(path)),
            }
        };
        let mut class_path = Self {
            tree,
            places: list.split(':').map(place).collect::<Option<_>>()?,
            bytes_left: MOST_BYTES,
        };
        let is_plain = (0..class_path.places.len()).all(|index| {
            let manifest = class_path.read_in(index, MANIFEST).unwrap_or_default();
            let manifest = String::from_utf8_lossy(&manifest).to_lowercase();
            !TELLING_ATTRIBUTES
                .iter()
                .any(|name| manifest.contains(name))
        });
        is_plain.then_some(class_path)
    }

    /// Returns the main class that the first jar's manifest names.
    pub fn main_class(&mut self) -> Option<String> {
        let manifest = String::from_utf8(self.read_in(0, MANIFEST)?).ok()?;
        let mut lines = manifest.lines();
        let name = lines.find_map(|line| line.strip_prefix("Main-Class: "))?;
        let goes_on = lines.next().is_some_and(|line| line.starts_with(' '));
        (!goes_on).then(|| name.trim().to_owned())
    }

    /// Returns the bytes of a class. `name` has `/` between its parts.
    pub fn class(&mut self, name: &str) -> Option<Vec<u8>> {
        let file = format!("{name}.class");
        (0..self.places.len()).find_map(|index| self.read_in(index, &file))
    }

    /// Returns true if the size limit was reached, so that some classes were not read.
    pub fn is_exhausted(&self) -> bool {
        self.bytes_left == 0
    }

    fn read_in(&mut self, index: usize, name: &str) -> Option<Vec<u8>> {
        let source: Box<dyn Read> = match &mut self.places[index] {
            ClassPathEntry::Jar(jar) => Box::new(jar.by_name(name).ok()?),
            ClassPathEntry::Folder(folder) => match self.tree.get(&entry::join(folder, name))? {
                Entry::File { bytes, .. } => Box::new(&bytes[..]),
                _ => return None,
            },
        };
        let mut bytes = Vec::new();
        source.take(self.bytes_left).read_to_end(&mut bytes).ok()?;
        self.bytes_left -= bytes.len() as u64;
        Some(bytes)
    }
}
