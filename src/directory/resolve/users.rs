//! Users from their entries and profile documents, with equal values shared.

use std::hash::Hash;
use std::sync::Arc;

use super::profiles::{self, Documents};
use super::{sorted, unique};
use crate::config::AuthMode;
use crate::directory::draft::{Claim, Origin, ProfileDocument, UserDraft, UserGroups};
use crate::directory::read::Format;
use crate::directory::users::Users;
use crate::directory::{Directory, Profile, ServiceUser, User};
use crate::model::{AliasId, GroupId, Impu, Service, Set, UserId};
use crate::source::{Place, Suggester};

/// What users say about groups and aliases. It is checked once those are known.
#[derive(Default)]
pub struct Claims {
    pub member_of: Vec<Claim<GroupId>>,
    /// Implicit affiliations and emergency groups.
    pub uses: Vec<Claim<GroupId>>,
    pub aliases: Vec<Claim<AliasId>>,
}

impl Claims {
    fn add_groups(&mut self, origin: Origin, user: &UserId, groups: UserGroups) {
        self.member_of.extend(groups.member_of.into_iter().map(|group| Claim::new(origin, user, group)));
        self.uses
            .extend(groups.implicit.into_iter().chain(groups.emergency).map(|group| Claim::new(origin, user, group)));
    }
}

pub fn resolve(
    drafts: Vec<UserDraft>,
    documents: Vec<ProfileDocument>,
    max_authorizations: Option<u32>,
    directory: &Directory,
) -> (Users, Claims) {
    let mut drafts = unique(drafts, "user", |user| (user.id.value.clone(), &user.id.place));
    let mut documents = profiles::assign(documents, &mut drafts);
    drafts.sort_by_cached_key(|user| user.id.value.clone());
    let mut builder = Builder {
        directory,
        no_profile: Arc::new(Profile { max_authorizations, ..Profile::default() }),
        shared: Shared::default(),
        profile_hints: directory.suggester(&[Format::Toml]),
        claims: Claims::default(),
    };
    let mut users = Users::with_capacity(drafts.len());
    for draft in drafts {
        let place = draft.id.place.clone();
        let user = match documents.remove(&draft.id.value) {
            Some(documents) => builder.user_with_documents(draft, documents),
            None => builder.user(draft),
        };
        check_identities(&user, &place, &users, directory.context.auth_mode);
        users.push(Arc::new(user));
    }
    (users, builder.claims)
}

fn check_identities(user: &User, place: &Place, users: &Users, auth_mode: AuthMode) {
    if let (Some(other), AuthMode::Directory) = (users.by_impu(user.impu.as_str()), auth_mode) {
        let advice = "only auth.mode = \"token\" can tell them apart";
        place.error(format!("{} has the impu {}, as {} does; {advice}", user.id, user.impu, other.id));
    }
    for service in [Service::Mcvideo, Service::Mcdata] {
        let id = &user.service(service).id;
        if let Some(other) = users.by_service_id(service, id.as_str()) {
            place.error(format!("{} has the {service} ID {id}, as {} does", user.id, other.id));
        }
    }
}

#[derive(Default)]
struct Shared {
    texts: Set<Arc<str>>,
    groups: Set<GroupId>,
    group_lists: Set<Arc<[GroupId]>>,
    profiles: Set<Arc<Profile>>,
}

fn share<T: Hash + Eq + Clone>(pool: &mut Set<T>, value: T) -> T {
    pool.get(&value).cloned().unwrap_or_else(|| {
        pool.insert(value.clone());
        value
    })
}

impl Shared {
    fn text(&mut self, text: Option<Arc<str>>) -> Option<Arc<str>> {
        text.map(|text| share(&mut self.texts, text))
    }

    fn emergency_group(&mut self, groups: &UserGroups) -> Option<GroupId> {
        groups.emergency.as_ref().map(|group| share(&mut self.groups, group.value.clone()))
    }

    fn implicit(&mut self, groups: &UserGroups, more: &[GroupId]) -> Arc<[GroupId]> {
        let ids = groups.implicit.iter().map(|group| &group.value).chain(more);
        let list = sorted(ids.map(|id| share(&mut self.groups, id.clone())));
        share(&mut self.group_lists, list.into())
    }
}

struct Builder<'a> {
    directory: &'a Directory,
    no_profile: Arc<Profile>,
    shared: Shared,
    profile_hints: Suggester,
    claims: Claims,
}

