//! What the titles of columns mean.

use std::collections::BTreeMap;

use grade_common::names::plain_words;

/// What a column holds. Its title may be any of these, in any letter case and punctuation.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Column {
    /// Its name under `[columns]`.
    pub key: &'static str,
    /// Plain titles between spaces; the earlier wins.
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
    pub const CANVAS_ID: Self = column("canvas-id", "canvasid canvasuserid id");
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
        Self::CANVAS_ID,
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

    /// 0 for the title that is preferred most.
    pub fn rank_of(self, title: &str) -> Option<usize> {
        let plain = plain_title(title);
        self.titles.split(' ').position(|known| known == plain)
    }

    /// Whether `title` is a slip of the hand away from one of its titles.
    pub fn is_misspelt_as(self, title: &str) -> bool {
        let plain = plain_title(title);
        self.titles.split(' ').any(|known| {
            let slips = match known.len() {
                0..4 => 0,
                4..8 => 1,
                _ => 2,
            };
            strsim::osa_distance(known, &plain) <= slips
        })
    }

    /// Whether a word of `title` is, or nearly is, one of its titles.
    pub fn is_mentioned_in(self, title: &str) -> bool {
        let is_mention = |word: &String| {
            let word = word.trim_end_matches(|letter: char| letter.is_ascii_digit());
            let starts_so = self.key.len() > 4 && word.starts_with(self.key);
            starts_so || self.rank_of(word).is_some() || word.len() > 4 && self.is_misspelt_as(word)
        };
        plain_words(title).iter().any(is_mention)
    }
}

/// A title without its letter case, accents and punctuation.
pub fn plain_title(title: &str) -> String {
    plain_words(title).concat()
}

/// Whether two titles differ in no more than letter case, accents and punctuation.
pub fn is_same_title(one: &str, other: &str) -> bool {
    let plain = plain_title(one);
    one == other || !plain.is_empty() && plain == plain_title(other)
}

/// `[columns]`: the titles that a course's own tables use.
#[derive(Debug, Clone, Default, serde::Deserialize, schemars::JsonSchema)]
pub struct ColumnTitles {
    /// The titles of columns that mean nothing to `grade`.
    #[serde(default)]
    unused: Vec<String>,
    /// By what the column holds, such as `login`.
    #[serde(flatten)]
    titles: BTreeMap<String, String>,
}

impl ColumnTitles {
    pub(crate) fn validate(&self) -> Result<(), String> {
        let keys = Column::ALL.map(|column| column.key);
        match self.titles.keys().find(|key| !keys.contains(&key.as_str())) {
            Some(key) => Err(format!(
                "[columns]: no column is called {key:?}; write unused, {}",
                keys.join(", ")
            )),
            None => Ok(()),
        }
    }

    pub(crate) fn is_unused(&self, title: &str) -> bool {
        let mut unused = self.unused.iter();
        unused.any(|unused| is_same_title(unused, title))
    }

    /// What the course says that a title means.
    pub(crate) fn meaning(&self, title: &str) -> Option<Column> {
        Column::ALL.into_iter().find(|column| {
            let own = self.titles.get(column.key);
            own.is_some_and(|own| is_same_title(own, title))
        })
    }
}
