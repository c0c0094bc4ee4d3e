use serde_json::json;

use super::*;

#[test]
fn distances_are_geodesic() {
    assert!((at(0.0, 0.0).distance(&at(90.0, 0.0)) - 10_001_965.729).abs() < 0.001);
    assert!((at(0.0, 179.5).distance(&at(0.0, -179.5)) - 111_319.491).abs() < 0.001);
    assert!(Area::circle(at(0.0, 0.0), f64::INFINITY).contains(&at(0.0, 180.0), 0.0));
    assert_eq!((Point::from_degrees(90.1, 0.0), Point::from_degrees(0.0, f64::NAN)), (None, None));
}

#[test]
fn a_long_edge_follows_its_parallel_and_belongs_to_the_polygon() {
    let area = polygon(&square(45.0, -120.0, 49.0, -100.0));
    for (latitude, inside) in [(49.0001, false), (49.0, true), (45.0, true), (44.9999, false)] {
        assert_eq!(area.contains(&at(latitude, -110.0), 0.0), inside, "{latitude}");
    }
}

#[test]
fn rings_may_cross_the_antimeridian_and_hold_a_pole() {
    let antarctica = [(-70.0, -180.0), (-70.0, -60.0), (-70.0, 60.0), (-70.0, 180.0), (-90.0, 180.0), (-90.0, -180.0)];
    for (exterior, inside, outside) in [
        (square(-1.0, 179.0, 1.0, -179.0), [(0.0, 180.0), (0.0, -179.5)], [(0.0, 0.0), (0.0, 178.9)]),
        (square(-1.0, 179.0, 1.0, 180.0), [(0.0, 180.0), (0.0, -180.0)], [(0.0, -179.9), (2.0, 180.0)]),
        (
            ring(&[(80.0, 0.0), (80.0, 120.0), (80.0, -120.0)]),
            [(90.0, 7.0), (81.0, 180.0)],
            [(79.0, 0.0), (-90.0, 0.0)],
        ),
        (ring(&antarctica), [(-90.0, 0.0), (-71.0, 180.0)], [(-69.0, 0.0), (90.0, 0.0)]),
        (ring(&[(90.0, 0.0), (80.0, 10.0), (80.0, 90.0)]), [(89.0, 89.0), (90.0, -50.0)], [(89.0, 9.0), (89.0, 91.0)]),
        (square(60.0, -180.0, 90.0, 180.0), [(61.0, 0.0), (90.0, 0.0)], [(59.0, 0.0), (-70.0, 180.0)]),
        (square(-85.0, -180.0, 85.0, 180.0), [(0.0, 0.0), (84.0, 180.0)], [(86.0, 0.0), (-90.0, 0.0)]),
        (ring(&[(0.0, 0.0), (2.0, 2.0), (0.0, 2.0), (2.0, 0.0)]), [(1.0, 0.2), (1.0, 1.8)], [(0.2, 1.0), (1.8, 1.0)]),
    ] {
        let backwards: Vec<Point> = exterior.iter().rev().copied().collect();
        for area in [polygon(&exterior), polygon(&backwards)] {
            assert!(ring(&inside).iter().all(|point| area.contains(point, 0.0)), "{area:?}");
            assert!(!ring(&outside).iter().any(|point| area.contains(point, 0.0)), "{area:?}");
        }
    }
}

#[test]
fn winding_closing_and_the_first_corner_make_no_difference() {
    let clean = polygon(&square(1.0, 2.0, 3.0, 4.0));
    assert_eq!(polygon(&ring(&[(3.0, 4.0), (1.0, 4.0), (1.0, 4.0), (1.0, 2.0), (3.0, 2.0), (3.0, 4.0)])), clean);
}

#[test]
fn the_margin_reaches_into_a_hole() {
    let area = Area::polygon(&square(0.0, 0.0, 3.0, 3.0), &[square(1.0, 1.0, 2.0, 2.0)]).unwrap();
    let in_hole = at(1.0, 1.5).destination(0.0, 40.0);
    assert_eq!([0.0, 39.9, 40.1].map(|margin| area.contains(&in_hole, margin)), [false, false, true]);
    assert!(area.contains(&at(0.5, 1.5), 0.0));
}

