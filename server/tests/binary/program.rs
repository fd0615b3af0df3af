//! Runs `postern` in a folder of its own.

use std::{
    io::{BufRead, BufReader, Write},
    path::PathBuf,
    process::{Child, Command, Stdio},
    time::{Duration, Instant},
};

use serde_json::{Value, json};
use tempfile::TempDir;

pub(crate) const PASSWORD: &str = "correct horse battery";

pub(crate) struct Program {
    folder: TempDir,
    /// A command with its arguments, through which each program is started.
    pub(crate) launcher: Vec<String>,
}

#[derive(Debug)]
pub(crate) struct Ran {
    pub(crate) code: i32,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Program {
    pub(crate) fn new() -> Self {
        Self { folder: TempDir::new().unwrap(), launcher: Vec::new() }
    }

    /// A file in the data folder.
    pub(crate) fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: &str) {
        std::fs::write(self.file(name), contents).unwrap();
    }

    pub(crate) fn command(&self, program: &str) -> Command {
        let mut words = self.launcher.iter().map(String::as_str).chain([program]);
        let mut command = Command::new(words.next().unwrap());
        command
            .args(words)
            .current_dir(self.folder.path())
            .env("POSTERN_DATA_DIR", self.folder.path());
        command
    }

    pub(crate) fn spawn(&self, args: &[&str]) -> Child {
        (self.command(env!("CARGO_BIN_EXE_postern")).args(args))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    }

    pub(crate) fn run_args(&self, args: &[&str], input: &str) -> Ran {
        let mut child = self.spawn(args);
        // It may have finished without reading.
        let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran {
            code: output.status.code().unwrap(),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }

    pub(crate) fn run_with(&self, line: &str, input: &str) -> Ran {
        self.run_args(&line.split(' ').collect::<Vec<_>>(), input)
    }

    /// Runs a command line with [`PASSWORD`] on its standard input.
    pub(crate) fn run(&self, line: &str) -> Ran {
        self.run_with(line, &format!("{PASSWORD}\n"))
    }

    pub(crate) fn serve(&self) -> Server {
        let mut child = self.spawn(&["serve", "--listen", "127.0.0.1:0"]);
        // The greeting is written in one piece.
        let greeting = String::from_utf8(
            BufReader::new(child.stdout.as_mut().unwrap()).fill_buf().unwrap().to_vec(),
        )
        .unwrap();
        let after =
            |label| greeting.lines().find_map(|line| line.strip_prefix(label)).map(str::to_owned);
        let Some(url) = after("Postern is running at ") else {
            panic!("{:?}", child.wait_with_output())
        };
        Server { first_password: after("First password: "), url, child, greeting }
    }
}

impl Ran {
    #[track_caller]
    pub(crate) fn ok(self) -> String {
        assert_eq!(self.code, 0, "{self:?}");
        self.out
    }

    #[track_caller]
    pub(crate) fn fails_in_one_line(self, cause: &str) {
        assert!(
            self.code == 2 && self.err.lines().count() == 1 && self.err.contains(cause),
            "{self:?}"
        );
    }
}

/// Dropping it kills it, with no chance to save.
pub(crate) struct Server {
    child: Child,
    greeting: String,
    pub(crate) url: String,
    pub(crate) first_password: Option<String>,
}

/// A header that carries a credential.
pub(crate) type Pass = (&'static str, String);

impl Server {
    pub(crate) fn agent() -> ureq::Agent {
        ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build().into()
    }

    pub(crate) fn post(
        &self,
        path: &str,
        pass: &Pass,
        body: &Value,
    ) -> ureq::http::Response<ureq::Body> {
        let request =
            Self::agent().post(format!("{}-/api/v1/{path}", self.url)).header(pass.0, &pass.1);
        request.content_type("application/json").send(body.to_string()).unwrap()
    }

    /// The session, or the status of the refusal.
    pub(crate) fn log_in(&self, name: &str, password: &str) -> Result<Pass, u16> {
        let reply = self.post(
            "session",
            &("cookie", String::new()),
            &json!({ "username": name, "password": password }),
        );
        let cookie = reply.headers().get("set-cookie").ok_or(reply.status().as_u16())?;
        Ok(("cookie", cookie.to_str().unwrap().split(';').next().unwrap().into()))
    }

    pub(crate) fn status(&self, path: &str, pass: &Pass) -> u16 {
        Self::agent()
            .get(format!("{}-/api/v1/{path}", self.url))
            .header(pass.0, &pass.1)
            .call()
            .unwrap()
            .status()
            .as_u16()
    }

    /// The URL of a door that was open at the start.
    pub(crate) fn door(&self, device: &str) -> String {
        let lead = format!("The door of {device} is at ");
        self.greeting.lines().find_map(|line| line.strip_prefix(&lead)).unwrap().into()
    }

    /// Waits for a line of its log that has `text`.
    pub(crate) fn log_line(&mut self, text: &str) -> String {
        let log = BufReader::with_capacity(1, self.child.stderr.as_mut().unwrap());
        log.lines().map(Result::unwrap).find(|line| line.contains(text)).unwrap()
    }

    pub(crate) fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    pub(crate) fn limit_files_to(&self, bytes: Option<u64>) {
        use rustix::process::{Pid, Resource, Rlimit, getrlimit, prlimit};
        let maximum = getrlimit(Resource::Fsize).maximum;
        let limit = Rlimit { current: bytes.or(maximum), maximum };
        prlimit(Some(Pid::from_child(&self.child)), Resource::Fsize, limit).unwrap();
    }

    pub(crate) fn exit_code(mut self) -> Option<i32> {
        self.child.wait().unwrap().code()
    }

    /// Asks the server to stop, and gives its exit code.
    pub(crate) fn terminate(self) -> Option<i32> {
        self.signal("TERM");
        self.exit_code()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Asks again until another process has caught up. The limit only keeps a failure from hanging.
#[track_caller]
pub(crate) fn eventually(mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < Duration::from_secs(30), "it never came true");
    }
}
