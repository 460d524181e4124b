//! The errors in a date, a time or a time zone.

/// The reason why a date, a time or a time zone cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DateError {
    /// The time zone database has no zone of this name.
    #[error("{name:?} is not a time zone; name one such as Europe/Prague")]
    UnknownZone {
        /// The name as it was written.
        name: String,
    },
    /// The text is not in any known date format.
    #[error("{text:?} is not a date and time; write it as in 2024-03-28 23:59")]
    Unreadable {
        /// The text as it was written.
        text: String,
    },
    /// The day and the month could be in either order.
    #[error(
        "{text:?} can be read as two dates; write it as in 2024-03-28 23:59, or set date-order \
         to \"day-first\" or \"month-first\" in grade.toml"
    )]
    AmbiguousDate {
        /// The text as it was written.
        text: String,
    },
    /// The text gives only a date where a time is needed.
    #[error("{text:?} has no time of day; add it")]
    NoTimeOfDay {
        /// The text as it was written.
        text: String,
    },
    /// Neither the text nor the course gives a time zone.
    #[error("{text:?} has no time zone; give --time-zone, or set time-zone in grade.toml")]
    NoZone {
        /// The text as it was written.
        text: String,
    },
    /// The time occurs twice or not at all, because the clocks change.
    #[error("the clocks change at {text:?}; add its offset, as in +02:00")]
    ClockChange {
        /// The text as it was written.
        text: String,
    },
    /// The zone abbreviation is for winter time on a summer date, or the reverse.
    #[error(
        "the zone abbreviation in {text:?} belongs to the other half of the year; write an \
         offset instead, as in +01:00"
    )]
    WrongSeason {
        /// The text as it was written.
        text: String,
    },
    /// The zone abbreviation is unknown or stands for several zones.
    #[error(
        "the zone abbreviation in {text:?} names no single time zone; write an offset instead, \
         as in +01:00"
    )]
    AmbiguousZone {
        /// The text as it was written.
        text: String,
    },
}
