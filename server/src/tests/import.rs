//! Importing the files in `tests/data`, which the real programs wrote.

use std::{fs, path::PathBuf};

use app::model::{ImportReport, Imported};
use serde_json::{Value, json};

use super::rig::{MINUTE, PASSWORD, Pass, Rig, data};
use crate::identity::{Error, ImportOptions, Legacy, Program};

fn read(program: Program) -> Legacy {
    crate::import::read(program, &data(program.name()), None).unwrap()
}

fn secrets(program: Program) -> Value {
    serde_json::from_slice(&fs::read(data(program.name()).join("secrets.json")).unwrap()).unwrap()
}

fn key(program: Program, name: &str) -> Pass {
    Pass("x-api-key", secrets(program)["keys"][name].as_str().unwrap().into())
}

async fn import(rig: &Rig, program: Program, options: ImportOptions) -> ImportReport {
    rig.identity.import(&rig.console(), &read(program), &options).await.unwrap()
}

fn on(device: &str) -> ImportOptions {
    ImportOptions { device: Some(device.into()), ..Default::default() }
}

fn outcomes(report: &ImportReport) -> Vec<(&str, Imported)> {
    report.rows.iter().map(|row| (row.ours.as_str(), row.outcome)).collect()
}

fn hash_of(rig: &Rig, name: &str) -> String {
    rig.database()
        .query_one("SELECT password_hash FROM accounts WHERE name = ?", [name], |row| row.get(0))
        .unwrap()
}

async fn shop() -> Rig {
    let rig = Rig::new();
    rig.apply(
        "devices = { voron.kind = 'moonraker', prusa.kind = 'octoprint', cam.kind = 'thingino' }",
    )
    .await;
    rig
}

/// What the holder may do on a device, or in Postern itself.
fn rights(rig: &Rig, pass: &Pass, device: Option<&str>) -> Vec<&'static str> {
    let door = crate::identity::Client {
        guest: None,
        address: [10, 0, 0, 1].into(),
        can_be_trusted: false,
        door: device.map(Into::into),
    };
    let secret = pass.1.rsplit('=').next().unwrap();
    let both = [
        crate::identity::Presented::Key(secret.into()),
        crate::identity::Presented::Session(secret.into()),
    ];
    let caller = rig.identity.authenticate(&door, both, "test");
    rig.identity.permissions(&caller).iter().map(|it| it.name()).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn each_of_octoprints_hashes_verifies_and_becomes_argon2id_at_the_next_login() {
    let rig = shop().await;
    import(&rig, Program::Octoprint, ImportOptions::default()).await;
    let passwords = &secrets(Program::Octoprint)["passwords"];
    for (name, form) in [
        ("owner", "$argon2id$v=19$m=65536"),
        ("operator", "$pbkdf2-sha256$"),
        ("veteran", "$sha512-"),
    ] {
        let password = passwords[name].as_str().unwrap();
        rig.login(name, &format!("{password}!")).await.refused(401, "wrong_login");
        assert!(hash_of(&rig, name).starts_with(form), "{name}");
        for _ in 0..2 {
            let me = rig.login(name, password).await.expect(200).json();
            assert_eq!(me["must_change_password"], false);
            assert!(hash_of(&rig, name).starts_with("$argon2id$v=19$m=19456"), "{name}");
        }
    }
    rig.login("former", passwords["former"].as_str().unwrap()).await.expect(401);
    assert_eq!(rig.me(&key(Program::Octoprint, "former")).await, 401);
}

