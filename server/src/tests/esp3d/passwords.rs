//! ESP550, ESP555, and ESP401 on their positions.

use serde_json::json;

use super::{NO_DEVICE, TOO_LOW, basic, board, command, level, login, person, telnet::Terminal};
use crate::tests::rig::{MINUTE, Rig};

#[tokio::test(flavor = "multi_thread")]
async fn each_command_sets_the_password_that_it_names() {
    for (by, line, changed) in [
        ("admin", r"[ESP550]a\ new\ one", "admin"),
        ("admin", r"[ESP401]P=176 T=S V=a\ new\ one", "admin"),
        ("admin", r"[ESP555]a\ new\ one", "user"),
        ("admin", r"[ESP401]P=197 T=S V=a\ new\ one", "user"),
        ("user", r"[ESP555]a\ new\ one", "user"),
    ] {
        let rig = board("").await;
        let old = |name| basic(format!("{name}:{name}-secret"));
        let earlier = login(&rig, changed, &format!("{changed}-secret")).await.cookie();
        assert_eq!(command(&rig, &format!("{line} json")).by(&old(by)).await.json()["data"], "ok");
        assert_eq!(level(&rig, &basic(format!("{changed}:a new one"))).await, changed);
        assert_eq!([level(&rig, &old(changed)).await, level(&rig, &earlier).await], ["guest"; 2]);
        let other = if changed == "admin" { "user" } else { "admin" };
        assert_eq!(level(&rig, &old(other)).await, other);
        assert!(!json!(rig.audit().await).to_string().contains("new"));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn someone_with_another_name_changes_their_own() {
    let rig = board("").await;
    for (name, role, number) in [("ada", "admin", 550), ("bob", "viewer", 555)] {
        let pass = person(&rig, name, role).await;
        assert_eq!(command(&rig, &format!("[ESP{number}]a-new-one")).by(&pass).await.text, "ok\n");
        assert_eq!(rig.me(&pass).await, 200);
        rig.login(name, "a-new-one").await.expect(200);
    }
    rig.login("admin", "admin-secret").await.expect(200);
    rig.login("user", "user-secret").await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_password_that_is_weak_or_not_what_was_meant_is_refused() {
    let rig = Rig::new();
    let ada = person(&rig, "ada", "admin").await;
    for (line, cause) in [
        ("[ESP550]short", "8 characters"),
        ("[ESP550]********", "in place of a password"),
        ("[ESP550]wonderful wonderful", "backslash"),
        ("[ESP401]P=176 T=S V=wonderful day", "backslash"),
        ("[ESP401]P=176 T=S", "Missing parameter"),
        ("[ESP401]P=176 T=B V=1", "No setting"),
        ("[ESP401]P=177 T=S V=wonderful", "No setting"),
        ("[ESP401]P=0176 T=S V=wonderful", "plain number"),
        ("[ESP401]P=65712 T=S V=wonderful", "plain number"),
        ("[ESP555]wonderful", "Set value failed"),
        ("[ESP401]P=130 T=S V=printer", NO_DEVICE),
    ] {
        command(&rig, line).by(&ada).await.expect(200).saying(cause);
    }
    rig.session("ada").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_or_a_trusted_address_cannot_set_a_password() {
    let rig = board("trusted_clients = ['192.168.1.50']\ntrusted_role = 'user'").await;
    let key = rig.key(&person(&rig, "ada", "admin").await, json!({ "name": "all" })).await;
    assert_eq!(command(&rig, "[ESP550]").by(&key).await.text, "********\n");
    for line in ["[ESP550]a-new-one", "[ESP555]a-new-one", "[ESP401]P=176 T=S V=a-new-one"] {
        command(&rig, &format!("{line} pwd={}", key.1)).await.expect(401).saying("a key cannot");
        command(&rig, line).await.expect(401);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_connection_must_give_its_password_again_after_five_minutes() {
    let mut rig = board("").await;
    let (mut own, mut other) = (Terminal::open(&rig).await, Terminal::open(&rig).await);
    for terminal in [&mut own, &mut other] {
        assert_eq!(terminal.ask("[ESP500]pwd=admin-secret").await, "admin\n");
    }
    rig.wait(6 * MINUTE).await;
    assert_eq!(other.ask("[ESP500]").await, "admin\n");
    for line in ["[ESP550]a-new-one", "[ESP555]a-new-one"] {
        assert!(own.ask(line).await.contains("again, with pwd="));
    }
    assert_eq!(own.ask("[ESP550]a-new-one pwd=admin-secret").await, "ok\n");
    assert_eq!([own.ask("[ESP500]").await, other.ask("[ESP500]").await], ["admin\n", "guest\n"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_factory_password_opens_nothing_but_its_own_change() {
    let rig = Rig::new();
    for (name, change, not_theirs) in [
        ("user", "[ESP555]user-secret", "[ESP550]a-new-one"),
        ("admin", "[ESP401]P=176 T=S V=admin-secret", "[ESP555]a-new-one"),
    ] {
        rig.add_with(name, name, name, true).await;
        let mut terminal = Terminal::open(&rig).await;
        assert_eq!(terminal.ask(&format!("[ESP500]pwd={name}")).await, format!("{name}\n"));
        for line in ["G28", "[ESP800]", "[ESP510]5", "[ESP555]", not_theirs] {
            assert!(terminal.ask(line).await.contains("change your password first"), "{line}");
        }
        assert!(terminal.ask(&format!("{change} and more")).await.contains("backslash"));
        assert_eq!(terminal.ask(change).await, "ok\n");
        assert_eq!(terminal.ask("G28").await, NO_DEVICE);
        assert_eq!(terminal.ask(&format!("[ESP420]pwd={name}")).await, TOO_LOW);
    }
    rig.add_with("ada", "admin", "first", true).await;
    assert_eq!(command(&rig, "[ESP550]a-new-one").by(&basic("ada:first")).await.text, "ok\n");
}
