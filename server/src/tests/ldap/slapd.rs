//! A real OpenLDAP server on loopback, with a few people in it.

use std::{
    collections::HashSet,
    env, fs,
    net::TcpStream,
    path::{Path, PathBuf},
    process::{Child, Command},
    time::{Duration, Instant},
};

use ldap3::{Ldap, LdapConnAsync, Mod, controls::RelaxRules};
use tempfile::TempDir;
use tokio::net::TcpSocket;

/// Everyone's password in the directory.
pub(super) const SECRET: &str = "kept in the directory";
pub(super) const SERVICE_SECRET: &str = "the service account's own";
pub(super) const BASE: &str = "dc=example,dc=org";
const SERVICE: &str = "cn=postern,dc=example,dc=org";
const ROOT: &str = "cn=root,dc=example,dc=org";

/// `bind_anon_dn` makes a bind with an empty password succeed, as Active Directory does.
const CONFIGURATION: &str = r#"
include /etc/ldap/schema/core.schema
include /etc/ldap/schema/cosine.schema
include /etc/ldap/schema/inetorgperson.schema
attributetype ( 1.3.6.1.4.1.42.2.27.9.1.792 NAME 'isMemberOf'
  EQUALITY distinguishedNameMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.12 )
attributetype ( 1.2.840.113556.1.4.221 NAME 'sAMAccountName'
  EQUALITY caseIgnoreMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.15 )
attributetype ( 1.2.840.113556.1.4.8 NAME 'userAccountControl'
  EQUALITY integerMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.27 )
attributetype ( 1.2.840.113556.1.4.2 NAME 'objectGUID' SYNTAX 1.3.6.1.4.1.1466.115.121.1.40 )
modulepath /usr/lib/ldap
moduleload back_mdb
moduleload memberof
moduleload ppolicy
allow bind_anon_dn
TLSCertificateFile server.pem
TLSCertificateKeyFile server.key
database mdb
directory .
dbnosync
suffix dc=example,dc=org
rootdn cn=root,dc=example,dc=org
rootpw root
EXTRA
access to attrs=userPassword by anonymous auth
access to * by dn.exact=cn=postern,dc=example,dc=org read
overlay memberof
overlay ppolicy
"#;

pub(super) struct Slapd {
    folder: TempDir,
    child: Option<Child>,
    /// Bound but not listening: slapd can share these ports, and nothing else is given them while
    /// it is stopped.
    plain: TcpSocket,
    tls: TcpSocket,
}

pub(super) fn person(uid: &str) -> String {
    format!("uid={uid},ou=people,{BASE}")
}

pub(super) fn group(cn: &str) -> String {
    format!("cn={},ou=groups,{BASE}", ldap3::dn_escape(cn))
}

impl Slapd {
    /// `Ada` is in the groups `Printers` and `Staff, Senior`; `bob` is in `Printers`; `eve` is in none.
    pub(super) async fn start() -> Self {
        Self::with("").await
    }

    /// `extra` is more configuration for the database, ahead of the usual access rules.
    pub(super) async fn with(extra: &str) -> Self {
        let reserve = || {
            let socket = TcpSocket::new_v4().unwrap();
            socket.set_reuseaddr(true).unwrap();
            socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
            socket
        };
        let mut slapd =
            Self { folder: TempDir::new().unwrap(), child: None, plain: reserve(), tls: reserve() };
        fs::write(slapd.file("slapd.conf"), CONFIGURATION.replace("EXTRA", extra)).unwrap();
        slapd.make_authority("ca");
        slapd.certify("IP:127.0.0.1");
        slapd.resume();
        slapd.add(BASE, &[("objectClass", "domain")]).await;
        for unit in ["people", "groups"] {
            slapd.add(&format!("ou={unit},{BASE}"), &[("objectClass", "organizationalUnit")]).await;
        }
        let service = [("objectClass", "person"), ("sn", "-"), ("userPassword", SERVICE_SECRET)];
        slapd.add(SERVICE, &service).await;
        for uid in ["Ada", "bob", "eve"] {
            slapd.add_person(&person(uid), &[]).await;
        }
        for name in ["Printers", "Staff, Senior"] {
            slapd.add(&group(name), &[("objectClass", "groupOfNames"), ("member", ROOT)]).await;
            slapd.join("Ada", name).await;
        }
        slapd.join("bob", "Printers").await;
        slapd
    }

    pub(super) fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub(super) fn url(&self) -> String {
        format!("ldap://{}", self.plain.local_addr().unwrap())
    }

    pub(super) fn ldaps_url(&self) -> String {
        format!("ldaps://{}", self.tls.local_addr().unwrap())
    }

    /// The table `[ldap]` for this server, and then `more`.
    pub(super) fn settings(&self, more: &str) -> String {
        format!(
            "[ldap]\nurl = '{}'\nbase_dn = '{BASE}'\nbind_dn = '{SERVICE}'\nbind_password = \"{SERVICE_SECRET}\"\n{more}",
            self.url()
        )
    }

    /// Makes `NAME.pem`.
    pub(super) fn make_authority(&self, name: &str) -> PathBuf {
        self.openssl(name, "-addext basicConstraints=critical,CA:true");
        self.file(&format!("{name}.pem"))
    }

    /// Has `ca.pem` sign the certificate that the server will use from its next start.
    pub(super) fn certify(&self, name: &str) {
        let signed = "-CA ca.pem -CAkey ca.key -addext basicConstraints=CA:false";
        self.openssl("server", &format!("{signed} -addext subjectAltName={name}"));
    }

