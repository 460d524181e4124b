//! The teacher's tables.

use grade_intake::Download;
use grade_intake::course::{Calendar, Course, Member};

/// With a folder for each of `hand_ins`, and the roster, the points and the times.
pub fn enrol(
    course: &mut Course,
    hand_ins: &[&str],
    tables: [Option<&[u8]>; 3],
) -> Result<Vec<Member>, String> {
    let folder = tempfile::tempdir().unwrap();
    hand_ins
        .iter()
        .for_each(|name| std::fs::create_dir(folder.path().join(name)).unwrap());
    [course.roster, course.points, course.times] = std::array::from_fn(|index| {
        let path = folder
            .path()
            .join(["roster.csv", "points.csv", "times.csv"][index]);
        tables[index].map(|bytes| std::fs::write(&path, bytes).map(|()| path).unwrap())
    });
    Ok(course
        .enrol(Download::open(folder.path(), &|_| false)?.hand_ins)?
        .members)
}

#[test]
fn tables_are_read_as_spreadsheets_save_them() {
    let czech =
        "Body, termín 1;;\r\n\r\nLogin;Dokumentace;Comment\r\nSAMPLE01 ;1,5;pěkné\r\n;;\r\n";
    let utf16 = "\u{feff}login\tDokumentace\tcomment\nsample01\t1.5\tpěkné";
    let saved = [
        "\u{feff}login,Dokumentace,comment\nsample01,\"1,5\",pěkné\n"
            .as_bytes()
            .to_vec(),
        encoding_rs::WINDOWS_1250.encode(czech).0.into_owned(),
        utf16.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for bytes in saved {
        let members = enrol(
            &mut Course::default(),
            &["sample01"],
            [None, Some(&bytes), None],
        )
        .unwrap();
        assert_eq!(
            members[0].entries.points,
            [("Dokumentace".to_owned(), Some(1.5))]
        );
        assert_eq!(members[0].entries.comment, "pěkné");
    }
}

#[test]
fn what_is_unclear_in_a_table_is_named() {
    for (index, table, problem) in [
        (
            0,
            "login\nsample01\nSample01",
            "roster.csv: line 3: Sample01 is on line 2 too",
        ),
        (0, "sample01\n", "no column is titled login"),
        (
            1,
            "login,talk\n\nsample10,1",
            "points.csv: line 3: \"sample10\" has no hand-in",
        ),
        (1, "login,talk\nsample01,1,5", "line 2: it has more cells"),
        (1, "login,talk\nsample01,NaN", "line 2: talk is \"NaN\""),
        (
            1,
            "login,talk\nsample01,1\nsample01,2",
            "line 3: sample01 is on line 2 too",
        ),
        (1, "login,talk,Total\nsample01,1,1", "Total would be added"),
        (
            2,
            "login,time,extension\nsample01,,1.5",
            "line 2: 1.5 is not an extension",
        ),
        (1, "login,waive\nsample01,flat", "no rule is named \"flat\""),
        (
            1,
            "login,comment\nsample01,\"good\nsample02,bad\n",
            "line 2: a quote",
        ),
        (
            2,
            "login,time\nsample01,01/02/2024 10:00",
            "times.csv: line 2: \"01/02/2024 10:00\" can be",
        ),
    ] {
        let calendar = Calendar::new(Some("UTC"), None).unwrap();
        let deadline = calendar.deadline("2024-01-01").ok();
        let mut course = Course {
            calendar,
            deadline,
            ..Course::default()
        };
        let tables = std::array::from_fn(|place| (place == index).then_some(table.as_bytes()));
        let error = enrol(&mut course, &["sample01"], tables).unwrap_err();
        assert!(error.contains(problem), "{error}");
    }
}

#[test]
fn one_stray_byte_does_not_garble_a_table() {
    let roster = [
        "login,name\nsample01,Ukázkový\nsample02,".as_bytes(),
        b"\xeb",
    ]
    .concat();
    let error = enrol(&mut Course::default(), &[], [Some(&roster), None, None]).unwrap_err();
    assert!(error.contains("line 3 is not UTF-8"), "{error}");
}

#[test]
fn namesakes_are_not_guessed() {
    let roster =
        "First name,Last name,Username\nSample,Twin,twin1\nSample,Twin,twin2\nSample,Čech,cech";
    let folders = [
        "Sample Twin_1_assignsubmission_file",
        "Cech Sample_2_assignsubmission_file",
    ];
    let members = enrol(
        &mut Course::default(),
        &folders,
        [Some(roster.as_bytes()), None, None],
    )
    .unwrap();
    let lines = members.iter().map(|member| {
        (
            &*member.identity.login,
            member.hand_in.is_some(),
            member.identity.is_unknown,
        )
    });
    assert_eq!(
        lines.collect::<Vec<_>>(),
        [
            ("cech", true, false),
            ("Sample Twin_1", true, true),
            ("twin1", false, false),
            ("twin2", false, false)
        ]
    );
}
