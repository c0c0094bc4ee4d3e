//! Keys by position: users by where their devices are.
//!
//! An octree of earth-centred cubes. It divides only where there are keys, so a key costs about the same in a desert
//! and in a stadium. Below 8 m it goes on dividing by the key's hash, so a crowd on one spot is a hash trie and not
//! a list.

use std::array::from_fn;
use std::hash::{BuildHasher, Hash};

use super::{Bounds, Point};
use crate::model::Hasher;

/// The root cube is 2^24 m wide, around the earth's centre.
const ROOT_BITS: u32 = 24;
const HALF_ROOT: f64 = (1 << (ROOT_BITS - 1)) as f64;
const SPATIAL_LEVELS: u32 = 21;
/// A 64-bit hash gives 21 more levels of three bits.
const LEVELS: u32 = SPATIAL_LEVELS + 21;
const SPLIT_ABOVE: usize = 48;
const JOIN_AT: usize = 24;
/// Leaves grow by this many entries and not by doubling, since they are most of the memory.
const GROWTH: usize = 4;

/// A key may be here several times, even with the same point.
pub struct PointIndex<K> {
    root: Node<K>,
    hasher: Hasher,
    len: usize,
}

enum Node<K> {
    Leaf(Vec<(K, Point)>),
    Branch(Box<[Node<K>; 8]>),
}

/// The way from the root to an entry.
struct Path {
    metres: [u32; 3],
    hash: u64,
}

impl<K> Default for PointIndex<K> {
    fn default() -> Self {
        PointIndex { root: Node::Leaf(Vec::new()), hasher: Hasher::default(), len: 0 }
    }
}

impl<K: Clone + Eq + Hash> PointIndex<K> {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn insert(&mut self, key: K, point: Point) {
        let path = Path::new(&self.hasher, &key, &point);
        self.root.insert((key, point), &path, 0, &self.hasher);
        self.len += 1;
    }

    /// Removes one entry with this key and point, if there is one.
    pub fn remove(&mut self, key: &K, point: Point) {
        self.take(key, &point);
    }

    /// Moves one entry. The key is at `to` afterwards even if it was not at `from`.
    pub fn relocate(&mut self, key: &K, from: Point, to: Point) {
        let paths = [&from, &to].map(|point| Path::new(&self.hasher, key, point));
        let mut entries = self.root.common_leaf(&paths, 0).into_iter().flatten();
        if let Some(entry) = entries.find(|(other, at)| other == key && *at == from) {
            entry.1 = to;
            return;
        }
        let key = self.take(key, &from).unwrap_or_else(|| key.clone());
        self.insert(key, to);
    }

    /// Visits, once, each entry that is inside any of the boxes.
    pub fn visit(&self, boxes: &[Bounds], mut visitor: impl FnMut(&K, &Point)) {
        let cube = Bounds { min: [-HALF_ROOT; 3], max: [HALF_ROOT; 3] };
        self.root.visit(cube, 0, &mut boxes.to_vec(), 0, &mut visitor);
    }

    fn take(&mut self, key: &K, point: &Point) -> Option<K> {
        let key = self.root.take(key, point, &Path::new(&self.hasher, key, point), 0)?;
        self.len -= 1;
        Some(key)
    }
}

impl Path {
    fn new(hasher: &Hasher, key: &impl Hash, point: &Point) -> Path {
        Path { metres: point.xyz().map(|metres| (metres + HALF_ROOT) as u32), hash: hasher.hash_one(key) }
    }

    fn child(&self, level: u32) -> usize {
        if level < SPATIAL_LEVELS {
            let [x, y, z] = self.metres.map(|metres| (metres >> (ROOT_BITS - 1 - level)) & 1);
            (x | (y << 1) | (z << 2)) as usize
        } else {
            ((self.hash >> (3 * (level - SPATIAL_LEVELS))) & 7) as usize
        }
    }
}

