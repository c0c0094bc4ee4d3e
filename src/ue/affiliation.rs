//! Changing affiliations, one's own and others', and functional aliases (TS 24.379 9.2.1, 9A.2.1).

use super::{Error, Radio};
use crate::body::{Affiliation, CommandList, FunctionalAlias, Presence, Tuple, compose};
use crate::model::{AliasId, GroupId, UserId};
use crate::sip::Method;

impl Radio {
    /// Makes these the device's groups, and leaves all others.
    ///
    /// As the standard has it, a group that the server refuses is no error: it is missing from the
    /// [status](Radio::status).
    pub async fn affiliate(&self, groups: impl IntoIterator<Item = GroupId>) -> Result<(), Error> {
        self.publish(self.user(), group_tuple(self.client_id().as_str(), groups), false).await
    }

    /// Makes these the groups of another user, on all that user's devices: the remote change in mandatory mode.
    pub async fn affiliate_user(&self, user: &UserId, groups: impl IntoIterator<Item = GroupId>) -> Result<(), Error> {
        self.publish(user, group_tuple(user.as_str(), groups), false).await
    }

    /// Asks another user to change groups: the negotiated mode. An [`Event::ChangeOutcome`](super::Event) follows.
    pub async fn propose(&self, user: &UserId, change: &CommandList) -> Result<(), Error> {
        let info = self.link.info(Some(user.as_str())).write(self.service());
        self.send_message(compose(info, [&change.write(self.service())])).await
    }

    /// Makes these the device's active aliases. One that is in use elsewhere is not activated.
    pub async fn activate_aliases(&self, aliases: impl IntoIterator<Item = AliasId>) -> Result<(), Error> {
        self.publish(self.user(), self.alias_tuple(aliases), true).await
    }

    /// The same, but takes an alias that is in use from its holder, where that is allowed.
    pub async fn take_over_aliases(&self, aliases: impl IntoIterator<Item = AliasId>) -> Result<(), Error> {
        self.publish(self.user(), Tuple { take_over: true, ..self.alias_tuple(aliases) }, true).await
    }

    fn alias_tuple(&self, aliases: impl IntoIterator<Item = AliasId>) -> Tuple {
        let aliases = aliases.into_iter().map(|id| FunctionalAlias { id: Some(id), ..FunctionalAlias::default() });
        Tuple { id: self.client_id().to_string(), aliases: aliases.collect(), ..Tuple::default() }
    }

    async fn publish(&self, user: &UserId, tuple: Tuple, is_alias_document: bool) -> Result<(), Error> {
        let expires = if tuple.affiliations.is_empty() && tuple.aliases.is_empty() { 0 } else { u32::MAX };
        let (link, p_id) = (&self.link, Some(format!("{:016x}", rand::random::<u64>())));
        let presence =
            Presence { entity: user.to_string(), tuples: vec![tuple], p_id, is_alias_document, ..Presence::default() };
        let body = compose(link.info(Some(user.as_str())).write(self.service()), [&presence.write(self.service())]);
        let template = (link.headers().with_header("Event", "presence"))
            .with_header("Expires", expires.to_string())
            .with_body(&body.content_type, body.bytes);
        link.request(Method::Publish, &link.to_service(), template).await.map(drop)
    }
}

fn group_tuple(id: &str, groups: impl IntoIterator<Item = GroupId>) -> Tuple {
    let affiliations = groups.into_iter().map(|group| Affiliation { group: Some(group), ..Affiliation::default() });
    Tuple { id: id.to_owned(), affiliations: affiliations.collect(), ..Tuple::default() }
}
