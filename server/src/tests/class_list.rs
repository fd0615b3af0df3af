//! Class lists, as spreadsheets save them.

use policy::Account;

use super::rig::{MINUTE, PASSWORD, Rig};
use crate::class_list::{self, ClassList, Defaults};

async fn school() -> Rig {
    let rig = Rig::new();
    rig.apply("[groups]\n'7b' = {}\nlaser = {}").await;
    rig
}

fn read(rig: &Rig, bytes: &[u8]) -> Result<ClassList, String> {
    let defaults = Defaults { access: Account::new("viewer", []), expires_at: None };
    let text = class_list::decode(bytes)?;
    class_list::read(&rig.identity, &rig.console(), &text, &defaults).map_err(|it| it.to_string())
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
    let faulty: [(&[u8], &str); 13] = [
        (b"", "No column is headed"),
        (b"pupil,role\nada,user\ngrace,viewer\n", "No column is headed"),
        (b"ada\ngrace\n", "No column is headed"),
        (b"username\n\n", "nobody under them"),
        (b"PK\x03\x04", "choose CSV"),
        (b"username\nada\n\n\nADA\n", "Line 5: \"ADA\" is on line 2 too"),
        (b"username\n=cmd()\n", "Line 2: A name cannot contain"),
        (b"username,role\n,user\nada,usr\n", "characters.\nLine 3: unknown role \"usr\""),
        (b"username,group\nada,7c\n", "Line 2: unknown group"),
        (b"username,expires\nada,01/02/2027\n", "not a date"),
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
