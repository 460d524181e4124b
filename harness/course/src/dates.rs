//! Dates and times as people and course systems write them. What is ambiguous is refused.

use std::sync::LazyLock;

use jiff::civil::{Date, DateTime, Time};
use jiff::tz::{Offset, TimeZone};
use jiff::{Span, Timestamp, ToSpan, Zoned};
use regex::{Captures, Regex};

use crate::date_words;

static CLOCK: LazyLock<Regex> = LazyLock::new(|| {
    let clock = r"(?:^|[\s,t])([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,][0-9]+)?)?";
    let half = r"\s*(?:([ap])\.?m\b\.?|uhr|hod\.?)?";
    let zone = r"\s*\(?([a-z]{1,5})?\)?\s*(?:([+-][0-9]{1,2}):?([0-9]{2})?)?$";
    Regex::new(&[clock, half, zone].concat()).expect("a valid pattern")
});
/// Czech and Slovak put a dot between hours and minutes.
static DOTTED_CLOCK: LazyLock<Regex> = LazyLock::new(|| {
    let pattern = r"([0-9]{4},?\s+(?:[a-z]+\s+)?[0-9]{1,2})\.([0-9]{2}(?:\s|$))";
    Regex::new(pattern).expect("a valid pattern")
});

/// How a date such as 3/4/2024 is read.
#[derive(Debug, Clone, Copy, PartialEq, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum DateOrder {
    /// The 3rd of April.
    DayFirst,
    /// March 4th.
    MonthFirst,
}

/// How a course's dates are read.
#[derive(Debug, Clone, Default)]
pub struct Calendar {
    zone: Option<TimeZone>,
    order: Option<DateOrder>,
}

/// Holds the first moment that is late.
#[derive(Debug, Clone, PartialEq)]
pub struct Deadline(Zoned);

/// The day, minute or second that a text names.
struct Stretch {
    start: Zoned,
    length: Span,
}

/// What a text says after its date.
struct TimeOfDay {
    time: Time,
    length: Span,
    offset: Option<Offset>,
}

impl Calendar {
    /// `zone` is for times that name none, as in `Europe/Prague`.
    pub fn new(zone: Option<&str>, order: Option<DateOrder>) -> Result<Self, String> {
        let find = |name| {
            TimeZone::get(name)
                .map_err(|_| format!("{name:?} is no time zone; name one such as Europe/Prague"))
        };
        Ok(Self {
            zone: zone.map(find).transpose()?,
            order,
        })
    }

    /// Reads a date with its time of day.
    pub fn moment(&self, text: &str) -> Result<Timestamp, String> {
        let Stretch { start, length } = self.parse(text)?;
        if length.get_days() > 0 {
            return Err(format!("{text:?} has no time of day; add it"));
        }
        Ok(start.timestamp())
    }

    /// The whole of the day, minute or second that is written is still in time.
    pub fn deadline(&self, text: &str) -> Result<Deadline, String> {
        let Stretch { start, length } = self.parse(text)?;
        start
            .checked_add(length)
            .map(Deadline)
            .map_err(|_| unreadable(text))
    }

    fn parse(&self, text: &str) -> Result<Stretch, String> {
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
            .ok_or_else(|| {
                format!(
                    "{text:?} has no time zone; give --time-zone, or set time-zone in grade.toml"
                )
            })?;
        let moment = zone.to_ambiguous_zoned(DateTime::from_parts(date, time));
        if clock.is_some() && moment.is_ambiguous() {
            return Err(format!(
                "the clocks change at {text:?}; add its offset, as in +02:00"
            ));
        }
        let moment = moment.compatible().map_err(|_| unreadable(text))?;
        let start = moment.with_time_zone(self.zone.clone().unwrap_or(zone));
        Ok(Stretch { start, length })
    }

    /// What a zone's letters mean: in the course's zone if it has them, or else everywhere.
    fn offset_of(&self, letters: &str, local: DateTime, text: &str) -> Result<Offset, String> {
        let letters = date_words::english_zone(letters);
        let cure = "write its offset in their place, as in +01:00";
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
        // People write CET all year, and may mean the summer's clock by it.
        let mut seasons = [1, 7]
            .into_iter()
            .filter_map(|month| DateTime::new(local.year(), month, 15, 12, 0, 0, 0).ok());
        if letters != "gmt" && seasons.any(|season| in_course(season).is_some()) {
            return Err(format!(
                "the letters in {text:?} are those of the other half of the year; {cure}"
            ));
        }
        let offset =
            date_words::zone_hours(letters).and_then(|hours| Offset::from_hours(hours).ok());
        offset.ok_or_else(|| format!("the letters in {text:?} name no single time zone; {cure}"))
    }

    fn date(&self, part: &str, text: &str) -> Result<Date, String> {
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
            } else if let (Some(month), None) = (date_words::month(word), named_month) {
                named_month = Some(month);
            } else if !date_words::is_filler(word) {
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
                    // Nobody writes the month first with dots.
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

fn unreadable(text: &str) -> String {
    format!("{text:?} is no date and time; write it as in 2024-03-28 23:59")
}

fn ambiguous(text: &str) -> String {
    format!(
        "{text:?} can be read as two dates; write it as in 2024-03-28 23:59, or set date-order to \
         \"day-first\" or \"month-first\" in grade.toml"
    )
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

    /// Started days, each of which ends at the deadline's time on the wall clock.
    pub fn days_late(&self, handed_in: Timestamp) -> u32 {
        let is_over = |&days: &i64| {
            self.plus_days(days)
                .is_some_and(|end| end.0.timestamp() <= handed_in)
        };
        // A change of the clocks moves the answer by one at most.
        let at_least = (handed_in.duration_since(self.0.timestamp()).as_hours() / 24 - 1).max(0);
        (at_least + (at_least..).take_while(is_over).count() as i64) as u32
    }

    /// A moment on the course's clock.
    pub(crate) fn local(&self, moment: Timestamp) -> String {
        moment
            .to_zoned(self.0.time_zone().clone())
            .strftime("%Y-%m-%d %H:%M:%S %Z")
            .to_string()
    }
}

/// The last second that is in time.
impl std::fmt::Display for Deadline {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.local(self.0.saturating_sub(1.second()).timestamp()))
    }
}
