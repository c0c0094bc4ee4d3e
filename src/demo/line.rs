//! An imaginary railway line that winds from west to east. Places are given by its kilometre posts.

use serde_json::{Value, json};

use crate::model::Coordinate;

pub const LENGTH_KM: f64 = 20.0;
/// The neighbouring system's territory begins here.
const BORDER_KM: f64 = 11.0;
const ORIGIN: (f64, f64) = (47.0, 8.0);
const METRES_PER_DEGREE: f64 = 111_200.0;

/// The point `north_m` metres north of the track.
pub fn beside(km: f64, north_m: f64) -> Coordinate {
    let latitude = ORIGIN.0 + (1200.0 * (km / 3.2).sin() + north_m) / METRES_PER_DEGREE;
    let longitude = ORIGIN.1 + km * 1000.0 / (METRES_PER_DEGREE * ORIGIN.0.to_radians().cos());
    Coordinate::from_degrees(latitude, longitude).expect("the line is on Earth")
}

pub fn at(km: f64) -> Coordinate {
    beside(km, 0.0)
}

/// The named areas, as GeoJSON.
pub fn areas() -> String {
    let features = [
        strip("valley-line", 0.0, BORDER_KM, 90.0),
        strip("neighbour-line", BORDER_KM, LENGTH_KM, 90.0),
        strip("east-tunnel", 7.0, 8.4, 260.0),
        circle("depot", 1.0, 600),
        circle("central-station", 4.5, 700),
        circle("border-station", BORDER_KM, 450),
    ];
    json!({ "type": "FeatureCollection", "features": features }).to_string()
}

fn position(point: Coordinate) -> [f64; 2] {
    [point.longitude(), point.latitude()]
}

fn circle(name: &str, km: f64, radius: u32) -> Value {
    let geometry = json!({ "type": "Point", "coordinates": position(at(km)) });
    json!({ "type": "Feature", "properties": { "name": name, "radius": radius }, "geometry": geometry })
}

fn strip(name: &str, from_km: f64, to_km: f64, half_width_m: f64) -> Value {
    const STEPS: u8 = 24;
    let side = |north_m| {
        (0..=STEPS).map(move |step| beside(from_km + (to_km - from_km) * f64::from(step) / f64::from(STEPS), north_m))
    };
    let ring: Vec<_> =
        side(-half_width_m).chain(side(half_width_m).rev()).chain(side(-half_width_m).take(1)).map(position).collect();
    json!({ "type": "Feature", "properties": { "name": name }, "geometry": { "type": "Polygon", "coordinates": [ring] } })
}
