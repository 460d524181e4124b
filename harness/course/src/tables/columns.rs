//! The known columns of a table, and the titles by which they are recognised.

use std::collections::BTreeMap;

use grade_common::names::plain_words;

/// A kind of column. Titles are compared without regard to letter case, accents and punctuation.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Column {
    /// The key that names this column under `[columns]` in `grade.toml`.
    pub key: &'static str,
    /// The accepted titles in plain form, separated by spaces. An earlier title is preferred.
    titles: &'static str,
}

const fn column(key: &'static str, titles: &'static str) -> Column {
    Column { key, titles }
}

impl Column {
    pub const LOGIN: Self = column(
        "login",
        "login username sisloginid loginid netid rosteridentifier uzivatelskejmeno \
         prihlasovacijmeno pouzivatelskemeno prihlasovaciemeno anmeldename benutzername",
    );
    pub const EMAIL: Self = column(
        "email",
        "email emailaddress emailovaadresa emailadresse mail",
    );
    pub const NAME: Self = column(
        "name",
        "name fullname student studentname celynazev celejmeno celemeno celynazov \
         vollstandigername jmeno meno jmenoaprijmeni menoapriezvisko",
    );
    pub const FIRST_NAME: Self = column(
        "first-name",
        "firstname givenname krestnijmeno krstnemeno vorname",
    );
    pub const LAST_NAME: Self = column(
        "last-name",
        "lastname surname familyname prijmeni priezvisko nachname",
    );
    /// The course system's own id for a user. Its key is part of the `grade.toml` format.
    pub const USER_ID: Self = column("canvas-id", "canvasid canvasuserid id");
    pub const SIS_ID: Self = column("sis-id", "sisuserid idnumber idnummer sid matrikelnummer");
    pub const SECTION: Self = column("section", "section");
    pub const GROUP: Self = column("group", "group skupina gruppe");
    pub const TEAM: Self = column("team", "team teamname groupname tym tim");
    pub const PARTICIPANT: Self = column("identifier", "identifier participant identifikator");
    pub const GITHUB: Self = column("github-username", "githubusername github");
    pub const FILE: Self = column("file", "file soubor subor datei");
    pub const COMMENT: Self = column(
        "comment",
        "comment comments feedback feedbackcomments komentar komentare komentarucitele \
         komentarucitela spatnavazba komentarspatnejvazby kommentar feedbackalskommentar",
    );
    pub const WAIVE: Self = column("waive", "waive waived waiver prominout odpustit erlassen");
    pub const EXTENSION: Self = column(
        "extension",
        "extension prodlouzeni predlzenie verlangerung fristverlangerung",
    );
    pub const OVERRIDE: Self = column("override", "override");
    pub const ENTRY: Self = column("entry", "entry entrypoint");
    pub const PATCH: Self = column("patch", "patch");
    pub const PATCH_COST: Self = column("patch-cost", "patchcost");
    pub const DATE: Self = column("date", "date datum");
    pub const TIME: Self = column(
        "time",
        "time timestamp submitted submittedat handedin lastmodifiedsubmission submissiontime \
         submissiontimestamp cas odevzdano odovzdane zeit uhrzeit abgegeben \
         poslednizmenaodevzdanyukol poslednizmenaodevzdani poslednazmenaodovzdanie \
         poslednazmenaodovzdanezadanie zuletztgeandertabgabe",
    );
    pub const GRADE: Self = column("grade", "grade znamka hodnoceni hodnotenie bewertung");
    pub const MAX_GRADE: Self = column(
        "max-grade",
        "maximumgrade maximalniznamka maximalnaznamka bestwertung",
    );
    pub const GRADED_AT: Self = column(
        "graded-at",
        "lastmodifiedgrade poslednizmenahodnoceni poslednazmenahodnotenie poslednazmenaznamka \
         zuletztgeandertbewertung",
    );

    pub const ALL: [Self; 25] = [
        Self::LOGIN,
        Self::EMAIL,
        Self::NAME,
        Self::FIRST_NAME,
        Self::LAST_NAME,
        Self::USER_ID,
        Self::SIS_ID,
        Self::SECTION,
        Self::GROUP,
        Self::TEAM,
        Self::PARTICIPANT,
        Self::GITHUB,
        Self::FILE,
        Self::COMMENT,
        Self::WAIVE,
        Self::EXTENSION,
        Self::OVERRIDE,
        Self::ENTRY,
        Self::PATCH,
        Self::PATCH_COST,
        Self::DATE,
        Self::TIME,
        Self::GRADE,
        Self::MAX_GRADE,
        Self::GRADED_AT,
    ];

    /// Returns the position of `title` among this column's titles, where 0 is the most preferred.
    pub fn rank_of(self, title: &str) -> Option<usize> {
        let plain = plain_title(title);
        self.titles.split(' ').position(|known| known == plain)
    }

    /// Returns true if `title` is within a typo or two of one of this column's titles.
    pub fn is_misspelt_as(self, title: &str) -> bool {
        let plain = plain_title(title);
        self.titles.split(' ').any(|known| {
            // Short titles allow fewer typos, because they are close to many unrelated words.
            let typos = match known.len() {
                0..4 => 0,
                4..8 => 1,
                _ => 2,
            };
            strsim::osa_distance(known, &plain) <= typos
        })
    }

    /// Returns true if a word of `title` is one of this column's titles, or is close to one.
    pub fn is_mentioned_in(self, title: &str) -> bool {
        let is_mention = |word: &String| {
            // Numbered titles such as `extension2` count as mentions too.
            let word = word.trim_end_matches(|letter: char| letter.is_ascii_digit());
            let starts_so = self.key.len() > 4 && word.starts_with(self.key);
            starts_so || self.rank_of(word).is_some() || word.len() > 4 && self.is_misspelt_as(word)
        };
        plain_words(title).iter().any(is_mention)
    }
}

/// Returns a title in lower case, without accents and punctuation.
pub fn plain_title(title: &str) -> String {
    plain_words(title).concat()
}

/// Returns true if two titles differ only in letter case, accents and punctuation.
pub fn is_same_title(one: &str, other: &str) -> bool {
    let plain = plain_title(one);
    one == other || !plain.is_empty() && plain == plain_title(other)
}

/// The `[columns]` table of `grade.toml`, which gives the titles that a course's own tables use.
#[derive(Debug, Clone, Default, serde::Deserialize, schemars::JsonSchema)]
pub struct ColumnTitles {
    /// The titles of the columns that `grade` should ignore.
    #[serde(default)]
    unused: Vec<String>,
    /// The course's title for each kind of column, such as `login`.
    #[serde(flatten)]
    titles: BTreeMap<String, String>,
}

impl ColumnTitles {
    /// Returns the first key under `[columns]` that names no known column.
    pub(crate) fn unknown_key(&self) -> Option<&String> {
        let keys = Column::ALL.map(|column| column.key);
        self.titles.keys().find(|key| !keys.contains(&key.as_str()))
    }

    pub(crate) fn is_unused(&self, title: &str) -> bool {
        let mut unused = self.unused.iter();
        unused.any(|unused| is_same_title(unused, title))
    }

    /// Returns the kind of column that the course has assigned to `title`.
    pub(crate) fn meaning(&self, title: &str) -> Option<Column> {
        Column::ALL.into_iter().find(|column| {
            let own = self.titles.get(column.key);
            own.is_some_and(|own| is_same_title(own, title))
        })
    }
}
