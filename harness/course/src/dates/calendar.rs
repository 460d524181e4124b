//! Parses dates and times as people and course systems write them, and refuses ambiguous ones.

use std::sync::LazyLock;

use jiff::civil::{Date, DateTime, Time};
use jiff::tz::{Offset, TimeZone};
use jiff::{Span, Timestamp, ToSpan, Zoned};
use regex::{Captures, Regex};

use crate::dates::error::DateError;
use crate::dates::words;

static CLOCK: LazyLock<Regex> = LazyLock::new(|| {
    let clock = r"(?:^|[\s,t])([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,][0-9]+)?)?";
    let half = r"\s*(?:([ap])\.?m\b\.?|uhr|hod\.?)?";
    let zone = r"\s*\(?([a-z]{1,5})?\)?\s*(?:([+-][0-9]{1,2}):?([0-9]{2})?)?$";
    Regex::new(&[clock, half, zone].concat()).expect("a valid pattern")
});
/// Matches a time such as `23.59`, because Czech and Slovak put a dot between hours and minutes.
static DOTTED_CLOCK: LazyLock<Regex> = LazyLock::new(|| {
    let pattern = r"([0-9]{4},?\s+(?:[a-z]+\s+)?[0-9]{1,2})\.([0-9]{2}(?:\s|$))";
    Regex::new(pattern).expect("a valid pattern")
});

/// The order of the day and the month in a date such as 3/4/2024.
#[derive(Debug, Clone, Copy, PartialEq, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum DateOrder {
    /// The day comes first, so 3/4/2024 is the 3rd of April.
    DayFirst,
    /// The month comes first, so 3/4/2024 is March 4th.
    MonthFirst,
}

/// The time zone and date order with which a course's dates are read.
#[derive(Debug, Clone, Default)]
pub struct Calendar {
    zone: Option<TimeZone>,
    order: Option<DateOrder>,
}

/// A deadline, stored as the first moment that counts as late.
#[derive(Debug, Clone, PartialEq)]
pub struct Deadline(Zoned);

/// The day, minute or second that a text names.
struct Period {
    start: Zoned,
    length: Span,
}

/// The time and UTC offset that follow the date in a text.
struct TimeOfDay {
    time: Time,
    length: Span,
    offset: Option<Offset>,
}

impl Calendar {
    /// Creates a calendar. `zone`, such as `Europe/Prague`, applies to times that give no zone
    /// themselves.
    pub fn try_new(zone: Option<&str>, order: Option<DateOrder>) -> Result<Self, DateError> {
        let find = |name| {
            TimeZone::get(name).map_err(|_| DateError::UnknownZone {
                name: String::from(name),
            })
        };
        Ok(Self {
            zone: zone.map(find).transpose()?,
            order,
        })
    }

    /// Parses a date that includes a time of day.
    pub fn parse_moment(&self, text: &str) -> Result<Timestamp, DateError> {
        let Period { start, length } = self.parse(text)?;
        if length.get_days() > 0 {
            return Err(DateError::NoTimeOfDay {
                text: text.to_owned(),
            });
        }
        Ok(start.timestamp())
    }

    /// Parses a deadline. All of the day, minute or second that is written counts as in time, so
    /// `23:59` includes 23:59:59.
    pub fn parse_deadline(&self, text: &str) -> Result<Deadline, DateError> {
        let Period { start, length } = self.parse(text)?;
        start
            .checked_add(length)
            .map(Deadline)
            .map_err(|_| unreadable(text))
    }

    fn parse(&self, text: &str) -> Result<Period, DateError> {
        // Accents are removed so that one word list covers every spelling of a month.
        let plain = deunicode::deunicode(text).to_lowercase();
        let lower = DOTTED_CLOCK.replace(&plain, "$1:$2");
        let clock = CLOCK.captures(&lower);
        let date_end = clock
            .as_ref()
            .map_or(lower.len(), |clock| clock.get_match().start());
        let date = self.date(&lower[..date_end], text)?;
        let TimeOfDay {
            time,
            length,
            offset,
        } = match &clock {
            Some(clock) => time_of_day(clock).ok_or_else(|| unreadable(text))?,
            None => TimeOfDay {
                time: Time::midnight(),
                length: 1.day(),
                offset: None,
            },
        };
        let letters = clock.as_ref().and_then(|clock| clock.get(5));
        let offset = match (letters.map(|letters| letters.as_str()), offset) {
            (None, offset) | (Some("utc" | "gmt"), offset @ Some(_)) => offset,
            (Some(letters), None) => Some(self.offset_of(letters, date.to_datetime(time), text)?),
            (Some(_), Some(_)) => return Err(unreadable(text)),
        };
        let zone = offset
            .map(TimeZone::fixed)
            .or_else(|| self.zone.clone())
            .ok_or_else(|| DateError::NoZone {
                text: text.to_owned(),
            })?;
        let moment = zone.to_ambiguous_zoned(DateTime::from_parts(date, time));
        // A date without a time is accepted even if its midnight falls in a clock change.
        if clock.is_some() && moment.is_ambiguous() {
            return Err(DateError::ClockChange {
                text: text.to_owned(),
            });
        }
        let moment = moment.compatible().map_err(|_| unreadable(text))?;
        // Late days are counted in the course's zone, even if the text gave its own offset.
        let start = moment.with_time_zone(self.zone.clone().unwrap_or(zone));
        Ok(Period { start, length })
    }