    /// Makes `NAME.pem` and `NAME.key`.
    pub(super) fn openssl(&self, name: &str, more: &str) {
        let line = format!(
            "req -x509 -config /dev/null -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 \
             -subj /CN={name} -keyout {name}.key -out {name}.pem {more}"
        );
        let mut openssl = Command::new(installed("openssl"));
        let output = openssl.args(line.split(' ')).current_dir(&self.folder).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }

    pub(super) fn stop(&mut self) {
        if let Some(mut child) = self.child.take() {
            let _ = child.kill();
            let _ = child.wait();
        }
    }

    pub(super) fn resume(&mut self) {
        let urls = format!("{} {}", self.url(), self.ldaps_url());
        let child = (Command::new(installed("slapd")))
            .args(["-f", "slapd.conf", "-d", "stats", "-h", &urls])
            .current_dir(&self.folder)
            .stderr(fs::File::create(self.file("log")).unwrap())
            .spawn();
        self.child = Some(child.unwrap());
        let started = Instant::now();
        let listens = |port: &TcpSocket| TcpStream::connect(port.local_addr().unwrap()).is_ok();
        while !(listens(&self.plain) && listens(&self.tls)) {
            let has_ended = self.child.as_mut().unwrap().try_wait().unwrap().is_some();
            let is_stuck = started.elapsed() > Duration::from_secs(60);
            assert!(!has_ended && !is_stuck, "slapd did not start: {}", self.log());
            std::thread::yield_now();
        }
    }

    /// From now on it takes connections and answers nothing.
    pub(super) fn freeze(&self) {
        let stop = format!("kill -STOP {}", self.child.as_ref().unwrap().id());
        assert!(Command::new("sh").args(["-c", &stop]).status().unwrap().success());
    }

    pub(super) fn log(&self) -> String {
        fs::read_to_string(self.file("log")).unwrap()
    }

    /// The binds and searches that it has been sent, other than by these tests' own edits.
    pub(super) fn requests(&self) -> Vec<String> {
        let log = self.log();
        let lines = log.lines().filter(|line| !line.contains(ROOT));
        let requests = lines.filter_map(|line| Some(line.split_once(" op=")?.1.split_once(' ')?.1));
        let is_request = |text: &&str| text.contains(" method=") || text.starts_with("SRCH base=");
        requests.filter(is_request).map(str::to_owned).collect()
    }

    /// How many passwords have been tried for this entry.
    pub(super) fn binds_as(&self, dn: &str) -> usize {
        let start = format!("BIND dn=\"{dn}\"");
        self.requests().iter().filter(|request| request.starts_with(&start)).count()
    }

    pub(super) async fn connect(&self) -> Ldap {
        let (connection, ldap) = LdapConnAsync::new(&self.url()).await.unwrap();
        tokio::spawn(connection.drive());
        ldap
    }

    pub(super) async fn root(&self) -> Ldap {
        let mut ldap = self.connect().await;
        ldap.simple_bind(ROOT, "root").await.unwrap().success().unwrap();
        ldap
    }

    pub(super) async fn add(&self, dn: &str, values: &[(&str, &str)]) {
        let mut attributes: Vec<(&str, HashSet<&str>)> = Vec::new();
        for (name, value) in values {
            match attributes.iter_mut().find(|(known, _)| known == name) {
                Some((_, values)) => values.extend([value]),
                None => attributes.push((name, [*value].into())),
            }
        }
        self.root().await.add(dn, attributes).await.unwrap().success().unwrap();
    }

    pub(super) async fn add_person(&self, dn: &str, more: &[(&str, &str)]) {
        let classes = [("objectClass", "inetOrgPerson"), ("objectClass", "extensibleObject")];
        let usual = [("cn", "-"), ("sn", "-"), ("userPassword", SECRET)];
        self.add(dn, &[&classes, usual.as_slice(), more].concat()).await;
    }

    pub(super) async fn remove(&self, dn: &str) {
        self.root().await.delete(dn).await.unwrap().success().unwrap();
    }

    pub(super) async fn set(&self, dn: &str, attribute: &str, values: &[&str]) {
        self.modify(dn, Mod::Replace(attribute, values.iter().copied().collect())).await;
    }

    pub(super) async fn join(&self, uid: &str, cn: &str) {
        self.modify(&group(cn), Mod::Add("member", [person(uid).as_str()].into())).await;
    }

    pub(super) async fn leave(&self, uid: &str, cn: &str) {
        self.modify(&group(cn), Mod::Delete("member", [person(uid).as_str()].into())).await;
    }

    /// It may also change what the server keeps for itself.
    async fn modify(&self, dn: &str, change: Mod<&str>) {
        let mut root = self.root().await;
        root.with_controls(RelaxRules).modify(dn, vec![change]).await.unwrap().success().unwrap();
    }
}

impl Drop for Slapd {
    fn drop(&mut self) {
        self.stop();
    }
}

fn installed(program: &str) -> PathBuf {
    let path = env::var_os("PATH").unwrap_or_default();
    (env::split_paths(&path).chain([Path::new("/usr/sbin").into()]))
        .map(|folder| folder.join(program))
        .find(|file| file.exists())
        .unwrap_or_else(|| panic!("{program} is not installed; run scripts/setup-directory"))
}
