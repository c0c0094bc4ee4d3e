//! Users, with their devices, groups and aliases.

use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::page::{Page, rest};
use super::positions::Position;
use super::values::{Stamp, text};
use crate::directory::{self, Right};
use crate::http::error::Result;
use crate::http::extract::{Id, Params};
use crate::http::operator::Operator;
use crate::mcx::{self, AffiliationStatus, Refusal, State, UserState};
use crate::model::{AliasId, GroupId, Impu, Service, Time, UserId};

const RIGHTS: [Right; 2] = [Right::SeeAffiliations, Right::RequestLocation];

#[derive(Serialize, ToSchema)]
struct User {
    id: UserId,
    name: Option<String>,
    organization: Option<String>,
    role: Option<String>,
    /// The services that the user may log on to.
    services: Vec<Service>,
    /// Empty unless the user is logged on.
    devices: Vec<Device>,
}

#[derive(Serialize, ToSchema)]
struct Device {
    id: u32,
    impu: Impu,
    ue_label: Option<String>,
    /// When its registration runs out.
    expires_at: Option<Stamp>,
    /// Null if it is unknown, and without `request-location`.
    position: Option<Position>,
    clients: Vec<Client>,
}

#[derive(Serialize, ToSchema)]
struct Client {
    service: Service,
    /// Null without `see-affiliations`.
    affiliations: Option<Vec<Affiliation>>,
    /// The active functional aliases. Null without `see-affiliations`.
    aliases: Option<Vec<AliasId>>,
}

#[derive(Serialize, ToSchema)]
struct Affiliation {
    group: GroupId,
    /// `affiliated`, or `affiliating` or `deaffiliating` while a partner has yet to confirm.
    #[schema(value_type = String)]
    status: AffiliationStatus,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct UserParams {
    /// Text in the ID, name, organization, role, a UE label or an active alias, in any letter case.
    search: Option<String>,
    /// True for only those who are logged on, false for only those who are not.
    online: Option<bool>,
    after: Option<String>,
    limit: Option<usize>,
}

/// Users as one operator may see them.
struct Viewer<'a> {
    operator: &'a Operator,
    state: &'a State,
}

impl Viewer<'_> {
    fn user(&self, entry: &directory::User) -> User {
        let live = self.state.user(&entry.id);
        let devices = live.iter().flat_map(|user| user.devices.iter().map(|device| self.device(user, device)));
        User {
            id: entry.id.clone(),
            name: text(&entry.name),
            organization: text(&entry.organization),
            role: text(&entry.role),
            services: entry.services.into(),
            devices: devices.collect(),
        }
    }

    fn device(&self, user: &UserState, device: &mcx::Device) -> Device {
        let position = device.position.as_ref().filter(|_| self.operator.may(Right::RequestLocation, None));
        let clients = user.clients.iter().filter(|client| client.device == device.id);
        Device {
            id: device.id.0,
            impu: device.registration.impu.clone(),
            ue_label: text(&user.ue_label(device.id)),
            expires_at: Some(device.registration.expires_at).filter(|at| *at < Time::NEVER).map(Stamp),
            position: position.map(|position| Position::new(position, self.state, self.operator.app.handle.now())),
            clients: clients.map(|client| self.client(client)).collect(),
        }
    }

    fn client(&self, client: &mcx::Client) -> Client {
        let visible = self.operator.may(Right::SeeAffiliations, client.service);
        let affiliation = |of: &mcx::Affiliation| Affiliation { group: of.group.clone(), status: of.status };
        Client {
            service: client.service,
            affiliations: visible.then(|| client.affiliations.iter().map(affiliation).collect()),
            aliases: visible.then(|| client.active_aliases().cloned().collect()),
        }
    }

    /// It searches only what the operator may see, or the search would tell the rest.
    fn mentions(&self, entry: &directory::User, lower_case: &str) -> bool {
        let has = |text: &str| text.to_lowercase().contains(lower_case);
        let listed = [&entry.name, &entry.organization, &entry.role, &entry.ue_label];
        let live = |user: std::sync::Arc<UserState>| {
            let visible =
                user.clients.iter().filter(|client| self.operator.may(Right::SeeAffiliations, client.service));
            user.devices.iter().filter_map(|device| device.ue_label.as_deref()).any(has)
                || visible.flat_map(mcx::Client::active_aliases).any(|alias| has(alias.as_str()))
        };
        has(entry.id.as_str())
            || listed.into_iter().flatten().any(|text| has(text))
            || self.state.user(&entry.id).is_some_and(live)
    }

    fn is_online(&self, entry: &directory::User) -> bool {
        self.state.user(&entry.id).is_some_and(|user| !user.devices.is_empty())
    }
}

/// The directory's users
#[utoipa::path(
    get, path = "/users", params(UserParams),
    responses((status = 200, description = "In the order of their IDs", body = Page<User>))
)]
pub async fn list_users(operator: Operator, Params(params): Params<UserParams>) -> Result<Response> {
    operator.require(&RIGHTS, None)?;
    let list = move |operator: &Operator, state: &State| {
        let (viewer, directory) = (Viewer { operator, state }, state.directory());
        let search = params.search.map(|text| text.trim().to_lowercase());
        let users = rest(directory.users().as_slice(), params.after.as_deref(), |user| user.id.as_str())
            .iter()
            .filter(|entry| params.online.is_none_or(|online| online == viewer.is_online(entry)))
            .filter(|entry| search.as_ref().is_none_or(|text| viewer.mentions(entry, text)));
        Page::of(users.map(|entry| viewer.user(entry)), params.limit, |user| user.id.to_string())
    };
    operator.read(list).await
}

/// One user
#[utoipa::path(
    get, path = "/users/{id}", params(("id" = UserId, Path)),
    responses((status = 200, description = "The user", body = User))
)]
pub async fn read_user(operator: Operator, Id(id): Id<UserId>) -> Result<Response> {
    operator.require(&RIGHTS, None)?;
    let read = move |operator: &Operator, state: &State| {
        let directory = state.directory();
        Ok(Viewer { operator, state }.user(directory.user(id.as_str()).ok_or(Refusal::UnknownUser)?))
    };
    operator.read(read).await
}
