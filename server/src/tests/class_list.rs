//! Class lists, as spreadsheets save them.

use policy::Account;
use serde_json::json;

use super::rig::{MINUTE, PASSWORD, Rig};
use crate::class_list::{self, ClassList, Defaults, Hints};

async fn school() -> Rig {
    let rig = Rig::new();
    rig.apply("[groups]\n'7b' = {}\nlaser = {}").await;
    rig
}

fn read(rig: &Rig, bytes: &[u8]) -> Result<ClassList, String> {
    read_with(rig, bytes, &Hints::default())
}

fn read_with(rig: &Rig, bytes: &[u8], hints: &Hints) -> Result<ClassList, String> {
    let defaults = Defaults { access: Account::new("viewer", []), expires_at: None };
    let text = class_list::decode(bytes)?;
    class_list::read(&rig.identity, &rig.console(), &text, &defaults, hints)
        .map_err(|it| it.to_string())
}

fn names(list: &ClassList) -> Vec<&str> {
    list.invitees.iter().map(|it| it.name.as_str()).collect()
}

/// Adds the list's people, and gives their names.
async fn load(rig: &Rig, text: &str) -> Vec<String> {
    let list = read(rig, text.as_bytes()).unwrap();
    let made = rig.identity.invite(&rig.console(), &list.invitees, None).await.unwrap();
    made.into_iter().map(|link| link.username).collect()
}

