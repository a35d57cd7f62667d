//! The guide's cells: a binary tree over the bits of a key, which holds the side that a surface faces
//! and the Morton code of its position. It is laid out as tables, so a lookup takes at most four steps.

use std::collections::HashMap;

use glam::Vec3 as Point;

use crate::math::lanes::{Simd, Wide, kernel};
use crate::math::{Lanes, Mask, UintLanes, Vec3};

/// Marks a child as the index of a cell.
const CELL: u32 = 1 << 31;

/// A key has so many bits for each coordinate, x highest, and three above them for the side.
const AXIS_BITS: u32 = 9;
pub const KEY_BITS: u32 = 3 * AXIS_BITS + 3;

/// The bits that index a table. The first table takes all that the three after it leave.
const TABLE_BITS: u32 = 6;
const FIRST_SHIFT: u32 = 3 * TABLE_BITS;

/// The cells that one has been split into, each time by a lower bit of the key.
pub enum Subtree<Cell> {
    Cell(Cell),
    Split(u32, Box<[Self; 2]>),
}

/// The cube that keys tell places apart in. What lies outside it counts as on its faces.
#[derive(Clone, Copy)]
pub struct KeyGrid {
    pub corner: Point,
    pub side: f32,
}

impl KeyGrid {
    #[inline(always)]
    pub fn keys<S: Simd>(&self, position: Vec3<Wide<S>>, normal: Vec3<Wide<S>>) -> UintLanes<S> {
        let steps = (1 << AXIS_BITS) as f32;
        let at = (position - Vec3::splat(self.corner)) * Lanes::splat(steps / self.side);
        let mut key = UintLanes::splat(0);
        for coordinate in [at.x, at.y, at.z] {
            let x =
                coordinate.only(coordinate.gt(0.0)).min(Lanes::splat(steps - 1.0)).to_integers();
            let x = (x | x << 16) & 0x0300_00ff;
            let x = (x | x << 8) & 0x0300_f00f;
            let x = (x | x << 4) & 0x030c_30c3;
            key = key << 1 | (x | x << 2) & 0x0924_9249;
        }
        // A wall at 45° is common, and must not fall on a boundary.
        let (x, y, z) = (normal.x.abs(), 1.1 * normal.y.abs(), 1.2 * normal.z.abs());
        let (is_x, is_y) = (x.gt(y.max(z)), y.gt(z));
        let axis = is_x.select(0.0, is_y.select(2.0, 4.0)).to_integers();
        let sign = is_x.select(normal.x, is_y.select(normal.y, normal.z)).to_bits() >> 31;
        key | (axis | sign) << (3 * AXIS_BITS)
    }

    /// That of a surface across the box whose keys differ from this one in their lowest `bits` alone.
    pub fn area(&self, key: u32, bits: u32) -> f32 {
        let length =
            |axis: u32| self.side / (1 << AXIS_BITS.saturating_sub((bits + axis) / 3)) as f32;
        (0..3).filter(|&axis| axis != key >> (3 * AXIS_BITS + 1)).map(length).product()
    }
}

#[derive(Clone, Copy)]
struct TreeNode {
    bit: u32,
    children: [u32; 2],
}

#[derive(Clone)]
pub struct CellTree {
    pub grid: KeyGrid,
    /// The first has the root as its low child, and a bit that no key has.
    nodes: Vec<TreeNode>,
    /// For each cell, its parent and the side that it is on.
    parents: Vec<(usize, usize)>,
    /// An entry is a cell, or the start of the table for the key's next bits.
    tables: Vec<u32>,
}

impl CellTree {
    /// With one cell.
    pub fn new(grid: KeyGrid) -> Self {
        let nodes = vec![TreeNode { bit: KEY_BITS, children: [CELL; 2] }];
        Self {
            grid,
            nodes,
            parents: vec![(0, 0)],
            tables: vec![CELL; 1 << (KEY_BITS - FIRST_SHIFT)],
        }
    }

    /// Puts a subtree in the place of each cell, and gives all the new cells in order.
    pub fn refine<Cell>(&mut self, subtrees: Vec<Subtree<Cell>>) -> Vec<Cell> {
        let mut cells = Vec::from_iter(subtrees.iter().map(|_| None));
        for (cell, subtree) in subtrees.into_iter().enumerate() {
            self.replace(cell, subtree, &mut cells);
        }
        self.tables.clear();
        self.add_table(0, FIRST_SHIFT, KEY_BITS - FIRST_SHIFT);
        cells.into_iter().flatten().collect()
    }

