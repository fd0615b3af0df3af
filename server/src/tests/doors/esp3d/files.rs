//! Files, uploads, firmware and WebDAV.

use data_encoding::BASE64;

use super::{Bench, Build};
use crate::tests::rig::{Call, PASSWORD, Pass};

fn upload(call: Call, name: &str) -> Call {
    let part = |name: &str| format!("--b\r\nContent-Disposition: form-data; name={name}\r\n\r\n");
    let (size, file) =
        (part(&format!("\"{name}S\"")), part(&format!("\"myfiles\"; filename=\"{name}\"")));
    call.body("multipart/form-data; boundary=b", format!("{size}3\r\n{file}G28\r\n--b--\r\n"))
}

async fn basic(bench: &Bench, name: &str, role: &str) -> Pass {
    bench.shop.add(name, role).await;
    Pass(
        "authorization",
        format!("Basic {}", BASE64.encode(format!("{name}:{PASSWORD}").as_bytes())),
    )
}

#[tokio::test(flavor = "multi_thread")]
async fn each_level_reaches_only_its_own_routes_and_files() {
    let bench = Bench::new().await;
    let rows = [
        ("GET /files?path=/", "", 1),
        ("GET /sd/cube.gcode", "", 1),
        ("GET /snap", "", 1),
        ("GET /files?action=delete&filename=cube.gcode", "", 2),
        ("GET /sdfiles?action=list&action=deletedir&filename=a", "", 2),
        ("POST /sdfiles", "/cube.gcode", 2),
        ("POST /sdfiles", "/FIRMWARE.BIN", 3),
        ("POST /files", "/index.html.gz", 3),
        ("POST /files", "/preferences.json", 3),
        ("GET /files?path=/&action=delete&filename=index.html.gz", "", 3),
        ("GET /files?path=/&action=delete&filename=preferences.json", "", 3),
        ("GET /files?path=/&action=deletedir&filename=//", "", 3),
        ("GET /sd/esp3dcnf.ok", "", 3),
        ("POST /updatefw", "/esp3d.bin", 3),
    ];
    for (rank, role) in ["guest", "viewer", "user", "admin"].into_iter().enumerate() {
        let pass = bench.person(&format!("a-{role}"), role).await;
        for (line, file, least) in rows {
            let (call, before) = (bench.shop.door(line).by(&pass), bench.board.http.seen().len());
            let reply = if file.is_empty() { call.await } else { upload(call, file).await };
            let arrived = bench.board.http.seen().split_off(before);
            assert_eq!(reply.status, if rank < least { 401 } else { 200 }, "{role}: {line} {file}");
            assert_eq!(arrived.len(), usize::from(rank >= least), "{role}: {line} {file}");
            assert!(
                !reply.headers.contains_key("set-cookie")
                    && !reply.headers.contains_key("www-authenticate")
            );
            for seen in arrived {
                assert!(seen.line == line && String::from_utf8(seen.body).unwrap().contains(file));
            }
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn webdav_asks_for_a_password_and_then_refuses_for_good() {
    let bench = Bench::new().await;
    let reply = bench.shop.door("PROPFIND /webdav/").await.expect(401);
    assert!(reply.header("www-authenticate").starts_with("Basic "));
    let (viewer, user) = (basic(&bench, "vi", "viewer").await, basic(&bench, "ada", "user").await);
    for line in ["PUT /webdav/a", "DELETE /webdav/x/../a", "MKCOL /%77ebdav/a", "LOCK //webdav/a"] {
        bench.shop.door(line).by(&viewer).await.expect(403);
    }
    for name in [
        "firmware.bin",
        "FIRMWARE.BIN",
        "firmware.bi%6e",
        "firmware.bin.",
        "firmware.bin/",
        "esp3dcnf.ini",
    ] {
        let path = format!("/webdav/sd/{name}");
        bench.shop.door(&format!("PUT {path}")).by(&user).await.expect(403);
        bench
            .shop
            .door("MOVE /webdav/sd/a")
            .by(&user)
            .header("destination", &path)
            .await
            .expect(403);
    }
    for path in ["fsindex.html.gz", "FSindex.html.gz", "sdesp3dcnf.ini", "fs/", "FS"] {
        let path = format!("/webdav/{path}");
        for method in ["PUT", "DELETE"] {
            bench.shop.door(&format!("{method} {path}")).by(&user).await.expect(403);
        }
        for (from, to) in [("/webdav/fs/a", path.as_str()), (&path, "/webdav/fs/a")] {
            let call = bench.shop.door(&format!("MOVE {from}")).by(&user);
            call.header("destination", to).await.expect(403);
        }
    }
    bench.shop.door("COPY /webdav/sd/a").by(&user).header("destination", "/sd/b").await.expect(400);
    assert_eq!(bench.board.webdav.lines(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn webdav_has_the_doors_paths_outside_and_the_boards_inside() {
    for (build, root) in [(Build::Esp3d, ""), (Build::Tft, "/webdav")] {
        let bench = Bench::with(build, "trusted_proxies = ['192.168.1.50']", |_| {}).await;
        let server = if build == Build::Tft { &bench.board.http } else { &bench.board.webdav };
        let ada = basic(&bench, "ada", "user").await;
        let call = |line| bench.shop.door(line).by(&ada).header("x-forwarded-prefix", "/3d");

        let listing = call("PROPFIND /webdav/sd").body("text/xml", "<propfind/>").await.expect(207);
        assert_eq!(
            listing.text,
            "<D:multistatus><D:response><D:href>/3d/webdav/sd</D:href><D:status>/</D:status></D:response>\
             <D:response><D:href>/3d/webdav/sd/nut%20%26%20bolt.gcode</D:href><D:status>/</D:status></D:response>\
             </D:multistatus>"
        );
        call("PROPFIND /webdav").await.expect(207).saying("<D:href>/3d/webdav/</D:href>");

        let contents = "{ \"z\": 1,  \"a\": \"&\" }";
        call("PUT /webdav/sd/a?.bin").body("application/json", contents).await.expect(201);
        assert_eq!(
            (server.last().line, server.last().body),
            (format!("PUT {root}/sd/a"), contents.into())
        );

        call("MOVE /webdav/sd/a")
            .header("destination", "https://shop/3d/webdav/sd/x/../b%20c")
            .await
            .expect(201);
        assert_eq!(
            server.last().headers["destination"],
            format!("{}{root}/sd/b%20c", server.url())
        );
    }
}
