//! Finds a program's classes among its own folders and jars.

use std::io::{Cursor, Read};

use grade_sandbox::{Entry, Tree, WORKING_FOLDER};
use grade_suite::entry;
use zip::ZipArchive;

/// All that is read of one program. Past that it gets plain starts, as every job carries its classes.
const MOST_BYTES: u64 = 4 << 20;

const MANIFEST: &str = "META-INF/MANIFEST.MF";

/// With one of these in its manifest, a jar brings further code or changes how its own is loaded.
const TELLING_ATTRIBUTES: [&str; 4] = ["class-path:", "multi-release:", "agent", "sealed:"];

enum Place<'a> {
    Folder(String),
    Jar(ZipArchive<Cursor<&'a [u8]>>),
}

pub struct ClassPath<'a> {
    tree: &'a Tree,
    places: Vec<Place<'a>>,
    bytes_left: u64,
}

impl<'a> ClassPath<'a> {
    /// `None` if `list`, read in `folder`, has an entry that is no folder or plain jar of `tree`.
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
                    .map(Place::Jar),
                _ => tree.has_folder(&path).then_some(Place::Folder(path)),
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

    /// As the first jar's manifest names it.
    pub fn main_class(&mut self) -> Option<String> {
        let manifest = String::from_utf8(self.read_in(0, MANIFEST)?).ok()?;
        let mut lines = manifest.lines();
        let name = lines.find_map(|line| line.strip_prefix("Main-Class: "))?;
        let goes_on = lines.next().is_some_and(|line| line.starts_with(' '));
        (!goes_on).then(|| name.trim().to_owned())
    }

    /// `name` has `/` between its parts.
    pub fn class(&mut self, name: &str) -> Option<Vec<u8>> {
        let file = format!("{name}.class");
        (0..self.places.len()).find_map(|index| self.read_in(index, &file))
    }

    /// Whether some file was too large to be read, so that what was found is not the whole program.
    pub fn is_exhausted(&self) -> bool {
        self.bytes_left == 0
    }

    fn read_in(&mut self, index: usize, name: &str) -> Option<Vec<u8>> {
        let source: Box<dyn Read> = match &mut self.places[index] {
            Place::Jar(jar) => Box::new(jar.by_name(name).ok()?),
            Place::Folder(folder) => match self.tree.get(&entry::join(folder, name))? {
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