impl<K: Eq + Hash> Node<K> {
    fn insert(&mut self, entry: (K, Point), path: &Path, level: u32, hasher: &Hasher) {
        match self {
            Node::Branch(children) => children[path.child(level)].insert(entry, path, level + 1, hasher),
            Node::Leaf(entries) if entries.len() < SPLIT_ABOVE || level == LEVELS => {
                if entries.len() == entries.capacity() {
                    entries.reserve_exact(GROWTH);
                }
                entries.push(entry);
            }
            Node::Leaf(entries) => {
                let entries = std::mem::take(entries);
                *self = Node::Branch(Box::new(from_fn(|_| Node::Leaf(Vec::new()))));
                for entry in entries.into_iter().chain([entry]) {
                    let path = Path::new(hasher, &entry.0, &entry.1);
                    self.insert(entry, &path, level, hasher);
                }
            }
        }
    }

    fn take(&mut self, key: &K, point: &Point, path: &Path, level: u32) -> Option<K> {
        match self {
            Node::Leaf(entries) => {
                let index = entries.iter().position(|(other, at)| at == point && other == key)?;
                let (key, _) = entries.swap_remove(index);
                if entries.is_empty() || entries.capacity() - entries.len() >= 2 * GROWTH {
                    entries.shrink_to_fit();
                }
                Some(key)
            }
            Node::Branch(children) => {
                let child = &mut children[path.child(level)];
                let key = child.take(key, point, path, level + 1)?;
                if matches!(child, Node::Leaf(_)) {
                    self.join_if_sparse();
                }
                Some(key)
            }
        }
    }

    /// The leaf to which both paths lead, if there is one.
    fn common_leaf(&mut self, paths: &[Path; 2], level: u32) -> Option<&mut [(K, Point)]> {
        match (self, paths.each_ref().map(|path| path.child(level.min(LEVELS - 1)))) {
            (Node::Leaf(entries), _) => Some(entries),
            (Node::Branch(children), [a, b]) if a == b => children[a].common_leaf(paths, level + 1),
            _ => None,
        }
    }

    fn join_if_sparse(&mut self) {
        let Node::Branch(children) = self else { return };
        let size = |child: &Node<K>| if let Node::Leaf(entries) = child { entries.len() } else { SPLIT_ABOVE };
        let count = children.iter().map(size).sum();
        if count <= JOIN_AT {
            let mut joined = Vec::with_capacity(count);
            for child in children.iter_mut() {
                if let Node::Leaf(entries) = child {
                    joined.append(entries);
                }
            }
            *self = Node::Leaf(joined);
        }
    }

    /// `boxes` is a stack, on which those from `first` onwards meet this node's cube.
    fn visit(
        &self,
        cube: Bounds,
        level: u32,
        boxes: &mut Vec<Bounds>,
        first: usize,
        visitor: &mut impl FnMut(&K, &Point),
    ) {
        let children = match self {
            Node::Branch(children) => children,
            Node::Leaf(entries) => {
                let wanted = |point: &Point| boxes[first..].iter().any(|bounds| bounds.contains(point));
                return entries.iter().filter(|(_, point)| wanted(point)).for_each(|(key, point)| visitor(key, point));
            }
        };
        let end = boxes.len();
        for (index, child) in children.iter().enumerate() {
            let cube = if level < SPATIAL_LEVELS { octant(&cube, index) } else { cube };
            for at in first..end {
                if boxes[at].intersects(&cube) {
                    boxes.push(boxes[at]);
                }
            }
            if boxes.len() > end {
                child.visit(cube, level + 1, boxes, end, visitor);
                boxes.truncate(end);
            }
        }
    }
}

fn octant(cube: &Bounds, index: usize) -> Bounds {
    let half = (cube.max[0] - cube.min[0]) / 2.0;
    let min: [f64; 3] = from_fn(|axis| cube.min[axis] + if (index >> axis) & 1 == 1 { half } else { 0.0 });
    Bounds { min, max: min.map(|min| min + half) }
}
