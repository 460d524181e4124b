//! Keeps a test's files from replacing the submission's own.

use grade_common::Unusable;
use grade_sandbox::Job;
use grade_suite::Stdin;

use super::Stage;
use super::own_files::{OwnFiles, mentions, name_clash};

/// The number of other names that are tried for a file whose usual name is taken.
const MOST_RENAMINGS: usize = 1000;

impl Stage<'_> {
    fn own_files(&self) -> OwnFiles<'_> {
        OwnFiles {
            program: self.program,
            built: self.built,
        }
    }

    /// Returns the suite's texts that can name a file of the test, with their placeholders.
    fn texts(&self) -> impl Iterator<Item = &str> {
        let rules = &self.test_case.rules;
        let words = self
            .program
            .command
            .words
            .0
            .iter()
            .chain(&self.settings.args.0);
        let variables = self.settings.rules.env.values().chain(rules.env.values());
        words
            .chain(rules.files.keys())
            .chain(&rules.absent)
            .chain(variables)
            .map(String::as_str)
            .chain(self.settings.output)
    }

    /// Returns true if the suite uses `word` literally, so that the file cannot be renamed.
    fn spells_out(&self, word: &str) -> bool {
        let rules = &self.test_case.rules;
        let companions = rules.attached.companions.iter().map(|file| &file.bytes[..]);
        let texts = self.texts().chain(rules.files.values().map(String::as_str));
        let mut texts = texts.map(str::as_bytes).chain(companions);
        texts.any(|text| mentions(text, word))
    }

    fn uses(&self, placeholder: &str) -> bool {
        self.texts().any(|text| text.contains(placeholder))
    }

    /// Returns true if the program gets the test's source or input without having to know its
    /// `name`.
    fn is_handed_over(&self, name: &str, placeholder: &str, stdin: Stdin) -> bool {
        let own = self.own_files();
        // A program that opens `test.in` may mean the test's file, whatever is on standard input.
        let may_open_it = || !own.is_code(name) && own.may_be_needed(name);
        let mut copies = self.test_case.rules.files.values();
        (self.settings.stdin == stdin && !may_open_it())
            || self.uses(placeholder)
            || self.uses("{name}")
            || copies.any(|text| text == placeholder)
    }

    /// Gives the test's files other names where the submission has files of the usual ones, and the
    /// choice is ours: `test.in` becomes `test1.in`.
    pub fn avoiding_own_files(mut self) -> Self {
        let own = OwnFiles {
            program: self.program,
            built: self.built,
        };
        let is_taken = |name: &str| own.obstacle(name).is_some();
        let keeps_name = self.test_case.rules.attached.name.is_some();

        // The source is renamed with its stem, since a compiler names its product after it.
        let usual_stem = self.names.stem.clone();
        let renames_input_too = self.uses("{name}");
        let clashes = |stage: &Self| {
            let rules = &stage.test_case.rules;
            let files = rules.files.keys().map(String::as_str);
            let named = files.chain(stage.settings.output);
            let mut derived = named.filter(|name| name.contains("{name}"));
            is_taken(&stage.names.source)
                || (renames_input_too && is_taken(&stage.names.input))
                || derived.any(|name| is_taken(&stage.file_name(name)))
        };
        if clashes(&self) && !keeps_name && self.may_rename_source() {
            let ending = |name: &str| name[usual_stem.len()..].to_owned();
            let endings = [&self.names.source, &self.names.input].map(|name| ending(name));
            for number in 1..=MOST_RENAMINGS {
                self.names.stem = format!("{usual_stem}{number}");
                self.names.source = format!("{}{}", self.names.stem, endings[0]);
                if renames_input_too || endings[0] == endings[1] {
                    self.names.input = format!("{}{}", self.names.stem, endings[1]);
                }
                if !clashes(&self) {
                    break;
                }
            }
        }

        let free = |name: &str| {
            let (stem, extension) = name.split_once('.').unwrap_or((name, ""));
            let mut names = (1..=MOST_RENAMINGS).map(|it| format!("{stem}{it}.{extension}"));
            names
                .find(|name| !is_taken(name))
                .unwrap_or(name.to_owned())
        };
        if is_taken(&self.names.input)
            && !(keeps_name || renames_input_too || self.spells_out(&self.names.input))
            && (self.test_case.input.is_empty()
                || self.is_handed_over(&self.names.input, "{in}", Stdin::In))
        {
            self.names.input = free(&self.names.input);
        }
        if is_taken(&self.names.output) && !self.spells_out(&self.names.output) {
            self.names.output = free(&self.names.output);
        }
        self
    }

    /// Returns true unless a command relies on the source's usual name, as `cc {src} && cat test.s`
    /// does.
    fn may_rename_source(&self) -> bool {
        let stem = &self.names.stem;
        let names_a_product = |text: &str| {
            let words =
                text.split(|letter: char| letter.is_whitespace() || "=;'\"".contains(letter));
            words
                .map(|word| word.rsplit('/').next().unwrap_or(word))
                .any(|name| name.split('.').next() == Some(stem))
        };
        (self.source.is_empty() || self.is_handed_over(&self.names.source, "{src}", Stdin::Src))
            && !self.spells_out(&self.names.source)
            && !self.texts().any(names_a_product)
    }

    /// Refuses a job that would replace a file which the submission may need.
    pub(super) fn check_own_files(&self, job: &Job) -> Result<(), Unusable> {
        let own = self.own_files();
        let output = job.output_file.as_deref();
        // An old output file is removed, so that it cannot pass for a new one.
        if let Some(name) = output.and_then(|name| own.obstacle(name))
            && (own.is_essential(name) || (Some(name) != output && own.may_be_needed(name)))
        {
            return Err(name_clash(name));
        }
        for (name, bytes) in &job.files {
            if let Some(obstacle) = own.obstacle(name)
                && Some(name.as_str()) != output
                && !own.holds(name, bytes)
                && !self.supplies_on_purpose(name)
                && own.may_be_needed(obstacle)
            {
                return Err(name_clash(obstacle));
            }
        }
        Ok(())
    }

    /// Returns true if the suite's `files` supply a file that its own start command names, such as
    /// a `main.py` that calls the submission's modules.
    fn supplies_on_purpose(&self, name: &str) -> bool {
        let mut named = self
            .program
            .command
            .words
            .0
            .iter()
            .chain(&self.program.start.entry);
        self.test_case.rules.files.contains_key(name)
            && named.any(|word| word.trim_start_matches("./") == name)
    }
}
