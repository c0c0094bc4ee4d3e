//! Subscriptions to affiliations, aliases and group data (TS 24.379 9.2.1.3, 9.2.1.6, 9A.2.1.3).

use std::sync::Arc;

use parking_lot::Mutex;
use tokio::sync::oneshot;

use super::{Error, Event, Radio};
use crate::body::{AffiliationStatus, AliasStatus, Filter, Info, Presence, Purpose, compose};
use crate::model::{AliasId, GroupId, Map, UserId};
use crate::sip::{Dialog, DialogId, Incoming, Method, Params, Response};

/// What a [`Status`] is about.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Topic {
    /// This device's groups.
    Affiliations,
    /// This device's functional aliases.
    Aliases,
    /// The groups of all devices of a user.
    AffiliationsOf(UserId),
    /// A group's dynamic data: its affiliated members and its state.
    Group(GroupId),
}

/// What the server says about a [`Topic`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// What it is about.
    pub topic: Topic,
    /// All that the server said, with the changes still under way.
    pub document: Presence,
}

impl Status {
    /// The groups whose affiliation is confirmed, sorted.
    pub fn groups(&self) -> Vec<GroupId> {
        let entries = self.document.tuples.iter().flat_map(|tuple| &tuple.affiliations);
        sorted(entries.filter(|e| e.status == Some(AffiliationStatus::Affiliated)).filter_map(|e| e.group.clone()))
    }

    /// The active aliases, sorted.
    pub fn aliases(&self) -> Vec<AliasId> {
        let entries = self.document.tuples.iter().flat_map(|tuple| &tuple.aliases);
        sorted(entries.filter(|e| e.status == Some(AliasStatus::Activated)).filter_map(|e| e.id.clone()))
    }

    /// For [`Topic::Group`], the affiliated members, sorted.
    pub fn members(&self) -> Vec<UserId> {
        let tuples = self.document.tuples.iter().filter(|_| matches!(self.topic, Topic::Group(_)));
        sorted(tuples.filter_map(|tuple| tuple.id.parse().ok()))
    }
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    items.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

enum Reader {
    Events,
    /// A fetch, until it has its answer.
    Once(Option<oneshot::Sender<Status>>),
}

struct Subscription {
    topic: Topic,
    dialog: Arc<Mutex<Dialog>>,
    reader: Reader,
}

#[derive(Default)]
pub(super) struct Subscriptions(Mutex<Map<DialogId, Subscription>>);

impl Subscriptions {
    fn lasting(&self, topic: &Topic) -> Option<Arc<Mutex<Dialog>>> {
        let table = self.0.lock();
        table.values().find(|s| s.topic == *topic && matches!(s.reader, Reader::Events)).map(|s| s.dialog.clone())
    }

    fn forget(&self, dialog: &Mutex<Dialog>) {
        let id = dialog.lock().id().clone();
        self.0.lock().remove(&id);
    }

    pub fn notified(&self, incoming: &Incoming, document: Option<Presence>, events: &mut Vec<Event>) -> Response {
        let mut table = self.0.lock();
        let Some(id) = DialogId::of(&incoming.request) else { return Response::new(481) };
        let Some(subscription) = table.get_mut(&id) else { return Response::new(481) };
        if let Err(error) = subscription.dialog.lock().receive(incoming) {
            return error.response();
        }
        let (state, params) = Params::split(incoming.request.header("Subscription-State").unwrap_or_default());
        let (ended, topic) = (state.trim().eq_ignore_ascii_case("terminated"), subscription.topic.clone());
        let status = document.map(|document| Status { topic: topic.clone(), document });
        match &mut subscription.reader {
            Reader::Events => {
                events.extend(status.map(Event::Status));
                let reason = params.get("reason").map(str::to_owned);
                events.extend(ended.then_some(Event::SubscriptionEnded { topic, reason }));
            }
            Reader::Once(reply) => {
                if let Some((status, reply)) = status.and_then(|status| Some((status, reply.take()?))) {
                    // The caller may have stopped waiting.
                    _ = reply.send(status);
                }
            }
        }
        if ended {
            table.remove(&id);
        }
        Response::new(200)
    }
}

impl Radio {
    /// Asks for the status once.
    pub async fn status(&self, topic: Topic) -> Result<Status, Error> {
        let (reply, status) = oneshot::channel();
        let dialog = self.open(topic, Reader::Once(Some(reply)), 0).await?;
        let status = self.link.in_time(status).await.inspect_err(|_| self.link.subscriptions.forget(&dialog))?;
        status.map_err(|_| Error::bad_answer("the subscription ended without a status"))
    }

    /// Asks for an [`Event::Status`] now and after each change.
    pub async fn subscribe(&self, topic: Topic) -> Result<(), Error> {
        if let Some(dialog) = self.link.subscriptions.lasting(&topic) {
            match self.send_subscribe(&topic, &dialog, u32::MAX).await {
                Err(error) if error.status() == Some(481) => self.link.subscriptions.forget(&dialog),
                refreshed => return refreshed,
            }
        }
        self.open(topic, Reader::Events, u32::MAX).await.map(drop)
    }

    /// Ends the subscription, if there is one. An [`Event::SubscriptionEnded`] follows.
    pub async fn unsubscribe(&self, topic: Topic) -> Result<(), Error> {
        let Some(dialog) = self.link.subscriptions.lasting(&topic) else { return Ok(()) };
        self.send_subscribe(&topic, &dialog, 0).await.inspect_err(|_| self.link.subscriptions.forget(&dialog))
    }

    /// The subscription is known before it is asked for, since a NOTIFY may overtake the 200.
    async fn open(&self, topic: Topic, reader: Reader, expires: u32) -> Result<Arc<Mutex<Dialog>>, Error> {
        let (subscriptions, dialog) = (&self.link.subscriptions, Arc::new(self.link.to_service()));
        let id = dialog.lock().id().clone();
        subscriptions.0.lock().insert(id, Subscription { topic: topic.clone(), dialog: dialog.clone(), reader });
        self.send_subscribe(&topic, &dialog, expires).await.inspect_err(|_| subscriptions.forget(&dialog))?;
        Ok(dialog)
    }

    async fn send_subscribe(&self, topic: &Topic, dialog: &Mutex<Dialog>, expires: u32) -> Result<(), Error> {
        let (link, service) = (&self.link, self.service());
        let (subject, own) = match topic {
            Topic::Affiliations | Topic::Aliases => (self.user().as_str(), true),
            Topic::AffiliationsOf(user) => (user.as_str(), false),
            Topic::Group(group) => (group.as_str(), false),
        };
        let request = (*topic == Topic::Aliases).then_some(Purpose::AliasStatus);
        let filter =
            own.then(|| Filter { tuple_id: Some(self.client_id().to_string()), ..Filter::default() }.write(service));
        let body = compose(Info { request, ..link.info(Some(subject)) }.write(service), &filter);
        let template = (link.headers().with_header("Contact", format!("<{}>", link.contact_uri())))
            .with_header("Event", "presence")
            .with_header("Accept", "application/pidf+xml")
            .with_header("Expires", expires.to_string())
            .with_body(&body.content_type, body.bytes);
        let response = link.request(Method::Subscribe, dialog, template).await?;
        dialog.lock().confirm(&response);
        Ok(())
    }
}
