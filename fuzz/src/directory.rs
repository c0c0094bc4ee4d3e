//! What is read against a directory: criteria, and group documents from a group management server.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use mcxd::internals::area::Point;
use mcxd::internals::config::Config;
use mcxd::internals::criteria::Criteria;
use mcxd::internals::directory::{Context, Directory};

pub static CONFIG: LazyLock<Arc<Config>> = LazyLock::new(|| {
    Config::from_text(include_str!("../system/mcxd.toml"), Path::new("")).expect("a valid configuration").0.into()
});

pub static DIRECTORY: LazyLock<Arc<Directory>> = LazyLock::new(|| {
    let files = [
        ("directory.toml", include_str!("../system/directory.toml")),
        ("areas.geojson", include_str!("../system/areas.geojson")),
    ];
    Directory::from_texts(&files, &Context::from(&**CONFIG)).expect("a valid directory").0.into()
});

fn paris() -> Point {
    Point::from_degrees(48.8566, 2.3522).expect("a position")
}

/// Criteria that we understand can be put in words that a partner understands.
pub fn criteria(text: &[u8]) {
    let Ok(text) = str::from_utf8(text) else { return };
    let Ok(criteria) = Criteria::parse(text, &**DIRECTORY) else { return };
    for shape in criteria.shapes(Some(paris())) {
        assert!(shape.contains(&paris(), 50.0) || !shape.contains(&paris(), 0.0), "a margin only widens");
    }
    let portable = criteria.portable(Some(paris())).expect("there is an anchor");
    if let Err(error) = Criteria::parse(&portable, &**DIRECTORY) {
        panic!("{error}: {portable}");
    }
}

pub fn group_document(document: &[u8]) {
    let Ok(group) = DIRECTORY.group_from_document(document) else { return };
    for named in [&group.permitted_area, &group.mandatory_area].into_iter().flatten() {
        assert!(named.area.contains(&paris(), 50.0) || !named.area.contains(&paris(), 0.0), "a margin only widens");
    }
}
