//! The operating system's limit on open files, which decides how many connections fit.

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

const MAX_CONNECTIONS: u64 = 4096;
/// For the database, the listeners, the cards and the cameras.
const MAX_SPARE: u64 = 256;
/// A class of 60 needs about 600, since a browser opens six beside its websockets.
const ENOUGH_CONNECTIONS: usize = 1000;
/// As in `deploy/postern.service`.
const WANTED: u64 = 16_384;

/// Services often start with a soft limit of 1,024, and may ask for more. Gives a warning if the
/// hard limit leaves too little.
pub(crate) fn raise_limit() -> Option<String> {
    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    // macOS reports no hard limit, and refuses anything above 10,240.
    for wanted in [WANTED, 10_240].map(|wanted| wanted.min(maximum.unwrap_or(u64::MAX))) {
        if current.is_none_or(|current| current >= wanted)
            || setrlimit(Resource::Nofile, Rlimit { current: Some(wanted), maximum }).is_ok()
        {
            break;
        }
    }
    warning(limit())
}

pub(crate) fn max_connections() -> usize {
    connections_within(limit())
}

fn limit() -> u64 {
    getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX)
}

/// One at a door takes a second descriptor, to its device.
fn connections_within(limit: u64) -> usize {
    let spare = (limit / 4).min(MAX_SPARE);
    ((limit - spare) / 2).clamp(2, MAX_CONNECTIONS) as usize
}

fn warning(limit: u64) -> Option<String> {
    let connections = connections_within(limit);
    (connections < ENOUGH_CONNECTIONS).then(|| {
        format!(
            "the system lets Postern open only {limit} files, so it can hold only {connections} connections, and each browser uses up to ten. Raise the hard limit: LimitNOFILE={WANTED} in a systemd unit, --ulimit nofile={WANTED} for Docker, or `ulimit -n {WANTED}` as root before starting it."
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_low_limit_is_mostly_spent_on_connections_and_is_warned_of() {
        let limits = [256, 1024, 4096, WANTED, u64::MAX];
        assert_eq!(limits.map(connections_within), [96, 384, 1920, 4096, 4096]);
        assert_eq!(limits.map(|it| warning(it).is_some()), [true, true, false, false, false]);
    }
}
