//! The environment light: looking it up, and sampling directions toward its bright parts.

use std::f64::consts::{PI, TAU};

use glam::{Vec3A, Vec4};
use rayon::prelude::*;

use super::EmitterSample;
use crate::math::lanes::{Simd, Wide, kernel};
use crate::math::{Lanes, Rgb, UintLanes, Vec3, gather};
use crate::picture::Picture;
use crate::sampling::Distribution1D;
use crate::scene::Environment;

pub struct EnvironmentLight {
    radiance: glam::Vec3,
    map: Option<EnvironmentMap>,
}

/// A latitude-longitude map. Its first and last rows lie on the poles, and it is interpolated
/// between texels. The unit of sampling is the cell between four of them.
pub struct EnvironmentMap {
    /// Radiance, and the probability of sampling the cell below and to the right. Each row ends with its
    /// first texel again.
    texels: Vec<Vec4>,
    /// Cells across and down.
    width: usize,
    height: usize,
    turn: f32,
    to_local: Option<glam::Mat3>,
    rows: Distribution1D,
    columns: Vec<Distribution1D>,
}

impl EnvironmentLight {
    pub fn new(environment: &Environment) -> Self {
        let visible = environment.radiance != glam::Vec3::ZERO;
        let map = environment
            .map
            .as_ref()
            .filter(|_| visible)
            .map(|picture| EnvironmentMap::new(picture, environment));
        Self { radiance: environment.radiance, map }
    }

    pub fn is_black(&self) -> bool {
        self.radiance == glam::Vec3::ZERO
    }

    /// A constant environment is never sampled as a light.
    pub fn map(&self) -> Option<&EnvironmentMap> {
        self.map.as_ref()
    }

    /// The radiance from each direction, and the density with which it is sampled as a light.
    #[inline(always)]
    pub fn eval_pdf<S: Simd>(&self, direction: &Vec3<Wide<S>>) -> (Rgb<Wide<S>>, Lanes<S>) {
        match &self.map {
            Some(map) => map.eval_pdf(direction),
            None => (Rgb::splat(self.radiance), 0.0.into()),
        }
    }
}

impl EnvironmentMap {
    fn new(picture: &Picture, environment: &Environment) -> Self {
        let (width, height, stride) =
            (picture.width, (picture.height - 1).max(1), picture.width + 1);
        let texel = |index: usize| {
            let (column, row) = (index % stride % width, (index / stride).min(picture.height - 1));
            let radiance = Vec3A::from(picture.pixels[row * width + column])
                * Vec3A::from(environment.radiance);
            radiance.min(Vec3A::splat(1e30)).extend(0.0)
        };
        let mut texels = (0..stride * (height + 1)).into_par_iter().map(texel).collect::<Vec<_>>();

        let brightness = |column: usize, row: usize| -> f64 {
            let corners = &texels[row * stride + column..][..stride + 2];
            f64::from(
                (corners[0] + corners[1] + corners[stride] + corners[stride + 1]).element_sum(),
            )
        };
        let sine = |row: usize| ((row as f64 + 0.5) * PI / height as f64).sin();
        let row_light =
            |row| (0..width).map(|column| brightness(column, row)).sum::<f64>() * sine(row);
        let light = (0..height).into_par_iter().map(row_light).collect::<Vec<_>>();
        let area = (0..height).map(sine).sum::<f64>() * width as f64;
        // Sampling the BRDF already finds a constant environment, so the map's mean is left to it: Karlík et
        // al., "MIS Compensation", 2019.
        let floor = light.iter().sum::<f64>() / area;

        let row_table = |row| {
            let excess: Vec<_> =
                (0..width).map(|x| (brightness(x, row) - floor).max(0.0)).collect();
            (excess.iter().sum::<f64>() * sine(row), Distribution1D::new(&excess))
        };
        let (weights, columns): (Vec<f64>, Vec<_>) =
            (0..height).into_par_iter().map(row_table).unzip();
        let rows = Distribution1D::new(&weights);
        let cells = texels.par_chunks_mut(stride).take(height).enumerate();
        cells.for_each(|(row, texels)| {
            for (column, texel) in texels[..width].iter_mut().enumerate() {
                texel.w = rows.pmf(row) * columns[row].pmf(column);
            }
        });
        Self {
            texels,
            width,
            height,
            turn: environment.rotation,
            to_local: environment.to_local,
            rows,
            columns,
        }
    }

