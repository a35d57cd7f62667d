//! UDIM tiles: tile 1001 + u + 10 v holds the unit square at (u, v), with v counted up from the
//! bottom of the first.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use glam::Vec2;

use super::image_file::ImageFile;
use crate::base::{Asset, paths};

const TOKEN: &str = "<udim>";
const FIRST: u16 = 1001;
const COLUMNS: u16 = 10;
const ROWS: u16 = 100;

/// Coordinates that stray this far over a tile's edge still belong to it.
const MARGIN: f32 = 1e-3;

/// The files that a name with `<UDIM>` in it stands for. Only those that a surface lies on are
/// looked for, so that a tile that is not there is missed, and one that is not used costs nothing.
#[derive(Clone)]
pub struct TileSet {
    folder: PathBuf,
    /// The names to try in turn.
    names: Vec<String>,
    /// By number. Some may not be there.
    pub files: BTreeMap<u16, ImageFile>,
}

impl TileSet {
    pub fn is_named_by(name: &str) -> bool {
        name.to_ascii_lowercase().contains(TOKEN)
    }

    pub fn new(folder: &Path, names: &[String]) -> Self {
        Self { folder: folder.to_owned(), names: names.to_vec(), files: BTreeMap::new() }
    }

    /// Its name, for messages.
    pub fn path(&self) -> PathBuf {
        self.folder.join(&self.names[0])
    }

    /// Finds the file of a tile, and adds the paths that were tried to `sources`.
    pub fn add(&mut self, number: u16, sources: &mut Vec<PathBuf>) {
        let first = sources.len();
        let found = self.names.iter().find_map(|name| {
            let found = paths::find(&self.folder, &numbered(name, number));
            let (Ok(path) | Err(path)) = &found;
            sources.push(path.clone());
            found.ok()
        });
        let path = found.as_ref().unwrap_or(&sources[first]);
        self.files.insert(number, Asset::on_disk(path).into());
    }
}

fn numbered(name: &str, number: u16) -> String {
    let mut numbered = name.to_owned();
    for (at, _) in name.to_ascii_lowercase().rmatch_indices(TOKEN) {
        numbered.replace_range(at..at + TOKEN.len(), &number.to_string());
    }
    numbered
}

/// Our v runs down from the top of the first tile, and this runs up from its bottom.
fn upward(uv: Vec2) -> Vec2 {
    Vec2::new(uv.x, 1.0 - uv.y)
}

fn grid() -> Vec2 {
    Vec2::new(COLUMNS.into(), ROWS.into())
}

fn number(column: u16, row: u16) -> u16 {
    FIRST + column + COLUMNS * row
}

/// What takes the coordinates on a tile to those of its image.
pub(super) fn shift(number: u16) -> Vec2 {
    Vec2::new(-f32::from((number - FIRST) % COLUMNS), f32::from((number - FIRST) / COLUMNS))
}

/// The tile under a point, and then those whose margins it lies in.
pub(super) fn tiles_at(uv: Vec2) -> impl Iterator<Item = u16> {
    let nudges = [[0.0, 0.0], [-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]];
    nudges.into_iter().filter_map(move |nudge| {
        let at = upward(uv) + Vec2::from(nudge) * MARGIN;
        let is_on_grid = at.cmpge(Vec2::ZERO).all() && at.cmplt(grid()).all();
        is_on_grid.then(|| number(at.x as u16, at.y as u16))
    })
}

/// The tiles that some triangles lie on.
#[derive(Clone, Default)]
pub struct TileCover {
    pub numbers: BTreeSet<u16>,
    /// Whether any reaches where no tile can be.
    pub is_off_grid: bool,
}

impl TileCover {
    pub fn add(&mut self, triangle: [Vec2; 3]) {
        let [a, b, c] = triangle.map(upward);
        let (low, high) = (a.min(b).min(c) + MARGIN, a.max(b).max(c) - MARGIN);
        self.is_off_grid |= low.min_element() < 0.0 || high.cmpgt(grid()).any();
        let (first, end) = (low.floor(), high.ceil().min(grid()));
        for row in first.y as u16..end.y as u16 {
            for column in first.x as u16..end.x as u16 {
                let centre = Vec2::new(column.into(), row.into()) + 0.5;
                // Within the triangle's box, only the line of an edge can part the two.
                let parts = |[from, to, third]: [Vec2; 3]| {
                    let normal = (to - from).perp();
                    let [edge, apex] = [from, third].map(|corner| normal.dot(corner - centre));
                    let reach = (0.5 - MARGIN) * normal.abs().element_sum();
                    edge.min(apex) > reach || edge.max(apex) < -reach
                };
                if ![[a, b, c], [b, c, a], [c, a, b]].into_iter().any(parts) {
                    self.numbers.insert(number(column, row));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn cover(corners: [[f32; 2]; 3]) -> TileCover {
        let mut cover = TileCover::default();
        cover.add(corners.map(|[u, v]| Vec2::new(u, 1.0 - v)));
        cover
    }

    #[test]
    fn a_triangle_lies_on_the_tiles_that_it_enters_and_not_those_that_it_touches() {
        let numbers = |corners| Vec::from_iter(cover(corners).numbers);
        assert_eq!(numbers([[0.0, 0.0], [2.0, 0.0], [0.0, 2.0]]), [1001, 1002, 1011]);
        assert_eq!(numbers([[9.0, 2.0], [10.0001, 2.0], [9.0, 3.0]]), [1030]);
        assert_eq!(numbers([[3.5, 0.5]; 3]), [1004]);
        assert!(!cover([[-0.0001, 0.0], [1.0, 0.0], [0.0, 1.0]]).is_off_grid);
        assert!(cover([[-0.5, 0.0], [1.0, 0.0], [0.0, 1.0]]).is_off_grid);
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 256, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn every_point_of_a_triangle_finds_a_tile_of_its_cover(
            corners in prop::array::uniform3(prop::array::uniform2(0.0..10.0_f32)),
            weights in prop::array::uniform3(0.01..1.0_f32),
        ) {
            let sum = corners.iter().zip(weights).map(|(at, weight)| Vec2::from(*at) * weight);
            let point = sum.sum::<Vec2>() / weights.iter().sum::<f32>();
            let numbers = cover(corners).numbers;
            prop_assert!(tiles_at(Vec2::new(point.x, 1.0 - point.y)).any(|n| numbers.contains(&n)));
        }
    }
}
