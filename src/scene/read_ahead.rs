//! Loads a scene's small mesh files in parallel, ahead of their turns. Each one's warnings and error
//! wait for its turn, so they come in the order of the shapes on any number of threads.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};

use super::description::ShapeDescription;
use super::mesh_shape::{MeshLoader, is_triangulated};
use crate::base::{Result, files};
use crate::import::{HeldLog, ImportedMesh, LoadLog};

/// A larger file keeps the threads busy by itself.
const SMALL_BYTES: u64 = 8 << 20;

/// The shapes that are looked at in one go, and the triangles after which the rest of them wait.
const SHAPES: usize = 1024;
const TRIANGLES: u64 = 1 << 21;

/// Loads the shape of an index.
pub type Load<'a> = dyn Fn(usize, &mut MeshLoader, &LoadLog) -> Result<ImportedMesh> + Sync + 'a;

#[derive(Default)]
pub struct ReadAhead {
    loader: MeshLoader,
    ready: HashMap<usize, (Result<ImportedMesh>, HeldLog)>,
    /// The first shape that has not been looked at.
    next: usize,
}

impl ReadAhead {
    /// The mesh of one shape. The indices must rise, and every later shape that `is_due` is loaded too.
    pub fn take(
        &mut self,
        (shapes, index): (&[ShapeDescription], usize),
        is_due: impl Fn(usize) -> bool,
        load: &Load,
        log: &LoadLog,
    ) -> Result<ImportedMesh> {
        if index >= self.next {
            self.next = shapes.len().min(index + SHAPES);
            let small = (index..self.next).filter(|own| {
                is_due(*own) && !self.ready.contains_key(own) && is_small_file(&shapes[*own])
            });
            self.load_all(&Vec::from_iter(small), load);
        }
        match self.ready.remove(&index) {
            Some((mesh, held)) => {
                log.release(held);
                mesh
            }
            None => load(index, &mut self.loader, log),
        }
    }

    fn load_all(&mut self, indices: &[usize], load: &Load) {
        let triangles = AtomicU64::new(0);
        let loaded = files::map_with_reads(indices.len(), |job| {
            (triangles.load(Ordering::Relaxed) < TRIANGLES).then(|| {
                let own = LoadLog::hold(|log| load(indices[job], &mut MeshLoader::default(), log));
                // Nothing after an error is needed.
                let count = own.0.as_ref().map_or(TRIANGLES, ImportedMesh::triangle_count);
                triangles.fetch_add(count, Ordering::Relaxed);
                own
            })
        });
        for (&index, own) in indices.iter().zip(loaded) {
            match own {
                Some(own) => drop(self.ready.insert(index, own)),
                None => self.next = self.next.min(index),
            }
        }
    }
}

/// A file of several meshes is read once for all of them, and so does not count.
fn is_small_file(shape: &ShapeDescription) -> bool {
    let size = || shape.file.as_ref().and_then(|file| file.path.metadata().ok());
    is_triangulated(shape)
        && !shape.shape_index.is_given()
        && size().is_some_and(|own| own.is_file() && own.len() <= SMALL_BYTES)
}

#[cfg(test)]
mod tests {
    use std::fs;

    use crate::base::{Asset, Recorder, files};
    use crate::scene::{Scene, SceneDescription};

    #[test]
    fn many_files_give_their_triangles_warnings_and_first_error_in_order() {
        let folder = tempfile::tempdir().unwrap();
        let file = |index: usize| folder.path().join(format!("{index}.obj"));
        let mut text = "camera = { type = 'perspective', position = [0, 0, 9], look_at = [0, 0, 0], fov = 40 }\n".to_owned();
        for index in 0..60 {
            let library = if index % 20 == 7 {
                format!("mtllib lost{index}.mtl\nusemtl a\n")
            } else {
                String::new()
            };
            fs::write(file(index), format!("{library}v {index} 0 0\nv 0 1 0\nv 0 0 1\nf 1 2 3\n"))
                .unwrap();
            text += &format!("[[shapes]]\ntype = 'mesh'\nfile = {:?}\n", file(index));
        }
        let path = folder.path().join("scene.toml");
        fs::write(&path, text).unwrap();
        let (description, monitor) =
            (SceneDescription::open(&Asset::on_disk(&path)).unwrap(), Recorder::default());
        let pool = rayon::ThreadPoolBuilder::new().num_threads(5).build().unwrap();
        let load = || {
            pool.install(|| {
                files::record_reads(|| Scene::new(&description, |_, _| unreachable!(), &monitor))
            })
        };

        let (scene, reads) = load();
        assert_eq!(
            Vec::from_iter(reads.into_iter().map(|read| read.0)),
            Vec::from_iter((0..60).map(file))
        );
        let triangles = &scene.unwrap().world.triangles;
        assert_eq!(triangles.parts.len(), 60);
        assert!((0..60).map(|index| triangles.vertices(index)[0].x).is_sorted());
        let named = |name| monitor.warnings().iter().position(|own| own.contains(name)).unwrap();
        assert!(["lost7.mtl", "lost27.mtl", "lost47.mtl"].map(named).is_sorted());

        [31, 32, 50]
            .iter()
            .for_each(|&index| fs::write(file(index), "v 0 0 0\nf 1 2 3\n").unwrap());
        assert!(load().0.err().unwrap().to_string().contains("31.obj"));
    }
}
