//! The fast path of an exact scene under one lamp. A run of pixels is traced once for the whole study,
//! and each image of it then costs one evaluation of a lobe for each lit pixel.

use std::ops::Range;
use std::sync::Arc;

use super::estimate::{dither, transform};
use super::subject::Subject;
use super::traced_runs::TracedRun;
use crate::brdf::Model;
use crate::material::Material;
use crate::math::lanes::{SetBits, Simd, kernel};
use crate::math::{Lanes, Rgb};
use crate::picture::display_code;
use crate::render::{DeferredShader, Film, RenderJob, VariantRenderer};
use crate::study::results::{Compare, Protocol};

/// Far less than half a code.
const INVISIBLE: f64 = 1e-7;

/// The displayed codes of a run's lit pixels, one for each lane of each block. A grey image has one channel.
#[derive(Clone, Default)]
pub struct LitCodes {
    channels: [Vec<i16>; 3],
    is_grey: bool,
    pub is_black: bool,
}

impl LitCodes {
    fn channel(&self, index: usize) -> &[i16] {
        &self.channels[if self.is_grey { 0 } else { index }]
    }

    /// The sum of the squared differences from another image, or with none from black.
    #[inline(always)]
    pub fn squares(&self, other: Option<&Self>) -> u64 {
        // A run is too short for this to overflow.
        let add = |sum: i32, code: i16| sum.wrapping_add(i32::from(code).wrapping_mul(code.into()));
        let is_grey = self.is_grey && other.is_none_or(|other| other.is_grey);
        let mut total = 0;
        for index in 0..if is_grey { 1 } else { 3 } {
            let (own, mut sum) = (self.channel(index), 0);
            if let Some(other) = other {
                let other = &other.channel(index)[..own.len()];
                for i in 0..own.len() {
                    sum = add(sum, own[i].wrapping_sub(other[i]));
                }
            } else {
                sum = own.iter().copied().fold(0, add);
            }
            total += sum as u64;
        }
        if is_grey { 3 * total } else { total }
    }
}

/// Whether a scene can be relit. An asset study changes the lights of its scene, so nothing of that can
/// be kept.
pub fn serves(subject: &Subject, job: &RenderJob) -> bool {
    subject.protocol() == Protocol::Published && !subject.as_it_is && job.can_defer(subject.swapped)
}

/// Makes the images of one run after another.
pub struct Relighter<'a, S: Simd> {
    subject: &'a Subject<'a>,
    job: RenderJob<'a>,
    /// It is made when a run first has to be traced.
    tracer: Option<Box<VariantRenderer<'a, S>>>,
    shader: DeferredShader<S>,
    /// The blocks that are not black, with their light.
    visible: Vec<(usize, [Lanes<S>; 3])>,
}

impl<'a, S: Simd> Relighter<'a, S> {
    /// For a scene that relighting [`serves`].
    pub fn new(subject: &'a Subject<'a>, job: RenderJob<'a>) -> Self {
        Self { subject, job, tracer: None, shader: DeferredShader::new(), visible: Vec::new() }
    }

    pub fn begin(&mut self, pixels: Range<usize>) -> Arc<TracedRun<S>> {
        let key = [self.job.settings.width, self.job.settings.height, pixels.start];
        self.subject.traced.get(key).unwrap_or_else(|| {
            let run = Arc::new(self.trace(pixels));
            self.subject.traced.keep(key, &run);
            run
        })
    }