    fn replace<Cell>(
        &mut self,
        cell: usize,
        subtree: Subtree<Cell>,
        cells: &mut Vec<Option<Cell>>,
    ) {
        let (bit, [low, high]) = match subtree {
            Subtree::Cell(own) => return cells[cell] = Some(own),
            Subtree::Split(bit, halves) => (bit, *halves),
        };
        let (node, other) = (self.nodes.len(), self.parents.len());
        let (parent, side) = std::mem::replace(&mut self.parents[cell], (node, 0));
        self.parents.push((node, 1));
        cells.push(None);
        self.nodes[parent].children[side] = node as u32;
        self.nodes.push(TreeNode { bit, children: [cell, other].map(|own| CELL | own as u32) });
        self.replace(cell, low, cells);
        self.replace(other, high, cells);
    }

    /// For so many bits of the keys under a node, from the bit `shift` up. Gives its start.
    fn add_table(&mut self, top: u32, shift: u32, bits: u32) -> u32 {
        let (start, mut known) = (self.tables.len(), HashMap::new());
        self.tables.resize(start + (1 << bits), 0);
        for entry in 0..1 << bits {
            let mut child = top;
            while let Some(node) = self.nodes.get(child as usize).filter(|node| node.bit >= shift) {
                child = node.children[entry >> (node.bit - shift) & 1];
            }
            if child < CELL {
                child = *known
                    .entry(child)
                    .or_insert_with(|| self.add_table(child, shift - TABLE_BITS, TABLE_BITS));
            }
            self.tables[start + entry] = child;
        }
        start as u32
    }

    /// The cell of each of these lanes. The others get the first.
    #[inline(never)]
    pub fn find<S: Simd>(&self, &keys: &UintLanes<S>, lanes: u32) -> UintLanes<S> {
        kernel!(S, {
            let mut found = UintLanes::<S>::select(Mask::from_bits(lanes), 0.into(), CELL.into());
            let (mut entries, mut shift, last) =
                (keys >> FIRST_SHIFT, FIRST_SHIFT, self.tables.len() - 1);
            while found.lt(CELL).any() {
                let places = found + entries;
                let next = UintLanes::load(&S::per_lane(
                    #[inline(always)]
                    |lane| self.tables[last.min(places[lane] as usize)],
                ));
                found = UintLanes::select(found.lt(CELL), next, found);
                shift = shift.saturating_sub(TABLE_BITS);
                entries = keys >> shift & ((1 << TABLE_BITS) - 1);
            }
            found & !CELL
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::import::tests::seeded;
    use crate::math::lanes::dispatch;

    /// Parts some keys until no cell has more than `most`.
    fn split(keys: Vec<u32>, most: usize) -> Subtree<Vec<u32>> {
        let differing = keys.iter().fold(0, |bits, key| bits | key ^ keys[0]);
        match differing.checked_ilog2().filter(|_| keys.len() > most) {
            None => Subtree::Cell(keys),
            Some(bit) => {
                let (low, high) = keys.iter().partition(|key| *key >> bit & 1 == 0);
                Subtree::Split(bit, Box::new([split(low, most), split(high, most)]))
            }
        }
    }

    fn cell_of<S: Simd>(_: S, tree: &CellTree, key: u32) -> usize {
        kernel!(S, tree.find::<S>(&UintLanes::splat(key), 1)[0] as usize)
    }

    proptest! {
        #![proptest_config(seeded(32))]

        #[test]
        fn each_key_is_found_in_the_cell_that_it_was_put_in(
            keys in prop::collection::vec((0_u32..1 << KEY_BITS, 0..KEY_BITS), 1..300),
        ) {
            let mut tree = CellTree::new(KeyGrid { corner: Point::ZERO, side: 1.0 });
            let mut cells = vec![Vec::from_iter(keys.iter().map(|(key, shift)| key >> shift))];
            for most in [40, 5, 1] {
                cells = tree.refine(cells.into_iter().map(|own| split(own, most)).collect());
                for (cell, own) in cells.iter().enumerate() {
                    for &key in own {
                        prop_assert_eq!(dispatch!(simd => cell_of(simd, &tree, key)), cell);
                    }
                }
            }
        }
    }
}
