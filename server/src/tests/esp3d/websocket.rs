//! The console at `/wsdata`.

use futures_util::{SinkExt, StreamExt};
use tokio::{net::TcpStream, time::timeout};
use tokio_tungstenite::{
    MaybeTlsStream, WebSocketStream, connect_async,
    tungstenite::{Error, Message, client::IntoClientRequest},
};

use super::{NO_DEVICE, PATIENCE, TOO_LOW, basic, board, person, set_disabled};
use crate::tests::rig::{MINUTE, Pass, Rig};

pub(super) struct Socket(WebSocketStream<MaybeTlsStream<TcpStream>>);

impl Socket {
    /// The socket, or the status of the refusal. The client insists on its subprotocol.
    pub(super) async fn open(rig: &Rig, headers: &[&Pass]) -> Result<Self, u16> {
        let mut request =
            format!("ws://{}/wsdata", rig.listen().await).into_client_request().unwrap();
        request.headers_mut().insert("sec-websocket-protocol", "arduino".parse().unwrap());
        for Pass(name, value) in headers {
            request.headers_mut().insert(*name, value.parse().unwrap());
        }
        match connect_async(request).await {
            Ok((socket, _)) => Ok(Self(socket)),
            Err(Error::Http(response)) => Err(response.status().as_u16()),
            Err(other) => panic!("{other}"),
        }
    }

    async fn answer(&mut self) -> String {
        match timeout(PATIENCE, self.0.next()).await.unwrap() {
            Some(Ok(Message::Binary(bytes))) => String::from_utf8(bytes.into()).unwrap(),
            other => panic!("{other:?}"),
        }
    }

    pub(super) async fn ask(&mut self, line: &str) -> String {
        self.0.send(Message::text(format!("{line}\n"))).await.unwrap();
        self.answer().await
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn each_socket_keeps_its_own_level_until_it_is_lost() {
    let rig = board("").await;
    let mut socket = Socket::open(&rig, &[]).await.unwrap();
    assert_eq!(socket.ask("G28").await, TOO_LOW);
    assert_eq!(socket.ask("[ESP500]pwd=admin-secret").await, "admin\n");
    assert_eq!(Socket::open(&rig, &[]).await.unwrap().ask("G28").await, TOO_LOW);
    assert_eq!(socket.ask("G28").await, NO_DEVICE);
    assert_eq!(socket.ask("[ESP500]pwd=wrong").await, "guest\n");
    assert_eq!(socket.ask("[ESP500]pwd=user-secret").await, "user\n");
    set_disabled(&rig, "user", true).await;
    assert_eq!(socket.ask("G28").await, TOO_LOW);
}

#[tokio::test(flavor = "multi_thread")]
async fn frames_of_either_kind_are_cut_into_lines() {
    let rig = Rig::new();
    let mut socket = Socket::open(&rig, &[]).await.unwrap();
    socket.0.feed(Message::text("G28\n[ESP5")).await.unwrap();
    socket.0.send(Message::binary(&b"00]\n\xff\n[ESP500]"[..])).await.unwrap();
    for expected in [TOO_LOW, "guest\n", "Invalid command: the line is not UTF-8\n", "guest\n"] {
        assert_eq!(socket.answer().await, expected);
    }
    assert!(socket.ask(&"x".repeat(100_000)).await.contains("1024 bytes"));
    assert_eq!(socket.ask("[ESP500]").await, "guest\n");
    // The server may hang up before all of it has been sent.
    let _ = socket.0.send(Message::text("x".repeat(200_000))).await;
    let last = timeout(PATIENCE, socket.0.next()).await.unwrap();
    assert!(!matches!(last, Some(Ok(Message::Binary(_)))), "{last:?}");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_upgrades_credential_counts_unless_another_site_sent_it() {
    let rig = board("").await;
    let ada = person(&rig, "ada", "user").await;
    let mut by_basic = Socket::open(&rig, &[&basic("admin:admin-secret")]).await.unwrap();
    assert_eq!(by_basic.ask("[ESP500]").await, "admin\n");
    let foreign = Pass("origin", "http://127.0.0.1:1".into());
    assert_eq!(Socket::open(&rig, &[&ada, &foreign]).await.err(), Some(403));

    let mut socket = Socket::open(&rig, &[&ada]).await.unwrap();
    for _ in 0..2 {
        rig.skip(2 * MINUTE);
        assert_eq!(socket.ask("G28").await, NO_DEVICE);
    }
    rig.call("GET /login?DISCONNECT=YES").by(&ada).await.expect(401);
    assert_eq!(socket.ask("G28").await, TOO_LOW);
}