    fn trace(&mut self, pixels: Range<usize>) -> TracedRun<S> {
        let Self { subject, job, tracer, .. } = self;
        let tracer = tracer.get_or_insert_with(|| VariantRenderer::new(*job, subject.swapped));
        let partition = tracer.begin(pixels.clone());
        let places: Vec<_> = partition.changing.iter().map(|&place| place as u16).collect();
        let mut others = displayed::<S>(&partition.unchanged).into_iter();
        let points = tracer.lit_points();
        let mut no_highlight = job.materials[subject.swapped.material].clone();
        no_highlight.specular.model = Model::NONE;
        let film = &tracer.render_variants(&[&no_highlight])[0];

        let own = displayed::<S>(film);
        let square = |pixel: [u8; 3]| pixel.iter().map(|&code| u64::from(code).pow(2)).sum::<u64>();
        let (mut codes, mut squares, mut next) = (Vec::with_capacity(pixels.len()), [0; 2], 0);
        for place in 0..pixels.len() as u16 {
            let is_own = places.get(next) == Some(&place);
            let pixel = if is_own { own[next] } else { others.next().unwrap_or_default() };
            next += usize::from(is_own);
            squares[usize::from(is_own)] += square(pixel);
            codes.push(pixel);
        }
        let mut other_light = vec![kernel!(S, Rgb::all(0.0)); points.pixels.len()];
        for (&(pixels, lit), light) in points.pixels.iter().zip(&mut other_light) {
            for lane in SetBits(lit) {
                light.set_lane(lane, film.get(pixels[lane]));
                squares[1] -= square(own[pixels[lane] as usize]);
            }
        }
        let [other_squares, unlit_squares] = squares;
        let dithered = points.pixels.iter().filter(|_| subject.is_dithered);
        let dither = dithered
            .map(|own| kernel!(S, Lanes::load(&S::per_lane(|lane| dither(own.0[lane] as usize)))))
            .collect();
        TracedRun {
            points,
            other_light,
            dither,
            codes,
            subject: places,
            unlit_squares,
            other_squares,
        }
    }

    #[inline(never)]
    pub fn shade(&mut self, run: &TracedRun<S>, material: &Material, out: &mut LitCodes) {
        kernel!(S, {
            self.shader.shade(&run.points, material);
            self.visible.clear();
            let mut colour = Lanes::<S>::from(0.0);
            for block in 0..run.other_light.len() {
                let linear = self.shader.reflected(&run.points, block) + run.other_light[block];
                let (r, g, b) = (linear.r.min(1.0), linear.g.min(1.0), linear.b.min(1.0));
                if r.max(g).max(b).gt(INVISIBLE).any() {
                    colour += (r - g).abs() + (r - b).abs();
                    self.visible.push((block, [linear.r, linear.g, linear.b]));
                }
            }
            (out.is_grey, out.is_black) = (!colour.gt(0.0).any(), self.visible.is_empty());
            let channels = if out.is_grey { 1 } else { 3 };
            for (channel, codes) in out.channels[..channels].iter_mut().enumerate() {
                codes.clear();
                codes.resize(run.other_light.len() * S::LANES, 0);
                for (block, linear) in &self.visible {
                    let shift = run.dither.get(*block).copied().unwrap_or(Lanes::from(0.0));
                    let rounded = (display_code(linear[channel]) + shift).round().to_integers();
                    let codes = &mut codes[block * S::LANES..][..S::LANES];
                    for lane in 0..S::LANES {
                        codes[lane] = rounded[lane] as i16;
                    }
                }
            }
        });
    }
}

impl<S: Simd> TracedRun<S> {
    pub fn is_lit(&self) -> bool {
        !self.points.pixels.is_empty()
    }

    /// Puts the lit pixels in their places among the run's.
    pub fn paint(&self, lit: &LitCodes, pixels: &mut [[u8; 3]]) {
        let [r, g, b] = [0, 1, 2].map(|index| lit.channel(index));
        for (block, (places, lanes)) in self.points.pixels.iter().enumerate() {
            for lane in SetBits(*lanes) {
                let (place, own) = (self.subject[places[lane] as usize], block * S::LANES + lane);
                pixels[usize::from(place)] = [r[own] as u8, g[own] as u8, b[own] as u8];
            }
        }
    }
}

/// An exact film's codes, padded to whole blocks.
fn displayed<S: Simd>(film: &Film) -> Vec<[u8; 3]> {
    let mut codes = Vec::with_capacity(film.blocks::<S>() * S::LANES);
    kernel!(S, {
        for block in 0..film.blocks::<S>() {
            let Rgb { r, g, b } = transform(film.block::<S>(block, 0), Compare::Display);
            let (r, g, b) = (r.to_integers(), g.to_integers(), b.to_integers());
            codes.extend((0..S::LANES).map(|i| [r[i] as u8, g[i] as u8, b[i] as u8]));
        }
    });
    codes
}
