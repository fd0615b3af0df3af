//! Opens, changes and closes doors as devices come and go.

use std::{collections::HashMap, net::SocketAddr, sync::Arc};

use arc_swap::ArcSwap;
use axum::Router;
use tokio::task::JoinSet;

use super::{door::Door, forward_auth};
use crate::{
    http::{self, Front, Listener},
    identity::{DoorPlan, Identity},
};

pub(crate) struct Doors {
    identity: Arc<Identity>,
    open: HashMap<String, Open>,
    by_host: Arc<ArcSwap<HashMap<String, Front>>>,
}

struct Open {
    plan: DoorPlan,
    door: Arc<Door>,
    front: Front,
    listeners: JoinSet<()>,
}

impl Drop for Open {
    fn drop(&mut self) {
        self.door.closed.cancel();
    }
}

impl Doors {
    pub(crate) fn new(identity: Arc<Identity>) -> Self {
        Self { identity, open: HashMap::new(), by_host: Arc::default() }
    }

    /// The portal, but for the host names that are doors.
    pub(crate) fn in_front_of(&self, portal: Router) -> Front {
        let portal = Front::from(portal);
        let (by_host, listener) =
            (Arc::clone(&self.by_host), Listener::portal(Arc::clone(&self.identity)));
        Front::new(move |request| {
            let (head, body) = request.into_parts();
            let by_host = by_host.load();
            // A proxy names the host that it is asking about, and means the portal.
            let door = (!by_host.is_empty() && !head.uri.path().starts_with(forward_auth::PATH))
                .then(|| by_host.get(&http::host_name(&head, &listener)?))
                .flatten();
            door.unwrap_or(&portal).answer(axum::http::Request::from_parts(head, body))
        })
    }

    #[cfg(test)]
    pub(crate) fn router(&self, device: &str) -> Router {
        self.open[device].front.clone().into_router()
    }

    pub(crate) async fn keep_up_for_ever(&mut self) {
        let mut pulse = self.identity.pulse();
        loop {
            for news in self.keep_up().await {
                tracing::info!("{news}");
            }
            pulse.next().await;
        }
    }

    /// Brings the doors into line with the devices, and says what has changed. A door that cannot
    /// open is tried again each time, and does not hold up the others.
    pub(crate) async fn keep_up(&mut self) -> Vec<String> {
        let plans = self.identity.door_plans();
        let stale: Vec<_> = self
            .open
            .extract_if(|_, open| !plans.iter().any(|plan| plan.is_same_as(&open.plan)))
            .collect();
        let mut has_changed = !stale.is_empty();
        for (_, mut open) in stale {
            // Its port must be free before it is asked for again.
            open.listeners.shutdown().await;
        }
        let mut news = Vec::new();
        for plan in plans {
            let name = plan.name().to_owned();
            if self.open.contains_key(&name) {
                continue;
            }
            let state = self.open_door(plan);
            has_changed |= state.is_ok();
            if self.identity.note_door(&name, state.clone()) {
                news.extend(match state {
                    Ok(address) => {
                        let scheme = self.identity.settings.https.scheme();
                        address.map(|address| {
                            format!("The door of {name} is at {scheme}://{address}/")
                        })
                    }
                    Err(fault) => Some(format!("The door of {name} is closed: {fault}")),
                });
            }
        }
        if has_changed {
            let hosts = self
                .open
                .values()
                .filter_map(|open| Some((open.door.connection.host.clone()?, open.front.clone())));
            self.by_host.store(Arc::new(hosts.collect()));
        }
        news
    }

    fn open_door(&mut self, plan: DoorPlan) -> Result<Option<SocketAddr>, String> {
        let bind = |address| http::bind(address, "the Devices page or `postern device change`");
        let web = plan.connection().listen.map(bind).transpose()?;
        let console = plan.connection().telnet_listen.map(bind).transpose()?;
        let door = Door::new(&self.identity, &plan)?;
        let address = web.as_ref().and_then(|web| web.local_addr().ok());
        let mut open = Open { front: door.front(), plan, door, listeners: JoinSet::new() };
        if let Some(web) = web {
            let (listener, closed) = (open.door.listener.clone(), open.door.closed.clone());
            open.listeners.spawn(http::serve(web, listener, open.front.clone(), closed));
        }
        if let Some(console) = console {
            let door = Arc::clone(&open.door);
            open.listeners.spawn(async move { door.kind.serve_console(&door, console).await });
        }
        self.open.insert(open.plan.name().to_owned(), open);
        Ok(address)
    }
}
