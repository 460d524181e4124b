//! Dates, deadlines and what lateness costs.

use grade_intake::course::{Calendar, Course, DateOrder};
use grade_results::Score;
use grade_suite::{Config, Store};

use crate::tables::enrol;

/// What 80 points come to under a built-in suite's late rule.
fn total(suite: &str, zone: &str, deadline: &str, time_and_extension: &str) -> f64 {
    let store = Store::BuiltIn {
        name: suite.into(),
        files: grade_suites::files(suite).unwrap(),
    };
    let calendar = Calendar::new(Some(zone), None).unwrap();
    let mut course = Course {
        deadline: Some(calendar.deadline(deadline).unwrap()),
        late: Config::read(&store).unwrap().late,
        calendar,
        ..Course::default()
    };
    let times = format!("login,time,extension\nsample01,{time_and_extension}");
    let members = enrol(
        &mut course,
        &["sample01"],
        [None, None, Some(times.as_bytes())],
    )
    .unwrap();
    let score = Score {
        earned: 80.0,
        max: 100.0,
        ..Score::default()
    };
    course
        .standing(&members[0], &score, Vec::new())
        .0
        .total
        .unwrap()
}

#[test]
fn core_takes_a_tenth_a_day_and_everything_after_three() {
    for (time, points) in [
        ("2022-06-17 23:59", 80.0),
        ("2022-06-17 23:59:59", 80.0),
        ("2022-06-18 00:00", 72.0),
        ("2022-06-18 23:59", 72.0),
        ("2022-06-19 00:00", 64.0),
        ("2022-06-19 23:59", 64.0),
        ("2022-06-20 00:00", 56.0),
        ("2022-06-20 23:59", 56.0),
        ("2022-06-21 00:00", 0.0),
        ("2022-06-18T03:59:00Z", 80.0),
        ("2022-06-18T04:00:00Z", 72.0),
        ("2022-06-19 23:59,2", 80.0),
        ("2022-06-20 00:00,2 days", 72.0),
        ("2022-06-25 12:00,2022-06-25 12:00", 80.0),
        ("2022-06-25 12:01,2022-06-25 12:00", 72.0),
    ] {
        assert_eq!(
            total("core", "America/New_York", "2022-06-17 11:59 pm", time),
            points,
            "{time}"
        );
    }
}

/// The second day has 25 hours, as summer time ends in it.
#[test]
fn vyp05_takes_a_fifth_for_each_new_day() {
    let days = [
        "10-28", "10-29", "10-30", "10-31", "11-01", "11-02", "11-03",
    ];
    let points = [80.0, 64.0, 48.0, 32.0, 16.0, 0.0, 0.0];
    let total = |time: String| total("vyp05", "Europe/Prague", "2005-10-28", &time);
    for (day, points) in days.into_iter().zip(points) {
        assert_eq!(total(format!("2005-{day} 00:00")), points, "{day}");
        assert_eq!(total(format!("2005-{day} 23:59")), points, "{day}");
    }
}

#[test]
fn times_are_read_as_written_or_refused() {
    let calendar = Calendar::new(Some("Europe/Prague"), None).unwrap();
    for text in [
        "2024-03-28 23:05",
        "2024-03-28T17:05:00.250-05:00",
        "28. 3. 2024 23:05",
        "3/28/2024 11:05 PM",
        "Thursday, 28 March 2024, 11:05 PM",
        "Mar 28th, 2024 at 10:05pm UTC",
        "2024-03-28 23:05 CET",
        "2024-03-28 6:05 PM EDT",
        "Čtvrtek, 28. března 2024, 23.05",
        "štvrtok, 28 marca 2024, 23:05 SEČ",
        "Donnerstag, 28. Ma\u{308}rz 2024, 23:05 Uhr",
    ] {
        assert_eq!(
            calendar.moment(text).unwrap().to_string(),
            "2024-03-28T22:05:00Z",
            "{text}"
        );
    }
    for (text, problem) in [
        ("03/04/2024 10:00", "two dates"),
        ("28.3.24 10:00", "two dates"),
        ("2024-03-28", "no time of day"),
        ("2024-10-27 02:30", "clocks change"),
        ("2024-02-30 10:00", "not a date"),
        ("2024-03-28 10:00 CST", "no single time zone"),
        ("2024-07-28 10:00 CET", "other half of the year"),
    ] {
        assert!(
            calendar.moment(text).unwrap_err().contains(problem),
            "{text}"
        );
    }
    let american = Calendar::new(Some("UTC"), Some(DateOrder::MonthFirst)).unwrap();
    assert_eq!(
        american.moment("03/04/24 10:00").unwrap().to_string(),
        "2024-03-04T10:00:00Z"
    );
    assert!(
        Calendar::default()
            .deadline("2024-03-28 10:00")
            .unwrap_err()
            .contains("no time zone")
    );
}
