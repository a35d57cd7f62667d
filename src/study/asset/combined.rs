//! The NMSE between two images of a scene that may differ in all its materials.

use std::ops::Range;

use crate::base::{Monitor, work_queue};
use crate::material::{LobeFlags, Material};
use crate::math::lanes::{Simd, dispatch};
use crate::render::{RenderJob, Renderer, SwappedMaterial, VariantRenderer};
use crate::scene::Settings;
use crate::study::measure::estimate::{ComparedPixels, ErrorSums};
use crate::study::measure::subject::Subject;
use crate::study::results::{Compare, NmseEstimate};

/// The image is cut into about this many jobs.
const JOBS: usize = 64;

/// The scene with `materials` against the scene with its own. `None` if that is black.
pub fn measure_together(
    subject: &Subject,
    materials: &[Material],
    settings: Settings,
    monitor: &dyn Monitor,
) -> Option<NmseEstimate> {
    // With a swapped material that no ray meets, every pixel is among those that do not change.
    let lists =
        [&subject.scene.materials, materials].map(|own| [own, &[Material::black("")]].concat());
    let renderer = &Renderer::new(&subject.scene);
    let jobs = lists.each_ref().map(|materials| RenderJob { renderer, settings, materials });
    let pixels = settings.pixels();
    let length = pixels.div_ceil(JOBS).next_multiple_of(jobs[0].variant_run_length());
    monitor.begin("all materials together", pixels as u64);
    let parts = work_queue::map(pixels.div_ceil(length), |(): &mut (), job| {
        let range = job * length..pixels.min((job + 1) * length);
        monitor.advance(range.len() as u64);
        dispatch!(simd => sums(simd, jobs, range.clone()))
    });
    let [mut difference, mut reference] = [ErrorSums::default(); 2];
    for part in parts {
        difference += part[0];
        reference += part[1];
    }
    (reference.squares > 0.0).then(|| {
        NmseEstimate::new(difference, (reference, 0.0), settings.samples, Compare::Display)
    })
}

/// Of the difference, and of the reference.
fn sums<S: Simd>(_: S, jobs: [RenderJob; 2], pixels: Range<usize>) -> [ErrorSums; 2] {
    let (samples, run_length) = (jobs[0].settings.samples, jobs[0].variant_run_length());
    let material = jobs[0].materials.len() - 1;
    let unused = SwappedMaterial { material, whole: false, flags: LobeFlags::default() };
    let mut sides =
        jobs.map(|job| (VariantRenderer::<S>::new(job, unused), ComparedPixels::<S>::new(false)));
    let mut totals = [ErrorSums::default(); 2];
    for start in pixels.clone().step_by(run_length) {
        for (renderer, read) in &mut sides {
            let run = renderer.begin(start..pixels.end.min(start + run_length));
            read.read(&run.unchanged, samples, Compare::Display);
        }
        totals[0] += sides[0].1.differences(&sides[1].1, None);
        totals[1] += sides[0].1.energy(None);
    }
    totals
}
