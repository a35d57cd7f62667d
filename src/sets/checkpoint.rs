//! Rendering an image so that a killed process loses only its last few seconds.
//!
//! The file is [`MAGIC`] and then blocks, each holding the pixels that follow the last: their
//! count, values and variances, and a checksum. It only grows, so a save writes only what is new.
//! The checksum covers the block, its position and the image's inputs, so neither a torn block nor
//! another image's is ever used.

use std::cell::OnceCell;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use bytemuck::{cast_slice, cast_slice_mut};

use super::inputs::{self, LoadedScene};
use super::memory;
use super::rounds::RoundsCheckpoint;
use crate::base::{Monitor, Result, build, files};
use crate::material::Material;
use crate::picture::Rendering;
use crate::raster;
use crate::render::Renderer;

const MAGIC: &[u8] = b"glossmeter checkpoint 1\n";

pub struct Checkpoint {
    path: PathBuf,
    /// The time between saves. A render that is shorter writes nothing.
    interval: Duration,
}

/// An image that is being rendered.
struct PartialImage<'a> {
    pixels: Vec<[f32; 3]>,
    variance: Vec<[f32; 3]>,
    /// The pixels in the file, and the bytes that they end at.
    saved: (usize, u64),
    /// Hashes the inputs on first use, since that takes longer than rendering a small image.
    key: &'a dyn Fn() -> io::Result<blake3::Hash>,
}

impl Checkpoint {
    pub fn of(image: &Path, interval: Duration) -> Self {
        let mut path = image.as_os_str().to_owned();
        path.push(".checkpoint");
        Self { path: path.into(), interval }
    }

    /// For an image that goes to no file. The time to save it never comes.
    pub fn none() -> Self {
        Self { path: PathBuf::new(), interval: Duration::from_secs(u32::MAX.into()) }
    }

    /// Gives what [`RenderJob::render`](crate::render::RenderJob::render) gives, going on from the file if it has the same inputs: the
    /// files that were read, the settings, and `changes`, which stands for all else. A typed
    /// formula that comes to a NaN or an infinity is an error.
    pub fn render(
        &self,
        loaded: &LoadedScene,
        changes: &str,
        monitor: &dyn Monitor,
    ) -> Result<Rendering> {
        memory::check_room_for(&loaded.scene.settings)?;
        if let Some(method) = loaded.scene.settings.shading {
            // The rasteriser is done before a checkpoint would be.
            let rendering = raster::render(&loaded.scene, method, monitor)?;
            return Ok(loaded.mark(rendering));
        }
        let renderer = Renderer::new(&loaded.scene);
        let job = renderer.job();
        let (total, key) = (job.settings.pixels(), OnceCell::new());
        let key = &|| key.get_or_init(|| key_of(loaded, changes)).clone().map_err(io::Error::other);
        let (mut plan, is_open_ended) =
            (job.sampling_plan(), job.settings.is_open_ended() && !job.is_exact());
        if !is_open_ended {
            plan.prepare_for(job.samples());
        }
        if is_open_ended || plan.light_waves(&(0..job.samples())) > 0 {
            memory::check_room_for_sums(&job.settings)?;
            let rounds = RoundsCheckpoint { path: &self.path, interval: self.interval, key };
            return Ok(loaded.mark(rounds.render(job, plan, monitor)?));
        }
        let mut partial = PartialImage {
            pixels: vec![[0.0; 3]; total],
            variance: vec![[0.0; 3]; total],
            saved: (0, 0),
            key,
        };
        let mut done = self.resume(&mut partial, monitor);
        let (stride, mut last_save, mut warned) = (
            super::stride(self.interval, job.settings.samples as usize, job.run_length()),
            Instant::now(),
            false,
        );
        while done < total {
            let end = total.min(done + stride);
            let PartialImage { pixels, variance, .. } = &mut partial;
            job.render_into(&plan, done, &mut pixels[done..end], &mut variance[done..end], monitor);
            // This is checked before each save, since a resumed render would skip the pixel.
            Material::check_faults(job.materials)?;
            done = end;
            // The last pixels of a long render are saved too, in case the image cannot be.
            if last_save.elapsed() >= self.interval || done == total && partial.saved.0 > 0 {
                if let Err(error) = partial.save(&self.path, done)
                    && !std::mem::replace(&mut warned, true)
                {
                    monitor.warn(&error.to_string());
                }
                last_save = Instant::now();
            }
        }
        Ok(loaded.mark(job.finish(&plan, partial.pixels, partial.variance)))
    }

