//! A directory that is down, stuck or not a directory.

use std::pin::pin;

use futures_util::future::join_all;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
};

use super::{
    key, pair, session,
    slapd::{BASE, SECRET, Slapd},
};
use crate::tests::rig::{Rig, SECOND};

#[tokio::test(flavor = "multi_thread")]
async fn a_directory_that_is_down_is_named_and_costs_nobody_anything() {
    let (mut slapd, rig) = pair("").await;
    let bob = session(&rig, "bob").await;
    let key = key(&rig, &bob).await;
    slapd.stop();
    for _ in 0..25 {
        let reply = rig.login("bob", SECRET).await.refused(503, "unavailable");
        assert!(!reply.saying("LDAP directory is not available").text.contains("127.0.0.1"));
        rig.skip(3 * SECOND);
    }
    let page = rig.call("POST /-/login").form(&[("username", "bob"), ("password", SECRET)]);
    page.await.expect(503).saying("Local accounts still work");
    rig.person("lou", "user").await;
    assert!(rig.identity.recheck_directory().await.is_err());
    assert_eq!([rig.me(&bob).await, rig.me(&key).await], [200, 200]);
    slapd.resume();
    rig.skip(5 * SECOND);
    session(&rig, "bob").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn logins_that_wait_for_the_directory_do_not_hold_up_a_local_one() {
    let (mut slapd, rig) = pair("timeout = '1m'").await;
    rig.add("lou", "user").await;
    slapd.freeze();
    let mut waiting = pin!(join_all((0..200).map(|_| rig.login("bob", SECRET).into_future())));
    tokio::select! {
        biased;
        _ = &mut waiting => panic!("the directory answered"),
        _ = rig.session("lou") => {}
    }
    slapd.stop();
    assert!(waiting.await.iter().all(|reply| reply.json()["error"]["code"] == "unavailable"));
}

#[tokio::test(flavor = "multi_thread")]
async fn after_a_wait_in_vain_the_next_login_does_not_wait() {
    let (mut slapd, rig) = pair("timeout = '1s'").await;
    slapd.freeze();
    rig.login("bob", SECRET).await.refused(503, "unavailable");
    slapd.stop();
    slapd.resume();
    rig.login("bob", SECRET).await.refused(503, "unavailable");
    assert_eq!(slapd.requests(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_search_that_fails_disables_nobody() {
    let (slapd, _) = pair("").await;
    let rig = Rig::with(&slapd.settings("").replacen(BASE, &format!("ou=people,{BASE}"), 1));
    let bob = session(&rig, "bob").await;
    let mut root = slapd.root().await;
    let people = format!("ou=people,{BASE}");
    root.modifydn(&people, "ou=folk", true, None).await.unwrap().success().unwrap();
    assert!(rig.identity.recheck_directory().await.is_err());
    assert_eq!(rig.me(&bob).await, 200);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_answer_that_is_not_ldap_counts_as_an_outage() {
    let empty_entry_then_done =
        b"\x30\x05\x02\x01\x01\x64\x00\x30\x0c\x02\x01\x01\x65\x07\x0a\x01\x00\x04\x00\x04\x00";
    let empty_done = b"\x30\x05\x02\x01\x01\x65\x00";
    for answer in
        [b"".as_slice(), b"HTTP/1.1 400 Bad Request\r\n\r\n", empty_entry_then_done, empty_done]
    {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = listener.local_addr().unwrap();
        let rig = Rig::with(&format!("[ldap]\nurl = 'ldap://{address}'\nbase_dn = '{BASE}'"));
        let server = async {
            let (mut stream, _) = listener.accept().await.unwrap();
            assert!(stream.read(&mut [0; 1024]).await.unwrap() > 0);
            stream.write_all(answer).await.unwrap();
        };
        tokio::join!(rig.login("bob", SECRET).into_future(), server).0.refused(503, "unavailable");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_guess_that_was_sent_counts_even_if_no_verdict_comes() {
    let slapd = Slapd::with("access to * by * read").await;
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    let rig = Rig::with(&format!("[ldap]\nurl = 'ldap://{address}'\nbase_dn = '{BASE}'"));
    let relay_all_but_the_guess = async || {
        let (mut postern, _) = listener.accept().await.unwrap();
        let mut directory = TcpStream::connect(slapd.url().replace("ldap://", "")).await.unwrap();
        let (mut asked, mut answered) = ([0; 4096], [0; 4096]);
        loop {
            tokio::select! {
                Ok(length @ 1..) = postern.read(&mut asked) => {
                    if asked[..length].ends_with(b"a guess") {
                        return;
                    }
                    directory.write_all(&asked[..length]).await.unwrap();
                }
                Ok(length @ 1..) = directory.read(&mut answered) => {
                    postern.write_all(&answered[..length]).await.unwrap();
                }
            }
        }
    };
    for _ in 0..5 {
        let guess = rig.login("bob", "a guess").into_future();
        tokio::join!(guess, relay_all_but_the_guess()).0.refused(503, "unavailable");
    }
    rig.login("bob", SECRET).await.refused(429, "locked_out");
}
