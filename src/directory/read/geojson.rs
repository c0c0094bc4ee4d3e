//! Named areas from GeoJSON (RFC 7946).

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use serde_json::Value;
use serde_json::value::RawValue;

use crate::area::{Area, Point};
use crate::directory::draft::Drafts;
use crate::source::{Field, Source, trim};

const NOT_WGS_84: &str = "export the file in WGS 84 (EPSG:4326), with the longitude first";

pub fn read(source: &Rc<Source>, drafts: &mut Drafts) {
    let text = source.text();
    let root: Value = match serde_json::from_str(text) {
        Ok(root) => root,
        Err(error) => {
            drafts.unread.push(source.path().into());
            return source.at_line(error.line()).error(format!("not valid JSON: {error}"));
        }
    };
    if let Some(crs) = member(&root, "crs").map(Value::to_string).filter(|crs| !is_wgs_84(crs)) {
        drafts.unread.push(source.path().into());
        let place = source.at(text.find("\"crs\"").unwrap_or(0));
        return place.error(format!("the coordinate system {crs} is not supported; {NOT_WGS_84}"));
    }
    match (kind(&root).as_str(), member(&root, "features").and_then(Value::as_array)) {
        ("feature", _) => feature(source, 0, &root, drafts),
        ("featurecollection", Some(features)) if features.is_empty() => source.at(0).warn("the file has no features"),
        ("featurecollection", Some(features)) => {
            let offsets = feature_offsets(text).unwrap_or_default();
            for (n, value) in features.iter().enumerate() {
                feature(source, offsets.get(n).copied().unwrap_or(0), value, drafts);
            }
        }
        _ => source.at(0).error("this is not a GeoJSON Feature or FeatureCollection"),
    }
}

/// ETRS89 (EPSG:4258) is within a metre of WGS 84.
fn is_wgs_84(crs: &str) -> bool {
    ["CRS84", "4326", "4258"].iter().any(|name| crs.to_uppercase().contains(name))
}

/// Where each feature starts. Raw values are slices of the text.
fn feature_offsets(text: &str) -> Option<Vec<usize>> {
    let members: BTreeMap<String, &RawValue> = serde_json::from_str(text).ok()?;
    let (_, features) = members.iter().find(|(key, _)| trim(key).eq_ignore_ascii_case("features"))?;
    let features: Vec<&RawValue> = serde_json::from_str(features.get()).ok()?;
    Some(features.iter().map(|feature| feature.get().as_ptr().addr() - text.as_ptr().addr()).collect())
}

/// A member that is not null, in any letter case: shapefiles give `NAME`.
fn member<'a>(object: &'a Value, name: &str) -> Option<&'a Value> {
    let any_case =
        || object.as_object()?.iter().find(|(key, _)| trim(key).eq_ignore_ascii_case(name)).map(|(_, value)| value);
    object.get(name).or_else(any_case).filter(|value| !value.is_null())
}

fn kind(object: &Value) -> String {
    trim(member(object, "type").and_then(Value::as_str).unwrap_or_default()).to_lowercase()
}

fn feature(source: &Rc<Source>, offset: usize, feature: &Value, drafts: &mut Drafts) {
    let place = source.at(offset);
    let property = |name| member(member(feature, "properties")?, name);
    let name = match property("name") {
        Some(Value::String(name)) => name.clone(),
        Some(Value::Number(name)) => name.to_string(),
        _ => String::new(),
    };
    let Some(name) = Field::of_text(source, offset, "name", &name).read::<Arc<str>>() else {
        return place.error("this feature needs a name among its properties");
    };
    let geometry = member(feature, "geometry").ok_or_else(|| "it has no geometry".to_owned());
    match geometry.and_then(|geometry| shapes(geometry, property("radius"))) {
        Ok(shapes) if shapes.is_empty() => place.error(format!("area {name:?}: its geometry is empty")),
        Ok(shapes) => drafts.areas.extend(shapes.into_iter().map(|shape| (name.clone(), shape))),
        Err(fault) => {
            place.error(format!("area {name:?}: {fault}"));
            drafts.broken_areas.push(name);
        }
    }
}

/// The JSON parser bounds the nesting of collections.
fn shapes(geometry: &Value, radius: Option<&Value>) -> Result<Vec<Area>, String> {
    let coordinates = member(geometry, "coordinates").unwrap_or(&Value::Null);
    match kind(geometry).as_str() {
        "polygon" => Ok(vec![polygon(coordinates)?]),
        "multipolygon" => each(coordinates, polygon),
        "point" => Ok(vec![circle(coordinates, radius)?]),
        "multipoint" => each(coordinates, |center| circle(center, radius)),
        "geometrycollection" => {
            let parts = each(member(geometry, "geometries").unwrap_or(&Value::Null), |part| shapes(part, radius))?;
            Ok(parts.into_iter().flatten().collect())
        }
        other => Err(format!("the geometry {other:?} encloses nothing; use a Polygon, or a Point with a radius")),
    }
}

fn each<T>(array: &Value, read: impl Fn(&Value) -> Result<T, String>) -> Result<Vec<T>, String> {
    array.as_array().ok_or("its coordinates are missing, or not nested as its type needs")?.iter().map(read).collect()
}

fn polygon(rings: &Value) -> Result<Area, String> {
    let mut rings = each(rings, |ring| each(ring, point))?.into_iter();
    let exterior = rings.next().ok_or("a polygon has no ring")?;
    Area::polygon(&exterior, rings.as_slice()).map_err(|error| error.to_string())
}

fn circle(center: &Value, radius: Option<&Value>) -> Result<Area, String> {
    let radius = radius
        .and_then(number)
        .filter(|metres| *metres > 0.0)
        .ok_or("a Point needs the property radius, a number of metres")?;
    Ok(Area::circle(point(center)?, radius))
}

fn point(position: &Value) -> Result<Point, String> {
    let degrees = |index: usize| position.get(index).and_then(number);
    let (longitude, latitude) = degrees(0).zip(degrees(1)).ok_or("a position is not [longitude, latitude]")?;
    Point::from_degrees(latitude, longitude)
        .ok_or_else(|| format!("[{longitude}, {latitude}] is not a longitude and a latitude; {NOT_WGS_84}"))
}

/// Attribute tables often hold numbers as text.
fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| trim(value.as_str()?).parse().ok())
}