impl Builder<'_> {
    fn user(&mut self, draft: UserDraft) -> User {
        let id = draft.id.value.clone();
        // An ID that equals the main one shares its text.
        let same_text = |other: &UserId| if *other == id { id.clone() } else { other.clone() };
        let common = ServiceUser {
            id: id.clone(),
            profile: self.profile(&draft),
            emergency_group: self.shared.emergency_group(&draft.groups),
            implicit_affiliations: self.shared.implicit(&draft.groups, &[]),
        };
        let per_service =
            Service::ALL.map(|service| ServiceUser { id: same_text(draft.service_id(service)), ..common.clone() });
        let is_uniform = per_service.iter().all(|own| *own == per_service[0]);
        self.claims.add_groups(Origin::Native, &id, draft.groups);
        User {
            impu: draft.impu.filter(|impu| impu.as_str() != id.as_str()).unwrap_or_else(|| Impu::from(&id)),
            id,
            services: draft.services,
            per_service: per_service[..if is_uniform { 1 } else { per_service.len() }].into(),
            name: draft.description.name,
            organization: self.shared.text(draft.description.organization),
            role: self.shared.text(draft.description.role),
            password: draft.password.map(|password| password.expose().into()),
            ue_label: self.shared.text(draft.ue_label),
        }
    }

    fn profile(&mut self, draft: &UserDraft) -> Arc<Profile> {
        let Some(name) = &draft.profile else { return self.no_profile.clone() };
        self.directory.profile(&name.value).cloned().unwrap_or_else(|| {
            let hint = self.profile_hints.hint(&name.value, self.directory.profile_names());
            name.place.error(format!("there is no profile {:?}{hint}", name.value));
            self.no_profile.clone()
        })
    }

    fn user_with_documents(&mut self, draft: UserDraft, documents: Documents) -> User {
        let mut user = self.user(draft);
        for document in documents.into_iter().flatten() {
            if document.enabled {
                self.merge_description(&mut user, &document);
                self.merge_service(user.service_mut(document.service), &document);
                self.claims.add_groups(Origin::Document, &user.id, document.groups);
                let aliases = document.aliases.into_iter();
                self.claims.aliases.extend(aliases.map(|alias| Claim::new(Origin::Document, &user.id, alias)));
            } else {
                user.services.remove(document.service);
            }
        }
        user
    }

    /// A user has one description for all services, so the first value stands.
    fn merge_description(&mut self, user: &mut User, document: &ProfileDocument) {
        let stated = &document.description;
        for (what, kept, stated) in [
            ("name", &mut user.name, &stated.name),
            ("organization", &mut user.organization, &stated.organization),
            ("role", &mut user.role, &stated.role),
        ] {
            match (&kept, stated) {
                (None, _) => *kept = self.shared.text(stated.clone()),
                (Some(kept), Some(stated)) if kept != stated => {
                    document
                        .id
                        .place
                        .warn(format!("the {what} {stated:?} is not used: {} already has {kept:?}", user.id));
                }
                _ => {}
            }
        }
    }

    /// Rights and implicit affiliations add up. The document's limits and emergency group win, being the more specific.
    fn merge_service(&mut self, user: &mut ServiceUser, document: &ProfileDocument) {
        let (named, stated) = (&user.profile, &document.profile);
        let profile = Profile {
            name: None,
            rights: named.rights.iter().chain(stated.rights.iter()).collect(),
            max_affiliations: stated.max_affiliations.or(named.max_affiliations),
            max_authorizations: stated.max_authorizations.or(named.max_authorizations),
            deaffiliation_forbidden: named.deaffiliation_forbidden,
        };
        user.profile = share(&mut self.shared.profiles, Arc::new(profile));
        user.implicit_affiliations = self.shared.implicit(&document.groups, &user.implicit_affiliations);
        if let Some(group) = self.shared.emergency_group(&document.groups)
            && let Some(replaced) = user.emergency_group.replace(group.clone()).filter(|replaced| *replaced != group)
        {
            document.id.place.warn(format!("in {}, the emergency group {group} replaces {replaced}", document.service));
        }
        if document.id.value != user.id {
            document.id.place.warn(format!("the {} ID of {} is {}", document.service, document.id.value, user.id));
        }
    }
}
