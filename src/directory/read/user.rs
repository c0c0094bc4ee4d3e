//! A user's keys, which are the same in a TOML table and in a CSV row.

use crate::directory::draft::{Description, UserDraft, UserGroups};
use crate::model::Services;
use crate::source::{Secret, Table};

/// The keys that [`read`] asks for.
pub const KEYS: [&str; 17] = [
    "id",
    "impu",
    "mcvideo_id",
    "mcdata_id",
    "enabled",
    "services",
    "profile",
    "name",
    "organization",
    "role",
    "password",
    "password_file",
    "password_env",
    "ue_label",
    "groups",
    "implicit_affiliations",
    "emergency_group",
];

pub fn read(table: &mut Table) -> Option<UserDraft> {
    let id = table.require("id");
    let services = table.get("services").unwrap_or(Services::ALL);
    Some(UserDraft {
        impu: table.get("impu"),
        mcvideo_id: table.get("mcvideo_id"),
        mcdata_id: table.get("mcdata_id"),
        services: if table.get("enabled").unwrap_or(true) { services } else { Services::NONE },
        profile: table.get("profile"),
        description: Description {
            name: table.get("name"),
            organization: table.get("organization"),
            role: table.get("role"),
        },
        password: password(table),
        ue_label: table.get("ue_label"),
        groups: UserGroups {
            member_of: table.list("groups"),
            implicit: table.list("implicit_affiliations"),
            emergency: table.get("emergency_group"),
        },
        id: id?,
    })
}

/// A cell cannot hold `{ file = … }`, hence the two further keys.
fn password(table: &mut Table) -> Option<Secret> {
    match (table.get("password"), table.get("password_file"), table.get("password_env")) {
        (password, None, None) => password,
        (None, Some(path), None) => Secret::from_file(&path),
        (None, None, Some(name)) => Secret::from_env(&name),
        _ => {
            table.place().error("give only one of password, password_file and password_env");
            None
        }
    }
}
