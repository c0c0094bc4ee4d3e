use super::*;
use crate::area::Point;

const SQUARE: &str = "[[0,0],[4,0],[4,4],[0,4],[0,0]]";
const HOLE: &str = "[[1,1],[1,2],[2,2],[2,1],[1,1]]";

/// One feature a line, from line 2.
fn collection(features: &[(&str, &str)]) -> String {
    let feature = |(properties, geometry): &(&str, &str)| {
        format!(r#"{{"type": "Feature", "properties": {{{properties}}}, "geometry": {geometry}}}"#)
    };
    let features: Vec<_> = features.iter().map(feature).collect();
    format!("{{\"type\": \"FeatureCollection\", \"features\": [\n{}]}}", features.join(",\n"))
}

fn geometry(kind: &str, coordinates: &str) -> String {
    format!(r#"{{"type": "{kind}", "coordinates": {coordinates}}}"#)
}

#[test]
fn features_with_one_name_are_one_area() {
    let holed = geometry("MultiPolygon", &format!("[[{SQUARE},{HOLE}]]"));
    let circle = format!(r#"{{"type": "GeometryCollection", "geometries": [{}]}}"#, geometry("Point", "[10, 20, 5]"));
    let mut features = [(r#""name": "zone""#, holed.as_str()), (r#""NAME": " Zone ", "radius": "1000""#, &circle)];
    let directory = clean(&[("a.geojson", &collection(&features))]);
    let zone = directory.area("ZONE").unwrap();
    let holds = |(latitude, longitude)| zone.contains(&Point::from_degrees(latitude, longitude).unwrap(), 0.0);
    assert_eq!([(3.0, 3.0), (1.5, 1.5), (20.005, 10.0), (20.02, 10.0)].map(holds), [true, false, true, false]);
    features.reverse();
    assert_eq!(directory.to_json(), clean(&[("b.json", &collection(&features))]).to_json());
}

#[test]
fn winding_and_closing_change_nothing() {
    let json = |ring: &str| {
        let polygon = geometry("Polygon", &format!("[{ring}]"));
        clean(&[("a.geojson", &collection(&[(r#""name": "zone""#, &polygon)]))]).to_json()
    };
    assert_eq!(json(SQUARE), json("[[4,4],[4,0],[0,0],[0,4]]"));
}

#[test]
fn each_bad_feature_is_reported_at_its_line() {
    let text = collection(&[
        ("", &geometry("Polygon", &format!("[{SQUARE}]"))),
        (r#""name": "a""#, &geometry("LineString", SQUARE)),
        (r#""name": "b""#, &geometry("Point", "[1, 2]")),
        (r#""name": "c""#, &geometry("Polygon", "[[[651000,6862000],[652000,6862000],[652000,6863000]]]")),
        (r#""name": "d""#, &geometry("Polygon", SQUARE)),
    ]);
    let group = ("g.toml", "[[groups]]\nid = 'sip:g@mc'\npermitted_area = 'a'");
    assert_problems(
        &errors(&[("a.geojson", &text), ("b.geojson", "{\n\n,}"), group]),
        &[
            ("a.geojson:2", "needs a name"),
            ("a.geojson:3", "encloses nothing"),
            ("a.geojson:4", "radius"),
            ("a.geojson:5", "WGS 84"),
            ("a.geojson:6", "not [longitude, latitude]"),
            ("b.geojson:3", "not valid JSON"),
        ],
    );
}