fn summary(list: &ClassList) -> Vec<String> {
    let line = |it: &crate::identity::Invitee| {
        format!("{} {} {:?} {:?}", it.name, it.access.role, it.access.groups, it.expires_at)
    };
    list.invitees.iter().map(line).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn every_way_of_saving_a_list_reads_like_the_clean_one() {
    let rig = school().await;
    let clean = "username,role,groups,last day\nzoë,user,\"7b,laser\",2027-06-30\no'neil,,,\n";
    let expected = summary(&read(&rig, clean.as_bytes()).unwrap());
    assert_eq!(expected, [r#"zoë user {"7b", "laser"} Some(1814400000)"#, "o'neil viewer {} None"]);
    let utf16: Vec<u8> =
        format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let saved: [&[u8]; 9] = [
        &utf16,
        &encoding_rs::WINDOWS_1252.encode(clean).0,
        &format!("\u{feff}{}", clean.replace('\n', "\r\n")).into_bytes(),
        &clean.replace('\n', "\r").into_bytes(),
        "sep=;\nUSER NAME;Role;Group;Expires\nzoë;User;7B, Laser;30.06.2027\no’neil;;;\n".as_bytes(),
        "Class 7b, spring\t\t\n\n\t\t\n Username \tRole\tGroups\tUntil\n\n zoe\u{308}\u{a0}\tuser\t7b;laser\t6/30/2027\no'neil\n\t\t\n".as_bytes(),
        "Name\nNo.,Login,E-mail,role,groups,expires,\n1,zoë,z@example.org,user,7b;laser,2027/06/30 00:00,\n2,o'neil\n".as_bytes(),
        "Students\nusername|role|groups|expiry\nzoë|user|7b,laser|30/06/2027\no'neil|||".as_bytes(),
        "\"Username\";\"Role\";\"Groups\";\"Last_Day\"\n\"zoë\";\"user\";\"7b;laser\";\"2027-06-30\"\n\"o'neil\";\"\";\"\";\"\"\n".as_bytes(),
    ];
    for bytes in saved {
        let text = String::from_utf8_lossy(bytes);
        assert_eq!(read(&rig, bytes).map(|list| summary(&list)).as_ref(), Ok(&expected), "{text}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn names_can_come_from_other_columns_and_known_people_are_left_alone() {
    let rig = school().await;
    rig.add("Room Two", "user").await;
    let list =
        read(&rig, b"Surname,First name,Email,Seat\nOne,Room,1@example.org,4\ntwo,room,,5\n")
            .unwrap();
    assert_eq!(summary(&list), ["Room One viewer {} None"]);
    assert_eq!(
        (list.known, list.ignored),
        (vec!["room two".into()], vec!["Email".into(), "Seat".into()])
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_faulty_list_is_refused_with_each_line_and_cause() {
    let rig = school().await;
    let many = format!("username\n{}", (0..1001).map(|n| format!("s{n}\n")).collect::<String>());
    let faulty: [(&[u8], &str); 17] = [
        (b"", "No column is headed"),
        (b"pupil,role\nada,user\ngrace,viewer\n", "No column is headed"),
        (b"ada\ngrace\n", "No column is headed"),
        (b"Nia Okafor,student\nSam Lee,student\nAda King,student\n", "No column is headed"),
        (
            b"Who,What\nNia Okafor,student\nSam Lee,student\nAda King,teacher\n",
            "No column is headed",
        ),
        (b"Name,ID,Role\nNia,501,user\nNia,501,admin\n", "Line 3: \"Nia\" is on line 2 too, with"),
        (b"username\n\n", "nobody under them"),
        (b"PK\x03\x04", "choose CSV"),
        (b"username\nada\n\n\nADA\n", "Line 5: \"ADA\" is on line 2 too"),
        (b"username\n=cmd()\n", "Line 2: A name cannot contain"),
        (b"username,role\n,user\nada,usr\n", "characters.\nLine 3: unknown role \"usr\""),
        (b"username,group\nada,7c\n", "Line 2: unknown group"),
        (b"username,expires\nada,01/02/2027\n", "could be 1 February 2027 or 2 January 2027"),
        (b"username,expires\nada,soon\n", "not a date"),
        (b"username,role\nada,user,7b\n", "Line 2 has more cells"),
        (many.as_bytes(), "1000 people at most"),
        (&[b'a'; (1 << 20) + 1], "1 MiB at most"),
    ];
    for (bytes, cause) in faulty {
        let error = read(&rig, bytes).err().unwrap();
        assert!(error.contains(cause), "{error}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_page_shows_the_list_first_and_adds_it_only_with_a_fresh_password() {
    let rig = school().await;
    let boss = rig.person("boss", "admin").await;
    rig.skip(6 * MINUTE);
    let send =
        |fields: &[_], files: &[_]| rig.call("POST /-/class-list").by(&boss).upload(fields, files);
    let list = "Username\nada\ngrace\n";
    let preview = send(&[("form", "read"), ("role", "user")], &[("file", list.as_bytes())]).await;
    preview.expect(200).saying("2 accounts will be added");
    let go_ahead =
        [("form", "invite"), ("role", "user"), ("list", list), ("confirm_password", PASSWORD)];
    send(&go_ahead[..3], &[]).await.expect(403).saying("2 accounts will be added");
    assert_eq!(rig.identity.users(&rig.console()).len(), 1);
    let done = send(&go_ahead, &[]).await.expect(200);
    assert_eq!(done.text.matches("/-/invitation/").count(), 2);
    assert_eq!(
        rig.api("GET /users?standing=no_password&role=user").by(&boss).await.json()["total"],
        2
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_school_systems_export_gives_its_students_and_shows_its_other_rows() {
    let rig = school().await;
    let exports: [(&str, &str, &[&str], &[usize]); 9] = [
        (
            "Canvas",
            "Student,ID,SIS User ID,SIS Login ID,Section,Vase (12)\n,,,,,Manual Posting\n    Points Possible,,,,,10.00\n\"Okafor, Nia\",501,S1,nokafor,7b,9\n\"Lee, Sam, Jr.\",502,,,7b,\n\"Student, Test\",503,,9f86d081,7b,\n",
            &["nokafor", "Sam Lee Jr."],
            &[2, 3, 6],
        ),
        (
            "Canvas in another language",
            "Student,ID,Section,Vase\n    Mulige point,,,10\n\"Okafor, Nia (she/her)\",501,7b,9\n",
            &["Nia Okafor"],
            &[2],
        ),
        (
            "Google Classroom",
            "Last Name,First Name,Email Address,Vase\nDate,,,1 Sep\nPoints,,,100\nOkafor,Nia,nia@example.org,88\nClass average,,,88\n",
            &["Nia Okafor"],
            &[2, 3, 5],
        ),
        (
            "Moodle",
            "\"First name\",Surname,\"ID number\",Institution,\"Email address\",\"Course total\"\nNia,Okafor,,,nia@example.org,56.00\n",
            &["Nia Okafor"],
            &[],
        ),
        (
            "Untis",
            "name\tlongName\tforeName\tklasse.name\nOkaforNia\tOkafor\tNia\t7b\n",
            &["Nia Okafor"],
            &[],
        ),
        (
            "Magister",
            "Stamnummer;Roepnaam;Tussenvoegsel;Achternaam;Klas\n114334;Nia;van der;Berg;3HB\n114335;Sam;;Lee;3HB\n",
            &["Nia van der Berg", "Sam Lee"],
            &[],
        ),
        (
            "groups that are not Postern's",
            "Account;Vorname;Nachname;Gruppen\nnia.okafor;Nia;Okafor;Chor\n",
            &["nia.okafor"],
            &[],
        ),
        (
            "a printed report",
            "Class 7b\nName,Seat\nNia Okafor,1\nName,Seat\nMean Sok,2\nTotal: 2\nExported on 4 January 2027\n",
            &["Nia Okafor", "Mean Sok"],
            &[1, 4, 6, 7],
        ),
        (
            "two sections",
            "Name,ID,Section\nNia Okafor,501,a\nNia Okafor,501,b\n",
            &["Nia Okafor"],
            &[3],
        ),
    ];
    for (system, text, people, lines) in exports {
        let list = read(&rig, text.as_bytes()).unwrap_or_else(|error| panic!("{system}: {error}"));
        let skipped: Vec<_> = list.skipped.iter().map(|row| row.line).collect();
        assert_eq!((names(&list), skipped), (people.to_vec(), lines.to_vec()), "{system}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn headings_in_other_languages_and_their_code_pages_give_full_names() {
    let rig = school().await;
    let western = [
        "ID;Name;Vorname;Klasse\n1;Müller;Zoë;7b",
        "Vorname,Nachname\nZoë,Müller",
        "Name,Surname\nZoë,Müller",
        "Name,First name\nZoë Müller,Zoë",
        "NOM;PRÉNOM;Né(e) le\nMüller;Zoë;01/02/2013",
        "Élève;Classe\nMüller, Zoë;4e",
        "Apellidos;Nombre\nMüller;Zoë",
        "Cognome;Nome\nMüller;Zoë",
        "Förnamn;Efternamn\nZoë;Müller",
        "Sukunimi;Etunimi\nMüller;Zoë",
    ];
    let others = [
        (encoding_rs::WINDOWS_1250, "Imię;Nazwisko\nMałgorzata;Żak", "Małgorzata Żak"),
        (encoding_rs::WINDOWS_1250, "Příjmení;Jméno\nDvořák;Jiří", "Jiří Dvořák"),
        (encoding_rs::WINDOWS_1251, "Прізвище;Ім'я\nКоваль;Оля", "Оля Коваль"),
        (
            encoding_rs::WINDOWS_1252,
            "Nombre;Primer apellido;Segundo apellido\nAna;Gil;Peña",
            "Ana Gil Peña",
        ),
    ];
    let western = western.map(|text| (encoding_rs::WINDOWS_1252, text, "Zoë Müller"));
    for (code_page, text, name) in western.into_iter().chain(others) {
        for bytes in [text.as_bytes(), &code_page.encode(text).0] {
            assert_eq!(names(&read(&rig, bytes).unwrap()), [name], "{text}");
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_person_can_say_which_column_is_which() {
    let rig = school().await;
    for (text, columns, headings_line, expected) in [
        ("Class 7b\nKin;Called\nOkafor;Nia", "called=first-name Kin=last-name", None, "Nia Okafor"),
        ("Kin;Called\nOkafor;Nia", "2=first-name 1=last-name", None, "Nia Okafor"),
        ("Okafor;Nia", "2=first-name 1=last-name", Some(0), "Nia Okafor"),
        ("Student,SIS Login ID\n\"Okafor, Nia\",nokafor", "Student=name", None, "Nia Okafor"),
        (
            "Name,Email,Groups\nNia,n@example.org,Choir",
            "1=ignore Groups=ignore",
            None,
            "n@example.org",
        ),
    ] {
        let columns = columns.split(' ').map(|choice| choice.parse().unwrap()).collect();
        let hints = Hints { columns, headings_line, ..Hints::default() };
        assert_eq!(names(&read_with(&rig, text.as_bytes(), &hints).unwrap()), [expected], "{text}");
    }
    let hints = Hints { columns: vec!["1=username".parse().unwrap()], ..Hints::default() };
    let list = read_with(&rig, b"ada\ngrace\n", &hints).unwrap();
    assert_eq!(
        list.skipped[0].to_string(),
        "Line 1 was passed over: “ada” was taken for the headings."
    );
    let hints = Hints { columns: vec!["Seat=id".parse().unwrap()], ..Hints::default() };
    assert!(read_with(&rig, b"Name\nNia\n", &hints).err().unwrap().contains("no column “Seat”"));
}

#[tokio::test(flavor = "multi_thread")]
async fn namesakes_each_get_an_account_and_only_one() {
    for (text, expected) in [
        ("Name,ID\nNia Okafor,501\nnia okafor,502.0\n", vec!["Nia Okafor 501", "Nia Okafor 502"]),
        ("Name,Email\nNia,no1@example.org\nNia,no2@example.org\n", vec!["Nia no1", "Nia no2"]),
        ("ID,Name\n1,Nia\n2,Nia 2\n3,Nia\n", vec!["Nia", "Nia 2", "Nia 3"]),
    ] {
        let rig = school().await;
        assert_eq!(read(&rig, text.as_bytes()).unwrap().namesakes.len(), 1);
        assert_eq!(load(&rig, text).await, expected);
        assert_eq!(read(&rig, text.as_bytes()).unwrap().known, expected);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_namesake_who_joins_or_leaves_makes_no_second_account_for_the_other() {
    let rig = school().await;
    assert_eq!(load(&rig, "Name,ID\nNia,501\n").await, ["Nia"]);
    assert_eq!(load(&rig, "Name,ID\nNia,501\nNia,502\n").await, ["Nia 502"]);
    for later in ["Name,ID\nNia,502\nNia,501\n", "Name,ID\nNia,502\n", "Name,ID\nNia,501\n"] {
        assert_eq!(names(&read(&rig, later.as_bytes()).unwrap()), [""; 0], "{later}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_page_asks_about_unknown_columns_and_adds_what_it_showed() {
    let rig = school().await;
    let boss = rig.person("boss", "admin").await;
    let send =
        |fields: &[_], files: &[_]| rig.call("POST /-/class-list").by(&boss).upload(fields, files);
    let list = "Kin;<b>Called;Ends\r\nOkafor;Nia;6/7/27\r\nTotal;;\r\n";
    let asked = send(&[("form", "read"), ("role", "user")], &[("file", list.as_bytes())]).await;
    asked
        .expect(400)
        .saying("No column is headed")
        .saying("2=first-name")
        .saying("&lt;b&gt;Called");
    let mut fields = vec![("form", "columns"), ("role", "user"), ("list", list)];
    fields.extend(["1=last-name", "2=first-name", "3=last-day"].map(|choice| ("column", choice)));
    send(&fields, &[]).await.expect(400).saying("6 July 2027 or 7 June 2027");
    fields.push(("date_order", "month-first"));
    let preview = send(&fields, &[]).await.expect(200);
    preview.saying("until 2027-06-07").saying("Line 3 was passed over");
    assert_eq!(rig.identity.users(&rig.console()).len(), 1);
    fields[0].1 = "invite";
    send(&fields, &[]).await.expect(200).saying("Nia Okafor");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_api_takes_a_list_only_from_someone_who_manages_accounts() {
    let rig = school().await;
    let (boss, pupil) = (rig.person("boss", "admin").await, rig.person("ada", "user").await);
    let send = |pass, dry_run| {
        rig.api("POST /invitations/class-list").by(pass).json(json!({
            "csv": "Who,Until\nNia Okafor,6/7/27\nTotal\n", "role": "user",
            "columns": ["Who=name"], "date_order": "day-first", "dry_run": dry_run,
        }))
    };
    send(&pupil, true).await.expect(403);
    let tried = send(&boss, true).await.expect(200).json();
    assert_eq!(tried["summary"]["people"][0]["last_day"], "2027-07-06");
    assert_eq!(
        (&tried["summary"]["skipped_rows"][0]["line"], &tried["links"]),
        (&json!(3), &json!([]))
    );
    assert_eq!(send(&boss, false).await.json()["links"][0]["username"], "Nia Okafor");
    let again = send(&boss, false).await.json();
    assert_eq!((&again["summary"]["known"], &again["links"]), (&json!(["Nia Okafor"]), &json!([])));
}

#[tokio::test(flavor = "multi_thread")]
async fn someone_with_a_row_for_each_group_gets_one_account_in_all_of_them() {
    let rig = school().await;
    for text in [
        "Name,ID,Group\nNia Okafor,501,7b\nNia Okafor,501,laser\n",
        "Name,Email,Group\nNia Okafor,n@example.org,7b\nNia Okafor,N@example.org,laser\n",
    ] {
        let list = read(&rig, text.as_bytes()).unwrap();
        assert_eq!(summary(&list), [r#"Nia Okafor viewer {"7b", "laser"} None"#]);
        assert_eq!((list.skipped[0].line, list.namesakes.len()), (3, 0));
    }
}
