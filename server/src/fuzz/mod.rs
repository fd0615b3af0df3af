//! What must hold for any input to the project's own parsers. `make test` tries seeded mutations,
//! and `scripts/fuzz` lets libFuzzer choose.

mod files;
mod headers;
mod requests;

pub struct Target {
    pub name: &'static str,
    pub seeds: &'static [&'static str],
    /// Panics at a fault. Gives `None` for an input that was refused.
    pub run: fn(&[u8]) -> Option<()>,
}

pub static TARGETS: [Target; 10] = [
    Target {
        name: "esp",
        seeds: &[
            "[ESP401]P=176 T=S V=a\\ b json pwd=c",
            "[ESP444]RESET json=no",
            "[ESP720]/a.json",
        ],
        run: requests::esp,
    },
    Target {
        name: "gcode",
        seeds: &[
            "N1 G28 X;home\nM117 \"hi\" (M500) M5E2",
            "SAVE_CONFIG\n$RST=*\n[ESP444]RESTART",
            "G28\r\n[ESP444]R1S\rM115",
        ],
        run: requests::gcode,
    },
    Target {
        name: "paths",
        seeds: &[
            "/server//files/./gcodes/a%20b/../c.gcode?root:json=%22config%22&x=1",
            "/printer/gcode/script?script=G28%0AM500",
            "/x/run.cgi;a/%252e%252e/?cmd=%5BESP420%5D",
        ],
        run: requests::path,
    },
    Target {
        name: "rpc",
        seeds: &[
            r#"{"jsonrpc":"2.0","method":"printer.gcode.script","params":{"script":"G28"},"id":1}"#,
            r#"[{"jsonrpc":"2.0","method":"server.files.move","params":{"source":"gcodes/a","dest":["config/b",1e3]}},7]"#,
        ],
        run: requests::rpc,
    },
    Target {
        name: "forwarded",
        seeds: &["203.0.113.9, [fd00::1]:80,10.0.0.2:8080", "::ffff:10.0.0.3,unknown"],
        run: headers::forwarded,
    },
    Target {
        name: "origins",
        seeds: &["shop.local:8750\nhttp://shop.local:8750/a\n/3d", "[::1]\nhttp://*.local:*\n/%2f"],
        run: headers::origin,
    },
    Target {
        name: "policy",
        seeds: &[
            "roles.a.permissions = ['status']\ngroups.g = {}\ndevices.d = { kind = 'esp3d', tags = ['t'] }\n\
             [[rules]]\nname = 'r'\neffect = 'allow'\nrole = 'a'\ngroup = 'g'\ntag = 't'\n\
             hours = 'Mon-Fri 08:00-18:00'\nnetworks = ['10.0.0.0/8', 'fd00::/64']\nuntil = 2027-01-01T10:00:00+02:00",
            r#"{"accounts":{"a":{"role":"user"}},"rules":[{"name":"r","effect":"deny","permissions":["camera"],"everyone":true,"until":"2027-02-28"}]}"#,
        ],
        run: files::policy,
    },
    Target {
        name: "settings",
        seeds: &[
            "[http]\n'GET POST /{a,b/**}' = { need = 'status', args.x = { y = 'system' } }",
            "listen = '[::]:80'\ntrusted_clients = ['10.0.0.0/8']\ncors_origins = ['*.local']\nsessions.idle = '1h 30m'",
            "[ldap]\nurl = 'ldaps://a'\nbase_dn = 'ou=a\\,b,dc=c'\nuser_filter = '(&(uid=USERNAME)(!(a=\\2a)))'",
        ],
        run: files::settings,
    },
    Target {
        name: "import",
        seeds: &[
            "a:\n  active: yes\n  password: $pbkdf2-sha256$10$YQ$YQ\n  groups: [g]\n  apikey: k\n\0groups:\n  g: {permissions: [STATUS], subgroups: [g]}",
            "a: {password: '$argon2id$v=19$m=8,t=1,p=1$YWJjZGVmZ2g$YWJjZGVmZ2hpams', roles: [admin]}",
            "root:$6$salt$hash:1::\n# note\n",
        ],
        run: files::import,
    },
    Target {
        name: "class-list",
        seeds: &[
            "Class 7b\nName;Role;Last day\n\"Ada, L\";viewer;30.06.2027\n",
            "User,Until\nb,13/1/2028",
        ],
        run: files::class_list,
    },
];
