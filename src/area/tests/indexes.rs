use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use super::*;

/// A crowd on one spot, a town on the antimeridian, and the rest of the world.
fn scattered(random: &mut SmallRng) -> Point {
    let reach = [0.0, 5.0, 3000.0, 2e7][random.random_range(0..4)];
    at(-17.0, 180.0).destination(random.random_range(0.0..360.0), reach * random.random::<f64>())
}

fn some_boxes(random: &mut SmallRng) -> Vec<Bounds> {
    let count = random.random_range(0..4);
    let circle = |_| Area::circle(scattered(random), 10_f64.powf(random.random_range(0.0..7.0)));
    Area::union((0..count).map(circle)).bounds(0.0)
}

#[test]
fn the_point_index_agrees_with_a_list_as_it_fills_and_empties() {
    let (mut random, mut index, mut list) = (SmallRng::seed_from_u64(1), PointIndex::default(), Vec::new());
    for step in 0..29_999_u32 {
        let chosen = random.random_range(0..list.len().max(1));
        if step < 15_000 && step % 3 != 2 {
            list.push((random.random_range(0..3000_u32), scattered(&mut random)));
            index.insert(list[list.len() - 1].0, list[list.len() - 1].1);
        } else if step % 3 == 2 && !list.is_empty() {
            let to = scattered(&mut random);
            index.relocate(&list[chosen].0, list[chosen].1, to);
            list[chosen].1 = to;
        } else {
            let (key, point) = list.swap_remove(chosen);
            index.remove(&key, point);
        }
        if step % 500 == 0 {
            let (boxes, mut found) = (some_boxes(&mut random), Vec::new());
            index.visit(&boxes, |key, point| found.push((*key, point.latitude().to_bits())));
            let inside = list.iter().filter(|(_, point)| covers(&boxes, point));
            let mut expected: Vec<_> = inside.map(|(key, point)| (*key, point.latitude().to_bits())).collect();
            found.sort_unstable();
            expected.sort_unstable();
            assert_eq!((found, index.len()), (expected, list.len()));
        }
    }
    assert!(index.is_empty());
}

#[test]
fn one_key_may_be_on_one_spot_many_times() {
    let (mut index, spot) = (PointIndex::default(), at(90.0, 0.0));
    (0..300).for_each(|_| index.insert("a", spot));
    index.remove(&"a", spot);
    index.remove(&"a", at(0.0, 0.0));
    index.remove(&"b", spot);
    let mut count = 0;
    index.visit(&Area::circle(spot, 1.0).bounds(0.0), |_, _| count += 1);
    assert_eq!(count, 299);
}

#[test]
fn the_bounds_index_agrees_with_a_list() {
    let (mut random, mut index, mut list) = (SmallRng::seed_from_u64(2), BoundsIndex::default(), vec![Vec::new(); 100]);
    for step in 0..2000 {
        let key = random.random_range(0..list.len());
        if step % 4 == 0 {
            list[key].clear();
            index.remove(&key);
        } else {
            list[key] = some_boxes(&mut random);
            index.set(key, list[key].clone());
        }
        let (point, mut found) = (scattered(&mut random), Vec::new());
        index.visit(&point, |key| found.push(*key));
        found.sort_unstable();
        assert_eq!(found, (0..list.len()).filter(|key| covers(&list[*key], &point)).collect::<Vec<_>>());
    }
}
