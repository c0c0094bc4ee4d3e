//! The small values that many requests and responses hold, and their schemas.

use std::sync::Arc;

use serde::de::{DeserializeOwned, IntoDeserializer};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use utoipa::openapi::{KnownFormat, ObjectBuilder, RefOr, Schema, SchemaFormat, Type};
use utoipa::{PartialSchema, ToSchema};

use crate::area::Point;
use crate::http::error::{Error, Result};
use crate::mcx::ChangeOutcome;
use crate::model::{AlertId, AliasId, Coordinate, Domain, EventKind, GroupId, Impu, Service, SystemId, Time, UserId};

/// A time as RFC 3339 text.
#[derive(Debug, Clone, Copy)]
pub struct Stamp(pub Time);

impl Serialize for Stamp {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl<'de> Deserialize<'de> for Stamp {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Stamp, D::Error> {
        String::deserialize(deserializer)?.parse().map(Stamp).map_err(serde::de::Error::custom)
    }
}

/// Degrees on WGS 84.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Place {
    latitude: f64,
    longitude: f64,
}

impl Place {
    /// To a tenth of a metre, which is finer than any report and keeps the text short.
    fn new(latitude: f64, longitude: f64) -> Place {
        let [latitude, longitude] = [latitude, longitude].map(|degrees| (degrees * 1e6).round() / 1e6);
        Place { latitude, longitude }
    }

    pub fn coordinate(self) -> Result<Coordinate> {
        Coordinate::from_degrees(self.latitude, self.longitude)
            .ok_or_else(|| Error::malformed("location: the latitude must be within ±90 and the longitude within ±180"))
    }
}

impl From<Coordinate> for Place {
    fn from(coordinate: Coordinate) -> Place {
        Place::new(coordinate.latitude(), coordinate.longitude())
    }
}

impl From<Point> for Place {
    fn from(point: Point) -> Place {
        Place::new(point.latitude(), point.longitude())
    }
}

pub fn default_service() -> Service {
    Service::Mcptt
}

pub fn text(shared: &Option<Arc<str>>) -> Option<String> {
    shared.as_deref().map(str::to_owned)
}

pub fn kind_name(kind: EventKind) -> String {
    serde_json::to_value(kind).ok().and_then(|name| name.as_str().map(str::to_owned)).unwrap_or_default()
}

/// Reads a query parameter that lists words, separated by commas.
pub fn words<T: DeserializeOwned>(parameter: &str, list: Option<&str>) -> Result<Vec<T>> {
    let read = |word: &str| {
        let malformed = |error: serde::de::value::Error| Error::malformed(format!("{parameter}: {error}"));
        T::deserialize(word.trim().into_deserializer()).map_err(malformed)
    };
    list.into_iter().flat_map(|list| list.split(',')).map(read).collect()
}

fn string() -> ObjectBuilder {
    ObjectBuilder::new().schema_type(Type::String)
}

macro_rules! schemas {
    ($($name:ty => $schema:expr;)*) => {$(
        impl PartialSchema for $name {
            fn schema() -> RefOr<Schema> {
                $schema.into()
            }
        }

        impl ToSchema for $name {}
    )*};
}

schemas! {
    Stamp => string().format(Some(SchemaFormat::KnownFormat(KnownFormat::DateTime)));
    UserId => string().examples(["sip:alice@mc.example.org"]);
    Impu => string().examples(["sip:alice@ims.example.org"]);
    GroupId => string().examples(["sip:fire@mc.example.org"]);
    AliasId => string().examples(["sip:engine-7@mc.example.org"]);
    Domain => string().examples(["mc.example.org"]);
    SystemId => string().examples(["sip:mc.example.org"]);
    AlertId => ObjectBuilder::new().schema_type(Type::Integer).minimum(Some(0));
    Service => string().enum_values(Some(Service::ALL.map(Service::as_str)));
    ChangeOutcome => string().enum_values(Some(["accepted", "refused", "timed-out", "undelivered"]));
    EventKind => string()
        .description(Some("Later releases may add kinds."))
        .examples(["raised", "modified", "cancelled", "entered", "left", "acknowledged", "unreached", "released"]);
}