#[tokio::test(flavor = "multi_thread")]
async fn octoprints_rights_never_widen_and_what_is_lost_is_reported() {
    let rig = shop().await;
    let report = import(&rig, Program::Octoprint, ImportOptions::default()).await;
    assert_eq!(report.totals(), "6 accounts, 2 groups and 4 keys");
    assert!(
        matches!(&report.notes[..], [note] if note.contains("FILES_UPLOAD") && note.contains("uploader")),
        "{report:?}"
    );
    let passwords = &secrets(Program::Octoprint)["passwords"];
    let of = async |name: &str| {
        let session = rig.login(name, passwords[name].as_str().unwrap()).await.cookie();
        rights(&rig, &session, None)
    };
    assert_eq!(of("uploader").await, ["status", "camera"]);
    assert_eq!(of("veteran").await, ["status", "camera", "files.read", "job.control"]);
    assert_eq!(of("operator").await.len(), 8);
    assert_eq!(of("owner").await.last(), Some(&"system"));
    for (name, owner) in [("owner", "owner"), ("slicer", "operator"), ("global", "octoprint-key")] {
        let pass = key(Program::Octoprint, name);
        assert_eq!(
            rig.call("GET /api/currentuser").by(&pass).await.expect(200).json()["name"],
            owner
        );
        rig.api("GET /users").by(&pass).await.expect(403);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn with_a_device_moonrakers_accounts_and_key_have_that_one_alone() {
    let rig = shop().await;
    let report = import(&rig, Program::Moonraker, on("voron")).await;
    let left_out: Vec<_> =
        outcomes(&report).into_iter().filter(|(_, it)| *it != Imported::Added).collect();
    assert_eq!(left_out, [("_hidden", Imported::BadName), ("pi", Imported::Collision)]);
    let session = rig.login("pi", "another pie").await.expect(200).cookie();
    for pass in [session, key(Program::Moonraker, "global")] {
        assert_eq!(rights(&rig, &pass, Some("voron")).len(), 10);
        for elsewhere in [Some("prusa"), None] {
            assert_eq!(rights(&rig, &pass, elsewhere), [""; 0]);
        }
    }

    let renamed = vec![("pi".into(), "pi2".into())];
    let again = import(&rig, Program::Moonraker, ImportOptions { renamed, ..on("voron") }).await;
    assert_eq!(again.totals(), "1 account, 0 groups and 0 keys");
    rig.login("pi2", "raspberry").await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_cameras_factory_password_must_be_changed_under_any_name_and_its_key_works_on() {
    let rig = shop().await;
    let report =
        import(&rig, Program::Thingino, ImportOptions { prefix: "cam-".into(), ..on("cam") }).await;
    assert_eq!(report.rows.len(), 3);
    assert!(report.notes[0].starts_with("\"old\" is left out"));
    assert_eq!(
        rig.login("cam-root", "root").await.expect(200).json()["must_change_password"],
        true
    );
    assert_eq!(
        rig.login("cam-viewer", "through the lens").await.json()["must_change_password"],
        false
    );
    let key = fs::read_to_string(data("thingino/thingino-api.key")).unwrap();
    assert_eq!(rights(&rig, &Pass("x-api-key", key.trim().into()), Some("cam")).len(), 10);
}

#[tokio::test(flavor = "multi_thread")]
async fn repeating_an_import_changes_nothing_and_brings_nothing_back() {
    let rig = shop().await;
    import(&rig, Program::Octoprint, on("prusa")).await;
    rig.identity.remove_user(&rig.console(), "veteran").await.unwrap();
    rig.identity.revoke_key_of(&rig.console(), "owner", rig.keys_of("owner")[0].id).await.unwrap();
    let state = async || (rig.identity.document(&rig.console()), rig.audit().await.len());
    let before = state().await;
    let report = import(&rig, Program::Octoprint, on("prusa")).await;
    assert!(
        report.rows.iter().all(|row| row.outcome == Imported::Earlier) && !report.has_changes()
    );
    assert_eq!((state().await, rig.keys_of("owner").len()), (before, 0));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_namesake_is_left_alone_unless_it_is_merged_and_then_gives_the_key_nothing() {
    let rig = shop().await;
    rig.add("Operator", "admin").await;
    let slicer = key(Program::Octoprint, "slicer");
    let report = import(&rig, Program::Octoprint, ImportOptions::default()).await;
    assert!(outcomes(&report).contains(&("operator", Imported::Collision)));
    assert_eq!(rig.me(&slicer).await, 401);

    import(
        &rig,
        Program::Octoprint,
        ImportOptions { merged: vec!["operator".into()], ..Default::default() },
    )
    .await;
    assert_eq!(rights(&rig, &slicer, None).len(), 8);
    rig.login("operator", PASSWORD).await.expect(200);
    rig.login("operator", "grüne Düse 0,4").await.expect(401);
}

#[tokio::test(flavor = "multi_thread")]
async fn administrators_are_made_only_by_name() {
    let rig = shop().await;
    let naming =
        |name: &str| ImportOptions { administrators: vec![name.into()], ..Default::default() };
    let misspelt =
        rig.identity.import(&rig.console(), &read(Program::Octoprint), &naming("onwer")).await;
    assert!(misspelt.unwrap_err().to_string().contains("did you mean"));
    import(&rig, Program::Octoprint, naming("owner")).await;
    let administrators: Vec<_> =
        rig.identity.users(&rig.console()).into_iter().filter(|it| it.role == "admin").collect();
    assert!(matches!(&administrators[..], [only] if only.username == "owner"));
    rig.api("GET /users").by(&key(Program::Octoprint, "owner")).await.expect(403);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_plan_and_an_import_that_fails_leave_nothing_behind() {
    let rig = shop().await;
    let (legacy, options) = (read(Program::Moonraker), on("voron"));
    let plan = rig.identity.plan_import(&rig.console(), &legacy, &options).await.unwrap();
    assert_eq!(plan.totals(), "3 accounts, 0 groups and 1 key");
    rig.database()
        .execute_batch(
            "CREATE TRIGGER jam BEFORE INSERT ON keys BEGIN SELECT RAISE(ABORT, 'jam'); END",
        )
        .unwrap();
    assert!(matches!(
        rig.identity.import(&rig.console(), &legacy, &options).await,
        Err(Error::Store(_))
    ));
    assert!(rig.identity.users(&rig.console()).is_empty());
    rig.database().execute_batch("DROP TRIGGER jam").unwrap();
    assert_eq!(import(&rig, Program::Moonraker, options).await, plan);
}

fn read_octoprint(files: &[(&str, &[u8])]) -> Result<Legacy, String> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    crate::import::read(Program::Octoprint, folder.path(), None)
}

#[test]
fn older_and_hand_edited_files_are_read() {
    let users = "\u{feff}a:\r\n  active: yes\r\n  apikey: 12345678E9012345678901234567890\r\n  roles: &r [admin]\r\n1234: {active: true, groups: [loop], permissions: []}\r\n";
    let groups = b"loop: {permissions: [STATUS], subgroups: [loop, gone]}";
    let legacy = read_octoprint(&[
        ("users.yaml", users.as_bytes()),
        ("groups.yaml", groups),
        ("config.yaml", b""),
    ])
    .unwrap();
    let [first, second] = &legacy.people[..] else { panic!() };
    assert!(first.is_active && first.rights == policy::Permissions::DEVICE);
    assert_eq!(first.keys[0].secret, "12345678E9012345678901234567890");
    assert_eq!((second.name.as_str(), second.rights.to_string()), ("1234", "status".into()));
}

#[test]
fn a_key_beside_an_empty_list_of_accounts_is_remarked_on() {
    let files: [(&str, &[u8]); 2] = [("users.yaml", b""), ("config.yaml", b"api: {key: abc}")];
    assert!(read_octoprint(&files).unwrap().notes.concat().contains("holds no account"));
}

#[test]
fn a_faulty_source_is_refused_with_its_cause_and_none_of_its_text() {
    let laughs: String =
        (1..12).map(|n| format!("l{n}: &l{n} [{}]\n", format!("*l{},", n - 1).repeat(9))).collect();
    for text in [
        "a:\n  apikey: hunter2hunter2\n  groups: {x\n".into(),
        "- hunter2".into(),
        format!("l0: &l0 [x]\n{laughs}"),
        "[".repeat(100_000),
    ] {
        let error = read_octoprint(&[("users.yaml", text.as_bytes())]).err().unwrap();
        assert!(error.contains("users.yaml") && !error.contains("hunter2"), "{error}");
    }
    let wrong = |program, path: PathBuf| crate::import::read(program, &path, None).err().unwrap();
    assert!(wrong(Program::Octoprint, data("thingino")).contains("has no users.yaml"));
    assert!(
        wrong(Program::Moonraker, data("thingino/shadow")).contains("not a Moonraker database")
    );
    assert!(wrong(Program::Thingino, data("thingino/thingino-api.key")).contains("line 1"));

    let costly = b"a: {active: true, password: '$pbkdf2-sha256$4000000000$AAAA$L50mxm2XPoAWt433ImcwpYszTVsjdAWSZgbZkzzdsu0'}";
    let legacy = read_octoprint(&[("users.yaml", costly)]).unwrap();
    assert!(legacy.people[0].hash.is_empty() && legacy.notes[0].contains("costs too much"));
}

#[tokio::test(flavor = "multi_thread")]
async fn the_page_shows_a_plan_without_secrets_that_only_its_own_fresh_session_can_carry_out() {
    let rig = shop().await;
    let (boss, other) = (rig.person("boss", "admin").await, rig.session("boss").await);
    let (shadow, key) = (
        fs::read(data("thingino/shadow")).unwrap(),
        fs::read(data("thingino/thingino-api.key")).unwrap(),
    );
    let send = |by: &Pass, fields: &[_], files: &[_]| {
        rig.call("POST /-/import").by(by).upload(fields, files)
    };
    send(&boss, &[("form", "thingino")], &[("shadow", b"what is this")])
        .await
        .expect(400)
        .saying("he file shadow, line 1");
    let plan = send(&boss, &[("form", "thingino")], &[("shadow", &shadow), ("key", &key)])
        .await
        .expect(200);
    let plan = plan.saying("Full control of cam.");
    assert!(
        !plan.text.contains("$6$") && !plan.text.contains(str::from_utf8(&key).unwrap().trim())
    );

    let packed =
        plan.text.split("name=\"packed\" value=\"").nth(1).unwrap().split('"').next().unwrap();
    let go_ahead =
        [("form", "import"), ("packed", packed), ("device", "cam"), ("confirm_password", PASSWORD)];
    send(&other, &go_ahead, &[]).await.expect(400).saying("another login");
    rig.skip(6 * MINUTE);
    send(&boss, &go_ahead[..3], &[]).await.expect(403);
    send(&boss, &go_ahead, &[]).await.expect(200).saying("3 accounts, 0 groups and 1 key");
    assert_eq!(rig.api("GET /users/viewer").by(&boss).await.json()["role"], json!("guest"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_password_changed_on_the_device_brings_back_no_removed_account() {
    for options in [on("voron"), ImportOptions::default()] {
        let rig = shop().await;
        let mut legacy = read(Program::Moonraker);
        let ours = rig.identity.import(&rig.console(), &legacy, &options).await.unwrap().rows;
        let gone = ours.iter().position(|row| row.outcome == Imported::Added).unwrap();
        rig.identity.remove_user(&rig.console(), &ours[gone].ours).await.unwrap();
        legacy.people[gone].hash.push('x');
        let again = rig.identity.import(&rig.console(), &legacy, &options).await.unwrap();
        assert_eq!(again.rows[gone].detail, "It has been removed since.");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_factory_pair_is_held_back_before_its_first_login() {
    let rig = shop().await;
    import(&rig, Program::Thingino, on("cam")).await;
    let users = rig.identity.users(&rig.console());
    let held: Vec<_> = users.iter().filter(|it| it.must_change_password).collect();
    assert!(matches!(held[..], [only] if only.username == "root"));
}
