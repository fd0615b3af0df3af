//! A data disk that is really full, or read-only: a small tmpfs in a mount namespace.
//!
//! That needs user namespaces. Where they are forbidden, those tests say that they did not run,
//! and the last two, which use stand-ins for such a disk, cover the start and `check`.

use std::{
    fs,
    io::{BufRead, BufReader, Write, stderr},
    process::{Child, Command, Stdio},
};

use serde_json::json;

use crate::program::{PASSWORD, Pass, Program, Server, eventually};

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data");

/// A program whose data folder is a disk of 8 MiB. Its working folder is on another.
struct SmallDisk {
    postern: Program,
    /// The disk lasts as long as this process, which ends when its input is closed.
    holder: Child,
}

impl SmallDisk {
    fn mount() -> Option<Self> {
        let mut postern = Program::new();
        let script = "mkdir disk && mount -t tmpfs -o size=8m tmpfs disk && echo mounted && cat";
        let holder = (Command::new("unshare").args(["-Urm", "sh", "-c", script]))
            .current_dir(postern.file(""))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn();
        let mounted = holder.ok().and_then(|mut holder| {
            BufReader::new(holder.stdout.take()?).lines().next().map(|_| holder)
        });
        let Some(holder) = mounted else {
            // The harness would hide what `eprintln!` writes.
            let test = std::thread::current().name().unwrap().to_owned();
            writeln!(stderr(), "NOT RUN: {test}, since `unshare -Urm` cannot mount a tmpfs here")
                .unwrap();
            return None;
        };
        let target = format!("--target={}", holder.id());
        postern.launcher = ["nsenter", &target, "-U", "-m", "--preserve-credentials", "--wd"]
            .into_iter()
            .chain(["env", "POSTERN_DATA_DIR=disk"])
            .map(str::to_owned)
            .collect();
        Some(Self { postern, holder })
    }

    fn shell(&self, script: &str) {
        let ran = self.postern.command("sh").args(["-c", script]).output().unwrap();
        assert!(ran.status.success(), "{script}: {ran:?}");
    }

    fn fill(&self) {
        self.shell("! cat /dev/zero >> disk/filler");
    }

    fn make_room(&self) {
        self.shell("rm disk/filler");
    }

    /// Restores a backup that is made now, in a new folder on another disk.
    fn back_up_and_restore_elsewhere(&self) -> Program {
        let made = self.postern.run("backup saved.tar.gz");
        assert!(made.err.contains("audit log"), "{made:?}");
        made.ok();
        let elsewhere = Program::new();
        elsewhere.run(&format!("restore {}", self.postern.file("saved.tar.gz").display())).ok();
        fs::remove_file(self.postern.file("saved.tar.gz")).unwrap();
        elsewhere
    }
}

impl Drop for SmallDisk {
    fn drop(&mut self) {
        let _ = self.holder.wait();
    }
}

/// A password that comes with its request needs no session, and so no write.
fn level_of_boss(server: &Server) -> String {
    let basic = data_encoding::BASE64.encode(format!("boss:{PASSWORD}").as_bytes());
    let level = Server::agent().get(format!("{}command?cmd=%5BESP500%5D", server.url));
    let mut level = level.header("authorization", format!("Basic {basic}")).call().unwrap();
    level.body_mut().read_to_string().unwrap()
}

fn health(server: &Server) -> u16 {
    Server::agent().get(format!("{}-/health", server.url)).call().unwrap().status().as_u16()
}