    /// Returns the offset of a zone abbreviation. The course's own zone is tried before the general
    /// list.
    fn offset_of(&self, letters: &str, local: DateTime, text: &str) -> Result<Offset, DateError> {
        let letters = words::english_zone(letters);

        let in_course = |local: DateTime| {
            let moment = self.zone.as_ref()?.to_ambiguous_zoned(local);
            let mut readings = [moment.clone().earlier(), moment.later()]
                .into_iter()
                .flatten();
            let found = readings.find(|reading| {
                reading
                    .strftime("%Z")
                    .to_string()
                    .eq_ignore_ascii_case(letters)
            });
            found.map(|reading| reading.offset())
        };
        if let Some(offset) = in_course(local) {
            return Ok(offset);
        }
        // People write CET all year, and in summer they may mean CEST. That hour could decide a
        // penalty, so it is not guessed.
        let mut seasons = [1, 7]
            .into_iter()
            .filter_map(|month| DateTime::new(local.year(), month, 15, 12, 0, 0, 0).ok());
        if letters != "gmt" && seasons.any(|season| in_course(season).is_some()) {
            return Err(DateError::WrongSeason {
                text: text.to_owned(),
            });
        }
        let offset = words::zone_hours(letters).and_then(|hours| Offset::from_hours(hours).ok());
        offset.ok_or_else(|| DateError::AmbiguousZone {
            text: text.to_owned(),
        })
    }

    fn date(&self, part: &str, text: &str) -> Result<Date, DateError> {
        let (mut numbers, mut named_month) = (Vec::<i16>::new(), None);
        for word in part
            .split(|character: char| !character.is_alphanumeric())
            .filter(|word| !word.is_empty())
        {
            let digits = ["st", "nd", "rd", "th"]
                .iter()
                .find_map(|suffix| word.strip_suffix(suffix));
            if let Ok(number) = digits.unwrap_or(word).parse() {
                numbers.push(number);
            } else if let (Some(month), None) = (words::month(word), named_month) {
                named_month = Some(month);
            } else if !words::is_filler(word) {
                return Err(unreadable(text));
            }
        }
        let (year, month, day) = match (numbers.as_slice(), named_month) {
            (&[day, year @ 1000..=9999] | &[year @ 1000..=9999, day], Some(month)) => {
                (year, month, day)
            }
            (&[year @ 1000..=9999, month, day], None) => (year, month, day),
            (&[first, second, year], None) if year >= 1000 || self.order.is_some() => {
                let is_day_first = match self.order {
                    Some(order) => order == DateOrder::DayFirst,
                    // A date with dots, such as 3.4.2024, always has the day first.
                    None if part.contains('.') || first > 12 || first == second => true,
                    None if second > 12 => false,
                    None => return Err(ambiguous(text)),
                };
                let year = if year < 100 { year + 2000 } else { year };
                if is_day_first {
                    (year, second, first)
                } else {
                    (year, first, second)
                }
            }
            (&[_, _, _], None) => return Err(ambiguous(text)),
            _ => return Err(unreadable(text)),
        };
        let date = || Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok();
        date().ok_or_else(|| unreadable(text))
    }
}

fn time_of_day(clock: &Captures<'_>) -> Option<TimeOfDay> {
    let number = |group| {
        clock
            .get(group)
            .and_then(|digits| digits.as_str().parse::<i8>().ok())
    };
    let hour = match (number(1)?, clock.get(4).map(|half| half.as_str())) {
        (hour, None) => hour,
        (hour @ 1..=12, Some(half)) => hour % 12 + if half == "p" { 12 } else { 0 },
        _ => return None,
    };
    let time = Time::new(hour, number(2)?, number(3).unwrap_or(0), 0).ok()?;
    let offset = match clock.get(6) {
        Some(hours) => {
            let minutes = i32::from(number(6)?).abs() * 60 + i32::from(number(7).unwrap_or(0));
            // The sign is taken from the text, because the hours of `-00:30` parse as zero.
            let sign = if hours.as_str().starts_with('-') {
                -1
            } else {
                1
            };
            Some(Offset::from_seconds(sign * minutes * 60).ok()?)
        }
        None => None,
    };
    let length = match number(3) {
        Some(_) => 1.second(),
        None => 1.minute(),
    };
    Some(TimeOfDay {
        time,
        length,
        offset,
    })
}

fn unreadable(text: &str) -> DateError {
    DateError::Unreadable {
        text: text.to_owned(),
    }
}

fn ambiguous(text: &str) -> DateError {
    DateError::AmbiguousDate {
        text: text.to_owned(),
    }
}

impl Deadline {
    pub(crate) fn plus_days(&self, days: i64) -> Option<Self> {
        self.0
            .checked_add(Span::new().try_days(days).ok()?)
            .ok()
            .map(Self)
    }

    pub(crate) fn is_before(&self, other: &Self) -> bool {
        self.0 < other.0
    }

    /// Returns the number of days late, rounded up. Each day ends at the deadline's local time,
    /// even if the clocks change.
    pub fn days_late(&self, handed_in: Timestamp) -> u32 {
        let is_over = |&days: &i64| {
            self.plus_days(days)
                .is_some_and(|end| end.0.timestamp() <= handed_in)
        };
        // The count starts from an estimate, which a clock change can put off by at most one day.
        let at_least = (handed_in.duration_since(self.0.timestamp()).as_hours() / 24 - 1).max(0);
        (at_least + (at_least..).take_while(is_over).count() as i64) as u32
    }

    /// Formats a moment in the course's time zone.
    pub(crate) fn local(&self, moment: Timestamp) -> String {
        moment
            .to_zoned(self.0.time_zone().clone())
            .strftime("%Y-%m-%d %H:%M:%S %Z")
            .to_string()
    }
}

/// Shows the last second that counts as in time.
impl std::fmt::Display for Deadline {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.local(self.0.saturating_sub(1.second()).timestamp()))
    }
}