    /// Deletes the file, once the image is safely written.
    pub fn discard(&self) {
        let _ = files::remove(&self.path);
    }

    fn resume(&self, partial: &mut PartialImage, monitor: &dyn Monitor) -> usize {
        if !self.path.is_file() || files::check_replaceable(&self.path).is_err() {
            return 0;
        }
        // Whatever error ends the reading, the blocks before it are valid.
        let _ = partial.restore(&self.path);
        let (done, total, path) = (partial.saved.0, partial.pixels.len(), self.path.display());
        monitor.warn(&match done {
            0 => format!("{path}: {}", super::STARTING_AFRESH),
            _ => format!("{path}: resuming an unfinished render at pixel {done} of {total}"),
        });
        monitor.advance(done as u64);
        done
    }
}

fn key_of(loaded: &LoadedScene, changes: &str) -> Result<blake3::Hash> {
    let settings = &loaded.scene.settings;
    let inputs = serde_json::json!([
        build::id()?,
        inputs::instruction_set(),
        loaded.files().map(|(_, hash)| hash).collect::<Vec<_>>(),
        [settings.width, settings.height],
        settings.describe(),
        changes,
    ]);
    Ok(blake3::hash(inputs.to_string().as_bytes()))
}

impl PartialImage<'_> {
    fn checksum(&self, end: usize) -> io::Result<blake3::Hash> {
        let start = self.saved.0;
        Ok(blake3::Hasher::new_keyed((self.key)()?.as_bytes())
            .update(&(start as u64).to_le_bytes())
            .update(cast_slice(&self.pixels[start..end]))
            .update(cast_slice(&self.variance[start..end]))
            .finalize())
    }

    fn save(&mut self, path: &Path, end: usize) -> Result<()> {
        let file = files::open_in_place(path, File::options().write(true))?;
        self.append(file, end).map_err(|error| files::unwritable(path, error))
    }

    fn append(&mut self, mut file: File, end: usize) -> io::Result<()> {
        let ((start, length), checksum) = (self.saved, self.checksum(end)?);
        file.set_len(length)?;
        file.seek(SeekFrom::Start(length))?;
        let block = [
            if length == 0 { MAGIC } else { &[] },
            &((end - start) as u64).to_le_bytes(),
            cast_slice(&self.pixels[start..end]),
            cast_slice(&self.variance[start..end]),
            checksum.as_bytes(),
        ];
        block.iter().try_for_each(|part| file.write_all(part))?;
        file.sync_data()?;
        self.saved = (end, file.stream_position()?);
        Ok(())
    }

    /// Reads blocks up to the first invalid one, or the end of the file. Both are errors.
    fn restore(&mut self, path: &Path) -> io::Result<()> {
        let (mut file, mut magic) = (File::open(path)?, [0; MAGIC.len()]);
        file.read_exact(&mut magic)?;
        let require = |is: bool| is.then_some(()).ok_or(io::ErrorKind::InvalidData);
        require(magic == MAGIC)?;
        loop {
            let (start, mut count, mut checksum) = (self.saved.0, [0; 8], [0; 32]);
            file.read_exact(&mut count)?;
            let count = u64::from_le_bytes(count);
            require(count <= (self.pixels.len() - start) as u64)?;
            let end = start + count as usize;
            file.read_exact(cast_slice_mut(&mut self.pixels[start..end]))?;
            file.read_exact(cast_slice_mut(&mut self.variance[start..end]))?;
            file.read_exact(&mut checksum)?;
            require(self.checksum(end)? == checksum)?;
            self.saved = (end, file.stream_position()?);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::sync::Mutex;

    use super::*;
    use crate::base::Recorder;
    use crate::scene::Scene;

    const SCENE: &str =
        "camera = { type = 'perspective', position = [0, 0, 3], look_at = [0, 0, 0], fov = 50 }
        render = { size = [41, 37], samples = 100, max_bounces = 1 }
        materials.m = { diffuse = 'lambert', kd = 0.5 }
        shapes = [{ type = 'sphere', material = 'm' }]
        lights = [{ type = 'environment' }]";

    #[test]
    fn whatever_is_left_of_the_file_gives_the_same_pixels() {
        let folder = tempfile::tempdir().unwrap();
        let checkpoint = Checkpoint::of(&folder.path().join("a.exr"), Duration::ZERO);
        let mut loaded = LoadedScene::with_reads(Scene::from_text(SCENE).unwrap(), Vec::new());
        let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        let resumes = |loaded: &LoadedScene, changes, left: &[u8]| {
            fs::write(&checkpoint.path, left).unwrap();
            let monitor = Recorder::default();
            let rendering =
                one_thread.install(|| checkpoint.render(loaded, changes, &monitor)).unwrap();
            assert!(rendering == Renderer::new(&loaded.scene).job().render(&monitor));
            monitor.warnings()[0].contains("resuming")
        };
        assert!(!resumes(&loaded, "", b""));
        let whole = fs::read(&checkpoint.path).unwrap();

        for length in [whole.len(), whole.len() - 1, whole.len() / 2] {
            assert!(resumes(&loaded, "", &whole[..length]));
            assert!(fs::read(&checkpoint.path).unwrap() == whole);
        }
        for (place, early) in [(3, true), (MAGIC.len() + 7, true), (99, true), (20_000, false)] {
            let mut damaged = whole.clone();
            damaged[place] ^= 0x40;
            assert_eq!(resumes(&loaded, "", &damaged), !early);
        }
        assert!(!resumes(&loaded, "another material", &whole));
        loaded.reads.push(("mesh.obj".into(), blake3::hash(b"")));
        assert!(!resumes(&loaded, "", &whole));
        loaded.reads.clear();
        loaded.scene.settings.seed = 1;
        assert!(!resumes(&loaded, "", &whole));
    }

    /// Keeps each state of a checkpoint that a render leaves.
    struct Snapshots<'a>(&'a Path, Mutex<Vec<Vec<u8>>>);

    impl Monitor for Snapshots<'_> {
        fn begin(&self, _: &str, _: u64) {}
        fn warn(&self, _: &str) {}
        fn advance(&self, _: u64) {
            self.1.lock().unwrap().extend(fs::read(self.0));
        }
    }

    #[test]
    fn a_render_with_light_paths_resumes_among_its_pixels_or_among_those_paths() {
        let scene = "camera = { type = 'perspective', position = [0, 1, 3], look_at = [0, 0, 0], fov = 50 }
            render = { size = [32, 32], samples = 501 }
            materials = { floor = { diffuse = 'lambert', kd = 0.5 }, glass = { specular = 'dielectric' } }
            shapes = [
                { type = 'quad', u = [3, 0, 0], v = [0, 0, -3], material = 'floor' },
                { type = 'sphere', center = [0, 1.8, 0], radius = 0.3, material = 'glass' },
                { type = 'quad', center = [0, 2.2, 0], u = [0.02, 0, 0], v = [0, 0, 0.02], emission = 9000 },
            ]";
        let folder = tempfile::tempdir().unwrap();
        let checkpoint = Checkpoint::of(&folder.path().join("a.exr"), Duration::ZERO);
        let loaded = LoadedScene::with_reads(Scene::from_text(scene).unwrap(), Vec::new());
        let snapshots = Snapshots(&checkpoint.path, Mutex::default());
        let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        let whole = one_thread.install(|| checkpoint.render(&loaded, "", &snapshots)).unwrap();
        assert!(whole.settings.iter().any(|(key, _)| key == "light_paths"));

        let states = snapshots.1.into_inner().unwrap();
        for state in [&states[0], &states[states.len() - 1]] {
            fs::write(&checkpoint.path, state).unwrap();
            let monitor = Recorder::default();
            assert!(checkpoint.render(&loaded, "", &monitor).unwrap() == whole);
            assert!(monitor.warnings()[0].contains("resuming"));
        }
    }
}
