//! Backing up and restoring under a running server.

use std::{fs, io::Seek};

use secrecy::ExposeSecret;
use serde_json::json;

use super::{
    invitations::{accept, invite},
    rig::{DAY, HOUR, MINUTE, PASSWORD, Pass, Rig, TODAY},
    second_factor::{ada_with_a_phone, login},
};
use crate::identity::{DeviceRequest, Result};

pub(super) async fn back_up(rig: &Rig) -> fs::File {
    let mut file = tempfile::tempfile().unwrap();
    rig.identity.back_up(&rig.console(), &mut file, None, rig.folder.path()).await.unwrap();
    file.rewind().unwrap();
    file
}

pub(super) async fn restore(rig: &Rig, archive: impl std::io::Read) -> Result<std::path::PathBuf> {
    let mut backup = rig.identity.open_backup(&rig.console(), archive)?;
    Ok(rig.identity.restore(&rig.console(), &mut backup).await?.undo.unwrap_or_default())
}

fn names(rig: &Rig) -> Vec<String> {
    rig.identity.users(&rig.console()).into_iter().map(|user| user.username).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn another_installation_gets_every_secret_and_each_keys_remaining_life() {
    let old = Rig::new();
    let (ada, phone) = ada_with_a_phone(&old).await;
    let brief = old.key(&ada, json!({ "name": "brief", "expires_in": "2d" })).await;
    let shown = old.call("POST /access/api_key").by(&ada).await.json()["result"].take();
    fs::create_dir(old.folder.path().join("profiles")).unwrap();
    fs::write(old.folder.path().join("profiles/kiln.toml"), "[http]\n'GET /' = 'status'").unwrap();
    let connection =
        app::model::Connection { upstream: "http://127.0.0.1:9".into(), ..Default::default() };
    let kiln = DeviceRequest {
        name: "kiln".into(),
        kind: "kiln".into(),
        tags: vec![],
        connection,
        secret: Some("its-key".into()),
    };
    old.identity.add_device(&old.console(), kiln).await.unwrap();

    let mut new = Rig::booted_at(TODAY - 99 * DAY, "");
    new.wait(100 * DAY).await;
    let here = new.person("installer", "admin").await;
    restore(&new, back_up(&old).await).await.unwrap();
    assert_eq!(
        (names(&new), new.me(&here).await, new.me(&ada).await),
        (vec!["ada".into()], 401, 401)
    );
    let ada = login(&new, &phone.code(&new)).await.expect(200).cookie();
    assert_eq!(new.call("GET /access/api_key").by(&ada).await.json()["result"], shown);
    let kiln = new.api("GET /devices/kiln").by(&ada).await.json();
    assert_eq!((&kiln["has_secret"], &kiln["fault"]), (&json!(true), &json!(null)));
    let subjects: Vec<_> = new
        .audit()
        .await
        .iter()
        .filter(|it| it["action"] == "user.add")
        .map(|it| it["subject"].clone())
        .collect();
    assert_eq!(subjects, ["installer", "ada"]);

    new.wait(DAY - HOUR).await;
    assert_eq!(new.me(&brief).await, 200);
    let mut new = new.reboot_at(TODAY + 2 * DAY + MINUTE);
    new.wait(MINUTE).await;
    assert_eq!(new.me(&brief).await, 401);
}

#[tokio::test(flavor = "multi_thread")]
async fn going_back_revives_no_used_code_or_link_keeps_the_log_and_can_be_undone() {
    let rig = Rig::new();
    let (ada, phone) = ada_with_a_phone(&rig).await;
    let token = invite(&rig, &ada, "grace").await;
    let backup = back_up(&rig).await;
    accept(&rig, &token, PASSWORD).await.expect(204);
    let codes = [phone.code(&rig), phone.recovery_codes[0].clone()];
    for code in &codes {
        login(&rig, code).await.expect(200);
    }
    rig.add("later", "user").await;
    let logged = rig.audit().await.len();

    let undo = restore(&rig, backup).await.unwrap();
    assert_eq!((names(&rig).len(), rig.audit().await.len()), (2, logged + 1));
    accept(&rig, &token, PASSWORD).await.expect(404);
    for code in &codes {
        login(&rig, code).await.refused(401, "wrong_code");
    }
    restore(&rig, fs::File::open(undo).unwrap()).await.unwrap();
    assert_eq!(names(&rig), ["ada", "grace", "later"]);
}

fn archive_of(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive =
        tar::Builder::new(flate2::write::GzEncoder::new(Vec::new(), Default::default()));
    for (name, bytes) in files {
        let mut header = tar::Header::new_old();
        // The library refuses to write a name that climbs out.
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_size(bytes.len() as u64);
        header.set_cksum();
        archive.append(&header, *bytes).unwrap();
    }
    archive.into_inner().unwrap().finish().unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_file_that_is_no_sound_backup_is_refused_and_changes_nothing() {
    let rig = Rig::new();
    let boss = rig.person("boss", "admin").await;
    let whole = std::io::Read::bytes(std::io::BufReader::new(back_up(&rig).await))
        .map(|it| it.unwrap())
        .collect::<Vec<_>>();
    let database = fs::read(super::rig::data("format-1/postern.db")).unwrap();
    let key = fs::read(rig.folder.path().join("postern.key")).unwrap();
    for (bytes, cause) in [
        (b"hello".to_vec(), "not a Postern backup"),
        (whole[..whole.len() - 4].to_vec(), "cut short"),
        (
            archive_of(&[("../escaped", b"x"), ("profiles/../../escaped.toml", b"x")]),
            "no postern.db",
        ),
        (archive_of(&[("postern.db", b""), ("postern.key", &key)]), "postern.db is empty"),
        (archive_of(&[("postern.db", &database), ("postern.key", &key)]), "another database's"),
    ] {
        let error = restore(&rig, &bytes[..]).await.unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    assert_eq!(rig.me(&boss).await, 200);
    let mut left: Vec<_> =
        fs::read_dir(rig.folder.path()).unwrap().map(|it| it.unwrap().file_name()).collect();
    left.sort();
    assert_eq!(left, ["postern.db", "postern.db-shm", "postern.db-wal", "postern.key"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_page_gives_a_backup_only_to_a_fresh_session_that_holds_everything() {
    let rig = Rig::new();
    rig.apply("roles.author.permissions = ['admin.policy']").await;
    let boss = rig.person("boss", "admin").await;
    let ask = |by: &Pass| rig.call("POST /-/system").by(by).upload(&[("form", "back-up")], &[]);
    ask(&rig.person("author", "author").await).await.expect(403);
    ask(&rig.key(&boss, json!({ "name": "k" })).await).await.expect(403);
    ask(&boss).header("origin", "http://evil.example").await.expect(403);
    assert!(
        ask(&boss).await.expect(200).header("content-disposition").contains("postern-2027-01-04-")
    );
    rig.skip(6 * MINUTE);
    ask(&boss).await.expect(403).saying("password again");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_move_after_a_trial_brings_each_entry_of_the_log_once() {
    let (old, new) = (Rig::new(), Rig::new());
    for name in ["first", "second"] {
        old.add(name, "admin").await;
        restore(&new, back_up(&old).await).await.unwrap();
    }
    let log = new.audit().await;
    let added = log.iter().filter(|it| it["action"] == "user.add").map(|it| &it["subject"]);
    assert_eq!(Vec::from_iter(added), ["first", "second"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_second_factor_added_since_the_backup_stays() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    let backup = back_up(&rig).await;
    let phone = super::second_factor::Phone::enrol(&rig, &ada).await;
    restore(&rig, backup).await.unwrap();
    rig.login("ada", PASSWORD).await.refused(401, "code_needed");
    login(&rig, &phone.code(&rig)).await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_backup_of_each_earlier_format_is_restored() {
    for format in 1..crate::store::FORMAT {
        let read = |name| fs::read(super::rig::data(&format!("format-{format}/{name}"))).unwrap();
        let (database, key) = (read("postern.db"), read("postern.key"));
        let rig = Rig::new();
        let archive = archive_of(&[("postern.db", &database), ("postern.key", &key)]);
        restore(&rig, &archive[..]).await.unwrap();
        rig.login("boss", PASSWORD).await.expect(200);
        let device = rig.identity.credentials(&rig.identity.door_plans()[0]).unwrap();
        assert_eq!(device.secret.unwrap().expose_secret(), "the-devices-own-key");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_backup_has_every_profile_and_no_trace_of_a_mistyped_name() {
    let mut rig = Rig::new();
    fs::create_dir(rig.folder.path().join("profiles")).unwrap();
    fs::write(rig.folder.path().join("profiles/moonraker.toml"), "# Ours").unwrap();
    rig.login("a password", "in the wrong field").await.expect(401);
    rig.wait(MINUTE).await;
    let backup = rig.identity.open_backup(&rig.console(), back_up(&rig).await).unwrap();
    let failures = |database: rusqlite::Connection| {
        database.query_one("SELECT count(*) FROM login_failures", [], |row| row.get::<_, u32>(0))
    };
    let theirs = rusqlite::Connection::open(backup.folder().database()).unwrap();
    assert_eq!((failures(rig.database()), failures(theirs)), (Ok(1), Ok(0)));

    let new = Rig::new();
    restore(&new, back_up(&rig).await).await.unwrap();
    assert_eq!(fs::read(new.folder.path().join("profiles/moonraker.toml")).unwrap(), b"# Ours");
}

#[tokio::test(flavor = "multi_thread")]
async fn during_a_restore_by_another_process_every_dialect_says_to_try_again() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    rig.identity.set_busy_timeout(std::time::Duration::ZERO).await.unwrap();
    let calls = || {
        let login = json!({ "username": "ada", "password": PASSWORD });
        [
            rig.login("ada", PASSWORD),
            rig.call("POST /-/login").form(&[("username", "ada"), ("password", PASSWORD)]),
            rig.call("POST /access/login").json(login.clone()),
            rig.call("POST /api/login").json(json!({ "user": "ada", "pass": PASSWORD })),
            rig.call("POST /x/login.cgi").json(login),
            rig.call("POST /login").form(&[
                ("USER", "ada"),
                ("PASSWORD", PASSWORD),
                ("SUBMIT", "yes"),
            ]),
            rig.api("POST /me/keys").by(&ada).json(json!({ "name": "k" })),
        ]
    };
    let restoring = rig.database();
    restoring.execute_batch("BEGIN IMMEDIATE").unwrap();
    for call in calls() {
        assert_eq!(call.await.expect(503).saying("Try again").header("retry-after"), "5");
    }
    assert_eq!(rig.me(&ada).await, 200);
    drop(restoring);
    for call in calls() {
        assert!(call.await.status < 400);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_restore_that_cannot_be_committed_leaves_the_profiles_as_they_were() {
    let rig = Rig::new();
    let folder = rig.folder.path().join("profiles");
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join("moonraker.toml"), "# Then").unwrap();
    let backup = back_up(&rig).await;
    fs::write(folder.join("moonraker.toml"), "# Now").unwrap();
    // The clock is the last thing that a transaction writes.
    let fault = "CREATE TRIGGER fault BEFORE INSERT ON clock BEGIN SELECT raise(FAIL, 'no'); END";
    rig.database().execute_batch(fault).unwrap();
    restore(&rig, backup).await.unwrap_err();
    assert_eq!(fs::read(folder.join("moonraker.toml")).unwrap(), b"# Now");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}
