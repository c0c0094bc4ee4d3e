//! All groups together: the members that come from users' entries and from subordinate groups.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{References, groups, sorted, unique};
use crate::directory::draft::{Claim, GroupDraft, Origin};
use crate::directory::read::Format;
use crate::directory::{Context, Group};
use crate::model::{GroupId, Map, Set, UserId};
use crate::source::{Place, Suggester};

type Undefined = BTreeMap<GroupId, Vec<UserId>>;

pub fn resolve(
    drafts: Vec<GroupDraft>,
    member_of: Vec<Claim<GroupId>>,
    uses: Vec<Claim<GroupId>>,
    mut references: References,
) -> (Map<GroupId, Arc<Group>>, Undefined) {
    let context = &references.directory.context;
    let mut drafts = unique(drafts, "group", |group| (group.id.value.clone(), &group.id.place));
    add_foreign_groups(&mut drafts, &member_of, context);
    let mut all = Groups {
        context,
        index: drafts.iter().enumerate().map(|(n, draft)| (draft.id.value.clone(), n)).collect(),
        groups: drafts.iter().map(|draft| groups::resolve(draft, &mut references)).collect(),
        drafts: &drafts,
        hints: references.directory.suggester(&[Format::Toml, Format::Xml]),
        undefined: Undefined::new(),
    };
    member_of.iter().for_each(|claim| all.add_member(claim));
    all.add_subordinate_members();
    let in_documents = member_of.iter().filter(|claim| all.is_document(&claim.target));
    in_documents.chain(&uses).for_each(|claim| all.check_member(claim));
    for claim in &uses {
        all.find(&claim.target, claim.origin, &claim.place);
    }
    all.finish()
}

/// Naming a partner's group among a user's `groups` says that the user may join it, just as a `[[groups]]` entry does.
fn add_foreign_groups(drafts: &mut Vec<GroupDraft>, member_of: &[Claim<GroupId>], context: &Context) {
    let mut defined: Set<GroupId> = drafts.iter().map(|draft| draft.id.value.clone()).collect();
    for claim in member_of.iter().filter(|claim| claim.origin == Origin::Native) {
        if context.is_foreign(claim.target.host()) && defined.insert(claim.target.clone()) {
            drafts.push(GroupDraft::plain(claim.place.clone().with(claim.target.clone())));
        }
    }
}

struct Groups<'a> {
    context: &'a Context,
    /// Positions in `drafts` and `groups`.
    index: Map<GroupId, usize>,
    drafts: &'a [GroupDraft],
    groups: Vec<Group>,
    hints: Suggester,
    undefined: Undefined,
}

impl Groups<'_> {
    /// Reports a group that nobody else can have defined either.
    fn find(&mut self, id: &GroupId, origin: Origin, place: &Place) -> Option<usize> {
        let found = self.index.get(id).copied();
        if found.is_none() && !self.context.has_gms && !self.context.is_foreign(id.host()) {
            let hint = self.hints.hint(id.as_str(), self.index.keys().map(GroupId::as_str));
            place.report(origin.severity(), format!("there is no group {id}{hint}"));
        }
        found
    }

    fn is_document(&self, id: &GroupId) -> bool {
        self.index.get(id).is_some_and(|n| self.drafts[*n].origin == Origin::Document)
    }

    /// A profile document cannot add to a group document: in the standard, only the latter makes members.
    fn add_member(&mut self, claim: &Claim<GroupId>) {
        match self.find(&claim.target, claim.origin, &claim.place) {
            Some(n) if claim.origin == Origin::Document && self.drafts[n].origin == Origin::Document => {}
            Some(n) => _ = self.groups[n].members.insert(claim.user.clone()),
            None => self.undefined.entry(claim.target.clone()).or_default().push(claim.user.clone()),
        }
    }

    fn check_member(&self, Claim { user, target, place, .. }: &Claim<GroupId>) {
        if self.index.get(target).is_some_and(|n| !self.groups[*n].members.contains(user)) {
            place.warn(format!("{user} is not a member of {target}, and so cannot use it"));
        }
    }

    fn add_subordinate_members(&mut self) {
        let below: Vec<Vec<usize>> = self.drafts.iter().map(|draft| self.subordinates(draft)).collect();
        for top in (0..below.len()).filter(|n| !below[*n].is_empty()) {
            let reached = reachable(top, &below);
            if reached.contains(&top) {
                let draft = &self.drafts[top];
                let place = draft.subordinate_groups.first().map_or(&draft.id.place, |first| &first.place);
                place.error(format!("subordinate groups form a cycle: {} is below itself", draft.id.value));
            }
            let members: Set<UserId> = reached.iter().flat_map(|n| &self.groups[*n].members).cloned().collect();
            self.groups[top].members.extend(members);
        }
    }

    fn subordinates(&mut self, draft: &GroupDraft) -> Vec<usize> {
        let mut found = Vec::new();
        for id in &draft.subordinate_groups {
            match self.find(&id.value, draft.origin, &id.place) {
                Some(n) => found.push(n),
                None if self.context.has_gms || self.context.is_foreign(id.value.host()) => {
                    id.place.warn(format!("no file defines {}, so its members are not included", id.value));
                }
                None => {}
            }
        }
        found
    }

    fn finish(self) -> (Map<GroupId, Arc<Group>>, Undefined) {
        let finished = self.groups.into_iter().zip(self.drafts).map(|(mut group, draft)| {
            if draft.origin == Origin::Document {
                groups::admit_systems_of_members(&mut group, self.context);
            }
            groups::check_admission(&group, draft, self.context);
            (group.id.clone(), Arc::new(group))
        });
        (finished.collect(), self.undefined.into_iter().map(|(id, users)| (id, sorted(users))).collect())
    }
}

/// Everything below `top`, at any depth.
fn reachable(top: usize, below: &[Vec<usize>]) -> Set<usize> {
    let mut reached = Set::default();
    let mut pending = below[top].clone();
    while let Some(next) = pending.pop() {
        if reached.insert(next) {
            pending.extend(&below[next]);
        }
    }
    reached
}
