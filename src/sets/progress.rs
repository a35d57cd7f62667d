//! One progress display for many images.

use std::collections::HashSet;
use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::base::Monitor;
use crate::scene::Settings;

/// Counts samples, so that a costly image takes more of the bar, and gives each warning once
/// however many images share its cause.
pub struct BatchProgress<'a> {
    monitor: &'a dyn Monitor,
    /// The samples per pixel of the current image.
    samples: AtomicU64,
    /// The pixels of the current image that are still to be rendered.
    left: AtomicU64,
    warnings: Mutex<HashSet<String>>,
}

impl<'a> BatchProgress<'a> {
    pub fn new(monitor: &'a dyn Monitor) -> Self {
        Self { monitor, samples: 0.into(), left: 0.into(), warnings: Mutex::default() }
    }

    pub fn begin_all(&self, images: impl ExactSizeIterator<Item = Settings>) {
        let label = format!("rendering {}", super::images(images.len()));
        let samples = images.map(|image| image.pixels() as u64 * u64::from(image.samples));
        self.monitor.begin(&label, samples.fold(0, u64::saturating_add));
    }

    /// Moves the bar by one image's share, whether or not `work` renders it.
    pub fn image<T>(&self, settings: Settings, work: impl FnOnce() -> T) -> T {
        self.samples.store(settings.samples.into(), Relaxed);
        self.left.store(settings.pixels() as u64, Relaxed);
        let result = work();
        self.advance(self.left.load(Relaxed));
        result
    }
}

impl Monitor for BatchProgress<'_> {
    fn begin(&self, _: &str, _: u64) {}

    fn advance(&self, pixels: u64) {
        if self.left.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(pixels)).is_ok() {
            self.monitor.advance(pixels * self.samples.load(Relaxed));
        }
    }

    fn warn(&self, message: &str) {
        if self.warnings.lock().is_ok_and(|mut given| given.insert(message.to_owned())) {
            self.monitor.warn(message);
        }
    }
}
