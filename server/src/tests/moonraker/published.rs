//! Each of the twelve endpoints as Moonraker's manual shows it, over each transport.

use serde_json::{Value, json};

use super::client::{Socket, bearer, call, holder, result, text, user, who};
use crate::tests::rig::{PASSWORD, Pass, Rig, TODAY};

enum Transport {
    Http,
    Posted,
    Socket(Box<Socket>),
}

struct Client<'a> {
    rig: &'a Rig,
    transport: Transport,
    pass: Pass,
}

impl Client<'_> {
    async fn ask(&mut self, line: &str, method: &str, params: Value) -> Value {
        let rig = self.rig;
        match &mut self.transport {
            Transport::Http => result(rig.call(line).by(&self.pass).json(params).await),
            Transport::Posted => {
                let posted = rig.call("POST /server/jsonrpc").by(&self.pass);
                let reply = posted.json(call(method, params)).await.expect(200).json();
                assert_eq!(reply, json!({ "jsonrpc": "2.0", "result": reply["result"], "id": 7 }));
                reply["result"].clone()
            }
            Transport::Socket(socket) => socket.result(method, params).await,
        }
    }
}

async fn use_every_endpoint(rig: &Rig, transport: Transport) {
    let mut client = Client { rig, transport, pass: Pass("x-api-key", String::new()) };
    let record = |name| json!({ "username": name, "source": "moonraker", "created_on": TODAY.as_secs_f64() });
    let with_tokens = |reply: &Value, name, action| {
        json!({ "username": name, "source": "moonraker", "action": action,
                "token": text(&reply["token"]), "refresh_token": text(&reply["refresh_token"]) })
    };
    let none = || json!({});
    rig.add("ada", "admin").await;

    assert_eq!(
        client.ask("GET /access/info", "access.info", none()).await,
        json!({ "default_source": "moonraker", "available_sources": ["moonraker"],
                "login_required": false, "trusted": false })
    );

    let ada = json!({ "username": "ada", "password": PASSWORD, "source": "moonraker" });
    let login = client.ask("POST /access/login", "access.login", ada).await;
    assert_eq!(login, with_tokens(&login, "ada", "user_logged_in"));

    let refresh = json!({ "refresh_token": login["refresh_token"] });
    let fresh = client.ask("POST /access/refresh_jwt", "access.refresh_jwt", refresh).await;
    assert_eq!(
        fresh,
        json!({ "username": "ada", "token": fresh["token"], "source": "moonraker",
                "action": "user_jwt_refresh" })
    );
    client.pass = bearer(&fresh["token"]);

    let grace = json!({ "username": "grace", "password": "my_password" });
    let made = client.ask("POST /access/user", "access.post_user", grace).await;
    assert_eq!(made, with_tokens(&made, "grace", "user_created"));
    assert_eq!(who(user(rig).by(&bearer(&made["token"]))).await, "grace");
    assert_eq!(client.ask("GET /access/user", "access.get_user", none()).await, record("ada"));
    assert_eq!(
        client.ask("GET /access/users/list", "access.users.list", none()).await,
        json!({ "users": [record("ada"), record("grace")] })
    );
    let grace = json!({ "username": "grace" });
    assert_eq!(
        client.ask("DELETE /access/user", "access.delete_user", grace).await,
        json!({ "username": "grace", "action": "user_deleted" })
    );
    assert_eq!(who(user(rig).by(&bearer(&made["token"]))).await, "401");

    let oneshot = client.ask("GET /access/oneshot_token", "access.oneshot_token", none()).await;
    assert_eq!(data_encoding::BASE32.decode(text(&oneshot).as_bytes()).unwrap().len(), 20);

    let key = client.ask("GET /access/api_key", "access.get_api_key", none()).await;
    assert_eq!(data_encoding::HEXLOWER.decode(text(&key).as_bytes()).unwrap().len(), 16);
    assert_eq!(client.ask("GET /access/api_key", "access.get_api_key", none()).await, key);
    let next = client.ask("POST /access/api_key", "access.post_api_key", none()).await;
    assert_eq!(who(user(rig).header("x-api-key", text(&key))).await, "401");
    assert_eq!(who(user(rig).header("x-api-key", text(&next))).await, "ada");

    let change = json!({ "password": PASSWORD, "new_password": "my_new_pass" });
    assert_eq!(
        client.ask("POST /access/user/password", "access.user.password", change).await,
        json!({ "username": "ada", "action": "user_password_reset" })
    );
    rig.login("ada", "my_new_pass").await.expect(200);

    assert_eq!(
        client.ask("POST /access/logout", "access.logout", none()).await,
        json!({ "username": "ada", "action": "user_logged_out" })
    );
    assert_eq!(who(user(rig).by(&client.pass)).await, "401");
}

#[tokio::test(flavor = "multi_thread")]
async fn every_endpoint_answers_as_published_over_http() {
    use_every_endpoint(&Rig::new(), Transport::Http).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn every_endpoint_answers_as_published_to_a_posted_call() {
    use_every_endpoint(&Rig::new(), Transport::Posted).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn every_endpoint_answers_as_published_on_a_socket() {
    let rig = Rig::new();
    let socket = Socket::open(rig.listen().await, &[]).await;
    use_every_endpoint(&rig, Transport::Socket(socket.into())).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn the_portal_says_that_klipper_is_not_connected_and_that_it_stores_nothing() {
    let rig = Rig::new();
    let ada = holder(&rig, "ada", "viewer").await;
    let info = result(rig.call("GET /server/info").by(&ada).await);
    assert_eq!(info["klippy_state"], "disconnected");
    assert_eq!(info["klippy_connected"], false);
    let mut socket = Socket::open(rig.listen().await, &[&ada]).await;
    assert_eq!(socket.result("server.info", json!({})).await, info);
    rig.call("GET /server/database/item?namespace=fluidd").by(&ada).await.expect(404);
}
