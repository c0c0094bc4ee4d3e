//! One reader for each format. A reader adds drafts, and reports what it cannot read at the line where it stands.

mod csv;
mod document;
mod geojson;
mod group_document;
mod profile_document;
mod service_document;
mod toml;
mod user;

use std::path::Path;
use std::rc::Rc;

pub use document::fetched_group;

use super::Context;
use super::draft::Drafts;
use crate::source::Source;

pub const UNKNOWN_FORMAT: &str = "not read: the name does not end in .toml, .csv, .tsv, .geojson, .json or .xml";

/// The upper bound of a limit such as N2.
const MAX_LIMIT: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Toml,
    Csv,
    GeoJson,
    Xml,
}

impl Format {
    pub fn of(path: &Path) -> Option<Format> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "toml" => Some(Format::Toml),
            "csv" | "tsv" => Some(Format::Csv),
            "geojson" | "json" => Some(Format::GeoJson),
            "xml" => Some(Format::Xml),
            _ => None,
        }
    }
}

pub fn file(source: &Rc<Source>, context: &Context, drafts: &mut Drafts) {
    match Format::of(source.path()) {
        None => source.at(0).error(UNKNOWN_FORMAT),
        // It is what a failed export leaves, and a reload would log off everybody who was in it.
        Some(_) if source.text().trim().is_empty() => {
            source.at(0).error("the file is empty; if it is meant to hold nothing, delete it");
            drafts.unread.push(source.path().into());
        }
        Some(Format::Toml) => toml::read(source, drafts),
        Some(Format::Csv) => csv::read(source, drafts),
        Some(Format::GeoJson) => geojson::read(source, drafts),
        Some(Format::Xml) => document::read(source, context, drafts),
    }
}
