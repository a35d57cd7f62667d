//! `glossmeter time-rays`, which is for scripts/benchmark_traversal.py alone.

use std::path::PathBuf;
use std::time::Instant;

use glam::Vec3 as Point;

use super::{Console, Outcome};
use crate::base::{Asset, Result, files, limits};
use crate::geometry::{RayQuery, Rays, Traversal};
use crate::math::Vec3;
use crate::math::lanes::{SetBits, Simd, dispatch, first_lanes, kernel};
use crate::render::WAVE;
use crate::scene::{Scene, SceneDescription};
use crate::sets::LoadedScene;

/// Print the seconds that one thread takes to find the nearest hits of some rays
#[derive(clap::Args)]
pub struct TimeRaysArgs {
    scene: PathBuf,
    /// Six f32 for each ray: its origin less the camera's position, and its unit direction
    rays: PathBuf,
    /// Gets an f32 for each ray, which is infinite for a miss
    distances: PathBuf,
}

impl TimeRaysArgs {
    pub fn run(self, console: &Console) -> Result<Outcome> {
        let loaded =
            LoadedScene::new(&SceneDescription::open(&Asset::on_disk(&self.scene))?, console)?;
        let bytes = files::read(&self.rays, limits::ASSET_BYTES)?;
        let rays = Vec::from_iter(bytes.chunks_exact(24).map(bytemuck::pod_read_unaligned));
        let (seconds, distances) = dispatch!(simd => trace(simd, &loaded.scene, &rays));
        files::write(&self.distances, bytemuck::cast_slice(&distances))?;
        console.print(&format!("{seconds}\n"))?;
        Ok(Outcome::Passed)
    }
}

/// In waves, as a render does.
fn trace<S: Simd>(_: S, scene: &Scene, rays: &[[[f32; 3]; 2]]) -> (f64, Vec<f32>) {
    let (unit, mut traversal) = (scene.unit as f32, Traversal::new());
    let (mut seconds, mut distances, mut queries) = (0.0, Vec::new(), Vec::new());
    for wave in rays.chunks(WAVE) {
        queries.clear();
        kernel!(S, {
            for block in wave.chunks(S::LANES) {
                let up = Vec3::splat(Point::Y);
                let mut rays =
                    Rays::<S> { origin: up, direction: up, active: first_lanes::<S>(block.len()) };
                for (lane, &[origin, direction]) in block.iter().enumerate() {
                    rays.origin.set_lane(lane, scene.camera.position + Point::from(origin) * unit);
                    rays.direction.set_lane(lane, direction.into());
                }
                queries.push(RayQuery::new(rays, f64::INFINITY.into()));
            }
        });
        let start = Instant::now();
        scene.world.intersect(&mut queries, false, &mut traversal);
        seconds += start.elapsed().as_secs_f64();
        for query in &queries {
            distances
                .extend(SetBits(query.rays.active).map(|lane| query.distance.lanes()[lane] / unit));
        }
    }
    (seconds, distances)
}
