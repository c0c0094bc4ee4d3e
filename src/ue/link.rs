//! What a radio's methods and its tasks share, and the one way in which a request is made.

use std::net::SocketAddr;
use std::sync::Arc;

use parking_lot::Mutex;
use tokio::sync::{mpsc, oneshot};

use super::builder::Hop;
use super::inbox::Inbox;
use super::registration::Registration;
use super::status::Subscriptions;
use super::{Builder, Error, Refusal};
use crate::auth::DigestClient;
use crate::body::{Body, Info, Names};
use crate::model::{Clock, Target};
use crate::sip::{Dialog, Failure, Method, Outcome, Outgoing, Response, Template};

/// The first, and one more if the nonce went stale meanwhile.
const MAX_CHALLENGES: usize = 2;

pub(super) type Reply = oneshot::Sender<Outcome>;
pub(super) type Requests = mpsc::Receiver<(Outgoing, Reply)>;

pub(super) struct Link {
    pub options: Builder,
    pub hop: Hop,
    pub local: SocketAddr,
    pub clock: Clock,
    pub inbox: Inbox,
    pub registration: Registration,
    pub subscriptions: Subscriptions,
    psi: Arc<str>,
    digest: Mutex<DigestClient>,
    requests: mpsc::Sender<(Outgoing, Reply)>,
}

/// Requests that share a Call-ID and count their CSeq up.
pub(super) fn series(from: Arc<str>, to: Arc<str>, uri: Arc<str>) -> Mutex<Dialog> {
    Mutex::new(Dialog::initiate(from, to, Target { uri, route: Box::default(), flow: None, pinned: false }))
}

impl Link {
    pub fn new(domain: String, options: Builder, hop: Hop, local: SocketAddr, clock: Clock) -> (Arc<Link>, Requests) {
        let (requests, receiver) = mpsc::channel(64);
        let registration = Registration::new(&options.impu, &domain);
        let psi = format!("sip:{}@{domain}", options.service).into();
        let (inbox, subscriptions, digest) = Default::default();
        let link = Link { options, hop, local, clock, inbox, registration, subscriptions, psi, digest, requests };
        (Arc::new(link), receiver)
    }

    pub fn names(&self) -> &'static Names {
        Names::of(self.options.service)
    }

    /// An info body that says who is speaking, and about whom or what.
    pub fn info(&self, about: Option<&str>) -> Info {
        Info {
            request_uri: about.map(str::to_owned),
            calling_user_id: Some(self.options.user.clone()),
            client_id: Some(self.options.client_id.clone()),
            ..Info::default()
        }
    }

    pub fn headers(&self) -> Template {
        Template::new(self.options.impu.as_str()).with_header("P-Preferred-Service", self.names().icsi)
    }

    /// It names its transport, so that a large request is not moved to a TCP port that is not ours.
    pub fn contact_uri(&self) -> String {
        format!("sip:{};transport={}", self.local, self.hop.transport)
    }

    pub fn to_service(&self) -> Mutex<Dialog> {
        series(self.options.impu.shared(), self.psi.clone(), self.psi.clone())
    }

    pub async fn message(&self, body: Body) -> Result<Response, Error> {
        let template = (self.headers())
            .with_header("Accept-Contact", self.names().accept_contact_feature)
            .with_header("Accept-Contact", self.names().accept_contact_icsi)
            .with_body(&body.content_type, body.bytes);
        self.request(Method::Message, &self.to_service(), template).await
    }

    /// Sends the next request of a series, answers challenges, and returns a 2xx.
    pub async fn request(&self, method: Method, series: &Mutex<Dialog>, template: Template) -> Result<Response, Error> {
        let mut response = self.transact(self.compose(method, series, &template, None)).await?;
        for _ in 0..MAX_CHALLENGES {
            if matches!(response.status, 401 | 407) && self.options.password.is_some() {
                response = self.transact(self.compose(method, series, &template, Some(&response))).await?;
            }
        }
        if (200..300).contains(&response.status) { Ok(response) } else { Err(Error::Refused(Refusal::of(&response))) }
    }

    fn compose(
        &self,
        method: Method,
        series: &Mutex<Dialog>,
        template: &Template,
        challenge: Option<&Response>,
    ) -> Outgoing {
        let mut series = series.lock();
        let mut template = template.clone();
        for (header, value) in self.credentials(method, &series.target().uri, challenge) {
            template = template.with_header(header, &value);
        }
        let mut request = series.request(method, template.into());
        request.next_hops = Some([self.hop.uri.clone()].into());
        // Where a Contact belongs, the template has one with the radio's own parameters.
        request.dialog.iter_mut().for_each(|fields| fields.contact = false);
        request
    }

    /// The server's nonce is kept for later requests. A proxy's (RFC 3261 22.3) is used once, since a proxy that asks
    /// for nothing would pass the credentials on.
    fn credentials(&self, method: Method, uri: &str, challenge: Option<&Response>) -> Vec<(&'static str, String)> {
        let Some(password) = self.options.password.as_deref() else { return Vec::new() };
        let (impu, method, mut digest) = (self.options.impu.as_str(), method.as_str(), self.digest.lock());
        let name = impu.strip_prefix("sip:").unwrap_or(impu);
        let with_status = |status| challenge.filter(|response| response.status == status);
        let server = match with_status(401) {
            Some(response) => digest.answer(response.headers("WWW-Authenticate"), name, password, method, uri),
            None => digest.authorize(name, password, method, uri),
        };
        let proxy = with_status(407).and_then(|response| {
            DigestClient::default().answer(response.headers("Proxy-Authenticate"), name, password, method, uri)
        });
        let headers = [("Authorization", server), ("Proxy-Authorization", proxy)];
        headers.into_iter().filter_map(|(header, value)| Some((header, value?))).collect()
    }

    async fn transact(&self, request: Outgoing) -> Result<Response, Error> {
        let (reply, outcome) = oneshot::channel();
        let exchange = async {
            self.requests.send((request, reply)).await.ok()?;
            outcome.await.ok()
        };
        match self.in_time(exchange).await?.ok_or_else(|| Error::Unreachable("the radio has stopped".to_owned()))? {
            Outcome::Answered(answer) => answer.parse().map_err(|malformed| Error::bad_answer(malformed.cause)),
            Outcome::Timeout => Err(Error::Timeout),
            Outcome::Failed(Failure::Unreachable) => {
                Err(Error::Unreachable(format!("cannot connect to {}", self.options.server)))
            }
            Outcome::Failed(failure) => Err(Error::Unreachable(failure.to_string())),
        }
    }

    pub async fn in_time<T>(&self, future: impl Future<Output = T>) -> Result<T, Error> {
        tokio::time::timeout(self.options.timeout, future).await.map_err(|_| Error::Timeout)
    }
}
