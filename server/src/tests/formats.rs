//! A database of each format, with every table filled, opens whole.

use std::{collections::HashMap, fs, time::Duration};

use secrecy::ExposeSecret;
use serde_json::json;

use super::{
    invitations::accept,
    rig::{MINUTE, PASSWORD, Pass, Rig, data},
};
use crate::store::FORMAT;

/// The server on a copy, just after the fixture was made, and what its maker noted.
fn open(format: i64) -> (Rig, HashMap<String, String>) {
    let (source, folder) = (data(&format!("format-{format}")), tempfile::tempdir().unwrap());
    for name in ["postern.db", "postern.key"] {
        fs::copy(source.join(name), folder.path().join(name)).unwrap();
    }
    let database = rusqlite::Connection::open(folder.path().join("postern.db")).unwrap();
    assert_eq!(database.pragma_query_value(None, "user_version", |row| row.get(0)), Ok(format));
    let mut tables =
        database.prepare("SELECT name FROM sqlite_schema WHERE type = 'table'").unwrap();
    for table in tables.query_map([], |row| row.get::<_, String>(0)).unwrap().map(Result::unwrap) {
        let sql = format!("SELECT count(*) > 0 FROM {table}");
        assert_eq!(database.query_one(&sql, [], |row| row.get(0)), Ok(true), "{table} is empty");
    }
    let noted = fs::read_to_string(source.join("secrets.txt")).unwrap();
    let noted: HashMap<_, _> = noted
        .lines()
        .filter_map(|it| it.split_once('='))
        .map(|(name, it)| (name.to_owned(), it.to_owned()))
        .collect();
    let date = Duration::from_secs(noted["made_at"].parse().unwrap()) + MINUTE;
    (Rig::boot(folder, crate::settings::Settings::read(b"time_zone = 'UTC'").unwrap(), date), noted)
}

#[tokio::test(flavor = "multi_thread")]
async fn what_format_1_holds_is_there_in_every_format() {
    for format in 1..=FORMAT {
        let (rig, noted) = open(format);
        let boss = Pass("cookie", noted["session"].clone());
        rig.login("boss", PASSWORD).await.expect(200);
        assert_eq!(
            rig.api("GET /users/zo%C3%AB").by(&boss).await.json()["groups"],
            json!(["trained"])
        );
        assert_eq!(rig.me(&Pass("x-api-key", noted["key"].clone())).await, 200);
        assert_eq!(
            rig.call("GET /access/api_key").by(&boss).await.json()["result"],
            noted["moonraker_key"]
        );
        assert_eq!(
            rig.call("GET /api/access/users/boss/settings").by(&boss).await.json()["language"],
            "de"
        );
        assert_eq!(rig.identity.safeguards().timeouts.idle, 45 * MINUTE);
        rig.api("GET /policy").by(&boss).await.saying("Open day").saying("Trained");
        let device = rig.identity.credentials(&rig.identity.door_plans()[0]).unwrap();
        assert_eq!(device.secret.unwrap().expose_secret(), "the-devices-own-key");
        assert_eq!(rig.audit().await[0]["subject"], "boss");
        rig.identity.check_database().await.unwrap();
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn what_format_2_adds_is_there_in_every_later_one() {
    for format in 2..=FORMAT {
        let (rig, noted) = open(format);
        let token = |name: &str| noted[name].rsplit('/').next().unwrap();
        accept(&rig, token("invitation"), PASSWORD).await.expect(204);
        assert_eq!(
            rig.identity.user(&rig.console(), "newcomer").unwrap().last_day.as_deref(),
            Some("2099-12-31")
        );
        let shares = rig.api("GET /me/shares").by(&Pass("cookie", noted["session"].clone())).await;
        shares.saying(token("share"));
        rig.login("viewer", "through the lens").await.expect(200);
        let secret = data_encoding::BASE32_NOPAD.decode(noted["factor_secret"].as_bytes()).unwrap();
        let app = totp_rs::Builder::new().with_secret(secret).build().unwrap();
        for code in [&app.generate(rig.date().as_secs()).to_string(), &noted["recovery_code"]] {
            rig.api("POST /session")
                .json(json!({ "username": "zoë", "password": PASSWORD, "code": code }))
                .await
                .expect(200);
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn what_format_3_adds_is_there_in_every_later_one() {
    for format in 3..=FORMAT {
        let (rig, _) = open(format);
        // The lockout's first minute is over, and one more failure shows that the count was kept.
        rig.login("viewer", "a sixth guess").from("127.0.0.1").await.expect(401);
        rig.login("viewer", "through the lens").from("127.0.0.1").await.expect(429);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_moonraker_key_from_before_format_3_outlasts_the_login_that_read_it() {
    for format in 1..=FORMAT {
        let (rig, noted) = open(format);
        rig.api("DELETE /session").by(&Pass("cookie", noted["session"].clone())).await.expect(204);
        let status = rig.me(&Pass("x-api-key", noted["moonraker_key"].clone())).await;
        assert_eq!(status, if format < 3 { 200 } else { 401 });
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_database_is_copied_before_it_is_migrated_and_only_then() {
    let (rig, _) = open(1);
    let date = rig.date();
    let rig = rig.reboot_at(date);
    let copies: Vec<_> = fs::read_dir(rig.folder.path().join("backups")).unwrap().collect();
    let [Ok(copy)] = &copies[..] else { panic!("{copies:?}") };
    assert_eq!(std::os::unix::fs::MetadataExt::mode(&copy.metadata().unwrap()) & 0o777, 0o600);
    let copy = rusqlite::Connection::open(copy.path()).unwrap();
    let sql = "SELECT user_version, (SELECT count(*) FROM accounts) FROM pragma_user_version";
    assert_eq!(copy.query_one(sql, [], |row| row.try_into()), Ok((1, 2)));
    assert!(!open(FORMAT).0.folder.path().join("backups").exists());
}
