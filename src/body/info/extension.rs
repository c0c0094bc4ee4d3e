//! Our own elements in the info body's `anyExt`. No standard client needs them.

use super::Info;
use crate::body::value::{boolean, content, named, optional, parsed, required_attribute, words};
use crate::body::{EXTENSION_NAMESPACE, Error};
use crate::model::{GroupId, UserId};
use crate::xml::{Element, Writer};

/// What became of a negotiated affiliation change (TS 23.280 10.8.5.1.2).
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ChangeOutcome {
    /// The user who was asked.
    pub target: UserId,
    /// The outcome for each group.
    pub groups: Vec<GroupOutcome>,
}

/// What became of the change to one group.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct GroupOutcome {
    /// The group.
    pub group: GroupId,
    /// What was asked for.
    pub change: Change,
    /// What came of it.
    pub outcome: Outcome,
}

impl ChangeOutcome {
    /// The outcome of what `target` was asked.
    pub fn new(target: UserId, groups: Vec<GroupOutcome>) -> ChangeOutcome {
        ChangeOutcome { target, groups }
    }
}

impl GroupOutcome {
    /// The outcome of one change.
    pub fn new(group: GroupId, change: Change, outcome: Outcome) -> GroupOutcome {
        GroupOutcome { group, change, outcome }
    }
}

words!(
    /// What a user is asked to do about a group.
    Change { Affiliate = "affiliate", Deaffiliate = "de-affiliate" }
);
words!(
    /// How a negotiated change ended.
    Outcome { Accepted = "accepted", Refused = "refused", TimedOut = "timed-out", Undelivered = "undelivered" }
);

/// Which piece of a long user list a message holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ListPart {
    /// From 1 to `count`.
    pub index: u32,
    /// How many pieces there are.
    pub count: u32,
}

pub(super) fn read(info: &mut Info, element: Element<'_>) -> Result<(), Error> {
    match element.name() {
        "ue-label" => info.ue_label = optional(element, content(element, EXTENSION_NAMESPACE)?)?,
        "location-unavailable" => {
            info.location_unavailable = element.text().is_empty() || boolean(element, element.text())?;
        }
        "affiliation-change-outcome" => info.affiliation_change_outcome = Some(change_outcome(element)?),
        "list-part" => info.list_part = Some(list_part(element)?),
        _ => {}
    }
    Ok(())
}

fn change_outcome(element: Element<'_>) -> Result<ChangeOutcome, Error> {
    let groups = named(element, EXTENSION_NAMESPACE, "group").map(|group| {
        Ok(GroupOutcome {
            group: parsed(group, required_attribute(group, "id")?)?,
            change: parsed(group, required_attribute(group, "change")?)?,
            outcome: parsed(group, required_attribute(group, "outcome")?)?,
        })
    });
    let target = parsed(element, required_attribute(element, "target")?)?;
    Ok(ChangeOutcome { target, groups: groups.collect::<Result<_, Error>>()? })
}

fn list_part(element: Element<'_>) -> Result<ListPart, Error> {
    let number = |name| parsed::<u32>(element, required_attribute(element, name)?);
    let (index, count) = (number("index")?, number("count")?);
    if !(1..=count).contains(&index) {
        return Err(Error::invalid(element, "the index is not between 1 and the count"));
    }
    Ok(ListPart { index, count })
}

pub(super) fn write(info: &Info, writer: &mut Writer) {
    fn open<'w>(writer: &'w mut Writer, name: &'static str) -> &'w mut Writer {
        writer.open(name).attribute("xmlns", EXTENSION_NAMESPACE)
    }
    if let Some(label) = &info.ue_label {
        open(writer, "ue-label").text(label).close();
    }
    if info.location_unavailable {
        open(writer, "location-unavailable").text(true).close();
    }
    if let Some(ChangeOutcome { target, groups }) = &info.affiliation_change_outcome {
        open(writer, "affiliation-change-outcome").attribute("target", target);
        for GroupOutcome { group, change, outcome } in groups {
            writer.open("group").attribute("id", group).attribute("change", change).attribute("outcome", outcome);
            writer.close();
        }
        writer.close();
    }
    if let Some(ListPart { index, count }) = info.list_part {
        open(writer, "list-part").attribute("index", index).attribute("count", count).close();
    }
}
