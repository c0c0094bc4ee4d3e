//! A subscription dialog (RFC 3261 12, RFC 6665), for the notifier and for the subscriber.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::target::{contact_uri, route_set};
use super::{DialogFields, Incoming, Method, Outgoing, Request, Response, Template};
use crate::model::Target;

/// Names a dialog. Our tag is random, so the peer's is not needed and a subscriber knows the name from the start.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct DialogId {
    pub call_id: Arc<str>,
    pub local_tag: Arc<str>,
}

impl DialogId {
    /// The dialog that a received request claims to be in; `None` if its To has no tag.
    pub fn of(request: &Request) -> Option<DialogId> {
        Some(DialogId { local_tag: request.to().tag()?.into(), call_id: request.call_id().into() })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum DialogError {
    #[error("Contact is missing or malformed")]
    NoContact,
    #[error("the From tag is not that of the dialog")]
    OtherDialog,
    #[error("CSeq is lower than before")]
    OutOfOrder,
}

impl DialogError {
    /// The refusal (RFC 3261 12.2.2).
    pub fn response(self) -> Response {
        let status = match self {
            DialogError::NoContact => 400,
            DialogError::OtherDialog => 481,
            DialogError::OutOfOrder => 500,
        };
        Response::new(status).with_warning(&self.to_string())
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Dialog {
    id: DialogId,
    local_uri: Arc<str>,
    remote_uri: Arc<str>,
    /// `None` until a subscriber hears from its notifier; empty if the peer uses no tag.
    remote_tag: Option<Arc<str>>,
    local_cseq: u32,
    remote_cseq: Option<u32>,
    target: Arc<Target>,
}

fn random_token() -> Arc<str> {
    format!("{:024x}", rand::random::<u128>() >> 32).into()
}

impl Dialog {
    /// The notifier's dialog for an initial SUBSCRIBE, which is then answered with [`Dialog::ok`].
    pub fn accept(subscribe: &Incoming) -> Result<Dialog, DialogError> {
        let request = &subscribe.request;
        Ok(Dialog {
            id: DialogId { call_id: request.call_id().into(), local_tag: random_token() },
            local_uri: request.to().uri.into(),
            remote_uri: request.from().uri.into(),
            remote_tag: Some(request.from().tag().unwrap_or_default().into()),
            local_cseq: 0,
            remote_cseq: Some(request.cseq()),
            target: subscribe.target().ok_or(DialogError::NoContact)?.into(),
        })
    }

    /// A subscriber's dialog. Its first [`Dialog::request`] is the initial SUBSCRIBE; [`Dialog::confirm`] or the first
    /// NOTIFY completes it.
    pub fn initiate(from: Arc<str>, to: Arc<str>, target: Target) -> Dialog {
        Dialog {
            id: DialogId { call_id: random_token(), local_tag: random_token() },
            local_uri: from,
            remote_uri: to,
            remote_tag: None,
            local_cseq: 0,
            remote_cseq: None,
            target: target.into(),
        }
    }

    pub fn id(&self) -> &DialogId {
        &self.id
    }

    pub fn target(&self) -> &Target {
        &self.target
    }

    /// Whether both sides are known.
    pub fn is_established(&self) -> bool {
        self.remote_tag.is_some()
    }

    /// From now on, sends only by the flow of the peer's latest request: for a peer not trusted to name other addresses.
    pub fn pin(&mut self) {
        Arc::make_mut(&mut self.target).pinned = true;
    }

    /// Leaves out sequence numbers that may have been used since the dialog was stored.
    pub fn skip_cseq(&mut self, count: u32) {
        self.local_cseq = self.local_cseq.saturating_add(count);
    }

    /// The 200 for a request of this dialog, with our tag and Contact and its Record-Route (RFC 3261 12.1.1).
    pub fn ok(&self, request: &Request) -> Response {
        let response = Response::new(200).with_to_tag(&self.id.local_tag).with_contact();
        request.headers("Record-Route").fold(response, |response, route| response.with_header("Record-Route", route))
    }

    /// The next request. The dialog supplies From, so the template's is not used.
    pub fn request(&mut self, method: Method, template: Arc<Template>) -> Outgoing {
        self.skip_cseq(1);
        let fields = DialogFields {
            call_id: self.id.call_id.clone(),
            from: self.local_uri.clone(),
            from_tag: self.id.local_tag.clone(),
            to_tag: self.remote_tag.clone().filter(|tag| !tag.is_empty()),
            cseq: self.local_cseq,
            contact: true,
        };
        let request = Outgoing::new(method, self.target.clone(), self.remote_uri.clone(), template);
        Outgoing { dialog: Some(Box::new(fields)), ..request }
    }

    /// Checks a SUBSCRIBE or NOTIFY in this dialog, and takes its Contact as the new target.
    pub fn receive(&mut self, incoming: &Incoming) -> Result<(), DialogError> {
        let request = &incoming.request;
        let tag = request.from().tag().unwrap_or_default();
        let route = match &self.remote_tag {
            Some(known) if **known != *tag => return Err(DialogError::OtherDialog),
            Some(_) => self.target.route.clone(),
            // RFC 6665 4.4.1: a NOTIFY may overtake the 2xx.
            None => route_set(request, "Record-Route").into(),
        };
        if self.remote_cseq.is_some_and(|last| request.cseq() < last) {
            return Err(DialogError::OutOfOrder);
        }
        self.remote_cseq = Some(request.cseq());
        self.remote_tag.get_or_insert_with(|| tag.into());
        if let Some(target) = incoming.target_along(route) {
            self.target = Target { pinned: target.pinned || self.target.pinned, ..target }.into();
        }
        Ok(())
    }

    /// Takes in a 2xx to one of our requests.
    pub fn confirm(&mut self, response: &Response) {
        let tag = response.to().tag().unwrap_or_default();
        let target = Arc::make_mut(&mut self.target);
        match &self.remote_tag {
            Some(known) if **known != *tag => return,
            Some(_) => {}
            None => {
                self.remote_tag = Some(tag.into());
                target.route = route_set(response, "Record-Route").into_iter().rev().collect();
            }
        }
        if let Some(uri) = contact_uri(response) {
            target.uri = uri;
        }
    }
}
