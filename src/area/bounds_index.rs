//! Keys by the boxes that they cover: alerts by area.

use std::hash::Hash;
use std::ops::ControlFlow;

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};
use smallvec::SmallVec;

use super::{Bounds, Point};
use crate::model::Map;

/// A box, its key, and whether the key has other boxes.
type Entry<K> = GeomWithData<Rectangle<[f64; 3]>, (K, bool)>;

pub struct BoundsIndex<K> {
    tree: RTree<Entry<K>>,
    boxes: Map<K, Vec<Bounds>>,
}

impl<K> Default for BoundsIndex<K> {
    fn default() -> Self {
        BoundsIndex { tree: RTree::new(), boxes: Map::default() }
    }
}

impl<K: Clone + Eq + Hash> BoundsIndex<K> {
    /// Replaces the key's boxes.
    pub fn set(&mut self, key: K, boxes: Vec<Bounds>) {
        self.remove(&key);
        entries(&key, &boxes).for_each(|entry| self.tree.insert(entry));
        self.boxes.insert(key, boxes);
    }

    pub fn remove(&mut self, key: &K) {
        for entry in entries(key, &self.boxes.remove(key).unwrap_or_default()) {
            self.tree.remove(&entry);
        }
    }

    /// Visits, once, each key that has a box around the point.
    pub fn visit(&self, point: &Point, visitor: impl FnMut(&K)) {
        self.visit_between(point, point, visitor);
    }

    /// The same for each key whose box meets the box that has these corners.
    pub fn visit_between(&self, a: &Point, b: &Point, mut visitor: impl FnMut(&K)) {
        let (mut seen, between) = (SmallVec::<[&K; 8]>::new(), AABB::from_corners(a.xyz(), b.xyz()));
        let _: ControlFlow<()> = self.tree.locate_in_envelope_intersecting_int(between, |entry| {
            let (key, has_others) = &entry.data;
            if !has_others {
                visitor(key);
            } else if !seen.contains(&key) {
                seen.push(key);
                visitor(key);
            }
            ControlFlow::Continue(())
        });
    }
}

fn entries<K: Clone>(key: &K, boxes: &[Bounds]) -> impl Iterator<Item = Entry<K>> {
    boxes
        .iter()
        .map(|bounds| Entry::new(Rectangle::from_corners(bounds.min, bounds.max), (key.clone(), boxes.len() > 1)))
}
