//! Registering, with service authorisation (TS 24.379 7.2.1), and staying registered.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::{Notify, watch};

use super::link::{Link, series};
use super::{Error, Event, Radio};
use crate::body::Info;
use crate::model::Impu;
use crate::sip::{Dialog, Method};

const FIRST_RETRY: Duration = Duration::from_millis(250);
const LONGEST_RETRY: Duration = Duration::from_secs(8);

pub(super) struct Registration {
    series: Mutex<Dialog>,
    /// RFC 3261 10.2: one REGISTER at a time.
    turn: tokio::sync::Mutex<()>,
    /// What the server granted last; `None` while the radio does not want to be registered.
    lifetime: watch::Sender<Option<Duration>>,
    lost: Notify,
}

impl Registration {
    pub fn new(impu: &Impu, domain: &str) -> Registration {
        let (turn, lifetime, lost) = Default::default();
        Registration {
            series: series(impu.shared(), impu.shared(), format!("sip:{domain}").into()),
            turn,
            lifetime,
            lost,
        }
    }

    pub fn connection_lost(&self) {
        self.lost.notify_one();
    }
}

impl Radio {
    /// Registers, or renews the registration now.
    pub async fn register(&self) -> Result<(), Error> {
        let _turn = self.link.registration.turn.lock().await;
        register(&self.link, self.link.options.expires).await
    }

    /// Logs off, which also ends this device's affiliations and aliases.
    pub async fn unregister(&self) -> Result<(), Error> {
        let _turn = self.link.registration.turn.lock().await;
        self.link.registration.lifetime.send_replace(None);
        register(&self.link, 0).await
    }
}

async fn register(link: &Link, seconds: u32) -> Result<(), Error> {
    let (options, names, uri) = (&link.options, link.names(), link.contact_uri());
    let instance = options.client_id.as_str().replace(['"', '\\', '<', '>'], "");
    let contact = format!("<{uri}>;+sip.instance=\"<{instance}>\";{};{}", names.feature_tag, names.icsi_ref);
    let client_id = Some(options.client_id.clone());
    let body = Info { access_token: options.access_token.clone(), client_id, ..Info::default() }.write(options.service);
    let template = (link.headers().with_header("Contact", contact))
        .with_header("Expires", seconds.to_string())
        .with_body(&body.content_type, body.bytes);
    let response = link.request(Method::Register, &link.registration.series, template).await?;
    if seconds > 0 {
        let own = response.addresses("Contact").find(|contact| contact.uri == uri);
        let granted = own.and_then(|contact| contact.expires()).or(response.expires()).unwrap_or(seconds);
        link.registration.lifetime.send_replace(Some(Duration::from_secs(granted.max(1).into())));
    }
    Ok(())
}

/// Renews the registration half way through its life, and when the connection that the server knows is gone.
pub(super) async fn maintain(link: Arc<Link>) {
    let mut lifetime = link.registration.lifetime.subscribe();
    loop {
        let granted = *lifetime.borrow_and_update();
        tokio::select! {
            _ = lifetime.changed() => continue,
            () = tokio::time::sleep(granted.unwrap_or_default() / 2), if granted.is_some() => {}
            () = link.registration.lost.notified() => tokio::time::sleep(FIRST_RETRY).await,
        }
        let mut pause = FIRST_RETRY;
        while let Err(error) = renew(&link).await {
            if pause == FIRST_RETRY && !link.inbox.is_full() {
                link.inbox.push(Event::RegistrationLost { reason: error.to_string() });
            }
            tokio::time::sleep(pause).await;
            pause = (pause * 2).min(LONGEST_RETRY);
        }
        if pause > FIRST_RETRY && lifetime.borrow().is_some() && !link.inbox.is_full() {
            link.inbox.push(Event::RegistrationRestored);
        }
    }
}

async fn renew(link: &Link) -> Result<(), Error> {
    let _turn = link.registration.turn.lock().await;
    let wanted = link.registration.lifetime.borrow().is_some();
    if wanted { register(link, link.options.expires).await } else { Ok(()) }
}