    /// The radiance at a place within each lane's cell, and the density of sampling it.
    #[inline(always)]
    fn read<S: Simd>(
        &self,
        (column, across): (UintLanes<S>, Lanes<S>),
        (row, down): (UintLanes<S>, Lanes<S>),
        sine: Lanes<S>,
    ) -> (Rgb<Wide<S>>, Lanes<S>) {
        let stride = self.width + 1;
        let (cells, mut found) = (row * stride as u32 + column, S::per_lane(|_| [0.0; 4]));
        for (lane, found) in found.as_mut().iter_mut().enumerate() {
            let texels = &self.texels[cells[lane] as usize..][..stride + 2];
            // The probability is the first corner's alone.
            let colour = Vec4::new(1.0, 1.0, 1.0, 0.0);
            let (across, down) = (colour * across.lanes()[lane], colour * down.lanes()[lane]);
            let upper = texels[0] + (texels[1] - texels[0]) * across;
            let lower = texels[stride] + (texels[stride + 1] - texels[stride]) * across;
            *found = (upper + (lower - upper) * down).into();
        }
        let [r, g, b, pmf] = gather::transpose_rows::<S>(&found);
        let cells_in_a_steradian = (self.width * self.height) as f64 / (TAU * PI);
        (Rgb::new(r, g, b), pmf * cells_in_a_steradian / sine.max(1e-9))
    }

    #[inline(never)]
    fn eval_pdf<S: Simd>(&self, direction: &Vec3<Wide<S>>) -> (Rgb<Wide<S>>, Lanes<S>) {
        kernel!(S, {
            let direction = transformed(self.to_local, *direction);
            let (width, height) = (self.width as f64, self.height as f64);
            let sine = (direction.x.square() + direction.z.square()).sqrt();
            let u = direction.x.atan2(-direction.z) * (1.0 / TAU)
                + (f64::from(self.turn) - 0.5 / width);
            let (x, y) = ((u - u.floor()) * width, sine.atan2(direction.y) * (height / PI));
            self.read(cell_of(x, width), cell_of(y, height), sine)
        })
    }

    #[inline(always)]
    pub fn sample<S: Simd>(&self, u: [Lanes<S>; 2]) -> EmitterSample<S> {
        let row = Distribution1D::sample_wide(|_| &self.rows, u[0]);
        let column = Distribution1D::sample_wide(|lane| &self.columns[row.0[lane] as usize], u[1]);
        let (x, y) =
            (Lanes::from_integers(column.0) + column.1, Lanes::from_integers(row.0) + row.1);
        let (sine, cosine) = (y * (PI / self.height as f64)).sin_cos();
        let (east, south) =
            ((x + 0.5) * (TAU / self.width as f64) - TAU * f64::from(self.turn)).sin_cos();
        let (radiance, pdf) = self.read(column, row, sine);
        EmitterSample {
            direction: transformed(
                self.to_local.map(|axes| axes.transpose()),
                Vec3::new(sine * east, cosine, -sine * south),
            ),
            t_max: f64::INFINITY.into(),
            radiance,
            pdf,
        }
    }
}

#[inline(always)]
fn transformed<S: Simd>(matrix: Option<glam::Mat3>, w: Vec3<Wide<S>>) -> Vec3<Wide<S>> {
    match matrix {
        Some(m) => {
            Vec3::splat(m.x_axis) * w.x + Vec3::splat(m.y_axis) * w.y + Vec3::splat(m.z_axis) * w.z
        }
        None => w,
    }
}

/// The cell that a coordinate falls in, and how far through. An unused lane may hold NaN.
#[inline(always)]
fn cell_of<S: Simd>(coordinate: Lanes<S>, cells: f64) -> (UintLanes<S>, Lanes<S>) {
    let cell = coordinate.only(coordinate.gt(0.0)).floor().min(cells - 1.0);
    (cell.to_integers(), (coordinate - cell).min(1.0))
}