#[test]
fn on_a_full_disk_a_backup_is_made_and_a_restart_serves_until_there_is_room() {
    for was_killed in [false, true] {
        let Some(disk) = SmallDisk::mount() else { return };
        let postern = &disk.postern;
        postern.run("user add boss --role admin").ok();
        let server = postern.serve();
        let boss = server.log_in("boss", PASSWORD).unwrap();
        let key: Pass = ("x-api-key", postern.run("key create boss").ok().trim().into());
        if was_killed {
            drop(server);
        } else {
            assert_eq!(server.terminate(), Some(0));
        }
        disk.fill();
        disk.back_up_and_restore_elsewhere().serve().log_in("boss", PASSWORD).unwrap();

        disk.fill();
        let server = postern.serve();
        assert_eq!([&boss, &key].map(|pass| server.status("users", pass)), [200; 2]);
        let mut refused = server.post("me/keys", &boss, &json!({ "name": "k" }));
        assert!(refused.body_mut().read_to_string().unwrap().contains("disk is full"));
        eventually(|| health(&server) == 503);
        postern.run("check").fails_in_one_line("is full");
        disk.back_up_and_restore_elsewhere();

        disk.make_room();
        postern.run("key revoke boss 1").ok();
        eventually(|| server.status("users", &key) == 401);
        eventually(|| health(&server) == 200);
        server.log_in("boss", PASSWORD).unwrap();
        postern.run("check").ok();
        disk.fill();
        assert_eq!(server.terminate(), Some(0));
    }
}

#[test]
fn the_first_start_after_an_upgrade_serves_on_a_full_disk_and_migrates_once_there_is_room() {
    // With a little room SQLite opens the file, but the copy from before the migration has none.
    for (format, room) in [(1, 0), (2, 0), (2, 100_000)] {
        let Some(disk) = SmallDisk::mount() else { return };
        disk.shell(&format!("cp '{DATA}/format-{format}'/postern.* disk"));
        disk.fill();
        disk.shell(&format!("truncate --size=-{room} disk/filler"));
        let server = disk.postern.serve();
        assert_eq!(level_of_boss(&server), "admin\n");
        assert!(disk.back_up_and_restore_elsewhere().run("user list").ok().contains("Zoë"));
        disk.shell(&format!("cmp '{DATA}/format-{format}/postern.db' disk/postern.db"));

        disk.make_room();
        eventually(|| server.log_in("boss", PASSWORD).is_ok());
        disk.shell(&format!("test -s disk/backups/format-{format}-*.db"));
    }
}

#[test]
fn check_fails_a_read_only_folder_on_which_serve_will_not_start() {
    for has_database in [false, true] {
        let Some(disk) = SmallDisk::mount() else { return };
        if has_database {
            disk.postern.run("user add boss --role admin").ok();
            // A kill leaves the files with which SQLite can read from such a folder.
            drop(disk.postern.serve());
        }
        disk.postern.run("check").ok();
        disk.shell("mount -o remount,bind,ro disk");
        for command in ["check", "serve --listen 127.0.0.1:0"] {
            disk.postern.run(command).fails_in_one_line("cannot write to the data folder");
        }
    }
}

/// A limit on the size of its files stands in for the disk.
#[test]
fn a_start_that_can_write_nothing_serves_until_it_can() {
    for is_upgrade in [false, true] {
        let mut postern = Program::new();
        for name in ["postern.db", "postern.key"] {
            fs::copy(format!("{DATA}/format-2/{name}"), postern.file(name)).unwrap();
        }
        if !is_upgrade {
            postern.run("user list").ok();
        }
        postern.launcher =
            ["sh", "-c", r#"ulimit -S -f 0 && exec "$@""#, "sh"].map(Into::into).into();
        let server = postern.serve();
        assert_eq!(level_of_boss(&server), "admin\n");
        server.limit_files_to(None);
        eventually(|| server.log_in("boss", PASSWORD).is_ok());
    }
}

/// A folder stands in for a file that cannot be written, since root may write any file.
#[test]
fn check_fails_when_a_file_that_serve_writes_cannot_be_written() {
    let postern = Program::new();
    postern.run("user add boss --role admin").ok();
    fs::create_dir(postern.file("serve.lock")).unwrap();
    for command in ["check", "serve --listen 127.0.0.1:0"] {
        postern.run(command).fails_in_one_line("cannot write");
    }
}
