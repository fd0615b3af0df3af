//! Signed tokens and oneshot tokens.

use std::time::Duration;

use data_encoding::BASE64URL_NOPAD;
use serde_json::{Value, json};

use super::client::{bearer, holder, oneshot, refused, result, text, tokens, user, who};
use crate::{
    identity::{Caller, Client, Presented, TokenFault, TokenKind},
    tests::rig::{Call, DAY, HOST, HOUR, MINUTE, Rig, SECOND, TODAY},
};

fn claims(token: &Value) -> Value {
    let part = text(token).split('.').nth(1).unwrap();
    serde_json::from_slice(&BASE64URL_NOPAD.decode(part.as_bytes()).unwrap()).unwrap()
}

fn refresh(rig: &Rig, token: &Value) -> Call {
    rig.call("POST /access/refresh_jwt").json(json!({ "refresh_token": token }))
}

fn spend(rig: &Rig, token: &str) -> Call {
    rig.call(&format!("GET /access/user?token={token}"))
}

async fn ada(rig: &Rig) -> Value {
    rig.add("ada", "user").await;
    tokens(rig, "ada").await
}

#[tokio::test(flavor = "multi_thread")]
async fn tokens_carry_the_claims_that_clients_read() {
    let login = ada(&Rig::new()).await;
    for (member, kind, life) in [("token", "access", HOUR), ("refresh_token", "refresh", 90 * DAY)]
    {
        let expected = json!({
            "iss": format!("http://{HOST}"), "aud": "Moonraker", "username": "ada",
            "token_type": kind, "iat": TODAY.as_secs(), "exp": (TODAY + life).as_secs(),
        });
        for (name, value) in expected.as_object().unwrap() {
            assert_eq!(&claims(&login[member])[name], value, "{name} of {member}");
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_access_token_lasts_an_hour_and_a_refresh_token_ninety_days() {
    let mut rig = Rig::new();
    let login = ada(&rig).await;
    rig.wait(HOUR - SECOND).await;
    assert_eq!(who(user(&rig).by(&bearer(&login["token"]))).await, "ada");
    rig.wait(SECOND).await;
    assert_eq!(who(user(&rig).by(&bearer(&login["token"]))).await, "401");
    rig.wait(90 * DAY - HOUR - SECOND).await;
    let last = bearer(&result(refresh(&rig, &login["refresh_token"]).await)["token"]);
    assert_eq!(who(user(&rig).by(&last)).await, "ada");
    rig.skip(SECOND);
    refused(refresh(&rig, &login["refresh_token"]).await, 401, "Invalid Refresh Token");
    assert_eq!(who(user(&rig).by(&last)).await, "401");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_token_is_good_only_unaltered_for_its_own_purpose_and_where_it_was_signed() {
    let rig = Rig::new();
    let (login, elsewhere) = (ada(&rig).await, ada(&Rig::new()).await);
    let parts: Vec<_> = text(&login["token"]).split('.').collect();
    let encoded = |value: Value| BASE64URL_NOPAD.encode(value.to_string().as_bytes());
    let mut longer = claims(&login["token"]);
    longer["ends"] = json!(u32::MAX);
    for bad in [
        login["refresh_token"].clone(),
        elsewhere["token"].clone(),
        json!([parts[0], &encoded(longer), parts[2]].join(".")),
        json!([&encoded(json!({ "alg": "none" })), parts[1], ""].join(".")),
        claims(&login["token"])["sid"].clone(),
    ] {
        assert_eq!(who(user(&rig).by(&bearer(&bad))).await, "401", "{bad}");
        let cookie = format!("postern_session={}", text(&bad));
        assert_eq!(who(user(&rig).header("cookie", &cookie)).await, "401");
    }
    refused(refresh(&rig, &login["token"]).await, 401, "Invalid Refresh Token");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_portals_tokens_do_not_open_a_door() {
    let rig = Rig::new();
    let login = ada(&rig).await;
    for door in [None, Some("voron".into())] {
        let is_portal = door.is_none();
        let client = Client {
            address: "192.168.1.50".parse().unwrap(),
            can_be_trusted: true,
            door,
            guest: None,
        };
        let nobody = Caller::anonymous(&client, "test");
        let signed = rig.identity.redeem_token(&nobody, text(&login["token"]), TokenKind::Access);
        assert_eq!(signed.err(), (!is_portal).then_some(TokenFault::Invalid));
        let token = Presented::Oneshot(oneshot(&rig, &bearer(&login["token"])).await.into());
        let caller = rig.identity.authenticate(&client, [token], "test");
        assert_eq!(rig.identity.standing(&caller).account.is_some(), is_portal);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn logging_out_ends_that_logins_tokens_and_no_others() {
    let rig = Rig::new();
    let (here, there) = (ada(&rig).await, tokens(&rig, "ada").await);
    let waiting = oneshot(&rig, &bearer(&here["token"])).await;
    rig.call("POST /access/logout").by(&bearer(&here["token"])).await.expect(200);
    assert_eq!(who(spend(&rig, &waiting)).await, "401");
    let rig = rig.reboot_at(TODAY + MINUTE);
    for (login, status) in [(here, 401), (there, 200)] {
        user(&rig).by(&bearer(&login["token"])).await.expect(status);
        refresh(&rig, &login["refresh_token"]).await.expect(status);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn disabling_an_account_ends_its_tokens_for_good() {
    let rig = Rig::new();
    let (login, root) = (ada(&rig).await, rig.person("root", "admin").await);
    for disabled in [true, false] {
        let change = rig.api("PATCH /users/ada").by(&root);
        change.json(json!({ "disabled": disabled })).await.expect(200);
        user(&rig).by(&bearer(&login["token"])).await.expect(401);
        refresh(&rig, &login["refresh_token"]).await.expect(401);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_change_of_date_neither_ends_nor_revives_a_token() {
    let mut rig = Rig::booted_at(Duration::ZERO, "");
    let pass = bearer(&ada(&rig).await["token"]);
    rig.set_date(TODAY).await;
    assert_eq!(who(user(&rig).by(&pass)).await, "ada");
    rig.wait(HOUR).await;
    rig.set_date(TODAY).await;
    assert_eq!(who(user(&rig).by(&pass)).await, "401");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_token_that_expired_just_before_a_power_cut_stays_expired() {
    let mut rig = Rig::new();
    let login = ada(&rig).await;
    rig.wait(HOUR - 20 * SECOND).await;
    rig.wait(30 * SECOND).await;
    let rig = rig.reboot_at(Duration::ZERO);
    assert_eq!(who(user(&rig).by(&bearer(&login["token"]))).await, "401");
    let fresh = result(refresh(&rig, &login["refresh_token"]).await);
    assert_eq!(who(user(&rig).by(&bearer(&fresh["token"]))).await, "ada");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_oneshot_token_works_once_within_five_seconds_from_the_same_address() {
    let rig = Rig::new();
    let ada = holder(&rig, "ada", "user").await;
    let (used, late, moved) =
        (oneshot(&rig, &ada).await, oneshot(&rig, &ada).await, oneshot(&rig, &ada).await);
    assert_eq!(who(spend(&rig, &moved).from("192.168.1.51")).await, "401");
    assert_eq!(who(spend(&rig, &moved)).await, "401");
    rig.skip(5 * SECOND - Duration::from_millis(1));
    assert_eq!(who(spend(&rig, &used)).await, "ada");
    assert_eq!(who(spend(&rig, &used)).await, "401");
    rig.skip(Duration::from_millis(1));
    assert_eq!(who(spend(&rig, &late)).await, "401");
}

#[tokio::test(flavor = "multi_thread")]
async fn one_account_cannot_use_up_its_classmates_oneshot_tokens() {
    let mut rig = Rig::new();
    let ada = holder(&rig, "ada", "user").await;
    for _ in 0..256 {
        oneshot(&rig, &ada).await;
    }
    refused(rig.call("GET /access/oneshot_token").by(&ada).await, 503, "Too many oneshot");
    rig.call("GET /access/oneshot_token").by(&ada).from("192.168.1.51").await.expect(503);
    oneshot(&rig, &holder(&rig, "bo", "user").await).await;
    rig.wait(5 * SECOND).await;
    oneshot(&rig, &ada).await;
}
