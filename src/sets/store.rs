//! The output folder: each image, and a record of what it was made from.
//!
//! `NAME.exr` has the folder `.glossmeter/NAME.exr/` to itself, for its record, lock, checkpoint
//! and temporary files. Shards therefore share no file that they write, and need nothing of a
//! network file system but renaming.

use std::collections::HashSet;
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::checkpoint::Checkpoint;
use super::file::SetJob;
use crate::base::{Monitor, Result, files, limits};
use crate::picture::{LayeredImage, Rendering};

const VERSION: u32 = 1;

/// All that an image's pixels depend on. Hashes are BLAKE3, in hexadecimal.
#[derive(Serialize, Deserialize)]
pub struct Inputs {
    pub renderer: String,
    /// Not a reason to render again, or a merge would need the shards' kind of CPU.
    pub instruction_set: String,
    /// The hash of the scene's settings, with the set's changes.
    pub scene: String,
    /// Relative to the set file, each with its hash. One that was absent has none.
    pub files: Vec<(String, Option<String>)>,
    /// A name was not found as it is written, so a new file may change what it stands for.
    #[serde(alias = "incomplete")]
    pub searched: bool,
    /// The parts of its scene that the image lacks.
    #[serde(default)]
    pub missing: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub struct ImageRecord {
    version: u32,
    pub inputs: Inputs,
    /// The hash of the image's file.
    pub image: String,
}

/// Where one image and its bookkeeping are stored.
pub struct ImagePaths {
    pub image: PathBuf,
    /// The folder for the record, the lock and the checkpoint.
    metadata: PathBuf,
}

/// The exclusive right to render an image, until this is dropped or the process ends.
pub struct ImageLock<'a> {
    paths: &'a ImagePaths,
    _file: File,
}

/// Refuses a path that a symbolic link might lead out of `folder`.
pub fn check_inside(path: &Path, folder: &Path) -> Result<()> {
    let mut inner = path.ancestors().skip(1).take_while(|ancestor| *ancestor != folder);
    match inner.find(|ancestor| ancestor.is_symlink()) {
        Some(link) => Err(files::unwritable(
            path,
            format!("{} is a link, which may lead out of {}", link.display(), folder.display()),
        )),
        None => Ok(()),
    }
}

/// Waits for any other check in `folder`, and keeps the next one out until the file is closed.
pub fn lock_folder(folder: &Path, monitor: &dyn Monitor) -> Result<File> {
    let path = folder.join(files::OWN_FOLDER).join("lock");
    check_inside(&path, folder)?;
    lock(&path, folder, monitor)
}

/// Takes the lock at `path`, which stands for `guarded`.
fn lock(path: &Path, guarded: &Path, monitor: &dyn Monitor) -> Result<File> {
    let file = files::open_in_place(path, File::options().write(true))?;
    // Some cluster file systems have no locks. Shards that do not overlap need none.
    if let Err(TryLockError::WouldBlock) = file.try_lock() {
        monitor.warn(&format!("{}: waiting for another process", guarded.display()));
        file.lock().map_err(|error| files::unwritable(path, error))?;
    }
    Ok(file)
}

impl ImagePaths {
    pub fn new(folder: &Path, job: &SetJob) -> Result<Self> {
        let paths = Self {
            image: job.file_in(folder),
            metadata: job.file_in(&folder.join(files::OWN_FOLDER)),
        };
        check_inside(&paths.image, folder)?;
        check_inside(&paths.record_file(), folder)?;
        Ok(paths)
    }

    fn record_file(&self) -> PathBuf {
        self.metadata.join("record.json")
    }

    /// `None` if there is none that this version can trust.
    pub fn record(&self) -> Option<ImageRecord> {
        let bytes = files::read_back(&self.record_file(), limits::SETTINGS_BYTES).ok()?;
        serde_json::from_slice(&bytes).ok().filter(|record: &ImageRecord| record.version == VERSION)
    }

    /// Whether a file is in the image's place that its record does not vouch for.
    pub fn is_unaccounted(&self) -> bool {
        let hash = files::hash(&self.image).ok().map(|hash| hash.to_string());
        hash.is_some() && hash != self.record().map(|record| record.image)
    }

    /// Lets the image be replaced if a run has put one there, however damaged it now is. A whole image
    /// from another program is the user's.
    fn claim_if_recorded(&self) {
        // This look at the file is not to make it one of the run's inputs.
        let is_whole = || {
            files::Ledger::default()
                .during(|| LayeredImage::open(&self.image).and_then(|image| image.verify()).is_ok())
        };
        if self.record_file().exists() && (files::is_render(&self.image) || !is_whole()) {
            files::claim(&self.image);
        }
    }

    /// Gives an empty record to an image that has lost its own, if it has one of the `listed` hashes.
    pub fn adopt(&self, listed: &HashSet<String>) -> Result<()> {
        let is_listed =
            || files::hash(&self.image).is_ok_and(|own| listed.contains(&*own.to_hex()));
        match !self.record_file().exists() && is_listed() {
            true => files::write(&self.record_file(), b""),
            false => Ok(()),
        }
    }

    /// Waits for any other process that is making this image.
    pub fn lock(&self, monitor: &dyn Monitor) -> Result<ImageLock<'_>> {
        let file = lock(&self.metadata.join("lock"), &self.image, monitor)?;
        self.claim_if_recorded();
        // A render without a record may turn out to be the very image, which then stays.
        if !files::is_render(&self.image) {
            files::check_writable(&self.image)?;
        }
        files::remove_temporary_files(&self.metadata);
        Ok(ImageLock { paths: self, _file: file })
    }
}

impl ImageLock<'_> {
    fn temporary_image(&self) -> PathBuf {
        self.paths.metadata.join("image.exr")
    }

    pub fn checkpoint(&self, interval: Duration) -> Checkpoint {
        Checkpoint::of(&self.temporary_image(), interval)
    }

    /// The record has the image's hash, so a process that dies between the two leaves a pair that
    /// does not match, and is made again.
    pub fn save(&self, rendering: &Rendering, inputs: Inputs) -> Result<ImageRecord> {
        let (temporary_image, image) = (self.temporary_image(), &self.paths.image);
        rendering.write(&temporary_image)?;
        let hash =
            files::hash(&temporary_image).map_err(|error| files::unwritable(image, error))?;
        let is_there = files::hash(image).is_ok_and(|own| own == hash);
        if !is_there {
            files::check_replaceable(image)?;
        }
        let record = ImageRecord { version: VERSION, inputs, image: hash.to_string() };
        write_json(&self.paths.record_file(), &record)?;
        match is_there {
            true => files::remove(&temporary_image)?,
            false => files::rename(&temporary_image, image)?,
        }
        Ok(record)
    }
}

/// The hashes of the images in an index.
pub fn listed_hashes(index: &Path) -> HashSet<String> {
    let bytes = files::read_back(index, limits::ASSET_BYTES).unwrap_or_default();
    let index: serde_json::Value = serde_json::from_slice(&bytes).unwrap_or_default();
    let images = index["images"].as_array().into_iter().flatten();
    images.filter_map(|image| image["blake3"].as_str().map(str::to_owned)).collect()
}

pub fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    let mut bytes = serde_json::to_vec_pretty(value).map_err(|e| files::unwritable(path, e))?;
    bytes.push(b'\n');
    files::write(path, &bytes)
}
