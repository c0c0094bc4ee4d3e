mod language;
mod properties;

use super::*;
use crate::model::{LocationDetail, Map};

const CELL: &str = "3102600000000000000001101000101011";

#[derive(Debug, Default)]
struct Directory {
    labels: Map<String, String>,
    areas: Map<String, Arc<Area>>,
}

impl Directory {
    fn labelled(labels: &[(&str, &str)]) -> Directory {
        let labels = labels.iter().map(|(name, text)| (name.to_string(), text.to_string())).collect();
        Directory { labels, areas: Map::default() }
    }
}

impl Names for Directory {
    fn label(&self, name: &str) -> Option<&str> {
        self.labels.get(name).map(String::as_str)
    }

    fn area(&self, name: &str) -> Option<Arc<Area>> {
        self.areas.get(name).cloned()
    }
}

#[derive(Debug, Clone)]
struct User {
    ids: [UserId; 2],
    affiliated: Option<GroupId>,
    member: Option<GroupId>,
    alias: Option<AliasId>,
    organization: Option<&'static str>,
    role: Option<&'static str>,
}

impl Subject for User {
    fn ids(&self) -> [&UserId; 2] {
        self.ids.each_ref()
    }

    fn is_affiliated(&self, group: &GroupId) -> bool {
        self.affiliated.as_ref() == Some(group)
    }

    fn is_member(&self, group: &GroupId) -> bool {
        self.member.as_ref() == Some(group)
    }

    fn any_alias(&self, test: &mut dyn FnMut(&AliasId) -> bool) -> bool {
        self.alias.iter().any(test)
    }

    fn organization(&self) -> Option<&str> {
        self.organization
    }

    fn role(&self) -> Option<&str> {
        self.role
    }
}

fn alice() -> User {
    User {
        ids: ["sip:alice@h", "sip:alice-video@h"].map(|id| id.parse().unwrap()),
        affiliated: "sip:fire@h".parse().ok(),
        member: "sip:rescue@h".parse().ok(),
        alias: "sip:Engine-7@h".parse().ok(),
        organization: Some("Straße, \"Süd\" *"),
        role: Some("Driver"),
    }
}

/// What a device last reported.
#[derive(Debug, Clone)]
struct Device {
    location: Location,
    point: Option<Point>,
    fresh: bool,
}

impl Device {
    fn new(point: Option<Point>, in_cell: bool, fresh: bool) -> Device {
        let (serving_cells, mbms_sais) = ([CELL.parse().unwrap()].into(), [7].as_slice().into());
        let detail = in_cell.then(|| Box::new(LocationDetail { serving_cells, mbms_sais, ..Default::default() }));
        Device { location: Location { detail, ..Location::default() }, point, fresh }
    }

    fn fix(&self) -> Fix<'_> {
        Fix { location: &self.location, point: self.point, fresh: self.fresh }
    }
}

fn at(latitude: f64, longitude: f64) -> Point {
    Point::from_degrees(latitude, longitude).unwrap()
}

/// With no labels and no named areas, as a partner reads it.
fn parse(text: &str) -> Criteria {
    Criteria::parse(text, &Directory::default()).unwrap_or_else(|error| panic!("{text:.200}: {error}"))
}
