//! The body of a model, without the stray triangles that would shrink it to a speck in its frame.

use glam::DVec3;

use super::placement::BoundingBox;
use crate::geometry::mesh::Mesh;
use crate::import::ImportedMesh;

/// Strays are at most this share of a model, by area or else by count.
const STRAY_SHARE: f64 = 0.1;

/// They lie beyond the bulk of the model by more than this many of its diagonals.
const STRAY_DISTANCE: f64 = 2.0;

/// And they would themselves be next to nothing in the frame of the whole, as a wide ground is not.
/// This is their area over the square of its diagonal.
const STRAY_AREA: f64 = 1e-3;

/// About so many pieces say where the bulk is.
const SAMPLES: usize = 4096;

#[derive(Clone, Copy)]
pub struct Body {
    pub bounds: BoundingBox,
    /// Of the sphere that holds it, about the centre of its bounds.
    pub radius: f64,
    /// The triangles that are not of it.
    pub strays: u64,
}

/// A triangle by its corners, or an instance by those of its box.
struct Piece<'a> {
    corners: &'a [DVec3],
    area: f64,
    triangles: f64,
}

impl Body {
    /// `None` if the model, whose bounds are `whole`, has no strays.
    pub fn find(model: &ImportedMesh, whole: BoundingBox) -> Option<Self> {
        let measures: [fn(&Piece) -> f64; 2] = [|piece| piece.area, |piece| piece.triangles];
        measures.into_iter().find_map(|measure| Self::by(measure, model, whole))
    }

    fn by(measure: fn(&Piece) -> f64, model: &ImportedMesh, whole: BoundingBox) -> Option<Self> {
        let bulk = bulk(measure, model)?;
        let reach = STRAY_DISTANCE * bulk.low.distance(bulk.high);
        let is_near = |at: &DVec3| at.clamp(bulk.low, bulk.high).distance(*at) <= reach;
        if whole.corners().iter().all(is_near) {
            return None;
        }
        let (mut total, mut stray, mut stray_area, mut strays) = (0.0, 0.0, 0.0, 0.0);
        let mut bounds = BoundingBox { low: DVec3::INFINITY, high: DVec3::NEG_INFINITY };
        for_each_piece(model, usize::MAX, &mut |piece| {
            total += measure(piece);
            if piece.corners.iter().all(is_near) {
                for &corner in piece.corners {
                    (bounds.low, bounds.high) = (bounds.low.min(corner), bounds.high.max(corner));
                }
            } else {
                stray += measure(piece);
                stray_area += piece.area;
                strays += piece.triangles;
            }
        });
        let is_slight = stray <= STRAY_SHARE * total
            && stray_area <= STRAY_AREA * whole.low.distance_squared(whole.high);
        if strays == 0.0 || !is_slight || !bounds.longest_side().is_normal() {
            return None;
        }
        let (centre, mut radius) = (bounds.low.midpoint(bounds.high), 0.0_f64);
        for_each_piece(model, usize::MAX, &mut |piece| {
            if piece.corners.iter().all(is_near) {
                radius =
                    piece.corners.iter().fold(radius, |most, at| most.max(at.distance(centre)));
            }
        });
        Some(Self { bounds, radius, strays: strays as u64 })
    }
}

/// The box beyond each of whose sides lies no more of the model than strays may be.
fn bulk(measure: fn(&Piece) -> f64, model: &ImportedMesh) -> Option<BoundingBox> {
    let mut samples = Vec::new();
    for_each_piece(model, SAMPLES, &mut |piece| {
        let bounds = BoundingBox::around(piece.corners.iter().copied());
        samples.extend(bounds.map(|bounds| (bounds, measure(piece))));
    });
    let spared = STRAY_SHARE * samples.iter().map(|sample| sample.1).sum::<f64>();
    let mut outermost = |reach: &dyn Fn(&BoundingBox) -> f64| {
        samples.sort_unstable_by(|a, b| reach(&b.0).total_cmp(&reach(&a.0)));
        let mut beyond = 0.0;
        let first_kept = samples.iter().find(|(_, weight)| {
            beyond += weight;
            beyond > spared
        });
        first_kept.map(|(bounds, _)| reach(bounds))
    };
    let (mut low, mut high) = (DVec3::ZERO, DVec3::ZERO);
    for axis in 0..3 {
        low[axis] = -outermost(&|bounds| -bounds.low[axis])?;
        high[axis] = outermost(&|bounds| bounds.high[axis])?;
    }
    Some(BoundingBox { low, high })
}

/// Visits evenly spaced pieces of each mesh, up to `most`. Each stands for those that are skipped.
fn for_each_piece(model: &ImportedMesh, most: usize, visit: &mut dyn FnMut(&Piece)) {
    let step = model.mesh.triangles.len().div_ceil(most).max(1);
    for triangle in model.mesh.triangles.iter().step_by(step) {
        let (corners, area) = triangle_of(&model.mesh, triangle);
        visit(&Piece { corners: &corners, area: area * step as f64, triangles: step as f64 });
    }
    for own in &model.instanced {
        let Some(bounds) = BoundingBox::around(own.mesh.positions.iter().copied()) else {
            continue;
        };
        let area: f64 = own.mesh.triangles.iter().map(|t| triangle_of(&own.mesh, t).1).sum();
        let step = own.placements.len().div_ceil(most).max(1);
        for placement in own.placements.iter().step_by(step) {
            let scale = libm::cbrt(placement.matrix3.determinant());
            visit(&Piece {
                corners: &bounds.corners().map(|corner| placement.transform_point3(corner)),
                area: area * scale * scale * step as f64,
                triangles: (own.mesh.triangles.len() * step) as f64,
            });
        }
    }
}

/// Its corners and its area.
fn triangle_of(mesh: &Mesh, triangle: &[u32; 3]) -> ([DVec3; 3], f64) {
    let [a, b, c] = triangle.map(|corner| mesh.positions[corner as usize]);
    ([a, b, c], (b - a).cross(c - a).length() / 2.0)
}