#[test]
fn degenerate_rings_name_the_cause() {
    let (good, line) = (square(0.0, 0.0, 1.0, 1.0), ring(&[(50.1, 8.1), (50.2, 8.2), (50.3, 8.3)]));
    for (exterior, holes, error) in [
        (vec![], vec![], AreaError::TooFewPoints),
        (ring(&[(0.0, 0.0), (1.0, 1.0), (0.0, 0.0)]), vec![], AreaError::TooFewPoints),
        (line.clone(), vec![], AreaError::NothingEnclosed),
        (ring(&[(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (1.0, 0.0)]), vec![], AreaError::NothingEnclosed),
        (ring(&[(90.0, 0.0), (90.0, 120.0), (90.0, -120.0)]), vec![], AreaError::NothingEnclosed),
        (ring(&[(0.0, 0.0), (0.0, 120.0), (0.0, -120.0)]), vec![], AreaError::Hemisphere),
        (vec![at(0.0, 0.0); 100_002], vec![], AreaError::TooManyPoints(100_001)),
        (good.clone(), vec![square(5.0, 5.0, 6.0, 6.0)], AreaError::HoleOutside(1)),
        (good, vec![line], AreaError::BadHole(1, Box::new(AreaError::NothingEnclosed))),
    ] {
        assert_eq!(Area::polygon(&exterior, &holes), Err(error));
    }
}

#[test]
fn areas_intersect_only_where_they_share_ground() {
    let frame = Area::polygon(&square(0.0, 177.0, 6.0, -177.0), &[square(2.0, 179.0, 4.0, -179.0)]).unwrap();
    for (other, shared) in [
        (Area::circle(at(3.0, 180.0), 100_000.0), false),
        (Area::circle(at(3.0, 180.0), 120_000.0), true),
        (polygon(&square(2.5, 179.5, 3.5, -179.5)), false),
        (polygon(&square(2.5, 179.5, 3.5, -178.5)), true),
        (polygon(&square(-9.0, 170.0, 9.0, -170.0)), true),
        (polygon(&square(-9.0, 178.0, 9.0, 178.1)), true),
        (polygon(&square(0.0, 0.0, 6.0, 6.0)), false),
        (Area::sector(at(-0.1, 180.0), 50_000.0, 100.0, 160.0), false),
        (Area::sector(at(-0.1, 180.0), 50_000.0, 350.0, 20.0), true),
        (Area::union([]), false),
    ] {
        assert_eq!((frame.intersects(&other), other.intersects(&frame)), (shared, shared), "{other:?}");
    }
}

#[test]
fn geojson_is_closed_anticlockwise_and_in_one_piece() {
    let area = Area::polygon(&square(3.0, 179.0, 0.0, -177.0), &[square(1.0, -179.0, 2.0, -178.0)]).unwrap();
    let exterior = [[-177.0, 0.0], [-177.0, 3.0], [-181.0, 3.0], [-181.0, 0.0], [-177.0, 0.0]];
    let hole = [[-179.0, 1.0], [-179.0, 2.0], [-178.0, 2.0], [-178.0, 1.0], [-179.0, 1.0]];
    assert_eq!(area.to_geojson(), json!({ "type": "Polygon", "coordinates": [exterior, hole] }));

    let circles = Area::union([Area::circle(at(50.0, 8.0), 900.0), Area::circle(at(-90.0, 0.0), 900.0)]).to_geojson();
    assert_eq!(circles["type"], "MultiPolygon");
    let polygons: Vec<Vec<Vec<[f64; 2]>>> = serde_json::from_value(circles["coordinates"].clone()).unwrap();
    assert!(polygons.iter().all(|rings| rings[0].len() > 100 && rings[0].first() == rings[0].last()));
    assert!(polygons[0][0].iter().all(|[x, y]| (at(*y, *x).distance(&at(50.0, 8.0)) - 900.0).abs() < 0.1));
    assert!(polygons[1][0].iter().any(|[_, y]| *y == -90.0));
}

#[test]
fn many_regions_get_few_boxes_that_cover_them_all() {
    let centres = star(at(50.0, 8.0), 1000, |_| 30_000.0);
    let area = Area::union(centres.iter().map(|centre| Area::circle(*centre, 10.0)));
    let boxes = area.bounds(0.0);
    assert!(boxes.len() <= MAX_BOUNDS && centres.iter().all(|centre| covers(&boxes, centre)));
    assert!(area.centre().distance(&at(50.0, 8.0)) < 5.0 && !covers(&boxes, &area.centre()));
}

/// The least geodesic distance to a curve, by ever finer sampling.
fn distance_to(point: &Point, curve: impl Fn(f64) -> Point) -> f64 {
    let (mut best, mut step) = ((f64::INFINITY, 0.5), 1.0 / 16.0);
    for _ in 0..6 {
        let samples = (-8..=8).map(|index| (best.1 + f64::from(index) * step).clamp(0.0, 1.0));
        best = samples.map(|along| (curve(along).distance(point), along)).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
        step /= 8.0;
    }
    best.0
}

/// The area accepts the point with a margin just above `gap`, and not with one just below.
fn assert_gap(area: &Area, point: &Point, gap: f64) {
    let (enough, too_little) = (gap * 1.001 + 0.1, gap * 0.999 - 0.1);
    assert!(area.contains(point, enough) && covers(&area.bounds(enough), point), "{area:?} {point:?} {gap}");
    assert!(too_little < 0.0 || !area.contains(point, too_little), "{area:?} {point:?} {gap}");
}

proptest! {
    #[test]
    fn a_circle_agrees_with_the_geodesic(centre in place(), size in 0.0..7.29, bearing in 0.0..360.0, off in -2.0..2.0) {
        let radius = 10_f64.powf(size);
        let (area, point) = (Area::circle(centre, radius * 0.75), centre.destination(bearing, radius + off));
        let inside = centre.distance(&point) <= radius;
        prop_assert_eq!(area.contains(&point, radius * 0.25), inside);
        prop_assert!(!inside || covers(&area.bounds(radius * 0.25), &point));
    }

    #[test]
    fn a_sector_agrees_with_the_geodesic(
        centre in place(), start in -360.0..360.0, span in 1.0..359.0, turn in 0.0..360.0, metres in 1.0..9000.0_f64,
    ) {
        let point = centre.destination(start + turn, metres);
        let to_side = |side: f64| distance_to(&point, |along| centre.destination(side, along * 5000.0));
        let gap = if turn <= span { (metres - 5000.0).max(0.0) } else { to_side(start).min(to_side(start + span)) };
        assert_gap(&Area::sector(centre, 5000.0, start, span), &point, gap);
    }

    #[test]
    fn a_polygon_agrees_with_the_geodesic(centre in place(), bearing in 0.0..360.0, metres in 0.0..4000.0) {
        let corners = star(centre, 12, |index| 2000.0 + 100.0 * (index % 2) as f64);
        let (area, point) = (polygon(&corners), centre.destination(bearing, metres));
        let to_edge = |index: usize| {
            let (from, to) = (corners[index], corners[(index + 1) % 12]);
            let (north, east) = (to.latitude() - from.latitude(), point::wrapped(to.longitude() - from.longitude()));
            distance_to(&point, |along| Point::new(from.latitude() + north * along, from.longitude() + east * along))
        };
        // Beside a pole the edges bend, so only the middle and the far outside are known beforehand.
        let inside = area.contains(&point, 0.0);
        prop_assert!((inside && metres < 2900.0) || (!inside && metres > 1200.0));
        assert_gap(&area, &point, if inside { 0.0 } else { (0..12).map(to_edge).fold(f64::INFINITY, f64::min) });
    }

    #[test]
    fn any_ring_agrees_with_plane_geometry_wherever_it_is_moved(
        corners in prop::collection::vec((-40.0..40.0, -40.0..40.0), 3..9),
        (y, x) in (-40.0..40.0, -40.0..40.0),
        east in -180.0..180.0,
    ) {
        let sides = corners.iter().zip(corners.iter().cycle().skip(1));
        let angle = |(corner_y, corner_x): &(f64, f64)| f64::atan2(corner_y - y, corner_x - x).to_degrees();
        let turned: f64 = sides.map(|(from, to)| point::wrapped(angle(to) - angle(from))).sum();
        let area = polygon(&corners.iter().map(|(y, x)| Point::new(*y, x + east)).collect::<Vec<_>>());
        prop_assert_eq!(area.contains(&Point::new(y, x + east), 0.0), turned.abs() > 180.0);
    }
}
