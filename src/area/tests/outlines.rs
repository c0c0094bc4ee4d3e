use super::*;

fn area_of(outline: &Outline, max_points: usize) -> Area {
    match outline {
        Outline::Circle(centre, radius) => Area::circle(*centre, *radius),
        Outline::Polygon(points) => {
            assert!(points.len() <= max_points);
            polygon(points)
        }
    }
}

/// Checks the direction of every error, and gives the share of the probes that are wrong in each form.
fn errors(area: &Area, max_points: usize, probes: &[Point]) -> (f64, f64) {
    let union = |outlines: &[Outline]| Area::union(outlines.iter().map(|outline| area_of(outline, max_points)));
    let patch = |patch: &Patch| (area_of(&patch.outline, max_points), union(&patch.holes));
    let patches: Vec<_> = area.outer_patches(max_points).iter().map(patch).collect();
    let inner = union(&area.inner_outlines(max_points));
    let (mut gained, mut lost) = (0.0, 0.0);
    for probe in probes {
        let (exact, in_inner) = (area.contains(probe, 0.0), inner.contains(probe, 0.0));
        let in_outer =
            patches.iter().any(|(outline, holes)| outline.contains(probe, 0.0) && !holes.contains(probe, 0.0));
        assert!(in_outer || !exact, "{probe:?} is lost at {max_points} points");
        assert!(exact || !in_inner, "{probe:?} is gained at {max_points} points");
        gained += f64::from(in_outer != exact);
        lost += f64::from(in_inner != exact);
    }
    (gained / probes.len() as f64, lost / probes.len() as f64)
}

/// Points spread evenly over a disc.
fn probes(centre: Point, metres: f64, count: u32) -> Vec<Point> {
    let probe = |index: f64| centre.destination(index * 137.507_764, metres * (index / f64::from(count)).sqrt());
    (0..count).map(f64::from).map(probe).collect()
}

fn coast(centre: Point, count: usize, metres: f64) -> Vec<Point> {
    star(centre, count, |index| {
        let angle = std::f64::consts::TAU * index as f64 / count as f64;
        metres * (1.0 + 0.2 * (5.0 * angle).sin() + 0.03 * (61.0 * angle).sin() + 0.002 * (index * index % 7) as f64)
    })
}

#[test]
fn a_large_polygon_with_a_hole_is_simplified_closely_and_in_one_direction() {
    for centre in [at(50.0, 8.0), at(-17.0, 180.0), at(89.99, 30.0)] {
        let area = Area::polygon(&coast(centre, 3000, 20_000.0), &[coast(centre, 1200, 6000.0)]).unwrap();
        let probes = probes(centre, 26_000.0, 3000);
        for (max_points, allowed) in [(1000, 0.01), (250, 0.05), (16, 1.0), (0, 1.0)] {
            let (gained, lost) = errors(&area, max_points, &probes);
            assert!(gained <= allowed && lost <= allowed, "{centre:?} {max_points}: {gained} {lost}");
        }
    }
}

#[test]
fn a_small_polygon_with_holes_is_exact() {
    let holes = [square(0.1, 0.1, 0.2, 0.2), square(0.3, 0.2, 0.4, 0.4)];
    let area = Area::polygon(&square(0.0, 0.0, 0.5, 0.5), &holes).unwrap();
    assert_eq!(errors(&area, 1000, &probes(at(0.26, 0.24), 40_000.0, 2000)), (0.0, 0.0));
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(48))]

    #[test]
    fn any_ring_errs_in_one_direction(
        centre in place(),
        reaches in prop::collection::vec(500.0..5000.0, 20..60),
        stride in 1..4_usize,
        max_points in 3..20_usize,
    ) {
        // A stride above 1 makes the ring cross itself.
        let corners = star(centre, reaches.len(), |index| reaches[index]);
        let corners: Vec<Point> = corners.iter().copied().cycle().step_by(stride).take(reaches.len()).collect();
        errors(&polygon(&corners), max_points, &probes(centre, 5000.0, 400));
    }

    #[test]
    fn a_sector_errs_in_one_direction(centre in place(), start in 0.0..360.0, span in 0.0..360.0, size in 2.0..6.0) {
        let radius = 10_f64.powf(size);
        let mut probes = probes(centre, radius * 1.1, 200);
        for (bearing, step) in [start, start + span].into_iter().flat_map(|side| (0..=40).map(move |step| (side, step))) {
            probes.push(centre.destination(bearing, radius * f64::from(step) / 40.0));
        }
        errors(&Area::sector(centre, radius, start, span), 1000, &probes);
    }
}
